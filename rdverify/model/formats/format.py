"""A format as data: a grid, a block size, a rule and a type for the scale, and a rounding."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, fields
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, Literal

from rdverify.boundary import public
from rdverify.errors import InputError, unknown_name
from rdverify.model.formats.floats import E8M0, FLOAT32, SCALE_TYPES, TWO, FloatType, binade
from rdverify.model.formats.grids import MAX_LEVELS, Levels, rational, read_grid, text_of
from rdverify.model.formats.named import NAMED
from rdverify.symbolic.numbers import Number, whole

MAX_BLOCK = 65_536
PROPORTIONAL = ("absmax", "signed-max")
POWERS_OF_TWO = ("floor", "ceil", "rceil", "even")
# These need more of a block than its extreme value.
WHOLE_BLOCK = ("min-max", "norm")
SCALINGS = (*PROPORTIONAL, *POWERS_OF_TWO, *WHOLE_BLOCK)
ROUNDINGS = ("nearest-even", "nearest", "nearest-away", "stochastic")
OPTIONS = ("block", "scaling", "scale_dtype", "tensor_scale", "rounding", "full_scale")


@dataclass(frozen=True, init=False)
class Format:
    """A quantizer that divides each `block` of values by a scale and rounds them to a `grid`.

    `grid` is a list of levels, or a float type such as ``"e2m1"``. Values past its ends saturate.
    With no `block` the format is a plain cast. The rule `scaling` takes the block's largest
    magnitude to `full_scale`, by default the largest level. The scale is stored as `scale_dtype`
    and multiplied by `tensor_scale`: a number, or ``"auto"`` for one that comes from the data.

    >>> three_bits = Format("three-bits", range(-4, 4), block=16, scaling="signed-max")
    >>> three_bits.scale_dtype, float(three_bits.stored_bits)
    ('float32', 5.0)
    """

    name: str
    grid: FloatType | Levels
    block: int | None
    scaling: str | None
    scale_dtype: str | None
    tensor_scale: Fraction | Literal["auto"] | None
    rounding: str
    full_scale: Fraction | None

    @public
    def __init__(
        self,
        name: str,
        grid: str | FloatType | Iterable[Number],
        *,
        block: int | None = None,
        scaling: str | None = None,
        scale_dtype: str | None = None,
        tensor_scale: Number | None = None,
        rounding: str | None = None,
        full_scale: Number | None = None,
    ) -> None:
        levels = read_grid(grid)
        if block is None:
            needless = {"scaling": scaling, "scale dtype": scale_dtype, "full scale": full_scale}
            for option in (key for key, value in needless.items() if value is not None):
                raise InputError(f"{name} has no blocks: {option} needs a block size")
        else:
            block = whole(block, "block", 2, MAX_BLOCK)
            scaling = _one_of("scaling", scaling, SCALINGS, "absmax")
            usual = E8M0 if scaling in POWERS_OF_TWO else FLOAT32
            scale_dtype = _one_of("scale dtype", scale_dtype, SCALE_TYPES, usual.name)
        ties = "nearest-even" if isinstance(levels, FloatType) else "nearest"
        vars(self).update(
            name=str(name),
            grid=levels,
            block=block,
            scaling=scaling,
            scale_dtype=scale_dtype,
            tensor_scale=_tensor_scale(tensor_scale),
            rounding=_one_of("rounding", rounding, ROUNDINGS, ties),
            full_scale=None if full_scale is None else rational(full_scale, "the full scale"),
        )
        if misfit := self._misfit():
            raise InputError(misfit)

    @staticmethod
    @public
    def named(name: str) -> "Format":
        """The built-in format of this name, such as ``"nf4"``."""
        return named_format(_one_of("format", str(name), NAMED, ""))

    @public
    def replace(self, **options: Any) -> "Format":
        """This format with other options. One given as None is left as it is.

        A change to or from a power-of-two rule also takes that rule's usual type for the scale.
        """
        given = {key: value for key, value in options.items() if value is not None}
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        for key in sorted(given.keys() - own.keys()):
            raise unknown_name(f"option of {self.name}:", key, OPTIONS)
        if (given.get("scaling", self.scaling) in POWERS_OF_TWO) != (self.scaling in POWERS_OF_TWO):
            own["scale_dtype"] = None
        return Format(**(own | given)) if given else self

    @property
    def levels(self) -> Levels:
        """The grid's values, rising. The two zeros of a float type are one level."""
        return self._levels

    @cached_property
    def _levels(self) -> Levels:
        if not isinstance(self.grid, FloatType):
            return self.grid
        return (*(-v for v in reversed(self.grid.positives)), Fraction(0), *self.grid.positives)

    @property
    def stored_bits(self) -> Fraction:
        """Bits for each value, with its share of the block's scale."""
        grid = self.grid
        element = grid.bits if isinstance(grid, FloatType) else (len(grid) - 1).bit_length()
        return element + self._scale_bits

    @property
    def _scale_bits(self) -> Fraction:
        numbers = 2 if self.scaling == "min-max" else 1
        return Fraction(numbers * self._scale_type.bits, self.block) if self.block else Fraction(0)

    @property
    def _scale_type(self) -> FloatType:
        assert self.scale_dtype is not None
        return SCALE_TYPES[self.scale_dtype]

    @property
    def _has_wide_scale(self) -> bool:
        """Whether codes are chosen before the scale is rounded, as it has 16 bits or more."""
        return self.scaling not in (None, *POWERS_OF_TWO) and self._scale_type.bits >= 16

    @property
    def _target(self) -> Fraction:
        """Where the extreme value goes. Only under signed-max can that be below 0."""
        if self.full_scale is not None:
            return self.full_scale
        low, high = self.levels[0], self.levels[-1]
        return low if self.scaling == "signed-max" and -low > high else high

    @property
    def _mantissa(self) -> int | None:
        """The bits after the point in the top binade, if the two largest levels show any."""
        step = self.levels[-1] - self.levels[-2]
        bits = binade(self.levels[-1]) - binade(step)
        regular = step == TWO ** binade(step) and self.levels[-1] % step == 0
        return bits if regular else None

    def _misfit(self) -> str | None:
        """Why the parts do not fit together, if they do not."""
        rule, grid = self.scaling, self.grid
        if self.rounding == "nearest-even" and not isinstance(grid, FloatType) and 0 not in grid:
            return "nearest-even counts the levels from 0, which is not in the grid"
        if rule is None:
            return None
        if isinstance(grid, FloatType) and 2**grid.bits > MAX_LEVELS:
            return f"{grid.name} has more levels than the limit of {MAX_LEVELS:,} for blocks"
        if self.scale_dtype == E8M0.name and rule not in POWERS_OF_TWO:
            return f"e8m0 holds only powers of two, so it needs one of {', '.join(POWERS_OF_TWO)}"
        if rule == "min-max":
            return None if self.full_scale is None else "min-max takes no full scale"
        if not self.levels[0] < 0 < self.levels[-1]:
            return f"{rule} needs levels on both sides of 0; min-max takes any grid"
        if self._target == 0 or (self._target < 0 and rule != "signed-max"):
            return f"{rule} cannot take a block's largest magnitude to {text_of(self._target)}"
        if rule == "even" and self._mantissa is None:
            return "even rounds to the element's mantissa, and this grid has none"
        return None


@cache
def named_format(name: str) -> Format:
    """The format of a name in `NAMED`."""
    options = dict(NAMED[name])
    grid, unit = options.pop("grid"), options.pop("unit", 1)
    if not isinstance(grid, str):
        grid = [Fraction(level * unit) for level in grid]
    return Format(name, grid, **options)


def _one_of(kind: str, given: str | None, known: Collection[str], default: str) -> str:
    if given is not None and not (isinstance(given, str) and given in known):
        raise unknown_name(kind, str(given), known)
    return default if given is None else given


def _tensor_scale(given: Number | None) -> Fraction | str | None:
    if given is None or (isinstance(given, str) and given == "auto"):
        return given
    if (scale := rational(given, "the tensor scale")) <= 0:
        raise InputError(f"the tensor scale must be above 0, not {text_of(scale)}")
    return scale

"""How a table is used: its blocks, the rule for their scales, and the levels it must hold."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from rdverify.arithmetic.float64 import Floats
from rdverify.engine.formats.float64 import Scaling, scaling_of, spread
from rdverify.errors import InputError
from rdverify.model.formats.floats import TWO, binade
from rdverify.model.formats.format import POWERS_OF_TWO, PROPORTIONAL, WHOLE_BLOCK, Format
from rdverify.model.formats.grids import Levels, rational, text_of
from rdverify.model.formats.scales import ceiling_of
from rdverify.model.source import Source
from rdverify.scalar.blocks.slots import free_levels
from rdverify.scalar.blocks.stretch import Scaled
from rdverify.symbolic.numbers import Number, exact_list

MAX_LEVELS = 256
DECIMALS = 10
# Inside these bounds a power-of-two scale never meets an end of E8M0.
_LEAST_SCALE, _MOST_SCALE = 1e-20, 1e20
# Under heavier tails the rule that the search sums over has tens of millions of points.
_LEAST_MOMENT_LIMIT = 4
# These rules read the level that the extreme value goes to, and the others only its exponent.
_ANCHORED = (*PROPORTIONAL, "rceil")


@dataclass(frozen=True)
class Use:
    """The tables that hold `pins`, and give each block the scale that `format` gives it."""

    format: Format
    source: Source
    sigma: float
    pins: Levels = ()

    def __post_init__(self) -> None:
        rule = self.format.scaling
        if rule in WHOLE_BLOCK:
            raise InputError(
                f"design and audit do not support {rule} scaling, whose error has no exact integral"
            )
        if rule in PROPORTIONAL and self.source.moment_limit < _LEAST_MOMENT_LIMIT:
            raise InputError(
                f"the tails of {self.source.name} are too heavy to search for a table under {rule} "
                f"scaling: the heaviest allowed are those of student-t({_LEAST_MOMENT_LIMIT})"
            )
        if rule in POWERS_OF_TWO and not _LEAST_SCALE <= self.sigma / self.reach <= _MOST_SCALE:
            raise InputError(
                f"with {rule} scaling, sigma over the largest level must be from "
                f"{_LEAST_SCALE:g} to {_MOST_SCALE:g}"
            )

    @property
    def reach(self) -> Fraction:
        """No scaled value is larger in size."""
        is_stepped = self.format.scaling in POWERS_OF_TWO
        return ceiling_of(self.format) if is_stepped else abs(self.format._target)

    @property
    def held(self) -> Levels:
        """The pins, and the level that the scale is taken from."""
        is_anchored = self.format.full_scale is None and self.format.scaling in _ANCHORED
        return tuple(sorted({*self.pins, *[self.format._target] * is_anchored}))

    def holding(self, levels: Iterable[Fraction]) -> "Use":
        return replace(self, pins=tuple(sorted({*self.pins, *levels})))

    def format_of(self, levels: Iterable[Fraction]) -> Format:
        """Other levels under the same scales."""
        own = self.format
        # A free table has no mantissa for `even`, but each power-of-two rule is rceil at its reach.
        rule, target = (
            ("rceil", self.reach) if own.scaling == "even" else (own.scaling, own._target)
        )
        return Format(own.name, levels, block=own.block, scaling=rule, full_scale=target)

    def best(self, count: int, like: Sequence[Fraction] | None = None) -> Levels:
        """The best table found, with its free levels rounded to `DECIMALS` places of the reach.

        Of two mirror images it is the one nearer to `like`, or else with more levels above 0.
        """
        held = self.held
        if len(held) > count:
            extra = f", with {text_of(self.format._target)} for the scale" * (held != self.pins)
            raise InputError(f"{count} levels cannot hold {len(held)} pins{extra}")
        scaling = _without_tiny_scales(scaling_of(self.format, self.sigma))

        def rule(cuts: Floats) -> tuple[Floats, Floats]:
            found = spread(cuts, scaling, self.source)
            return found.points, found.weights[2]

        source = Scaled(rule, float(self.reach), count)
        free = free_levels(source, [float(pin) for pin in held], count - len(held))
        places = DECIMALS - math.floor(math.log10(self.reach))
        table = tuple(sorted([*held, *(round(Fraction(level), places) for level in free)]))
        images = [table]
        if self.source.is_symmetric and not scaling.signed and held == _mirrored(held):
            images.append(_mirrored(table))
        if self.format.full_scale is None and self.format.scaling not in _ANCHORED:
            least = TWO ** binade(self.format._target)
            if not (images := [image for image in images if image[-1] >= least]):
                if len(held) == count:
                    raise InputError(
                        f"the largest pin is below {text_of(least)}, which would change "
                        f"{self.format.scaling}'s scale; add --full-scale {text_of(least)}"
                    )
                return self.holding([least]).best(count, like)
        if like is None:
            return max(images, key=lambda image: (sum(level > 0 for level in image), image[-1]))
        return min(images, key=lambda t: sum(abs(a - b) for a, b in zip(t, like, strict=True)))

    def __str__(self) -> str:
        own = self.format
        target = "" if own.full_scale is None else f" to {text_of(own.full_scale)}"
        return f"blocks of {own.block:,}, {own.scaling} scaling{target}"


def read_pins(given: Number | Iterable[Number] | None) -> Levels:
    """Exact and rising."""
    if given is None or (isinstance(given, str | list | tuple) and not given):
        return ()
    found = exact_list(given, "a pin")
    if len(found) > MAX_LEVELS:
        raise InputError(f"there are more pins than the limit of {MAX_LEVELS} levels")
    pins = sorted(rational(pin, "a pin") for pin in found)
    for pin in (pin for pin in pins if pins.count(pin) > 1):
        raise InputError(f"the pin {text_of(pin)} is given twice")
    return tuple(pins)


def listed(levels: Iterable[Fraction], separator: str = ", ") -> str:
    return separator.join(repr(float(level)).removesuffix(".0") for level in levels)


def _without_tiny_scales(scaling: Scaling) -> Scaling:
    """Blocks wholly below 1e-5 sigma hold under 1e-19 of the variance, but most of the steps."""
    if scaling.jumps is None or scaling.scales is None:
        return scaling
    first = int(scaling.jumps.searchsorted(1e-5))
    return replace(scaling, jumps=scaling.jumps[first:], scales=scaling.scales[first:])


def _mirrored(levels: Levels) -> Levels:
    return tuple(-level for level in reversed(levels))

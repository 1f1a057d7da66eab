"""What a cell does with the values that fall in it. Levels are in units of sigma."""

from collections.abc import Iterable
from dataclasses import dataclass

from rdverify.errors import InputError
from rdverify.symbolic.numbers import Number, expression
from rdverify.symbolic.symbols import Expr


@dataclass(frozen=True)
class Centroid:
    """Every value becomes the mean of the source over the cell."""

    def expressions(self) -> tuple[Expr, ...]:
        return ()


@dataclass(frozen=True)
class Level:
    """Every value becomes `value`. Cells with the same formula here share one code symbol."""

    value: Expr

    def __post_init__(self) -> None:
        object.__setattr__(self, "value", expression(self.value, "a level"))

    def expressions(self) -> tuple[Expr, ...]:
        return (self.value,)


@dataclass(frozen=True)
class Kept:
    """The value is sent in `bits` bits, and the error of that rounding is taken as zero.

    With `probability` below 1 it is kept at random, and is otherwise set to 0. A kept value is
    multiplied by `gain`.
    """

    bits: Expr
    probability: Expr = 1
    gain: Expr = 1

    def __post_init__(self) -> None:
        for name in ("bits", "probability", "gain"):
            object.__setattr__(self, name, expression(getattr(self, name), name))

    def expressions(self) -> tuple[Expr, ...]:
        return (self.bits, self.probability, self.gain)


@dataclass(frozen=True, init=False)
class Stochastic:
    """The value goes at random to one of the two `levels` around it, so that its mean is kept.

    A value past the outermost level goes to that level. With `clip`, values are first clipped to
    [-clip, clip].
    """

    levels: tuple[Expr, ...]
    clip: Expr | None

    def __init__(self, levels: Iterable[Number], clip: Number | None = None) -> None:
        object.__setattr__(self, "levels", tuple(expression(v, "a level") for v in levels))
        object.__setattr__(self, "clip", None if clip is None else expression(clip, "clip"))
        if len(self.levels) < 2:
            raise InputError("stochastic rounding needs at least two levels")

    def expressions(self) -> tuple[Expr, ...]:
        return self.levels if self.clip is None else (*self.levels, self.clip)


Rule = Centroid | Level | Kept | Stochastic

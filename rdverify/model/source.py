"""What a source is: a density with mean 0 and variance 1, in pieces."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from rdverify.symbolic.symbols import Expr

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray


@dataclass(frozen=True)
class Piece:
    """A stretch of the line on which the density is one analytic formula in ``x``.

    `antiderivatives` are those of p(x), x p(x) and x^2 p(x). The engine checks them before use.
    """

    lower: Expr
    upper: Expr
    density: Expr
    antiderivatives: tuple[Expr, Expr, Expr]


@dataclass(frozen=True, repr=False)
class Source:
    """A symmetric, log-concave density of variance 1.

    `entropy_power` is 2^(2h) / (2 pi e) for the differential entropy h. It gives the Shannon lower
    bound D >= entropy_power 2^(-2R), which is the Shannon function itself when it is 1.
    `draw` makes samples without the formulas, so that the two can be held against each other.
    """

    name: str
    pieces: tuple[Piece, ...]
    entropy_power: Expr
    draw: "Callable[[np.random.Generator, int], NDArray[np.float64]]"

    @property
    def bound_name(self) -> str:
        return "Shannon bound" if self.entropy_power == 1 else "Shannon lower bound"

    def __repr__(self) -> str:
        return f"Source({self.name!r})"

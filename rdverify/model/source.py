"""What a source is: a density with mean 0 and variance 1, in pieces.

`model.sources.find_source(name)` gives one, and its `name` finds it again. Its numbers come from:

    model.sources.floats.floats_of(source)    on float64 arrays, with the tails' own digits
        .pdf(x), .above(x, k), .below(x, k)   the density; the integral of t^k p(t) past x, k <= 2
        .moments(a, b)                        those three integrals over each [a, b], as 3 rows
        .cells(thresholds), .within(a, b)     probability, mean and variance, of narrow cells too
        .point_above(mass), .point_below(mass), .lower, .upper, .breaks
    model.sources.balls.balls_of(source)      in Arb, at the working precision
        .pdf(x), .moments(a, b)               None stands for an infinite end

A ball from quadrature stops narrowing at about 500 bits. It is an enclosure unless the source
has a `doubt`, which whatever prints its digits must pass on.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import sympy as sp

from rdverify.arithmetic.functions import Defined
from rdverify.errors import InputError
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

    @property
    def formula(self) -> Expr:
        """The density, spelled out where it is a name."""
        names = (name for name in self.density.atoms(Defined) if name.free_symbols)
        return self.density.xreplace({name: name.spelled_out() for name in names})


@dataclass(frozen=True, repr=False)
class Source:
    """A density of mean 0 and variance 1. Its pieces rise, and there may be gaps between them.

    `power` is the entropy power, or finds it where that is slow or may fail.
    `draw` makes samples without the formulas, so that the two can be held against each other.
    `is_symmetric` and `is_log_concave` are True only where that is shown. The moments of an order
    below `moment_limit` are finite. A `doubt` says why no digit that rests on it is certified.
    `most_digits` limits those of a source that is integrated by quadrature.
    """

    name: str
    pieces: tuple[Piece, ...]
    power: "Expr | Callable[[], Expr]"
    draw: "Callable[[np.random.Generator, int], NDArray[np.float64]]"
    is_symmetric: bool = True
    is_log_concave: bool = True
    moment_limit: float = math.inf
    doubt: str = ""
    most_digits: int | None = None

    @property
    def entropy_power(self) -> Expr:
        """2^(2h) / (2 pi e) for the differential entropy h. It gives the Shannon lower bound
        D >= entropy_power 2^(-2R), which is the Shannon function itself when it is 1."""
        return self.power if isinstance(self.power, sp.Expr) else self.power()

    @property
    def lower(self) -> Expr:
        return self.pieces[0].lower

    @property
    def upper(self) -> Expr:
        return self.pieces[-1].upper

    @property
    def is_classic(self) -> bool:
        """Symmetric, log-concave, and in elementary functions on x > 0."""
        return self.name in ("gaussian", "laplace", "uniform")

    def require_classic(self, what: str) -> "Source":
        if not self.is_classic:
            raise InputError(f"{what} takes gaussian, laplace or uniform, not {self.name}")
        return self

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result must say of its digits."""
        return (f"the digits are not certified: {self.doubt}",) if self.doubt else ()

    @property
    def bound_name(self) -> str:
        return "Shannon bound" if self.entropy_power == 1 else "Shannon lower bound"

    def __repr__(self) -> str:
        return f"Source({self.name!r})"

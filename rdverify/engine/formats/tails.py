"""A source on x >= 0 in balls, at the working precision."""

from functools import lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from rdverify.arithmetic.balls import BALLS, enclose
from rdverify.arithmetic.program import Program
from rdverify.engine.density import density_of
from rdverify.errors import UndecidedError
from rdverify.model.source import Source
from rdverify.symbolic.symbols import x


class Analytic:
    """Complex balls. A result is finite only if its function is analytic on the whole ball."""

    inverse, exp, phi, Phi = BALLS.inverse, BALLS.exp, BALLS.phi, BALLS.Phi
    sin, cos = BALLS.sin, BALLS.cos

    def constant(self, value: Any) -> acb:
        return acb(BALLS.constant(value))

    def root(self, u: Any) -> Any:
        return u.sqrt(analytic=True)

    def log(self, u: Any, less_one: Any = None) -> Any:
        return u.log(analytic=True)

    def atan(self, u: Any) -> Any:
        return (self.log(1 - u * 1j) - self.log(1 + u * 1j)) * 0.5j


class Tails:
    """`edge` is the end of the source's support, or None if it has none."""

    def __init__(self, source: Source) -> None:
        density = density_of(source)
        self._program, self._bits = density.program, ctx.prec
        self._density = _density_program(source)
        self.edge = enclose(density.exact_edge, ctx.prec) if density.exact_edge.is_finite else None

    def at(self, point: arb) -> list[arb]:
        """The density, and the integrals of p, x p and x^2 p from a point of the support upward."""
        return self._program.run(BALLS, [point], self._bits)

    def within(self, point: arb) -> arb:
        """F = Pr(|X| < point)."""
        return 1 - 2 * self.at(point)[1]

    def all_within(self, point: arb, count: int) -> arb:
        """F^count. Arb's own power of a ball that holds 0 is not finite."""
        inside = self.within(point)
        return inside**count if inside > 0 else arb(0**count).union(abs(inside).upper() ** count)

    def height(self, box: acb) -> arb:
        """A bound on |2 p| over a box, for the analytic continuation of p from x > 0."""
        (value,) = self._density.run(Analytic(), [box], self._bits)
        return 2 * abs(value).upper() if value.is_finite() else arb.pos_inf()


@lru_cache(maxsize=16)
def _density_program(source: Source) -> Program:
    formula = source.pieces[-1].density
    if formula.has(sp.Abs):
        raise UndecidedError(f"the density of {source.name} is not analytic on x > 0")
    return Program([formula], [x])

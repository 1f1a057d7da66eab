"""An open interval of the variable, whose ends may hold parameters, and signs on it."""

from dataclasses import dataclass, replace
from itertools import pairwise

import sympy as sp

from rdverify.arithmetic.program import UnsupportedError
from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.integrals.conditions import Conditions, firm_sign, known_sign
from rdverify.prover.signs import Violation, prove_defined, sign_at
from rdverify.symbolic.guards import Need, guards
from rdverify.symbolic.normal import constant_sign, is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.roots import sign_changes
from rdverify.symbolic.symbols import INFINITE, NOT_FINITE, Expr

# Rising points, and the sign before, between and after them; None where it is not known.
Signs = tuple[list[Expr], list[int | None]]
_MOST_HALF_WAVES = 32


def square_root(f: Expr, region: Region) -> Expr:
    """With squares taken out. It may raise `Split` for their signs."""

    def size(g: Expr) -> Expr:
        is_plain = len(g.free_symbols) == 1 and g.is_polynomial() and not g.has(sp.Dummy)
        sign = region.sign(g) if is_plain else region.evident_sign(g)
        return sign * g if sign else sp.Abs(g)

    return sp.sqrt(sp.factor(f)).replace(sp.Abs, size)


@dataclass(frozen=True)
class Stretch:
    u: sp.Symbol
    lower: Expr
    upper: Expr
    conditions: Conditions

    @property
    def region(self) -> Region:
        return self.conditions.region

    def cut(self, f: Expr) -> list["Stretch"]:
        """The parts between the zeros of `f`, as far as those have a closed form."""
        parts = [self]
        for factor in self._factors(f):
            for point in self._signs(factor)[0]:
                parts = [half for part in parts for half in part._cut_at(point)]
        return parts

    def sign(self, f: Expr) -> int | None:
        """The strict sign that `f` has all along the stretch, where it is defined."""
        if not f.has(self.u):
            return self.conditions.sign(f)
        rest, own = sp.factor_terms(f).as_independent(self.u, as_Add=False)
        parts = strip_known_signs(own, Region())
        signs = [self._sign_of_factor(factor) for factor in (*parts.odd, *parts.even)]
        if not all(signs):
            return None
        flips = signs[: len(parts.odd)].count(-1)
        return self.conditions.sign(rest) * parts.sign * int((-1) ** flips)

    def _factors(self, f: Expr) -> list[Expr]:
        parts = strip_known_signs(f, Region())
        return [factor for factor in (*parts.odd, *parts.even) if factor.has(self.u)]

    def _order(self, a: Expr, b: Expr) -> int:
        if a in INFINITE or b in INFINITE:
            return self.region.order(a, b)
        return self.conditions.interior_sign(a - b)

    def _cut_at(self, point: Expr) -> list["Stretch"]:
        if self._order(point, self.lower) <= 0 or self._order(point, self.upper) >= 0:
            return [self]
        return [replace(self, upper=point), replace(self, lower=point)]

    def _sign_of_factor(self, f: Expr) -> int | None:
        if not f.has(self.u):
            return self.conditions.sign(f)
        points, signs = self._signs(f)
        before = sum(self._order(point, self.lower) <= 0 for point in points)
        if before < len(points) and self._order(points[before], self.upper) < 0:
            return None
        return signs[before] or self._by_squares(f) or self._by_the_prover(f)

    def _signs(self, f: Expr) -> Signs:
        u = self.u
        if sign := firm_sign(f, self.region):
            return [], [sign]
        if f.is_polynomial(u) and sp.degree(f, u) <= 2:
            return self._of_quadratic(*(f.diff(u, k).xreplace({u: 0}) for k in range(3)))
        if f.free_symbols == {u} and (zeros := sign_changes(f, u)) is not None:
            ends = pairwise([-sp.oo, *zeros, sp.oo])
            return list(zeros), [sign_at(f, {u: Range(*e).inner_point()}) or None for e in ends]
        if isinstance(f, sp.sin | sp.cos):
            return self._of_wave(f)
        terms = [
            term.as_independent(u, as_Add=False)
            for term in sp.Add.make_args(sp.collect(f, list(f.atoms(sp.exp))))
        ]
        offset = sp.Add(*(c for c, g in terms if g == 1))
        terms = [(c, sp.powsimp(g)) for c, g in terms if g != 1] + [(offset, 1)] * (offset != 0)
        if len(terms) == 2 and all(g == 1 or isinstance(g, sp.exp) for _, g in terms):
            return self._of_exponentials(*((c, 0 if g == 1 else g.args[0]) for c, g in terms))
        return [], [None]

    def _of_quadratic(self, value: Expr, slope: Expr, bend: Expr) -> Signs:
        """Of value + slope u + bend u^2 / 2."""
        if not (far := self.conditions.sign(bend)):
            if not (far := self.conditions.sign(slope)):
                return [], [self.conditions.sign(value) or None]
            return [sp.expand(-value / slope)], [-far, far]
        discriminant = sp.expand(slope**2 - 2 * bend * value)
        if (count := self.conditions.sign(discriminant)) <= 0:
            return [sp.expand(-slope / bend)] * (count + 1), [far] * (count + 2)
        gap = far * square_root(discriminant, self.region)
        return [sp.expand((side * gap - slope) / bend) for side in (-1, 1)], [far, -far, far]

    def _of_wave(self, f: Expr) -> Signs:
        """Of the sine or cosine of a line. The signs hold only along the stretch."""
        u, angle = self.u, f.args[0] + sp.pi / 2 * int(isinstance(f, sp.cos))
        slope, ends = (
            angle.diff(u),
            sp.Tuple(self._bound(self.lower, -1), self._bound(self.upper, 1)),
        )
        if slope.free_symbols or f.free_symbols != {u} or ends.has(*INFINITE):
            return [], [None]
        low, high = sorted(int(float(angle.xreplace({u: end}) / sp.pi)) for end in ends)
        if high - low > _MOST_HALF_WAVES or not (direction := constant_sign(slope)):
            return [], [None]
        turns = range(low - 2, high + 3)[::direction]
        zeros = [sp.expand((k * sp.pi - angle.xreplace({u: 0})) / slope) for k in turns]
        return zeros, [None, *(direction * (1 - 2 * (k % 2)) for k in turns[:-1]), None]

    def _of_exponentials(self, first: tuple[Expr, Expr], second: tuple[Expr, Expr]) -> Signs:
        """Of c exp(p) + d exp(q), by logarithms."""
        (c, p), (d, q) = first, second
        sign, other = self.conditions.sign(c), self.conditions.sign(d)
        if sign * other >= 0:
            return [], [sign or other or None]
        gap = sp.expand(sign * (p - q + sp.log(sign * c) - sp.log(other * d)))
        return self._signs(gap) if gap.is_polynomial(self.u) else ([], [None])

    def _by_squares(self, f: Expr) -> int | None:
        """A sum has the sign of its larger part, as in u + sqrt(u^2 + a)."""
        roots = [p for p in f.atoms(sp.Pow) if p.exp == sp.S.Half and p.has(self.u)]
        if len(roots) != 1:
            return None
        rest, rooted = f.as_independent(roots[0], as_Add=True)
        gap = sp.expand(rooted**2 - rest**2)
        if gap.has(self.u) or gap == 0 or known_sign(gap, self.region) is None:
            return None
        return self.sign(rooted if self.conditions.sign(gap) > 0 else rest)

    def _by_the_prover(self, f: Expr) -> int | None:
        if f.free_symbols != {self.u}:
            return None
        span = Range(self._bound(self.lower, -1), self._bound(self.upper, 1))
        try:
            prove_defined([*guards(f), (f, Need.NONZERO)], Region(((self.u, span),)), Work())
        except (Violation, UndecidedError, UnsupportedError):
            return None
        there = substitute(f, {self.u: span.inner_point()})
        return None if there.has(*NOT_FINITE) or is_zero(there) else constant_sign(there)

    def _bound(self, end: Expr, side: int) -> Expr:
        """A constant that the end does not pass on that side."""
        if end.is_Symbol:
            return self.region.range(end).upper if side > 0 else self.region.range(end).lower
        if not end.free_symbols:
            return end
        return sp.S.Zero if known_sign(end, self.region) == -side else side * sp.oo

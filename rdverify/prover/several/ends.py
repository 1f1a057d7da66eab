"""The limit at an end of a line, for each fixed value of the other symbols."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice

import sympy as sp

from rdverify.arithmetic.functions import Phi_inverse
from rdverify.errors import UndecidedError
from rdverify.prover.limits import limit, sign_near
from rdverify.prover.several.algebra import distributed, slope_of
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.symbols import INFINITE, NOT_FINITE, Expr, Phi

# The sign that a formula has for all values of the other symbols: 0 if it is 0, None if unknown.
Oracle = Callable[[Expr], int | None]

_T = sp.Dummy("t", positive=True)
_MOST_REWRITES = 24
_DEEPEST = 5


def limit_at(f: Expr, x: sp.Symbol, end: Expr, side: int, sign: Oracle) -> Expr:
    """The limit from the right (`side` 1) or the left. `end` may hold the other symbols."""
    near = -side * _T if end in INFINITE else end + side * _T
    approach = _Approach(sp.oo if end in INFINITE else sp.S.Zero, sign)
    found = approach.limit(substitute(f, {x: near}), _DEEPEST)
    if found not in INFINITE and found.has(*NOT_FINITE):
        raise _unknown()
    return found


def _unknown() -> UndecidedError:
    return UndecidedError("a limit is out of reach")


class _Approach:
    """Limits as t falls to 0 or rises to infinity, by the laws of limits and l'Hopital's rule."""

    def __init__(self, point: Expr, sign: Oracle) -> None:
        self._point, self._side, self._oracle = point, 1 if point == 0 else -1, sign
        self._known: dict[Expr, Expr] = {_T: point}
        self._tried: dict[Expr, int] = {}
        self._rewrites = 0

    def limit(self, f: Expr, depth: int) -> Expr:
        if f.has(_T) and f not in self._known:
            if self._tried.get(f, -1) >= depth:
                raise _unknown()
            self._tried[f] = depth
            self._known[f] = self._found(f, depth)
        return self._known.get(f, f)

    def _found(self, f: Expr, depth: int) -> Expr:
        if self._point != 0 and f.is_Mul and depth and (grouped := _grouped(f)).is_Add:
            with suppress(UndecidedError):  # terms that each fade are easier than their quotient
                return self.limit(grouped, depth - 1)
        with suppress(UndecidedError):
            return self._by_laws(f, depth)
        if f.free_symbols == {_T}:
            return limit(f, _T, self._point, self._side)
        own, rest = sp.sift(sp.Mul.make_args(f), lambda g: g.free_symbols == {_T}, binary=True)
        if len(own) > 1:
            with suppress(UndecidedError):
                return self._by_laws(sp.Mul(sp.Mul(*own), *rest, evaluate=False), depth)
        if f.is_Add and self._point != 0 and f.is_polynomial(_T):
            polynomial = sp.Poly(f, _T)
            return self._by_laws(polynomial.LC() * _T ** polynomial.degree(), depth)
        for other in self._with_the_same_limit(f, depth - 1) if depth else ():
            self._rewrites += 1
            if self._rewrites > _MOST_REWRITES:
                break
            with suppress(UndecidedError):
                return self.limit(other, depth - 1)
        raise _unknown()

    def _sign(self, value: Expr) -> int:
        sign = int(sp.sign(value)) if value in INFINITE else self._oracle(value)
        if sign is None:
            raise _unknown()
        return sign

    def _by_laws(self, f: Expr, depth: int) -> Expr:
        if not f.has(_T) or f == _T:
            return self.limit(f, depth)
        if f.is_Pow and f.exp.free_symbols:
            return sp.exp(self.limit(f.exp * sp.log(f.base), depth))
        values = [self.limit(part, depth) for part in f.args]
        infinite = {value for value in values if value in INFINITE}
        if f.is_Add and len(infinite) < 2:
            return infinite.pop() if infinite else sp.Add(*values)
        if f.is_Mul and not infinite:
            return sp.Mul(*values)
        if f.is_Mul and (sign := sp.Mul(*map(self._sign, values))):
            return sign * sp.oo
        if f.is_Pow:
            return self._power(f, values[0], depth)
        if isinstance(f, sp.exp | Phi | sp.atan) or (f.func in (sp.sin, sp.cos) and not infinite):
            return f.func(*values)
        if isinstance(f, sp.log):
            return sp.log(values[0]) if self._sign(values[0]) else -sp.oo
        if isinstance(f, Phi_inverse):
            p = values[0]
            return (Phi_inverse(p) if self._sign(1 - p) else sp.oo) if self._sign(p) else -sp.oo
        raise _unknown()

    def _power(self, f: Expr, base: Expr, depth: int) -> Expr:
        rises = self._sign(f.exp) > 0
        if base not in INFINITE and (rises or self._sign(base)):
            return base**f.exp
        if not rises and base in INFINITE:
            return sp.S.Zero
        return (self._sign_near(f.base, depth) if f.exp.is_odd else 1) * sp.oo

    def _sign_near(self, f: Expr, depth: int) -> int:
        """The sign, never 0, that f has close to the point."""
        if f == _T or isinstance(f, sp.exp | Phi):
            return 1
        if f.is_Mul:
            return int(sp.Mul(*(self._sign_near(part, depth) for part in f.args)))
        if f.is_Pow and f.exp.is_Rational:
            return int(self._sign_near(f.base, depth) ** (f.exp.p % 2))
        value = self.limit(f, depth)
        sign = self._sign(value)
        if not sign and f.free_symbols == {_T}:
            sign = sign_near(f, _T, self._point, self._side)[0]
        elif not sign and f.has(_T) and depth:  # it moves away from 0 as its slope says
            sign = self._side * self._sign_near(sp.factor_terms(slope_of(f, _T)), depth - 1)
        if not sign:
            raise _unknown()
        return sign

    def _with_the_same_limit(self, f: Expr, depth: int) -> Iterator[Expr]:
        """Formulas whose limit, if they have one, is that of f."""
        growths, rest = sp.sift(
            sp.Mul.make_args(f), lambda g: isinstance(g, sp.exp) and g.has(_T), binary=True
        )
        if len(growths) > 1:
            yield sp.Mul(sp.exp(sp.Add(*(g.args[0] for g in growths))), *rest)
        steady, moving = f.as_independent(_T, as_Add=False)
        if moving.free_symbols == {_T}:
            return
        if f.is_Mul:
            top, bottom = sp.fraction(moving)
            quotients = [(top, bottom), *((moving / g, 1 / g) for g in sp.Mul.make_args(moving))]
            rules = (steady * g for pair in quotients for g in self._hopital(*pair, depth))
            if self._point == 0 and bottom != 1:
                yield from islice(rules, 1)
        if (grouped := _grouped(f)) != f:
            yield grouped
        if f.is_Mul:
            yield from rules
        elif f.is_Add and not (joined := sp.together(f)).is_Add:
            yield joined

    def _hopital(self, top: Expr, bottom: Expr, depth: int) -> Iterator[Expr]:
        try:
            below = self.limit(bottom, depth)
            if below not in INFINITE and (self._sign(below) or self._sign(self.limit(top, depth))):
                return
            slope = sp.factor_terms(slope_of(bottom, _T))
            self._sign_near(slope, depth)
        except UndecidedError:
            return
        yield slope_of(top, _T) / slope


def _grouped(f: Expr) -> Expr:
    """As a sum of products, each of a function of t and one without it."""
    groups: dict[Expr, Expr] = {}
    for term in sp.Add.make_args(distributed(f)):
        steady, moving = term.as_independent(_T, as_Add=False)
        weight, steady = steady.as_coeff_Mul()
        groups[steady] = groups.get(steady, 0) + weight * moving
    return sp.Add(*(steady * moving for steady, moving in groups.items()))

"""Choosing points: where to cut an interval, and where a zero is likely to be."""

import math
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import lru_cache, partial

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import enclose, enclose_at, fraction_of, precisions
from rdverify.arithmetic.program import in_terms_of_Phi
from rdverify.errors import UndecidedError
from rdverify.symbolic.normal import compare, is_zero
from rdverify.symbolic.roots import sign_changes
from rdverify.symbolic.symbols import Expr, Phi

_T = sp.Dummy("t", real=True)
_SIMPLE = 2_000


def _solutions(g: Expr, level: Expr) -> list[Expr]:
    return list(sign_changes(g - level, _T) or ())


# Functions that may take a simple value at a touch, with the points at which they take a value.
_LEVELS: dict[Expr, Callable[[Expr], list[Expr]]] = {
    **{g: partial(_solutions, g) for g in (_T**2, _T**2 + _T, _T**2 - _T)},
    sp.exp(_T): lambda level: [sp.log(level)] * bool(level > 0),
    sp.log(_T): lambda level: [sp.exp(level)] * bool(abs(level) < 1_000),
    _T / sp.pi: lambda level: [level * sp.pi],
}


def closed_form_roots(formula: Expr, variable: sp.Symbol) -> list[Expr]:
    simple = len([f for f in formula.atoms(sp.Function) if f.free_symbols]) <= 1
    return list(sign_changes(formula, variable) or ()) if simple else []


@lru_cache(maxsize=256)
def named_points(formula: Expr, variable: sp.Symbol) -> list[Expr]:
    """The constants in a formula, and the roots of the polynomials in it and of its slope."""
    slope = sp.factor_terms(formula.diff(variable))
    points = [root for f in sp.Mul.make_args(slope) for root in closed_form_roots(f, variable)]
    for part in sp.preorder_traversal(formula):
        if not part.free_symbols:
            points += [part, -part, *[1 / part] * bool(part.is_nonzero)]
        elif part.is_Add and part.is_polynomial(variable):
            points += sign_changes(part, variable) or ()
    return list(dict.fromkeys(points))


def recognised(formula: Expr, variable: sp.Symbol, low: Fraction, high: Fraction) -> Iterator[Expr]:
    """Points near a short interval at which exp, log or the like is a very simple fraction.

    That is tried of the variable, and of each argument in the formula that is linear in it.
    """
    arguments = (f.args[0] for f in sp.ordered(formula.atoms(sp.Function)))
    for u in dict.fromkeys([variable, *arguments]):
        slope = u.diff(variable)
        for g, points in _LEVELS.items() if slope.is_number and slope.is_nonzero else ():
            ends = ({_T: u.xreplace({variable: sp.Rational(end)})} for end in (low, high))
            balls = [enclose_at(g, end, 96 + size(low) + size(high)) for end in ends]
            if all(ball.is_finite() and 1e-9 < abs(ball) < 1e9 for ball in balls):
                a, b = sorted(map(fraction_of, balls))
                if (level := simplest_between(a, b)).denominator ** 2 * (
                    b - a
                ) < 0.25 and level.denominator <= _SIMPLE:
                    offset = u.xreplace({variable: sp.S.Zero})
                    yield from ((point - offset) / slope for point in points(sp.Rational(level)))


@lru_cache(maxsize=256)
def compositions(formula: Expr, variable: sp.Symbol) -> list[tuple[Expr, Expr]]:
    """Ways to write a formula as F(g), for a g that is not linear and an F that is simpler."""
    f = formula.replace(lambda g: isinstance(g, sp.erf | sp.erfc), in_terms_of_Phi)
    f = f.replace(Phi, lambda u: Phi(u) if u.could_extract_minus_sign() else 1 - Phi(-u))
    calls = [g for g in sp.ordered(f.atoms(sp.Function)) if g.has(variable)]
    parts = [*calls, *(g.args[0] for g in calls), *(p.base for p in sp.ordered(f.atoms(sp.Pow)))]
    found, t = [], sp.Dummy("t", real=True)
    for inner in dict.fromkeys(part for part in parts if part.has(variable)):
        if inner.diff(variable).has(variable) and (outer := f.subs(inner, t)).free_symbols == {t}:
            rest = outer.xreplace({t: inner}) - f
            if sp.count_ops(outer) < sp.count_ops(f) and is_zero(rest):
                found.append((outer, inner))
    return found


def distance(a: Expr, b: Expr) -> arb:
    """A lower bound, close to the truth, for the distance between two different points."""
    for bits in precisions(64):
        if (ball := enclose(a - b, bits)).rel_accuracy_bits() > 8:
            return abs(ball).lower()
    raise UndecidedError("two points could not be told apart")


def next_to(end: Expr, side: int, start: int) -> Fraction:
    """A dyadic point inside the stretch that an expansion from `start` covers."""
    if end.is_infinite:
        return Fraction(-side * start)
    for bits in precisions(start.bit_length() + 32):
        ball = enclose(end, bits)
        if ball.rad() * start < 1 / 16:
            break
    target = fraction_of(ball) + Fraction(side, start)
    if ball.is_exact():
        return target
    point = Fraction(round((target - Fraction(side, 4 * start)) * 8 * start), 8 * start)
    assert side * compare(sp.Rational(point), end) > 0
    assert side * compare(sp.Rational(point), end + sp.Rational(side, start)) < 0
    return point


def size(number: Fraction) -> int:
    return abs(number.numerator).bit_length()


def shortened(point: Fraction, low: Fraction, high: Fraction) -> Fraction:
    """A dyadic number near `point` with few bits."""
    room = min(point - low, high - point)
    grid = Fraction(2) ** (room.numerator.bit_length() - room.denominator.bit_length() - 3)
    return round(point / grid) * grid


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator in [low, high], by continued fractions."""
    if low <= 0 <= high:
        return Fraction(0)
    if high < 0:
        return -simplest_between(-high, -low)
    wholes = []
    while math.ceil(low) > high:
        wholes.append(math.floor(low))
        low, high = 1 / (high - wholes[-1]), 1 / (low - wholes[-1])
    result = Fraction(math.ceil(low))
    for whole in reversed(wholes):
        result = whole + 1 / result
    return result

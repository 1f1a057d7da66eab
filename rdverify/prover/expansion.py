"""Asymptotic expansions with exact coefficients and a remainder bound that holds from a start on.

An `Expansion` of f says: for every y >= start, f(y) is the sum of its terms plus a remainder of at
most ``radius * scale(y)``. Each operation keeps that true, by Taylor's theorem with the Lagrange
remainder or by the Mills-ratio lemma in docs/verdicts.md.
"""

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cmp_to_key, lru_cache

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import sign_of, taylor
from rdverify.arithmetic.functions import Defined, Phi_inverse, T
from rdverify.arithmetic.program import Program
from rdverify.prover.scales import (
    UNIT,
    Constant,
    ExpansionError,
    NoExpansionError,
    Scale,
    largest_value,
    outgrows,
    product,
    quotient,
    with_power,
)
from rdverify.symbolic.normal import constant_sign
from rdverify.symbolic.numbers import undisguised
from rdverify.symbolic.symbols import Expr, Phi

Term = tuple[Scale, Constant]
Bound = tuple[Scale, arb]

_T = sp.Dummy("t", real=True)
_PLAIN = Scale(power=Fraction(1))
_MOST_TAYLOR_TERMS = 9
_BY_SIZE = cmp_to_key(outgrows)


class Expansion:
    """Terms from the largest down, none of them zero, and a remainder no larger than the last."""

    def __init__(self, tail: "Tail", terms: Iterable[Term], bounds: Iterable[Bound] = ()) -> None:
        self.tail = tail
        merged: dict[Scale, Constant] = {}
        for scale, c in terms:
            merged[scale] = merged[scale] + c if scale in merged else c
        loose = list(bounds)
        floor = max((scale for scale, _ in loose), key=_BY_SIZE, default=None)
        self.terms: list[Term] = []
        for scale in sorted(merged, key=_BY_SIZE, reverse=True):
            c = merged[scale]
            if len(self.terms) == tail.length or (floor is not None and outgrows(floor, scale) > 0):
                loose.append((scale, abs(c.ball)))
            elif not c.is_zero():
                if self.terms and outgrows(self.terms[-1][0], scale) == 0:
                    raise NoExpansionError  # two spellings of one scale
                self.terms.append((scale, c))
        self.remainder = [tail.joined(loose)] if loose else []

    @property
    def is_unbounded(self) -> bool:
        return bool(self.terms) and outgrows(self.terms[0][0], UNIT) > 0

    @property
    def is_the_variable(self) -> bool:
        is_single = len(self.terms) == 1 and not self.remainder
        return is_single and self.terms[0][0] == _PLAIN and self.terms[0][1].exact == 1

    def bounds(self) -> list[Bound]:
        """One bound (none for 0) on the size of the function."""
        parts = [(scale, abs(c.ball)) for scale, c in self.terms] + self.remainder
        return [self.tail.joined(parts)] if parts else []

    def sign(self) -> int:
        """The sign that the function has for every y >= start."""
        if not self.terms and not self.remainder:
            return 0
        scale, c = self.leading()
        # Scales are positive, so a term of the leader's sign can only help.
        against = [(s, abs(d.ball)) for s, d in self.terms[1:] if not sign_of(d.ball * c.ball) > 0]
        rest = self.tail.joined([(scale, arb(0)), *against, *self.remainder])
        if not abs(c.ball) > rest[1]:
            raise ExpansionError
        return sign_of(c.ball)

    def limit(self) -> Expr:
        if any(outgrows(scale, UNIT) >= 0 for scale, _ in self.remainder):
            scale, _ = self.leading()
            if outgrows(scale, self.remainder[0][0]) <= 0:
                raise ExpansionError
        if not self.terms or outgrows(self.terms[0][0], UNIT) < 0:
            return sp.S.Zero
        scale, c = self.terms[0]
        if not sign_of(c.ball):
            raise ExpansionError
        return c.exact if scale == UNIT else sign_of(c.ball) * sp.oo

    def leading(self) -> Term:
        if not self.terms:
            raise ExpansionError
        return self.terms[0]

    def __add__(self, other: "Expansion") -> "Expansion":
        return Expansion(self.tail, self.terms + other.terms, self.remainder + other.remainder)

    def __mul__(self, other: "Expansion") -> "Expansion":
        terms = [(product(s, t), c * d) for s, c in self.terms for t, d in other.terms]
        crossed = [
            (product(s, t), r * q)
            for a, b in ((self, other), (other, self))
            for s, r in a.remainder
            for t, q in b.bounds()
        ]
        return Expansion(self.tail, terms, crossed)


class Tail:
    """The arithmetic of expansions with at most `length` terms that hold for y >= `start`."""

    def __init__(self, start: int, length: int) -> None:
        self.start, self.length = start, length

    def joined(self, bounds: list[Bound]) -> Bound:
        """One bound for the sum of several."""
        top = max((scale for scale, _ in bounds), key=_BY_SIZE)
        radius: arb = sum(r * largest_value(quotient(s, top), self.start) for s, r in bounds)
        if not radius.is_finite():
            raise ExpansionError
        return top, radius.upper()

    def term(self, value: Expr, scale: Scale = UNIT) -> Expansion:
        return Expansion(self, [(scale, Constant.of(value))])

    def constant(self, value: Expr) -> Expansion:
        return self.term(value)

    def inverse(self, u: Expansion) -> Expansion:
        return self._power(u, Fraction(-1))

    def root(self, u: Expansion) -> Expansion:
        return self._power(u, Fraction(1, 2))

    def exp(self, u: Expansion) -> Expansion:
        growth, power = [], sp.S.Zero
        large = [(scale, c) for scale, c in u.terms if outgrows(scale, UNIT) > 0]
        for scale, c in large:
            if scale == Scale(power=scale.power):
                growth.append((scale.power, sp.expand(c.exact)))
            elif scale == Scale(logs=Fraction(1)):
                power = undisguised(c.exact)
            else:
                raise NoExpansionError
        bounded = Expansion(self, u.terms[len(large) :], u.remainder)
        size = self.term(sp.S.One, with_power(Scale(tuple(growth)), power))
        return size * self._compose(sp.exp(_T), bounded)

    def log(self, u: Expansion, less_one: Expansion | None = None) -> Expansion:
        scale, _ = u.leading()
        if scale.logs or u.sign() < 0:
            raise NoExpansionError
        terms = [(Scale(power=k), Constant.of(weight)) for k, weight in scale.growth]
        terms.append((Scale(logs=Fraction(1)), Constant.of(scale.whole_power)))
        return Expansion(self, terms) + self._compose(sp.log(_T), self._unscaled(u))

    def phi(self, u: Expansion) -> Expansion:
        return self.exp(u * u * self.term(-sp.S.Half)) * self.term(1 / sp.sqrt(2 * sp.pi))

    def Phi(self, u: Expansion) -> Expansion:
        if not u.is_unbounded:
            return self._compose(Phi(_T), u)
        sign = u.sign()
        small = self.inverse(u * self.term(sp.Integer(sign)))
        square, mills = small * small, Expansion(self, [])
        for k in range(self.length):
            mills += small * self.term((-1) ** k * sp.factorial2(2 * k - 1))
            small *= square
        first_omitted = small * self.term(sp.factorial2(2 * self.length - 1))
        tail = self.phi(u) * (mills + Expansion(self, [], first_omitted.bounds()))
        return tail if sign < 0 else self.term(sp.S.One) + tail * self.term(-sp.S.One)

    def sin(self, u: Expansion) -> Expansion:
        return self._wave(sp.sin(_T), u)

    def cos(self, u: Expansion) -> Expansion:
        return self._wave(sp.cos(_T), u)

    def atan(self, u: Expansion) -> Expansion:
        if not u.is_unbounded:
            return self._compose(sp.atan(_T), u)
        return self.term(u.sign() * sp.pi / 2) + self._compose(-sp.atan(_T), self.inverse(u))

    def Phi_inverse(self, u: Expansion) -> Expansion:
        scale, c = u.leading()
        if scale != UNIT or not 0 < c.ball < 1:
            raise NoExpansionError
        return self._compose(Phi_inverse(_T), u)

    def defined(self, function: type[Defined], u: Expansion) -> Expansion:
        """At an end of its domain, by integrating the expansion of its slope."""
        if function.slope is None:
            raise NoExpansionError
        if u.is_unbounded:
            if function(sp.oo) != 0 or u.sign() < 0:
                raise NoExpansionError
            return self._integral_past(-function.slope, u)
        has_centre = bool(u.terms) and u.terms[0][0] == UNIT
        centre = u.terms[0][1].exact if has_centre else sp.S.Zero
        for end, side in zip(function.domain, (1, -1), strict=True):
            if not end.is_infinite and constant_sign(centre - end) == 0:
                step = Expansion(self, u.terms[has_centre:], u.remainder) * self.term(sp.S(side))
                if step.sign() <= 0:
                    raise NoExpansionError
                slope = side * function.slope.xreplace({T: end + side / T}) / T**2
                return self.term(function(end)) + self._integral_past(slope, self.inverse(step))
        return self._compose(function(_T), u)

    def _integral_past(self, f: Expr, w: Expansion) -> Expansion:
        """The integral of f(T) from w to infinity, where w grows."""
        scale, c = w.leading()
        start = self.start
        if not w.is_the_variable:
            least = c.ball / largest_value(quotient(UNIT, scale), self.start)
            start = int(least.min(arb(self.start) ** 2).mid().floor().unique_fmpz()) // 2
            if start < 4 or (w + self.term(sp.Integer(-start))).sign() <= 0:
                raise ExpansionError
        inner = Tail(start, self.length)
        (rest,) = _program(f.xreplace({T: _T})).run(inner, [inner.term(sp.S.One, _PLAIN)])
        total = Expansion(self, [])
        for _ in range(self.length):  # by parts: each step takes off the largest term
            if rest.terms:
                (scale, c), *smaller = rest.terms
                primitive, rate, others = inner._antiderivative(scale)
                weight = c * Constant.of(1 / rate)
                total += Expansion(self, [(UNIT, weight)]) * self._scale_at(primitive, w)
                left = Expansion(inner, [(scale, weight)]) * others
                rest = Expansion(inner, smaller, rest.remainder) + left
        for scale, radius in rest.bounds():
            primitive, rate, others = inner._antiderivative(scale)
            if (inner.term(-rate / 2) + others).sign() >= 0:
                raise ExpansionError
            bound = Expansion(self, [], [(UNIT, radius * Constant.of(2 / rate).ball)])
            total += bound * self._scale_at(primitive, w)
        return total

    def _antiderivative(self, scale: Scale) -> tuple[Scale, Expr, Expansion]:
        """A scale A that tends to 0, with A' = (others - rate) scale, rate > 0, others = o(1)."""
        top = scale.growth[0][0] if scale.growth else Fraction(0)
        found = product(scale, Scale(power=1 - top))
        slopes = [(Scale(power=k - top), c * sp.Rational(k)) for k, c in found.growth]
        slopes.append((Scale(power=-top), found.whole_power))
        slopes.append((Scale(power=-top, logs=Fraction(-1)), sp.Rational(found.logs)))
        if constant_sign(slopes[0][1]) >= 0:
            raise ExpansionError
        return found, -slopes[0][1], Expansion(self, [(s, Constant.of(c)) for s, c in slopes[1:]])

    def _scale_at(self, scale: Scale, w: Expansion) -> Expansion:
        if w.is_the_variable:
            return self.term(sp.S.One, scale)
        growth = sp.Add(*(c * _T ** sp.Rational(k) for k, c in scale.growth))
        f = sp.exp(growth) * _T**scale.whole_power * sp.log(_T) ** sp.Rational(scale.logs)
        found: Expansion = _program(f).run(self, [w])[0]
        return found

    def _wave(self, function: Expr, u: Expansion) -> Expansion:
        """Of a growing argument, only the bound of 1 is known."""
        if u.is_unbounded:
            return Expansion(self, [], [(UNIT, arb(1))])
        return self._compose(function, u)

    def _unscaled(self, u: Expansion) -> Expansion:
        return u * self.term(sp.S.One, quotient(UNIT, u.leading()[0]))

    def _power(self, u: Expansion, exponent: Fraction) -> Expansion:
        scale = self.term(sp.S.One, product(UNIT, u.leading()[0], exponent))
        return scale * self._compose(_T ** sp.Rational(exponent), self._unscaled(u))

    def _compose(self, function: Expr, u: Expansion) -> Expansion:
        """function(u) for bounded u, by Taylor's theorem about u's constant term."""
        has_centre = bool(u.terms) and u.terms[0][0] == UNIT
        centre = u.terms[0][1] if has_centre else Constant.of(sp.S.Zero)
        step = Expansion(self, u.terms[has_centre:], u.remainder)
        size = step.bounds()
        if size and outgrows(size[0][0], UNIT) > 0:
            raise ExpansionError
        count = min(self.length, _MOST_TAYLOR_TERMS) if size else 1
        program = _program(function)
        result = Expansion(self, [])
        for k, ball in reversed(list(enumerate(taylor(program, centre.ball, count)))):
            exact = _TaylorCoefficient(function, k, centre)
            result = result * step + Expansion(self, [(UNIT, Constant(ball, exact))])
        for scale, radius in size:
            reach = (radius * largest_value(scale, self.start)).upper()
            steepest = abs(taylor(program, centre.ball + arb(0, reach), count + 1)[count])
            lagrange = (product(UNIT, scale, Fraction(count)), steepest * radius**count)
            result += Expansion(self, [], [lagrange])
        return result


class _TaylorCoefficient:
    def __init__(self, function: Expr, order: int, centre: Constant) -> None:
        self._function, self._order, self._centre = function, order, centre

    def __call__(self) -> Expr:
        derivative = self._function.diff(_T, self._order)
        return derivative.xreplace({_T: self._centre.exact}) / math.factorial(self._order)


@lru_cache(maxsize=256)
def _program(function: Expr) -> Program:
    return Program([function], [_T])

"""Orders of growth as y tends to infinity, and the exact constants that multiply them."""

from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from flint import arb, ctx

from rdverify.arithmetic.balls import ball_of, enclose, precisions, sign_of
from rdverify.symbolic.normal import constant_sign
from rdverify.symbolic.symbols import Expr


class ExpansionError(ArithmeticError):
    """This expansion is too short, or starts too early. Another may succeed."""


class NoExpansionError(ArithmeticError):
    """The function grows in a way that `Scale` cannot express."""


class Scale(NamedTuple):
    """exp(sum of c y^k over `growth`) y^power (ln y)^logs. `growth` is sorted by falling k > 0.

    `irrational` is added to the power. It is kept apart since fractions are much faster.
    """

    growth: tuple[tuple[Fraction, Expr], ...] = ()
    power: Fraction = Fraction(0)
    logs: Fraction = Fraction(0)
    irrational: Expr = sp.S.Zero

    @property
    def whole_power(self) -> Expr:
        return sp.Rational(self.power) + self.irrational


UNIT = Scale()


@lru_cache(maxsize=1 << 16)
def product(a: Scale, b: Scale, exponent: Fraction = Fraction(1)) -> Scale:
    """a times b to the `exponent`."""
    growth = dict(a.growth)
    for k, c in b.growth:
        growth[k] = sp.expand(growth.get(k, 0) + c * sp.Rational(exponent))
    kept = sorted(((k, c) for k, c in growth.items() if constant_sign(c)), key=lambda t: -t[0])
    found = Scale(tuple(kept), a.power + b.power * exponent, a.logs + b.logs * exponent)
    if a.irrational == b.irrational == 0:
        return found
    return with_power(found, a.whole_power + b.whole_power * sp.Rational(exponent))


def with_power(scale: Scale, power: Expr) -> Scale:
    """A power of 0 has one spelling, since a scale is known for `UNIT` by its fields."""
    rational, rest = (sp.expand(power) if constant_sign(power) else sp.S.Zero).as_coeff_Add()
    return scale._replace(power=Fraction(rational.p, rational.q), irrational=rest)


def quotient(a: Scale, b: Scale) -> Scale:
    return product(a, b, Fraction(-1))


@lru_cache(maxsize=1 << 16)
def outgrows(a: Scale, b: Scale) -> int:
    """1, 0 or -1 as a / b tends to infinity, is 1, or tends to 0."""
    ratio = quotient(a, b)
    if ratio.growth:
        return constant_sign(ratio.growth[0][1])
    if ratio.irrational != 0:
        return constant_sign(ratio.whole_power)
    leading = ratio.power or ratio.logs
    return (leading > 0) - (leading < 0)


@lru_cache(maxsize=1 << 14)
def largest_value(scale: Scale, start: int) -> arb:
    """A bound for the scale on y >= start >= 4: its value at `start`, if it falls from there."""
    if scale == UNIT:
        return arb(1)
    y, zero = arb(start), arb(0)
    # y d/dy of the scale's logarithm, over the highest power of y in it.
    top = scale.growth[0][0] if scale.growth else Fraction(0)

    def falling(k: Fraction) -> arb:
        return arb(1) if k == top else zero.union(y ** ball_of(k - top))

    power = enclose(scale.whole_power, ctx.prec)
    slope = (power + ball_of(scale.logs) * zero.union(1 / y.log())) * falling(Fraction(0))
    exponent = zero
    for k, c in scale.growth:
        slope += ball_of(k) * enclose(c, ctx.prec) * falling(k)
        exponent += enclose(c, ctx.prec) * y ** ball_of(k)
    if not (slope < 0 or (not scale.growth and power <= 0 and scale.logs <= 0)):
        raise ExpansionError
    return exponent.exp() * y**power * y.log() ** ball_of(scale.logs)


class Constant:
    """An exact real number. Its ball does the work; its formula is built only to show a 0."""

    __slots__ = ("_formula", "ball")

    def __init__(self, ball: arb, formula: Callable[[], Expr]) -> None:
        self.ball = ball
        self._formula = formula

    @staticmethod
    def of(value: Expr) -> "Constant":
        return Constant(enclose(value, ctx.prec), lambda: value)

    @property
    def exact(self) -> Expr:
        value = self._formula()
        self._formula = lambda: value
        return value

    def __add__(self, other: "Constant") -> "Constant":
        return Constant(self.ball + other.ball, lambda: self.exact + other.exact)

    def __mul__(self, other: "Constant") -> "Constant":
        return Constant(self.ball * other.ball, lambda: sp.expand_mul(self.exact * other.exact))

    def is_zero(self) -> bool:
        """Decide it, and leave a ball that shows the sign if it is not."""
        if sign_of(self.ball) or self.ball.is_zero():
            return bool(self.ball.is_zero())
        if not self.ball.is_finite():
            raise ExpansionError
        if constant_sign(self.exact) == 0:
            return True
        balls = (enclose(self.exact, bits) for bits in precisions(ctx.prec))
        self.ball = next((ball for ball in balls if ball.rel_accuracy_bits() > 60), self.ball)
        return False

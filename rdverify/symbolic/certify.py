"""Digits that are certainly right: precision rises until an enclosure rounds one way only."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from fractions import Fraction

import sympy as sp
from flint import arb, ctx

from rdverify.arithmetic.balls import enclose, precisions
from rdverify.arithmetic.rounding import bits_for, boundary_in, round_ball, round_fraction
from rdverify.errors import UndecidedError
from rdverify.symbolic.normal import is_zero, settled
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

_CLOSE_BITS = 400


def certify(
    enclosures: Callable[[int], Sequence[arb]],
    digits: int,
    equals: Callable[[int, Expr], bool] = lambda index, value: False,
) -> list[Decimal]:
    """Each quantity, correctly rounded to `digits` significant digits.

    `enclosures(bits)` encloses them all. No enclosure can round an exact zero or tie, so
    `equals(index, value)` is asked whether a quantity is shown to be exactly that value.
    """
    rounded: dict[int, Decimal] = {}
    asked: set[tuple[int, Fraction]] = set()
    start = bits_for(digits)
    for bits in precisions(start):
        with working_precision(bits):
            balls = enclosures(bits)
            for index, ball in enumerate(balls):
                if index in rounded:
                    continue
                if (found := round_ball(ball, digits)) is not None:
                    rounded[index] = found
                elif bits > start and (edge := boundary_in(ball, digits)) is not None:
                    if (index, edge) not in asked and equals(index, sp.Rational(edge)):
                        rounded[index] = round_fraction(edge, digits)
                    asked.add((index, edge))
        if len(rounded) == len(balls):
            return [rounded[index] for index in range(len(balls))]
    raise UndecidedError(f"{digits} digits could not be certified within the precision limit")


def certify_closely(enclosures: Callable[[int], Sequence[arb]], digits: int) -> list[Decimal]:
    """`certify` with no formulas: a value within 1e-100 of a tie or of 0 is taken to be it."""
    latest: list[Sequence[arb]] = []

    def recorded(bits: int) -> Sequence[arb]:
        with working_precision(bits + _CLOSE_BITS * bool(latest)):
            latest[:] = [enclosures(ctx.prec)]
        return latest[0]

    def is_close(index: int, value: Expr) -> bool:
        size = abs(enclose(value, 64)) if value else 1
        with working_precision(ctx.prec + _CLOSE_BITS):
            gap = abs(latest[0][index] - enclose(value, ctx.prec))
        return bool(gap < size * arb(10) ** (-100 - digits))

    return certify(recorded, digits, is_close)


def digits_of(constant: Expr, digits: int) -> Decimal:
    """A constant, correctly rounded.

    >>> digits_of(1 - 2 / sp.pi, 10)
    Decimal('0.3633802276')
    """
    constant = settled(constant)
    if constant.is_infinite:
        return Decimal("inf" if constant > 0 else "-inf")
    if constant.is_Rational:
        return round_fraction(Fraction(constant.p, constant.q), digits)
    return certify(
        lambda bits: [enclose(constant, bits)], digits, lambda _, value: is_zero(constant - value)
    )[0]

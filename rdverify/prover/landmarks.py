"""Choosing points: where to cut an interval, and where a zero is likely to be."""

import math
from fractions import Fraction

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import enclose, fraction_of, precisions
from rdverify.symbolic.normal import compare
from rdverify.symbolic.roots import sign_changes
from rdverify.symbolic.symbols import Expr


def closed_form_roots(formula: Expr, variable: sp.Symbol) -> list[Expr]:
    simple = len([f for f in formula.atoms(sp.Function) if f.free_symbols]) <= 1
    return list(sign_changes(formula, variable) or ()) if simple else []


def named_points(formula: Expr, variable: sp.Symbol) -> list[Expr]:
    """The constants in a formula, and the roots of the polynomials in it."""
    points = []
    for part in sp.preorder_traversal(formula):
        if not part.free_symbols:
            points += [part, -part]
        elif part.is_Add and part.is_polynomial(variable):
            points += sign_changes(part, variable) or ()
    return list(dict.fromkeys(points))


def distance(a: Expr, b: Expr) -> arb:
    """A lower bound, close to the truth, for the distance between two different points."""
    balls = (enclose(a - b, bits) for bits in precisions(64))
    return abs(next(ball for ball in balls if ball.rel_accuracy_bits() > 8)).lower()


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

"""Densities C (1 + x^2/c)^(-(n + 1)/2) with c = n - 2.

That is Student's t for n > 2, and the coordinate of a sphere in D dimensions for n = 2 - D.
"""

import sympy as sp

from rdverify.arithmetic.functions import T
from rdverify.arithmetic.primitives import abbreviation, constant, primitive
from rdverify.arithmetic.special import Gamma, beta_by_odds, digamma_gap
from rdverify.model.source import Piece
from rdverify.model.sources.pieces import piece_from, steady_power
from rdverify.symbolic.symbols import Expr

_LARGEST_ELEMENTARY, _STEEPEST = 12, 512


def pearson(name: str, n: Expr) -> tuple[tuple[Piece, Piece], Expr]:
    """The pieces and the entropy power. By parts, all three tails follow from the first and p."""
    c, half = n - 2, sp.S.Half
    # 1/(1 + x^2/c) has the law Beta(a, 1/2) for Student, and 1 + x^2/c has it for the sphere.
    if c > 0:
        a, odds, edge = n / 2, T**2 / c, sp.oo
    else:
        a, odds, edge = (1 - n) / 2, T**2 / (-c - T**2), sp.sqrt(-c)
    height = Gamma(a + half) / (Gamma(a) * sp.sqrt(abs(c) * sp.pi))
    base, exponent, domain = 1 + T**2 / c, -(n + 1) / 2, (sp.S.Zero, edge)
    shown = height * base**exponent
    p = abbreviation(f"p[{name}]", height * steady_power(base, exponent), shown, edge)
    weight = height * c / (n - 1)
    mass = beta_by_odds(a, half)(odds) / 2
    firsts = [weight * power(base, exponent + 1) for power in (steady_power, sp.Pow)]
    seconds = [mass + (n - 1) / c * T * first for first in firsts]

    def plain(formula: Expr) -> Expr | None:
        if abs(n) > _LARGEST_ELEMENTARY or (formula.has(2 * mass) and not n.is_Integer):
            return None
        if not formula.has(2 * mass):
            return formula
        return formula.xreplace({2 * mass: 1 - 2 * height * _from_zero(exponent, c)})

    forms = [(half, mass, mass), (weight, *firsts), (half, *seconds)]
    tails = [
        primitive(
            *(f"M{k}[{name}]", f"M_{k}", T**k * p(T), domain, total, value),
            shown=written,
            exact=lambda written=written: plain(written),  # type: ignore[misc]
        )
        for k, (total, value, written) in enumerate(forms)
    ]
    for tail in tails:
        tail.is_steep = bool(abs(n) > _STEEPEST)
    spread = sp.exp((n + 1) * sp.sign(c) * digamma_gap(a + half, a))
    power = constant(f"N[{name}]", spread / (height**2 * 2 * sp.pi * sp.E), is_above_zero=True)
    return (piece_from(tails, -1), piece_from(tails, 1)), power


def _from_zero(m: Expr, c: Expr) -> Expr:
    """The integral of (1 + t^2/c)^m from 0 to T, for a whole 2m, by the reduction formula."""
    if m == 0:
        return T
    if m == -1:
        return sp.sqrt(c) * sp.atan(T / sp.sqrt(c))
    if m == -sp.S.Half:
        return sp.sqrt(-c) * sp.asin(T / sp.sqrt(-c))
    if m > 0:
        return (T * (1 + T**2 / c) ** m + 2 * m * _from_zero(m - 1, c)) / (2 * m + 1)
    lower = (2 * m + 3) * _from_zero(m + 1, c) if 2 * m + 3 else 0
    return (lower - T * (1 + T**2 / c) ** (m + 1)) / (2 * m + 2)

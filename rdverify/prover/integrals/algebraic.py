"""Proposed antiderivatives of rational functions, and of powers of the root of a quadratic."""

import sympy as sp
from sympy.integrals.rationaltools import ratint
from sympy.polys.polyerrors import BasePolynomialError

from rdverify.prover.integrals.conditions import Conditions
from rdverify.prover.integrals.stretch import square_root
from rdverify.prover.integrals.terms import coefficients
from rdverify.symbolic.symbols import Expr

_HIGHEST_DEGREE = 12


def of_rational(f: Expr, u: sp.Symbol, conditions: Conditions) -> Expr | None:
    """By partial fractions. The caller gives each logarithm's argument its sign."""
    try:
        if max(sp.degree(part, u) for part in f.as_numer_denom()) > _HIGHEST_DEGREE:
            return None
        parts = [_of_fraction(part, u, conditions) for part in sp.Add.make_args(sp.apart(f, u))]
    except (BasePolynomialError, NotImplementedError):
        return None
    return None if None in parts else sp.Add(*parts)


def _of_fraction(f: Expr, u: sp.Symbol, conditions: Conditions) -> Expr | None:
    if (plain := coefficients(f, u)) is not None:
        return sp.Add(*(c * u**k / k for k, c in enumerate(plain, 1)))
    top, below = f.as_numer_denom()
    rest, below = below.as_independent(u, as_Add=False)
    base, count = below.as_base_exp()
    above, degree = coefficients(top / rest, u), sp.degree(base, u)
    if degree == 1 and not top.has(u):
        return top / rest / base.diff(u) * _of_power(base, -count)
    if degree == 2 and above and len(above) <= 2:
        return _of_quadratic_power(above, base, -count, u, conditions)
    is_short = degree == 4 and f.free_symbols == {u} and len(sp.Add.make_args(base)) == 2
    return ratint(f, u, real=True) if is_short else None


def _of_power(base: Expr, exponent: Expr) -> Expr:
    return sp.log(base) if exponent == -1 else base ** (exponent + 1) / (exponent + 1)


def of_root(f: Expr, u: sp.Symbol, conditions: Conditions) -> Expr | None:
    """A power of u times an odd power of the root of a quadratic."""
    roots = [g for g in sp.Mul.make_args(f) if g.is_Pow and (2 * g.exp).is_odd]
    roots = [g for g in roots if len(coefficients(g.base, u) or ()) == 3 and g.exp.is_Rational]
    above = coefficients(f / roots[0], u) if len(roots) == 1 else None
    if above is None or max(len(above), abs(roots[0].exp)) > _HIGHEST_DEGREE:
        return None
    (base, exponent), total = roots[0].args, sp.S.Zero
    top = f / roots[0]
    while top != 0:
        top, line = sp.div(top, base, u)
        found = _of_quadratic_power(coefficients(line, u) or [], base, exponent, u, conditions)
        if found is None:
            return None
        total, exponent = total + found, exponent + 1
    return total


def _of_quadratic_power(
    line: list[Expr], q: Expr, exponent: Expr, u: sp.Symbol, conditions: Conditions
) -> Expr | None:
    """A line times q^exponent, by (q' q^n)' = 2 a (2 n + 1) q^n + n d q^(n-1)."""
    (c, b, a), slope = coefficients(q, u) or [], q.diff(u)
    d, region = sp.expand(b**2 - 4 * a * c), conditions.region
    if d == 0:
        return None

    def plain(n: Expr) -> Expr:
        if n > 0:
            return (slope * q**n - n * d * plain(n - 1)) / (2 * a * (2 * n + 1))
        if n < -1:
            higher = 0 if 2 * n + 3 == 0 else 2 * a * (2 * n + 3) * plain(n + 1)
            return (slope * q ** (n + 1) - higher) / ((n + 1) * d)
        if n == -1:
            root = square_root((sign := conditions.sign(d)) * d, region)
            if sign < 0:
                return 2 * sp.atan(slope / root) / root
            return (sp.log(slope - root) - sp.log(slope + root)) / root
        root = square_root((sign := conditions.sign(a)) * a, region)
        if sign < 0:
            return -sp.atan(slope / (2 * root * sp.sqrt(q))) / root
        return sp.log(slope + 2 * root * sp.sqrt(q)) / root

    constant, rise = [*line, sp.S.Zero][:2]
    share = sp.factor(constant - rise * b / (2 * a))
    return rise / (2 * a) * _of_power(q, exponent) + (share and share * plain(exponent))

"""Exact real roots of the simple formulas that edges and assumptions are made of."""

from functools import cmp_to_key, lru_cache

import sympy as sp

from rdverify.symbolic.normal import as_polynomial, compare, constant_sign
from rdverify.symbolic.symbols import Expr, log2

_HIGHEST_DEGREE = 12


@lru_cache(maxsize=4096)
def sign_changes(formula: Expr, variable: sp.Symbol) -> tuple[Expr, ...] | None:
    """Rising points that include every zero and pole of the formula; None if out of reach."""
    found: list[Expr] = []
    for part in sp.together(formula).as_numer_denom():
        roots = _zeros(part, variable)
        if roots is None:
            return None
        found += roots
    ordered = sorted(found, key=cmp_to_key(compare))
    return tuple(r for i, r in enumerate(ordered) if i == 0 or compare(r, ordered[i - 1]))


def _zeros(f: Expr, variable: sp.Symbol) -> list[Expr] | None:
    if not f.has(variable) or (isinstance(f, sp.exp) and f.args[0].is_polynomial(variable)):
        return []
    if f.is_Mul:
        parts = [_zeros(factor, variable) for factor in f.args]
        return None if None in parts else [root for part in parts for root in part or ()]
    if f.is_Pow and f.exp.is_Rational:
        return _zeros_of(f.base, variable)
    if f.is_polynomial(variable):
        return _polynomial_zeros(f, variable)
    offset, rest = f.as_independent(variable, as_Add=True)
    scale, inner = rest.as_independent(variable, as_Add=False)
    value = -offset / scale
    if isinstance(inner, sp.exp) and inner.args[0].is_polynomial(variable):
        positive = constant_sign(value) > 0
        return _zeros_of(inner.args[0] - sp.log(value), variable) if positive else []
    if isinstance(inner, sp.log | log2):
        u, level = inner.args[0], sp.exp(value) if isinstance(inner, sp.log) else 2**value
        return _zeros_of(u * (u - level), variable) if u.is_rational_function(variable) else None
    if inner.is_Pow and inner.exp == sp.S.Half and inner.base.is_polynomial(variable):
        return _zeros_of(inner.base * (inner.base - value**2), variable)
    return None


def _zeros_of(f: Expr, variable: sp.Symbol) -> list[Expr] | None:
    roots = sign_changes(f, variable)
    return None if roots is None else list(roots)


def _polynomial_zeros(f: Expr, variable: sp.Symbol) -> list[Expr] | None:
    coefficients = sp.Poly(f, variable).all_coeffs()
    if len(coefficients) > _HIGHEST_DEGREE + 1:
        return None
    while len(coefficients) > 1 and constant_sign(coefficients[0]) == 0:
        coefficients = coefficients[1:]
    match coefficients:
        case [_]:
            return []
        case [a, b]:
            return [sp.expand(-b / a)]
        case [a, b, c]:
            discriminant = sp.expand(b * b - 4 * a * c)
            if constant_sign(discriminant) < 0:
                return []
            return [sp.expand((-b + s * sp.sqrt(discriminant)) / (2 * a)) for s in (-1, 1)]
    if not any(coefficients[1:-1]) and coefficients[-1] != 0:
        value = -coefficients[-1] / coefficients[0]
        size = (constant_sign(value) * value) ** sp.Rational(1, len(coefficients) - 1)
        return [-size, size]
    factored = as_polynomial(sp.factor, f)
    factors = [part for part in sp.Mul.make_args(factored) if part.has(variable)]
    return None if len(factors) == 1 and factors[0].is_Add else _zeros(factored, variable)

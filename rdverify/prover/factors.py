"""Factoring a formula before a proof, and setting aside the factors of known sign."""

from dataclasses import dataclass

import sympy as sp

from rdverify.symbolic.normal import as_polynomial, constant_sign, normal_form
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import INFINITE, Expr, Phi

_LARGEST_TO_FACTOR = 160
_MOST_MULTIPLIERS = 4


@dataclass(frozen=True)
class Factored:
    """Where it is defined, a formula has the sign of ``sign * prod(odd) * prod(even)^2``."""

    sign: int
    odd: tuple[Expr, ...]
    even: tuple[Expr, ...]


def strip_known_signs(formula: Expr, region: Region) -> Factored:
    """Factor a formula and drop each factor whose sign is evident. Denominators count as odd."""
    sign = 1
    odd: list[Expr] = []
    even: list[Expr] = []
    pending = [(_product_form(formula, region), 1)]
    while pending:
        factor, exponent = pending.pop()
        known = region.evident_sign(factor)
        known = sign_by_coefficients(factor, region) if known is None else known
        if known is not None:
            sign *= known if exponent % 2 else abs(known)
        elif factor.is_Mul:
            pending += [(part, exponent) for part in factor.args]
        elif factor.is_Pow and factor.exp.is_Integer:
            pending.append((factor.base, exponent * int(factor.exp)))
        elif factor.is_Pow and factor.exp.is_Rational:
            even.append(factor.base)
        else:
            (odd if exponent % 2 else even).append(factor)
    return Factored(sign, tuple(odd), tuple(even))


def sign_by_coefficients(f: Expr, region: Region) -> int | None:
    """The sign of a polynomial in several symbols inside a box, if its coefficients show it.

    Each range is mapped to t > 0. A product with a power of the sum of the t keeps the sign, and
    often has no coefficient of the other sign (Polya).
    """
    variables = sorted(f.free_symbols, key=str)
    if not (f.is_Add and 1 < len(variables) <= 4 and f.is_polynomial(*variables)):
        return None
    if sp.count_ops(f) > _LARGEST_TO_FACTOR or max(sp.degree_list(f, *variables)) > 8:
        return None
    spans = [region.range(variable) for variable in variables]
    if any(span.lower in INFINITE and span.upper in INFINITE for span in spans):
        return None
    polynomial = sp.Poly(f, *variables)
    for t, span in zip(variables, spans, strict=True):
        a, b = span.lower, span.upper
        above = b - t if a in INFINITE else a + t if b in INFINITE else a + b * t
        below = 1 if a in INFINITE or b in INFINITE else 1 + t
        terms = sp.Poly(polynomial.as_expr(), t).all_coeffs()
        mapped = sum(c * above ** (len(terms) - 1 - k) * below**k for k, c in enumerate(terms))
        polynomial = sp.Poly(mapped, *variables)
    for _ in range(_MOST_MULTIPLIERS):
        if len(signs := {constant_sign(c) for c in polynomial.coeffs()} - {0}) == 1:
            return signs.pop()
        polynomial *= sp.Add(*variables)
    return None


def _product_form(formula: Expr, region: Region) -> Expr:
    formula = _one_tail(formula, region)
    product = sp.factor_terms(formula)
    if _is_separated(product, region) and (
        not formula.is_Add or sp.count_ops(formula) > _LARGEST_TO_FACTOR
    ):
        return product
    factored = _factor_over_atoms(formula)
    parts = [p for p in sp.Mul.make_args(factored) if p.free_symbols]
    if _is_separated(factored, region) and (len(parts) != 1 or not parts[0].is_Add):
        return factored
    if _is_separated(product, region):
        return product
    return as_polynomial(sp.factor, normal_form(formula, region.evident_sign))


def _one_tail(formula: Expr, region: Region) -> Expr:
    """Write Phi(u) and Phi(-u) in one of the two, the small one, so that like terms cancel."""
    swaps = {}
    for p in formula.atoms(Phi):
        u = p.args[0]
        if (region.evident_sign(u) or (-1 if u.could_extract_minus_sign() else 1)) > 0:
            swaps[p] = 1 - Phi(-u)
    return formula.xreplace(swaps)


def _factor_over_atoms(formula: Expr) -> Expr:
    """Factor with each function value and root as an unknown, so that none is rewritten."""
    roots = [p for p in formula.atoms(sp.Pow) if not p.exp.is_Integer]
    unknowns = {atom: sp.Dummy() for atom in sp.ordered([*formula.atoms(sp.Function), *roots])}
    factored = as_polynomial(sp.factor, formula.xreplace(unknowns))
    return factored.xreplace({dummy: atom for atom, dummy in unknowns.items()})


def _is_separated(product: Expr, region: Region) -> bool:
    parts = sp.Mul.make_args(product)
    return all(len(part.free_symbols) <= 1 or region.evident_sign(part) for part in parts)

"""Integrals of a polynomial against a source's density, from checked antiderivatives."""

from functools import lru_cache

import sympy as sp

from rdverify.arithmetic.primitives import Primitive
from rdverify.errors import InputError, UndecidedError
from rdverify.model.source import Piece, Source
from rdverify.prover.integrals.antiderivatives import Proposer
from rdverify.prover.integrals.conditions import Conditions
from rdverify.prover.limits import limit
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr, x

MAX_DEGREE = 12


def integrate(polynomial: Expr, lower: Expr, upper: Expr, source: Source, region: Region) -> Expr:
    """The integral of polynomial(x) p(x) from `lower` to `upper`, for lower <= upper."""
    check_source(source)
    coefficients = _coefficients(polynomial)
    total = sp.S.Zero
    for piece in source.pieces:
        if region.order(lower, piece.upper) >= 0 or region.order(upper, piece.lower) <= 0:
            continue
        a = lower if region.order(lower, piece.lower) > 0 else piece.lower
        b = upper if region.order(upper, piece.upper) < 0 else piece.upper
        for power, c in coefficients:
            total += c * (_value(piece, power, b) - _value(piece, power, a))
    return total


def _coefficients(polynomial: Expr) -> list[tuple[int, Expr]]:
    if not polynomial.is_polynomial(x):
        raise UndecidedError("only polynomials can be integrated against the density")
    terms = [(power, c) for (power,), c in sp.Poly(polynomial, x, domain="EX").terms()]
    if terms[0][0] > MAX_DEGREE:
        raise InputError(f"a moment is past the limit of degree {MAX_DEGREE}")
    return terms


@lru_cache(maxsize=16)
def check_source(source: Source) -> None:
    """Check by differentiation and limits that the mass is 1, the mean 0 and the variance 1."""
    for power, expected in enumerate((1, 0, 1)):
        moment = sum(_value(p, power, p.upper) - _value(p, power, p.lower) for p in source.pieces)
        if not is_zero(moment - expected):
            raise InputError(f"moment {power} of source {source.name} is {moment}, not {expected}")


@lru_cache(maxsize=256)
def _antiderivative(piece: Piece, power: int) -> Expr:
    integrand = x**power * piece.density
    if power < len(piece.antiderivatives):
        found = piece.antiderivatives[power]
    elif piece.antiderivatives[0].has(Primitive):
        raise UndecidedError("only moments up to the second are derived for this source")
    else:
        found = Proposer(Conditions(Region())).of_sum(integrand, x)
        found = sp.integrate(integrand.rewrite(sp.erf), x) if found is None else found
    if not is_zero(found.diff(x) - integrand):
        raise InputError(f"{found} is not an antiderivative of {integrand}")
    return found


def _value(piece: Piece, power: int, point: Expr) -> Expr:
    antiderivative = _antiderivative(piece, power)
    if point.is_infinite and not antiderivative.has(Primitive):
        return limit(antiderivative, x, point, -int(sp.sign(point)))
    return antiderivative.xreplace({x: point})

"""What the sources with named integrals share: pieces from their tails, and their parameters."""

from collections.abc import Sequence

import sympy as sp

from rdverify.arithmetic.functions import Defined, T
from rdverify.arithmetic.primitives import abbreviation, primitive
from rdverify.errors import InputError
from rdverify.model.source import Piece
from rdverify.symbolic.numbers import exact, show
from rdverify.symbolic.symbols import Expr, log2, x

_LARGEST_DENOMINATOR = 10**6
_LARGEST_PLAIN_POWER = 16


def piece_from(tails: Sequence[type[Defined]], side: int) -> Piece:
    """The piece to the right (1) or left of 0 whose moments, away from 0, are these integrals."""
    ends = [side * end for end in tails[0].domain][::side]
    moments = [-(side ** (k + 1)) * tail(side * x) for k, tail in enumerate(tails)]
    density = -tails[0].slope.xreplace({T: side * x})
    return Piece(ends[0], ends[1], density, (moments[0], moments[1], moments[2]))


def mirrored(
    name: str,
    density: Expr,
    tails: Sequence[Expr],
    mean_size: Expr,
) -> tuple[Piece, Piece]:
    """A symmetric source from formulas in `T` > 0: p, and the integrals of p, t p and t^2 p past T.

    `mean_size` is E|X|.
    """
    p = abbreviation(f"p[{name}]", density, density, sp.oo)
    totals, domain = (sp.S.Half, mean_size / 2, sp.S.Half), (sp.S.Zero, sp.oo)
    named = [
        primitive(f"M{k}[{name}]", f"M_{k}", T**k * p(T), domain, total, tail)
        for k, (tail, total) in enumerate(zip(tails, totals, strict=True))
    ]
    return piece_from(named, -1), piece_from(named, 1)


def steady_power(base: Expr, exponent: Expr) -> Expr:
    """A high power as an exponential, which SymPy does not multiply out and which keeps digits."""
    if abs(exponent) <= _LARGEST_PLAIN_POWER:
        return base**exponent
    return sp.exp(exponent * sp.log(2) * log2(base), evaluate=False)


def parameter(word: str, name: str, least: Expr, most: int) -> Expr:
    """A short fraction within stated limits."""
    value = exact(word, name)
    if not value.is_Rational or value.q > _LARGEST_DENOMINATOR:
        raise InputError(f"{name} must be a fraction or have at most 6 decimals, not {word[:40]}")
    if not least <= value <= most:
        raise InputError(f"{name} must be from {show(least)} to {most:,}, not {show(value)}")
    return value

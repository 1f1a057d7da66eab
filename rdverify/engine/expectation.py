"""Expectations, and integrals that may hold the source's density, in closed form."""

from collections.abc import Sequence

import sympy as sp

from rdverify.engine.cases import Span
from rdverify.engine.moments import integrate
from rdverify.errors import UndecidedError
from rdverify.model.rules import Output
from rdverify.model.source import Source
from rdverify.prover.guarded import Guarded
from rdverify.prover.integrals import (
    by_antiderivative,
    smooth_pieces,
    with_divergences,
    with_jumps_shelved,
)
from rdverify.symbolic import symbols
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr, x

X, XHAT = sp.Dummy("X", real=True), sp.Dummy("Xhat", real=True)
_UNQUANTIZED = (Span(0, -sp.oo, sp.oo, (Output(sp.S.One, sp.nan, None),)),)


class density(sp.Function):  # type: ignore[misc]
    """The source's density p(x), kept as a name until it is integrated or spelled out."""

    nargs = 1
    is_real = True


def spell_density(formula: Expr, source: Source, sigma: Expr) -> Expr:
    def spelled(point: Expr) -> Expr:
        u = point / sigma
        pieces = [
            (p.density.xreplace({x: u}) / sigma, (u >= p.lower) & (u <= p.upper))
            for p in source.pieces
        ]
        return sp.Piecewise(*pieces, (0, True))

    return formula.replace(density, spelled)


def expectation(
    f: Expr, spans: Sequence[Span] | None, source: Source, region: Region, sigma: Expr
) -> Expr:
    """The mean of a function of `X` and `XHAT`. With no `spans` there is no quantizer."""
    total, u = sp.S.Zero, sp.Dummy("u", real=True)
    for span in spans or _UNQUANTIZED:
        for out in span.outputs:
            weight, value = out.weight.xreplace({x: u}), out.value.xreplace({x: u})
            integrand = weight * f.xreplace({X: sigma * u, XHAT: sigma * value})
            for a, b, piece in smooth_pieces(integrand, u, span.lower, span.upper, region):
                smooth, jumps = with_jumps_shelved(piece, region)
                total += _against_density(smooth, u, a, b, source, region).xreplace(jumps)
    return total


def definite_integral(
    f: Expr,
    variable: sp.Symbol,
    lower: Expr,
    upper: Expr,
    source: Source,
    region: Region,
    sigma: Expr = symbols.sigma,
) -> Guarded:
    scale, u = sigma if f.has(symbols.sigma, density) else sp.S.One, sp.Dummy("u", real=True)
    lower, upper = (end if end.is_infinite else end / scale for end in (lower, upper))
    direction = region.order(upper, lower)
    if direction == 0:
        return Guarded(sp.S.Zero)
    start, stop = (lower, upper) if direction > 0 else (upper, lower)
    total, marker = sp.S.Zero, density(scale * u)
    for a, b, piece in smooth_pieces(f.xreplace({variable: scale * u}), u, start, stop, region):
        smooth, jumps = with_jumps_shelved(piece, region)
        plain = smooth.xreplace({marker: sp.S.Zero})
        weighted = smooth.xreplace({marker: sp.S.One}) - plain
        if (
            plain.has(density)
            or weighted.has(density)
            or not is_zero(plain + weighted * marker - smooth)
        ):
            raise UndecidedError("p(x) can be integrated only as a factor, at the variable itself")
        total += _against_density(weighted, u, a, b, source, region).xreplace(jumps)
        total += scale * by_antiderivative(plain, u, a, b, region).xreplace(jumps)
    return with_divergences(direction * total)


def _against_density(
    f: Expr, u: sp.Symbol, a: Expr, b: Expr, source: Source, region: Region
) -> Expr:
    shelved = sp.Dummy(real=True)  # the user's own symbol may be called x too
    polynomial = f.xreplace({x: shelved, u: x})
    return integrate(polynomial, a, b, source, region).xreplace({shelved: x}) if f != 0 else f

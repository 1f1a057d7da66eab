"""Expectations, and integrals that may hold the source's density."""

from collections.abc import Sequence

import sympy as sp

from rdverify.engine.cases import Span
from rdverify.engine.integrator import Part, U, density, sum_of
from rdverify.model.rules import Output
from rdverify.model.source import Source
from rdverify.prover.guarded import Guarded
from rdverify.symbolic import symbols
from rdverify.symbolic.guards import Guard
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr, x

__all__ = [
    "XHAT",
    "X",
    "definite_integral",
    "density",
    "expectation",
    "inside_integral",
    "spell_density",
]

X, XHAT = sp.Dummy("X", real=True), sp.Dummy("Xhat", real=True)
_UNQUANTIZED = (Span(0, -sp.oo, sp.oo, (Output(sp.S.One, sp.nan, None),)),)


def spell_density(formula: Expr, source: Source, sigma: Expr) -> Expr:
    def spelled(point: Expr) -> Expr:
        u = point / sigma
        pieces = [
            (p.formula.xreplace({x: u}) / sigma, (u >= p.lower) & (u <= p.upper))
            for p in source.pieces
        ]
        return sp.Piecewise(*pieces, (0, True))

    return formula.replace(density, spelled)


def expectation(
    f: Expr,
    spans: Sequence[Span] | None,
    source: Source,
    region: Region,
    sigma: Expr,
    needs: Sequence[Guard] = (),
) -> Guarded:
    """The mean of a function of `X` and `XHAT`, which `needs` may hold too.

    With no `spans` there is no quantizer.
    """
    parts = []
    for span in spans or _UNQUANTIZED:
        for out in span.outputs:
            weight, value = out.weight.xreplace({x: U}), out.value.xreplace({x: U})
            at = {X: sigma * U, XHAT: sigma * value}
            own = tuple((guard.xreplace(at), need) for guard, need in needs)
            parts.append(Part(weight * f.xreplace(at), own, span.lower, span.upper, True))
    return sum_of(tuple(parts), source, sigma, region)


def definite_integral(
    f: Expr,
    variable: sp.Symbol,
    lower: Expr,
    upper: Expr,
    source: Source,
    region: Region,
    sigma: Expr = symbols.sigma,
    needs: Sequence[Guard] = (),
) -> Guarded:
    """`needs` are the guards in the variable that the integrand had as it was written."""
    scale = sigma if f.has(symbols.sigma, density) else sp.S.One
    at = {variable: scale * U}
    a, b = (end if end.is_infinite else end / scale for end in (lower, upper))
    own = tuple((guard.xreplace(at), need) for guard, need in needs)
    return sum_of((Part(scale * f.xreplace(at), own, a, b, False),), source, sigma, region)


def inside_integral(region: Region, variable: sp.Symbol, lower: Expr, upper: Expr) -> Region:
    """For reading an integrand: the variable lies between ends, as far as they are constants."""
    if sp.Tuple(lower, upper).free_symbols or sp.Tuple(lower, upper).has(sp.nan, sp.zoo, sp.I):
        return region
    direction = region.order(upper, lower)
    return region.narrowed(variable, Range(*(lower, upper)[::direction])) if direction else region

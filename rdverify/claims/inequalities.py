"""Deciding an inequality on a domain: the interior by the sign prover, then each boundary."""

import sympy as sp

from rdverify.claims.setting import point_text
from rdverify.errors import UndecidedError
from rdverify.prover.chart import Chart, Work, sign_chart
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.guarded import Written, boundaries, prove_continuous_where_facts_bind
from rdverify.prover.points import Exact
from rdverify.prover.rewriting import prove_above
from rdverify.prover.signs import Violation, first_point, prove_defined
from rdverify.symbolic.region import Range, Region, Split
from rdverify.symbolic.symbols import NOT_FINITE, Expr
from rdverify.timelimit import OutOfTimeError, within

_EXPLAIN_SECONDS = 5.0


class Fails(Exception):
    """The sides, as far as they were specialised, and the point at which the claim fails."""

    def __init__(self, violation: Violation, sides: tuple[Expr, Expr]) -> None:
        self.violation, self.sides = violation, sides


def prove_greater(big: Written, small: Written, strict: bool, region: Region, work: Work) -> None:
    """Return if big > small, or big >= small, on the whole region. Else raise `Fails`."""
    cases = region.cases(lambda part: (big.on(part), small.on(part)))
    for part, (a, b) in cases:
        if part.facts != region.facts:
            raise UndecidedError("the cases depend on several symbols together; fix all but one")
        if sp.Tuple(a.value, b.value).has(*NOT_FINITE):
            point = first_point(part, big.value.free_symbols | small.value.free_symbols)
            raise Fails(
                Violation(point, undefined="it has no finite real value"), (a.value, b.value)
            )
        try:
            prove_defined([*a.all_needs(), *b.all_needs()], part, work)
            prove_above(a.value, b.value, part, strict, work)
        except Violation as violation:
            raise Fails(violation, (a.value, b.value)) from None
    variables = big.symbols | small.symbols
    if strict and (wider := region.without_weak_facts()) != region:
        try:
            prove_greater(big, small, True, wider, work)
        except Fails:
            raise UndecidedError("it may fail where an assumption holds with equality") from None
    prove_continuous_where_facts_bind([big, small], region, [region], work)
    for variable, point, side in boundaries(region, [part for part, _ in cases], variables):
        try:
            try:
                a, b = (f.on_boundary(variable, point, side, region, work) for f in (big, small))
            except Violation as violation:
                raise Fails(violation, (big.value, small.value)) from None
            prove_greater(a, b, strict, region.at({variable: point}), work)
        except Fails as failure:
            failure.violation.values[variable] = point
            if not region.admits(failure.violation.values):
                raise UndecidedError("it fails on a boundary that may be excluded") from None
            raise


def where_negative(formula: Expr, region: Region) -> str | None:
    """All the stretches on which a formula in one variable is below 0, if they are found soon."""

    def find() -> str | None:
        parts = strip_known_signs(region.resolve(formula), region)
        core = parts.sign * sp.Mul(*parts.odd)
        if len(core.free_symbols) != 1 or region.facts:
            return None
        (variable,) = core.free_symbols
        span = region.range(variable)
        return describe_stretches(sign_chart(core, variable, span, Work()), variable, span, -1)

    try:
        return within(_EXPLAIN_SECONDS, find)
    except (Split, UndecidedError, OutOfTimeError):
        return None


def describe_stretches(chart: Chart, variable: sp.Symbol, span: Range, sign: int) -> str | None:
    ends = [Exact(span.lower), *(zero.point for zero in chart.zeros), Exact(span.upper)]
    signs = [chart.first_sign, *(zero.after for zero in chart.zeros)]
    found = [
        f"({point_text(ends[k])}, {point_text(ends[k + 1])})"
        for k, own in enumerate(signs)
        if own == sign
    ]
    return f"{variable} in {' and '.join(found)}" if found else None

"""`Monotone`: the claim that a formula rises or falls on a whole domain."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from rdverify.claims.evidence import (
    PROVER,
    describe_domain,
    describe_point,
    describe_work,
    number_text,
    undefined,
    where_negative,
)
from rdverify.claims.formula_claim import FormulaClaim
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.errors import UndecidedError, unknown_name
from rdverify.prover.boundaries import boundaries
from rdverify.prover.chart import Work
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.guarded import Formula, Guarded
from rdverify.prover.limits import limit
from rdverify.prover.samples import point_with
from rdverify.prover.signs import (
    Violation,
    first_point,
    is_zero_function,
    prove_defined,
    prove_positive,
)
from rdverify.symbolic.guards import Need, guards
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr

_DIRECTIONS = {"increasing": 1, "decreasing": -1, "nondecreasing": 1, "nonincreasing": -1}


@dataclass(frozen=True)
class Monotone(FormulaClaim):
    """`formula` is increasing or decreasing (both strict), nondecreasing or nonincreasing."""

    formula: Formula
    variable: sp.Symbol
    direction: str

    def _formulas(self) -> Sequence[Formula]:
        self._variable(self.variable)
        if self.direction not in _DIRECTIONS:
            raise unknown_name("direction", str(self.direction), _DIRECTIONS)
        return (self.formula,)

    def _decide(self, formulas: list[Guarded], region: Region, work: Work) -> Outcome:
        (formula,), variable = formulas, self._variable(self.variable)
        sign, strict = _DIRECTIONS[self.direction], not self.direction.startswith("non")
        variables = formula.symbols | {variable}
        first_point(region, variables)
        cases = region.cases(formula.on)
        if any(part.facts != region.strict_facts for part, _ in cases):
            raise UndecidedError("the domain or its cases join several symbols; fix all but one")
        try:
            for part, resolved in cases:
                if outcome := _slope_fails(resolved, variable, sign, strict, part, work):
                    return outcome
            for other, point, side in boundaries(region, [part for part, _ in cases], variables):
                try:
                    there = formula.on_boundary(other, point, side, region, work)
                except Violation:
                    if point_with({other: point}, region, variables) is None:
                        raise UndecidedError(
                            "it is undefined on a boundary that may be excluded"
                        ) from None
                    raise
                if other == variable:
                    prove_no_jump(there, cases, variable, point)
                    continue
                edge = self._decide([there], region.at({other: point}), work)
                if edge.verdict != Verdict.PROVED:
                    return replace(edge, evidence=f"With {other} = {point}: {edge.evidence}")
        except Violation as violation:
            return undefined(violation)
        slope = "at least" if sign > 0 else "at most"
        evidence = (
            f"The slope is {slope} 0{', with isolated zeros only,' * strict}"
            f"{describe_domain(region, variables)}. {describe_work(work)}"
        )
        return Outcome(Verdict.PROVED, PROVER, evidence)


def _slope_fails(
    formula: Guarded, variable: sp.Symbol, sign: int, strict: bool, region: Region, work: Work
) -> Outcome | None:
    slope = formula.value.diff(variable)
    if formula.value.has(sp.nan, sp.zoo, sp.I) or any(f.has(variable) for f in region.strict_facts):
        raise UndecidedError("the formula is undefined, or its domain joins several symbols")
    prove_defined(formula.all_needs(), region, work)
    try:
        prove_defined(guards(slope), region, work)
    except Violation:
        raise UndecidedError("the formula has no slope at a point of the domain") from None
    if strict and is_zero_function(slope, region):
        first_point(region, ())  # the assumptions may leave this case empty
        where = describe_domain(region, {variable})
        return Outcome(Verdict.REFUTED, "normal form", f"It is constant{where}.")
    try:
        prove_positive(sign * slope, region, False, work)
    except Violation as violation:
        shown, stretches = violation.shown(), where_negative(sign * slope, region, work)
        there = number_text(substitute(slope, violation.values))
        evidence = (
            f"{describe_point(shown)}, the slope is {there}."
            + f" It {'falls' if sign > 0 else 'rises'} for {stretches}." * bool(stretches)
        )
        return Outcome(Verdict.REFUTED, "enclosure", evidence, counterexample=shown)
    if strict:
        _prove_never_flat(slope, variable, region, work)
    return None


def _prove_never_flat(slope: Expr, variable: sp.Symbol, region: Region, work: Work) -> None:
    """No value of the other symbols may make the slope 0 for every value of `variable`."""
    parts = strip_known_signs(slope, region)
    others = [f for f in (*parts.odd, *parts.even) if f.free_symbols != {variable}]
    try:
        prove_defined([(factor, Need.NONZERO) for factor in others], region, work)
    except Violation:
        raise UndecidedError("it is constant for some values of the other symbols") from None


def prove_no_jump(
    there: Guarded, cases: Sequence[tuple[Region, Guarded]], variable: sp.Symbol, point: Expr
) -> None:
    """The value at a closed end or a cut must be the limit of each case beside it."""
    for part, resolved in cases:
        for side in (1, -1):
            if part.range(variable).reaches(point, side):
                gap = limit(resolved.value, variable, point, side) - part.resolve(there.value)
                if gap.has(*NOT_FINITE) or not is_zero(gap):
                    raise UndecidedError(
                        f"it is not shown to be continuous at {variable} = {point}"
                    )

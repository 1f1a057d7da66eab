"""Deciding whether two formulas are equal."""

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from rdverify.arithmetic.balls import enclose_at, precisions
from rdverify.claims.setting import (
    describe_domain,
    describe_point,
    number_text,
    undefined,
)
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.errors import UndecidedError
from rdverify.output.formulas import as_text
from rdverify.prover.chart import Work
from rdverify.prover.factors import Guard, Need
from rdverify.prover.guarded import Written, boundaries, prove_continuous_where_facts_bind
from rdverify.prover.signs import Values, Violation, prove_defined, sample_points, sign_at
from rdverify.symbolic.normal import is_zero, normal_form
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr, sigma

_POINTS = 40
_RELATION = {Need.NONZERO: "is not 0", Need.POSITIVE: "> 0", Need.NONNEGATIVE: ">= 0"}


def decide_equal(left: Written, right: Written, region: Region, work: Work) -> Outcome:
    """Proved by the normal form, refuted at a point, or supported where neither succeeds.

    Both sides must be defined wherever a symbol's range is stated. A symbol with no stated range
    is taken wherever the two sides are defined, and the evidence says where that is.
    """
    variables = left.value.free_symbols | right.value.free_symbols
    cases = region.cases(lambda part: (left.on(part), right.on(part)))
    unproved: list[int] = []
    conditions: list[str] = []
    for part, (a, b) in cases:
        outcome = _on_case(a, b, part, region, work, unproved, conditions)
        if outcome is not None:
            return outcome
    parts = [part for part, _ in cases]
    prove_continuous_where_facts_bind([left, right], region, parts, work)
    for boundary in boundaries(region, parts, left.symbols | right.symbols):
        if outcome := _on_boundary(left, right, *boundary, region, work, conditions):
            return outcome
    where = describe_domain(region, variables)
    if conditions:
        where += f", wherever {' and '.join(dict.fromkeys(conditions))}"
    if unproved:
        return Outcome(
            Verdict.SUPPORTED,
            "enclosure",
            f"The normal form does not show it, but the sides agree to 500 digits at all "
            f"{sum(unproved)} points tried{where}.",
        )
    return Outcome(Verdict.PROVED, "normal form", f"The difference reduces to 0{where}.")


def _on_boundary(
    left: Written,
    right: Written,
    variable: sp.Symbol,
    point: Expr,
    side: int,
    region: Region,
    work: Work,
    conditions: list[str],
) -> Outcome | None:
    """What falls short at a closed end or a cut. With no jump, equality follows by continuity."""
    at = {variable: point}
    if any(not fact.xreplace(at).free_symbols for fact in region.facts) and not region.admits(at):
        return None
    try:
        a, b = (f.on_boundary(variable, point, side, region, work) for f in (left, right))
    except Violation as violation:
        if _is_ranged({variable}, region):
            return undefined(violation, "a side")
        conditions.append(f"{variable} is not {as_text(point)}")
        return None
    needs = (guard for f in (left, right) for guard, _ in f.all_needs())
    joint = any(guard.has(variable) and len(guard.free_symbols - {sigma}) > 1 for guard in needs)
    if not (left.may_jump or right.may_jump or (joint and not region.facts)):
        return None
    there = decide_equal(a, b, region.at(at), work)
    if there.verdict == Verdict.PROVED:
        return None
    shown = {str(variable): as_text(point), **(there.counterexample or {})}
    evidence = f"With {variable} = {as_text(point)}: {there.evidence}"
    return replace(there, evidence=evidence, counterexample=shown)


def _is_ranged(symbols: set[sp.Symbol], region: Region) -> bool:
    return all(s.is_positive or s in dict(region.ranges) for s in symbols)


def _on_case(
    left: Written,
    right: Written,
    part: Region,
    stated: Region,
    work: Work,
    unproved: list[int],
    conditions: list[str],
) -> Outcome | None:
    """A refutation, or None after noting what is left unproved and what was taken as given."""
    if sp.Tuple(left.value, right.value).has(*NOT_FINITE):
        raise UndecidedError("a side is infinite or undefined")
    difference = left.value - right.value
    variables = {s for side in (left, right) for f, _ in side.all_needs() for s in f.free_symbols}
    variables |= left.value.free_symbols | right.value.free_symbols
    points = list(sample_points(part, variables, _POINTS))
    if not points and part.facts != stated.facts and is_zero(difference, part.evident_sign):
        return None  # a case that may be empty
    usable = (p for p in points if _is_defined(left, p) and _is_defined(right, p))
    tried = [p for p, _ in zip(usable, range(2), strict=False)]
    for point in tried:
        if sign_at(difference, point):
            return _differ(left.value, right.value, difference, point)
    if failure := _check_defined(left, right, part, stated, work, points, conditions):
        return failure
    if not tried:
        raise UndecidedError("no point was found at which both sides are defined")
    work.left_open = ""
    rest = normal_form(difference, part.evident_sign)
    if rest == 0:
        return None
    tried += usable
    for point in tried:
        # What the normal form leaves has no cancellation, so even 1e-2000 shows in it.
        for form in (difference, rest):
            if sign_at(form, point):
                return _differ(left.value, right.value, form, point)
    unproved.append(len(tried))
    return None


def _check_defined(
    left: Written,
    right: Written,
    part: Region,
    stated: Region,
    work: Work,
    points: list[Values],
    conditions: list[str],
) -> Outcome | None:
    limits: list[set[Guard]] = [set(), set()]
    for own, side, name in zip(limits, (left, right), ("left", "right"), strict=True):
        for guard, need in side.all_needs():
            ranged = _is_ranged(guard.free_symbols, stated)
            try:
                prove_defined([(guard, need)], part, work)
                continue
            except Violation as violation:
                if ranged:
                    return undefined(violation, f"the {name} side")
            except UndecidedError:
                if ranged and need is not Need.NONZERO:
                    raise
            conditions.append(f"{as_text(guard)} {_RELATION[need]}")
            if need is not Need.NONZERO:
                own.add((sp.expand(guard), need))
    if limits[0] == limits[1]:
        return None
    for point in points:
        for side, other, name in ((left, right, "left"), (right, left, "right")):
            for need in _broken(side, point) if _is_defined(other, point) else ():
                return undefined(Violation(point, undefined=need.value), f"only the {name} side")
    return None


def _broken(side: Written, point: Values) -> Iterator[Need]:
    for guard, need in side.all_needs():
        if need is not Need.NONZERO and sign_at(guard, point) < 0:
            yield need


def _is_defined(side: Written, point: Values) -> bool:
    def holds(guard: Expr, need: Need) -> bool:
        sign = sign_at(guard, point)
        if sign == 0 and need is Need.NONNEGATIVE:
            return bool(substitute(guard, point) == 0)
        return sign > 0 or (sign < 0 and need is Need.NONZERO)

    return all(holds(*guard) for guard in side.all_needs()) and any(
        enclose_at(side.value, point, bits).is_finite() for bits in precisions(96, 2_048)
    )


def _differ(left: Expr, right: Expr, difference: Expr, point: Values) -> Outcome:
    shown = Violation(point).shown()
    a, b = (number_text(substitute(side, point)) for side in (left, right))
    evidence = f"{describe_point(shown)}, the left side is {a} and the right side is {b}"
    if a == b:
        evidence += f"; they differ by {number_text(substitute(difference, point), 3)}"
    return Outcome(Verdict.REFUTED, "enclosure", evidence + ".", counterexample=shown)

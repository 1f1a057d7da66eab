"""Verdicts on formulas whose integrals may diverge, or are known only by their enclosures."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp

from rdverify.arithmetic.balls import enclose
from rdverify.claims.evidence import DOMAIN_CHECK, describe_domain, describe_point
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Guarded
from rdverify.prover.integrals.divergence import extended_values
from rdverify.prover.integrals.doubts import require_closed_forms
from rdverify.prover.integrals.enclosed import NO_ENCLOSURE, Quadrature
from rdverify.prover.samples import point_with
from rdverify.prover.signs import Violation, prove_defined, sample_points
from rdverify.symbolic.guards import Need
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import INFINITE
from rdverify.turns import working_precision

Decide = Callable[[list[Guarded], Region], Outcome]

QUADRATURE = "rigorous quadrature"
_POINTS = 12
_FEWEST_POINTS = 4
_FEWEST_DIGITS = 15


def decide_with_integrals(
    decide: Decide, formulas: list[Guarded], region: Region, relation: str | None
) -> Outcome:
    """`relation` is what the claim says at each point; None if it is not of that kind."""
    integrals = _quadratures(formulas)
    if any(integral.free_symbols for integral in integrals):
        if relation is None:
            raise UndecidedError("an integral with no closed form holds a symbol: fix its value")
        return _at_points(decide, formulas, region, relation)
    if not all(enclose(integral, 96).is_finite() for integral in integrals):
        raise UndecidedError(NO_ENCLOSURE)
    outcome = decide(formulas, region)
    if outcome.verdict in (Verdict.PROVED, Verdict.SUPPORTED):
        require_closed_forms(formulas, region)
    if outcome.verdict == Verdict.REFUTED and Need.CONVERGENT.value in outcome.evidence:
        return _of_divergence(outcome, decide, formulas, region, relation)
    if integrals and outcome.verdict == Verdict.SUPPORTED:
        evidence = (
            f"The sides agree within enclosures of {_digits(integrals)} digits. An integral has no "
            "closed form that was confirmed, and no enclosure proves an equality."
        )
        return Outcome(Verdict.SUPPORTED, QUADRATURE, evidence)
    if integrals and outcome.verdict != Verdict.UNDECIDED:
        return replace(
            outcome, evidence=f"{outcome.evidence} Arb's quadrature encloses an integral."
        )
    return outcome


def _quadratures(formulas: Sequence[Guarded]) -> set[Quadrature]:
    parts = (part for f in formulas for part in (f.value, *(guard for guard, _ in f.needs)))
    return set(sp.Tuple(*parts).atoms(Quadrature))


def _digits(integrals: set[Quadrature]) -> int:
    """Of the widest enclosure: significant ones, or decimal places where it holds 0."""
    balls = (enclose(integral, 256) for integral in integrals)
    with working_precision(256):
        bits = min((b + int(b.contains(0))).rel_accuracy_bits() for b in balls)
    if (digits := min(bits, 200) * 3 // 10) < _FEWEST_DIGITS:
        raise UndecidedError("an integral has no closed form, and its enclosure is too wide")
    return int(digits)


def _of_divergence(
    outcome: Outcome, decide: Decide, formulas: list[Guarded], region: Region, relation: str | None
) -> Outcome:
    """A divergent integral is no finite number, but a reader may mean it to be infinite."""
    fails = _fails_even_if_infinite(formulas, relation)
    # An identity leaves out the points where both sides are undefined, if no range is stated.
    others = [pair for f in formulas if not _may_diverge(f) for pair in f.all_needs()]
    unstated = {v for g, _ in others for v in g.free_symbols if not _is_stated(v, region)}
    if fails and not (unstated and relation == "="):
        return outcome
    rates = [g for f in formulas for g, need in f.needs if need is Need.CONVERGENT]
    if fails or (relation and all(rate.free_symbols for rate in rates)):
        for point in sample_points(region, set().union(*(f.symbols for f in formulas)), _POINTS):
            with suppress(UndecidedError, Violation):
                if fails:
                    needs = [(substitute(guard, point), need) for guard, need in others]
                    prove_defined(needs, region.at(point), Work())
                there = decide([f.at(point) for f in formulas], region.at(point))
                diverges = fails and Need.CONVERGENT.value in there.evidence
                if there.verdict == Verdict.REFUTED and (diverges or there.method != DOMAIN_CHECK):
                    return _placed(there, Violation(point).shown())
    where = describe_point(dict(outcome.counterexample or {})).replace(
        "By enclosure", "As it stands"
    )
    evidence = f"{where}, {Need.CONVERGENT.value}, and is not taken to be infinite."
    if fails:
        names = ", ".join(sorted(map(str, unstated)))
        evidence = f"{where}, {Need.CONVERGENT.value}. Assume a range for {names}."
    return Outcome(Verdict.UNDECIDED, DOMAIN_CHECK, evidence)


def _may_diverge(formula: Guarded) -> bool:
    return any(need is Need.CONVERGENT for _, need in formula.needs)


def _is_stated(variable: sp.Symbol, region: Region) -> bool:
    in_facts = sp.Tuple(*region.stated.facts).free_symbols
    return bool(variable.is_positive) or variable in {*dict(region.stated.ranges), *in_facts}


def _fails_even_if_infinite(formulas: list[Guarded], relation: str | None) -> bool:
    values = set().union(*(extended_values(f.value) for f in formulas))
    if bounds := {f.value for f in formulas if f.value in INFINITE}:
        # With no sign to go by, only `< oo` says that the integral converges.
        return relation in ("<", ">") and (values or {sp.oo}) == bounds
    has_finite_side = len(formulas) == 1 or not all(map(_may_diverge, formulas))
    is_infinite = all(set(INFINITE) & set(sp.Mul.make_args(value)) for value in values)
    return relation == "=" and has_finite_side and is_infinite


def _at_points(decide: Decide, formulas: list[Guarded], region: Region, relation: str) -> Outcome:
    variables = set().union(*(f.symbols for f in formulas))
    held, unenclosed = 0, None
    ends = [
        point
        for v in sorted(variables, key=str)
        for end, _ in region.range(v).closed_ends()
        if (point := point_with({v: end}, region, variables))
    ]
    for point in (*sample_points(region, variables, _POINTS), *ends):
        shown = Violation(point).shown()
        there = [f.at(point) for f in formulas]
        try:
            if not all(enclose(integral, 96).is_finite() for integral in _quadratures(there)):
                unenclosed = unenclosed or shown
                continue
            outcome = decide_with_integrals(decide, there, region.at(point), relation)
        except UndecidedError as error:
            outcome = Outcome(Verdict.UNDECIDED, "none", str(error))
        if outcome.method == DOMAIN_CHECK and point in ends:
            continue  # 0/0 may take its limit there
        if outcome.verdict == Verdict.UNDECIDED and point in ends and relation in ("<", ">"):
            raise UndecidedError(f"{describe_point(shown)}, the sides are not shown to differ")
        if outcome.verdict == Verdict.REFUTED:
            # An identity is taken wherever it is defined, in a symbol with no stated range.
            is_stated = all(_is_stated(v, region) for v in variables)
            if outcome.method != DOMAIN_CHECK or is_stated or relation != "=":
                return _placed(outcome, shown)
        held += outcome.verdict in (Verdict.PROVED, Verdict.SUPPORTED)
    if unenclosed:
        raise UndecidedError(f"{describe_point(unenclosed)}, {NO_ENCLOSURE}")
    if held < _FEWEST_POINTS:
        raise UndecidedError("an integral has no closed form, and too few points could be decided")
    evidence = (
        "An integral has no closed form that was confirmed. By enclosure, the claim held at "
        f"{held} points{describe_domain(region, variables)}, and failed at none."
    )
    return Outcome(Verdict.SUPPORTED, QUADRATURE, evidence)


def _placed(outcome: Outcome, shown: dict[str, str]) -> Outcome:
    evidence = outcome.evidence.replace(describe_point({}), describe_point(shown), 1)
    return replace(outcome, evidence=evidence, counterexample=shown, details={})

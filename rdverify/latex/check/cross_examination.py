"""A verdict of the first route, held against the formula as it is written."""

import time
from collections.abc import Sequence
from dataclasses import replace

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.latex.check.description import setting_of
from rdverify.latex.check.links import Link
from rdverify.latex.literal.answers import CannotTell, Exhausted, Undefined
from rdverify.latex.literal.assumptions import read_domain
from rdverify.latex.literal.statement import read_statement
from rdverify.latex.literal.text import from_text
from rdverify.latex.literal.trial import Result, Trial
from rdverify.latex.literal.work import Budget
from rdverify.latex.mean.context import Context
from rdverify.latex.parse.syntax import Chain
from rdverify.symbolic.numbers import TOO_LONG

ROUTES_DISAGREE = "the two routes disagree"
AGREES = "The second route agrees"
ABSTAINS = "The second route could not evaluate"
FAULT = "it failed with"

_MOST_STEPS = 1_500_000


def cross_examined(
    outcome: Outcome,
    link: Link,
    context: Context,
    statements: Sequence[Chain],
    *,
    closed_ends: bool,
    seconds: float,
) -> Outcome:
    """The outcome with what the second route found, or `undecided` if that contradicts it.

    Without `closed_ends`, the ends that only the scheme supplies are no part of the domain.
    """
    if outcome.verdict not in (Verdict.PROVED, Verdict.REFUTED):
        return outcome
    budget = Budget(_MOST_STEPS, time.monotonic() + seconds)
    try:
        result = _tried(outcome, link, context, statements, closed_ends, budget)
    except (CannotTell, Exhausted, Undefined) as reason:
        return _noted(outcome, f"{ABSTAINS} this: {reason}.")
    except RecursionError:
        return _noted(outcome, f"{ABSTAINS} this: it is nested too deeply.")
    except Exception as error:  # a fault here must not cost the first route its verdict
        return own_fault(outcome, error)
    if result.objection:
        return disagreement(outcome, result.objection)
    return _noted(outcome, _summary(result, outcome.verdict))


def _tried(
    outcome: Outcome,
    link: Link,
    context: Context,
    statements: Sequence[Chain],
    closed_ends: bool,
    budget: Budget,
) -> Result:
    shown = outcome.counterexample or {}
    if TOO_LONG in shown.values():
        raise CannotTell("the counterexample is too long to write down")
    reader, domain = read_domain(setting_of(context), statements, budget, keep=shown)
    may_print = [link.right, *[link.left] * link.is_first] * link.ends_equalities
    claimed = [
        read_statement(reader, left, link.relation, link.right, may_print * (link.relation in "=~"))
        for left in (link.left, link.rounded_from)
        if left is not None
    ]
    trial = Trial(claimed, replace(domain, closed_ends=closed_ends), budget)
    if outcome.verdict == Verdict.PROVED:
        return trial.of_proof()
    return trial.of_counterexample({name: from_text(text, "e") for name, text in shown.items()})


def disagreement(outcome: Outcome, objection: str) -> Outcome:
    evidence = (
        f"The two routes disagree, which is a fault in rdverify. The first found it "
        f"{outcome.verdict}: {outcome.evidence} The second evaluated it as written: {objection}."
    )
    return Outcome(Verdict.UNDECIDED, ROUTES_DISAGREE, evidence, line=outcome.line)


def own_fault(outcome: Outcome, error: Exception) -> Outcome:
    return _noted(outcome, f"{ABSTAINS} this: {FAULT} {type(error).__name__}.")


def _summary(result: Result, verdict: Verdict) -> str:
    reason = next((text for text, _ in result.obstacles.most_common(1)), "")
    if not result.agreed:
        return f"{ABSTAINS} this: {reason or 'it finds no point at which both sides are defined'}."
    if verdict == Verdict.REFUTED:
        return f"{AGREES}."
    found = f"{AGREES} at {result.agreed} point{'s' * (result.agreed > 1)}"
    missed = result.obstacles.total()
    return found + (f", and could not evaluate {missed} more: {reason}." if missed else ".")


def _noted(outcome: Outcome, sentence: str) -> Outcome:
    return replace(outcome, evidence=f"{outcome.evidence} {sentence}")

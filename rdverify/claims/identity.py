"""Claims that formulas are equal: `Identity` and `Chain`."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from rdverify.claims.evidence import DOMAIN_CHECK, describe_conditions, describe_domain, refutation
from rdverify.claims.formula_claim import FormulaClaim
from rdverify.claims.verdict import Outcome, Verdict, weakest
from rdverify.engine.tidy import with_densities
from rdverify.errors import InputError, UndecidedError
from rdverify.output.formulas import as_math
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Formula, Guarded
from rdverify.prover.identities import prove_equal
from rdverify.prover.signs import Fails
from rdverify.symbolic.region import Region

RIGHT_FORMULA = "right formula"


@dataclass(frozen=True)
class Identity(FormulaClaim):
    """`left` equals `right`. Put the derived formula on the left: a refutation shows it as right.

    >>> from rdverify import Effort, Phi, beta
    >>> Identity("tails", Phi(beta) + Phi(-beta), 1).check(Effort()).verdict
    <Verdict.PROVED: 'proved'>
    """

    left: Formula
    right: Formula

    def _formulas(self) -> Sequence[Formula]:
        return self.left, self.right

    def _decide(self, formulas: list[Guarded], region: Region, work: Work) -> Outcome:
        return _link(formulas[0], formulas[1], region, work)


@dataclass(frozen=True)
class Chain(FormulaClaim):
    """Each of `steps` equals the next. A refutation names the first link that fails."""

    steps: Sequence[Formula]

    def _formulas(self) -> Sequence[Formula]:
        if not isinstance(self.steps, list | tuple) or len(self.steps) < 2:
            raise InputError(f"chain {self.id} needs a list of at least two steps")
        return self.steps

    def _decide(self, formulas: list[Guarded], region: Region, work: Work) -> Outcome:
        outcomes = []
        for left, right in pairwise(formulas):
            try:
                outcomes.append(_link(left, right, region, work))
            except UndecidedError as error:
                outcomes.append(Outcome(Verdict.UNDECIDED, "none", f"{error}."))
            if outcomes[-1].verdict == Verdict.REFUTED:
                break
        return join_links(outcomes, len(formulas) - 1)


def join_links(outcomes: Sequence[Outcome], links: int) -> Outcome:
    """A chain's outcome from those of its links, up to the first that is refuted."""
    verdict = weakest(outcome.verdict for outcome in outcomes)
    step, first = next((k, o) for k, o in enumerate(outcomes, 1) if o.verdict == verdict)
    if verdict == Verdict.PROVED:
        evidence = " ".join(dict.fromkeys(outcome.evidence for outcome in outcomes))
        method = ", ".join(dict.fromkeys(outcome.method for outcome in outcomes))
        return Outcome(verdict, method, f"All {links} links hold. " * (links > 1) + evidence)
    prefix = f"Link {step} of {links}: " * (links > 1)
    failed = None if verdict == Verdict.SUPPORTED else step
    return replace(first, evidence=prefix + first.evidence, step=failed)


def _link(left: Guarded, right: Guarded, region: Region, work: Work) -> Outcome:
    outcome = decide_equal(left, right, region, work)
    if outcome.verdict == Verdict.REFUTED and outcome.method != DOMAIN_CHECK:
        return replace(outcome, details={RIGHT_FORMULA: as_math(with_densities(left.value))})
    return outcome


def decide_equal(left: Guarded, right: Guarded, region: Region, work: Work) -> Outcome:
    try:
        found = prove_equal(left, right, region, work)
    except Fails as failure:
        return refutation(failure)
    where = describe_domain(region, left.value.free_symbols | right.value.free_symbols)
    where += describe_conditions(found.conditions)
    if not found.points:
        return Outcome(Verdict.PROVED, "normal form", f"The difference reduces to 0{where}.")
    evidence = (
        "The normal form does not show it, but the sides agree to 500 digits at all "
        f"{found.points} points tried{where}."
    )
    return Outcome(Verdict.SUPPORTED, "enclosure", evidence)

"""A bias so small that draws of a few random bits could be its cause."""

from collections.abc import Callable
from dataclasses import replace

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.testing.chances import COARSE_DRAW, FEW_BITS
from rdverify.testing.contract import Contract

_CAUSE = (
    f" Draws of {FEW_BITS} random bits or more could explain that, and so could a fault. If they "
    f"are meant, say how many, as in --set random_bits={FEW_BITS}."
)


def despite_few_bits(test: Callable[[float], Outcome], contract: Contract) -> Outcome:
    """`test` takes how far a chance may be off. A bias that it sees never passes unasked."""
    outcome = test(contract.draw_error)
    is_open = contract.is_random and not contract.picks_positions and not contract.random_bits
    if outcome.verdict != Verdict.REFUTED or not is_open:
        return outcome
    if (coarse := test(COARSE_DRAW)).verdict == Verdict.REFUTED:
        return coarse
    verdict = Verdict.REFUTED if contract.has_small_chances else Verdict.UNDECIDED
    return replace(outcome, verdict=verdict, evidence=outcome.evidence + _CAUSE)

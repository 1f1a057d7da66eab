"""Values that random rounding always sends the same way, such as subnormals or a last block."""

import math
from typing import Any

import numpy as np

from rdverify.testing.trial import NEGLIGIBLE, Trial, wide

# Only values that go each way with at least this chance are watched.
_LEAST_CHANCE = 0.2


def stuck_value(trial: Trial) -> str | None:
    """What shows that a value between two levels never goes to one of them, if anything does."""
    found = (_stuck_in(trial, trial.admitted(x)) for x in trial.contract.probes("between-levels"))
    return next(filter(None, found), None)


def _stuck_in(trial: Trial, x: Any) -> str | None:
    if not x.any():
        return None
    first = trial.subject(x)
    ways = trial.contract.rounding(wide(x), first, trial.eps)
    is_stuck = np.minimum(ways.chance, 1 - ways.chance) - ways.margin >= _LEAST_CHANCE
    is_stuck &= np.abs(first - wide(x)) > 2 * ways.tolerance
    calls = math.ceil(math.log(NEGLIGIBLE * trial.false_alarm) / math.log(1 - _LEAST_CHANCE))
    for _ in range(calls):
        is_stuck &= trial.subject(x) == first
        if not is_stuck.any():
            return None
    i = int(is_stuck.argmax())
    return (
        f"In a vector of {len(x):,}, x[{i}] = {wide(x)[i]:.5g} became {first[i]:.5g} in {calls} "
        f"calls in a row; expected {ways.above[i]:.5g} with frequency {ways.chance[i]:.2f}, and "
        f"otherwise {ways.below[i]:.5g}."
    )

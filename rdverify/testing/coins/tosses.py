"""A random subject's outcomes, call after call, on the inputs of the structure checks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.testing.chances import Odds
from rdverify.testing.inputs import Family
from rdverify.testing.subject import Fault, Refusal
from rdverify.testing.trial import Trial, wide

_VALUES = 10 << 20
# Each kind of input: its family, its share of the values, and its calls in a default run.
_KINDS = {
    "the main probes": ("between-levels", 0.42, 6_000),
    "long vectors": ("long", 0.32, 400),
    "short vectors": ("short", 0.01, 1_600),
    "partial blocks": ("short-block", 0.03, 1_200),
    "uneven sizes": ("blocks", 0.04, 100),
    "tiny and huge scales": ("scaled", 0.1, 600),
    "equal values": ("ties", 0.02, 100),
    "strided views": ("few", 0.06, 400),
}
_FEWEST_CALLS = 8
_NEVER_CUT = 1 << 12
# Of one input's outcomes, so many are kept in order. The rest are only counted.
_REMEMBERED = 1 << 20


@dataclass(frozen=True)
class Tosses:
    """One input. In `calls` calls, each value went away from 0 `count` times. `away` has a row for
    each of the first calls. `fault` says what was wrong with the levels, if anything."""

    kind: str
    dtype: str
    x: Floats
    block: int
    odds: Odds
    calls: int
    count: Any
    away: Any
    fault: str

    @property
    def name(self) -> str:
        return f"In {self.dtype}, on a vector of {len(self.x):,} ({self.kind})"


def toss(trials: Sequence[Trial], samples: int | None, seed: int) -> list[Tosses]:
    """The inputs and the numbers of calls are settled beforehand, whatever the subject gives."""
    budget, found = (samples or _VALUES) / len(trials), []
    for trial in trials:
        for kind, (family, share, most) in _KINDS.items():
            inputs = [*_inputs(Family(family, trial, seed), int(budget * share))]
            for x in inputs:
                # A long input takes its part of the values, and a short one of the calls.
                part = (1 / len(inputs) + 3 * len(x) / sum(map(len, inputs))) / 4
                calls = min(share * part / len(x), most / _VALUES / len(inputs)) * budget
                try:
                    found.append(_tossed(trial, kind, x, max(2, int(calls))))
                except Refusal:
                    if family != "few":  # to refuse a view is no fault
                        raise
    return found


def _inputs(family: Family, values: int) -> Iterator[Any]:
    for x in family.listed():
        if (x := family.trial.admitted(x[: max(values // _FEWEST_CALLS, _NEVER_CUT)])).any():
            yield x


def _tossed(trial: Trial, kind: str, x: Any, calls: int) -> Tosses:
    call = trial.subject.strided if _KINDS[kind][0] == "few" else trial.subject
    given, eps, contract = wide(x), trial.eps_at(len(x)), trial.contract
    odds, sign = contract.odds(given, eps), np.where(given < 0, -1.0, 1.0)
    away = np.zeros((min(calls, max(_FEWEST_CALLS, _REMEMBERED // len(x))), len(x)), bool)
    count, cut = np.zeros(len(x), np.int64), sign * odds.cut
    for k in range(calls):
        if not np.isfinite(y := call(x)).all():
            size = f"{len(x):,} values up to {np.abs(given).max():.2g}"
            raise Fault(f"the output is not finite in {trial.dtype.name}, for {size}")
        count += (outcomes := sign * y > cut)
        away[k : k + 1] = outcomes
    fault = ""
    try:
        contract.judge(given, y, eps)
    except Fault as error:
        fault = str(error)
    block = contract.block or 1
    return Tosses(kind, trial.dtype.name, given, block, odds, calls, count, away, fault)

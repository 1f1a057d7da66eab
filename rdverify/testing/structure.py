"""Checks that hold for every input, on inputs that Hypothesis shrinks."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.testing.contract import Contract, require_close
from rdverify.testing.inputs import Family
from rdverify.testing.search import as_code, cut_down
from rdverify.testing.subject import Fault, Refusal
from rdverify.testing.trial import Trial, wide


@dataclass(frozen=True)
class Property:
    """`inputs` names a family of vectors, and `test` raises `Fault` on one that shows a fault."""

    id: str
    statement: str
    inputs: str
    test: Callable[[Trial, Any], object]


def finite(trial: Trial, x: Any) -> None:
    y = trial.subject(x)
    if not np.isfinite(y).all():
        raise Fault(f"the output holds {y[~np.isfinite(y)][0]}; expected finite values")


def _unchanged(trial: Trial, x: Any) -> None:
    given = x.copy()
    trial.subject.in_place(given)
    require_close(wide(x), wide(given), wide(x), 0.0, "the input array was changed")


def _alphabet(trial: Trial, x: Any) -> None:
    outputs = np.unique(trial.subject(x)[x != 0])
    distinct = 1 + np.count_nonzero(~(np.diff(outputs) <= trial.eps * np.abs(outputs[1:])))
    if distinct > (trial.contract.alphabet or distinct):
        raise Fault(
            f"it gave {distinct} different values; expected at most {trial.contract.alphabet}"
        )


def _negation(trial: Trial, x: Any) -> None:
    """A value on an edge may go to the same side in both."""
    x = x[(x != 0) & (trial.contract.admitted(wide(x), trial.eps) == wide(x))]
    if not len(x):
        return
    y, mirrored = trial.subject(x), trial.subject(-x)
    tolerance = trial.eps * np.abs(y) + 2 * trial.contract.slack(wide(x))
    require_close(-wide(x), mirrored, -y, tolerance, "q(-x) is not -q(x); for -x")


def _scaling(trial: Trial, x: Any) -> None:
    """A subject keeps its rule, and one that adapts without chance commutes with scaling."""
    trial.judge(x)
    if trial.contract.is_random or not trial.contract.adapts:
        return
    factor = 2.0 ** (np.frexp(np.abs(wide(x)).max())[1] - 1)
    expected = factor * trial.subject((wide(x) / factor).astype(trial.dtype))
    tolerance = trial.eps * np.abs(expected) + trial.contract.slack(wide(x))
    what = f"q(x) is not c q(x / c) for c = {factor:.3g}"
    require_close(wide(x), trial.subject(x), expected, tolerance, what)


def _strided(trial: Trial, x: Any) -> None:
    """To refuse a view, by raising, is no fault."""
    try:
        trial.judge(x, trial.subject.strided)
    except Fault as fault:
        trial.judge(x)
        if not isinstance(fault, Refusal):
            # A random subject may have passed without the view by chance.
            only = "" if trial.contract.is_random else " and only then,"
            evidence = f"given as a view with a step of 2,{only} {fault}"
            raise Fault(evidence, fault.place) from None


def _after_large(trial: Trial, x: Any) -> None:
    """What an earlier call left in a buffer must not count."""
    trial.subject(trial.prepared(np.resize([300.0, -300.0], 2 * (trial.contract.block or 1))))
    trial.judge(x)


SHAPE = Property("shape", "any length from 1 keeps its shape", "plain", lambda t, x: t.subject(x))
UNCHANGED = Property("input-unchanged", "the input is left as it was", "plain", _unchanged)
STRIDED = Property("strided", "the same for a view with gaps in memory", "few", _strided)


def properties(contract: Contract) -> list[Property]:
    found = [
        SHAPE,
        UNCHANGED,
        Property("finite", "the output is finite at every scale", "scaled", finite),
        Property(contract.rule, f"each output follows {contract.title}", "plain", Trial.judge),
        Property("ties", "the same with equal magnitudes and zeros", "ties", Trial.judge),
        Property("constant-vector", "the same for a constant vector", "constant", Trial.judge),
        Property("zero-vector", "the same for the zero vector", "zero", Trial.judge),
        Property("long-vector", "the same for long vectors of odd lengths", "long", Trial.judge),
        STRIDED,
        *(
            Property(id, statement, id, _after_large if id == "partial-block" else Trial.judge)
            for id, statement in contract.extras.items()
        ),
        Property("scaling", "it works at scales from 1e-25 to 1e20", "scaled", _scaling),
    ]
    if contract.alphabet:
        statement = f"it uses at most {contract.alphabet} values"
        found.append(Property("alphabet", statement, "plain", _alphabet))
    if contract.is_symmetric and not contract.is_random:
        found.append(Property("negation", "q(-x) = -q(x)", "plain", _negation))
    return found


def check_property(found: Property, trials: list[Trial], seed: int) -> Outcome:
    tried = 0
    for trial in trials:
        # Each failure with the length of its input before any padding.
        failures: list[tuple[int, Any, Fault]] = []

        def fails(x: Any, trial: Trial = trial, failures: list[Any] = failures) -> bool:
            nonlocal tried
            tried += 1
            try:
                with np.errstate(all="ignore"):
                    found.test(trial, given := trial.admitted(x))
            except Fault as error:
                failures.append((len(x), given, error))
                return True
            return False

        if Family(found.inputs, trial, seed).find(fails):
            length, x, fault = min(reversed(failures), key=lambda failure: failure[0])
            place = fault.place if fault.place is not None and fault.place < length else None
            cut_down(x[:length], fails, place, trial.contract.block)
            _, x, fault = min(reversed(failures), key=lambda failure: failure[0])
            evidence = f"In {trial.dtype.name}, {fault}."
            return Outcome(Verdict.REFUTED, "hypothesis", evidence, details={"input": as_code(x)})
    names = " and ".join(trial.dtype.name for trial in trials)
    return Outcome(Verdict.SUPPORTED, "hypothesis", f"It held on {tried} inputs in {names}.")

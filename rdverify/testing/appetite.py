"""Which inputs a subject takes at all: its dtypes, 1-D or 2-D, and the lengths."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdverify.arithmetic.dtypes import DTYPES
from rdverify.testing.contract import Contract
from rdverify.testing.subject import Fault, Refusal, Subject
from rdverify.testing.trial import Trial

# Lengths that the usual sizes of blocks and of packed words divide.
_ROUND_LENGTHS = (1 << 10, 1 << 14, 256 * 105, 256 * 125)


@dataclass(frozen=True)
class Appetite:
    """Only an exception counts as a refusal. A wrong answer is for the checks to find."""

    dtypes: Sequence[Any]
    multiple: int = 1
    notes: Sequence[str] = ()


def find_appetite(
    subject: Subject, contract: Contract, dtypes: Sequence[Any], may_substitute: bool
) -> Appetite:
    """This also sets `subject.row`. With `may_substitute`, other dtypes may stand in."""
    block = contract.block or 1
    lengths = [math.lcm(n, block) for n in _ROUND_LENGTHS]
    lengths = [n for n in lengths if n <= 1 << 20] + [2 * block] * (block > 1)
    for tried in in_turn(dtypes, may_substitute):
        for subject.row in (None, -1, *[block] * (block > 1)):
            for length in lengths if contract.may_need_whole_blocks else lengths[:1]:
                trials = [Trial(subject, contract.in_dtype(kind), kind) for kind in tried]
                if taken := [trial for trial in trials if not _refusal(trial, length)]:
                    return _described(taken, dtypes, length)
    subject.row = None
    return Appetite(dtypes)


def in_turn(dtypes: Sequence[Any], may_substitute: bool) -> Iterator[Sequence[Any]]:
    """The others are made only if they are needed, since bfloat16 is slow to load."""
    yield dtypes
    if may_substitute:
        yield [kind for kind in DTYPES.values() if kind not in dtypes]


def _described(taken: list[Trial], wanted: Sequence[Any], length: int) -> Appetite:
    trial, dtypes = taken[0], [trial.dtype for trial in taken]
    subject, contract, notes = trial.subject, trial.contract, []
    for kind in (kind for kind in wanted if kind not in dtypes):
        cause = _refusal(Trial(subject, contract.in_dtype(kind), kind), length)
        notes.append(refused_note(kind, cause, dtypes))
    if subject.row == -1 and (contract.block or 1) > 1 and not _is_right(trial, length):
        subject.row = contract.block  # it may have one scale for each row
        subject.row = subject.row if _is_right(trial, length) else -1
    notes += row_note(subject)
    multiple = max(subject.row or 1, 1)
    if multiple == 1 and contract.may_need_whole_blocks and _refusal(trial, length + 1):
        divisors = (n for n in range(2, length + 1) if length % n == 0)
        fitting = (n for n in divisors if not any(_refusal(trial, k * n) for k in (1, 2, 3)))
        multiple = next(fitting, 1)
    if multiple > 1:
        notes.append(f"It takes only whole blocks of {multiple}, so other lengths are not checked.")
    return Appetite(dtypes, multiple, notes)


def refused_note(dtype: Any, cause: str, taken: Sequence[Any]) -> str:
    names = " and ".join(kind.name for kind in taken)
    return f"It does not take {dtype.name} ({cause}), so it is checked in {names}."


def row_note(subject: Subject) -> list[str]:
    if subject.row is None:
        return []
    shape = "one row" if subject.row < 0 else f"rows of {subject.row}"
    return [f"It takes only 2-D input, so each vector is given as {shape}."]


def _ordinary(trial: Trial, length: int) -> Any:
    return trial.prepared(np.random.default_rng(0).standard_normal(length))


def _refusal(trial: Trial, length: int) -> str:
    try:
        trial.subject(_ordinary(trial, length))
    except Fault as fault:
        return str(fault) if isinstance(fault, Refusal) else ""
    return ""


def _is_right(trial: Trial, length: int) -> bool:
    try:
        trial.judge(_ordinary(trial, length))
    except Fault:
        return False
    return True

"""Verdicts, and the evidence that travels with them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import StrEnum

from rdverify.output.document import Cell


class Verdict(StrEnum):
    """From the strongest pass to the plainest failure."""

    PROVED = "proved"
    SUPPORTED = "supported"
    UNDECIDED = "undecided"
    REFUTED = "refuted"


@dataclass(frozen=True)
class Outcome:
    """What checking one claim found.

    `step` is the first link of a chain that fails, from 1. `counterexample` gives each symbol's
    value. `details` are further labelled lines for the report, such as the right formula.
    `line` and `column` are where a failing step stands in its file. `unchecked` has the names at
    the head of a chain whose links the verdict leaves out.
    """

    verdict: Verdict
    method: str
    evidence: str
    step: int | None = None
    counterexample: Mapping[str, str] | None = None
    details: Mapping[str, Cell] = field(default_factory=dict)
    line: int | None = None
    column: int | None = None
    unchecked: tuple[str, ...] = ()


def weakest(verdicts: Iterable[Verdict]) -> Verdict:
    """The verdict of a claim that needs all of these to hold."""
    return max(verdicts, key=list(Verdict).index)


def exit_code(verdicts: Iterable[Verdict]) -> int:
    """1 if anything is refuted, else 3 if anything is undecided, else 0."""
    return {Verdict.REFUTED: 1, Verdict.UNDECIDED: 3}.get(weakest([Verdict.PROVED, *verdicts]), 0)

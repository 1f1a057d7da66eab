"""Running claims, and the report of their verdicts."""

import contextlib
import fnmatch
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from rdverify import journal
from rdverify.claims.allowance import EXTRA_SECONDS, DefaultLimit
from rdverify.claims.claim import RUNNING, Claim, Effort
from rdverify.claims.verdict import Outcome, Verdict, exit_code
from rdverify.errors import InputError, UndecidedError, unknown_name
from rdverify.output.document import (
    Block,
    Cell,
    Column,
    Entry,
    Grid,
    Heading,
    Paragraph,
    Verbatim,
    plain,
)
from rdverify.output.place import Place
from rdverify.output.progress import Progress
from rdverify.output.result import Result
from rdverify.output.text import printable
from rdverify.timelimit import OutOfTimeError, within
from rdverify.turns import turn

_IN_PART = "the head is taken as a name for the result, and its link is not checked"


@dataclass(frozen=True)
class Checked:
    """A claim with what was found."""

    claim: Claim
    outcome: Outcome

    @property
    def id(self) -> str:
        return self.claim.id

    @property
    def verdict(self) -> Verdict:
        return self.outcome.verdict

    @property
    def evidence(self) -> str:
        return self.outcome.evidence

    @property
    def standing(self) -> Verdict:
        """What counts for the exit code: the expected verdict passes, and any other fails."""
        if self.claim.expect is None or (self.claim.expect, self.verdict) == (
            "supported",
            "proved",
        ):
            return self.verdict
        if self.verdict == self.claim.expect:
            return Verdict.UNDECIDED if self.verdict == Verdict.UNDECIDED else Verdict.PROVED
        return Verdict.REFUTED


@dataclass(frozen=True)
class Omitted:
    """A formula that has no verdict. `excerpt` is its line, with a caret below."""

    place: Place
    reason: str
    excerpt: str = ""

    def __str__(self) -> str:
        line = printable(f"{self.place}: {self.reason}")
        return "\n  ".join([line, *self.excerpt.splitlines()])


@dataclass(frozen=True, repr=False)
class Report(Result):
    """The verdicts in the order of the claims. ``report["id"]`` is one of them.

    `unread` are the marked formulas that could not be read. `skipped` is None without a scan.
    """

    _NOUN = "claim"

    title: str
    claims: tuple[Checked, ...]
    verbose: bool = False
    notes: tuple[str, ...] = ()
    unread: tuple[Omitted, ...] = ()
    skipped: tuple[Omitted, ...] | None = None

    def __getitem__(self, id: str) -> Checked:
        for checked in self.claims:
            if checked.id == id:
                return checked
        raise KeyError(str(unknown_name("claim", id, [checked.id for checked in self.claims])))

    @property
    def exit_code(self) -> int:
        return 2 if self.unread else exit_code(checked.standing for checked in self.claims)

    def to_dict(self) -> dict[str, Any]:
        counts = Counter(checked.verdict for checked in self.claims)
        return {
            "title": self.title,
            "summary": {verdict.value: counts[verdict] for verdict in Verdict},
            f"{self._NOUN}s": [_as_dict(checked) for checked in self.claims],
            "notes": self.notes,
            **{
                key: [{**own.place._asdict(), "reason": own.reason} for own in omitted]
                for key, omitted in (("unread", self.unread), ("skipped", self.skipped))
                if omitted is not None and self._NOUN == "claim"
            },
        }

    def _blocks(self) -> Sequence[Block]:
        counts = Counter(checked.verdict for checked in self.claims)
        summary = ", ".join(f"{counts[v]} {v}" for v in Verdict if counts[v])
        failing = [c for c in self.claims if c.standing in (Verdict.REFUTED, Verdict.UNDECIDED)]
        findings = [c for c in self.claims if c.verdict == Verdict.REFUTED and c not in failing]
        held = [c for c in self.claims if c not in failing and c not in findings]
        count = f"{len(self.claims)} {self._NOUN}{'s' * (len(self.claims) != 1)}"
        sentences = [f"{count}: {summary}." if summary else f"{count}."]
        partly = sum(map(_holds_in_part, self.claims))
        sentences += [f"In {partly}, {_IN_PART}."] * bool(partly)
        sentences += [f"{len(self.unread)} unread."] * bool(self.unread)
        sentences += [f"{len(self.skipped or ())} skipped."] * (self.skipped is not None)
        blocks: list[Block] = [Heading(self.title), Paragraph(" ".join(sentences))]
        if self.unread:
            blocks += [Heading("Unread", 2), *(Verbatim(str(own)) for own in self.unread)]
        for title, group in (("Needs attention", failing), ("Findings", findings)):
            blocks += [Heading(title, 2), *map(_entry, group)] if group else []
        if held:
            rows = [(_worded(c), c.id, c.claim.statement or c.evidence) for c in held]
            grid = Grid([Column("verdict"), Column("id"), Column(self._NOUN)], rows)
            blocks += [
                Heading(f"{self._NOUN.title()}s that hold", 2),
                *(map(_entry, held) if self.verbose else [grid]),
            ]
        if self.skipped:
            blocks += [Heading("Skipped", 2), Verbatim("\n".join(map(str, self.skipped)))]
        return [*blocks, *map(Paragraph, self.notes)]

    def _grid(self) -> Grid:
        keys = (
            "id",
            "verdict",
            "expected",
            "method",
            "statement",
            "evidence",
            "file",
            "line",
            "step",
        )
        records = [_as_dict(checked) for checked in self.claims]
        records = [{**own, "unchecked": "; ".join(own["unchecked"])} for own in records]
        columns = [*keys, *["unchecked"] * any(own["unchecked"] for own in records)]
        return Grid([Column(key) for key in columns], [[r[k] for k in columns] for r in records])


class UnreadError(InputError):
    """Some formulas could not be read. `report` has them, and the verdicts of the others."""

    def __init__(self, report: Report) -> None:
        super().__init__("\n".join(map(str, report.unread)))
        self.report = report

    def __reduce__(self) -> tuple[type, tuple[str]]:
        return InputError, (str(self),)


def _holds_in_part(checked: Checked) -> bool:
    holds = checked.verdict in (Verdict.PROVED, Verdict.SUPPORTED)
    return holds and bool(checked.outcome.unchecked)


def _worded(checked: Checked) -> str:
    """The bare word never stands beside a link that was left out."""
    return checked.verdict.value + " after its head" * _holds_in_part(checked)


def _as_dict(checked: Checked) -> dict[str, Any]:
    claim, outcome = checked.claim, checked.outcome
    return {
        "id": claim.id,
        "verdict": outcome.verdict.value,
        "expected": claim.expect,
        "method": outcome.method,
        "statement": claim.statement,
        "evidence": outcome.evidence,
        "file": claim.file,
        "line": outcome.line or claim.line,
        "column": outcome.column if outcome.line else claim.column,
        "cell": claim.cell,
        "step": outcome.step,
        "unchecked": list(outcome.unchecked),
        "counterexample": outcome.counterexample,
        "details": {label: plain(value) for label, value in outcome.details.items()},
    }


def _entry(checked: Checked) -> Entry:
    claim, outcome = checked.claim, checked.outcome

    def details() -> Iterator[tuple[str, Cell]]:
        if claim.file and (line := outcome.line or claim.line):
            column = outcome.column if outcome.line else claim.column
            yield "where", str(Place(claim.file, line, column, claim.cell))
        if claim.statement:
            yield "claim", claim.statement
        yield "evidence", outcome.evidence
        yield from outcome.details.items()

    surprise = f", but expected to be {claim.expect}" * (
        claim.expect not in (None, outcome.verdict)
    )
    return Entry(f"{claim.id}: {_worded(checked)}{surprise}", list(details()))


def run_claims(
    claims: Sequence[Claim], effort: Effort, progress: Progress, unread: list[Omitted] | None = None
) -> tuple[Checked, ...]:
    """Check each claim. An exception or a time-out in one is never a pass.

    A formula of a document that turns out to be bad input joins `unread`, if that is given.
    """
    checked, limit_all = [], not isinstance(effort.time_limit, DefaultLimit)
    for done, claim in enumerate(claims):
        progress(done, len(claims), claim.id)
        seconds = effort.time_limit if limit_all or claim.is_proof else math.inf
        # The wait for other threads comes first, so that it does not use up the limit.
        with turn() if claim.is_proof else contextlib.nullcontext():
            try:
                checked.append(Checked(claim, _outcome(claim, effort, seconds)))
            except InputError as error:
                if unread is None or not (claim.file and claim.line and claim.column):
                    raise
                place = Place(claim.file, claim.line, claim.column, claim.cell)
                unread.append(Omitted(place, getattr(error.__cause__, "reason", str(error))))
    return tuple(checked)


def _outcome(claim: Claim, effort: Effort, seconds: float) -> Outcome:
    key = journal.new_key(f"check {claim.id}")
    outcome: Outcome | None = journal.recall(key)
    if outcome is not None:
        return outcome
    settled: list[Outcome] = []

    def keep(found: Outcome) -> None:
        settled.append(found)
        journal.record(key, found)

    def check() -> Outcome:
        outcome = claim.check(effort)
        return replace(outcome, verdict=Verdict(outcome.verdict))

    extra = EXTRA_SECONDS - max(0.0, claim._read_seconds - EXTRA_SECONDS)
    token = RUNNING.set((claim, keep))
    try:
        outcome = within(seconds, check, extra=extra, key=key)
    except InputError as error:
        raise InputError(f"claim {claim.id}: {error}") from error
    except (Exception, SystemExit) as error:
        outcome = settled[-1] if settled else Outcome(Verdict.UNDECIDED, "none", _cause(error))
    finally:
        RUNNING.reset(token)
    journal.record(key, outcome)
    return outcome


def _cause(error: BaseException) -> str:
    if isinstance(error, OutOfTimeError):
        return f"{str(error)[:1].upper()}{str(error)[1:]}."
    if isinstance(error, UndecidedError):
        return str(error)
    return f"The check raised {type(error).__name__}: {str(error)[:300]}"


def picked(claims: Sequence[Claim], only: str | Sequence[str]) -> list[Claim]:
    """The claims whose ids match, or all of them if no pattern is given."""
    given = [only] if isinstance(only, str) else only
    patterns = [pattern.strip() for item in given for pattern in item.split(",")]
    ids, wanted = [claim.id for claim in claims], set()
    for pattern in patterns:
        matches = [id for id in ids if id == pattern or fnmatch.fnmatchcase(id, pattern)]
        if not matches:
            raise unknown_name("id", pattern, ids)
        wanted.update(matches)
    return [claim for claim in claims if not patterns or claim.id in wanted]

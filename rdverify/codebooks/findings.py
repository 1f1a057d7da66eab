"""What a search of files found: a row for each table, and the files that it could not read."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, fields
from itertools import groupby
from typing import Any

from rdverify.codebooks.candidates import Origin, origin_keys
from rdverify.codebooks.ignoring import MARK
from rdverify.codebooks.known import KnownGrid
from rdverify.codebooks.scalar import ScalarAudit, percent
from rdverify.output.document import Block, Cell, Column, Entry, Grid, Paragraph
from rdverify.output.result import Result

PASSES, FAILS, UNRECOGNISED, UNREAD = "passes", "fails", "unrecognised", "unread"
UNDECIDED, IGNORED = "undecided", "ignored"
_HOW_TO_IGNORE = (
    f"If a table is meant to differ, put a comment '{MARK}' on or directly above it, or leave its "
    "file out with --exclude PATTERN."
)
_TITLES = ("where", "name", "size", "status", "what", "excess", "cause")


@dataclass(frozen=True)
class Finding:
    """`status` is passes, fails, undecided, ignored, unrecognised or unread.

    An attempt at an optimum has an `audit`. `levels` are those of the file, and `causes` say why it
    fails or was not read. It is undecided if it fails as written, but a later call may refine it.
    `evidence` is why it is taken for `what`. An unrecognised table may have a `nearest_excess`, in
    float64, over the optimum that suits it best.
    """

    origin: Origin
    status: str
    what: str = ""
    levels: Sequence[float] | None = None
    size: int | None = None
    causes: tuple[str, ...] = ()
    known_grid: KnownGrid | None = None
    audit: ScalarAudit | None = None
    evidence: str = ""
    nearest_excess: float | None = None

    def to_dict(self) -> dict[str, Any]:
        found: dict[str, Any] = {f.name: None for f in fields(ScalarAudit) if f.name != "origin"}
        found |= {"size": self.size, "levels": self.levels, "causes": self.causes}
        found["passed"] = {PASSES: True, FAILS: False}.get(self.status)
        found["known_grid"] = self.known_grid and asdict(self.known_grid)
        found |= self.audit.to_dict() if self.audit else {}
        found |= {"causes": self.causes, "evidence": self.evidence or None}
        found["nearest_excess"] = self.nearest_excess
        found["passed"] = None if self.status in (UNDECIDED, IGNORED) else found["passed"]
        return {**origin_keys(self.origin), "status": self.status, "what": self.what, **found}

    def _where(self) -> str:
        return self.origin.file + f":{self.origin.line}" * (self.origin.line is not None)

    def _excess(self) -> str | None:
        if self.nearest_excess is not None:
            return percent(self.nearest_excess)
        return percent(float(self.audit.excess)) if self.audit else None

    def cells(self) -> list[Cell]:
        status = self.status.upper() if self.status == FAILS else self.status
        causes = "; ".join(self.causes)
        return [
            self._where(),
            self.origin.name,
            self.size,
            status,
            self.what,
            self._excess(),
            causes,
        ]

    def _subject(self) -> str:
        return (self.origin.name or "the table") + f" ({self.size})" * bool(self.size)

    def _line(self) -> tuple[str, Cell]:
        excess = self._excess()
        parts = filter(None, (self.what, excess and f"excess {excess}", *self.causes))
        text = "; ".join([f"{self._subject()} {self.status}", *parts])
        return f"line {self.origin.line}" if self.origin.line else "whole", text

    def _entry(self) -> Entry:
        details = [("what", self.what), ("excess", self._excess())]
        details += [*(("cause", cause) for cause in self.causes), ("evidence", self.evidence)]
        status = "FAILS" if self.status == FAILS else f"is {self.status}"
        title = f"{self._where()}: {self._subject()} {status}"
        return Entry(title, [detail for detail in details if detail[1]])


@dataclass(frozen=True, repr=False, eq=False)
class Survey(Result):
    """`files` counts those that were searched. It fails only if one of its `tables` does."""

    tables: tuple[Finding, ...]
    files: int
    tolerance: float

    @property
    def passed(self) -> bool:
        return all(table.status != FAILS for table in self.tables)

    @property
    def exit_code(self) -> int:
        return int(not self.passed)

    def to_dict(self) -> dict[str, Any]:
        tables = [table.to_dict() for table in self.tables]
        return {
            "tables": tables,
            "files": self.files,
            "tolerance": self.tolerance,
            "passed": self.passed,
        }

    def _grid(self) -> Grid:
        return Grid([Column(title) for title in _TITLES], [table.cells() for table in self.tables])

    def _blocks(self) -> Sequence[Block]:
        """Those that fail come last, where a terminal leaves them in view."""
        others = (table for table in self.tables if table.status not in (UNDECIDED, FAILS))
        files = groupby(others, lambda table: table.origin.file)
        blocks: list[Block] = [Entry(file, [t._line() for t in tables]) for file, tables in files]
        for status in (UNDECIDED, FAILS):
            blocks += [table._entry() for table in self.tables if table.status == status]
        counts = Counter(table.status for table in self.tables)
        parts = {"fail": FAILS, "pass": PASSES, "unrecognised": UNRECOGNISED, "unread": UNREAD}
        tally = ", ".join(f"{counts[status]:,} {word}" for word, status in parts.items())
        tally += "".join(f", {counts[s]:,} {s}" for s in (UNDECIDED, IGNORED) if counts[s])
        blocks += [Paragraph(_HOW_TO_IGNORE)] * (not self.passed)
        return [
            *blocks,
            Paragraph(f"Tables in {self.files:,} file{'s' * (self.files != 1)}: {tally}."),
        ]

"""The one rule for text with no header: go on only if the user or the numbers leave one reading."""

from collections.abc import Iterable
from dataclasses import dataclass

from rdverify.codebooks.candidates import Candidate, choose
from rdverify.codebooks.text.sheet import Sheet

ALL, REST, MOST = "all", "rest", "most"


@dataclass(frozen=True)
class Reading:
    """One way to take the numbers. If nothing shows that it `fits`, only its name picks it."""

    table: Candidate
    fits: bool = False


def decided(sheet: Sheet, doubt: str, readings: Iterable[Reading]) -> Candidate:
    """No reading outranks another, so a new kind can only turn an answer into a question."""
    listed = list(readings)
    left = [reading.table for reading in listed if reading.fits]
    tables = [reading.table for reading in listed if reading.table.name]
    is_named = any(table.name == sheet.name for table in tables)
    if left and not is_named and all(_rows(table) == _rows(left[0]) for table in left[1:]):
        return left[0]
    return settled(sheet, doubt, tables)


def settled(sheet: Sheet, doubt: str, candidates: list[Candidate]) -> Candidate:
    """The reading that the user names. The question shows how each starts, and its size."""
    shown = [f"{c.name} is {len(c.rows)} from {c.rows[0][0]} on" for c in candidates[:4]]
    return choose(candidates, sheet.name, f"{doubt} ({'; '.join(shown)})")


def _rows(table: Candidate) -> list[tuple[object, ...]]:
    return [*map(tuple, table.rows)]

"""A table that was found in a file, where it stands, and how one of several is picked."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from rdverify.errors import InputError, unknown_name

# A number stays text until its table is known to be wanted, and within the limits.
Value = str | Fraction | float
_MOST_SHOWN = 20


@dataclass(frozen=True)
class Origin:
    """What was read, from which lines of which file, and what beside it was passed over.

    A `doubt` names a later use that may change the table. It is then read as it is written. It
    `is_lent` if that use seems to be there for its effect on the table, as ``refine(T)`` does.
    """

    what: str
    name: str = ""
    line: int | None = None
    last_line: int | None = None
    passed_over: tuple[str, ...] = ()
    file: str = ""
    doubt: str = ""
    is_lent: bool = False

    def __str__(self) -> str:
        where = f", {span(self.line, self.last_line or self.line)}" if self.line else ""
        return self.what + where + f", {as_written(self)}" * bool(self.doubt)


def origin_details(origin: Origin | None) -> list[tuple[str, str]]:
    """The lines of a report. An array that was passed in Python has none."""
    if origin is None:
        return []
    passed_over = [("passed over", "; ".join(origin.passed_over))] if origin.passed_over else []
    return [("read", str(origin)), *passed_over]


def as_written(origin: Origin) -> str:
    return f"as written: {origin.doubt}, which may change it"


def origin_keys(origin: Origin | None) -> dict[str, Any]:
    if origin is None:
        return {}
    keys = {key: getattr(origin, key) for key in ("file", "line", "name", "passed_over")}
    return {**keys, "read": str(origin), "doubt": origin.doubt or None}


@dataclass(frozen=True)
class Candidate:
    """Rows of one number make a scalar codebook. With a `fault`, the table cannot be read whole.

    `aliases` are other names that pick it, the fullest first, and `parts` are its rows as tables.
    It `is_unscaled` if its only fault is a factor that is not known, and it `has_factor` if its
    rows hold one that is.
    """

    origin: Origin
    rows: Sequence[Sequence[Value]]
    fault: str | None = None
    aliases: tuple[str, ...] = ()
    is_call: bool = False
    is_unscaled: bool = False
    parts: tuple["Candidate", ...] = ()
    has_factor: bool = False

    @property
    def name(self) -> str:
        return self.origin.name

    def passing_over(self, *parts: str) -> "Candidate":
        passed_over = (*parts, *self.origin.passed_over)
        return replace(self, origin=replace(self.origin, passed_over=passed_over))


class SeveralTablesError(InputError):
    """The file holds several arrays, and none was named."""


def with_its_rows(whole: Candidate | None, inner: Sequence[Sequence[Candidate]]) -> list[Candidate]:
    """The tables in a list of lists: one of vectors if the rows are as long, or else each row."""
    found = [table for tables in inner for table in tables]
    are_flat = all(len(row) == 1 for table in found for row in table.rows)
    if whole is None or not found or any(len(tables) > 1 for tables in inner):
        return found
    fault = whole.fault or next((table.fault for table in found if table.fault), None)
    if len(inner) == 1:
        origin = replace(found[0].origin, name=whole.name, what=whole.origin.what)
        return [replace(found[0], origin=origin, aliases=whole.aliases, fault=fault)]
    if not are_flat or len({len(table.rows) for table in found if not table.fault}) > 1:
        return found
    if len(found) < len(inner):
        fault = fault or "one of its rows is not a list of numbers"
    rows = [[value for (value,) in table.rows] for table in found]
    return [replace(whole, rows=rows, fault=fault, parts=tuple(found))]


def span(first: int, last: int) -> str:
    return f"line {first}" if first == last else f"lines {first}-{last}"


def named(candidates: Sequence[Candidate]) -> list[Candidate]:
    """The same, each with a name that no other has."""
    names = [c.name or str(k) for k, c in enumerate(candidates, 1)]
    counts = Counter(names)
    pairs = zip(candidates, names, strict=True)
    names = [c.aliases[0] or n if counts[n] > 1 and c.aliases else n for c, n in pairs]
    counts = Counter(names)
    names = [f"{n}#{k}" if counts[n] > 1 else n for k, n in enumerate(names, 1)]
    return [
        replace(c, origin=replace(c.origin, name=n)) for c, n in zip(candidates, names, strict=True)
    ]


def choose(candidates: Sequence[Candidate], name: str | None, doubt: str = "") -> Candidate:
    """The one that is called `name`, or the only one. `doubt` says why there are several."""
    if not candidates:
        raise InputError("it holds no array of numbers")
    choices = named(candidates)
    names = [c.name for c in choices]
    if name is None and len(choices) > 1:
        listed = ", ".join(names[:_MOST_SHOWN]) + ", ..." * (len(names) > _MOST_SHOWN)
        kind = InputError if doubt else SeveralTablesError
        raise kind(f"{doubt or 'it holds several arrays'}; pick one with --name: {listed}")
    if name is None:
        found = [candidates[0]]
    else:
        every = [*choices, *(part for c in choices for part in c.parts)]
        found = [c for c in every if c.name == name] or [c for c in every if name in c.aliases]
        if not found and (numbered := re.fullmatch(r"(.+)#(\d{1,9})", name)):
            found = [c for c in choices[int(numbered[2]) - 1 :][:1] if numbered[1] in c.aliases]
        if len(found) > 1:
            return choose(found, None, f"several arrays are called {name!r}")
        if not found:
            raise unknown_name("array", name, names)
    if found[0].fault:
        raise InputError(f"{replace(found[0].origin, doubt='')}: {found[0].fault}")
    return found[0]

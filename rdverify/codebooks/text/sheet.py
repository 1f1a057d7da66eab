"""Splits a text into the rows of its table and the notes above and below them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from rdverify.codebooks.candidates import Candidate, Origin, span
from rdverify.codebooks.literals import is_number
from rdverify.codebooks.text.lines import (
    SPACE,
    Line,
    delimiter_of,
    has_two_readings,
    is_aligned_by_tabs,
    lines_of,
)
from rdverify.codebooks.text.shapes import Cells, counts_in_order, is_sorted
from rdverify.codebooks.text.words import FIGURE, LEVELS, TOTAL, bare_title, is_known_title, is_note
from rdverify.errors import InputError

_ENUMERATED = re.compile(r"\s*(\D*?)(\d+)[\])]?\s*[:=]\s*(\S+?)[,;]?\s*")
_RUN = re.compile(r"(?:\d[\d.]*[\s,;|&$]+[+-]?\.?){2}\d")
_KEYED = re.compile(r"\s*(\w+)\s*[:=]\s*([+-]?[\d.]+)(,?)\s*")
_MOST_NOTES = 500


@dataclass(frozen=True)
class Sheet:
    """Every line between the first row and the last is a row. `name` and `dim` are the user's."""

    above: list[Line]
    rows: list[Line]
    below: list[Line]
    comments: list[Line]
    name: str | None
    dim: int | None

    @property
    def delimiter(self) -> str:
        return self.rows[0].delimiter

    def table(self, what: str, rows: Sequence[Cells], name: str = "") -> Candidate:
        return Candidate(Origin(what, name, self.rows[0].number, self.rows[-1].number), rows)

    def levels(self, what: str, cells: Cells, name: str = "") -> Candidate:
        return self.table(what, [(cell,) for cell in cells], name)

    def only(self, rows: list[Line]) -> "Sheet":
        return replace(self, rows=rows)

    def passed_over(self) -> list[str]:
        kinds = {"text": self.above + self.below, "comments": self.comments}
        return [f"{kind} on {_spans(lines)}" for kind, lines in kinds.items() if lines]


def _spans(lines: list[Line]) -> str:
    runs = groupby(enumerate(line.number for line in lines), lambda pair: pair[1] - pair[0])
    numbers = [[number for _, number in run] for _, run in runs]
    return ", ".join(span(run[0], run[-1]) for run in numbers[:4]) + ", ..." * (len(numbers) > 4)


def sheet_of(text: str, name: str | None, dim: int | None) -> Sheet:
    lines, comments = lines_of(text)
    lines = _enumerated(lines)
    start, stop = _after_titles(lines), len(lines)
    while start < stop and is_note(lines[start].text):
        start += 1
    while start < stop and is_note(lines[stop - 1].text):
        stop -= 1
    if start == stop:
        has_digits = any(re.search(r"\d", line.text) for line in lines)
        raise InputError(f"it holds no {'table, only text' if has_digits else 'numbers'}")
    delimiter = _delimiter(lines[:start], lines[start:stop], dim)
    if is_aligned_by_tabs(lines[start:stop]):
        lines, delimiter = [replace(x, text=" ".join(x.text.split())) for x in lines], SPACE
    lines = [Line(line.number, line.text, delimiter) for line in lines]
    while stop - start > 2 and _is_a_total(lines[stop - 1], lines[start]):
        stop -= 1
    sheet = Sheet(lines[:start], lines[start:stop], lines[stop:], comments, name, dim)
    _refuse_rows_among_notes(sheet)
    return sheet


def _enumerated(lines: list[Line]) -> list[Line]:
    """Lines like ``y0 = -1.5`` whose keys count up are an index and a level."""
    found = {
        x.number: m for x in lines if len(x.text) < 200 and (m := _ENUMERATED.fullmatch(x.text))
    }
    stems, keys = {m[1] for m in found.values()}, [m[2] for m in found.values()]
    if len(found) < 2 or len(stems) > 1 or not counts_in_order(keys):
        return lines
    return [Line(x.number, f"{m[2]} {m[3]}") if (m := found.get(x.number)) else x for x in lines]


def _after_titles(lines: list[Line]) -> int:
    """Prose above a header that names the levels is a title, whatever figures it gives."""
    for k, line in enumerate(lines[:_MOST_NOTES]):
        titles = [title.strip(' "*') for title in re.split(r"[\t,;|&]|  +", line.text)]
        if any(LEVELS.fullmatch(bare_title(title)) for title in titles) and is_note(line.text):
            return k
        is_prose = re.match(r"[^\d,;|&\t]*[^\W\d]{2}[ \]}]", line.text) and not _RUN.search(
            line.text
        )
        if not (is_prose or is_note(line.text)):
            break
    return 0


def _delimiter(above: list[Line], rows: list[Line], dim: int | None) -> str:
    if not has_two_readings(rows):
        return delimiter_of(rows)
    titles = Line(0, above[-1].text, ",").cells if above else []
    if dim == 2 or (len(titles) == 2 and all(map(is_known_title, titles))):
        return ","
    # Nobody writes -0 or 05 as a whole number, but 0101 may be a code.
    ends = [row.text.strip().partition(",")[2] for row in rows]
    are_codes = len(set(ends)) == len(ends) > 3 and not "".join(ends).strip("01")
    if not (are_codes and all(ends)) and any(
        re.search(r"-0,|,0\d", row.text) or "," not in row.text for row in rows
    ):
        return ";"
    if dim is None:
        raise InputError(
            "its commas may be decimal marks or separators: pass --dim 1 for decimal marks or "
            "--dim 2 for pairs, or add a header such as index,level"
        )
    return ";"


def _is_a_total(line: Line, first: Line) -> bool:
    """Among rows that have names, one may be called "mean"."""
    label = line.cells[0]
    return bool(TOTAL.fullmatch(label)) and (first.pattern[0] or label.lower()[0] in "ts")


def _continues(note: Line, rows: list[Line]) -> bool:
    """Whether the number of a note like ``codebook = -1.5,`` may be one of the list beside it."""
    keyed = _KEYED.fullmatch(note.text)
    if not (keyed and is_number(keyed[2])) or FIGURE.fullmatch(keyed[1]):
        return False
    cells = [cell for row in rows for cell in row.cells if is_number(cell)]
    is_above = note.number < rows[0].number
    if is_above and keyed[3] and rows[0].text.rstrip().endswith(","):
        return True
    joined = [keyed[2], *cells] if is_above else [*cells, keyed[2]]
    return not keyed[2].isdecimal() and is_sorted(joined)


def _refuse_rows_among_notes(sheet: Sheet) -> None:
    """A line next to the table that has the form of a row may be one, with a word in its place."""
    first, last = sheet.rows[0], sheet.rows[-1]
    for line, row in [
        *((x, first) for x in sheet.above[-1:]),
        *((x, last) for x in sheet.below[:1]),
    ]:
        is_alike = line.pattern == row.pattern and any(row.pattern)
        if (is_alike and not _is_a_total(line, first)) or _continues(line, sheet.rows):
            raise line.unfit("may be a row or a note; if it is a note, put # before it")
        if line.text.strip() == '""':
            raise InputError(f"line {line.number} is an empty cell: fill it in, or remove it")
    for line in sheet.below[:1]:
        is_cells = len(line.cells) == 1 or (line.delimiter != SPACE and len(line.cells) > 1)
        is_words = " " in line.cells[0] or re.search(r"[:=]", line.text)
        if is_cells and not is_words and not any(map(is_number, line.cells)):
            raise line.unfit("stands where a row would, and holds no number")

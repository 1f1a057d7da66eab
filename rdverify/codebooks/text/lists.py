"""Layouts with one list of levels to a line or to the file: a row, a column, or named rows."""

import re
from itertools import pairwise

from rdverify.codebooks.candidates import Candidate, choose
from rdverify.codebooks.literals import approximate, is_number
from rdverify.codebooks.text.lines import SPACE, Line
from rdverify.codebooks.text.readings import ALL, MOST, REST, Reading, decided, settled
from rdverify.codebooks.text.shapes import (
    Cells,
    counts_rows,
    floats,
    has_both_signs,
    is_mirrored,
    is_sorted,
    leading_counts,
    may_be_codes_for,
)
from rdverify.codebooks.text.sheet import Sheet
from rdverify.codebooks.text.words import (
    FIGURE,
    LEVELS,
    UNIT,
    bare_title,
    is_missing,
    is_note,
    may_head_levels,
)

_KEY = re.compile(r"([^:=]*[^\W\d][^:=]*)[:=]\s*(.+)")


def one_list(sheet: Sheet, what: str, cells: Cells, name: str = "") -> Candidate:
    """All the cells, unless one at either end may be a count, a header or another figure."""
    if len(cells) < 3:
        return sheet.levels(what, cells, name)
    count = 1 if is_sorted(cells) else max(leading_counts(cells), 1)
    first = f"the {', '.join(cells[: min(count, 4)])}"
    rest = sheet.levels(what, cells[count:], REST).passing_over(f"{first} that comes first")
    is_counted = _stands_out(cells) and approximate(cells[0]) == len(cells) - 1
    is_counted = is_counted and not (is_sorted(cells) or is_mirrored(cells))
    is_lone_column = len(sheet.rows) > 1 and not sheet.above
    may_be_pandas = is_lone_column and cells[0] == "0" and all("." in cell for cell in cells[1:])
    may_head = count > 1 or may_be_pandas or _spoils(cells, cells[1:]) or _may_head(cells)
    whole = sheet.levels(what, cells, ALL)
    readings = [Reading(whole, not is_counted), Reading(rest, may_head)]
    doubt = f"{first} on line {sheet.rows[0].number} may be a level, a count or a header"
    if _spoils(cells, cells[:-1]):
        most = sheet.levels(what, cells[:-1], MOST).passing_over(f"the {cells[-1]} that comes last")
        readings.append(Reading(most, True))
        doubt = f"the {cells[-1]} on line {sheet.rows[-1].number} may be a level or another figure"
    if len(runs := _rising_runs(cells)) > 1 and all(len(x) > 1 and is_mirrored(x) for x in runs):
        parts = (sheet.levels(what, run, str(k)) for k, run in enumerate(runs, 1))
        readings += [Reading(part.passing_over("the other runs"), True) for part in parts]
        doubt = "it may be one table, or several that are each symmetric"
    found = decided(sheet, doubt, readings)
    return sheet.levels(what, cells, name) if found.name == ALL else found


def _rising_runs(cells: Cells) -> list[Cells]:
    """Empty for pairs such as ``-1 1 -3 3``, which are one table."""
    starts = [k for k, (a, b) in enumerate(pairwise(floats(cells)), 1) if a > b]
    runs = [cells[a:b] for a, b in pairwise([0, *starts, len(cells)])]
    return runs if max(map(len, runs)) > 2 else []


def _spoils(cells: Cells, others: Cells) -> bool:
    """Whether the others are in order and symmetric, and with one more they are neither."""
    is_complete = len(others) > 1 and is_sorted(others) and is_mirrored(others)
    return is_complete and not (is_sorted(cells) or is_mirrored(cells))


def _stands_out(cells: Cells) -> bool:
    return cells[0].isdecimal() and all(not cell.lstrip("+-").isdecimal() for cell in cells[1:])


def _may_head(cells: Cells) -> bool:
    """Whether a first whole number may count the others or their bits, or be a header."""
    first, rest = cells[0], cells[1:]
    if not re.fullmatch(r"\d+(?:\.0*(?:e\+00)?)?", first):
        return False
    if is_mirrored(cells) and not is_mirrored(rest):
        return False
    value, stands_out = approximate(first), _stands_out(cells)
    may_count = len(rest) in (value, 2 ** min(value, 20))
    if has_both_signs(rest) and value > 2 * max(map(abs, floats(rest))):  # a block size, say
        return True
    if is_sorted(cells):
        is_apart = stands_out and (has_both_signs(rest) or value == len(rest))
        return may_count and (is_mirrored(rest) or is_apart)
    return may_count or (is_sorted(rest) and first.isdecimal()) or (stands_out and value == 0)


def label_and_cells(line: Line) -> tuple[str, list[str], bool]:
    """A row's label, its other cells, and whether the label runs into the first of them."""
    cells = line.cells
    if line.delimiter == SPACE:
        keys = [k for k, cell in enumerate(cells) if cell.endswith((":", "="))]
        count = keys[0] + 1 if keys else line.pattern.index(True) if any(line.pattern) else 0
        if is_note(label := " ".join(cells[:count])):
            return label.rstrip(":= "), cells[count:], bool(label)
        return "", cells, False
    key = _KEY.fullmatch(cells[0])
    if key and is_number(key[2]) and is_note(key[1]) and not _is_a_figure(key[1]):
        return key[1].strip(), [key[2], *cells[1:]], True
    if cells[0] and not line.pattern[0] and is_note(cells[0]):
        return cells[0].rstrip(":= "), cells[1:], False
    return "", cells, False


def _is_a_figure(label: str) -> bool:
    return bool(label.split() and FIGURE.fullmatch(label.split()[-1]))


def row_of(sheet: Sheet, is_padded: bool = False) -> Candidate:
    """A lone row: any label, then numbers, then any unit or ``key = value``."""
    (line,) = sheet.rows
    label, cells, is_joined = label_and_cells(line)
    start, passed_over = len(line.cells) - len(cells), []
    while is_padded and cells and not cells[-1]:
        cells = cells[:-1]
    if len(cells) > 1 and (last := cells[-1]):
        is_unit = (
            UNIT.fullmatch(last) and re.search(r"[^\W\d]", last) and not is_missing(last[1:-1])
        )
        if is_unit or (_KEY.fullmatch(last) and is_note(last)):
            cells, passed_over = cells[:-1], [repr(last)]
    elif len(cells) > 2 and (sheet.name == ALL or not _may_lack_the_last(cells[:-1])):
        cells, passed_over = cells[:-1], ["the separator that ends the row"]
    for k, cell in enumerate(cells or [""]):
        if not is_number(cell):
            raise line.not_a_number(start + k)
    what = f"the row {label!r}" if label else "a row"
    is_plain = LEVELS.fullmatch(bare_title(label)) or is_mirrored(cells)
    if label and len(cells) == 1 and not LEVELS.fullmatch(bare_title(label)):
        raise line.unfit("is no table")
    if is_joined and not is_plain and (_is_a_figure(label) or not _starts_in_order(cells)):
        readings = [sheet.levels(what, cells, ALL), sheet.levels(what, cells[1:], REST)]
        doubt = f"the {cells[0]} on line {line.number} may be a level, or belong to {label!r}"
        if sheet.name != label:
            return settled(sheet, doubt, readings)
    return one_list(sheet, what, cells, label).passing_over(*passed_over)


def _may_lack_the_last(cells: Cells) -> bool:
    """A list may end in its separator, unless only its first level lacks a negative.

    Two's complement does so by design, with an even number of evenly spaced levels.
    """
    if not all(map(is_number, cells)):
        return True
    is_even = len(cells) % 2 == 0 and len(cells) > 2
    if is_even and is_mirrored(cells):
        return False
    steps = [abs(b - a) for a, b in pairwise(floats(cells))]
    return is_mirrored(cells[1:]) and not (is_even and max(steps) < 1.02 * min(steps))


def _starts_in_order(cells: Cells) -> bool:
    """In ``run 7  3 1 -1 -3`` the 7 is in order too, but the rest are complete without it."""
    is_extra = cells[0].isdecimal() and has_both_signs(cells) and is_mirrored(cells[1:])
    return not is_extra and (is_sorted(cells) or not is_sorted(cells[1:]))


def named_rows(sheet: Sheet) -> Candidate:
    """Rows like ``levels, 1, 2, 3`` and ``thresholds, 1.5, 2.5``. Each is a table."""
    labels = [label_and_cells(line)[0] for line in sheet.rows]
    is_padded = any(line.cells[-1] for line in sheet.rows)

    def read(k: int) -> Candidate:
        others = [f"the row {label!r}" for n, label in enumerate(labels) if n != k]
        return row_of(sheet.only([sheet.rows[k]]), is_padded).passing_over(*others)

    if labels.count(sheet.name or "") == 1:
        return read(labels.index(sheet.name or ""))
    found = [read(k) for k, label in enumerate(labels) if LEVELS.fullmatch(bare_title(label))]
    if len(found) == 1 and not sheet.name and not _may_hold_codes(found[0], sheet):
        return found[0]
    return choose([read(k) for k in range(len(labels))], sheet.name, "it holds several rows")


def _may_hold_codes(row: Candidate, sheet: Sheet) -> bool:
    codes = [str(value) for (value,) in row.rows]
    return counts_rows(codes) or any(
        may_head_levels(label)
        and len(cells) == len(codes)
        and all(map(is_number, cells))
        and may_be_codes_for(codes, cells)
        for label, cells, _ in map(label_and_cells, sheet.rows)
    )

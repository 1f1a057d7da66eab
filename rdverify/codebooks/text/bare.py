"""Layouts with no header. Only a column that counts or weighs the rows is ever left out."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from rdverify.codebooks.candidates import Candidate
from rdverify.codebooks.text import shapes
from rdverify.codebooks.text.lines import Line
from rdverify.codebooks.text.lists import label_and_cells, named_rows, one_list, row_of
from rdverify.codebooks.text.matrix import each_row, matrix
from rdverify.codebooks.text.readings import ALL, Reading, decided, settled
from rdverify.codebooks.text.shapes import Cells, is_like_levels, is_sorted
from rdverify.codebooks.text.sheet import Sheet
from rdverify.codebooks.text.words import FIGURE, is_note
from rdverify.errors import InputError


def bare_table(sheet: Sheet) -> Candidate:
    if len(sheet.rows) == 1:
        return row_of(sheet)
    if _states_the_size(sheet.rows):
        size = f"the size on line {sheet.rows[0].number}"
        if len([*filter(None, sheet.rows[0].cells)]) == 2:  # the rows and their length
            sheet = replace(sheet, dim=sheet.dim or len(sheet.rows[1].cells))
        return bare_table(sheet.only(sheet.rows[1:])).passing_over(size)
    if _are_named_rows(sheet):
        return named_rows(sheet)
    rows = _numbers(sheet)
    if len({len(row) for row in rows}) > 1:
        return _ragged(sheet, rows)
    if len(rows[0]) == 1:
        return column(sheet, [cell for (cell,) in rows])
    return matrix(sheet, rows)


def _states_the_size(rows: Sequence[Line]) -> bool:
    """A first line such as ``16 2`` or ``2 16``, above 16 rows of 2 that it cannot be one of."""
    stated, shape = shapes.counts_in(rows[0].cells), [len(rows) - 1, len(rows[1].cells)]
    is_shape = stated == shape or (max(shape) > 2 and stated == shape[::-1])
    is_even = all(len(row.cells) == shape[1] for row in rows[1:])
    if is_shape and is_even and shape[0] > 1 and shape[1] != 2:
        return True
    fits = is_shape or (shape[1] > 1 and stated in ([shape[0]], [math.prod(shape)]))
    return fits and all("." in cell for row in rows[1:] for cell in row.cells)


def _are_named_rows(sheet: Sheet) -> bool:
    if sheet.rows[0].pattern[0] and not re.search(r"[:=]", sheet.rows[0].text):
        return False
    labels, cells, _ = zip(*map(label_and_cells, sheet.rows), strict=True)
    widths = {sum(map(bool, row)) for row in cells}
    if not all(labels) or max(widths) < 2:
        return False
    is_one_family = len({re.sub(r"\d+", "", label) for label in labels}) == 1
    are_vectors = len(widths) == 1 and (is_one_family or max(map(len, labels)) < 3)
    return sheet.name in labels or not (are_vectors or max(widths) < len(labels))


def _numbers(sheet: Sheet) -> list[list[str]]:
    """Each row's numbers. Any other cell must be in a column that is all labels, or all empty."""
    lines = sheet.rows
    rows = [line.cells for line in lines]
    is_an_index = {len(row) for row in rows} == {2} and shapes.counts_in_order([r[0] for r in rows])
    # Each line of a wrapped list may end in its separator.
    if not is_an_index and not any(row[-1] for row in rows[:-1]):
        rows = [row if row[-1] else row[:-1] for row in rows]
    width = len(rows[0])
    is_even = all(len(row) == width for row in rows)
    labels = [k for k in range(width) if is_even and not any(x.pattern[k] for x in lines)]
    labels = [k for k in labels if not is_an_index or any(row[k] for row in rows)]
    for line, row in zip(lines, rows, strict=True):
        for k, cell in enumerate(row):
            is_word = k in labels and (is_note(cell) or cell in ("-", "*", "->", "=>", "=", ":"))
            if not line.pattern[k] and not (is_word and len(labels) < width):
                error = line.not_a_number(k)
                may_be_text = line in (lines[0], lines[-1]) and re.search(r"[^\W\d]{3}", line.text)
                raise (
                    InputError(f"{error}; if it is a note, put # before it")
                    if may_be_text
                    else error
                )
    kept = [[cell for k, cell in enumerate(row) if k not in labels] for row in rows]
    for k in labels:
        words = {row[k] for row in rows}
        if len(words) > 1 and any(len(word) > 1 and FIGURE.fullmatch(word) for word in words):
            raise InputError(f"its column {k + 1} names a figure: put # before that line")
    if labels[:1] == [0] and rows[0][0] and sheet.name != ALL:
        # Rows with names may be a list of figures, unless the names are alike or the values sorted.
        names = [" ".join(row[k] for k in labels) for row in rows]
        is_one_family = len({re.sub(r"\d+", "", name) for name in names}) == 1
        is_list = max(map(len, names)) < 2 or is_like_levels([row[0] for row in kept])
        if not is_one_family and not is_list:
            raise lines[0].unfit(f"and the rest may be figures; if not, pass --name {ALL}")
    return kept


def column(sheet: Sheet, cells: Cells, name: str = "") -> Candidate:
    """Runs between blank lines or comments may each be a table, or a figure beside one."""
    runs = groupby(range(len(cells)), lambda k: sheet.rows[k].number - k)
    blocks = [list(run) for _, run in runs]
    parts = [cells[block[0] : block[-1] + 1] for block in blocks]
    is_spaced = all(len(part) == 1 for part in parts)
    has_whole_part = any(len(part) > 1 and shapes.is_mirrored(part) for part in parts)
    is_apart = has_whole_part or len(parts[0]) == 1 or len(parts[-1]) == 1
    is_one = is_sorted(cells) and (shapes.is_mirrored(cells) or not is_apart)
    if len(parts) > 1 and not is_spaced and not is_one:
        readings = [
            sheet.only(sheet.rows[block[0] : block[-1] + 1]).levels("a column", part, str(n))
            for n, (block, part) in enumerate(zip(blocks, parts, strict=True), 1)
        ]
        whole = sheet.levels("a column", cells, ALL)
        return settled(sheet, "its blocks may be one table or several", [*readings, whole])
    return one_list(sheet, f"the column {name!r}" if name else "a column", cells, name)


def _ragged(sheet: Sheet, rows: Sequence[Cells]) -> Candidate:
    flat = [cell for row in rows for cell in row]
    whole = sheet.levels("a wrapped list", flat, ALL)
    is_wrapped = len({len(row) for row in rows[:-1]}) == 1 and len(rows[-1]) < len(rows[0])
    # Lines that were filled to a width differ in how many numbers they hold.
    is_filled = min(map(len, rows[:-1])) > 2
    is_indexed = len(rows) > 2 and shapes.counts_rows([row[0] for row in rows])
    is_closed = len(rows[-1]) > 1 or not shapes.is_mirrored(flat[:-1])
    # Two lines may be levels and their thresholds, and so may more if the first is in order.
    is_said = sheet.dim == 1 and is_wrapped and len(rows) > 2 and not shapes.is_in_order(rows[0])
    is_one_list = (is_wrapped or is_filled) and is_closed and (is_said or shapes.is_in_order(flat))
    odd = next(x for x, row in zip(sheet.rows, rows, strict=True) if len(row) != len(rows[0]))
    doubt = f"line {odd.number} is not as long as line {sheet.rows[0].number}"
    return decided(
        sheet, doubt, [Reading(whole, is_one_list and not is_indexed), *each_row(sheet, rows)]
    )

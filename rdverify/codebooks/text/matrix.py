"""The readings of rows of equal length that have no header."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from rdverify.codebooks.candidates import Candidate
from rdverify.codebooks.text import shapes
from rdverify.codebooks.text.readings import ALL, REST, Reading, decided
from rdverify.codebooks.text.shapes import Cells, is_sorted
from rdverify.codebooks.text.sheet import Sheet


def matrix(sheet: Sheet, rows: Sequence[Cells]) -> Candidate:
    width, flat = len(rows[0]), [cell for row in rows for cell in row]
    readings = [*_whole(sheet, rows), *_each_column(sheet, rows)]
    readings += each_row(sheet, rows) if len(rows) <= width else []
    # Two indexed levels are often in order with their indices. A run of halves is a list, though.
    has_codes = width == 2 and shapes.are_codes_beside([row[0] for row in rows], flat)
    is_indexed = has_codes and shapes.counts_in_order([row[0] for row in rows])
    is_indexed = is_indexed and any(value % 0.5 for value in shapes.floats(flat))
    if sheet.dim != width and (is_indexed or not is_sorted(flat)):
        readings += [*_without_an_index(sheet, rows), *_beside_weights(sheet, rows)]
    options = f"--dim {width} or --dim 1" if is_sorted(flat) else f"--dim {width} for vectors"
    doubt = (
        f"its rows may be vectors, one wrapped list, or levels beside other figures: pass {options}"
    )
    fitting = [reading.table for reading in readings if reading.fits]
    if fitting and shapes.may_be_a_size(rows) and len(fitting[0].rows) == len(rows):
        doubt = f"line {sheet.rows[0].number} may be a vector or a header"
        doubt += f"; as a vector it needs --dim {width}" * (not sheet.dim)
        origin = replace(fitting[0].origin, name=REST, line=sheet.rows[1].number)
        rest = Candidate(origin, fitting[0].rows[1:])
        readings.insert(1, Reading(rest.passing_over("the header"), True))
    return decided(sheet, doubt, readings)


def each_row(sheet: Sheet, rows: Sequence[Cells]) -> Iterator[Reading]:
    for line, row in zip(sheet.rows, rows, strict=True):
        table = sheet.only([line]).levels("a row", row, f"line{line.number}")
        yield Reading(table.passing_over("the other rows"))


def _whole(sheet: Sheet, rows: Sequence[Cells]) -> Iterator[Reading]:
    """Every number, as one list or as vectors."""
    columns, flat = [*zip(*rows, strict=True)], [cell for row in rows for cell in row]
    width = len(columns)
    vectors = sheet.table(f"rows of {width}", rows)
    if sheet.dim == width:
        yield Reading(sheet.table(vectors.origin.what, rows, ALL), True)
        return
    has_codes = width == 2 and any(shapes.are_codes_beside(cells, flat) for cells in columns)
    has_codes = has_codes or (shapes.counts_rows(columns[0]) and not is_sorted(flat))
    are_alike = shapes.are_coordinates(columns)
    is_wrapped = (are_alike and shapes.may_be_one_list(columns)) or shapes.is_in_order(flat)
    is_a_list = sheet.dim == 1 and is_wrapped and not has_codes
    yield Reading(sheet.levels("a wrapped list", flat, ALL), is_a_list)
    yield Reading(vectors, not sheet.dim and are_alike)


def _each_column(sheet: Sheet, rows: Sequence[Cells]) -> Iterator[Reading]:
    for k, cells in enumerate(zip(*rows, strict=True), 1):
        yield Reading(sheet.levels(f"column {k}", cells, str(k)).passing_over("the other columns"))


def _without_an_index(sheet: Sheet, rows: Sequence[Cells]) -> Iterator[Reading]:
    """A first row or a column that counts, beside what cannot be its weights."""
    columns = [*zip(*rows, strict=True)]
    if len(rows) == 2 < len(columns) and shapes.counts_rows(rows[0]):
        table = sheet.only(sheet.rows[1:]).levels("a row", rows[1])
        index = f"the index on line {sheet.rows[0].number}"
        yield Reading(table.passing_over(index), _are_indexed(rows[1], rows[0]))
    for k in (0, 1) if len(columns) == 2 else ():
        if shapes.counts_rows(columns[k]):
            table = sheet.levels(f"column {2 - k}", columns[1 - k])
            fits = _are_indexed(columns[1 - k], columns[k])
            yield Reading(table.passing_over(f"the index in column {k + 1}"), fits)
    if len(columns) > 2 and shapes.counts_rows(columns[0]):
        for reading in _whole(sheet, [row[1:] for row in rows]):
            table = replace(reading.table, origin=replace(reading.table.origin, name=""))
            yield Reading(table.passing_over("the index in column 1"), reading.fits)


def _are_indexed(levels: Cells, indices: Cells) -> bool:
    """The count may itself be the levels, if what stands beside it could weigh them."""
    values = shapes.floats(levels)
    if shapes.counts_rows(levels) or (len(levels) < 3 and not shapes.counts_in_order(indices)):
        return shapes.is_mirrored(levels)
    is_in_order = shapes.floats(indices) == sorted(shapes.floats(indices))
    return min(values) < 0 or (is_in_order and is_sorted(levels) and not shapes.is_weights(levels))


def _beside_weights(sheet: Sheet, rows: Sequence[Cells]) -> Iterator[Reading]:
    """With --dim 1: one column adds up to 1, and one alone has both signs, in order.

    A last row of weight 0 that holds the sum of each other column is their total.
    """
    columns = list(zip(*rows, strict=True))
    weights = [cells for cells in columns if shapes.is_weights(cells)]
    signed = [k for k, cells in enumerate(columns) if shapes.has_both_signs(cells)]
    if sheet.dim != 1 or not weights or len(signed) != 1:
        return
    passed_over, levels = ["the weights and other columns"], columns[signed[0]]
    are_sums = all(shapes.ends_in_its_sum(cells) for cells in columns if cells is not weights[0])
    if len(rows) > 2 and shapes.floats(weights[0])[-1] == 0 and are_sums:
        passed_over.append(f"the totals on line {sheet.rows[-1].number}")
        sheet, levels = sheet.only(sheet.rows[:-1]), levels[:-1]
    found = sheet.levels(f"column {signed[0] + 1}", levels).passing_over(*passed_over)
    yield Reading(found, is_sorted(levels))

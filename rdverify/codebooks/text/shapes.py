"""What a run of numbers looks like. A shape may raise a doubt, or confirm what the words say."""

import math
from collections.abc import Sequence
from itertools import groupby, pairwise, permutations, takewhile

from rdverify.codebooks.candidates import Value
from rdverify.codebooks.literals import approximate, is_index

Cells = Sequence[str]
_MOST_FIGURES = 8  # columns in which levels and thresholds are sought


def floats(cells: Sequence[Value]) -> list[float]:
    return list(map(approximate, cells))


def is_sorted(cells: Sequence[Value]) -> bool:
    pairs = list(pairwise(floats(cells)))
    return all(a < b for a, b in pairs) or all(a > b for a, b in pairs)


def is_in_order(cells: Cells) -> bool:
    """Sorted, though a level may repeat."""
    values = floats(cells)
    return sorted(values) in (values, values[::-1])


def has_both_signs(cells: Cells) -> bool:
    values = floats(cells)
    return min(values) < 0 < max(values)


def is_like_levels(cells: Cells) -> bool:
    return has_both_signs(cells) and is_sorted(cells)


def rise_together(columns: Sequence[Cells]) -> bool:
    """Whether two of them put the rows in one order, as levels and their thresholds do."""
    values = [column for column in map(floats, columns) if len(set(column)) == len(column) > 2]
    orders = [tuple(sorted(range(len(column)), key=column.__getitem__)) for column in values]
    return len(set(orders)) < len(orders)


def are_coordinates(columns: Sequence[Cells]) -> bool:
    """None could be indices, codes or weights, and they are not levels beside their thresholds."""
    rows = list(zip(*columns, strict=True))
    are_whole = {all(value.is_integer() for value in floats(cells)) for cells in columns}
    if len(are_whole) > 1 or _hold_levels(columns) or _have_one_order(rows):
        return False
    if len(rows) > 2 and are_whole == {False} and all(map(has_both_signs, columns)):
        return True
    # A few long rows say more than their short columns, which are often in order by chance.
    if len(rows) <= len(columns) > 2 and are_whole == {False} and all(map(_is_scattered, rows)):
        are_opposite = len(rows) == 2 and all(map(is_mirrored, columns))
        return are_opposite or not (any(map(is_weights, columns)) or _have_one_order(columns))
    # With less to go on, no line may be in order, and no column may weigh one with a sign.
    lines = [*columns, *rows * (len(rows) <= len(columns)), [c for row in rows for c in row]]
    unsigned = [values for values in map(floats, columns) if min(values) >= 0]
    may_weigh = any(
        are_whole == {True} or sum(values) < 1.011 or abs(sum(values) - 100) < 1.1
        for values in unsigned
    )
    if may_weigh and (len(unsigned) < len(columns) or len(rows) == 2):
        return False
    if any(len(cells) > 2 and is_in_order(cells) for cells in lines):
        return False
    return not any(is_weights(cells) or _is_a_run(cells) or counts_rows(cells) for cells in lines)


def may_be_one_list(columns: Sequence[Cells]) -> bool:
    """Wrapping an unsorted list leaves no long column sorted, or alone in having one sign."""
    size, signs = len(columns[0]), set(map(has_both_signs, columns))
    return not (size > 4 and any(map(is_sorted, columns))) and not (size > 7 and len(signs) > 1)


def _is_scattered(cells: Cells) -> bool:
    return has_both_signs(cells) and not is_in_order(cells) and not is_mirrored(cells)


def _hold_levels(columns: Sequence[Cells]) -> bool:
    """Whether levels show by their symmetry or their midpoints. Vectors may be symmetric too."""
    size, mirrored = len(columns[0]), list(filter(is_mirrored, columns))
    if len(mirrored) < len(columns):
        is_symmetric = size != 3 and any(len(set(floats(c))) == size for c in mirrored)
    else:
        is_symmetric = (size > 3 or size == len(columns) == 2) and any(map(is_sorted, mirrored))
    are_pairs = size == len(columns) == 2 and all(map(is_mirrored, zip(*columns, strict=True)))
    few = [floats(cells) for cells in columns[:_MOST_FIGURES]]
    return is_symmetric or are_pairs or any(_are_midpoints(*two) for two in permutations(few, 2))


def _are_midpoints(edges: Sequence[float], levels: Sequence[float]) -> bool:
    """But for a filler at one end."""
    return (len(levels) > 2 or 0 in edges) and any(
        all(abs(2 * t - a - b) < 0.02 * abs(b - a) for t, a, b in triples)
        for triples in (zip(edges[k:], levels, levels[1:], strict=False) for k in (0, 1))
    )


def _have_one_order(rows: Sequence[Cells]) -> bool:
    if len(rows) == 2:
        return len({a < b for a, b in zip(*map(floats, rows), strict=True)}) == 1
    # Thresholds are one fewer than their levels, so an end row may hold a filler.
    parts = [sorted(rows, key=floats), *[rows[1:], rows[:-1]] * (len(rows) > 5)]
    return any(all(map(is_in_order, zip(*part, strict=True))) for part in parts)


def may_be_scalar_tables(rows: Sequence[Sequence[Value]]) -> bool:
    """Along one axis of a matrix, some line is weights, or every line is in order as levels are."""
    if len(rows) < 2 or len(widths := set(map(len, rows))) > 1 or min(widths) < 2:
        return False
    return any(_are_figures(lines) for lines in (rows, list(zip(*rows, strict=True))))


def _are_figures(lines: Sequence[Sequence[Value]]) -> bool:
    has_weights = any(map(is_weights, lines)) and any(map(is_sorted, lines))
    are_weighted = has_weights and len(lines) < 5  # of many short lines, one adds up by chance
    return are_weighted or (len(lines[0]) > 2 and all(map(is_sorted, lines)))


def is_mirrored(cells: Cells) -> bool:
    """As nearly as an iteration leaves it: one saved to every digit is seldom exactly so."""
    values = sorted(floats(cells))
    noise = 1e-9 * max(map(abs, values), default=0)
    pairs = zip(values, reversed(values), strict=True)
    return all(math.isclose(a, -b, rel_tol=2e-3, abs_tol=noise) for a, b in pairs)


def leading_counts(cells: Cells) -> int:
    """How many bare whole numbers, not all 0, stand before numbers that all have a point."""
    counts = list(takewhile(str.isdecimal, cells))
    rest = cells[len(counts) :]
    stand_out = len(rest) > 1 and any(floats(counts)) and all("." in cell for cell in rest)
    return len(counts) * stand_out


def counts_in(cells: Cells) -> list[int]:
    """The numbers of a line that could state a size."""
    size = [cell for cell in cells if cell]
    are_counts = len(size) < 3 and all(cell.isdecimal() and len(cell) < 9 for cell in size)
    return list(map(int, size)) if are_counts else []


def may_be_a_size(rows: Sequence[Cells]) -> bool:
    """Whether the first row gives the shape of the others, or alone is of bare whole numbers."""
    stands_out = leading_counts([cell for row in rows for cell in row]) >= len(rows[0])
    return stands_out or sorted(counts_in(rows[0])) == sorted([len(rows) - 1, len(rows[0])])


def counts_rows(cells: Cells) -> bool:
    return is_index(floats(cells))


def counts_in_order(cells: Cells) -> bool:
    return any(all(c == str(k) for k, c in enumerate(cells, start)) for start in (0, 1))


def tell_tables_apart(labels: Cells) -> bool:
    """Each label has one run of rows, and a blank continues it. The first may be one row."""
    filled = list[str]()
    for label in labels:
        filled.append(label or "".join(filled[-1:]))
    runs = [len(list(run)) for _, run in groupby(filled)]
    return len(runs) == len(set(filled)) > 1 and min(runs[1:]) > 1


def are_codes_beside(cells: Cells, others: Cells) -> bool:
    """Whole numbers with no point, beside fractions, may be codes or counts."""
    is_whole = all(cell.lstrip("+-").isdecimal() for cell in cells)
    return is_whole and not all(value.is_integer() for value in floats(others))


def may_be_codes_for(cells: Cells, others: Cells) -> bool:
    """So may a run such as -8 to 7, however it is spelled and whatever stands beside it."""
    return (_is_a_run(cells) or are_codes_beside(cells, others)) and not is_weights(others)


def _is_a_run(cells: Cells) -> bool:
    values = sorted(floats(cells))
    return len(values) > 3 and all(a.is_integer() and b == a + 1 for a, b in pairwise(values))


def is_weights(cells: Sequence[Value]) -> bool:
    values = floats(cells)
    return min(values) >= 0 and max(values) < 1 and math.isclose(sum(values), 1, abs_tol=0.011)


def ends_in_its_sum(cells: Cells) -> bool:
    *values, last = floats(cells)
    return abs(sum(values) - last) <= 0.005 * sum(map(abs, values))

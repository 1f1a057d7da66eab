"""Scalar tables of several sizes that share one rectangular array, as C needs them to."""

from dataclasses import replace
from itertools import pairwise

from rdverify.codebooks.candidates import Candidate
from rdverify.codebooks.literals import approximate
from rdverify.errors import InputError


def unpadded(table: Candidate) -> list[Candidate]:
    """Its rows, if each rises through 0 to a length of its own, and then holds only zeros."""
    if table.fault or len(table.parts) < 2 or not len(table.parts) < len(table.rows[0]) > 3:
        return [table]
    rows = []
    for part in table.parts:
        try:
            values = [approximate(value) for (value,) in part.rows]
        except InputError:
            return [table]
        while len(values) > 1 and values[-1] == 0:
            values.pop()
        if not values[0] <= 0 <= values[-1] or any(a >= b for a, b in pairwise(values)):
            return [table]
        row = replace(part, rows=part.rows[: len(values)])
        rows.append(row.passing_over("the zeros after it") if row != part else part)
    return rows if len({len(row.rows) for row in rows}) == len(rows) else [table]

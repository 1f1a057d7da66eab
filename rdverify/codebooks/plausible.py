"""Which arrays could be a quantizer's table, and which are masks, shapes, indices or other data."""

import re
from collections.abc import Sequence
from itertools import pairwise

from rdverify.codebooks.candidates import Candidate
from rdverify.codebooks.literals import approximate
from rdverify.errors import InputError

_NAMED_SO = re.compile(
    r"level|centroid|code_?book|codeword|lloyd|kvalues|boundar|threshold|(?<![a-z])[nf][fp]4", re.I
)
_NAMED_AS_LEVELS = re.compile(r"(?:level|centroid|code_?book|codeword|grid|value)s?$", re.I)
_NAMED_OTHERWISE = re.compile(r"(?:.*[._])?(?:shape|size|dims?|strides?|axes)", re.I)


def values_of(table: Candidate) -> list[float]:
    try:
        return [approximate(value) for row in table.rows for value in row]
    except InputError:
        return []


def is_named_as_a_table(table: Candidate) -> bool:
    return bool(_NAMED_SO.search(table.name))


def is_named_as_levels(table: Candidate) -> bool:
    return bool(_NAMED_AS_LEVELS.search(table.name))


def is_shaped_as_a_table(values: Sequence[float]) -> bool:
    """Distinct values that rise, or come in pairs of opposite sign, and are no indices or shape."""
    distinct = sorted(set(values))
    if len(distinct) < max(2, 0.75 * len(values)):
        return False
    is_mirrored = distinct == [-value for value in reversed(distinct)]
    if all(value.is_integer() for value in values) and (len(distinct) < 7 or distinct[1] >= 0):
        return False
    is_in_order = sum(a > b for a, b in pairwise(values)) in (0, len(values) - 1)
    if len(values) < 4:
        return is_mirrored and len(str(distinct[-1])) > 4
    return is_mirrored or is_in_order


def is_far_from_zero(values: Sequence[float]) -> bool:
    """As times of day are. No optimum or known grid is so narrow, nor is its positive half."""
    return len(values) > 6 and min(values) > 0.75 * max(values) > 0


def may_be_a_half(values: Sequence[float]) -> bool:
    """A few rising values with digits to them, which only a match with an optimum would list."""
    is_rising = len(values) > 1 and values[0] >= 0 and all(a < b for a, b in pairwise(values))
    return is_rising and any(value != round(value, 2) for value in values)


def _is_incidental(table: Candidate) -> bool:
    values = values_of(table)
    if table.is_call or table.fault:
        is_long = len(values) > 2 and not table.is_call and _has_fractions(values)
        return not (is_shaped_as_a_table(values) or is_named_as_a_table(table) or is_long)
    is_signed = min(values, default=0) < -1 or sorted(values) in ([-1, 1], [-1, 0, 1])
    is_table = _has_fractions(values) or is_signed or is_named_as_a_table(table)
    is_table = is_table or (is_named_as_levels(table) and len(set(values)) > 6)  # as 0 to 15
    return len(values) < 2 or not is_table


def _has_fractions(values: Sequence[float]) -> bool:
    return not all(value.is_integer() for value in values)


def worth_choosing(tables: Sequence[Candidate]) -> list[Candidate]:
    """Of the arrays in a file that the user names, those that may be meant."""
    listed = [table for table in tables if not _NAMED_OTHERWISE.fullmatch(table.name)]
    literal = [table for table in listed if not table.is_call]
    longer = [table for table in literal if len(table.rows) != 1 or len(table.rows[0]) > 1]
    return [table for table in listed if not _is_incidental(table)] or longer or literal or listed


def could_be_a_table(table: Candidate) -> bool:
    """Whether a search of many files should list it."""
    values = values_of(table)
    is_varied = len(set(values)) > max(3, len(values) / 2) and len(table.rows) > 3
    is_numbers = _has_fractions(values) or min(values, default=0) < -1
    is_varied = is_varied or bool(table.fault and len(set(values)) > 2)
    if is_named_as_a_table(table) and is_varied and is_numbers:
        return True
    if is_far_from_zero(values):
        return False
    is_scalar = len(table.rows) == 1 or all(len(row) == 1 for row in table.rows)
    is_symmetric = sorted(values) == sorted(-value for value in values)
    return is_scalar and is_shaped_as_a_table(values) and (is_symmetric or len(values) > 6)

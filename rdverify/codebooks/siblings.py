"""A table that is named as one of a series of optima, such as LEVELS_2, LEVELS_3 and LEVELS_4."""

import re
from collections.abc import Sequence

import numpy as np

from rdverify.codebooks.findings import PASSES, UNRECOGNISED, Finding
from rdverify.codebooks.identity import MOST_LEVELS
from rdverify.codebooks.known import is_evenly_spaced

_FOR_OTHER_DATA = re.compile(
    r"\b(?:learn|train|calibrat|empiric|k-?means|student|heavy.tail|skew|real\b)", re.I
)


def optimal_siblings(table: Finding, others: Sequence[Finding], comment: str) -> list[Finding]:
    """The optima of its series, if there are two or more and all are for one source and sigma."""
    series = _series(table) if table.status == UNRECOGNISED and table.levels else None
    if series is None or _FOR_OTHER_DATA.search(comment):
        return []
    levels = np.array(table.levels, np.float64)
    is_for_blocks = np.abs(levels).max() == 1 or np.all(levels == np.round(levels))
    if is_for_blocks or 0 in levels or is_evenly_spaced(levels) or not levels[0] < 0 < levels[-1]:
        return []
    optima = [f for f in others if f.status == PASSES and f.audit and _series(f) == series]
    kinds = {f.what for f in optima}
    is_plain = len(kinds) == 1 and re.fullmatch(r"Lloyd-Max, \w+, sigma \S+", kinds.pop())
    return optima if is_plain and len({f.size for f in optima}) > 1 else []


def _series(table: Finding) -> tuple[str, str] | None:
    """Its name around the number that gives its size or its bits."""
    name, size = table.origin.name, table.size or 0
    bits = size.bit_length() - 1
    counts = {str(size), *[str(bits)] * (size.bit_count() == 1)}
    number = next((n for n in re.finditer(r"\d+", name) if n[0] in counts), None)
    return (
        (name[: number.start()], name[number.end() :]) if number and size <= MOST_LEVELS else None
    )

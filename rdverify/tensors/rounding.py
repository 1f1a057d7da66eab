"""Rounding blocks of values to a grid, compiled. It keeps only the error and the codes' counts."""

from typing import Any

import numpy as np

from rdverify.sampling.formats import Scales, choose_codes
from rdverify.sampling.quantizers import Floats
from rdverify.tensors.streaming import BATCH
from rdverify.vector.compiling import compiled

_MAGNITUDE = 0x7FFFFFFFFFFFFFFF
_MOST_BINS = 1 << 18


@compiled
def extremes(values: Any, ends: Any) -> Any:
    """Each block's value of the largest magnitude. Of two such, the first."""
    found = np.empty(len(ends) - 1)
    for b in range(len(found)):
        start, stop = np.uint64(ends[b]), np.uint64(ends[b + 1])
        low = high = values[start]
        for i in range(start, stop):
            low, high = min(low, values[i]), max(high, values[i])
        found[b] = high if high > -low else low
        if high == -low:
            for i in range(start, stop):
                if abs(values[i]) == high:
                    found[b] = values[i]
                    break
    return found


@compiled
def _bin(u: Any, shift: int, first: int, top: int) -> Any:
    pattern: Any = np.float64(u).view(np.int64)
    return 2 * min(max(((pattern & _MAGNITUDE) >> shift) - first, 0), top) + (pattern < 0)


@compiled
def _codes(scaled: Any, search: Any) -> Any:
    table, edges, shift, first, _ = search
    codes = np.empty(len(scaled), np.intp)
    for i in range(len(scaled)):
        codes[i] = _bin(scaled[i], shift, first, len(table) // 2 - 1)
    for i in range(len(scaled)):
        code = np.intp(table[codes[i]])
        while scaled[i] >= edges[code]:
            code += 1
        codes[i] = code
    return codes


@compiled
def _tally(
    values: Any, ends: Any, scales: Any, search: Any, grid: Any, gain: float, counts: Any
) -> float:
    table, edges, shift, first, is_stochastic = search
    top, one = len(table) // 2 - 1, np.uint64(1)
    scaled, bins, totals = np.empty(BATCH), np.empty(BATCH, np.uint32), np.zeros(BATCH)
    for b in range(len(ends) - 1):
        before, divisor, scale, after = scales[0, b], scales[1, b], scales[2, b], scales[3, b]
        for start in range(ends[b], ends[b + 1], BATCH):
            at, size = np.uint64(start), np.uint64(min(BATCH, ends[b + 1] - start))
            for i in range(size):
                u = np.float64((values[at + i] - before) / divisor)
                scaled[i], bins[i] = u, _bin(u, shift, first, top)
            for i in range(size):
                u, code = scaled[i], np.uint64(table[bins[i]])
                while u >= edges[code]:
                    code += one
                if is_stochastic:
                    up = min(max((u - grid[code]) / (grid[code + one] - grid[code]), 0.0), 1.0)
                    for near, chance in ((code, 1 - up), (code + one, up)):
                        error = (grid[near] * scale + after - values[at + i]) * gain
                        totals[i] += chance * error * error
                        counts[near] += chance
                else:
                    scaled[i] = grid[code]
                    counts[code] += 1
            if not is_stochastic:
                for i in range(size):
                    totals[i] += ((scaled[i] * scale + after - values[at + i]) * gain) ** 2
    return float(totals.sum())


class Rounder:
    """A value's leading bits index a table, which gives its code or one a little below."""

    def __init__(self, grid: Floats, rounding: str) -> None:
        self.grid, is_stochastic = grid, rounding == "stochastic"
        edges = grid[1:-1] if is_stochastic else (grid[:-1] + grid[1:]) / 2
        sizes = np.abs(edges[edges != 0]) if edges.any() else np.ones(1)
        if not is_stochastic:  # an edge that ties go down from moves up by one float
            goes_up = choose_codes(edges, grid, rounding, None) > np.arange(len(edges))
            edges = np.where(goes_up, edges, np.nextafter(edges, np.inf))
        least, most = (int(size.view(np.int64)) for size in (sizes.min(), sizes.max()))
        bins = min(_MOST_BINS, 256 * len(grid))
        shift = max(((most - least) // bins).bit_length(), 32)
        first = (least >> shift) - 1
        bounds = (np.arange(first + 1, (most >> shift) + 2) << shift).view(np.float64)
        lowest = np.stack([np.append(0, bounds), -np.append(bounds, np.inf)], axis=1)
        table = np.searchsorted(edges, lowest.ravel(), "right").astype(np.uint16)
        # No value compares as at or above NaN, not even infinity.
        self._search = table, np.append(edges, np.nan), shift, first, is_stochastic

    def codes(self, scaled: Floats) -> Any:
        """The index of each value's nearest level."""
        return _codes(scaled.ravel(), self._search).reshape(scaled.shape)

    def tally(self, values: Any, ends: Any, scales: Scales, unit: float, counts: Floats) -> float:
        """The sum of squared errors in `unit`. Stochastic rounding is averaged out exactly."""
        columns = np.empty((4, len(ends) - 1))
        for column, part in zip(columns, scales, strict=True):
            column[:] = np.ravel(part)
        return float(_tally(values, ends, columns, self._search, self.grid, 1 / unit, counts))

"""Summaries of a tensor that take one pass each, in constant memory."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.vector.kernel import compiled

# Bins follow a float's own bits: 512 to an octave, from 2^-30 to 2^20 times the RMS.
_SHIFT = 52 - 9
_FIRST = (1023 - 30) << 9
_SIDE = 50 << 9


@dataclass(frozen=True)
class Summary:
    """`unit` is a power of 2 near the largest magnitude. Fields in that unit say so."""

    count: int
    zeros: int
    is_finite: bool
    is_constant: bool
    unit: float
    mean_units: float
    variance_units: float
    kurtosis: float
    peak_units: float = 0.0

    @property
    def rms_units(self) -> float:
        return math.sqrt(self.variance_units + self.mean_units**2)


def _native(chunk: Any) -> Any:
    wide = np.float64 if chunk.dtype.itemsize == 8 else np.float32
    view = np.ascontiguousarray(chunk, dtype=wide).view()
    view.flags.writeable = False
    return view


@compiled
def _central_sums(values: Any, unit: float) -> tuple[float, float, float, float]:
    mean = second = third = fourth = 0.0
    for value in values:
        mean += value / unit
    mean /= len(values)
    for value in values:
        d = value / unit - mean
        second, third, fourth = second + d * d, third + d * d * d, fourth + (d * d) ** 2
    return mean, second, third, fourth


def summarise(chunks: Iterable[Any]) -> Summary:
    """Each chunk is scaled by its own largest value, so that no power over- or underflows."""
    rows, zeros, least, most = [], 0, math.inf, -math.inf
    for values in map(_native, chunks):
        low, high = float(values.min()), float(values.max())
        if not (math.isfinite(low) and math.isfinite(high)):
            return Summary(0, 0, False, False, 1.0, 0.0, 0.0, 0.0)
        unit = _unit_for(max(-low, high))
        rows.append((len(values), unit, *_central_sums(values, unit)))
        zeros, least, most = (
            zeros + int(np.count_nonzero(values == 0)),
            min(least, low),
            max(most, high),
        )
    sizes, units, means, second, third, fourth = np.array(rows).T
    unit, count = _unit_for(max(-least, most)), int(sizes.sum())
    with np.errstate(under="ignore"):
        ratio = np.minimum(units / unit, 1)
        mean = float(sizes @ (means * ratio)) / count
        d, second, third = means * ratio - mean, second * ratio**2, third * ratio**3
        variance = float(np.sum(second + sizes * d**2)) / count
        peak = (
            float(np.sum(fourth * ratio**4 + 4 * d * third + 6 * d**2 * second + sizes * d**4))
            / count
        )
    return Summary(
        count,
        zeros,
        True,
        least == most,
        unit,
        mean,
        variance,
        peak / variance**2 if variance else 0.0,
        max(-least, most) / unit,
    )


def _unit_for(size: float) -> float:
    return math.ldexp(0.5, math.frexp(size)[1]) if size else 5e-324


@compiled
def _bin(u: float, pattern: int) -> int:
    step = min(max(((pattern & 0x7FFFFFFFFFFFFFFF) >> _SHIFT) - _FIRST, 0), _SIDE - 1) + 1
    return _SIDE + (step if u > 0 else -step if u < 0 else 0)


@compiled
def _accumulate(
    values: Any, unit: float, shift: float, scale: float, slots: Any, knots: Any, sums: Any
) -> None:
    for value in values:
        u = np.float64((value / unit - shift) * scale)
        slot = slots[_bin(u, u.view(np.int64))]
        while slot < len(knots) and u > knots[slot]:
            slot += 1
        sums[slot, 0] += 1
        sums[slot, 1] += u
        sums[slot, 2] += u * u


def _bin_edges() -> Floats:
    """Bin k lies between edges k and k + 1. The middle bin holds exact zeros."""
    sizes = ((np.arange(1, _SIDE, dtype=np.int64) + _FIRST) << _SHIFT).view(np.float64)
    return np.concatenate([[-np.inf], -sizes[::-1], [0, 0], sizes, [np.inf]])


BIN_EDGES = _bin_edges()


@dataclass(frozen=True, eq=False)
class Atoms:
    """Groups of neighbouring values, as shares of the count, of the sum and of the sum of squares.

    `running` has the three running totals, from 0. Each group lies from `lower` to `upper`.
    `peak` is the tensor's largest magnitude over its RMS.
    """

    means: Floats
    lower: Floats
    upper: Floats
    running: Floats
    peak: float

    def between(self, lower: Any, upper: Any) -> Floats:
        """The three sums over the groups with a mean above `lower` and at most `upper`."""
        a, b = (
            np.searchsorted(self.means, end, "right") for end in np.broadcast_arrays(lower, upper)
        )
        return np.asarray(self.running[:, np.maximum(a, b)] - self.running[:, a])


def gather(
    chunks: Iterable[Any], summary: Summary, knots: Floats | None = None, centred: bool = False
) -> Atoms:
    """The values over their RMS (or standardised), in fine bins or cut exactly at `knots`."""
    shift = summary.mean_units * centred
    scale = 1 / (math.sqrt(summary.variance_units) if centred else summary.rms_units)
    if knots is None:
        edges, slots, knots = BIN_EDGES, np.arange(len(BIN_EDGES) - 1), np.empty(0)
    else:
        edges, slots = (
            np.concatenate([[-np.inf], knots, [np.inf]]),
            np.searchsorted(knots, BIN_EDGES[:-1]),
        )
    sums = np.zeros((len(edges) - 1, 3))
    for values in map(_native, chunks):
        _accumulate(values, summary.unit, shift, scale, slots, knots, sums)
    used = np.flatnonzero(sums[:, 0])
    lower, upper = edges[used], edges[used + 1]
    means = np.minimum(
        np.maximum(sums[used, 1] / sums[used, 0], np.nextafter(lower, np.inf)), upper
    )
    running = np.concatenate([np.zeros((1, 3)), np.cumsum(sums[used], axis=0)]).T / summary.count
    return Atoms(means, lower, upper, running, summary.peak_units / summary.rms_units)

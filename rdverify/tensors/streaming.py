"""Summaries of a tensor that take one pass each, in constant memory."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.vector.compiling import compiled

# Bins follow a float's own bits: 512 to an octave, from 2^-30 to 2^20 times the RMS.
_SHIFT = 52 - 9
_FIRST = (1023 - 30) << 9
_SIDE = 50 << 9
# Kernels work on this many values in vector registers, before they count them one by one.
BATCH = 512
_FEW = 1 << 16


@dataclass(frozen=True)
class Summary:
    """`unit` is a power of 2 near the largest magnitude. Fields in that unit say so.

    All but the counts of NaN and infinity is about the finite values.
    """

    count: int
    zeros: int
    nans: int
    infinities: int
    is_constant: bool
    unit: float
    mean_units: float
    variance_units: float
    kurtosis: float
    peak_units: float = 0.0

    @property
    def is_finite(self) -> bool:
        return not (self.nans or self.infinities)

    @property
    def rms(self) -> float:
        return self.rms_units * self.unit

    @property
    def rms_units(self) -> float:
        return math.sqrt(self.variance_units + self.mean_units**2)


def native(chunk: Any) -> Any:
    """As one of the two array types that the kernels are compiled for."""
    wide = np.float64 if chunk.dtype.itemsize == 8 else np.float32
    view = np.ascontiguousarray(chunk, dtype=wide).view()
    view.flags.writeable = False
    return view


@compiled
def _central_sums(values: Any, unit: float) -> tuple[float, float, float, float]:
    """Many values are summed in lanes, side by side, and a few in their plain order."""
    lanes = BATCH if len(values) > _FEW else 1
    first, second, third, fourth = (
        np.zeros(lanes),
        np.zeros(lanes),
        np.zeros(lanes),
        np.zeros(lanes),
    )
    for start in range(0, len(values), lanes):
        batch = values[start : start + lanes]
        for i in range(len(batch)):
            first[i] += batch[i] / unit
    mean = first.sum() / len(values)
    for start in range(0, len(values), lanes):
        batch = values[start : start + lanes]
        for i in range(len(batch)):
            d = batch[i] / unit - mean
            second[i] += d * d
            third[i] += d * d * d
            fourth[i] += (d * d) ** 2
    return mean, second.sum(), third.sum(), fourth.sum()


def summarise(chunks: Iterable[Any]) -> Summary:
    """Each chunk is scaled by its own largest value, so that no power over- or underflows."""
    rows, zeros, least, most = [], 0, math.inf, -math.inf
    nans = infinities = 0
    for values in map(native, chunks):
        low, high = float(values.min()), float(values.max())
        if not (math.isfinite(low) and math.isfinite(high)):
            nans += int(np.count_nonzero(np.isnan(values)))
            infinities += int(np.count_nonzero(np.isinf(values)))
            if not len(values := _finite(values)):
                continue
            low, high = float(values.min()), float(values.max())
        unit = _unit_for(max(-low, high))
        rows.append((len(values), unit, *_central_sums(values, unit)))
        zeros, least, most = (
            zeros + int(np.count_nonzero(values == 0)),
            min(least, low),
            max(most, high),
        )
    if not rows:
        return Summary(0, 0, nans, infinities, False, 1.0, 0.0, 0.0, 0.0)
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
        nans,
        infinities,
        least == most,
        unit,
        mean,
        variance,
        peak / variance**2 if variance else 0.0,
        max(-least, most) / unit,
    )


def load_compiler() -> None:
    """Numba loads most of itself at the first call of a kernel."""
    _central_sums(native(np.zeros(1, np.float32)), 1.0)


def _finite(values: Any) -> Any:
    return native(values[np.isfinite(values)])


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
    scaled, bins = np.empty(BATCH), np.empty(BATCH, np.uint32)
    for start in range(0, len(values), BATCH):
        batch = values[start : start + BATCH]
        for i in range(len(batch)):
            u = np.float64((batch[i] / unit - shift) * scale)
            scaled[i], bins[i] = u, _bin(u, u.view(np.int64))
        if len(slots):
            for i in range(len(batch)):
                slot = slots[bins[i]]
                while slot < len(knots) and scaled[i] > knots[slot]:
                    slot += 1
                bins[i] = slot
        for i in range(len(batch)):
            u, own = scaled[i], bins[i]
            sums[own, 0] += 1
            sums[own, 1] += u
            sums[own, 2] += u * u


def _bin_edges() -> Floats:
    """Bin k lies between edges k and k + 1. The middle bin holds exact zeros."""
    sizes = ((np.arange(1, _SIDE, dtype=np.int64) + _FIRST) << _SHIFT).view(np.float64)
    return np.concatenate([[-np.inf], -sizes[::-1], [0, 0], sizes, [np.inf]])


BIN_EDGES = _bin_edges()


@dataclass(frozen=True, eq=False)
class Atoms:
    """Groups of neighbouring values, as shares of the count, of the sum and of the sum of squares.

    `running` has the three running totals, from 0. Each group lies from `lower` to `upper`.
    `peak` is the tensor's largest magnitude over its RMS, or 0 to leave kept values unrounded.
    """

    means: Floats
    lower: Floats
    upper: Floats
    running: Floats
    peak: float

    def between(self, lower: Any, upper: Any) -> Floats:
        """The three sums over the groups with a mean above `lower` and at most `upper`."""
        ends = (np.searchsorted(self.means, end, "right") for end in (lower, upper))
        a, b = np.broadcast_arrays(*ends)
        return np.asarray(self.running.take(np.maximum(a, b), 1) - self.running.take(a, 1))


def gather(
    chunks: Iterable[Any], summary: Summary, knots: Floats | None = None, centred: bool = False
) -> Atoms:
    """The values over their RMS (or standardised), in fine bins or cut exactly at `knots`."""
    shift = summary.mean_units * centred
    scale = 1 / (math.sqrt(summary.variance_units) if centred else summary.rms_units)
    if knots is None:
        edges, slots, knots = BIN_EDGES, np.empty(0, np.intp), np.empty(0)
    else:
        edges, slots = (
            np.concatenate([[-np.inf], knots, [np.inf]]),
            np.searchsorted(knots, BIN_EDGES[:-1]),
        )
    sums = np.zeros((len(edges) - 1, 3))
    for values in map(native, chunks):
        kept = values if summary.is_finite else _finite(values)
        _accumulate(kept, summary.unit, shift, scale, slots, knots, sums)
    used = np.flatnonzero(sums[:, 0])
    lower, upper = edges[used], edges[used + 1]
    means = np.minimum(
        np.maximum(sums[used, 1] / sums[used, 0], np.nextafter(lower, np.inf)), upper
    )
    running = np.concatenate([np.zeros((1, 3)), np.cumsum(sums[used], axis=0)]).T / summary.count
    return Atoms(
        means, lower, upper, np.ascontiguousarray(running), summary.peak_units / summary.rms_units
    )

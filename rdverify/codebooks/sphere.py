"""Whether a table was made for one coordinate of a random unit vector, and in which dimension."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.model.sources import find_source
from rdverify.scalar.cells import distortion_of, midpoints
from rdverify.scalar.law import Law, law_of
from rdverify.scalar.newton import least_distortion

CLOSE = 1e-3  # an excess within which a table is the optimum, whatever the user tolerates
# In 3 dimensions the coordinate is uniform, and any even list would be its optimum.
USUAL = (*range(4, 32, 4), *range(32, 256, 8), *range(256, 1_025, 64), 1_536, 2_048, 3_072, 4_096)


@dataclass(frozen=True)
class SphereFit:
    """The table is the coordinate's own, or `is_standard`, with sigma 1.

    `miss` is its median distance from the optimum, as a share of the gaps there. It `is_exact` if
    it is that optimum up to rounding.
    """

    dimension: int
    is_standard: bool
    miss: float
    is_exact: bool = False

    @property
    def law(self) -> Law:
        return sphere_law(self.dimension)

    @property
    def sigma_text(self) -> str:
        return "1" if self.is_standard else f"1/sqrt({self.dimension})"


def sphere_law(dimension: int) -> Law:
    return law_of(find_source(f"sphere({dimension})"))


def nearest_sphere(table: Floats, is_thresholds: bool = False) -> SphereFit | None:
    """For a rising table. None unless a sphere's optimum is clearly nearer than the Gaussian's."""
    size = len(table)
    gaussian = _shape(None, size, is_thresholds)
    scale, even = _ratio(table, gaussian), np.linspace(-1, 1, size)
    if not scale > USUAL[-1] ** -0.5 * 0.98 or _is_gaussian(table):
        return None
    free = _misses(table / scale, gaussian)[1]
    if size > 3 and free > 1.5 * _misses(even / _ratio(even, gaussian), gaussian)[1] + size / 32:
        return None  # each sphere's table lies between the even one and the Gaussian's
    fits = []
    for dimension, is_standard in _candidates(table, scale, is_thresholds):
        unit = table if is_standard else table * dimension**0.5
        own, other = (_misses(unit, _shape(d, size, is_thresholds)) for d in (dimension, None))
        k = 0 if is_standard else 1  # at sigma 1 the two differ mostly at the ends
        if other[k] > 2 * own[k] and (size < 4 or own[1] < 10 * free + 1e-4):
            fit = SphereFit(dimension, is_standard, own[1])
            fits.append(replace(fit, is_exact=_is_exact(fit, unit, own[0], is_thresholds)))
    return min(fits, key=_rank, default=None)


def _is_gaussian(table: Floats) -> bool:
    """Whether it is that source's levels or thresholds, at a usual sigma. It saves a search."""
    for is_thresholds in (False, True):
        shape = _shape(None, len(table), is_thresholds)
        scale = max(_ratio(table, shape), 1e-3)
        dimension = 1 if scale > 0.7 else _usual(scale**-2)
        # At sigma 1, what a solver's grid leaves is as large as the mark of a thousand dimensions.
        allowed = max(1e-3 if dimension == 1 else 2e-4, 5e-5 * len(table))
        if _misses(table * dimension**0.5, shape)[0] < allowed:
            return True
        if _is_typed_from(table, shape / dimension**0.5):
            return True
    return False


def _is_typed_from(table: Floats, exact: Floats) -> bool:
    """Whether each entry is the exact one, rounded or cut to the table's decimals."""
    for decimals in range(2, 7):
        typed, full = np.abs(table) * 10**decimals, np.abs(exact) * 10**decimals
        if np.allclose(typed, np.round(typed), rtol=0, atol=1e-6):
            return bool(np.all((full - 1 < typed) & (typed <= full + 0.5)))
    return False


def _is_exact(fit: SphereFit, unit: Floats, worst: float, is_thresholds: bool) -> bool:
    """The fewer its numbers, the more easily a table fits by chance."""
    is_round = fit.dimension % 32 == 0 and not fit.is_standard
    if len(unit) < 4:
        return worst < 1e-3 and is_round
    if len(unit) < 6 and not is_round:
        return worst < (1e-3 if fit.dimension in USUAL else 1e-4)
    if len(unit) < 8 or is_thresholds:
        return worst < max(0.01, len(unit) / 5_000)
    best = _shape(fit.dimension, len(unit), False)
    own, least = (distortion_of(fit.law, levels, midpoints(levels)) for levels in (unit, best))
    return own < least * (1 + CLOSE)


def _rank(fit: SphereFit) -> tuple[bool, float]:
    return not fit.is_exact, fit.miss / (10 if fit.dimension in USUAL else 1)


def _candidates(table: Floats, scale: float, is_thresholds: bool) -> Iterator[tuple[int, bool]]:
    def shape(dimension: int) -> Floats:
        return _shape(dimension, len(table), is_thresholds)

    if scale < 0.6:
        dimension = _usual(scale**-2)
        for _ in range(5):  # the levels fall about as 1 / sqrt(d + 3)
            ratio = max(_ratio(table, shape(dimension) / dimension**0.5), 0.1)
            miss = _misses(table / ratio * dimension**0.5, shape(dimension))[1]
            if dimension > 64 and miss > 0.02 + len(table) / dimension / 50:
                return  # the shape changes slowly with d, so no other will do
            estimate = (dimension + 3) / ratio**2 - 3
            # A table that is rounded, or not quite converged, does not tell d from its neighbours.
            is_usual = estimate > 256 or abs(estimate - _usual(estimate)) < 0.5 + estimate / 100
            dimension = _usual(estimate) if is_usual else max(round(estimate), USUAL[0])
        yield from ((d, False) for d in sorted({dimension, _usual(dimension)}))
    if 0.55 < scale < 1.1 and len(table) > 3 and np.allclose(table, -table[::-1], atol=1e-3):
        # At sigma 1 the top level rises with the dimension, to the Gaussian's.
        place = bisect_left(USUAL, table[-1], key=lambda d: shape(d)[-1])
        yield from ((d, True) for d in USUAL[max(place - 1, 0) : place + 1])


def _usual(dimension: float) -> int:
    return min(USUAL, key=lambda d: abs(d - dimension))


@lru_cache(maxsize=1_024)
def _shape(dimension: int | None, size: int, is_thresholds: bool) -> Floats:
    law = sphere_law(dimension) if dimension else law_of(find_source("gaussian"))
    optimum = least_distortion(law, size + is_thresholds)
    return optimum.thresholds if is_thresholds else optimum.levels


def _ratio(table: Floats, shape: Floats) -> float:
    """The factor from the shape to the table, which one wrong entry does not move much."""
    outer = np.abs(shape) >= np.median(np.abs(shape)) * (len(shape) > 8) + 1e-9 * (len(shape) > 2)
    return float(np.median(table[outer] / shape[outer]))


def _misses(table: Floats, shape: Floats) -> tuple[float, float]:
    """The worst, and the median, in which an entry that is out of order shifts no other."""
    gaps = np.gradient(shape)
    nearest = np.searchsorted(midpoints(shape), table)
    near = np.abs(table - shape[nearest]) / gaps[nearest]
    in_place = np.abs(table - shape) / gaps
    return float(in_place.max()), float(np.median(np.where(in_place < 1.5, near, in_place)))

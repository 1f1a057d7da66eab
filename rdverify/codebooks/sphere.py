"""Whether a table was made for one coordinate of a random unit vector, and in which dimension."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.model.sources import find_source
from rdverify.scalar.law import Law, law_of
from rdverify.scalar.newton import least_distortion

# In 3 dimensions the coordinate is uniform, and any even list would be its optimum.
_FEWEST, _MOST = 4, 4_096
USUAL = (
    *range(4, 32, 4),
    *range(32, 257, 8),
    320,
    384,
    512,
    768,
    1_024,
    1_536,
    2_048,
    3_072,
    4_096,
)


@dataclass(frozen=True)
class SphereFit:
    """The table is the coordinate's own, or `is_standard`, with sigma 1.

    The misses are distances from the optimum, as shares of the gaps there.
    """

    dimension: int
    is_standard: bool
    size: int
    worst_miss: float
    median_miss: float

    @property
    def law(self) -> Law:
        return sphere_law(self.dimension)

    @property
    def sigma(self) -> float:
        return 1.0 if self.is_standard else self.dimension**-0.5

    @property
    def sigma_text(self) -> str:
        return "1" if self.is_standard else f"1/sqrt({self.dimension})"

    @property
    def is_exact(self) -> bool:
        """Up to rounding. The fewer its numbers, the more easily a table fits by chance."""
        if self.size < 4:
            return self.worst_miss < 5e-4 and self.dimension % 32 == 0 and not self.is_standard
        chance = 1e-3 if self.dimension in USUAL else 1e-4
        return self.worst_miss < (chance if self.size < 6 else max(0.01, self.size / 2_000))


def sphere_law(dimension: int) -> Law:
    return law_of(find_source(f"sphere({dimension})"))


def nearest_sphere(table: Floats, is_thresholds: bool = False) -> SphereFit | None:
    """For a rising table. None unless a sphere's optimum is clearly nearer than the Gaussian's."""
    size = len(table)
    gaussian = _shape(None, size, is_thresholds)
    scale, even = _ratio(table, gaussian), np.linspace(-1, 1, size)
    if not scale > _MOST**-0.5 * 0.98:
        return None
    usual = 1 if scale > 0.7 else min(USUAL, key=lambda d: abs(d - scale**-2))
    if _misses(table * usual**0.5, gaussian)[0] < 2e-4:
        return None
    free = _misses(table / scale, gaussian)[1]
    if size > 3 and free > 1.5 * _misses(even / _ratio(even, gaussian), gaussian)[1]:
        return None  # each sphere's table lies between the even one and the Gaussian's
    fits = []
    for dimension, is_standard in _candidates(table, scale, is_thresholds):
        unit = table if is_standard else table * dimension**0.5
        worst, median = _misses(unit, _shape(dimension, size, is_thresholds))
        if _misses(unit, gaussian)[0 if is_standard else 1] > 2 * (
            worst if is_standard else median
        ):
            fits.append(SphereFit(dimension, is_standard, size, worst, median))
    fits = [fit for fit in fits if size < 4 or fit.median_miss < 3 * free + 1e-4]
    return min(fits, key=_rank, default=None)


def _rank(fit: SphereFit) -> tuple[bool, float]:
    return not fit.is_exact, fit.median_miss / (3 if fit.dimension in USUAL else 1)


def _candidates(table: Floats, scale: float, is_thresholds: bool) -> Iterator[tuple[int, bool]]:
    def shape(dimension: int) -> Floats:
        return _shape(dimension, len(table), is_thresholds)

    if scale < 0.6:
        dimension = int(np.clip(round(scale**-2), _FEWEST, _MOST))
        for _ in range(3):  # the levels fall about as 1 / sqrt(d + 3)
            ratio = max(_ratio(table, shape(dimension) / dimension**0.5), 0.1)
            dimension = int(np.clip(round((dimension + 3) / ratio**2 - 3), _FEWEST, _MOST))
        yield from ((d, False) for d in {dimension, min(USUAL, key=lambda d: abs(d - dimension))})
    if 0.55 < scale < 1.1 and len(table) > 3 and np.allclose(table, -table[::-1], atol=1e-3):
        # At sigma 1 the top level rises with the dimension, to the Gaussian's.
        place = bisect_left(USUAL, table[-1], key=lambda d: shape(d)[-1])
        yield from ((d, True) for d in USUAL[max(place - 1, 0) : place + 1])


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
    nearest = np.searchsorted((shape[1:] + shape[:-1]) / 2, table)
    near = np.abs(table - shape[nearest]) / gaps[nearest]
    in_place = np.abs(table - shape) / gaps
    return float(in_place.max()), float(np.median(np.where(in_place < 1.5, near, in_place)))

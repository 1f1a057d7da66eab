"""Means under any source, by quadrature, as the checks need them for variances and allowances."""

from collections.abc import Callable
from functools import cached_property, lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from rdverify.model.source import Source
from rdverify.model.sources.floats import floats_of
from rdverify.sampling.quantizers import Floats

# No run draws a value with less mass than this beyond it. So the source is taken to end there,
# which gives it every moment, however heavy its tails.
UNSEEN = 1e-30
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


class Law:
    """A source at sigma = 1. It need be neither symmetric nor smooth."""

    def __init__(self, source: Source) -> None:
        self.source, self.floats = source, floats_of(source)

    @cached_property
    def _cuts(self) -> Floats:
        """Between these the density is smooth, and of about one size."""
        floats = self.floats
        if self.source.is_classic:
            return floats.point_above([UNSEEN]) * [-1, 0, 1]
        masses = np.append(np.arange(2, 9) / 16, np.geomspace(1 / 16, UNSEEN, 24))
        quantiles = np.concatenate([floats.point_below(masses), floats.point_above(masses)])
        near = np.append(floats.breaks, 0)[:, None] + [
            0,
            *(s / 64**k for s in (-1, 1) for k in range(1, 5)),
        ]
        return np.union1d(quantiles, np.clip(near, quantiles.min(), quantiles.max()))

    def rule(self, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
        """Points and their masses, with a column for each interval."""
        panels = [(a, b) for a, b in pairwise(self._cuts) if a < upper.max() and lower.min() < b]
        least, most = np.reshape(panels, (-1, 2)).T[:, :, None]
        a, b = np.clip(lower, least, most), np.clip(upper, least, most)
        half = np.maximum(b - a, 0)[:, None] / 2
        points = a[:, None] + half * (1 + _NODES[:, None])
        heights = np.nan_to_num(self.floats.pdf(points), posinf=0.0)
        masses = heights * half * _WEIGHTS[:, None]
        if not self.source.is_classic:  # beside a pole, only the panel's own mass is right
            exact, found = self.floats.within(a, np.maximum(a, b))[0], masses.sum(axis=1)
            masses *= np.divide(exact, found, out=np.zeros_like(found), where=found > 0)[:, None]
        return points.reshape(-1, len(lower)), masses.reshape(-1, len(lower))

    def mean_of(self, function: Callable[[Floats], Floats], sizes: ArrayLike = np.inf) -> Floats:
        """For each size, the integral of a smooth function of the magnitude, up to that size."""
        ends = np.atleast_1d(np.asarray(sizes, np.float64))
        points, masses = self.rule(-ends, ends)
        return np.asarray((function(np.abs(points)) * masses).sum(axis=0))

    def mass_beyond(self, sizes: ArrayLike) -> Floats:
        """P(|X| > size)."""
        return self.floats.above(sizes) + self.floats.below(np.negative(sizes))

    def size_beyond(self, masses: Floats) -> Floats:
        """The inverse of `mass_beyond`."""
        if self.source.is_symmetric:
            return self.floats.point_above(masses / 2)
        ends = self.floats.point_above(masses / 2), -self.floats.point_below(masses / 2)
        low, high = np.minimum(*ends).clip(0), np.maximum(*ends)
        for _ in range(60):
            middle = (low + high) / 2
            is_short = self.mass_beyond(middle) > masses
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return np.asarray(high)

    @lru_cache(maxsize=64)  # noqa: B019  (laws are cached themselves)
    def usual_peak(self, length: int) -> float:
        """One vector in ten has a larger magnitude."""
        return float(self.size_beyond(np.array([0.1 / length]))[0])


law_of = lru_cache(maxsize=16)(Law)

"""The source nearest to a tensor, shapes included, and that source as a tensor's values."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from rdverify.model.sources import SOURCES
from rdverify.model.sources.floats import floats_of
from rdverify.sampling.quantizers import Floats
from rdverify.tensors.shapes import FAMILIES
from rdverify.tensors.streaming import Atoms

_SIZES = np.append(0, 2 ** np.arange(-14, 8, 1 / 16))
_POINTS = np.concatenate([-_SIZES[:0:-1], _SIZES])
_FARTHEST = 1e12
# A free shape always comes a little nearer. It must gain this much, and more on few values.
_LEAST_GAIN, _GAIN_BY_CHANCE = 0.001, 0.6
SAMPLES = 1 << 16


class Tails(Hashable, Protocol):
    def above(self, sizes: Floats, power: int = 0, /) -> Floats:
        """The integral of x^power p(x) from each size, at least 0, upward."""


@dataclass(frozen=True)
class Fit:
    """A symmetric source at a tensor's `mean` and `deviation`, which are over its RMS."""

    name: str
    distance: float
    tails: Tails
    mean: float
    deviation: float

    @property
    def is_centred_gaussian(self) -> bool:
        return self.name == "gaussian" and abs(self.mean) < 0.01

    def atoms(self, knots: Floats) -> Atoms:
        """Cut exactly at the rising `knots`. It has no peak, so kept values are not rounded."""
        z = np.clip((knots - self.mean) / self.deviation, -_FARTHEST, _FARTHEST)
        mass, first, second = (self.tails.above(np.abs(z), power) for power in range(3))
        mass, second = (np.where(z < 0, tail, 1 - tail) for tail in (mass, second))
        m, s = self.mean, self.deviation
        below = [mass, m * mass - s * first, m * (m * mass - 2 * s * first) + s * s * second]
        running = np.column_stack([np.zeros(3), below, [1, m, 1]])
        upper = np.append(knots, np.inf)
        return Atoms(upper, np.append(-np.inf, knots), upper, running, 0.0)

    def values(self) -> Floats:
        """One from each of `SAMPLES` equally likely cells, shuffled."""
        return self.mean + self.deviation * _stratified(self.tails)


@cache
def _distributions(family: int) -> Floats:
    tails = np.array([shape.above(_SIZES) for shape in FAMILIES[family]])
    return np.hstack([tails[:, :0:-1], 1 - tails]).astype(np.float32)


def nearest_shapes(ends: Floats, shares: Floats) -> dict[str, tuple[float, Tails]]:
    """Of each family, the shape nearest in Kolmogorov distance, with that distance to about 1e-4.

    `shares` is the tensor's distribution function at the standardised `ends`.
    """
    found: dict[str, tuple[float, Tails]] = {}
    ends = np.clip(ends, -_FARTHEST, _FARTHEST)
    seen = np.interp(_POINTS, ends, shares).astype(np.float32)
    for family, shapes in enumerate(FAMILIES):
        gaps = _distributions(family) - seen
        best = int(np.abs(gaps, out=gaps).max(axis=1).argmin())
        distance = np.abs(np.interp(ends, _POINTS, _distributions(family)[best]) - shares).max()
        found[shapes[best].name] = float(distance), shapes[best]
    return found


def best_of(
    plain: Mapping[str, float], shaped: Mapping[str, tuple[float, Tails]], count: int
) -> tuple[str, float, Tails]:
    """The name, distance and tails of the best fit. `plain` has the sources with no shape."""
    simple, free = min(plain, key=plain.__getitem__), min(shaped, key=lambda name: shaped[name][0])
    if plain[simple] - shaped[free][0] > _LEAST_GAIN + _GAIN_BY_CHANCE / math.sqrt(count):
        return free, *shaped[free]
    return simple, plain[simple], floats_of(SOURCES[simple])


@cache
def _order() -> NDArray[np.int64]:
    return np.random.default_rng(0).permutation(SAMPLES)


@lru_cache(maxsize=32)
def _stratified(tails: Tails) -> Floats:
    """The outermost has its cell's mean square, which under a heavy tail is much of the whole."""
    masses = tails.above(_SIZES)
    inside = masses > 1e-12

    def size_at(wanted: Floats) -> Floats:
        return np.asarray(np.interp(-np.log(wanted), -np.log(masses[inside]), _SIZES[inside]))

    sizes = size_at((np.arange(SAMPLES // 2) + 0.5) / SAMPLES)
    edge = size_at(np.array([1 / SAMPLES]))
    sizes[0] = math.sqrt(tails.above(edge, 2)[0] / tails.above(edge)[0])
    return np.concatenate([sizes, -sizes])[_order()]

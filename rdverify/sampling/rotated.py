"""`rotated` on random directions. A rotation keeps angles, so none has to be applied."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from rdverify.model.rotated import LEAST_SQUARES, NONE
from rdverify.sampling.quantizers import Floats

_CHUNK = 1 << 16


class Overlap(NamedTuple):
    """For each vector x and its output y: <x, y> and |y|^2, both over |x|^2."""

    along: Floats
    square: Floats

    @property
    def errors(self) -> Floats:
        """|y - x|^2 / |x|^2."""
        return 1 - 2 * self.along + self.square

    def times(self, gains: Floats | float) -> "Overlap":
        return Overlap(gains * self.along, gains**2 * self.square)

    def gains(self, scaling: str) -> Floats:
        """An output that is at right angles to its input, or 0, has no scale and stays 0."""
        if scaling == NONE:
            return np.ones_like(self.along)
        top, bottom = (self.along, self.square) if scaling == LEAST_SQUARES else (1.0, self.along)
        return np.asarray(top / np.where(bottom == 0, np.inf, bottom))

    def scaled(self, scaling: str) -> "Overlap":
        return self.times(self.gains(scaling))


def directions(dim: int, count: int, generator: np.random.Generator) -> Iterator[Floats]:
    """Uniform directions of length sqrt(dim), as rows, some at a time."""
    step = max(1, _CHUNK // dim)
    for done in range(0, count, step):
        rows = generator.standard_normal((min(step, count - done), dim))
        yield rows / np.sqrt(_mean_products(rows, rows))[:, None]


def overlap_of(rows: Floats, levels: Floats, thresholds: Floats | None = None) -> Overlap:
    """Of `directions` and their rounding, by default to the nearest level."""
    cuts = (levels[:-1] + levels[1:]) / 2 if thresholds is None else thresholds
    rounded = levels[np.searchsorted(cuts, rows)]
    return Overlap(_mean_products(rows, rounded), _mean_products(rounded, rounded))


def sample_overlap(levels: Floats, dim: int, count: int, generator: np.random.Generator) -> Overlap:
    """For `count` directions, and levels that are for sigma 1."""
    parts = [overlap_of(rows, levels) for rows in directions(dim, count, generator)]
    return Overlap(*map(np.concatenate, zip(*parts, strict=True)))


def _mean_products(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("bi,bi->b", a, b) / a.shape[1])

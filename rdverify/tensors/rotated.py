"""`rotated`: each block is turned at random, and its direction rounded coordinate by coordinate."""

from dataclasses import replace
from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rdverify.model.formats.floats import FLOAT32
from rdverify.model.rotated import NONE, SCALE_BITS, integer, rotated_from
from rdverify.sampling.formats import round_to_type
from rdverify.sampling.quantizers import Floats
from rdverify.sampling.rotated import Overlap
from rdverify.tables.rotated.floats import is_exact, mean_error
from rdverify.tables.rotated.levels import levels_of, means_of
from rdverify.tensors.blockwise import Prediction
from rdverify.tensors.fits import Fit
from rdverify.tensors.rounding import Rounder

MAX_DIM = 4_096
_IN_CACHE = 1 << 15


@lru_cache(maxsize=8)
def rotation(dim: int, seed: int) -> Floats:
    """Uniform over the orthogonal matrices."""
    # Its stream is not that of default_rng(seed), from which a user's test data may come.
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(dim,)))
    q, r = np.linalg.qr(generator.standard_normal((dim, dim)))
    return np.asarray(q * np.sign(np.diag(r)))


class AppliedRotation:
    """A `Blockwise`. A short block is turned in its own dimension, and has that sphere's table."""

    block: int | None
    scale_bits = SCALE_BITS
    fixed_scale: float | None = 1.0

    def __init__(self, seed: Any = 0, **options: Any) -> None:
        self.scheme = scheme = rotated_from(options, MAX_DIM)
        self._seed, self.block = integer(seed, "seed", 0, 2**63), scheme.dim
        self.name, self.codes, self.code_bits = scheme.title, scheme.count, scheme.bits
        self._rounder = cache(lambda length: Rounder(self._levels(length), "nearest"))
        self._predicted = cache(self._predict)

    def _levels(self, length: int) -> Floats:
        """For a coordinate of a unit vector."""
        if length == 1 and self.scheme.grid is None:  # the sphere is the two points -1 and 1
            return np.linspace(-1, 1, self.codes)
        return np.asarray(levels_of(replace(self.scheme, dim=length)) / length**0.5)

    def least_scale(self, values: Any, ends: Any) -> float:
        return 1.0

    def tally(self, values: Any, ends: Any, scale: float, unit: float, counts: Floats) -> float:
        lengths, total = np.diff(ends), 0.0
        for length in map(int, np.unique(lengths)):
            starts, blocks = ends[:-1][lengths == length], sliding_window_view(values, length)
            step = max(_IN_CACHE // length, 256)
            for first in range(0, len(starts), step):
                total += self._error(blocks[starts[first : first + step]], unit, counts)
        return total

    def _error(self, blocks: Any, unit: float, counts: Floats) -> float:
        length = blocks.shape[1]
        turned = np.divide(blocks, unit, dtype=np.float64) @ rotation(length, self._seed)
        norms, rounder = np.sqrt(_dots(turned, turned)), self._rounder(length)
        directions = turned / np.where(norms == 0, 1, norms)
        codes = rounder.codes(directions)
        counts += np.bincount(codes.ravel(), minlength=len(counts))
        rounded = rounder.grid[codes]
        stored = round_to_type(norms * self._gains(directions, rounded) * unit, FLOAT32) / unit
        errors = rounded * stored - turned  # a rotation keeps distances, so none is turned back
        return float(_dots(errors, errors).sum())

    def _gains(self, directions: Floats, rounded: Floats) -> Any:
        if self.scheme.scaling == NONE:
            return 1.0
        overlap = Overlap(_dots(directions, rounded), _dots(rounded, rounded))
        return overlap.gains(self.scheme.scaling)

    def predict(self, length: int, sigma: float, size: int) -> tuple[Prediction, bool]:
        return self._predicted(length)

    def _predict(self, length: int) -> tuple[Prediction, bool]:
        if length == 1:
            counts = np.zeros(self.codes)
            return (self._error(np.array([[-1.0], [1.0]]), 1.0, counts) / 2, counts / 2), False
        scheme = replace(self.scheme, dim=length)
        shares = means_of(levels_of(scheme), scheme.coordinate).shares
        return (mean_error(scheme), shares), not is_exact(scheme)

    def predict_fit(self, fit: Fit, length: int, sigma: float) -> Prediction:
        return self._predicted(length)[0]


def _dots(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("bi,bi->b", a, b))[:, None]

"""`rotated`: each block is turned at random, and its direction rounded coordinate by coordinate."""

from functools import cache, lru_cache
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from rdverify.errors import InputError, unknown_name
from rdverify.model.formats.floats import FLOAT32, FloatType
from rdverify.model.formats.format import Format
from rdverify.sampling.formats import round_to_type
from rdverify.sampling.quantizers import Floats
from rdverify.symbolic.numbers import exact, whole
from rdverify.tensors.blockwise import Prediction
from rdverify.tensors.rounding import Rounder
from rdverify.tensors.samples import sampled
from rdverify.tensors.sphere import sphere_error, sphere_table

NAME = "rotated"
OPTIONS = ("dim", "bits", "scaling", "seed", "grid")
SCALINGS = ("none", "least-squares", "unbiased")
MAX_DIM, MAX_BITS = 4_096, 8
_IN_CACHE = 1 << 15


@lru_cache(maxsize=8)
def rotation(dim: int, seed: int) -> Floats:
    """Uniform over the orthogonal matrices."""
    # Its stream is not that of default_rng(seed), from which a user's test data may come.
    generator = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(dim,)))
    q, r = np.linalg.qr(generator.standard_normal((dim, dim)))
    return np.asarray(q * np.sign(np.diag(r)))


class Rotated:
    """A `Blockwise`. A short block is turned in its own dimension, and has that sphere's table."""

    block: int | None
    scale_bits = FLOAT32.bits
    fixed_scale: float | None = 1.0

    def __init__(
        self,
        dim: Any = 128,
        bits: Any = None,
        scaling: Any = "none",
        seed: Any = 0,
        grid: Any = None,
    ) -> None:
        if scaling not in SCALINGS:
            raise unknown_name(f"scaling of {NAME}:", str(scaling), SCALINGS)
        self._dim, self._scaling = _integer(dim, "dim", 2, MAX_DIM), scaling
        self._seed, self.block = _integer(seed, "seed", 0, 2**63), self._dim
        self._grid = None if grid is None else _unit_grid(grid)
        if self._grid is None:
            self.codes = 2 ** _integer(4 if bits is None else bits, f"bits of {NAME}", 1, MAX_BITS)
        elif bits is None:
            self.codes = len(self._grid)
        else:
            raise InputError(f"{NAME} takes bits or a grid, not both")
        self.code_bits = (self.codes - 1).bit_length()
        table = f"bits {self.code_bits}" if grid is None else f"{self.codes} own levels"
        self.name = f"{NAME} ({table}{f', {scaling}' * (scaling != 'none')})"
        self._sampled = cache(lambda length: sampled(self, length, 1.0))
        self._rounder = cache(lambda length: Rounder(self._levels(length), "nearest"))

    def _levels(self, length: int) -> Floats:
        if self._grid is None:
            return sphere_table(length, self.code_bits)
        return np.asarray(self._grid * (self._dim / length) ** 0.5)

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
        if self._scaling == "none":
            return 1.0
        along = _dots(directions, rounded)
        top, bottom = (
            (1.0, along) if self._scaling == "unbiased" else (along, _dots(rounded, rounded))
        )
        return top / np.where(bottom == 0, np.inf, bottom)

    def predict(self, length: int, sigma: float, size: int) -> tuple[Prediction, bool]:
        if self._scaling == "none":
            return sphere_error(self._levels(length), length), False
        return self._sampled(length), True


def _dots(a: Floats, b: Floats) -> Floats:
    return np.asarray(np.einsum("bi,bi->b", a, b))[:, None]


def _integer(given: Any, name: str, least: int, most: int) -> int:
    number = exact(given, name)
    return whole(int(number) if number.is_Integer else given, name, least, most)


def _unit_grid(given: Any) -> Floats:
    format = given if isinstance(given, Format) else Format(NAME, given)
    if isinstance(format.grid, FloatType) or max(map(abs, format.levels)) > 1:
        raise InputError(
            f"the grid of {NAME} is for a coordinate of a unit vector, so it lies within -1 and 1. "
            "Divide a table for sigma 1 by sqrt(dim)"
        )
    return np.array(format.levels, np.float64)

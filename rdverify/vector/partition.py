"""Samples and the cells they are assigned to, in the form that the kernel works on."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from typing import Any, TypeVar

import numba
import numpy as np

from rdverify.errors import InputError
from rdverify.sampling.quantizers import Floats
from rdverify.turns import aside
from rdverify.vector import kernel

T = TypeVar("T")

MAX_CELLS = (1 << 16) - 1
# Scaled samples reach 2^40, which leaves float32 room for their squares and for very small gaps.
_REACH = 40
_FARTHEST = 2.0**56
_DEAREST = 2.0**120
_MOST_CHUNKS = 16
_CHUNK_TILES = 2_048
_WORK_FOR_THREADS = 2e7


def as_vectors(given: Any, name: str) -> Any:
    """A 2-D float32 or float64 array, without a copy where that can be avoided."""
    try:
        array = np.asarray(given)
        if array.dtype.kind in "cOUSMm" or array.dtype.names:
            raise TypeError
        array = array.astype(
            np.float32 if array.dtype.name in ("float32", "float16", "bfloat16") else np.float64,
            copy=False,
        )
    except (TypeError, ValueError):
        raise InputError(f"{name} must be an array of real numbers") from None
    if array.ndim not in (1, 2) or not array.size:
        raise InputError(
            f"{name} must have the shape (n, N) or (n,) and not be empty, not {array.shape}"
        )
    # One layout and flag, so that the kernels are compiled once for each dtype.
    view = np.ascontiguousarray(array).reshape(len(array), -1).view()
    view.flags.writeable = False
    return view


class Partition:
    """Work is cut into chunks by the sample count alone, so no result depends on the threads."""

    def __init__(self, samples: Any, threads: int | None = None) -> None:
        self.count, self.dim = samples.shape
        self._threads = threads or numba.config.NUMBA_NUM_THREADS
        # The median keeps the digits of data with a large offset, and outliers do not move it.
        sparse = np.sort(samples[:: max(1, self.count // 255)], axis=0)
        self._origin = sparse[len(sparse) // 2].astype(np.float64)
        tiles = -(-self.count // kernel.TILE)
        cuts = np.linspace(0, tiles, min(_MOST_CHUNKS, -(-tiles // _CHUNK_TILES)) + 1).astype(int)
        self._chunks = list(pairwise(cuts.tolist()))
        sizes = self._map(
            lambda a, b: kernel.spread(samples[a * kernel.TILE : b * kernel.TILE], self._origin), 16
        )
        if not np.isfinite(sizes).all():
            raise InputError("the samples hold NaN or infinity")
        exponent = _REACH - math.frexp(max(sizes) or 1.0)[1]
        self._scale = 2.0 ** min(max(exponent, -1000), 1000)
        self._tiles = np.empty((tiles, self.dim, kernel.TILE), samples.dtype)
        self._map(
            lambda a, b: kernel.pack(samples, self._origin, self._scale, self._tiles, a, b), 16
        )
        self._labels = np.empty((tiles, kernel.TILE), np.uint16)
        self._sums = np.zeros((1, self.dim + 1))

    def reset(self, cells: int) -> None:
        """Put every sample in a spare cell, numbered after the real ones."""
        self._labels[:] = cells
        self._sums = np.zeros((cells + 1, self.dim + 1))

    def assign(self, codebook: Floats, costs: Floats, ids: Any) -> tuple[float, int]:
        """Give each sample the id with the least squared distance plus cost.

        Returns the mean of that least value, and how many samples changed cell.
        """
        kind = self._tiles.dtype
        with np.errstate(over="ignore"):
            points = np.clip((codebook - self._origin) * self._scale, -_FARTHEST, _FARTHEST).astype(
                kind
            )
            floor = float(costs.min())
            prices = np.minimum((costs - floor) * self._scale * self._scale, _DEAREST).astype(kind)

        def chunk(first: int, last: int) -> tuple[float, int, Floats]:
            moved = np.zeros_like(self._sums)
            found = kernel.reassign(
                self._tiles, self.count, points, prices, ids, self._labels, moved, first, last
            )
            return found[0], found[1], moved

        total, changed = 0.0, 0
        for score, count, moved in self._map(chunk, len(ids)):
            total, changed = total + score, changed + count
            self._sums += moved
        return total / self.count / self._scale / self._scale + floor, changed

    def counts(self) -> Floats:
        return self._sums[:-1, -1]

    def centroids(self, ids: Any) -> Floats:
        sums = self._sums[ids]
        return np.asarray(sums[:, :-1] / sums[:, -1:] / self._scale + self._origin)

    def errors(self, codebook: Floats, ids: Any) -> tuple[float, float]:
        """The mean and the standard deviation of a sample's squared distance, in float64."""
        points = np.zeros((len(self._sums), self.dim))
        points[ids] = (codebook - self._origin) * self._scale
        parts = self._map(
            lambda a, b: kernel.errors(self._tiles, self.count, points, self._labels, a, b), 16
        )
        mean, square = np.sum(parts, axis=0) / self.count
        deviation = math.sqrt(max(square - mean * mean, 0))
        return float(mean) / self._scale / self._scale, deviation / self._scale / self._scale

    @aside()
    def _map(self, work: Callable[[int, int], T], cells: int) -> list[T]:
        workers = min(self._threads, len(self._chunks))
        if workers == 1 or self.count * (cells + 8) * self.dim < _WORK_FOR_THREADS:
            return [work(*chunk) for chunk in self._chunks]
        # Plain threads, because Numba's own pools are not safe under fork or concurrent callers.
        with ThreadPoolExecutor(workers) as pool:
            return list(pool.map(lambda chunk: work(*chunk), self._chunks))

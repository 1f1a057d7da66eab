"""Samples and the cells they are assigned to, in the form that the kernel works on."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

import numba
import numpy as np

from rdverify.errors import InputError
from rdverify.sampling.quantizers import Floats
from rdverify.turns import aside
from rdverify.vector import sums
from rdverify.vector.compiling import aligned
from rdverify.vector.crew import Crew
from rdverify.vector.nearest import Nearest, screen_pays
from rdverify.vector.tiles import TILE, pack, spread

T = TypeVar("T")

MAX_CELLS = (1 << 16) - 1
# Scaled samples reach 2^40, which leaves float32 room for their squares and for very small gaps.
_REACH = 40
_FARTHEST = 2.0**56
_DEAREST = 2.0**120
_MOST_CHUNKS = 16
_CHUNK_TILES = 2_048
_WORK_FOR_THREADS = 2e7
# A piece of a search done ahead has more Python around it than a chunk has, so it needs more work.
_GRAIN = 4
_LEAST_TERMS_AHEAD = 512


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
        self._crew = Crew(threads or numba.config.NUMBA_NUM_THREADS)
        # The median keeps the digits of data with a large offset, and outliers do not move it.
        sparse = np.sort(samples[:: max(1, self.count // 255)], axis=0)
        self._origin = sparse[len(sparse) // 2].astype(np.float64)
        tiles = -(-self.count // TILE)
        cuts = np.linspace(0, tiles, min(_MOST_CHUNKS, -(-tiles // _CHUNK_TILES)) + 1).astype(int)
        self._chunks = list(pairwise(cuts.tolist()))

        def rows(first: int, last: int) -> Any:
            return samples[first * TILE : last * TILE]

        sizes = self._in_pieces(lambda a, b: spread(rows(a, b), self._origin), 16)
        if not np.isfinite(sizes).all():
            raise InputError("the samples hold NaN or infinity")
        exponent = _REACH - math.frexp(max(sizes) or 1.0)[1]
        self._scale = 2.0 ** min(max(exponent, -1000), 1000)
        self._tiles = aligned((tiles, self.dim, TILE), samples.dtype)
        self._tiles[-1] = 0
        self._in_pieces(
            lambda a, b: pack(rows(a, b), self._origin, self._scale, self._tiles[a:b]), 16
        )
        self._labels = aligned((tiles, TILE), np.uint16)
        self._sums = np.zeros((1, self.dim + 1))
        self._nearest: Nearest | None = None

    def reset(self, cells: int) -> None:
        """Put every sample in a spare cell, numbered after the real ones."""
        self._labels[:] = cells
        self._sums = np.zeros((cells + 1, self.dim + 1))
        self._nearest = None

    def assign(self, codebook: Floats, costs: Floats, ids: Any) -> tuple[float, int]:
        """Give each sample the id with the least squared distance plus cost. The ids ascend.

        Returns the mean of that least value, and how many samples changed cell.
        """
        kind, cells = self._tiles.dtype, len(ids)
        with np.errstate(over="ignore"):
            points = codebook - self._origin
            points *= self._scale
            floor = float(costs.min())
            prices = np.minimum((costs - floor) * self._scale * self._scale, _DEAREST).astype(kind)
        points = points.clip(-_FARTHEST, _FARTHEST, out=points).astype(kind, order="C", copy=False)
        nearest = self._searched(points, prices, ids)

        def chunk(first: int, last: int) -> tuple[float, int, Floats]:
            moved, totals = np.zeros(self._sums.shape), np.zeros(TILE)
            if nearest:
                answers = ids[:0], nearest.scores[first:last], nearest.found[first:last]
            else:
                answers = ids, np.empty((1, TILE), kind), np.empty((1, TILE), np.uint16)
            tiles, labels = self._tiles[first:last], self._labels[first:last]
            count = self.count - first * TILE
            changed = sums.reassign(tiles, count, points, prices, *answers, labels, totals, moved)
            return float(np.add.accumulate(totals)[-1]), changed, moved

        total, changed = 0.0, 0
        for score, count, moved in self._map(chunk, self._chunks, 0 if nearest else cells):
            total, changed = total + score, changed + count
            self._sums += moved
        return total / self.count / self._scale / self._scale + floor, changed

    def _searched(self, points: Any, prices: Any, ids: Any) -> Nearest | None:
        """The search done ahead, if the screen pays or there are too few chunks for the threads."""
        cells = len(ids)
        is_resting = self._nearest is not None and self._nearest.rests()
        screened = not is_resting and screen_pays(self.count, cells, self.dim)
        leaves_threads_idle = 2 * len(self._chunks) <= self._workers(cells // _GRAIN)
        if not (screened or (leaves_threads_idle and cells * self.dim >= _LEAST_TERMS_AHEAD)):
            return None
        self._nearest = self._nearest or Nearest(self._tiles, len(self._sums))
        in_pieces = partial(self._in_pieces, cells=cells // _GRAIN)
        self._nearest.search(points, prices, ids, in_pieces, screened)
        return self._nearest

    def counts(self) -> Floats:
        return self._sums[:-1, -1]

    def centroids(self, ids: Any) -> Floats:
        points = self._sums[ids, :-1]  # in place from here on, since a codebook may be large
        points /= self._sums[ids, -1:]
        points /= self._scale
        points += self._origin
        return np.asarray(points)

    def errors(self, codebook: Floats, ids: Any) -> tuple[float, float]:
        """The mean and the standard deviation of a sample's squared distance, in float64."""
        points = np.zeros((len(self._sums), self.dim))
        points[ids] = (codebook - self._origin) * self._scale
        parts = self._map(
            lambda a, b: sums.errors(
                self._tiles[a:b], self.count - a * TILE, points, self._labels[a:b]
            ),
            self._chunks,
            16,
        )
        mean, square = np.sum(parts, axis=0) / self.count
        deviation = math.sqrt(max(square - mean * mean, 0))
        return float(mean) / self._scale / self._scale, deviation / self._scale / self._scale

    def _in_pieces(self, work: Callable[[int, int], T], cells: int) -> list[T]:
        """For work whose result is the same however the tiles are shared out."""
        tiles = self._chunks[-1][1]
        pieces = min(self._workers(cells), tiles)
        return self._map(
            work, list(pairwise(tiles * k // pieces for k in range(pieces + 1))), cells
        )

    def _workers(self, cells: int) -> int:
        work = self.count * (cells + 8) * self.dim
        return max(1, min(self._crew.size, int(2 * work / _WORK_FOR_THREADS)))

    @aside()
    def _map(
        self, work: Callable[[int, int], T], ranges: list[tuple[int, int]], cells: int
    ) -> list[T]:
        return self._crew.run([partial(work, *own) for own in ranges], self._workers(cells))

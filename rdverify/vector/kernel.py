"""The assignment step of CLG, compiled by Numba.

Samples are stored in tiles of 64, one coordinate after another, so that a vector register holds the
same coordinate of many samples. The innermost loop is written in LLVM vector types: Numba's own
vectoriser does not keep a block of distances in registers.
"""

import contextlib
import pickle
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

TILE = 64
_REGISTER_BYTES = 64
_SAMPLE_REGISTERS = 4
_CELLS_AT_ONCE = 4


class _OptionalCache(FunctionCache):  # type: ignore[misc]
    """A cache that cannot be read or written costs a compilation, and nothing else."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own first loads all of its compiler. Finished code needs only the runtime."""
        rtsys.initialize(context)
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            return self._load_overload(signature, context)

    def save_overload(self, *arguments: Any) -> None:
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(*arguments)


def compiled(function: Any) -> Any:
    """Compiled on first use, and kept on disk if there is anywhere to keep it."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with contextlib.suppress(RuntimeError):  # Numba found no folder that it can write to
        dispatcher._cache = _OptionalCache(function)
    return dispatcher


class _NearestCells:
    """Emits the search of all cells for one block of samples, with ties to the lowest index."""

    def __init__(
        self, builder: Any, real: Any, lanes: int, tile: Any, codebook: Any, costs: Any
    ) -> None:
        self.builder, self.lanes = builder, lanes
        self.reals, self.indices = ir.VectorType(real, lanes), ir.VectorType(ir.IntType(32), lanes)
        self.tile, self.codebook, self.costs = tile, codebook, costs
        self.cells, self.dim = cgutils.unpack_tuple(builder, codebook.shape)

    def index(self, value: int) -> Any:
        return ir.Constant(self.dim.type, value)

    def variables(self, values: list[Any]) -> list[Any]:
        slots = [cgutils.alloca_once(self.builder, value.type) for value in values]
        for slot, value in zip(slots, values, strict=True):
            self.builder.store(value, slot)
        return slots

    def splat(self, value: Any, kind: Any) -> Any:
        one = self.builder.insert_element(ir.Constant(kind, None), value, ir.IntType(32)(0))
        return self.builder.shuffle_vector(one, one, ir.Constant(self.indices, None))

    def vector_at(self, array: Any, offset: Any, kind: Any) -> Any:
        return self.builder.bitcast(self.builder.gep(array.data, [offset]), kind.as_pointer())

    def scalar(self, array: Any, offset: Any) -> Any:
        return self.splat(self.builder.load(self.builder.gep(array.data, [offset])), self.reals)

    def emit(self, first: int, scores: Any, labels: Any) -> None:
        b = self.builder
        offsets = [first + k * self.lanes for k in range(_SAMPLE_REGISTERS)]
        best = self.variables([self.splat(self.reals.element(np.inf), self.reals) for _ in offsets])
        chosen = self.variables([ir.Constant(self.indices, None) for _ in offsets])
        whole = b.and_(self.cells, self.index(-_CELLS_AT_ONCE))
        for start, stop, width in ((self.index(0), whole, _CELLS_AT_ONCE), (whole, self.cells, 1)):
            with cgutils.for_range_slice(b, start, stop, self.index(width)) as (cell, _):
                self._try_cells(
                    [b.add(cell, self.index(k)) for k in range(width)], offsets, best, chosen
                )
        for offset, score, label in zip(offsets, best, chosen, strict=True):
            b.store(b.load(score), self.vector_at(scores, self.index(offset), self.reals), align=1)
            b.store(
                b.load(label), self.vector_at(labels, self.index(offset), self.indices), align=1
            )

    def _try_cells(
        self, cells: list[Any], offsets: list[int], best: list[Any], chosen: list[Any]
    ) -> None:
        b, fuse = self.builder, ["contract"]
        sums = [self.variables([self.scalar(self.costs, cell)] * len(offsets)) for cell in cells]
        with cgutils.for_range(b, self.dim) as loop:
            row = b.mul(loop.index, self.index(TILE))
            places = (
                self.vector_at(self.tile, b.add(row, self.index(k)), self.reals) for k in offsets
            )
            samples = [b.load(place, align=1) for place in places]
            for cell, own in zip(cells, sums, strict=True):
                centre = self.scalar(self.codebook, b.add(b.mul(cell, self.dim), loop.index))
                for sample, total in zip(samples, own, strict=True):
                    gap = b.fsub(sample, centre)
                    b.store(b.fadd(b.load(total), b.fmul(gap, gap, flags=fuse), flags=fuse), total)
        for cell, own in zip(cells, sums, strict=True):
            label = self.splat(b.trunc(cell, ir.IntType(32)), self.indices)
            for total, least, index in zip(own, best, chosen, strict=True):
                score, so_far = b.load(total), b.load(least)
                better = b.fcmp_ordered("<", score, so_far)
                b.store(b.select(better, score, so_far), least)
                b.store(b.select(better, label, b.load(index)), index)


@intrinsic  # type: ignore[untyped-decorator]
def _nearest(typing: Any, tile: Any, codebook: Any, costs: Any, scores: Any, labels: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrays = [
            context.make_array(kind)(context, builder, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        ]
        lanes = _REGISTER_BYTES * 8 // tile.dtype.bitwidth
        search = _NearestCells(builder, context.get_value_type(tile.dtype), lanes, *arrays[:3])
        for first in range(0, TILE, lanes * _SAMPLE_REGISTERS):
            search.emit(first, *arrays[3:])
        return context.get_dummy_value()

    return types.void(tile, codebook, costs, scores, labels), generate


@compiled
def spread(samples: Any, origin: Any) -> float:
    """The largest distance of a coordinate from the origin, or NaN if a sample is not finite."""
    largest, poison = 0.0, 0.0
    for i in range(samples.shape[0]):
        for j in range(samples.shape[1]):
            size = abs(np.float64(samples[i, j]) - origin[j])
            if not size <= largest:
                largest, poison = size, poison + size * 0.0
    return largest + poison


@compiled
def pack(samples: Any, origin: Any, scale: float, tiles: Any, first: int, last: int) -> None:
    """Store (samples - origin) * scale in tiles. The last tile is padded with zeros."""
    for t in range(first, last):
        used = min(TILE, samples.shape[0] - t * TILE)
        for j in range(samples.shape[1]):
            for k in range(used):
                tiles[t, j, k] = (np.float64(samples[t * TILE + k, j]) - origin[j]) * scale
            tiles[t, j, used:] = 0


@compiled
def reassign(
    tiles: Any,
    count: int,
    codebook: Any,
    costs: Any,
    ids: Any,
    labels: Any,
    moved: Any,
    first: int,
    last: int,
) -> tuple[float, int]:
    """Assign tiles `first` to `last`. Returns the sum of the scores, and how many labels changed.

    `moved` gains each cell's change in coordinate sums and, in its last column, in count. Only
    samples that change cell touch it, and after the first rounds those are few.
    """
    dim, changed = tiles.shape[1], 0
    scores, found = np.empty(TILE, tiles.dtype), np.empty(TILE, np.int32)
    totals = np.zeros(TILE)
    renumbered = len(ids) != ids[-1] + 1
    for t in range(first, last):
        _nearest(tiles[t], codebook, costs, scores, found)
        if renumbered:
            for k in range(TILE):
                found[k] = ids[found[k]]
        used, own = min(TILE, count - t * TILE), labels[t]
        for k in range(used, TILE):
            scores[k], found[k] = 0, own[k]
        differing = np.uint64(0)
        for k in range(TILE):
            totals[k] += scores[k]
            differing |= np.uint64(found[k] != own[k]) << np.uint64(k)
        while differing:
            k = trailing_zeros(differing)
            differing &= differing - np.uint64(1)
            old, new = own[k], found[k]
            own[k] = new
            changed += 1
            for j in range(dim):
                moved[new, j] += tiles[t, j, k]
                moved[old, j] -= tiles[t, j, k]
            moved[new, dim] += 1
            moved[old, dim] -= 1
    return totals.sum(), changed


@compiled
def errors(
    tiles: Any, count: int, codebook: Any, labels: Any, first: int, last: int
) -> tuple[float, float]:
    """The sums of each sample's squared distance from its cell's point and of its square."""
    total = squares = 0.0
    for t in range(first, last):
        for k in range(min(TILE, count - t * TILE)):
            error = 0.0
            for j in range(tiles.shape[1]):
                error += (tiles[t, j, k] - codebook[labels[t, k], j]) ** 2
            total, squares = total + error, squares + error * error
    return total, squares

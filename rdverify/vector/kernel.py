"""The full search of the cells, which defines what a sample's best cell is.

A sample's score in a cell is the cell's cost plus the squared gaps, added in the order of the
coordinates and in the samples' own type.
"""

from typing import Any

import numpy as np
from llvmlite import ir

from rdverify.vector.compiling import compiled, inlined
from rdverify.vector.emitter import INT16, INT32, Emitter
from rdverify.vector.tiles import TILE, lanes_of

_SAMPLE_REGISTERS = 4
_CELLS_AT_ONCE = 4


@inlined()
def nearest(
    e: Emitter, tiles: Any, t: Any, codebook: Any, costs: Any, scores: Any, found: Any, row: Any
) -> None:
    """Search all cells for tile `t`, with ties to the lowest index, and fill `row` of the last."""
    b, lanes = e.builder, lanes_of(tiles)
    cells, dim = e.shape(codebook)
    infinity = e.splat(tiles.data.type.pointee(np.inf), lanes)

    def try_cells(cells: list[Any]) -> None:
        starts = [e.splat(e.scalar(costs, cell), lanes) for cell in cells]
        sums = [e.variables([start] * len(columns)) for start in starts]
        with e.loop(0, dim) as (j, _):
            line = e.offset(t, dim, j)
            samples = [e.load(tiles, e.offset(line, TILE, k), lanes) for k in columns]
            for cell, own in zip(cells, sums, strict=True):
                centre = e.splat(e.scalar(codebook, e.offset(cell, dim, j)), lanes)
                for sample, total in zip(samples, own, strict=True):
                    gap = b.fsub(sample, centre)
                    b.store(e.add_product(b.load(total), gap, gap), total)
        for cell, own in zip(cells, sums, strict=True):
            label = e.splat(b.trunc(cell, INT32), lanes)
            for total, least, index in zip(own, best, chosen, strict=True):
                score, so_far = b.load(total), b.load(least)
                better = b.fcmp_ordered("<", score, so_far)
                b.store(b.select(better, score, so_far), least)
                b.store(b.select(better, label, b.load(index)), index)

    with e.loop(0, TILE, lanes * _SAMPLE_REGISTERS) as (first, _):
        columns = [e.offset(k, lanes, first) for k in range(_SAMPLE_REGISTERS)]
        best = e.variables([infinity] * len(columns))
        chosen = e.variables([e.splat(INT32(0), lanes)] * len(columns))
        whole = b.and_(cells, e.index(-_CELLS_AT_ONCE))
        for start, stop, width in ((0, whole, _CELLS_AT_ONCE), (whole, cells, 1)):
            with e.loop(start, stop, width) as (cell, _):
                try_cells([b.add(cell, e.index(k)) for k in range(width)])
        for k, score, label in zip(columns, best, chosen, strict=True):
            e.store(b.load(score), scores, e.offset(row, TILE, k))
            e.store(
                b.trunc(b.load(label), ir.VectorType(INT16, lanes)), found, e.offset(row, TILE, k)
            )


@compiled
def search(tiles: Any, codebook: Any, costs: Any, scores: Any, found: Any) -> None:
    """Each sample's least score, and the first cell that gives it."""
    for t in range(tiles.shape[0]):
        nearest(tiles, t, codebook, costs, scores, found, t)

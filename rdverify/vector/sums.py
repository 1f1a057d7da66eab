"""The sums over each cell's samples, which are always added in the order of the samples."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from rdverify.vector.compiling import compiled, inlined
from rdverify.vector.emitter import Emitter
from rdverify.vector.kernel import nearest
from rdverify.vector.tiles import TILE, lanes_of

_MOVED_AT_ONCE = 4


def _differing(e: Emitter, found: Any, row: Any, labels: Any, t: Any) -> Any:
    new, old = (e.load(own, e.offset(k, TILE), TILE) for own, k in ((found, row), (labels, t)))
    return e.builder.bitcast(e.builder.icmp_unsigned("!=", new, old), ir.IntType(TILE))


@inlined(types.intp)
def _relabel(
    e: Emitter,
    tiles: Any,
    t: Any,
    scores: Any,
    found: Any,
    row: Any,
    labels: Any,
    totals: Any,
    moved: Any,
) -> Any:
    """Take over a row of answers for tile `t`. The result is how many labels changed."""
    b, dim, double = e.builder, e.shape(tiles)[1], ir.DoubleType()
    whole = b.and_(dim, e.index(-_MOVED_AT_ONCE))

    def coordinates(k: Any, j: Any, count: int) -> Any:
        first = e.offset(e.offset(t, dim, j), TILE, k)
        return e.converted(
            e.gather(tiles, [e.offset(n, TILE, first) for n in range(count)]), double
        )

    def move(starts: list[Any], values: Any, j: Any) -> None:
        for start, change in zip(starts, (b.fadd, b.fsub), strict=True):
            place = b.add(start, j)
            e.store(change(e.load(moved, place, values.type.count), values), moved, place)

    own = e.converted(e.load(scores, e.offset(row, TILE), TILE), double)
    e.store(b.fadd(e.load(totals, 0, TILE), own), totals, 0)
    differing = _differing(e, found, row, labels, t)
    with e.each_bit(differing) as (k, _):
        new, old = e.scalar(found, e.offset(row, TILE, k)), e.scalar(labels, e.offset(t, TILE, k))
        e.put(new, labels, e.offset(t, TILE, k))
        starts = [e.offset(b.zext(cell, dim.type), e.shape(moved)[1]) for cell in (new, old)]

        with e.loop(0, whole, _MOVED_AT_ONCE) as (j, _):
            move(starts, coordinates(k, j, _MOVED_AT_ONCE), j)
        with e.loop(whole, dim) as (j, _):
            move(starts, coordinates(k, j, 1), j)
        move(starts, e.splat(double(1), 1), dim)
    return b.ctpop(differing)


@inlined()
def _fetch(e: Emitter, tiles: Any, t: Any, found: Any, labels: Any) -> None:
    """Start loading the samples of tile `t` that will move."""
    b, dim, lanes = e.builder, e.shape(tiles)[1], lanes_of(tiles)
    differing = _differing(e, found, t, labels, t)
    for k in range(0, TILE, lanes):
        with (
            b.if_then(
                cgutils.is_not_null(b, b.and_(differing, differing.type((1 << lanes) - 1 << k)))
            ),
            e.loop(0, dim) as (j, _),
        ):
            e.prefetch(tiles, e.offset(e.offset(t, dim, j), TILE, k))


@compiled
def reassign(
    tiles: Any,
    count: int,
    codebook: Any,
    costs: Any,
    ids: Any,
    scores: Any,
    found: Any,
    labels: Any,
    totals: Any,
    moved: Any,
) -> int:
    """Label the first `count` samples with the ids of their best cells. Returns how many changed.

    With no `ids`, `scores` and `found` hold the answers already; else they are room for one tile.
    `totals` gains the scores. `moved` gains each cell's change in coordinate sums and, in its last
    column, in count. Only samples that change cell touch it, and those are soon few.
    """
    cells, changed = ids.shape[0], 0
    for t in range(tiles.shape[0]):
        row = 0 if cells else t
        if cells:
            nearest(tiles, t, codebook, costs, scores, found, row)
            if ids[cells - 1] != cells - 1:
                for k in range(TILE):
                    found[row, k] = ids[found[row, k]]
        elif t + 2 < tiles.shape[0]:
            _fetch(tiles, t + 2, found, labels)
        for k in range(count - t * TILE, TILE):
            scores[row, k], found[row, k] = 0, labels[t, k]
        changed += _relabel(tiles, t, scores, found, row, labels, totals, moved)
    return changed


@compiled
def errors(tiles: Any, count: int, codebook: Any, labels: Any) -> tuple[float, float]:
    """The sums of each sample's squared distance from its cell's point and of its square."""
    total = squares = 0.0
    own = np.empty(TILE)
    for t in range(tiles.shape[0]):
        own[:] = 0
        for j in range(tiles.shape[1]):
            for k in range(TILE):
                gap = tiles[t, j, k] - codebook[labels[t, k], j]
                own[k] += gap * gap
        left = count - t * TILE
        for k in range(left if left < TILE else TILE):
            total, squares = total + own[k], squares + own[k] * own[k]
    return total, squares

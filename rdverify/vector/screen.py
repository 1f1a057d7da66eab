"""Settles most samples by one exact score each.

A sample's candidate cell is scored exactly as `kernel.search` would score it. If that is below a
bound on the score of every other cell, it is what `kernel.search` would find. If not, the sample is
in doubt, and is copied out for a closer look.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils

from rdverify.vector.bounds import SLACK, least_bounds
from rdverify.vector.compiling import compiled, inlined
from rdverify.vector.emitter import FLOAT32, Emitter
from rdverify.vector.tiles import TILE, lanes_of

COORDINATES_AT_ONCE = 8


@inlined()
def _own_scores(
    e: Emitter, tiles: Any, t: Any, rows: Any, costs: Any, found: Any, scores: Any
) -> None:
    """Each sample's score in its own cell. `rows` are the points, padded to whole steps."""
    b, dim, width, lanes = e.builder, e.shape(tiles)[1], e.shape(rows)[1], lanes_of(tiles)
    step = COORDINATES_AT_ONCE

    def columns(starts: list[Any], j: Any) -> list[Any]:
        """Loading rows and transposing them is several times faster than gathering."""
        parts = [e.load(rows, b.add(start, j), step) for start in starts]
        if lanes > step:
            parts = [e.shuffle(parts[k], parts[k + 1], range(lanes)) for k in range(0, lanes, 2)]
        for _ in range(step.bit_length() - 1):
            parts = [
                e.shuffle(parts[k], parts[k + 1], range(odd, 2 * lanes, 2))
                for odd in (0, 1)
                for k in range(0, step, 2)
            ]
        return parts

    with e.loop(0, TILE, lanes) as (k, _):
        first = e.offset(t, TILE, k)
        cells = [
            b.zext(e.scalar(found, b.add(first, e.index(lane))), width.type)
            for lane in range(lanes)
        ]
        starts = [e.offset(cell, width) for cell in cells]
        (total,) = e.variables([e.gather(costs, cells)])
        with e.loop(0, dim, step) as (start, _):
            for extra, centre in enumerate(columns(starts, start)):
                j = b.add(start, e.index(extra))
                is_real = b.icmp_signed("<", j, dim)
                line = e.offset(t, dim, b.select(is_real, j, start))
                gap = b.fsub(e.load(tiles, e.offset(line, TILE, k), lanes), centre)
                so_far = b.load(total)
                b.store(b.select(is_real, e.add_product(so_far, gap, gap), so_far), total)
        e.store(b.load(total), scores, first)


@inlined()
def _fetch_row(e: Emitter, array: Any, t: Any) -> None:
    for k in range(0, TILE, lanes_of(array)):
        e.prefetch(array, e.offset(t, TILE, k))


@inlined(types.uint64)
def _doubts(
    e: Emitter,
    t: Any,
    nearest: Any,
    least: Any,
    found: Any,
    scores: Any,
    bounds: Any,
    error: Any,
    pace: Any,
    fall: Any,
) -> Any:
    """Renew the bounds of tile `t`. A bit of the result says that a sample is in doubt."""
    b, first = e.builder, e.offset(t, TILE)

    def real(value: Any) -> Any:
        return e.splat(
            FLOAT32(value) if isinstance(value, float) else b.fptrunc(value, FLOAT32), TILE
        )

    is_own = b.icmp_unsigned("==", e.load(nearest, 0, TILE), e.load(found, first, TILE))
    fresh = b.select(is_own, e.load(least, TILE, TILE), e.load(least, 0, TILE))
    old = e.load(bounds, first, TILE)
    lost = e.add_product(real(fall), real(pace), e.root(old))
    carried = b.fsub(b.fmul(old, real(1 - SLACK)), lost)
    bound = e.extreme(">", e.extreme("<", carried, fresh), real(0.0))
    e.store(bound, bounds, first)
    own, others = e.load(scores, first, TILE), b.fsub(bound, b.fmul(bound, real(error)))
    in_doubt = b.fcmp_unordered(">=", own, e.converted(others, own.type.element))
    return b.bitcast(in_doubt, ir.IntType(TILE))


@inlined(types.intp)
def _copy_out(e: Emitter, tiles: Any, t: Any, mask: Any, few: Any, origins: Any, used: Any) -> Any:
    """Append the samples of `mask` to `few`. The result is how many they are."""
    b, dim, step = e.builder, e.shape(tiles)[1], COORDINATES_AT_ONCE
    last, size = b.sub(dim, e.index(step)), b.mul(dim, e.index(TILE))
    # A few lines of all the samples at a time, since a whole sample's would not stay in the cache.
    with b.if_then(cgutils.is_not_null(b, mask)), e.loop(0, dim, step) as (start, _):
        j = b.select(b.icmp_signed("<", start, last), start, last)  # the last step overlaps
        with e.each_bit(mask) as (k, rank):
            place = b.add(used, rank)
            e.put(e.offset(t, TILE, k), origins, place)
            tile, lane = b.udiv(place, e.index(TILE)), b.urem(place, e.index(TILE))
            source = e.offset(e.offset(t, dim, j), TILE, k)
            target = e.offset(e.offset(tile, dim, j), TILE)
            # The samples of one tile share the work of fetching the next.
            e.prefetch(few, e.offset(lane, step, b.add(target, size)))
            for line in range(step):
                value = e.scalar(tiles, e.offset(line, TILE, source))
                e.put(value, few, e.offset(line, TILE, b.add(target, lane)))
    return b.ctpop(mask)


@compiled
def screen(
    tiles: Any,
    scores: Any,
    found: Any,
    bounds: Any,
    rows: Any,
    costs: Any,
    error: float,
    ids: Any,
    codes: Any,
    terms: Any,
    pace: float,
    fall: float,
    few: Any,
    origins: Any,
    pairs: Any,
    scaled: Any,
    places: Any,
    nearest: Any,
    least: Any,
) -> tuple[int, int]:
    """Goes on until `few` is full of doubts. Returns how many tiles are done, and the doubts.

    `ids`, `codes` and `terms` are `Rounded` cells. If they are all of the cells, `fall` is minus
    infinity, and the candidate is the cell with the least bound. If not, the candidate is the one
    in `found`, and in the cells left out a score of s has fallen by at most `fall + pace * sqrt(s)`
    since `bounds` were made. The last five arrays are room to work in.
    """
    doubts = 0
    for t in range(tiles.shape[0]):
        if doubts + TILE > origins.shape[0]:
            return t, doubts
        _fetch_row(found, t + 1)
        _fetch_row(scores, t + 1)
        _fetch_row(bounds, t + 1)
        least_bounds(tiles, t, codes, terms, error, pairs, scaled, places, least)
        for k in range(TILE):
            nearest[k] = ids[places[k]]
        if fall == -np.inf:
            for k in range(TILE):
                found[t, k], bounds[t, k] = nearest[k], 0
        _own_scores(tiles, t, rows, costs, found, scores)
        in_doubt = _doubts(t, nearest, least, found, scores, bounds, error, pace, fall)
        doubts += _copy_out(tiles, t, in_doubt, few, origins, doubts)
    return tiles.shape[0], doubts


@compiled
def copy_back(
    origins: Any,
    scores: Any,
    found: Any,
    bounds: Any,
    new_scores: Any,
    new_found: Any,
    new_bounds: Any,
) -> None:
    """The answers for samples that were copied out. All arrays are flat."""
    for i in range(origins.shape[0]):
        k = origins[i]
        scores[k], found[k], bounds[k] = new_scores[i], new_found[i], new_bounds[i]

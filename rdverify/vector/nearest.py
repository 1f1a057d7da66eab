"""The best cells of many samples, round after round, at a fraction of the work of a full search.

Each sample keeps a lower bound on its score in every cell but its own. A round has three levels,
and each takes the samples that the one before leaves in doubt:

1. the cells that moved most are screened, and the bound is lowered for the moves of the others;
2. all cells are screened;
3. all cells are searched.

What is chosen here decides only the speed. The answers are those of `kernel.search`, to the bit.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding

from rdverify.vector.bounds import CELLS_AT_ONCE, SLACK, Rounded
from rdverify.vector.compiling import aligned
from rdverify.vector.levels import COPY_COST, LEVEL_COST, Level, Round
from rdverify.vector.screen import COORDINATES_AT_ONCE
from rdverify.vector.tiles import TILE

# Runs a function on ranges of tiles that cover them all.
InPieces = Callable[[Callable[[int, int], float]], list[float]]

# The bounds on rounding errors hold up to here.
_MOST_DIM = 1 << 16
_LEAST_SAMPLES, _LEAST_WORK = 2_048, 2e8
_PROBES = 512
# Rounds without the screen, after one in which it did not pay. The next rest is twice as long.
_FIRST_REST = 8


def screen_pays(count: int, cells: int, dim: int) -> bool:
    """Whether it is faster than a full search, even with no round before it."""
    return (
        COORDINATES_AT_ONCE <= dim <= _MOST_DIM
        and cells >= 64 + 768 // dim
        and count >= max(_LEAST_SAMPLES, _LEAST_WORK / (cells * dim))
        and _has_pair_products()
    )


@cache
def _has_pair_products() -> bool:
    try:
        return bool(binding.get_host_cpu_features().get("avx2"))
    except RuntimeError:  # LLVM cannot tell on this platform
        return False


class Nearest:
    """For each sample: its least score, the id `found` to give it, and its bound for the others."""

    def __init__(self, tiles: Any, cells: int) -> None:
        self._tiles, self._cells = tiles, cells
        shape = len(tiles), TILE
        self.scores, self.found = aligned(shape, tiles.dtype), aligned(shape, np.uint16)
        self.bounds = aligned(shape, np.float32)
        self._before: Round | None = None
        self._resting, self._next_rest = 0, _FIRST_REST

    def rests(self) -> bool:
        """Whether the screen should sit out the round that begins now."""
        self._resting -= 1
        return self._resting >= 0

    def search(
        self, points: Any, costs: Any, ids: Any, in_pieces: InPieces, screened: bool
    ) -> None:
        now, before, self._before = Round(points, costs, ids, self._cells), self._before, None
        levels = [Level(Rounded.of(points, costs, ids))] if screened else []
        if levels and before and (movers := self._movers(before, now, levels[0].cells)):
            levels.insert(0, movers)
        arrays = self._tiles, self.scores, self.found, self.bounds
        work = sum(in_pieces(lambda a, b: now.settle(levels, *(own[a:b] for own in arrays))))
        if screened:
            self._before = now
        if screened and work > self.scores.size * now.search_cost:
            self._resting, self._next_rest = self._next_rest, 2 * self._next_rest

    def _movers(self, before: Round, now: Round, cells: Rounded) -> Level | None:
        """The first level that promises the least work, if any promises less than none does."""
        gaps = now.rows - before.rows
        paces = 2 * np.sqrt(np.einsum("ij,ij->i", gaps, gaps, dtype=np.float64))[now.ids]
        falls = before.prices[now.ids].astype(np.float64) - now.costs
        probes = slice(None, None, self.scores.size // _PROBES | 1)
        bounds, scores = (
            own.ravel()[probes].astype(np.float64) for own in (self.bounds, self.scores)
        )
        root = math.sqrt(np.median(bounds))
        losses = paces * root + falls
        order = np.argsort(-losses)
        # For each number of movers, the most that one of the other cells moved.
        paces, falls = (np.maximum.accumulate(own[order[::-1]])[::-1] for own in (paces, falls))
        sizes = np.arange(CELLS_AT_ONCE, len(order), CELLS_AT_ONCE * (1 + len(order) // 128))
        if not len(sizes):
            return None
        # A sample whose lead lasts n such rounds is in doubt in one of n.
        leads = np.maximum(bounds - scores, 2.0**-100)
        doubts = np.clip((paces[sizes] * root + falls[sizes])[:, None] / leads, 0, 1).mean(axis=1)
        work = sizes + doubts * (len(order) + LEVEL_COST + COPY_COST)
        if work.min() >= len(order):
            return None
        size = sizes[work.argmin()]
        chosen, fall = order[:size], float(falls[size])
        movers = Rounded(cells.ids[chosen], cells.codes[chosen], cells.terms.take(chosen, axis=1))
        return Level(movers, float(paces[size]) * (1 + SLACK), fall + abs(fall) * SLACK + 2.0**-90)

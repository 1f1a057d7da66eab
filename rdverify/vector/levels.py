"""One round's passes over some tiles. Each level takes the doubts of the one before."""

import math
from typing import Any, NamedTuple

import numpy as np

from rdverify.vector import kernel
from rdverify.vector.bounds import Rounded, relative_error
from rdverify.vector.compiling import aligned
from rdverify.vector.screen import COORDINATES_AT_ONCE, copy_back, screen
from rdverify.vector.tiles import TILE

# Work is counted in screenings of one sample against one cell. These are measured: the rest of a
# level's work on a sample, and copying a doubt out and back.
LEVEL_COST, COPY_COST = 32, 80
_DOUBT_VALUES = 1 << 17


class Level(NamedTuple):
    """The cells to screen, and what `screen` needs to know of those left out."""

    cells: Rounded
    pace: float = 0.0
    fall: float = -math.inf


class Round:
    """A codebook in the samples' type. `rows` and `prices` are its points and costs by id."""

    def __init__(self, points: Any, costs: Any, ids: Any, cells: int) -> None:
        self.points, self.costs, self.ids = points, costs, ids.astype(np.uint16)
        dim = points.shape[1]
        self.rows = aligned((cells, dim + -dim % COORDINATES_AT_ONCE), points.dtype)
        self.prices = np.full(cells, np.inf, points.dtype)
        self.rows[:] = 0
        self.rows[ids, :dim], self.prices[ids] = points, costs
        self.search_cost = len(ids) * (dim + 2) / (dim / 2 + 3.5)

    def settle(
        self, levels: list[Level], tiles: Any, scores: Any, found: Any, bounds: Any
    ) -> float:
        """Returns the work that it took."""
        if not levels:
            kernel.search(tiles, self.points, self.costs, scores, found)
            if self.ids[-1] != len(self.ids) - 1:
                found[:] = self.ids.take(found)
            bounds[:] = 0
            return float(scores.size * self.search_cost)
        (cells, pace, fall), dim = levels[0], tiles.shape[1]
        work: float = scores.size * (len(cells.ids) + LEVEL_COST)
        size = min(len(tiles), max(8, _DOUBT_VALUES // dim // TILE))
        few, origins = aligned((size, dim, TILE), tiles.dtype), np.empty(size * TILE, np.uintp)
        room = (
            aligned((cells.codes.shape[1], TILE), np.int32),
            np.empty((2, len(cells.ids)), np.float32),
            np.empty(TILE, np.uint32),
            np.empty(TILE, np.uint16),
            np.empty((2, TILE), np.float32),
        )
        answers = [scores, found, bounds]
        while len(tiles):
            done, doubts = screen(
                tiles,
                *answers,
                self.rows,
                self.prices,
                relative_error(dim),
                *cells,
                pace,
                fall,
                few,
                origins,
                *room,
            )
            if doubts:
                used = -(-doubts // TILE)
                few[used - 1, :, doubts - (used - 1) * TILE :] = few[0, :, :1]
                closer = [np.empty((used, TILE), own.dtype) for own in answers]
                work += doubts * COPY_COST + self.settle(levels[1:], few[:used], *closer)
                copy_back(origins[:doubts], *(own.ravel() for own in (*answers, *closer)))
            tiles, answers = tiles[done:], [own[done:] for own in answers]
        return work

"""The matrix exp(-s (x - y)^2) from cells to points, without the entries that are negligible."""

from collections.abc import Iterator

import numpy as np
from numpy.lib.stride_tricks import as_strided

from rdverify.arithmetic.float64 import Floats
from rdverify.tables.bound.cells import Cells, width_of

# An entry is kept if its cell and its point are within this many widths.
BAND = 8.5
_BLOCK_ROWS, _SHORTEST_BLOCK, _LONGEST_BLOCK = 600, 3, 24


class Kernel:
    """Dense blocks along the diagonal. A row is a cell, and a column one of the sorted `points`."""

    def __init__(self, cells: Cells, slope: float, points: Floats) -> None:
        self.shape = len(cells.masses), len(points)
        self.blocks = list(blocks(cells, slope, points))
        reached = np.searchsorted(points, points + 2 * BAND * width_of(slope))
        self._diagonals = int((reached - np.arange(len(points))).max())

    def at_cells(self, weights: Floats) -> Floats:
        """K times a weight for each point."""
        return np.concatenate([block @ weights[columns] for _, columns, block in self.blocks])

    def at_points(self, weights: Floats) -> Floats:
        """A weight for each cell times K."""
        sums = np.zeros(self.shape[1])
        for rows, columns, block in self.blocks:
            sums[columns] += weights[rows] @ block
        return sums

    def gram(self, weights: Floats) -> Floats:
        """K' diag(weights) K, with entry (j, j + d) at [d, j], as LAPACK takes a band."""
        count, band = self.shape[1], max(block.shape[1] for *_, block in self.blocks)
        stored = np.zeros((count, 2 * band - 1))
        step = stored.itemsize
        square = as_strided(
            stored.ravel()[band - 1 :], (count, count), ((2 * band - 2) * step, step)
        )
        roots = np.sqrt(weights)
        for rows, columns, block in self.blocks:
            scaled = block * roots[rows, None]
            square[columns, columns] += scaled.T @ scaled
        return stored[:, band - 1 :][:, : self._diagonals].T


def blocks(cells: Cells, slope: float, points: Floats) -> Iterator[tuple[slice, slice, Floats]]:
    """Each block after its rows and its columns."""
    slopes = cells.slopes(slope)
    for rows, columns in _spans(cells.centroids, points, width_of(slope)):
        block = np.subtract.outer(cells.centroids[rows], points[columns])
        block *= block
        block *= -slopes[rows, None]
        # Products of still smaller entries would be subnormal, and those are slow.
        yield rows, columns, np.exp(np.maximum(block, -200, out=block), out=block)


def _spans(centroids: Floats, points: Floats, width: float) -> Iterator[tuple[slice, slice]]:
    start = 0
    while start < len(centroids):
        first = centroids[start]
        least, most = np.searchsorted(
            centroids, (first + _SHORTEST_BLOCK * width, first + _LONGEST_BLOCK * width)
        )
        stop = min(max(start + _BLOCK_ROWS, least), most)
        ends = first - BAND * width, centroids[stop - 1] + BAND * width
        yield slice(start, stop), slice(*np.searchsorted(points, ends))
        start = stop

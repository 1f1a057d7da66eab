"""The curve at one slope: reproduction points are added where the dual's constraint peaks."""

import math
from dataclasses import dataclass

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.model.source import Source
from rdverify.tables.bound.ceiling import ceiling
from rdverify.tables.bound.cells import Cells, cut, width_of
from rdverify.tables.bound.envelope import Line, Point
from rdverify.tables.bound.interior import solve
from rdverify.tables.bound.kernel import Kernel
from rdverify.tables.bound.witnesses import channel_point, dual_line

# In widths. Where the best reproduction is a density, points this far apart are as good.
_SPACING = 0.7
_MAX_ROUNDS = 8


@dataclass(frozen=True)
class Tangent:
    """`hints` are the points in use that are off the even grid. They serve nearby slopes too."""

    line: Line
    cells: Cells
    points: Floats
    weights: Floats
    hints: Floats

    def channel(self, stretch: float = 1) -> Point:
        """The test channel's point, with its slope multiplied by `stretch`."""
        return channel_point(self.cells, stretch * self.line.slope, self.points, self.weights)


def tangent(
    source: Source, slope: float, aim: float, need: float, near: Tangent | None = None
) -> Tangent:
    """A line and a channel about `aim` nats apart, or `need` if the tails are long."""
    cells, width = cut(source, slope, aim / 2, need / 2), width_of(slope)
    aim = max(aim, cells.tail_rate / 2)
    low, high = cells.centroids[[0, -1]]
    step = _SPACING * min(width, (high - low) / 4)
    grid = step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
    is_near = near is not None and abs(math.log(near.line.slope / slope)) < 0.2
    hints = near.hints if near and is_near else np.empty(0)
    found = []
    for _ in range(_MAX_ROUNDS):
        points = np.union1d(grid, hints[(grid[0] < hints) & (hints < grid[-1])])
        solution = solve(Kernel(cells, slope, points), cells.ample_masses, aim / 8)
        top, peaks = ceiling(cells, slope, solution.multipliers, 1 + aim / 8)
        line = dual_line(cells, slope, solution.multipliers, top)
        hints = np.setdiff1d(_in_use(points, solution.weights, step), grid)
        found.append(Tangent(line, cells, points, solution.weights, hints))
        if top < 1 + aim / 4 or not len(peaks):
            break
        hints = np.union1d(hints, _around(peaks, points, solution.weights))
    return max(found, key=lambda one: one.line.intercept)


def _in_use(points: Floats, weights: Floats, step: float) -> Floats:
    """The points that hold a fair share of the weight near them, and their neighbours."""
    total = np.concatenate([[0], np.cumsum(weights)])
    nearby = (
        total[np.searchsorted(points, points + step)]
        - total[np.searchsorted(points, points - step)]
    )
    return points[np.convolve(weights > 0.02 * nearby, np.ones(3), "same") > 0]


def _around(peaks: Floats, points: Floats, weights: Floats) -> Floats:
    """Two points with a peak between them mimic one at their centre of weight."""
    right = np.unique(np.clip(np.searchsorted(points, peaks), 1, len(points) - 1))
    left = right - 1
    share = weights[right] / (weights[left] + weights[right])
    shares = share[:, None] + (-1 / 8, 0, 1 / 8)
    places = points[left, None] + (points[right] - points[left])[:, None] * shares
    return np.concatenate([places.ravel(), (points[left] + points[right]) / 2])

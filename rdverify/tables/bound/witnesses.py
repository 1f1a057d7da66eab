"""The two bounds for the continuous source: a line from the dual, and a test channel's point.

Each holds whatever weights or multipliers it is given. They are evaluated in float64, and moved
outward by `ROUNDING`.
"""

import math

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.tables.bound.cells import Cells
from rdverify.tables.bound.envelope import Line, Point
from rdverify.tables.bound.kernel import Kernel

# In nats. The tests repeat the sums in Arb, and allow them a hundredth of it.
ROUNDING = 1e-9


def dual_line(cells: Cells, slope: float, multipliers: Floats, ceiling: float) -> Line:
    """The dual's bound for the function that is (u / m) exp(s (x - c)^2) in a cell of mass m and
    centroid c, and 1 in the tails. Hoeffding's lemma puts its constraint below `ceiling` plus the
    tails' mass.
    """
    mean_log = cells.masses @ np.log(multipliers / cells.ample_masses) + slope * cells.spread
    return Line(slope, float(mean_log) - math.log(ceiling + cells.tail_mass) - ROUNDING)


def channel_point(cells: Cells, slope: float, points: Floats, weights: Floats) -> Point:
    """A value in a cell goes to each point with a chance in proportion to weight times kernel."""
    kernel = Kernel(cells, slope, points)
    mixture = kernel.at_cells(weights)
    errors = np.concatenate(
        [
            (block * np.subtract.outer(cells.centroids[rows], points[columns]) ** 2)
            @ weights[columns]
            for rows, columns, block in kernel.blocks
        ]
    )
    errors /= mixture
    gains = kernel.at_points(cells.masses / mixture)
    rate = -cells.masses @ (cells.slopes(slope) * errors + np.log(mixture))
    rate -= weights @ (gains * np.log(np.maximum(gains, 1e-300)))
    distortion = cells.masses @ errors + cells.spread + cells.tail_distortion
    return Point(float(rate) + cells.tail_rate + ROUNDING, float(distortion) + ROUNDING / slope)

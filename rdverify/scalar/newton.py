"""The minimum-distortion quantizer in float64, by Newton's method on its tridiagonal system."""

import numpy as np
from scipy.linalg import solve_banded

from rdverify.arithmetic.float64 import Floats
from rdverify.engine.density import Density
from rdverify.errors import UndecidedError
from rdverify.scalar.cells import Cells, cells_of, mirrored

_MOST_STEPS = 60


def companding_start(density: Density, count: int) -> Floats:
    """Thresholds at equal steps of the integral of p^(1/3), the optimum as the count grows."""
    reach = min(density.edge, float(density.tail_point(1e-30)))
    grid = np.linspace(0, reach, 4096)
    heights = np.cbrt(density.pdf(grid))
    area = np.concatenate([[0], np.cumsum(heights[1:] + heights[:-1])])
    places = 2 * np.arange(1, count) / count - 1
    return mirrored(np.sign(places) * np.interp(np.abs(places) * area[-1], area, grid))


def least_distortion(density: Density, count: int, most_steps: int = _MOST_STEPS) -> Cells:
    """Each threshold is halfway between the centroids beside it."""
    cells = cells_of(density, companding_start(density, count))
    # A threshold at 0 stays there. Solving for the positive half also avoids the Laplace
    # source's singular direction, in which the middle threshold can slide at no cost.
    first, last = count // 2, np.inf
    for _ in range(most_steps):
        t = cells.thresholds
        if first == len(t):
            return cells
        bands = cells.curvature(density.pdf(t), 1, 0)
        if count % 2:  # the first positive threshold's neighbour is its own mirror image
            bands[1, first] -= bands[2, first - 1]
        half = solve_banded((1, 1), bands[:, first:], cells.slopes()[0][first:])
        step = np.concatenate([-half[::-1], [0] * (1 - count % 2), half])
        size = float(np.abs(half).max())
        # Steps shrink quadratically until rounding, which grows with the count, stops them.
        if size < 1e-15 or last / 2 < size < 1e-15 * count**1.5:
            return cells
        while not (np.diff(t - step) > 0).all():
            step /= 2
        cells, last = cells_of(density, t - step), size
    raise UndecidedError(f"Newton's method did not converge for {count:,} levels")

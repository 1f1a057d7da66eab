"""Quantizers with evenly spaced thresholds, in float64."""

from dataclasses import replace

import numpy as np
import scipy  # loads `optimize` on first use

from rdverify.engine.density import Density
from rdverify.errors import UndecidedError
from rdverify.scalar.cells import Cells, cells_of

_SCAN_POINTS = 40


def with_even_levels(density: Density, count: int, step: float) -> Cells:
    """Levels at multiples of `step` about 0, and thresholds halfway between them."""
    levels = (np.arange(count) - (count - 1) / 2) * step
    cells = cells_of(density, (np.arange(1, count) - count / 2) * step)
    bias = float(cells.probabilities @ (levels - cells.levels) ** 2)
    return replace(cells, levels=levels, distortion=cells.distortion + bias)


def best_step(density: Density, count: int) -> float:
    """The least distortion over a scan of clipping points, refined to a zero of its slope."""
    places = np.arange(count) - (count - 1) / 2

    def slope(step: float) -> float:
        p, centroids, _ = density.cells((places[1:] - 0.5) * step)
        return float((p * places) @ (places * step - centroids))

    if density.is_flat:
        return 2 * density.edge / count
    steps = 2 * np.geomspace(0.5, float(density.tail_point(1e-18)), _SCAN_POINTS) / count
    best = int(np.argmin([with_even_levels(density, count, step).distortion for step in steps]))
    if not (0 < best < len(steps) - 1 and slope(steps[best - 1]) < 0 < slope(steps[best + 1])):
        raise UndecidedError(f"no best step was found for {count:,} levels")
    return float(
        scipy.optimize.brentq(slope, steps[best - 1], steps[best + 1], xtol=1e-300, rtol=1e-15)
    )

"""The minimum-distortion quantizer in float64, by Newton's method on its tridiagonal system."""

from functools import partial

import numpy as np
from scipy.linalg import LinAlgError, solve_banded

from rdverify.arithmetic.float64 import Floats
from rdverify.errors import InputError, UndecidedError
from rdverify.scalar.cells import Cells, cells_of, is_mirrored, mirrored
from rdverify.scalar.law import Law
from rdverify.scalar.mesh import mesh_of
from rdverify.scalar.search import Run, searched

MAX_SEARCHED_LEVELS = 1 << 16
_MOST_STEPS = 200
_NOISE = 1e-11


def is_proved(law: Law, count: int) -> bool:
    """Whether the only stationary quantizer is known to be the one that is found."""
    return count == 1 or law.source.is_log_concave


def least_distortion(law: Law, count: int, most_steps: int = _MOST_STEPS) -> Cells:
    """Each threshold is halfway between the centroids beside it.

    It is the optimum if that `is_proved`, and else the best that a global search finds.
    """
    if count > MAX_SEARCHED_LEVELS and not is_proved(law, count):
        raise InputError(
            f"a source that is not known to be log-concave is limited to {MAX_SEARCHED_LEVELS:,} "
            "levels"
        )
    refine = partial(refined, law, most_steps=most_steps)
    start = mesh_of(law).companded(count)
    run = refine(mirrored(start) if law.source.is_symmetric else start)
    if not is_proved(law, count):
        run = searched(law, run, refine)
    if not run.converged:
        raise UndecidedError(f"Newton's method did not converge for {count:,} levels")
    return run.cells


def refined(law: Law, start: Floats, most_steps: int = _MOST_STEPS) -> Run:
    """Down to a local minimum. A symmetric start on a symmetric source stays symmetric."""
    cells, symmetric = cells_of(law, start), is_mirrored(law, start)
    if not _is_usable(cells):
        return Run(cells, converged=False, distortion=np.inf)
    count, damping, last = len(cells.levels), 0.0, np.inf
    for _ in range(most_steps):
        t, step = cells.thresholds, _step(law, cells, symmetric, damping)
        if step is not None:
            size = float(np.max(np.abs(step) / np.maximum(1, np.abs(t)), initial=0))
            # Steps shrink quadratically until rounding, which grows with the count, stops them.
            if not damping and (size < 1e-15 or last / 2 < size < max(1e-15 * count**1.5, 1e-10)):
                return Run(cells, True, cells.distortion)
            while not (np.diff(t - step) > 0).all():
                step /= 2
            moved = cells_of(law, t - step)
            is_slight = bool(np.all(np.abs(step) < 1e-6 * np.diff(cells.levels)))
            is_lower = moved.distortion <= cells.distortion * (1 + _NOISE)
            if _is_usable(moved) and (is_lower or is_slight):
                cells, last = moved, size
                damping = damping / 8 if damping > count**-2 / 64 else 0.0
                continue
        damping = max(4 * damping, count**-2 / 16)
    return Run(cells, False, cells.distortion)


def _is_usable(cells: Cells) -> bool:
    return bool(cells.probabilities.min() > 0 and np.isfinite(cells.distortion))


def _step(law: Law, cells: Cells, symmetric: bool, damping: float) -> Floats | None:
    """Newton's step, damped towards Lloyd's. None where the distortion is not convex enough."""
    # A threshold at 0 stays there. Solving for the positive half also avoids the Laplace
    # source's singular direction, in which the middle threshold can slide at no cost.
    count, gaps = len(cells.levels), np.diff(cells.levels)
    first = count // 2 if symmetric else 0
    if first == len(gaps):
        return np.zeros(first)
    bands = cells.curvature(law.pdf(cells.thresholds), 1, 0)
    bands[1] += 2 * damping * gaps
    if symmetric and count % 2:  # the first positive threshold's neighbour is its own mirror image
        bands[1, first] -= bands[2, first - 1]
    right = np.stack([cells.slopes()[0], gaps * gaps], axis=1)
    try:
        step, probe = solve_banded((1, 1), bands[:, first:], right[first:], check_finite=False).T
    except LinAlgError:
        return None
    # No entry off the diagonal is positive, so a positive probe shows that it is definite.
    if not (np.isfinite(step).all() and (probe > 0).all()):
        return None
    return np.concatenate([-step[::-1], [0] * (1 - count % 2), step]) if symmetric else step

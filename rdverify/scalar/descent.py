"""From one start to a local optimum under an entropy constraint, by damped Newton steps."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import LinAlgError, solve_banded

from rdverify.arithmetic.float64 import Floats
from rdverify.scalar.cells import Cells, cells_of, is_mirrored, mirrored
from rdverify.scalar.goals import Goal
from rdverify.scalar.law import Law
from rdverify.scalar.mesh import reach_of, weighted

# A cell with less `weighted` probability changes neither rate nor distortion in the digits shown.
EMPTY = 1e-12
# An unbounded source's optimum has cells without end. Thresholds with less than `_FROZEN` beyond
# them stand still, as a wall for the others: a free outermost cell would swallow its neighbours.
FARTHEST = 1e-19
_FROZEN = 1e-15
_MOST_STEPS = 150
_SETTLED = 1e-9
_STALLED, _PATIENCE = 1e-6, 30


@dataclass(frozen=True)
class Descent:
    """`lam` is the slope -dD/dR there. If it has not `converged`, it is no answer."""

    cells: Cells
    lam: float
    converged: bool


def without_empty(law: Law, thresholds: Floats, spare_tails: bool = True) -> Cells:
    """Merge each empty cell into its neighbour on the side of 0. The far tails may be spared."""
    cells = cells_of(law, thresholds)
    p = cells.probabilities
    empty = weighted(p, cells.levels) < EMPTY
    middle = int(p.argmax())
    if spare_tails and len(thresholds) and empty.any():
        outer = np.concatenate([[0], _outer_mass(cells), [0]])
        is_used = p > 1e-9 * np.maximum(outer[:-1], outer[1:])
        for side, is_spared in zip((np.s_[:middle], np.s_[middle:]), has_tails(law), strict=True):
            if is_spared:
                empty[side] &= ~is_used[side]
    if not empty.any():
        return cells
    gone = np.concatenate([empty[:middle], empty[middle + 1 :]])
    return cells_of(law, thresholds[~gone])


def has_tails(law: Law) -> tuple[bool, bool]:
    """Below and above: whether the source fades out, and is not cut off by an end."""
    (low, high), (first, last) = law.support, reach_of(law, EMPTY)
    return first - low > 0.5, high - last > 0.5


def descend(law: Law, start: Cells, goal: Goal) -> Descent:
    """A symmetric start stays symmetric."""
    symmetric = is_mirrored(law, start.thresholds)
    cells, damping, lam = start, 0.0, goal.value
    costs: list[float] = []
    for _ in range(_MOST_STEPS):
        outer = _outer_mass(cells)
        if not (outer >= EMPTY).any():
            return Descent(cells, lam, goal.is_met(cells))
        try:
            lam, step = _newton_step(law, cells, outer >= _FROZEN, goal, damping, symmetric)
        except LinAlgError:
            damping = max(4 * damping, 1e-6)
            continue
        # With two equal cells, or a flat source's, both slopes are 0 and lambda is anything.
        if all(np.abs(slope).max() < 1e-11 for slope in cells.slopes()):
            return Descent(cells, lam, goal.is_met(cells))
        if not np.isfinite(step).all():
            break
        widths = np.diff(cells.levels)
        # Rounding moves the solution by more as the cells get many.
        noise = _SETTLED * max(1, len(widths) / 1000) ** 2
        settled = (np.abs(step) < noise * np.maximum(widths, 0.01)) & (damping <= 1e-6)
        if settled[outer >= EMPTY].all():
            return Descent(cells, lam, goal.is_met(cells) and lam > 0)
        # In a heavy tail, cells that hardly count go on merging long after the cost has settled.
        costs.append(goal.cost(cells))
        if not law.source.is_log_concave and _has_stalled(costs) and damping < 1:
            return Descent(cells, lam, goal.is_met(cells) and lam > 0)
        moved = _restored(law, cells.thresholds + _limited(cells, step), goal, symmetric)
        # Judged by J, in which what is left of the constraint's miss cancels.
        judge = Goal("lambda", lam)
        if moved and judge.cost(moved) <= judge.cost(cells) * (1 + 1e-12):
            cells, damping = moved, damping / 8 if damping > 1e-9 else 0.0
        else:
            damping = max(4 * damping, 1e-4)
    return Descent(cells, lam, False)


def _has_stalled(costs: list[float]) -> bool:
    return len(costs) > _PATIENCE and abs(costs[-_PATIENCE] - costs[-1]) < _STALLED * costs[-1]


def _newton_step(
    law: Law, cells: Cells, free: NDArray[np.bool_], goal: Goal, damping: float, symmetric: bool
) -> tuple[float, Floats]:
    """The multiplier, and a step that keeps the constraint to first order."""
    heights, (of_distortion, of_rate) = law.pdf(cells.thresholds), cells.slopes()
    heights = heights * free
    lam, pull = goal.value, float(heights @ of_rate**2)
    if goal.kind != "lambda":
        lam = -float(heights @ (of_distortion * of_rate)) / pull if pull else 0.0
    bands = cells.curvature(heights, 1, lam)
    # The least damping keeps a direction in which nothing changes from being singular.
    bands[1] += (damping + 1e-12) * 2 * np.diff(cells.levels)
    right = np.stack([of_distortion + lam * of_rate, of_rate], axis=1)
    solved = np.zeros_like(right)
    solved[free] = solve_banded((1, 1), bands[:, free], right[free], check_finite=False)
    step, across = (-mirrored(column) if symmetric else -column for column in solved.T)
    if goal.kind != "lambda":
        normal = heights * (of_rate if goal.kind == "rate" else of_distortion)
        with np.errstate(all="ignore"):
            step = step - across * (normal @ step) / (normal @ across)
    return lam, step


def _outer_mass(cells: Cells) -> Floats:
    """The `weighted` probability on the far side of each threshold."""
    p = cells.probabilities
    outer = np.minimum(np.cumsum(p)[:-1], np.cumsum(p[::-1])[-2::-1])
    return weighted(outer, cells.thresholds)


def _limited(cells: Cells, step: Floats) -> Floats:
    """No cell may lose more than most of its width in one step, so the order is kept."""
    reach = np.diff(cells.levels)
    step = np.clip(step, -reach, reach)
    closing = np.maximum(-np.diff(step) / np.diff(cells.thresholds), 0.9)
    share = np.concatenate([[1], 0.9 / closing, [1]])
    step = step * np.minimum(share[:-1], share[1:])
    worst = np.max(-np.diff(step) / np.diff(cells.thresholds), initial=0.95)
    return np.asarray(step * (0.95 / worst))


def _restored(law: Law, thresholds: Floats, goal: Goal, symmetric: bool) -> Cells | None:
    """Move along the constraint's own slope until it is met again."""
    cells = without_empty(law, mirrored(thresholds) if symmetric else thresholds)
    for _ in range(12):
        if goal.is_met(cells):
            return cells
        of_distortion, of_rate = cells.slopes()
        slope = of_rate if goal.kind == "rate" else -of_distortion
        gain = float(law.pdf(cells.thresholds) @ slope**2)
        if not gain > 0:
            return None
        moved = cells.thresholds + _limited(cells, -goal.miss(cells) * slope / gain)
        cells = without_empty(law, mirrored(moved) if symmetric else moved)
    return None

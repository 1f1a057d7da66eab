"""The best entropy-constrained scalar quantizer that odd, even and asymmetric starts lead to."""

import numpy as np
import scipy  # loads `optimize` on first use

from rdverify.errors import UndecidedError
from rdverify.scalar.cells import Cells, cells_of
from rdverify.scalar.descent import Descent, descend, without_empty
from rdverify.scalar.goals import Goal
from rdverify.scalar.law import Law
from rdverify.scalar.newton import least_distortion
from rdverify.scalar.shapes import Shape, all_shapes, even_shapes, half_width

_LADDER = 1.07
_WIDE = 80.0


def best_constrained(law: Law, goal: Goal, most: int | None) -> Descent:
    """The best of all starts. If one that did not converge is better still, that is an error."""
    guess = goal.high_rate_step(float(law.source.entropy_power))
    fits = (_fit(law, goal, shape) for shape in all_shapes(law, guess, most))
    starts = [fit[1] for fit in fits if fit]
    if law.is_flat and goal.kind != "lambda":
        # Equal cells are a corner of a flat source's curve, which no spacing finds exactly.
        count = round(2 * law.support[1] / guess)
        equal = least_distortion(law, max(1, min(count, most or count)))
        starts = [equal, *starts] if goal.is_met(equal) else starts
    runs = [descend(law, start, goal) for start in starts]
    if goal.kind == "lambda":
        runs.append(Descent(cells_of(law, np.empty(0)), goal.value, True))
    least = min((goal.cost(run.cells) for run in runs), default=0.0)
    # Among equals the earlier start wins, and the symmetric ones come first.
    for run in runs:
        if run.converged and goal.cost(run.cells) <= least * (1 + 1e-10):
            return run
    raise UndecidedError(f"the design for {goal.kind} {goal.value:g} did not converge")


def best_uniform_threshold(law: Law, goal: Goal, most: int | None) -> tuple[float, Cells] | None:
    """The step and cells of the best even spacing, with centroid levels."""
    fits = [_fit(law, goal, shape) for shape in even_shapes(law, most)]
    found = [fit for fit in fits if fit]
    least = min((goal.cost(cells) for _, cells in found), default=0.0)
    return next((fit for fit in found if goal.cost(fit[1]) <= least * (1 + 1e-10)), None)


def _fit(law: Law, goal: Goal, shape: Shape) -> tuple[float, Cells] | None:
    """The step at which a shape meets the goal's constraint, or has the least cost."""
    guess = goal.high_rate_step(float(law.source.entropy_power))
    far = 4 * half_width(law)
    widest = min(far, max(_WIDE, 30 * guess))
    top = widest if guess > 0.3 else 400 * guess if len(shape(guess)) < 1 / guess else 3 * guess
    steps = top / _LADDER ** np.arange(np.log(top / (min(guess, 2) / 4)) / np.log(_LADDER))

    def at(step: float) -> Cells:
        return without_empty(law, shape(step))

    if goal.kind == "lambda":
        # The single cell is a start of its own.
        costs = [goal.cost(c) if len(c.thresholds) else np.inf for c in map(at, steps)]
        k = int(np.argmin(costs))
        if not np.isfinite(costs[k]):
            return None
        bounds = steps[k] / _LADDER, steps[k] * _LADDER
        search = scipy.optimize.minimize_scalar(
            lambda step: goal.cost(at(step)), bounds=bounds, options={"xatol": 1e-10 * steps[k]}
        )
        step = float(search.x if search.fun < costs[k] else steps[k])
        return step, at(step)
    wider = None
    if top == widest < far:  # a heavy tail may hold the only thresholds
        steps = np.concatenate([np.geomspace(far, top, 24)[:-1], steps])
    if len(shape(steps[-1])) == len(shape(steps[-1] / 4)):  # the level limit binds: go on towards 0
        steps = np.concatenate([steps, steps[-1] / 2 ** np.arange(1, 30)])
    for step in steps:
        cells = at(step)
        if goal.is_met(cells):
            return float(step), cells
        if goal.miss(cells) > 0:
            if wider is None:
                return None
            step = scipy.optimize.brentq(
                lambda s: goal.miss(at(s)), step, wider, xtol=1e-300, rtol=1e-15
            )
            return float(step), at(step)
        wider = step
    return None

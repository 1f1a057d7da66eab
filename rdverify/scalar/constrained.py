"""The best entropy-constrained scalar quantizer that odd, even and asymmetric starts lead to."""

from collections.abc import Callable, Iterator

import numpy as np
import scipy  # loads `optimize` on first use

from rdverify.arithmetic.float64 import Floats
from rdverify.engine.density import Density
from rdverify.errors import UndecidedError
from rdverify.scalar.cells import Cells, cells_of
from rdverify.scalar.descent import EMPTY, FARTHEST, Descent, descend, without_empty
from rdverify.scalar.goals import Goal
from rdverify.scalar.newton import least_distortion

Shape = Callable[[float], Floats]

_LADDER = 1.07


def best_constrained(density: Density, goal: Goal, most: int | None) -> Descent:
    """The best of all starts. If one that did not converge is better still, that is an error."""
    starts = [
        found[1] for shape in _shapes(density, goal, most) if (found := _fit(density, goal, shape))
    ]
    if density.is_flat and goal.kind != "lambda":
        # Equal cells are a corner of a flat source's curve, which no spacing finds exactly.
        count = round(2 * density.edge / goal.high_rate_step(float(density.source.entropy_power)))
        equal = least_distortion(density, max(1, min(count, most or count)))
        starts = [equal, *starts] if goal.is_met(equal) else starts
    runs = [descend(density, start, goal) for start in starts]
    if goal.kind == "lambda":
        runs.append(Descent(cells_of(density, np.empty(0)), goal.value, True))
    least = min((goal.cost(run.cells) for run in runs), default=0.0)
    # Among equals the earlier start wins, and the symmetric ones come first.
    for run in runs:
        if run.converged and goal.cost(run.cells) <= least * (1 + 1e-10):
            return run
    raise UndecidedError(f"the design for {goal.kind} {goal.value:g} did not converge")


def best_uniform_threshold(
    density: Density, goal: Goal, most: int | None
) -> tuple[float, Cells] | None:
    """The step and cells of the better of the two symmetric even spacings, with centroid levels."""
    fits = [_fit(density, goal, _even(density, offset, most)) for offset in (0.5, 0.0)]
    found = [fit for fit in fits if fit]
    least = min((goal.cost(cells) for _, cells in found), default=0.0)
    return next((fit for fit in found if goal.cost(fit[1]) <= least * (1 + 1e-10)), None)


def _shapes(density: Density, goal: Goal, most: int | None) -> Iterator[Shape]:
    yield from (_even(density, offset, most) for offset in (0.5, 0.0))
    guess = goal.high_rate_step(float(density.source.entropy_power))
    if most is not None and most * guess < 8 * float(density.tail_point(EMPTY)):
        for count in range(most, max(most - 2, 1), -1):
            # The first cell's width is the unit, so that a step means much the same in each shape.
            optimum = least_distortion(density, count)
            unit = optimum.thresholds / np.diff(optimum.levels).min()
            yield lambda step, unit=unit: step * unit  # type: ignore[misc]
    yield from (_even(density, offset, most, symmetric=False) for offset in (0.5, 0.25))
    if np.isfinite(density.edge):
        # On a bounded source the best has equal cells but for one at the end.
        yield (
            lambda step: (
                np.arange(1, min(most or np.inf, 2 * density.edge / step)) * step - density.edge
            )
        )


def _even(density: Density, offset: float, most: int | None, symmetric: bool = True) -> Shape:
    reach = float(density.tail_point(FARTHEST))

    def thresholds(step: float) -> Floats:
        side = int(min(reach / step, most or np.inf)) + 1
        places = np.arange(-side, side + 1) + offset
        places = places[np.abs(places) * step < reach]
        if most is not None and len(places) >= most:
            count = most - 1 - (symmetric and (most % 2 == 0) != (offset == 0))
            places = np.sort(places[np.lexsort((-places, np.abs(places)))[:count]])
        return step * places

    return thresholds


def _fit(density: Density, goal: Goal, shape: Shape) -> tuple[float, Cells] | None:
    """The step at which a shape meets the goal's constraint, or has the least cost."""
    guess = goal.high_rate_step(float(density.source.entropy_power))
    widest = 4 * float(density.tail_point(EMPTY))
    top = widest if guess > 0.3 else 400 * guess if len(shape(guess)) < 1 / guess else 3 * guess
    steps = top / _LADDER ** np.arange(np.log(top / (min(guess, 2) / 4)) / np.log(_LADDER))

    def at(step: float) -> Cells:
        return without_empty(density, shape(step))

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

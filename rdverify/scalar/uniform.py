"""Quantizers with evenly spaced levels, in float64."""

from dataclasses import dataclass, replace

import numpy as np
import scipy  # loads `optimize` on first use

from rdverify.arithmetic.float64 import Floats
from rdverify.errors import InputError, UndecidedError
from rdverify.model.sources.floats import floats_of
from rdverify.scalar.cells import Cells, cells_of
from rdverify.scalar.law import Law
from rdverify.scalar.mesh import mesh_of
from rdverify.scalar.search import TIE

MAX_SHIFTED_LEVELS = 4_096
_SCAN_POINTS = 40
_MOST_STEPS = 100
_FINALISTS = 4
_BATCH = 1 << 14


@dataclass(frozen=True)
class Even:
    """Levels `step` apart about `centre`, and thresholds halfway between them."""

    centre: float
    step: float
    cells: Cells


def evenly(law: Law, count: int, centre: float, step: float) -> Even:
    levels = centre + _places(count) * step
    cells = cells_of(law, centre + _places(count - 1) * step)
    bias = float(cells.probabilities @ (levels - cells.levels) ** 2)
    return Even(centre, step, replace(cells, levels=levels, distortion=cells.distortion + bias))


def best_even(law: Law, count: int) -> Even:
    """About 0 on a symmetric, log-concave source. On any other the centre is searched for too."""
    source = law.source
    if source.is_symmetric and source.is_log_concave:
        return evenly(law, count, 0.0, _best_step(law, count))
    if count > MAX_SHIFTED_LEVELS:
        raise InputError(
            "a uniform design for a source that is not both symmetric and log-concave is limited "
            f"to {MAX_SHIFTED_LEVELS:,} levels"
        )
    best = _best_shifted(law, count)
    if not source.is_symmetric:
        return best
    centred = _descended(law, evenly(law, count, 0.0, best.step), is_centred=True)
    if centred and centred.cells.distortion <= best.cells.distortion * (1 + TIE):
        return centred
    return evenly(law, count, abs(best.centre), best.step)


def _places(count: int) -> Floats:
    return np.arange(count, dtype=np.float64) - (count - 1) / 2


def _best_step(law: Law, count: int) -> float:
    """The least distortion over a scan of clipping points, refined to a zero of its slope."""
    places, reach = _places(count), float(mesh_of(law).edges[-1])

    def slope(step: float) -> float:
        p, centroids, _ = law.cells((places[1:] - 0.5) * step)
        return float((p * places) @ (places * step - centroids))

    if law.is_flat:
        return 2 * law.support[1] / count
    steps = 2 * np.geomspace(0.5, 1.25 * reach, _SCAN_POINTS) / count
    best = int(np.argmin([evenly(law, count, 0.0, step).cells.distortion for step in steps]))
    if not (0 < best < len(steps) - 1 and slope(steps[best - 1]) < 0 < slope(steps[best + 1])):
        raise UndecidedError(f"no best step was found for {count:,} levels")
    return float(
        scipy.optimize.brentq(slope, steps[best - 1], steps[best + 1], xtol=1e-300, rtol=1e-15)
    )


def _best_shifted(law: Law, count: int) -> Even:
    """Scans of the step and of where the grid stands, and Newton's method from the best few."""
    # A step past a few sigma leaves most values to one level, which only a far tail can be worth.
    widest = max(4.0, min(1e4, 2.5 * float(np.abs(mesh_of(law).edges).max())))
    coarse = _scan(law, count, np.geomspace(0.1 / count, widest, 56), 2)
    near = np.geomspace(0.7, 1.4, int(np.clip(4_096 // count, 9, 65))) * coarse[0][2]
    starts = [*_scan(law, count, near, 8)[:_FINALISTS], *coarse[:_FINALISTS]]
    best = None
    while True:
        runs = (_descended(law, evenly(law, count, *start[1:])) for start in starts)
        found = min(filter(None, runs), key=lambda run: run.cells.distortion, default=None)
        if best and not (found and found.cells.distortion < best.cells.distortion * (1 - TIE)):
            return best
        if not (best := found):
            raise UndecidedError(f"no best step was found for {count:,} levels")
        # A peak of the density holds the grid in place, so it moves by whole steps only.
        starts = [(0.0, best.centre + sign * best.step, best.step) for sign in (-1, 1)]


def _scan(law: Law, count: int, steps: Floats, phases: int) -> list[tuple[float, float, float]]:
    """Distortion, centre and step, from the best. Each is the best run of levels on its lattice."""
    offsets = np.arange(phases // 2 + 1 if law.source.is_symmetric else phases) / phases
    lattices = np.array([(step, offset) for step in steps for offset in offsets])
    found: list[tuple[float, float, float]] = []
    for batch in np.array_split(lattices, 1 + len(lattices) * count // _BATCH):
        step, offset = batch.T[:, :, None]
        levels = (np.arange(-count, count) + offset) * step
        errors = _errors_of_runs(law, levels, count)
        centres = levels[:, : count + 1] + (count - 1) * step / 2
        best = np.arange(len(batch)), errors.argmin(axis=1)
        found += zip(
            errors[best].tolist(), centres[best].tolist(), step[:, 0].tolist(), strict=True
        )
    return sorted(found)


def _errors_of_runs(law: Law, levels: Floats, count: int) -> Floats:
    """For each row, the distortion with only `count` neighbouring levels of it, from each start."""
    edges = np.pad((levels[:, 1:] + levels[:, :-1]) / 2, [(0, 0), (1, 1)])
    edges[:, 0], edges[:, -1] = -np.inf, np.inf
    p, centroids, variances = floats_of(law.source).within(edges[:, :-1], edges[:, 1:])
    moments = p * np.array([np.ones_like(p), centroids, variances + centroids**2])
    powers = np.array([levels**2, -2 * levels, np.ones_like(p)])
    below = ((moments.cumsum(axis=2) - moments) * powers).sum(axis=0)
    above = ((moments[..., ::-1].cumsum(axis=2)[..., ::-1] - moments) * powers).sum(axis=0)
    inner = np.pad((p * (variances + (centroids - levels) ** 2)).cumsum(axis=1), [(0, 0), (1, 0)])
    between = inner[:, count:] - inner[:, : count + 1]
    return np.asarray(below[:, : count + 1] + between + above[:, count - 1 :])


def _descended(law: Law, here: Even, is_centred: bool = False) -> Even | None:
    """Newton's method on the centre and the step, damped towards a least-squares fit."""
    count = len(here.cells.levels)
    held, moved = (
        np.array([np.ones(n), _places(n)])[int(is_centred) :] for n in (count, count - 1)
    )
    damping, last = 0.0, np.inf
    for _ in range(_MOST_STEPS):
        t = here.cells.thresholds
        p, centroids, _ = law.cells(t)
        hessian = (1 + damping) * (held * p) @ held.T - here.step * (moved * law.pdf(t)) @ moved.T
        if np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[0] > 0:
            move = np.linalg.solve(hessian, held @ (p * (here.cells.levels - centroids)))
            size = float(np.abs(move @ held).max()) / (count * here.step)
            if not damping and (size < 1e-15 or last / 2 < size < 1e-8):
                return here
            centre, step = (0.0 if is_centred else here.centre - move[0]), here.step - move[-1]
            there = evenly(law, count, float(centre), float(step)) if step > 0 else None
            if there and there.cells.distortion <= here.cells.distortion * (1 + 1e-11):
                here, last, damping = there, size, damping / 8 if damping > count**-3 / 64 else 0.0
                continue
        damping = max(4 * damping, count**-3 / 16)
    return None

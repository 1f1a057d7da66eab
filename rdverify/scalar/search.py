"""A global search for the least distortion, where Lloyd's conditions have several solutions."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.scalar.cells import Cells, cells_of, mirrored
from rdverify.scalar.law import Law
from rdverify.scalar.mesh import mesh_of
from rdverify.scalar.paths import best_among

TIE = 1e-12
_MOST_ROUNDS = 6


@dataclass(frozen=True)
class Run:
    """Where a descent ended. If it has not `converged`, it is no answer."""

    cells: Cells
    converged: bool
    distortion: float


def searched(law: Law, plain: Run, refine: Callable[[Floats], Run]) -> Run:
    """The best of `plain`, and of the local minima that dynamic programming leads to.

    A grid is too coarse to tell whether one part of the source should give a level to another.
    So the minima with a level more and less are found too, and the search is run again on their
    thresholds, where it can join the left of one to the right of another.
    """
    count, mesh = len(plain.cells.levels), mesh_of(law)
    counts = range(max(2, count - 1), count + 2)
    size = int(np.clip(16 * count, 512, max(4_096, 4 * count)))
    runs: dict[int, list[Run]] = {n: [plain] * (n == count) for n in counts}
    places = np.unique(mesh.companded(size))
    for _ in range(_MOST_ROUNDS):
        is_new = False
        for n, start in zip(counts, best_among(law, places, counts), strict=True):
            least = min((run.distortion for run in runs[n]), default=np.inf)
            if not runs[n][n == count :] or cells_of(law, start).distortion < least * (1 - TIE):
                runs[n].append(refine(start))
                is_new = True
        if not is_new:
            break
        found = np.concatenate([run.cells.thresholds for n in counts for run in runs[n]])
        places = np.union1d(found, -found if law.source.is_symmetric else [])
    return _upright(law, best_of(runs[count]), refine)


def best_of(runs: Sequence[Run]) -> Run:
    """Among equals the earliest that converged."""
    least = min(run.distortion for run in runs)
    equals = [run for run in runs if run.distortion <= least * (1 + TIE)]
    return next((run for run in equals if run.converged), equals[0])


def _upright(law: Law, run: Run, refine: Callable[[Floats], Run]) -> Run:
    """On a symmetric source: a symmetric table if that is as good, else the higher mirror image."""
    t = run.cells.thresholds
    if not law.source.is_symmetric or np.array_equal(t, mirrored(t)):
        return run
    return best_of([refine(mirrored(t)), run if np.median(t) > 0 else refine(-t[::-1])])

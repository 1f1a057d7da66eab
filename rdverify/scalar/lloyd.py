"""The paper's Lloyd-Max iteration, written to be read. `design` uses Newton's method instead."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from rdverify.arithmetic.float64 import Floats
from rdverify.boundary import public
from rdverify.errors import InputError, UndecidedError
from rdverify.model.sources import find_source
from rdverify.sampling.estimates import entropy
from rdverify.scalar.law import law_of
from rdverify.symbolic.numbers import whole


@dataclass(frozen=True)
class LloydRun:
    """Where the iteration stopped, and J = D + lambda R after each round.

    J stops falling long before a large table is right: this is a history, not a reference table.
    """

    levels: Floats
    thresholds: Floats
    probabilities: Floats
    rate: float
    distortion: float
    history: tuple[float, ...]


@public
def lloyd_max(
    initial: ArrayLike,
    *,
    lam: float = 0.0,
    source: str = "gaussian",
    max_iter: int = 100_000,
    tol: float = 1e-13,
) -> LloydRun:
    """Alternate thresholds and centroids from the `initial` levels, at sigma = 1.

    It stops when a round lowers J by less than a relative `tol`, and raises `UndecidedError` if
    `max_iter` rounds do not get there. Cells that empty are dropped.

    >>> lloyd_max([-1.0, 0.1, 1.0]).probabilities.round(4)
    array([0.2703, 0.4595, 0.2703])
    """
    levels = np.unique(np.asarray(initial, dtype=np.float64))
    if np.ndim(initial) != 1 or not len(levels) or not np.isfinite(levels).all():
        raise InputError("the initial levels must be a list of finite numbers")
    if not 0 <= lam < np.inf:
        raise InputError(f"lambda must be at least 0, not {lam}")
    law = law_of(find_source(source))
    probabilities = np.full(len(levels), 1 / len(levels))
    history: list[float] = []
    for _ in range(whole(max_iter, "max_iter", 1, 10**9)):
        thresholds = best_thresholds(levels, -lam * np.log2(probabilities))
        probabilities, levels, variances = law.cells(thresholds)
        used = probabilities > 0
        thresholds = thresholds[used[:-1]][: used.sum() - 1]
        probabilities, levels = probabilities[used], levels[used]
        rate, distortion = entropy(probabilities), float(probabilities @ variances[used])
        history.append(distortion + lam * rate)
        if len(history) > 1 and history[-2] - history[-1] <= tol * history[-1]:
            return LloydRun(levels, thresholds, probabilities, rate, distortion, tuple(history))
    raise UndecidedError(f"the Lloyd-Max iteration did not converge in {max_iter:,} rounds")


def best_thresholds(levels: Floats, costs: Floats) -> Floats:
    """Where the least (x - level)^2 + cost changes level. A level that never wins is left out."""
    while True:
        thresholds = (levels[1:] + levels[:-1]) / 2 + np.diff(costs) / (2 * np.diff(levels))
        beaten = np.flatnonzero(np.diff(thresholds) <= 0) + 1
        if not len(beaten):
            return np.asarray(thresholds)
        levels, costs = np.delete(levels, beaten), np.delete(costs, beaten)

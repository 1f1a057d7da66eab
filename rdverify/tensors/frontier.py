"""The entropy-constrained scalar quantizer of a tensor, by dynamic programming over its groups.

For each lambda this finds the best cells among all runs of neighbouring groups, so there is no
local optimum to fall into. Between two such quantizers the curve is that of sharing time.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from rdverify.tensors.streaming import Atoms
from rdverify.vector.compiling import compiled

_GROUPS = 250
Point = tuple[float, float]


@compiled
def _cell_costs(running: Any) -> tuple[Any, Any]:
    size = running.shape[1]
    # The cell from cut i to cut j is at j (j - 1) / 2 + i.
    rates, errors = np.empty(size * (size - 1) // 2), np.empty(size * (size - 1) // 2)
    for j in range(size):
        own_rates, own_errors = rates[j * (j - 1) // 2 :], errors[j * (j - 1) // 2 :]
        for i in range(j):
            p, first = running[0, j] - running[0, i], running[1, j] - running[1, i]
            own_rates[i] = p
            own_errors[i] = max(running[2, j] - running[2, i] - first * first / p, 0.0)
        for i in range(j):
            own_rates[i] = -own_rates[i] * math.log2(min(own_rates[i], 1.0))
    return rates, errors


@compiled
def _best_cells(rates: Any, errors: Any, size: int, lam: float) -> Point:
    least, rate, error = np.zeros(size), np.zeros(size), np.zeros(size)
    costs = np.empty(size)
    # No cost is negative, so their bits are in the same order, and integers' minimum vectorises.
    patterns = costs.view(np.int64)
    for j in range(1, size):
        own_errors, own_rates = errors[j * (j - 1) // 2 :], rates[j * (j - 1) // 2 :]
        for i in range(j):
            costs[i] = least[i] + own_errors[i] + lam * own_rates[i]
        lowest = patterns[0]
        for i in range(j):
            lowest = min(lowest, patterns[i])
        start = j
        for i in range(j):
            start = min(start, i if patterns[i] == lowest else j)
        best = costs[start]
        least[j], rate[j], error[j] = (
            best,
            rate[start] + own_rates[start],
            error[start] + own_errors[start],
        )
    return rate[-1], error[-1]


class Frontier:
    """Points are (rate, distortion over the mean square), on the tensor they were fitted to."""

    def __init__(self, atoms: Atoms) -> None:
        # Cuts at even steps of rank, of value and of its logarithm, and on both sides of 0.
        places = (atoms.running[0, 1:], np.clip(atoms.means, -6, 6), np.arcsinh(20 * atoms.means))
        cuts = [
            np.searchsorted(u, np.linspace(u[0], u[-1], _GROUPS * (1 + (k == 1))))
            for k, u in enumerate(places)
        ]
        zero = [np.searchsorted(atoms.means, 0, side) for side in ("left", "right")]
        kept = np.unique(np.concatenate([*cuts, zero, [0, len(atoms.means)]]))
        self._running = np.ascontiguousarray(atoms.running[:, kept])
        self._points: list[Point] = sorted({self._at(1e300), self._at(0.0)})

    @cached_property
    def _costs(self) -> Any:
        return _cell_costs(self._running)

    def shrink(self) -> None:
        """Free the megabytes of the cells' costs. They come back if they are needed."""
        vars(self).pop("_costs", None)

    def _at(self, lam: float) -> Point:
        rate, error = _best_cells(*self._costs, self._running.shape[1], lam)
        return float(rate), float(error)

    def _interpolated(self, target: float, axis: int) -> float:
        """Split the chord around the target until no quantizer lies below it."""
        sign = 1 - 2 * axis
        for _ in range(40):
            ahead = next(
                (k for k, p in enumerate(self._points) if sign * p[axis] > sign * target), None
            )
            if not ahead:
                return self._points[-1 if ahead is None else 0][1 - axis]
            a, b = self._points[ahead - 1 : ahead + 1]
            lam = (a[1] - b[1]) / (b[0] - a[0])
            new = self._at(lam)
            if not (
                a[0] < new[0] < b[0] and new[1] + lam * new[0] < a[1] + lam * a[0] - 1e-6 * b[1]
            ):
                break
            self._points.insert(ahead, new)
        return a[1 - axis] + (b[1 - axis] - a[1 - axis]) * (target - a[axis]) / (b[axis] - a[axis])

    def distortion_at(self, rate: float) -> float:
        return self._interpolated(rate, 0)

    def rate_at(self, distortion: float) -> float | None:
        return self._interpolated(distortion, 1) if distortion >= self._points[-1][1] else None

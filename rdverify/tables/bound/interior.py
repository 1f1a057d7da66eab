"""The best weights for given reproduction points, by a primal-dual interior-point method.

With masses m and the kernel K, it finds weights q and multipliers u, all positive, for which

    u (K q) = m,    K' u + slack = 1,    q slack = barrier.

No bound rests on its convergence: any q gives a channel, and any u a line below the curve.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg.lapack import dpbtrf, dpbtrs

from rdverify.arithmetic.float64 import Floats
from rdverify.tables.bound.kernel import Kernel

_MAX_STEPS = 60
_TO_BOUNDARY = 0.99


@dataclass(frozen=True)
class Solution:
    weights: Floats
    multipliers: Floats
    slack: Floats


def solve(kernel: Kernel, masses: Floats, gap: float) -> Solution:
    """Weights and multipliers whose values differ by about `gap` nats."""
    count = kernel.shape[1]
    weights = kernel.at_points(masses)
    weights = weights / weights.sum() + 0.01 / count
    multipliers = masses / kernel.at_cells(weights)
    multipliers *= 0.7 / kernel.at_points(multipliers).max()
    now = Solution(weights, multipliers, 1 - kernel.at_points(multipliers))
    for _ in range(_MAX_STEPS):
        mixture = kernel.at_cells(now.weights)
        ratios = now.multipliers * mixture / masses
        if now.weights @ now.slack + masses @ (ratios - 1 - np.log(ratios)) < 1.5 * gap:
            break
        if (after := _step(kernel, masses, now, mixture, gap / count)) is None:
            break
        now = after
    return now


def _step(
    kernel: Kernel, masses: Floats, now: Solution, mixture: Floats, least_barrier: float
) -> Solution | None:
    """Mehrotra's predictor and corrector, or None if rounding has spoiled the Newton matrix."""
    q, u, slack = now.weights, now.multipliers, now.slack
    matrix = kernel.gram(u / mixture)
    matrix[0] = matrix[0] * (1 + 1e-14) + slack / q
    factor, failed = dpbtrf(matrix, lower=1)
    if failed:
        return None

    def direction(for_cells: Floats, for_points: Floats) -> tuple[Floats, ...]:
        """The changes that bring u (K q) and q slack to these values, to first order."""
        pull = kernel.at_points(for_cells / mixture) + for_points / q - 1
        dq = dpbtrs(factor, pull, lower=1)[0]
        dmixture = kernel.at_cells(dq)
        return (
            dq,
            dmixture,
            (for_cells - u * dmixture) / mixture - u,
            (for_points - slack * dq) / q - slack,
        )

    def longest(dq: Floats, du: Floats, dslack: Floats) -> float:
        steepest = -min((dq / q).min(), (du / u).min(), (dslack / slack).min())
        return float(_TO_BOUNDARY / max(steepest, _TO_BOUNDARY))

    dq, dmixture, du, dslack = direction(masses, np.zeros_like(q))
    size, barrier = longest(dq, du, dslack), float(q @ slack) / len(q)
    left = float((q + size * dq) @ (slack + size * dslack) / (q @ slack))
    barrier = max(barrier * left**2, least_barrier)
    dq, _, du, dslack = direction(masses - size * du * dmixture, barrier - size * dq * dslack)
    size = longest(dq, du, dslack)
    return Solution(q + size * dq, u + size * du, slack + size * dslack)

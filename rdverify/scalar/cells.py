"""A scalar quantizer with centroid levels, and the derivatives that Newton's method needs."""

import math
from dataclasses import dataclass

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.sampling.estimates import entropy
from rdverify.scalar.law import Law


@dataclass(frozen=True)
class Cells:
    """At sigma = 1, in float64."""

    thresholds: Floats
    probabilities: Floats
    levels: Floats
    rate: float
    distortion: float

    def slopes(self) -> tuple[Floats, Floats]:
        """dD/dt and dR/dt at each threshold, each divided by the density there."""
        t, c, p = self.thresholds, self.levels, self.probabilities
        return np.diff(c) * ((t - c[:-1]) - (c[1:] - t)), np.log2(p[1:] / p[:-1])

    def curvature(self, heights: Floats, on_distortion: float, on_rate: float) -> Floats:
        """The tridiagonal Jacobian of a weighted sum of the slopes, as `solve_banded` takes it."""
        t, c, p = self.thresholds, self.levels, self.probabilities
        left, right, weight = t - c[:-1], c[1:] - t, on_rate / math.log(2)
        # Far out in a heavy tail, only this ratio of a height to a probability fits in float64.
        below, above = heights / p[:-1], heights / p[1:]
        own = sum(
            (2 * on_distortion * d**2 + weight) * h for d, h in ((left, below), (right, above))
        )
        shared = weight - 2 * on_distortion * right[:-1] * left[1:]
        bands = np.zeros((3, len(t)))
        bands[0, 1:], bands[2, :-1] = shared * below[1:], shared * above[:-1]
        bands[1] = 2 * on_distortion * np.diff(c) - own
        return bands


def cells_of(law: Law, thresholds: Floats) -> Cells:
    p, levels, variances = law.cells(thresholds)
    return Cells(thresholds, p, levels, _entropy(p), float(p @ variances))


def _entropy(p: Floats) -> float:
    """At a low rate the largest cell's term must come from the others, or it has no digits."""
    rest = np.delete(p, p.argmax())
    if rest.sum() > 0.5:
        return entropy(p)
    return entropy(rest) - float((1 - rest.sum()) * np.log1p(-rest.sum())) / math.log(2)


def mirrored(thresholds: Floats) -> Floats:
    return (thresholds - thresholds[::-1]) / 2


def midpoints(levels: Floats) -> Floats:
    return levels[:-1] / 2 + levels[1:] / 2


def distortion_of(law: Law, levels: Floats, thresholds: Floats) -> float:
    p, centroids, variances = law.cells(thresholds)
    with np.errstate(over="ignore"):
        return float(p[p > 0] @ (variances + (levels - centroids) ** 2)[p > 0])


def is_mirrored(law: Law, thresholds: Floats) -> bool:
    """Whether the source and these thresholds are both symmetric about 0."""
    return law.source.is_symmetric and np.array_equal(thresholds, -thresholds[::-1])

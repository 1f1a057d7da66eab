"""A fine mesh over a source, from which starts for any number of levels are read off."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.errors import UndecidedError
from rdverify.scalar.law import Law

_POWERS = 2.0 ** np.arange(330)  # up to 1e99, whose square float64 still holds
_NEGLIGIBLE = 1e-10
_FAR = 32
_CELLS = 2_048
_MOST_ROUNDS, _MOST_PARTS = 10, 16


@dataclass(frozen=True, eq=False)
class Mesh:
    """Between `edges`, each cell's probability, and its share of the integral of p^(1/3).

    As the levels get many, the best thresholds lie at equal steps of that integral.
    """

    edges: Floats
    probabilities: Floats
    shares: Floats

    def points(self, fractions: Floats, shares: Floats | None = None) -> Floats:
        """Those with these fractions of all the shares below them."""
        area = np.concatenate([[0], np.cumsum(self.shares if shares is None else shares)])
        return np.asarray(np.interp(fractions * area[-1], area, self.edges))

    def companded(self, count: int) -> Floats:
        """The thresholds of `count` cells with equal shares."""
        return self.points(np.arange(1, count) / count)

    def tapered(self, step: float, count: int) -> Floats:
        """Each mesh cell's part of `count` cells that are `step` wide, and wider in the tails."""
        even = np.diff(self.edges) / step
        order = np.argsort(ratios := even / np.maximum(self.shares, 1e-200))
        full, rest = np.cumsum(even[order]), np.cumsum(self.shares[order][::-1])[::-1]
        totals = full - even[order] + ratios[order] * rest
        scale = np.interp(count, np.append(0, totals), np.append(0, ratios[order]))
        return np.asarray(np.minimum(even, scale * self.shares))


@lru_cache(maxsize=256)
def reach_of(law: Law, weight: float) -> tuple[float, float]:
    """The points below and above which only this much `weighted` probability lies."""
    mesh, ends = mesh_of(law), []
    for order in (slice(None), slice(None, None, -1)):
        outer = np.cumsum(np.append(0, mesh.probabilities[order]))
        logs = np.log(np.maximum.accumulate(weighted(outer, mesh.edges[order])) + 1e-300)
        ends.append(float(np.interp(np.log(weight), logs, mesh.edges[order])))
    return ends[0], ends[1]


def weighted(probabilities: Floats, places: Floats) -> Floats:
    """Far out in a heavy tail, even a cell that is hardly ever used holds much of the error."""
    return probabilities * np.maximum(1, places * places / _FAR**2)


@lru_cache(maxsize=64)
def mesh_of(law: Law) -> Mesh:
    low, high = law.support
    coarse = _over(law, np.unique(np.clip([*-_POWERS, 0, *_POWERS], low, high)))
    ends = coarse.points(np.array([_NEGLIGIBLE, 1 - _NEGLIGIBLE]))
    first, last = np.searchsorted(coarse.edges, ends)
    low, high = coarse.edges[max(first - 1, 0)], coarse.edges[last]
    inner = np.sinh(np.linspace(np.arcsinh(low), np.arcsinh(high), _CELLS // 2 + 1)[1:-1])
    mesh = _over(law, np.concatenate([[low], inner, [high]]))
    for _ in range(_MOST_ROUNDS):
        parts = np.clip(np.ceil(mesh.shares * _CELLS), 1, _MOST_PARTS).astype(int)
        if parts.max() <= 2:
            break
        places = np.concatenate([[0], np.cumsum(parts)])
        mesh = _over(law, np.unique(np.interp(np.arange(places[-1] + 1), places, mesh.edges)))
    return mesh


def _over(law: Law, edges: Floats) -> Mesh:
    p, _, variances = (values[1:-1] for values in law.cells(edges))
    shares = np.cbrt(np.maximum(p * variances, 0))
    if not 0 < shares.sum() < np.inf:
        raise UndecidedError(f"the moments of {law.source.name} are out of float64's reach")
    return Mesh(edges, p, shares / shares.sum())

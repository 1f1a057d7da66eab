"""The best levels between two pinned ones, in float64.

A value over its block's scale, weighted by that scale squared, is an ordinary source. But it has
atoms or jumps, so Lloyd's conditions have several solutions and the start has to be searched for.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded

from rdverify.arithmetic.float64 import Floats
from rdverify.errors import UndecidedError
from rdverify.scalar.paths import cheapest_paths, places_before

# Points and weights that integrate whatever is smooth between given cuts and their midpoints.
Rule = Callable[[Floats], tuple[Floats, Floats]]

_BINS_PER_LEVEL, _FEWEST_BINS, _MOST_BINS = 4, 128, 512
_PLACES_PER_LEVEL, _FEWEST_PLACES, _MOST_PLACES = 64, 256, 4_096
_MOST_STEPS = 200
_SLIVER = 1e-6
NOISE = 1e-12


@dataclass(frozen=True)
class Placed:
    """The free levels of a stretch, and the error of the values that fall in it."""

    levels: Floats
    error: float


class Scaled:
    """The weighted source. It lies within `reach` of 0, and is resolved for `count` levels."""

    def __init__(self, rule: Rule, reach: float, count: int) -> None:
        self.rule, self.reach = rule, reach
        bins = int(np.clip(_BINS_PER_LEVEL * count, _FEWEST_BINS, _MOST_BINS))
        self._edges = np.linspace(-reach, reach, 2 * bins + 1)
        points, weights = rule(self._edges[bins::2])
        order = np.argsort(points)
        self._points = points[order]
        moments = weights[order] * self._points ** np.arange(3)[:, None]
        self._sums = np.pad(np.cumsum(moments, axis=1), ((0, 0), (1, 0)))
        heights = np.cbrt(np.histogram(points, self._edges, weights=weights)[0].clip(0))
        self._area = np.concatenate([[0], np.cumsum(heights + 1e-3 * heights.max())])

    def share(self, low: float, high: float) -> float:
        """The share of many levels that would lie between two points, by the cube-root law."""
        ends = np.interp([low, high], self._edges, self._area)
        return float((ends[1] - ends[0]) / self._area[-1])

    def places(self, low: float, high: float, count: int) -> Floats:
        """Points from `low` to `high`, spaced as levels would be."""
        ends = np.interp([low, high], self._edges, self._area)
        return np.asarray(np.interp(np.linspace(ends[0], ends[1], count), self._area, self._edges))

    def below(self, points: Floats) -> Floats:
        """Roughly, the moments of order 0, 1 and 2 below each point."""
        return self._sums[:, np.searchsorted(self._points, points)]


def best_between(source: Scaled, low: float, high: float, count: int) -> Placed:
    """`count` levels between two pins. An end that is infinite has no pin."""
    if count and source.share(low, high) < _SLIVER:
        return Placed(np.empty(0), np.inf)
    start = _cheapest_path(source, low, high, count) if count else np.empty(0)
    return _polished(source, low, high, start)


def _cheapest_path(source: Scaled, low: float, high: float, count: int) -> Floats:
    """The best choice among many places, by dynamic programming from left to right."""
    size = int(np.clip(_PLACES_PER_LEVEL * count, _FEWEST_PLACES, _MOST_PLACES))
    places = source.places(low, high, size + 2)[1:-1]
    width = min(size, 4 * size // count)
    links = _between(source, places_before(places, width), places[:, None])
    first = _between(source, np.full(size, low), places)
    (path,) = cheapest_paths(first, links, _between(source, places, np.full(size, high)), [count])
    return places[path]


def _between(source: Scaled, left: Floats, right: Floats) -> Floats:
    """Roughly, the error of the values between neighbouring levels."""
    middle, total = source.below((left + right) / 2), np.zeros(1)
    for level, moments in (
        (left, middle - source.below(left)),
        (right, source.below(right) - middle),
    ):
        y = np.where(np.isfinite(level), level, 0)  # nothing is rounded to an open end
        total = total + moments[2] - 2 * y * moments[1] + y * y * moments[0]
    return total


@dataclass(frozen=True)
class _Slope:
    """The error, half its gradient, and half its Hessian as `cholesky_banded` takes it."""

    error: float
    gradient: Floats
    masses: Floats
    bands: Floats


def _slope(source: Scaled, low: float, high: float, free: Floats) -> _Slope:
    table, sliver = np.concatenate([[low], free, [high]]), _SLIVER * source.reach
    edges = (table[:-1] + table[1:]) / 2
    cuts = np.concatenate([[low, high], edges - sliver, edges + sliver])
    points, weights = source.rule(np.unique(cuts[np.isfinite(cuts)]))
    inside = (low < points) & (points < high)
    points, weights = points[inside], weights[inside]
    cell = np.searchsorted(edges, points)
    miss = table[cell] - points
    sums = [np.bincount(cell, w, len(table))[1:-1] for w in (weights, weights * miss)]
    masses, gradient = np.array(sums, dtype=np.float64)
    # The density at an edge is read from the sliver just below it.
    is_near = np.append(edges, np.inf)[cell] - points < sliver
    heights = np.bincount(cell[is_near], weights[is_near], len(table))[:-1] / sliver
    pulls = heights * np.where(np.isfinite(edges), np.diff(table), 0) / 4
    bands = np.array([masses - pulls[:-1] - pulls[1:], -pulls[1:]])
    return _Slope(float(np.sum(weights * miss**2)), gradient, masses, bands)


def _polished(source: Scaled, low: float, high: float, free: Floats) -> Placed:
    """Newton's method, damped towards Lloyd's step wherever it would not lower the error."""
    here, damping, last = _slope(source, low, high, free), 0.0, np.inf
    if not len(free):
        return Placed(free, here.error)
    if not (here.masses > 0).all():
        return Placed(free, np.inf)
    for _ in range(_MOST_STEPS):
        step = _step(here, damping)
        if step is not None and (np.diff([low, *(free - step), high]) > 0).all():
            size = float(np.abs(step).max()) / source.reach
            if not damping and (size < 1e-13 or last / 2 < size < 1e-9):
                return Placed(free, here.error)
            there = _slope(source, low, high, free - step)
            if there.error <= here.error * (1 + NOISE) and (there.masses > 0).all():
                free, here, last = free - step, there, size
                damping = damping / 8 if damping > 1e-6 else 0.0
                continue
        damping = max(8 * damping, 1e-5)
    raise UndecidedError(f"the search for {len(free):,} levels did not converge")


def _step(slope: _Slope, damping: float) -> Floats | None:
    bands = slope.bands + np.outer([damping, 0], slope.masses)
    try:
        factor = cholesky_banded(bands, lower=True)
    except LinAlgError:
        return None
    return np.asarray(cho_solve_banded((factor, True), slope.gradient))

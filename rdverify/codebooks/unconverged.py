"""Whether a table is where Lloyd's iteration was stopped, and for which source and sigma."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import optimize

from rdverify.arithmetic.float64 import Floats
from rdverify.codebooks.known import is_evenly_spaced
from rdverify.codebooks.sphere import USUAL, SphereFit, sphere_law
from rdverify.model.sources import find_source
from rdverify.scalar.cells import midpoints
from rdverify.scalar.law import Law, law_of
from rdverify.scalar.mesh import mesh_of
from rdverify.scalar.newton import least_distortion

_STALLED = 0.02  # the next step, as a share of the way left to the optimum
_MOST_STEPS = 100
_MOST_REPLAYED = 256  # levels; a longer table stalls within a few steps
_MOST_ON_THE_SPHERE = 4_096


def stopped_early_sigma(
    law: Law, levels: Floats, optimal: Floats, unit: float = 1.0
) -> float | None:
    """The sigma at which the iteration has stalled far from the optimum, or passes these levels."""
    fitted = _rough_sigma(law, levels, optimal)
    if fitted is None:
        return None
    # The fit is rough, so only the sigmas that people use are tried. The levels are in `unit`s.
    usual = 2 ** (round(2 * math.log2(fitted * unit)) / 2) / unit
    is_usual = math.isclose(usual * unit, 1) or usual * unit < 0.18
    for sigma in dict.fromkeys((1.0, usual) if is_usual else (1.0,)):
        step = _step(law, levels, sigma)
        share = step / max(np.abs(levels - sigma * optimal).max(), 1e-300)
        if share < _STALLED and not (law.source.name == "laplace" and _bell_step(levels) < step):
            return sigma
        if share < 10 * _STALLED and _is_on_the_way(law, levels / sigma, optimal):
            return sigma
    return None


def stopped_on_the_sphere(levels: Floats) -> SphereFit | None:
    """The coordinate of a unit vector for which it has stalled, far more so than for a Gaussian."""
    if not (8 <= len(levels) <= _MOST_ON_THE_SPHERE and -1 < levels[0] < 0 < levels[-1] < 1):
        return None
    gaussian = law_of(find_source("gaussian"))
    fitted = _rough_sigma(gaussian, levels, least_distortion(gaussian, len(levels)).levels)
    dimension = 2 ** round(-2 * math.log2(fitted)) if fitted else 0
    if not 32 <= dimension <= USUAL[-1]:
        return None
    law, sigma = sphere_law(dimension), dimension**-0.5
    step = _step(law, levels, sigma)
    if not step < min(_step(gaussian, levels, sigma) / 2, _bell_step(levels)):
        return None
    distance = np.abs(levels - sigma * least_distortion(law, len(levels)).levels).max()
    return SphereFit(dimension, False, distance) if step < _STALLED * distance else None


def _residuals(law: Law, levels: Floats) -> Floats:
    return np.nan_to_num(levels - law.cells(midpoints(levels))[1], nan=1.0)


def _step(law: Law, levels: Floats, sigma: float) -> float:
    """The furthest that one more step would move a level."""
    return sigma * float(np.abs(_residuals(law, levels / sigma)).max())


def _bell_step(levels: Floats) -> float:
    """That step for the Gaussian that suits it: a rival, as any bell is far from Laplace's."""
    gaussian = law_of(find_source("gaussian"))
    sigma = _rough_sigma(gaussian, levels, least_distortion(gaussian, len(levels)).levels)
    return _step(gaussian, levels, sigma) if sigma else math.inf


def _rough_sigma(law: Law, levels: Floats, optimal: Floats) -> float | None:
    if len(levels) < 8 or not np.all(np.diff(levels) > 0) or is_evenly_spaced(levels):
        return None
    gaps = np.diff(levels)[len(levels) // 4 : -len(levels) // 4]
    if not np.all(np.abs(np.diff(gaps)) < 0.3 * gaps[1:]):  # each step smooths them
        return None

    # Over its cell's width, each level misses its centroid by a share that grows with its size.
    def pull(sigma: float) -> float:
        return float(_residuals(law, levels / sigma) @ np.sign(levels))

    low, high = np.array([0.5, 2]) * np.abs(levels).max() / np.abs(optimal).max()
    if not pull(low) > 0 > pull(high):
        return None
    return float(optimize.brentq(pull, low, high, rtol=1e-6, xtol=1e-300))


def unsettled(law: Law, levels: Floats) -> float:
    """The furthest that a level is from its cell's centroid, as a share of the gap there."""
    return float(np.abs(_residuals(law, levels) / np.gradient(levels)).max())


def _is_on_the_way(law: Law, levels: Floats, optimal: Floats) -> bool:
    """Whether a few steps from a usual start lead to it. Such a table has not yet stalled."""
    table, gaps = replayed(law, levels), np.gradient(levels)
    allowed = min(0.01, np.abs((levels - optimal) / gaps).max() / 50)
    return table is not None and bool(np.abs((table - levels) / gaps).max() < allowed)


def replayed(law: Law, levels: Floats, fewest: int = 1) -> Floats | None:
    """The nearest that the iteration comes to a symmetric table, from any usual start.

    None if that is after fewer steps than `fewest`.
    """
    gaps = np.gradient(levels)
    if len(levels) > _MOST_REPLAYED or np.abs((levels + levels[::-1]) / gaps).max() > 0.02:
        return None
    best, least, steps = None, math.inf, 0
    for table in _usual_starts(law, len(levels)):
        last = math.inf
        for step in range(1, _MOST_STEPS + 1):
            table = table - _residuals(law, table)
            distance = float(np.linalg.norm((table - levels) / gaps))
            if not distance < last:
                break
            last = distance
            if distance < least:
                best, least, steps = table, distance, step
    return best if steps >= fewest else None


def _usual_starts(law: Law, count: int) -> Iterator[Floats]:
    """Quantiles, and even steps over a round range: end to end, or the middles of its cells."""
    mesh, places = mesh_of(law), np.arange(count)
    for shares in ((places + 0.5) / count, (places + 1) / (count + 1)):
        yield mesh.points(shares, mesh.probabilities)
    for reach in (1, 1.5, 2, 2.5, 3, 3.5, 4, 5):
        yield np.linspace(-reach, reach, count)
        yield reach * ((2 * places + 1) / count - 1)

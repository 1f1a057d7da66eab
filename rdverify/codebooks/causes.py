"""Likely reasons why a scalar codebook is worse than the optimum. All is at sigma = 1."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import optimize

from rdverify.arithmetic.float64 import Floats
from rdverify.codebooks.known import KnownGrid, is_evenly_spaced, recognise
from rdverify.engine.density import Density, density_of
from rdverify.model.sources import SOURCES
from rdverify.scalar.cells import Cells
from rdverify.scalar.newton import least_distortion

_ROUNDING = 1e-12
_UNUSED = 1e-9
_OPTIMAL = 1e-3


def midpoints(levels: Floats) -> Floats:
    return levels[:-1] / 2 + levels[1:] / 2


def distortion_of(density: Density, levels: Floats, thresholds: Floats) -> float:
    p, centroids, variances = density.cells(thresholds)
    with np.errstate(over="ignore"):
        return float(p[p > 0] @ (variances + (levels - centroids) ** 2)[p > 0])


def best_scale(density: Density, levels: Floats, thresholds: Floats) -> tuple[float, float]:
    """The factor for levels and thresholds that gives the least distortion, and that distortion."""

    def error(scale: float) -> float:
        return distortion_of(density, scale * levels, scale * thresholds)

    def slope(scale: float) -> float:
        p, centroids, _ = density.cells(scale * thresholds)
        left, right = (scale * (thresholds - side) for side in (levels[:-1], levels[1:]))
        moved = density.pdf(scale * thresholds) * thresholds @ (left**2 - right**2)
        return float(2 * (p * levels) @ (scale * levels - centroids) + moved)

    sizes = np.abs(levels[levels != 0])
    if not len(sizes):
        return 1.0, error(1.0)
    scales = np.geomspace(0.02, 20, 61) / np.median(sizes)
    k = int(np.clip(np.argmin([error(scale) for scale in scales]), 1, len(scales) - 2))
    best = float(scales[k])
    if slope(scales[k - 1]) < 0 < slope(scales[k + 1]):
        best = optimize.brentq(slope, scales[k - 1], scales[k + 1], xtol=1e-300, rtol=1e-14)
    return (best, error(best)) if error(best) <= error(1.0) * (1 + 1e-12) else (1.0, error(1.0))


def grid_in(levels: Floats, half: bool, factor: float, left: float) -> KnownGrid | None:
    """The known grid that a table is, unless it is an optimum in its own right.

    Multiplying the table by `factor` leaves the excess `left`.
    """
    if left < _OPTIMAL or (len(levels) > 1 and abs(factor - 1) < 0.01 and is_evenly_spaced(levels)):
        return None
    return recognise(levels) or (recognise(levels[levels >= 0]) if half else None)


def grid_causes(known: KnownGrid, levels: Floats, half: bool) -> Iterator[str]:
    if known.differences:
        yield f"it is nearly a known grid: {known}"
    options = f"--block {known.block}" + f" --scaling {known.scaling}" * (known.scaling != "absmax")
    if known.scaling == "absmax" and {-1.0, 0.0, 1.0} <= set(levels) and abs(levels).max() == 1:
        options += " --pin=-1,0,1"
    yield (
        f"{known.name} is made for blocks that each have their own scale. It was judged here with "
        "none, so these figures are not those of its real use. To judge it as used, run the same "
        f"command and pass {'--half ' * (known.half and not half)}{options}"
    )


def likely_causes(
    density: Density,
    levels: Floats,
    thresholds: Floats,
    optimum: Cells,
    sigma: float,
    tolerance: float,
) -> Iterator[str]:
    def excess(table: Floats, edges: Floats | None = None) -> float:
        edges = midpoints(table) if edges is None else edges
        return distortion_of(density, table, edges) / optimum.distortion - 1

    found, count = excess(levels, thresholds), len(levels)
    small = max(tolerance, found / 50)
    if found < _ROUNDING:
        yield "the levels are the optimal ones, to the digits given"
        return
    if count > 1 and 0 <= levels.min() < levels.max():
        yield "no level is negative: if the file lists only the positive side, pass --half"
        return
    if repeats := count - len(np.unique(levels)):
        value = levels[np.flatnonzero(np.diff(levels) == 0)[0]] * sigma
        yield f"repeated levels: {repeats} of {count} are copies of another, such as {value:.6g}"
    if excess(levels) < min(small, found / 2):
        yield "the levels are good, but the thresholds are not halfway between them"
        return
    if typo := one_wrong_entry(levels, optimum.levels):
        yield f"one mistyped entry: {typo[0] * sigma:.6g} should be {typo[1] * sigma:.6g}"
        return
    scale, rescaled = best_scale(density, levels, thresholds)
    left = rescaled / optimum.distortion - 1
    if (
        left > _OPTIMAL
        and count > 3
        and math.isclose(np.abs(levels).max() * sigma, 1, rel_tol=1e-12)
    ):
        yield "it ends at 1: if each block is divided by its largest magnitude, pass --block"
    if left < min(small, found / 2):
        yield f"it was made for another sigma, {_sigma_text(sigma / scale)}"
        return
    for source in SOURCES.values():
        other = density_of(source)
        if other is not density and count > 3:
            factor, error = best_scale(other, levels, midpoints(levels))
            if error < least_distortion(other, count).distortion * (1 + min(1e-4, left / 10)):
                even = " (its levels are evenly spaced)" * other.is_flat
                yield f"it is optimal for a {source.name} source, sigma {sigma / factor:.4g}{even}"
                return
    p, centroids, _ = density.cells(thresholds)
    rare = int(np.sum(p < _UNUSED * optimum.probabilities.min() * count))
    if (unused := rare - repeats * (p == 0).any()) > 0:
        yield f"unused levels: {unused} of {count} are almost never chosen"
    if left < found / 2:
        yield f"its scale is off: it fits sigma {_sigma_text(sigma / scale)} better"
    residual, distance = (np.abs(levels - other).max() for other in (centroids, optimum.levels))
    if count > 2 and p.min() > 0 and residual < 0.02 * distance:
        yield (
            "Lloyd's iteration was stopped early: each level is close to its cell's centroid, "
            "yet far from the optimum"
        )


def one_wrong_entry(levels: Floats, optimal: Floats) -> tuple[float, float] | None:
    """The stray value and the missing one, if all other levels are where they should be."""
    if len(levels) < 3:
        return None
    nearest = np.searchsorted(midpoints(optimal), levels)
    miss = np.abs(levels - optimal[nearest]) / np.gradient(optimal)[nearest]
    order = np.argsort(miss, kind="stable")
    good = order[np.sort(np.unique(nearest[order], return_index=True)[1])][: len(levels) - 1]
    if len(good) < len(levels) - 1 or miss[good].max() > 0.01:
        return None
    (stray,), (missing,) = (np.setdiff1d(np.arange(len(levels)), k) for k in (good, nearest[good]))
    far = abs(levels[stray] - optimal[missing]) > 5 * np.abs(levels - optimal[nearest])[good].max()
    return (levels[stray], optimal[missing]) if far else None


def _sigma_text(sigma: float) -> str:
    dimension = round(min(sigma, 1e-6 + 1) ** -2) if sigma > 1e-6 else 0
    close = dimension > 1 and abs(sigma * dimension**0.5 - 1) < 1e-3 / dimension**0.5
    return f"{sigma:.4g}" + f", which is 1/sqrt({dimension})" * close

"""Likely reasons why a scalar codebook is worse than the optimum. All is at sigma = 1."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import optimize

from rdverify.arithmetic.float64 import Floats
from rdverify.codebooks.known import KnownGrid, is_evenly_spaced, recognise
from rdverify.codebooks.sphere import SphereFit, nearest_sphere
from rdverify.codebooks.unconverged import stopped_early_sigma, stopped_on_the_sphere
from rdverify.model.sources import SOURCES
from rdverify.scalar.cells import Cells, distortion_of, midpoints, mirrored
from rdverify.scalar.law import Law, law_of
from rdverify.scalar.mesh import mesh_of
from rdverify.scalar.newton import is_proved, least_distortion, refined

_ROUNDING = 1e-12
_UNUSED = 1e-9
_OPTIMAL = 1e-3
_SAME_SIGMA = 0.02
STOPPED_EARLY = (
    "Lloyd's iteration was stopped early: each level is close to its cell's centroid, yet far from "
    "the optimum"
)


def best_scale(law: Law, levels: Floats, thresholds: Floats) -> tuple[float, float]:
    """The factor for levels and thresholds that gives the least distortion, and that distortion."""

    def error(scale: float) -> float:
        return distortion_of(law, scale * levels, scale * thresholds)

    def slope(scale: float) -> float:
        p, centroids, _ = law.cells(scale * thresholds)
        left, right = (scale * (thresholds - side) for side in (levels[:-1], levels[1:]))
        moved = law.pdf(scale * thresholds) * thresholds @ (left**2 - right**2)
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
    law: Law,
    levels: Floats,
    thresholds: Floats,
    optimum: Cells,
    sigma: float,
    tolerance: float,
) -> Iterator[str]:
    def excess(table: Floats, edges: Floats | None = None) -> float:
        edges = midpoints(table) if edges is None else edges
        return distortion_of(law, table, edges) / optimum.distortion - 1

    found, count = excess(levels, thresholds), len(levels)
    small = max(tolerance, found / 50)
    if found < _ROUNDING:
        yield "the levels are the optimal ones, to the digits given"
        return
    if not law.source.is_symmetric and (moved := _moved(levels, optimum.levels, sigma)):
        yield moved
        return
    if count > 1 and 0 <= levels.min() < levels.max():
        if count > 2 and is_evenly_spaced(levels) and not _is_a_good_half(law, levels):
            step, centre = np.ptp(levels) / (count - 1) * sigma, levels.mean() * sigma
            yield (
                f"it is a uniform table, shifted: its step is {step:.6g} and its centre "
                f"{centre:.6g}, where the source's mean is 0"
            )
            return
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
    if not is_proved(law, count) and (local := _lesser_optimum(law, levels, optimum)):
        yield local
        return
    scale, rescaled = best_scale(law, levels, thresholds)
    left = rescaled / optimum.distortion - 1
    if other := _other_source(law, levels, sigma, left):
        yield other
        return
    if left > _OPTIMAL and (made_for := equal_shares_sigma(law, levels)):
        yield (
            "its levels are the centroids of equally likely cells, which is where Lloyd's "
            "iteration may start and not where it ends"
        )
        if abs(made_for - 1) > _SAME_SIGMA:
            yield f"it was made for another sigma, {sigma_text(sigma * made_for)}"
        return
    if (
        left > _OPTIMAL
        and count > 3
        and math.isclose(np.abs(levels).max() * sigma, 1, rel_tol=1e-12)
    ):
        yield "it ends at 1: if each block is divided by its largest magnitude, pass --block"
    sphere = stopped_on_the_sphere(levels * sigma) if left > _OPTIMAL else None
    if sphere and sphere.law.source.name != law.source.name:
        yield f"it was made for {_sphere_options(sphere)}"
        yield STOPPED_EARLY
        return
    made_for = stopped_early_sigma(law, levels, optimum.levels, sigma) if left > _OPTIMAL else None
    if made_for and abs(made_for - 1) > _SAME_SIGMA:
        yield f"it was made for another sigma, {sigma_text(sigma * made_for)}"
        yield STOPPED_EARLY
        return
    if not made_for and left < min(small, found / 2, max(tolerance, 0.02)):
        yield f"it was made for another sigma, {sigma_text(sigma / scale)}"
        return
    p, centroids, _ = law.cells(thresholds)
    rare = int(np.sum(p < _UNUSED * optimum.probabilities.min() * count))
    if (unused := rare - repeats * (p == 0).any()) > 0:
        yield f"unused levels: {unused} of {count} are almost never chosen"
    if left < found / 2 and not made_for:
        yield f"its scale is off: it fits sigma {sigma_text(sigma / scale)} better"
    residual, distance = (np.abs(levels - other).max() for other in (centroids, optimum.levels))
    if made_for or (count > 2 and p.min() > 0 and residual < 0.02 * distance):
        yield STOPPED_EARLY


def _moved(levels: Floats, optimal: Floats, sigma: float) -> str | None:
    """On an asymmetric source: the optimum for it with another mean, or the other way round."""
    if len(levels) < 4:
        return None
    for sign, shape in ((1, optimal), (-1, -optimal[::-1])):
        scale, shift = np.polyfit(shape, levels, 1)
        if np.all(np.abs(shift + scale * shape - levels) < 0.01 * scale * np.gradient(shape)):
            if sign < 0:
                return "it is the mirror image of the optimum, and this source is not symmetric"
            if abs(shift) > 0.01 * scale:
                return (
                    f"it is the optimum for a mean of {shift * sigma:.4g} and sigma "
                    f"{scale * sigma:.4g}, but every source is moved to mean 0"
                )
    return None


def _lesser_optimum(law: Law, levels: Floats, optimum: Cells) -> str | None:
    """Whether the table has settled, but at another solution of Lloyd's conditions."""
    edges = midpoints(levels)
    is_even = law.source.is_symmetric and np.allclose(edges, mirrored(edges), atol=1e-3)
    run = refined(law, mirrored(edges) if is_even else edges)
    left = distortion_of(law, levels, edges) - run.distortion
    if not (run.converged and 0 < 10 * abs(left) + _ROUNDING < run.distortion - optimum.distortion):
        return None
    cause = "each level is the centroid of its cell, but Lloyd's conditions have a better solution"
    is_lopsided = not np.array_equal(optimum.thresholds, mirrored(optimum.thresholds))
    return cause + ", which is not symmetric" * (is_even and is_lopsided)


def _other_source(law: Law, levels: Floats, sigma: float, left: float) -> str | None:
    """One that the table suits far better. On this one, its best scale leaves the excess `left`."""
    count = len(levels)
    sphere = nearest_sphere(levels * sigma) if 1 < count <= 4_096 else None
    if sphere and sphere.is_exact and sphere.law.source.name != law.source.name:
        return f"it is optimal for {_sphere_options(sphere)}"
    for other in map(law_of, SOURCES.values()):
        if other is not law and count > 3 and left > 1e3 * _ROUNDING:
            factor, error = best_scale(other, levels, midpoints(levels))
            if error < least_distortion(other, count).distortion * (1 + min(1e-4, left / 10)):
                even = " (its levels are evenly spaced)" * other.is_flat
                name = other.source.name
                return f"it is optimal for a {name} source, sigma {sigma / factor:.4g}{even}"
    return None


def _sphere_options(sphere: SphereFit) -> str:
    return (
        f"a coordinate of a unit vector of {sphere.dimension}: pass --source "
        f"'{sphere.law.source.name}' --sigma '{sphere.sigma_text}'"
    )


def _is_a_good_half(law: Law, levels: Floats) -> bool:
    whole = np.union1d(-levels, levels)
    best = least_distortion(law, len(whole)).distortion
    return distortion_of(law, whole, midpoints(whole)) < 2.5 * best


def equal_shares(law: Law, count: int) -> Floats:
    """The centroids of equally likely cells."""
    mesh = mesh_of(law)
    return law.cells(mesh.points(np.arange(1, count) / count, mesh.probabilities))[1]


def equal_shares_sigma(law: Law, levels: Floats) -> float | None:
    """The sigma at which these are the centroids of equally likely cells, if there is one."""
    count = len(levels)
    if not 4 <= count <= 4096 or law.is_flat:
        return None
    centroids = equal_shares(law, count)
    sigma = float(levels @ centroids / (centroids @ centroids))
    fits = sigma > 0 and np.all(np.abs(levels / sigma - centroids) < 0.02 * np.gradient(centroids))
    return sigma if fits else None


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


def dimension_of(sigma: float) -> int | None:
    """The d for which this is 1/sqrt(d). A rounded table shows only a multiple of 16."""
    if not 1e-6 < sigma < 0.9:
        return None
    for dimension, slack in ((16 * round(sigma**-2 / 16), 3e-3), (round(sigma**-2), 1e-3 * sigma)):
        if dimension > 1 and abs(sigma * dimension**0.5 - 1) < slack:
            return dimension
    return None


def sigma_text(sigma: float) -> str:
    dimension = dimension_of(sigma)
    return f"{sigma:.4g}" + f", which is 1/sqrt({dimension})" * bool(dimension)

"""A format's error in float64, for a plain array of levels. All is in units of sigma.

Gauss rules are laid over the definition, between the points where it is not smooth. No closed form
of a cell is used, so this is also the second route that the certified values must agree with.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import SupportsFloat

import numpy as np
from numpy.typing import NDArray

from rdverify.arithmetic.float64 import Floats
from rdverify.engine.density import Density, density_of
from rdverify.engine.formats.sided_float64 import proportional_parts, stepped_parts
from rdverify.errors import UndecidedError
from rdverify.model.formats.format import Format
from rdverify.model.formats.scales import fixed_tensor_scale, steps_of
from rdverify.model.source import Source

Levels = Floats | Sequence[SupportsFloat]

SIGNED_STEPS = "a signed scale in steps is integrated only for gaussian, laplace and uniform"
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_NEGLIGIBLE = 1e-32
_PANELS_AT_ONCE = 256


@dataclass(frozen=True, eq=False)
class Scaling:
    """How a block's scale follows from its largest magnitude m. A plain cast has blocks of 1.

    The scale is m / |`target`|, or with `scales` it is `scales[i]` for m between `jumps[i - 1]` and
    `jumps[i]`. If `signed`, it takes the sign that gives the extreme value the sign of `target`.
    """

    block: int
    target: float = 1.0
    signed: bool = False
    jumps: Floats | None = None
    scales: Floats | None = None


@dataclass(frozen=True, eq=False)
class Spread:
    """A quadrature rule for U = X / S, a value over its block's scale.

    E[|S|^r f(U)] is ``weights[r] @ f(points)`` for r = 0, 1 and 2, if f is smooth between the
    levels and their midpoints. So the best level of a cell is its mean under ``weights[2]``.
    """

    points: Floats
    weights: Floats


@dataclass(frozen=True, eq=False)
class Estimate:
    """The mean squared and absolute errors, and the probability of each level."""

    distortion: float
    mean_absolute_error: float
    probabilities: Floats


def scaling_of(format: Format, sigma: float = 1.0) -> Scaling:
    """The scaling of a format whose rule needs only the extreme value."""
    steps, unit = steps_of(format), float(fixed_tensor_scale(format)) / sigma
    arrays = [unit * np.array(v, np.float64) for v in (steps.jumps, steps.scales)] if steps else []
    signed = format.scaling == "signed-max"
    return Scaling(format.block or 1, float(format._target), signed, *arrays)


def estimate(
    levels: Levels, scaling: Scaling, source: Source, rounding: str = "nearest"
) -> Estimate:
    """The error of rounding to these rising levels, to about 12 digits.

    >>> from rdverify.model.sources import find_source
    >>> round(estimate(range(-7, 8), Scaling(32, 7), find_source("gaussian")).distortion, 12)
    0.009409726188
    """
    grid = np.asarray(levels, dtype=np.float64)
    squared, absolute, probabilities = 0.0, 0.0, np.zeros(len(grid))
    for part in _parts(grid, scaling, source):
        u = part.points
        below = np.clip(np.searchsorted(grid, u) - 1, 0, len(grid) - 2)
        down, up = _chances(u, grid, below + 1, rounding)
        for codes, chance in ((below, down), (below + 1, up)):
            error = np.abs(u - grid[codes])
            squared += float(np.sum(part.weights[2] * chance * error**2))
            absolute += float(np.sum(part.weights[1] * chance * error))
            np.add.at(probabilities, codes, part.weights[0] * chance)
    return Estimate(squared, absolute, probabilities)


def spread(levels: Levels, scaling: Scaling, source: Source) -> Spread:
    """The rule that `estimate` sums over, for these rising levels."""
    parts = list(_parts(np.asarray(levels, dtype=np.float64), scaling, source))
    return Spread(np.hstack([p.points for p in parts]), np.hstack([p.weights for p in parts]))


def _chances(
    u: Floats, grid: Floats, above: NDArray[np.intp], rounding: str
) -> tuple[Floats, Floats]:
    """Those of the level below, and of the level above."""
    low, high = grid[above - 1], grid[above]
    # Each is computed by itself, as a tiny chance of a large error may make all the distortion.
    down, up = (np.clip(gap / (high - low), 0, 1) for gap in (high - u, u - low))
    if rounding == "stochastic":
        return down, up
    # A tie matters only where every block's extreme value lands on it.
    tie = np.abs(u - (low + high) / 2) <= 1e-15 * np.abs(u)
    even = (above - np.searchsorted(grid, 0)) % 2 == 0
    on_a_tie = {"nearest-even": even, "nearest-away": u >= 0}.get(rounding, True)
    goes_up = np.where(tie, on_a_tie, u > (low + high) / 2).astype(np.float64)
    return 1 - goes_up, goes_up


def _parts(grid: Floats, scaling: Scaling, source: Source) -> Iterator[Spread]:
    knots = np.unique(np.abs(np.concatenate([grid, (grid[:-1] + grid[1:]) / 2])))
    if source.is_classic:
        lay = _proportional if scaling.scales is None else _stepped
        return lay(knots, scaling, density_of(source))
    if scaling.scales is None or scaling.jumps is None:
        parts = proportional_parts(knots, scaling.block, scaling.target, scaling.signed, source)
    elif scaling.signed:
        raise UndecidedError(SIGNED_STEPS)
    else:
        parts = stepped_parts(knots, scaling.block, scaling.jumps, scaling.scales, source)
    return (Spread(*part) for part in parts)


def _proportional(knots: Floats, scaling: Scaling, density: Density) -> Iterator[Spread]:
    size, top = scaling.block, abs(scaling.target)
    m, dm = _rule(_mesh(density, size))
    inside, scale = _within(density, m), m / top
    weights = 2 * density.pdf(m) * dm * inside ** (size - 2) * scale ** np.arange(3)[:, None]
    extreme = (weights * inside).sum(axis=1, keepdims=True)
    yield _by_sign(np.array([top]), np.zeros((3, 1)), extreme, scaling)
    for u, du in _in_batches(np.union1d(knots[knots < top], np.linspace(0, top, 9))):
        heights = np.einsum("rm,mu->ru", weights * scale, density.pdf(np.outer(scale, u)))
        yield _by_sign(u, 2 * (size - 1) * heights * du, np.zeros((3, 1)), scaling)


def _stepped(knots: Floats, scaling: Scaling, density: Density) -> Iterator[Spread]:
    assert scaling.jumps is not None
    assert scaling.scales is not None
    size, mesh = scaling.block, _mesh(density, scaling.block)
    ends = np.minimum(np.concatenate([[0], scaling.jumps, [np.inf]]), mesh[-1])
    others = _within(density, ends) ** (size - 1)
    for i in np.flatnonzero((ends[:-1] < ends[1:]) & (others[1:] > _NEGLIGIBLE)):
        low, high, scale = ends[i], ends[i + 1], scaling.scales[i]
        cuts = np.concatenate([mesh, knots * scale, [low, high]])
        for x, dx in _in_batches(np.unique(cuts[cuts <= high])):
            weights = 2 * density.pdf(x) * dx * scale ** np.arange(3)[:, None]
            # The chances that the others are all below x, and that their largest sets this scale.
            leads = np.where(x > low, _within(density, x) ** (size - 1), 0)
            follows = others[i + 1] - np.where(x > low, leads, others[i])
            yield _by_sign(x / scale, weights * follows, weights * leads, scaling)


def _by_sign(sizes: Floats, ordinary: Floats, extreme: Floats, scaling: Scaling) -> Spread:
    """Magnitudes as points of both signs."""
    share = float(scaling.target > 0) if scaling.signed else 0.5
    weights = [ordinary / 2 + extreme * (1 - share), ordinary / 2 + extreme * share]
    return Spread(np.concatenate([-sizes, sizes]), np.hstack(weights))


def _within(density: Density, points: Floats) -> Floats:
    return 1 - 2 * density.tail(points)


def _rule(cuts: Floats) -> tuple[Floats, Floats]:
    half = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def _in_batches(cuts: Floats) -> Iterator[tuple[Floats, Floats]]:
    for start in range(0, len(cuts) - 1, _PANELS_AT_ONCE):
        yield _rule(cuts[start : start + _PANELS_AT_ONCE + 1])


@lru_cache(maxsize=64)
def _mesh(density: Density, block: int) -> Floats:
    """Cuts between which the density and the law of a block's largest value are both tame."""
    masses = [0.375, 0.25]
    while masses[-1] > _NEGLIGIBLE:
        masses.append(masses[-1] / (2 if masses[-1] * block > 1 / 64 else 32))
    return np.union1d([0.0], density.tail_point(masses))

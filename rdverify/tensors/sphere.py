"""The best table for one coordinate of a random unit vector, in float64."""

from functools import lru_cache

import numpy as np
from scipy import linalg, special

from rdverify.errors import UndecidedError
from rdverify.sampling.quantizers import Floats

# From the start itself Newton's method overshoots in the tails.
_LLOYD_STEPS = 20


def _density(points: Floats, dim: int) -> Floats:
    return np.asarray((1 - points**2) ** ((dim - 3) / 2) / special.beta(0.5, (dim - 1) / 2))


def _cells(edges: Floats, dim: int) -> tuple[Floats, Floats]:
    """Each cell's probability and first moment. The edges rise from -1 to 1."""
    half, room = (dim - 1) / 2, (1 - edges) * (1 + edges)
    tails = special.betaincc(0.5, half, edges**2) / 2
    # A difference is taken within one tail, where it keeps its digits.
    shares = -np.diff(np.where(edges < 0, -tails, tails)) + (edges[:-1] < 0) * (edges[1:] >= 0)
    return shares, -np.diff(room**half) / (2 * half * special.beta(0.5, half))


def sphere_error(levels: Floats, dim: int) -> tuple[float, Floats]:
    """The mean squared error of a unit vector under these levels, and each one's probability.

    >>> round(sphere_error(sphere_table(128, 2), 128)[0], 10)
    0.1160000703
    """
    middles = (levels[:-1] + levels[1:]) / 2
    if dim == 1:  # the sphere is the two points -1 and 1
        codes = np.searchsorted(middles, [-1, 1], "right")
        error = np.mean((levels[codes] - [-1, 1]) ** 2)
        return float(error), np.bincount(codes, minlength=len(levels)) / 2
    shares, moments = _cells(np.concatenate([[-1], np.clip(middles, -1, 1), [1]]), dim)
    return float(1 + dim * np.sum(levels * (levels * shares - 2 * moments))), shares


@lru_cache(maxsize=256)
def sphere_table(dim: int, bits: int) -> Floats:
    """Lloyd-Max levels, by Newton's method from the point density p^(1/3).

    From 3 dimensions the density is log-concave, so they are the only ones, and the optimum.
    """
    count = 2**bits
    if dim == 1:
        return np.linspace(-1, 1, count)
    shape = (dim + 3) / 6
    levels = 2 * special.betaincinv(shape, shape, (np.arange(count) + 0.5) / count) - 1
    for turn in range(_LLOYD_STEPS + 50):
        middles = (levels[:-1] + levels[1:]) / 2
        shares, moments = _cells(np.concatenate([[-1], middles, [1]]), dim)
        if turn < _LLOYD_STEPS:
            levels = moments / shares
            continue
        slope, coupling = levels * shares - moments, _density(middles, dim) * np.diff(levels) / 4
        above, below = np.append(0, coupling), np.append(coupling, 0)
        step = linalg.solve_banded((1, 1), [-above, shares - above - below, -below], slope)
        levels = levels - step
        if np.abs(step).max() < 1e-8 * levels[-1]:
            return np.asarray((levels - levels[::-1]) / 2)
    raise UndecidedError(f"the table of {bits} bits for {dim} dimensions did not converge")

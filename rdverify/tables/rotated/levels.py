"""The table of a `Rotated`, and its means over all directions, in float64. All is for sigma 1."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy as sp

from rdverify.arithmetic.float64 import Floats
from rdverify.model.rotated import Rotated
from rdverify.model.source import Source
from rdverify.model.sources.floats import floats_of
from rdverify.scalar.design import fixed_rate
from rdverify.scalar.result import ScalarDesign


class Means(NamedTuple):
    """Of <u, q>, |q|^2 and |q - u|^2. Moving each level to its centroid would save `excess`."""

    along: float
    square: float
    error: float
    excess: float
    shares: Floats


@lru_cache(maxsize=256)
def best_design(source: Source, count: int, digits: int | None = None) -> ScalarDesign:
    return fixed_rate(source, count, False, sp.S.One, digits)


def levels_of(scheme: Rotated) -> Floats:
    if scheme.grid is None:
        return best_design(scheme.coordinate, scheme.count).levels
    return np.array(scheme.grid, np.float64) / float(scheme.grid_sigma)


def means_of(levels: Floats, coordinate: Source) -> Means:
    """Every coordinate has the same law, so these are the means of one.

    >>> scheme = Rotated(dim=128, bits=2)
    >>> round(means_of(levels_of(scheme), scheme.coordinate).error, 10)
    0.1160000703
    """
    shares, centroids, variances = floats_of(coordinate).cells((levels[:-1] + levels[1:]) / 2)
    excess = float(shares @ (centroids - levels) ** 2)
    along, square = float(shares @ (centroids * levels)), float(shares @ levels**2)
    return Means(along, square, float(shares @ variances) + excess, excess, shares)

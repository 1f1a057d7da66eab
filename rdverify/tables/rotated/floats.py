"""The error of a `Rotated` in float64: by its formula, or else from random directions."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rdverify.model.rotated import LEAST_SQUARES, NONE, Rotated
from rdverify.sampling.rotated import sample_overlap
from rdverify.tables.rotated.levels import levels_of, means_of
from rdverify.tables.rotated.signs import unbiased_in_float64

MAX_SAMPLED_DIM = 1 << 20
_SAMPLES = 1 << 22
_FEWEST_VECTORS = 64


class Estimate(NamedTuple):
    error: float
    standard_error: float
    vectors: int


def is_exact(scheme: Rotated) -> bool:
    return scheme.scaling == NONE or scheme.dim is None or scheme.is_sign


@lru_cache(maxsize=256)
def mean_error(scheme: Rotated) -> float:
    """Over |x|^2. Where it must be sampled, it has three or four digits."""
    if not is_exact(scheme):
        return sampled_error(scheme, _SAMPLES // 8).error
    if scheme.scaling == LEAST_SQUARES and scheme.dim:
        return (1 - 2 / math.pi) * (1 - 1 / scheme.dim)
    if scheme.scaling != NONE and scheme.dim:
        return unbiased_in_float64(scheme.dim)
    means = means_of(levels_of(scheme), scheme.coordinate)
    if scheme.scaling == NONE or not means.square:
        return means.error
    aligned = means.along**2 / means.square
    return 1 - aligned if scheme.scaling == LEAST_SQUARES else 1 / aligned - 1


@lru_cache(maxsize=256)
def sampled_error(scheme: Rotated, samples: int = _SAMPLES) -> Estimate:
    """The intercept of a regression on <u, q> and |q|^2.

    Their means are known, so only what is not linear in them is left to chance.
    """
    assert scheme.dim is not None
    levels, vectors = levels_of(scheme), max(samples // scheme.dim, _FEWEST_VECTORS)
    seen = sample_overlap(levels, scheme.dim, vectors, np.random.default_rng(0))
    means, errors = means_of(levels, scheme.coordinate), seen.scaled(scheme.scaling).errors
    columns = [np.ones(vectors)]
    for values, mean in ((seen.along, means.along), (seen.square, means.square)):
        if values.std() > 1e-9 * abs(mean):
            columns.append((values - mean) / values.std())
    controls = np.column_stack(columns)
    weights = np.linalg.pinv(controls)
    fit = weights @ errors
    variance = np.sum((weights[0] * (errors - controls @ fit)) ** 2) / (1 - len(columns) / vectors)
    return Estimate(float(fit[0]), float(variance) ** 0.5, vectors)

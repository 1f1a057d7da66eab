"""Intervals and tests whose false-alarm rates are bounds, not normal approximations."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from rdverify.sampling.quantizers import Floats


def binomial_interval(count: ArrayLike, trials: ArrayLike, alpha: float) -> tuple[Floats, Floats]:
    """The Clopper-Pearson interval, which misses at most `alpha` of the time."""
    k, n = np.asarray(count, dtype=np.float64), np.asarray(trials, dtype=np.float64)
    lower = special.betaincinv(np.maximum(k, 1), n - k + 1, alpha / 2)
    upper = special.betainccinv(k + 1, np.maximum(n - k, 1), alpha / 2)
    return np.where(k > 0, lower, 0.0), np.where(k < n, upper, 1.0)


def entropy(shares: ArrayLike) -> float:
    """In bits, with 0 log 0 = 0."""
    return float(special.entr(shares).sum() / math.log(2)) + 0.0


def rate_interval(
    counts: Sequence[int], extra_bits: Sequence[float], alpha: float
) -> tuple[float, float]:
    """Bounds on the entropy of the code symbols plus their further bits."""
    lower, upper = binomial_interval(counts, sum(counts), alpha / len(counts))
    least = np.minimum(special.entr(lower), special.entr(upper)).sum() / math.log(2)
    most = entropy(np.clip(1 / math.e, lower, upper))
    return float(least + lower @ extra_bits), float(most + upper @ extra_bits)


def mean_tolerance(variance: float, count: int, alpha: float) -> float:
    """How far `mean_is_within` lets a mean of `count` independent values stray."""
    return math.sqrt(2 * variance * math.log(2 / alpha) / count)


def mean_is_within(values: Floats, low: float, high: float, variance: float, alpha: float) -> bool:
    """Whether independent values fit a mean in [low, high] and a variance of at most `variance`.

    If they do have them, this is False at most `alpha` of the time, whatever their distribution.
    The influence function psi below has exp(psi(z)) <= 1 + z + z^2/2, so Markov's inequality
    bounds its sum (Catoni's estimator). It is the plain mean but for outliers.
    """
    tolerance = mean_tolerance(variance, len(values), alpha)

    def influence(deviations: Floats) -> float:
        if variance == 0:
            return float(deviations.mean())
        z = np.clip(deviations * (tolerance / variance), -1e150, 1e150)
        return float((np.sign(z) * np.log1p(np.abs(z) + z * z / 2)).mean()) * variance / tolerance

    return influence(values - high) <= tolerance and influence(values - low) >= -tolerance

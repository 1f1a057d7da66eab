"""Each interval misses as seldom as it says, and is no wider than that needs."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import optimize, stats

from rdverify.sampling.estimates import (
    binomial_interval,
    entropy,
    mean_is_within,
    mean_tolerance,
    rate_interval,
)


@pytest.mark.parametrize("trials", [1, 2, 12])
def test_each_end_of_the_binomial_interval_leaves_half_of_alpha(trials):
    counts = np.arange(trials + 1)
    lower, upper = binomial_interval(counts, trials, 0.02)
    assert (lower[0], upper[-1]) == (0, 1)
    assert stats.binom.sf(counts[1:] - 1, trials, lower[1:]) == pytest.approx(0.01, rel=1e-9)
    assert stats.binom.cdf(counts[:-1], trials, upper[:-1]) == pytest.approx(0.01, rel=1e-9)


def test_entropy_is_in_bits_and_never_minus_zero():
    assert entropy([0.5, 0.25, 0.25, 0]) == pytest.approx(1.5, rel=1e-15)
    assert str(entropy([1.0])) == "0.0"


@pytest.mark.parametrize("counts", [[37, 60, 3], [2, 0, 900]])
def test_the_rate_interval_is_the_range_over_each_share_s_own_interval(counts):
    extra, least, most = [0.0, 8.0, 1.5], 0, 0
    for count, bits in zip(counts, extra, strict=True):
        ends = stats.binomtest(count, sum(counts)).proportion_ci(1 - 0.03 / 3)
        shares = np.linspace(max(ends.low, 1e-300), ends.high, 20_001)
        terms = -shares * np.log2(shares)
        least, most = least + terms.min() + bits * ends.low, most + terms.max() + bits * ends.high
    assert rate_interval(counts, extra, 0.03) == pytest.approx((least, most), rel=1e-7)


@pytest.mark.parametrize(("variance", "count", "alpha"), [(1, 100, 0.05), (1e-6, 7, 1e-9)])
def test_the_tolerance_is_where_chernoff_s_bound_reaches_half_of_alpha(variance, count, alpha):
    shift = mean_tolerance(variance, count, alpha)
    exponent = optimize.minimize_scalar(lambda t: count * (t * t * variance / 2 - t * shift)).fun
    assert math.exp(exponent) == pytest.approx(alpha / 2, rel=1e-6)


@pytest.mark.parametrize(("p", "alpha"), list(product([0.5, 0.1, 0.004], [0.05, 1e-6])))
def test_coin_tosses_raise_a_false_alarm_at_most_alpha_of_the_time(p, alpha):
    """The rate is summed exactly, over every number of heads."""
    heads = np.arange(401)
    alarms = [not mean_is_within(1.0 * (heads[1:] <= k), p, p, p * (1 - p), alpha) for k in heads]
    assert 0 < stats.binom.pmf(heads, 400, p)[alarms].sum() <= alpha


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("variance", [4.0, 1e-12])
def test_a_mean_just_past_the_tolerance_is_rejected(side, variance):
    reach = math.sqrt(2 * variance * math.log(200) / 10_000)
    values = [np.full(10_000, 5 + side * (2 + share * reach)) for share in (0.99, 1.01)]
    assert [mean_is_within(v, 3, 7, variance, 0.01) for v in values] == [True, False]


@pytest.mark.parametrize("side", [1, -1])
def test_one_outlier_counts_by_the_logarithm_of_its_size(side):
    # With t the tolerance, an outlier d is rejected once 1 + td + (td)^2 / 2 > exp(n t^2) = 4^2.
    t = math.sqrt(2 * math.log(4) / 50)
    largest = (math.sqrt(2 * 16 - 1) - 1) / t
    runs = [np.r_[side * share * largest, np.zeros(49)] for share in (0.999, 1.001, 1e200)]
    assert [mean_is_within(run, 0, 0, 1, 0.5) for run in runs] == [True, False, False]


def test_with_no_variance_the_mean_must_lie_in_the_range():
    fits = [mean_is_within(np.full(4, value), 1, 2, 0, 0.01) for value in (0.999, 1, 2, 2.001)]
    assert fits == [False, True, True, False]

"""The false-alarm rates of a run's checks add up to the one that the run states."""

import math
import re

import numpy as np
import pytest

from rdverify import InputError
from rdverify.sampling import estimates
from rdverify.testing import check_quantizer, statistics
from rdverify.testing.coins import strata
from tests.testing.subjects import RIGHT

SAMPLED = ["distortion", "frequencies", "finite-length"]
SMALL = {"samples": 1 << 13, "dtype": "float64"}


def scaled_sign(x):
    return np.abs(x).mean() * np.sign(x)


@pytest.fixture
def spent(monkeypatch):
    """The chance of a false alarm in each comparison that is made, by the union bound."""
    chances = []

    def binomial_interval(count, trials, alpha):
        chances.append(alpha * np.size(count))
        return estimates.binomial_interval(count, trials, alpha)

    def mean_is_within(values, low, high, variance, alpha):
        chances.append(alpha)
        return estimates.mean_is_within(values, low, high, variance, alpha)

    def limit(tests, alpha, real=strata.limit):
        chances.append(2 * tests * math.exp(-real(tests, alpha)))
        return real(tests, alpha)

    monkeypatch.setattr(statistics, "binomial_interval", binomial_interval)
    monkeypatch.setattr(statistics, "mean_is_within", mean_is_within)
    monkeypatch.setattr(strata, "limit", limit)
    return chances


def test_the_comparisons_of_a_run_spend_the_stated_rate_and_no_more(spent):
    report = check_quantizer(scaled_sign, "scaled-sign", only=SAMPLED, false_alarm=0.003, **SMALL)
    assert math.fsum(spent) == pytest.approx(0.003, rel=1e-12)
    stated = [re.search(r"False-alarm rate (\S+)\.", c.outcome.evidence)[1] for c in report.checks]
    assert stated == ["0.001"] * 3
    assert "with probability 0.003 at most" in report.notes[-1]


def test_a_check_of_many_shares_splits_its_part_over_them(spent, unexplained):
    check_quantizer(np.zeros_like, "random-k", ratio=0.25, only="unbiased", **SMALL)
    assert spent[:2] == pytest.approx([1e-6 / 5 / 2] * 2, rel=1e-12)


def test_independence_splits_its_part_over_the_lags(spent):
    subject, scheme, parameters = RIGHT["qsgd"]
    check_quantizer(subject, scheme, only="independence", **SMALL, **parameters)
    assert math.fsum(spent) == pytest.approx(1e-6 / 4, rel=1e-12)


@pytest.mark.parametrize("rate", [0, 1, -0.1, 0.9e-100, math.nan])
def test_a_rate_that_is_no_probability_is_refused(rate):
    with pytest.raises(InputError, match="between 1e-100 and 1"):
        check_quantizer(scaled_sign, "scaled-sign", false_alarm=rate)

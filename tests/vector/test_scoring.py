"""A score is what a plain encoder gives, and its intervals cover as often as they say."""

import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

from rdverify.vector.scoring import Score, score, scoring_count

CORNERS = math.sqrt(2 / math.pi) * np.array([[1.0, 1], [1, -1], [-1, 1], [-1, -1]])


def scored(batches, codebook, trained, lam=0.0):
    supply = SimpleNamespace(scoring=lambda count: batches, threads=1, dim=codebook.shape[1])
    return score(supply, codebook, np.array(trained), lam, 0)


@pytest.mark.parametrize("lam", [0.0, 0.6])
def test_a_score_is_that_of_a_plain_encoder(lam):
    generator, trained = np.random.default_rng(0), [0.5, 0.25, 0.125, 0.125]
    batches = [generator.normal(0, s, (n, 2)).astype("f4") for s, n in ((1, 700), (3, 200))]
    lengths = np.array([1, 2, 3, 3])
    distances = ((np.concatenate(batches)[:, None] - CORNERS) ** 2).sum(axis=2)
    cells = (distances + lam * lengths).argmin(axis=1)
    errors, bits = distances[np.arange(900), cells] / 2, lengths[cells] / 2
    found = scored(batches, CORNERS, trained, lam)
    assert found.samples == 900
    assert list(found.probabilities) == list(np.bincount(cells) / 900)
    assert found.rate == pytest.approx(stats.entropy(np.bincount(cells), base=2) / 2, rel=1e-12)
    assert (found.code_rate, found.rate_error) == pytest.approx((bits.mean(), bits.std() / 30))
    assert found.distortion == pytest.approx(errors.mean(), rel=1e-6)
    assert found.distortion_error == pytest.approx(errors.std() / 30, rel=1e-6)


def test_a_codebook_that_holds_the_data_has_no_error():
    codebook = np.array([[1.0, 2], [3, 4]])
    found = scored([np.tile(codebook, (20, 1)).astype("f4")], codebook, [0.5, 0.5])
    assert (found.distortion_interval(), found.rate_interval()) == ((0, 0), (0.5, 0.5))


def test_the_interval_of_the_distortion_misses_as_often_as_it_says():
    runs = np.random.default_rng(0).standard_normal((400, 1000, 2), dtype="f4")
    intervals = [scored([run], CORNERS, [0.25] * 4).distortion_interval(0.2) for run in runs]
    misses = sum(not low < 1 - 2 / math.pi < high for low, high in intervals)
    assert stats.binomtest(misses, 400, 0.2).pvalue > 1e-6


@pytest.mark.parametrize(("rate", "code_rate", "top"), [(1.0, 1.5, 1.5), (1.0, 0.9, 1.0)])
def test_intervals_reach_the_tabled_normal_quantiles(rate, code_rate, top):
    found, z = Score(np.ones(1), rate, code_rate, 0.01, 0.5, 0.1, 100), 2.5758293035
    assert found.distortion_interval() == pytest.approx((0.5 - z / 10, 0.5 + z / 10), rel=1e-9)
    assert found.rate_interval() == pytest.approx((rate - z / 100, top + z / 100), rel=1e-9)
    assert found.rate_interval(0.05)[0] == pytest.approx(rate - 0.019599639845, rel=1e-9)


def test_no_interval_reaches_below_zero():
    found = Score(np.ones(1), 0.1, 0.1, 1.0, 0.1, 1.0, 4)
    assert (found.rate_interval()[0], found.distortion_interval()[0]) == (0, 0)


@pytest.mark.parametrize(
    ("cells", "dim", "count"),
    [(2, 2, 2**24), (1000, 4, 5_000_000), (65_536, 8, 2**20), (2, 4096, 2**20)],
)
def test_the_number_of_scoring_vectors_is_bounded_by_work_and_by_memory(cells, dim, count):
    assert scoring_count(cells, dim) == count

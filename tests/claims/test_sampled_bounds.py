"""What a sampled claim allows for: the gain of sample means, the tolerance, and its 10%."""

import math
import re

import pytest
from scipy import stats

from rdverify import Centroid, Effort, InputError, Kept, MatchesSamples, Scheme
from rdverify.claims import sampled
from rdverify.engine.predictions import predict
from rdverify.model.catalogue import find_scheme
from rdverify.model.sources import find_source

LENGTH = 2**15


def gain(lower, upper):
    mass = stats.norm.cdf(upper) - stats.norm.cdf(lower)
    return stats.truncnorm(lower, upper).var() * min(1 / LENGTH, mass)


@pytest.mark.parametrize(
    ("edges", "cells", "expected"),
    [
        ((1,), (Centroid(), Centroid()), gain(-math.inf, 1) + gain(1, math.inf)),
        ((-1, 2), (0, Centroid(), Kept(8)), gain(-1, 2)),
        ((-1, 1, 2), (Kept(8), 0, 1, Centroid()), gain(2, math.inf)),
        ((-5,), (Centroid(), 0), gain(-math.inf, -5)),
        ((0, 0, 1), (0, Centroid(), Centroid(), 1), gain(0, 1)),
    ],
)
def test_each_centroid_gains_its_variance_over_the_length(edges, cells, expected):
    scheme, source = Scheme("own", edges, cells), find_source("gaussian")
    found = sampled._centroid_gain(scheme, source, predict(scheme, source).case)
    assert found == pytest.approx(expected, rel=1e-6, abs=0)
    assert found <= sampled.sample_mean_gain(len(cells), LENGTH) == len(cells) / LENGTH


@pytest.fixture
def check(monkeypatch):
    """A claim on few vectors, with a rate interval of our choosing."""
    monkeypatch.setattr(sampled, "_VECTORS", 2)

    def run(scheme, interval, effort=None, **claimed):
        monkeypatch.setattr(sampled, "rate_interval", lambda *_: interval)
        return MatchesSamples("claim", scheme, **claimed).check(effort or Effort())

    return run


@pytest.mark.parametrize(
    ("interval", "rate", "verdict"),
    [
        ((9, 11), 10, "supported"),
        ((9, 11), 11, "supported"),
        ((9, 11), 9.99, "undecided"),
        ((9, 11), 9, "undecided"),
        ((9, 11), 8.99, "refuted"),
        ((9, 11), 11.01, "refuted"),
        ((0, 0.01), 0, "undecided"),
    ],
)
def test_a_rate_lies_in_its_interval_and_is_pinned_to_a_tenth(check, interval, rate, verdict):
    assert check("scaled-sign", interval, rate=rate).verdict == verdict


@pytest.mark.parametrize(("rate", "verdict"), [(0, "supported"), (0.005, "undecided")])
def test_only_a_derived_rate_of_0_is_pinned_without_samples(check, rate, verdict):
    assert check(Scheme("one", (), (0,)), (0, 0.01), rate=rate).verdict == verdict


@pytest.mark.parametrize(("thorough", "vectors"), [(False, 2), (True, 16)])
def test_the_tolerance_is_catoni_s_plus_the_gain(check, thorough, vectors):
    mean = math.sqrt(2 / math.pi)
    fourth = stats.halfnorm.expect(lambda t: (t - mean) ** 4)
    variance = (fourth - (1 - mean**2) ** 2) / LENGTH
    expected = math.sqrt(2 * variance * math.log(4e7) / vectors) + 2 * gain(0, math.inf)
    evidence = check("scaled-sign", (1, 1), Effort(thorough=thorough)).evidence
    assert f"on {vectors * LENGTH:,} samples" in evidence
    assert re.search(r"\+- (\S+)", evidence)[1] == f"{expected:.2g}"


def test_the_gain_widens_the_claim_downwards_only(check, monkeypatch):
    monkeypatch.setattr(sampled, "_centroid_gain", lambda *_: 0.2)
    monkeypatch.setattr(sampled, "_VECTORS", 8)
    found = [check("scaled-sign", (1, 1), distortion=d).verdict for d in (0.3, 0.5, 0.6)]
    assert found == ["refuted", "undecided", "refuted"]


def test_sampling_is_no_proof_and_needs_every_parameter():
    assert not MatchesSamples("claim", "scaled-sign").is_proof
    with pytest.raises(InputError, match="needs a value of beta"):
        MatchesSamples("claim", find_scheme("ternary")).check(Effort())

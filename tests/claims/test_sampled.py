import pytest

from rdverify import Centroid, Effort, Kept, MatchesSamples, Scheme

# Nearly all of this error is in a centroid cell that is narrow, and so gains little from its mean.
NARROW = Scheme("narrow", ("-0.03", "0.03"), (Kept(8), Centroid(), Kept(8)))


@pytest.mark.parametrize(
    ("scheme", "beta", "claimed", "verdict"),
    [
        ("topk", 0.01, {}, "supported"),
        ("topk", 0.01, {"distortion": 9e-5}, "refuted"),
        ("topk", 0.01, {"distortion": 3e-7}, "refuted"),
        ("topk", 0, {}, "supported"),
        ("topk", 0, {"distortion": 1e-20}, "refuted"),
        (NARROW, None, {}, "supported"),
        (NARROW, None, {"distortion": 2e-5}, "refuted"),
    ],
)
def test_a_small_value_is_held_to_its_own_size(scheme, beta, claimed, verdict):
    claim = MatchesSamples("small", scheme, {} if beta is None else {"beta": beta}, **claimed)
    assert claim.check(Effort()).verdict == verdict


@pytest.mark.parametrize(
    ("scheme", "beta", "claimed", "vague"),
    [
        ("topk", 1e-5, {}, "distortion"),
        ("topk", "1e-90", {}, "distortion"),
        ("topk", "1e-90", {"distortion": 0}, "distortion"),
        ("ternary", 4.5, {}, "rate"),
        ("ternary", 7, {"rate": 0}, "rate"),
    ],
)
def test_agreement_that_means_nothing_is_undecided(scheme, beta, claimed, vague):
    outcome = MatchesSamples("vague", scheme, {"beta": beta}, **claimed).check(Effort())
    assert outcome.verdict == "undecided"
    assert f"cannot pin the {vague} down" in outcome.evidence

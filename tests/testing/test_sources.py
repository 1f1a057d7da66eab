"""`check` under sources with heavy tails, a pole, or no symmetry."""

import functools
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from rdverify import InputError
from rdverify.model.sources import find_source
from rdverify.testing import check_quantizer
from rdverify.testing.laws import law_of
from tests.effort import some

SKEWED, HEAVY, HEAVIEST = "density(exp(-x), 0, inf)", "student-t(5)", "student-t(2.5)"


def scaled_sign(x):
    return np.abs(x).mean() * np.sign(x)


def top_tenth(x, bits=None):
    kept = x * (np.abs(x) >= np.sort(np.abs(x))[-max(1, len(x) // 10)])
    step = np.abs(x).max() / 127
    return np.round(kept / step) * step if bits else kept


def ternary(x):
    cells = np.digitize(x, [-0.5, 0.5])
    means = np.bincount(cells, x, 3) / np.bincount(cells, minlength=3).clip(1)
    return (means * [1, 0, 1])[cells]


def int4(x, top=7):
    blocks = x.reshape(-1, 32)
    scale = np.abs(blocks).max(axis=1, keepdims=True) / top
    return (np.round(blocks / scale) * scale).ravel()


def random_tenth(x, coins=np.random.default_rng(0), ratio=0.1):  # noqa: B008
    return x * (coins.random(len(x)) < ratio)


# A right subject, a wrong one, and what both are said to be.
CASES = [
    (scaled_sign, lambda x: 1.5 * scaled_sign(x), "scaled-sign", {}),
    (top_tenth, lambda x: 0.7 * top_tenth(x), "topk", {"ratio": 0.1}),
    (ternary, lambda x: ternary(x) * (np.abs(x) > 0.9), "ternary", {"beta": 0.5}),
    (int4, lambda x: int4(x, 6), "int4", {}),
    (random_tenth, lambda x: random_tenth(x, ratio=0.3), "random-k", {"ratio": 0.1}),
]


@functools.cache
def quickly_drawn(source):
    """The general way to draw from a density takes most of a test's time."""
    if source != SKEWED:
        return source
    return replace(find_source(source), draw=lambda generator, n: generator.exponential(size=n) - 1)


def verdict(subject, scheme, source, only="distortion", **options):
    source = quickly_drawn(source)
    options = {"samples": 1 << 19, "dtype": "float64"} | options
    return check_quantizer(subject, scheme, source=source, only=only, **options)[only].verdict


@pytest.mark.parametrize("source", some([SKEWED, "sphere(2)", "student-t(9)", "logistic"], 4))
@pytest.mark.parametrize(("right", "wrong", "scheme", "options"), CASES)
def test_right_and_wrong_are_told_apart(source, right, wrong, scheme, options):
    assert verdict(right, scheme, source, **options) == "supported"
    assert verdict(wrong, scheme, source, **options) == "refuted"


def test_without_symmetry_signs_and_centroids_are_uneven():
    assert verdict(ternary, "ternary", SKEWED, "frequencies", beta=0.5) == "supported"
    with pytest.raises(InputError, match="negation"):
        verdict(ternary, "ternary", SKEWED, "negation", beta=0.5)
    assert verdict(scaled_sign, "scaled-sign", SKEWED, "frequencies") == "supported"


def test_an_error_with_no_variance_is_undecided_and_a_bounded_one_is_not():
    assert verdict(scaled_sign, "scaled-sign", HEAVIEST) == "undecided"
    assert verdict(top_tenth, "topk", HEAVIEST, ratio=0.1) == "supported"
    assert verdict(int4, "int4", HEAVIEST) == "supported"


def test_kept_values_that_a_rare_peak_rounds_away_refute_nothing():
    """Such peaks are rare enough to need a long run, so here they are put in."""
    source = find_source(HEAVY)

    def draw(generator, count):
        return np.append(source.draw(generator, count - 1), 1e4 ** (generator.random() < 0.2))

    peaked, options = replace(source, draw=draw), {"only": "frequencies", "ratio": 0.1}
    assert verdict(lambda x: top_tenth(x, 8), "topk", peaked, **options) == "undecided"
    assert verdict(lambda x: x, "topk", peaked, **options) == "refuted"


def test_a_rounding_that_could_hide_half_of_the_kept_values_supports_nothing():
    def twentieth(x):
        step = np.abs(x).max() / 7
        return np.round(x / step) * step * (np.abs(x) >= np.quantile(np.abs(x), 0.95))

    assert verdict(twentieth, "topk", "student-t(3)", ratio=0.1, bits=4) == "undecided"


def test_values_that_underflow_keep_their_sign():
    source = "generalized-gaussian(0.1)"
    assert (
        verdict(scaled_sign, "scaled-sign", source, "frequencies", dtype="float16") == "supported"
    )


@pytest.mark.parametrize(
    ("name", "law"),
    [
        (SKEWED, stats.expon()),
        (HEAVY, stats.t(5)),
        ("generalized-gaussian(0.5)", stats.gennorm(0.5)),
        ("sphere(2)", stats.arcsine()),
    ],
)
def test_the_quadrature_has_the_fourth_moment_and_the_magnitudes(name, law):
    own, masses = law_of(find_source(name)), np.array([0.9, 0.3, 1e-3])
    assert own.mean_of(lambda size: size**4) == pytest.approx(3 + law.stats("k"), rel=1e-4)
    far = own.size_beyond(masses) * law.std()
    assert law.sf(law.mean() + far) + law.cdf(law.mean() - far) == pytest.approx(masses)

"""Right code that is easily refuted, and wrong code that easily passes."""

import itertools
import random
import time

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rdverify import Scheme
from rdverify.model.sources import find_source
from rdverify.testing import check_quantizer
from rdverify.testing.catalogue import contract_for
from tests import practical
from tests.testing import compressors
from tests.testing.subjects import BETA, generator, keep, norm, tenth, ternary

QUICK = {"samples": 1 << 19, "dtype": "float32"}


@pytest.mark.parametrize("compare", [np.greater, np.greater_equal])
def test_each_value_near_an_edge_goes_its_own_way(compare):
    options = {"beta": 1, "dtype": "bfloat16", "only": "cells,ties,long-vector,scaling,negation"}
    check_quantizer(lambda x: x * compare(abs(x), 1), "topk", **options).raise_for_failure()
    means = check_quantizer(lambda x: practical.ternary_means(x, 1), "ternary", **options)
    means.raise_for_failure()


def test_a_typed_threshold_is_inside_the_theory_at_any_number_of_samples():
    stated, typed, wrong = (
        contract_for("topk", find_source("gaussian"), 1.0, {"beta": b, "bits": 32}).theory(
            1 << 16, 0
        )
        for b in ("1.2815516", "1.282", "1.284")
    )
    assert stated.low < typed.distortion < stated.high < wrong.distortion
    for (_, least, most), (_, *near), (_, *far) in zip(
        stated.shares, typed.shares, wrong.shares, strict=True
    ):
        assert least < np.mean(near) < most
        assert not least < np.mean(far) < most


def test_a_typed_scale_passes():
    options = {"beta": "2/sqrt(3)", "levels": 15, "only": "cells,frequencies,distortion,unbiased"}
    assert check_quantizer(
        lambda u: practical.qsgd(u, 1.155, 15, generator()), "qsgd", **options, **QUICK
    )


@pytest.mark.parametrize("count", [1, 2])
def test_the_variance_of_random_k_follows_its_gain(count):
    def subject(u):
        return practical.random_k(u, count, generator(), len(u) / count)

    options = {"ratio": 0.01, "unbiased": 1, "length": 199, "only": "distortion", **QUICK}
    (check,) = check_quantizer(subject, "random-k", **options).checks
    assert check.verdict != "refuted"
    expected, within = (
        float(check.evidence.split(w)[1].split()[0].strip(",")) for w in ("expected", "within")
    )
    assert expected == pytest.approx(199 / count - 1, rel=0.01)
    variance = (3 * count / 199 * (199 / count - 1) ** 4 - expected**2) / 199
    assert within > (2 * variance * np.log(1e7) / (QUICK["samples"] // 199)) ** 0.5


def test_a_sibling_is_imported_inside_the_function(cli, tmp_path):
    (tmp_path / "beside_the_subject.py").write_text("def scale(u):\n    return abs(u).mean()\n")
    (tmp_path / "q.py").write_text(
        "import numpy as np\ndef q(u):\n    from beside_the_subject import scale\n"
        "    return scale(u) * np.sign(u)\n"
    )
    assert cli("check", f"{tmp_path}/q.py:q", "--as", "scaled-sign", "--only", "scale").code == 0


@settings(max_examples=2)
@given(st.integers(100, 200))
def test_it_runs_inside_a_users_own_search(seed):
    options = {"seed": seed, "only": "zero-vector", "dtype": "float32"}
    assert check_quantizer(practical.scaled_sign, "scaled-sign", **options)
    assert not check_quantizer(np.ones_like, "scaled-sign", **options)


def test_edges_far_in_the_tail_are_checked():
    scheme = Scheme("far", [208, 432], [0, 416, 448])

    def subject(levels):
        return lambda u: np.array(levels)[np.searchsorted([208, 432], u)]

    check_quantizer(subject([0, 416, 448]), scheme, **QUICK).raise_for_failure()
    assert not check_quantizer(subject([0, 416, 416]), scheme, only="cells")


def test_levels_of_one_value_are_one_symbol():
    assert check_quantizer(np.zeros_like, "ternary-threshold", beta=0, only="frequencies", **QUICK)


def test_a_slow_first_call_is_no_hang():
    compiled = set()

    def subject(u):
        time.sleep(0.6 * (u.dtype not in compiled))
        compiled.add(u.dtype)
        return practical.scaled_sign(u)

    assert check_quantizer(subject, "scaled-sign", only="strided", timeout=0.5, dtype="float32")


def test_terngrad_must_keep_a_constant_vector(unexplained):
    report = check_quantizer(compressors.clipped_terngrad(1e3), "terngrad", only="constant-vector")
    assert "became 0" in report["constant-vector"].evidence


def sharing(draws):
    def subject(u):
        step = np.abs(u).max() or 1
        return np.floor(u / step + draws(len(u))) * step

    return subject


def window(u):
    return keep(u, (generator().integers(len(u)) + np.arange(tenth(u))) % len(u))


@pytest.mark.parametrize(
    ("subject", "scheme", "parameters", "words"),
    [
        (sharing(lambda _: generator().random()), "terngrad", {}, "One random number"),
        (sharing(lambda d: np.resize(generator().random(16), d)), "terngrad", {}, "16 apart"),
        (sharing(lambda d: np.resize(generator().random(23), d)), "terngrad", {}, "23 apart"),
        (sharing(lambda d: np.random.default_rng(1).random(d)), "terngrad", {}, "seeded anew"),
        (
            lambda u: np.floor(np.clip(u, -2, 2) + generator().random()),
            "qsgd",
            {"beta": 2, "levels": 2},
            "1 apart",
        ),
        (window, "random-k", {"ratio": 0.1}, "1 apart"),
        (lambda u: u * (generator().random() < 0.1), "random-k", {"ratio": 0.1}, "1 apart"),
    ],
)
def test_shared_random_numbers_are_found(subject, scheme, parameters, words, unexplained):
    options = {"only": "independence", "samples": 1 << 16, "dtype": "float32", **parameters}
    (check,) = check_quantizer(subject, scheme, **options).checks
    assert check.verdict == "refuted"
    assert words in check.evidence


@pytest.mark.parametrize("period", [1_000, 1_024, None])
@pytest.mark.parametrize("scheme", ["terngrad", "qsgd", "random-k"])
def test_a_long_table_of_draws_that_is_used_again_is_found(scheme, period, unexplained):
    def subject(u):
        draws = np.resize(generator().random(period or len(u)), len(u))
        if scheme == "random-k":
            return u * (draws < 0.1)
        step = np.abs(u).max() if scheme == "terngrad" else np.linalg.norm(u.astype(float)) / 4
        return np.sign(u) * step * np.floor(np.abs(u) / (step or 1) + draws)

    own = {"random-k": {"ratio": 0.1}, "qsgd": {"levels": 4}}.get(scheme, {})
    options = {"only": "independence", "samples": 1 << 19, "dtype": "float32", **own}
    (check,) = check_quantizer(subject, scheme, **options).checks
    assert check.verdict == ("refuted" if period else "supported")


@pytest.mark.parametrize(
    ("reseed", "library"), [(np.random.seed, "NumPy"), (random.seed, "Python")]
)
def test_a_subject_that_reseeds_a_global_generator_is_found(reseed, library, unexplained):
    steps = itertools.count()

    def subject(u):
        reseed(next(steps))
        return practical.qsgd(u, norm(u), 4, generator())

    (check,) = check_quantizer(subject, "qsgd", only="global-generators").checks
    assert check.verdict == "refuted"
    assert library in check.evidence


def test_vectors_too_short_to_tell_are_undecided():
    options = {"beta": BETA, "samples": 100_000, "length": 16, "only": "distortion"}
    (check,) = check_quantizer(ternary, "ternary", **options).checks
    assert check.verdict == "undecided"
    assert "short vectors" in check.evidence


def test_natural_compression_has_its_variance():
    report = check_quantizer(compressors.natural, "natural", only="distortion", samples=1 << 21)
    assert report
    assert "expected 0.0817206 " in report["distortion"].evidence


@pytest.mark.parametrize(
    ("subject", "scheme", "parameters", "check"),
    [
        (compressors.bucketed(4, 256, norm), "qsgd", {"block": 128}, "blocks"),
        (
            compressors.bucketed(300, None),
            "qsgd",
            {"levels": 301, "scaling": "absmax"},
            "neighbours",
        ),
        (compressors.clipped_terngrad(2.4), "terngrad", {"clip": 2.5}, "long-vector"),
        (lambda u: compressors.natural(u, np.rint), "natural", {}, "unbiased"),
        (compressors.min_max(8, zero_point=True), "min-max", {}, "levels"),
        (compressors.min_max(7), "min-max", {}, "distortion"),
    ],
)
def test_a_compressor_with_one_defect(subject, scheme, parameters, check, unexplained):
    report = check_quantizer(subject, scheme, only=check, **QUICK, **parameters)
    assert report[check].verdict == "refuted"

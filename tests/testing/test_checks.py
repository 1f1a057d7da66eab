import random
import time

import numpy as np
import pytest
from scipy import stats

from rdverify import Centroid, InputError, Scheme, beta, design
from rdverify.testing import (
    assert_formula,
    check_quantizer,
    from_factory,
    from_pair,
    from_torch,
    parametrize_checks,
)
from tests import practical
from tests.effort import IS_THOROUGH
from tests.testing.subjects import BETA, FAULTY, LEVEL, RIGHT, ternary

QUICK = {"samples": 1 << 20}
# Each differs from another right subject in single outputs, and its sampling is slow.
VARIANTS = {"optional context", "sign of zero is zero", "kept as bfloat16", "largest k by floor"}


@pytest.mark.parametrize("name", RIGHT)
def test_right_subjects_pass(name):
    subject, scheme, parameters = RIGHT[name]
    only = "ties,long-vector,scaling" if name in VARIANTS and not IS_THOROUGH else ()
    report = check_quantizer(subject, scheme, dtype="float32", only=only, **QUICK, **parameters)
    report.raise_for_failure()


@pytest.mark.parametrize("name", FAULTY)
def test_each_fault_is_caught_by_its_check(name):
    subject, scheme, parameters, check, words = FAULTY[name]
    report = check_quantizer(subject, scheme, only=check, **QUICK, **parameters)
    assert report[check].verdict == "refuted"
    assert report[check].outcome.details.keys() & {"input", "repeat"}
    with pytest.raises(AssertionError) as failure:
        report.raise_for_failure()
    assert words in " ".join(str(failure.value).split())


@parametrize_checks(practical.scaled_sign, "scaled-sign", dtype=["float16", "bfloat16"], **QUICK)
def test_the_parametrizer_gives_one_test_to_a_check(check):
    check()


def test_a_users_own_scheme():
    scheme, best = Scheme("four", [-beta, 0, beta], [Centroid()] * 4), design(4)

    def subject(u):
        return best.levels[np.searchsorted(best.thresholds, u)]

    assert check_quantizer(subject, scheme, beta=0.9816, dtype="float64", **QUICK)
    assert not check_quantizer(subject, scheme, beta=1.1, only="frequencies", **QUICK)


@pytest.mark.parametrize(
    ("subject", "check"),
    [
        (lambda u: ternary(u, level=LEVEL + (0.005 * 0.19025 / 0.5485) ** 0.5), "distortion"),
        (lambda u: ternary(u, threshold=1.01 * BETA), "frequencies"),
    ],
)
def test_small_faults_are_caught_at_default_settings(subject, check):
    assert check_quantizer(subject, "ternary", beta=BETA, only=check)[check].verdict == "refuted"


def test_too_few_samples_are_undecided():
    report = check_quantizer(
        ternary, "ternary", beta=BETA, samples=500, only="distortion,frequencies"
    )
    assert [check.verdict for check in report.checks] == ["undecided"] * 2
    assert (report.exit_code, bool(report)) == (3, False)


def test_false_alarms_stay_under_the_stated_rate():
    options = {"beta": 3, "samples": 1 << 12, "false_alarm": 0.2, "only": "distortion,frequencies"}
    runs = [
        check_quantizer(lambda u: practical.ternary_means(u, 3), "ternary", seed=s, **options)
        for s in range(30)
    ]
    assert sum(run.exit_code == 1 for run in runs) <= 0.2 * len(runs)


def test_a_hang_is_a_finding():
    report = check_quantizer(lambda u: time.sleep(0.5), "scaled-sign", timeout=0.2)
    assert [check.verdict for check in report.checks[:2]] == ["refuted", "undecided"]
    assert "did not return" in report.checks[0].evidence


def test_global_generators_are_seeded_and_put_back():
    subject, scheme, parameters = RIGHT["qsgd"]
    before = random.getstate(), np.random.get_state()[1].tolist()  # noqa: NPY002
    first, second = (
        check_quantizer(subject, scheme, only="shape,distortion", **QUICK, **parameters)
        for _ in "12"
    )
    assert first["distortion"].evidence == second["distortion"].evidence
    assert (random.getstate(), np.random.get_state()[1].tolist()) == before  # noqa: NPY002


def test_legitimate_choices_are_noted():
    report = check_quantizer(*RIGHT["largest k by floor"][:2], ratio=0.1, dtype="float64", **QUICK)
    assert "taken to the floor." in report.notes[0]


class Pair:
    def compress(self, tensor, name):
        return (tensor < 0, abs(tensor).mean()), tensor.shape

    def decompress(self, payload, shape):
        return (payload[1] * (1 - 2.0 * payload[0])).reshape(shape)


class ErrorFeedback:
    residual = 0

    def __call__(self, u):
        output = practical.scaled_sign(u + self.residual)
        self.residual = (u - output).mean() + 0.01
        return output


def test_adapters():
    pair = from_pair(lambda u: (np.sign(u), np.abs(u).mean()), lambda signs, scale: signs * scale)
    for subject in (pair, Pair(), Pair, from_factory(ErrorFeedback)):
        assert check_quantizer(subject, "scaled-sign", only="scale", dtype="float64")
    assert not check_quantizer(ErrorFeedback(), "scaled-sign", only="scale")


def test_pytorch_tensors():
    pytest.importorskip("torch", reason="PyTorch is optional, and is not installed")
    options = {"dtype": ["float32", "bfloat16"], **QUICK}
    assert check_quantizer(from_torch(Pair()), "scaled-sign", **options)
    in_place = from_torch(lambda t: t.abs().mean() * t.sign_())
    assert not check_quantizer(in_place, "scaled-sign", only="input-unchanged", **options)


@pytest.mark.parametrize(
    ("scheme", "parameters", "cause"),
    [
        ("ternary", {}, "needs a value of beta"),
        ("topk", {"ratio": 2}, "at most 1"),
        ("topk", {"ratio": 0.1, "beta": 1}, "not both"),
        ("scaled-sign", {"dtype": "int8"}, "unknown dtype"),
        ("scaled-sign", {"false_alarm": 0}, "false-alarm"),
    ],
)
def test_bad_settings(scheme, parameters, cause):
    with pytest.raises(InputError, match=cause):
        check_quantizer(ternary, scheme, **parameters)


def test_a_users_formula_is_held_against_ours_in_the_tails_too():
    assert_formula(lambda b: stats.chi2.cdf(b * b, 3), "topk")

    def naive(b):
        return 2 * stats.norm.cdf(b) - 1 - 2 * b * stats.norm.pdf(b)

    assert_formula(naive, "topk", domain=(0.1, 30))
    for faulty in (naive, lambda b: np.nan, lambda b: 1 / 0):
        with pytest.raises(AssertionError, match="simplest: beta = "):
            assert_formula(faulty, "topk")

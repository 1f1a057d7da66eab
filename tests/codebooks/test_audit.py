import json
import os

import numpy as np
import pytest
from mpmath import mp, mpf, npdf
from scipy import stats

from rdverify import InputError, audit, design, lloyd_max
from tests.effort import thorough_only

BEST = design(16).levels


def changed(index, value):
    levels = BEST.copy()
    levels[index] = value
    return levels


def test_the_distortion_is_the_integral():
    found = audit([-1, 0.25, 2], thresholds=[-0.5, 1], sigma=2)
    with mp.workdps(20):
        cells = ((-mp.inf, -0.5, -1), (-0.5, 1, 0.25), (1, mp.inf, 2))
        expected = sum(
            mp.quad(lambda x, s=s: (x - s) ** 2 * npdf(x, 0, 2), [a, b]) for a, b, s in cells
        )
        assert abs(mpf(str(found.distortion)) / expected - 1) < 1e-9
    assert float(found.excess_db) == pytest.approx(10 * np.log10(1 + float(found.excess)))


def test_a_right_table_passes_in_any_order_and_by_halves():
    for found in (
        audit(BEST[::-1]),
        audit(BEST[8:], half=True),
        audit(design(5).levels[2:], half=True),
    ):
        assert (found.exit_code, found.causes) == (0, ())
        assert 0 <= found.excess < 1e-25
        assert found.best_scale == pytest.approx(1, abs=1e-9)
    assert audit(BEST[8:], half=True, thresholds=design(16).thresholds[8:]).passed
    assert audit([0]).excess == 0


@pytest.mark.parametrize(
    ("levels", "options", "cause"),
    [
        (BEST / 128**0.5, {}, "1/sqrt(128)"),
        (BEST, {"sigma": "1/sqrt(128)"}, "another sigma, 1"),
        (changed(12, 1.526), {}, "1.526 should be 1.25623"),
        (changed(0, 2.9), {}, "2.9 should be -2.73259"),
        (changed(15, 27.3), {}, "27.3 should be 2.73259"),
        (changed(3, BEST[4]), {}, "repeated"),
        ([*design(14).levels, 40, 50], {}, "unused levels: 2"),
        (BEST[8:], {}, "--half"),
        (design(16, source="laplace").levels, {}, "laplace"),
        (BEST, {"thresholds": BEST[1:]}, "thresholds are not halfway"),
        (lloyd_max(np.linspace(-2, 2, 64), tol=1e-3).levels, {}, "stopped early"),
    ],
)
def test_a_faulty_table_fails_with_its_cause(levels, options, cause):
    found = audit(levels, **options)
    assert found.exit_code == 1
    assert cause in " ".join(found.causes), found


def test_the_worst_level_the_rescaling_and_the_tolerance():
    assert audit(changed(12, 1.3)).worst_level == 12
    assert audit(BEST * 4).best_scale == pytest.approx(0.25)
    assert [audit(BEST.round(1), tolerance=t).passed for t in (0.001, 0.1)] == [False, True]


@pytest.mark.parametrize(
    ("levels", "options", "cause"),
    [
        ([], {}, "empty"),
        ([1, np.nan], {}, "finite"),
        (np.arange(70_000), {}, "limit"),
        ([-1, 1], {"half": True}, "negative"),
        ([-1, 1], {"thresholds": [0, 1]}, "need 1 thresholds"),
        ([1j, 2], {}, "reals"),
    ],
)
def test_bad_tables(levels, options, cause):
    with pytest.raises(InputError, match=cause):
        audit(levels, **options)


@pytest.mark.parametrize(
    ("signs", "excess_at_half_scale"),
    [
        ([[1, 0], [-1, 0]], 0.25 / (np.pi - 1)),
        pytest.param([[1, 1], [1, -1], [-1, 1], [-1, -1]], 0.5 / (np.pi - 2), marks=thorough_only),
    ],
)
def test_vector_codebooks(signs, excess_at_half_scale):
    best = 0.79788 * np.array(signs)
    assert audit(best).passed
    small = audit(best / 2)
    assert not small.passed
    assert small.best_scale == pytest.approx(2, rel=0.01)
    assert small.excess_interval[0] < excess_at_half_scale < small.excess_interval[1]


def test_causes_at_the_extremes():
    (repeated,) = audit([0, 0, 0, 0]).causes
    assert repeated.startswith("repeated levels: 3 of 4")
    assert "the optimal ones" in audit(design(16).levels, tolerance=0).causes[0]


EARLY = lloyd_max(np.linspace(-2, 2, 64), tol=1e-3).levels
EQUAL_SHARES = -16 * np.diff(stats.norm.pdf(stats.norm.ppf(np.linspace(0, 1, 17))))


@pytest.mark.parametrize(
    ("levels", "sigma", "causes"),
    [
        ((EQUAL_SHARES / 128**0.5).round(6), "1/sqrt(128)", ["equally likely cells"]),
        (EQUAL_SHARES / 128**0.5, 1, ["equally likely cells", "1/sqrt(128)"]),
        (EARLY, "1/sqrt(128)", ["another sigma, 1", "stopped early"]),
        (EARLY, 1, ["stopped early"]),
        ([-0.133462, -0.039994, 0.039994, 0.133462], 1, ["which is 1/sqrt(128)"]),
        (np.pi / 8 * np.arange(1, 16, 2), 1, ["uniform table, shifted"]),
        (design(8, uniform=True).levels[4:], 1, ["--half"]),
    ],
)
def test_each_cause_is_named_and_no_other(levels, sigma, causes):
    found = audit(levels, sigma=sigma).causes
    assert len(found) == len(causes), found
    assert all(cause in text for cause, text in zip(causes, found, strict=True)), found


def test_a_table_made_under_an_entropy_constraint_is_judged_under_it(tmp_path):
    best, path = design(rate=1, sigma=2), tmp_path / "d.json"
    path.write_text(best.render("json"))
    found = audit(path)
    assert (found.passed, found.rate) == (True, pytest.approx(1))
    assert float(found.distortion) == pytest.approx(best.distortion)
    assert not audit(path, entropy_coded=False).passed
    off = audit(best.levels * 1.1, thresholds=best.thresholds, sigma=2, entropy_coded=True)
    assert (off.passed, off.causes) == (False, ("its levels are not the centroids of their cells",))
    assert float(off.optimal_distortion) == pytest.approx(best.distortion)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0.5\n" * 655_360, "more numbers"),
        ("0.5\n" * 70_000, "more levels"),
        (("0.5 " * 4_097 + "\n") * 3, "4,097 components"),
        (str([[0.5] * 4_097] * 2), "4,097 components"),
    ],
    ids=["numbers", "levels", "columns", "json"],
)
def test_a_file_past_a_limit_is_refused(tmp_path, text, cause):
    (tmp_path / "table").write_text(text)
    with pytest.raises(InputError, match=cause):
        audit(tmp_path / "table")


@pytest.mark.skipif(os.environ.get("HYPOTHESIS_PROFILE") != "thorough", reason="it trains a rival")
@pytest.mark.parametrize(("gain", "passes"), [(1, True), (1.2, False)])
def test_entropy_coded_vectors_are_judged_at_their_lambda(tmp_path, gain, passes):
    best = design(3, lam=0.5)
    saved = {"format_version": 1, "method": "CLG", "lambda": 0.5}
    saved["codebook"] = [[gain * level] for level in best.levels]
    saved["probabilities"] = list(best.probabilities)
    (tmp_path / "v.json").write_text(json.dumps(saved))
    assert audit(tmp_path / "v.json").passed == passes

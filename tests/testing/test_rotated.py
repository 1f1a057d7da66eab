import itertools

import ml_dtypes
import numpy as np
import pytest
from scipy import linalg

from rdverify import InputError
from rdverify.testing import check_quantizer
from rdverify.testing.rotated.exchange import mean_gap, too_many_above
from tests.effort import IS_THOROUGH, thorough_only
from tests.testing.rotating import haar, hadamard, lloyd, rotating

DIM = 64
HAAR, BEST, SCALINGS = haar(DIM), lloyd(2, DIM), ("none", "least-squares", "unbiased")


def check(subject, dim=DIM, bits=2, **options):
    options.setdefault("samples", 1_000 * dim)
    return check_quantizer(subject, "rotated", dim=dim, bits=bits, **options)


def refuted(report):
    return {one.claim.id for one in report.checks if one.outcome.verdict == "refuted"}


@pytest.mark.parametrize(
    ("turn", "levels", "options", "note"),
    [
        (HAAR, BEST, {"store": np.float16}, "is the sphere's"),
        (hadamard(DIM), lloyd(2), {"scaling": "unbiased"}, "legitimate choice: the Gaussian"),
        (hadamard(DIM, 2), BEST, {"scaling": "least-squares", "is_fresh": True}, "cannot tell"),
        (hadamard(DIM), lloyd(1).round(4), {"is_fresh": True}, "costs 0.0027% more error"),
    ],
)
def test_a_right_subject_passes_and_its_table_is_named(turn, levels, options, note):
    bits, scaling = int(np.log2(len(levels))), options.get("scaling")
    report = check(rotating(turn, levels, **options), bits=bits, scaling=scaling)
    report.raise_for_failure()
    assert note in " ".join(report.notes)


def in_place(x):
    x *= 2
    return rotating(HAAR, BEST)(x) / 2


def reseeding(x):
    np.random.seed(0)  # noqa: NPY002
    return rotating(HAAR, BEST)(x)


def without_norm(x):
    return rotating(HAAR, BEST)(x) / (np.linalg.norm(x) or 1) * DIM**0.5


FAULTS = {
    "no rotation": (rotating(np.eye(DIM), BEST), "rotates,spiky", "rotation is missing"),
    "short blocks": (rotating(linalg.block_diag(*[haar(4)] * 16), BEST), "rotates", "shorter"),
    "no signs": (rotating(hadamard(DIM, 0), BEST), "constant,offset", "not seeded"),
    "late signs": (rotating(hadamard(DIM).T, BEST), "offset", "not seeded"),
    "two seeds": (rotating(HAAR, BEST, back=haar(DIM, 1)), "distortion", "encoder's seed"),
    "sigma 1": (rotating(HAAR, BEST * 8), "distortion", "wrong sigma: 1, where"),
    "sigma 1.1": (rotating(HAAR, BEST * 1.1), "scale", "wrong sigma: 1.1 times"),
    "fresh sigma": (rotating(HAAR, BEST * 0.7, is_fresh=True), "distortion", "wrong sigma: 0."),
    "quantiles": (rotating(HAAR, lloyd(2, DIM, 1)), "distortion", "equally likely"),
    "bits": (rotating(HAAR, lloyd(3, DIM)), "distortion", "--bits 3"),
    "gain": (rotating(HAAR, BEST, back=HAAR.T * 1.2), "distortion", "1.2"),
    "fitted": (rotating(HAAR, BEST, "least-squares"), "scale", "--scaling least-squares"),
    "unbiased": (rotating(HAAR, BEST, "unbiased"), "scale", "--scaling unbiased"),
    "length": (rotating(HAAR, BEST, "same-length"), "scale", "length of the input"),
    "no norm": (without_norm, "scaling", "norm is not stored"),
    "unquantized": (lambda x: x, "distortion", "unquantized"),
    "in place": (in_place, "input-unchanged", ""),
    "reseeding": (reseeding, "global-generators", ""),
    "0 / 0": (lambda x: x / np.abs(x).max(), "zero-vector", ""),
    "nan": (lambda x: x / x, "finite", ""),
    "short": (lambda x: x[1:], "shape", ""),
}
SLOW = ("late signs", "fresh sigma", "gain", "bits")


@pytest.mark.parametrize("name", [name for name in FAULTS if IS_THOROUGH or name not in SLOW])
def test_a_fault_is_found_and_named(name):
    subject, ids, cause = FAULTS[name]
    report = check(subject, only=ids)
    assert refuted(report) == set(ids.split(","))
    assert cause in " ".join(report.notes)


def test_rare_failures_do_not_hide_in_the_variance_that_they_bring():
    right, calls = rotating(HAAR, BEST), itertools.count()

    def subject(x):
        return right(x) * (10 if next(calls) % 60 == 30 else 1)

    report = check(subject, only="distortion")
    assert refuted(report)
    assert "are above all 3,000" in report["distortion"].evidence


def test_a_stated_scaling_holds_for_each_vector():
    options = {"scaling": "unbiased", "only": "scale", "samples": 200 * DIM}
    assert "--scaling none" in check(rotating(HAAR, BEST), **options).notes[0]
    coarse = rotating(HAAR, BEST, "unbiased", store=ml_dtypes.bfloat16)
    assert "--scale-dtype bfloat16" in check(coarse, **options).notes[0]
    assert check(coarse, scale_dtype="bfloat16", **options)


def test_arithmetic_in_float16_is_told_its_dtype():
    turn, levels, root = (np.float16(values) for values in (HAAR, BEST, DIM**0.5))

    def in_halves(x):
        half = x.astype(np.float16)
        z = turn @ half / (norm := np.linalg.norm(half)) * root
        q = levels[np.searchsorted((levels[1:] + levels[:-1]) / 2, z)]
        return (turn.T @ q * (norm / (z @ q) * root)).astype(x.dtype)

    options = {"scaling": "unbiased", "only": "scale", "samples": 200 * DIM}
    assert "--dtype float16" in check(in_halves, **options).notes[0]
    assert check(in_halves, dtype="float16", **options)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("width", [32, 64])
def test_signs_from_one_mask_are_not_supported(width, seed):
    signs = np.random.default_rng(seed).choice([-1, 1], 128)
    repeating, right = (hadamard(128, 0) * row for row in (np.resize(signs[:width], 128), signs))
    assert check(rotating(right, lloyd(4)), 128, 4, only="constant").exit_code == 0
    assert check(rotating(repeating, lloyd(4)), 128, 4, only="constant").exit_code != 0


def test_two_hadamard_rounds_fail_to_rotate_only_where_they_cancel():
    for seed in range(30):
        turn = hadamard(8, 2, seed)
        report = check(rotating(turn, lloyd(1)), 8, 1, only="rotates")
        assert report.exit_code == (0 if np.abs(turn).max() < 0.99 else 3)


@pytest.mark.parametrize(
    ("dim", "false_alarm", "code"), [(16, 1e-6, 3), (32, 1e-6, 1), (32, 1e-9, 3), (128, 1e-9, 1)]
)
def test_no_rotation_is_refuted_only_where_a_seed_is_unlikely_to_cancel(dim, false_alarm, code):
    subject = rotating(np.eye(dim), lloyd(1), "unbiased")
    for only in ("rotates", "spiky"):
        report = check(subject, dim, 1, scaling="unbiased", only=only, false_alarm=false_alarm)
        assert report.exit_code == code


@pytest.mark.parametrize(
    ("turn", "is_fresh"),
    [
        (linalg.block_diag(hadamard(64), np.eye(16)), False),
        (linalg.block_diag(hadamard(32), hadamard(32, seed=1)), False),
        (np.kron(hadamard(32), np.eye(2)), False),
        (np.kron(np.eye(8), hadamard(16)), True),
    ],
)
def test_a_partial_rotation_is_not_supported(turn, is_fresh):
    subject = rotating(turn, lloyd(2), is_fresh=is_fresh)
    assert check(subject, len(turn), only="rotates").exit_code == 3


@pytest.mark.parametrize("sigma", [1e-6, 1e3])
def test_a_float16_scale_is_not_refuted_outside_its_range(sigma):
    options = {"sigma": sigma, "only": "scaling"}
    assert check(rotating(HAAR, BEST, store=np.float16), **options).exit_code == 3
    assert check(rotating(HAAR, BEST), **options)


def test_what_cannot_be_told_is_undecided():
    assert check(rotating(HAAR, BEST), samples=20 * DIM, only="distortion").exit_code == 3
    assert check(rotating(hadamard(16, 0), lloyd(1, 16)), 16, 1, only="constant").exit_code == 3


def test_rows_a_grid_and_the_command_line(cli, tmp_path):
    np.save(tmp_path / "turn.npy", HAAR)
    (path := tmp_path / "rows.py").write_text(
        f"import numpy as np\nturn = np.load({str(tmp_path / 'turn.npy')!r})\n"
        "def f(x):\n    return np.sign(x @ turn) @ turn.T * np.linalg.norm(x, axis=1) / 10\n"
    )
    words = ["check", f"{path}:f", "--as", "rotated", "--dim", DIM, "--only", "distortion"]
    run = cli(*words, "--grid=-0.1,0.1", "--samples", 1_000 * DIM)
    assert (run.code, "given as one row" in run.out + run.err) == (0, True)


@pytest.mark.parametrize(
    ("options", "cause"),
    [({"dim": "inf"}, "dim"), ({"source": "laplace"}, "every source"), ({"beta": 1}, "beta")],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        check_quantizer(abs, "rotated", **options)


def test_the_tests_keep_their_rates_on_a_law_with_no_mean():
    draws = np.random.default_rng(0).pareto(0.7, (400, 4 * 50))
    alarms = [
        (not mean_gap(v[:50], v[50:], 0, 0.1).fits, too_many_above(v[:50], v[50:], 0, 0.1) > 0)
        for v in draws
    ]
    assert (np.mean(alarms, axis=0) <= 0.1).all()


@thorough_only
@pytest.mark.parametrize("scaling", SCALINGS)
@pytest.mark.parametrize(("dim", "bits"), [*itertools.product((8, 32, 128), (1, 3))])
def test_no_seed_of_a_right_subject_is_refuted(dim, bits, scaling):
    for seed, rounds in enumerate((1, 3, 1, 3)):
        subject = rotating(
            hadamard(dim, rounds, seed), lloyd(bits, dim if seed < 2 else None), scaling
        )
        assert not refuted(check(subject, dim, bits, scaling=scaling, seed=seed))

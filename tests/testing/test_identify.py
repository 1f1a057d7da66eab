"""`check` with no scheme."""

import shlex
import tracemalloc

import ml_dtypes
import numpy as np
import pytest

from rdverify import design
from rdverify.testing import check_quantizer
from tests.effort import some
from tests.testing import format_subjects
from tests.testing.identities import LINES
from tests.testing.subjects import generator

QUICK = {"samples": 1 << 18, "dtype": "float32"}


@pytest.mark.parametrize("line", some(LINES, 3))
def test_it_is_identified(line):
    found = check_quantizer(LINES[line], only="shape", dtype="float32").identified
    assert found.line == f"--as {line}"


@pytest.mark.parametrize("line", [line for line in LINES if "--grid" in line or "--set" in line])
def test_the_line_that_is_printed_runs(line, cli, tmp_path):
    (tmp_path / "q.py").write_text(
        f"from tests.testing.identities import LINES\nq = LINES[{line!r}]"
    )
    run = cli("check", f"{tmp_path}/q.py:q", "--only", "strided", "--as", *shlex.split(line))
    assert run.code == 0, run


@pytest.mark.parametrize("limit", [np.inf, 240])
def test_the_e4m3_that_ends_at_240_is_not_held_to_448(limit):
    report = check_quantizer(
        lambda u: np.clip(u, -limit, limit).astype(ml_dtypes.float8_e4m3).astype(u.dtype),
        only=["finite", "midpoints", "scaling"],
        **QUICK,
    )
    assert report.identified.options["grid"].endswith(",224,240")
    assert report


def test_a_cast_that_saturates_at_no_end_of_a_type_is_refuted(unexplained):
    report = check_quantizer(
        lambda u: format_subjects.e4m3(np.clip(u, -400, 400)), only="midpoints", **QUICK
    )
    assert (report.identified.line, report.exit_code) == ("--as e4m3", 1)


def test_the_grid_named_has_no_more_bits_than_the_subject_uses():
    def three_bits(blocks):
        scale = format_subjects.largest(blocks) / 3.5
        return np.clip(np.rint(blocks / np.where(scale, scale, 1)), -4, 3) * scale

    report = check_quantizer(format_subjects.blockwise(three_bits, 32), only="strided", **QUICK)
    assert report.identified.line == "--as custom --grid=-4:3:1 --block 32 --full-scale 3.5"


def test_a_gain_of_d_over_k_does_not_blur_the_ratio():
    def subject(u):
        k, y = max(1, len(u) // 100), np.zeros_like(u)
        kept = generator().choice(len(u), k, replace=False)
        y[kept] = u[kept] * len(u) / k
        return y

    found = check_quantizer(subject, only="finite", dtype="float32").identified
    assert found.line == "--as random-k --ratio 0.01 --set unbiased=1"


def test_the_inputs_for_a_long_block_take_little_memory():
    subject = format_subjects.integers(127, 4_096)
    tracemalloc.start()
    try:
        report = check_quantizer(subject, only="strided", **QUICK)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert report.identified.line == "--as int8 --block 4096"
    assert peak < 200e6


def test_a_float16_scale_is_seen_on_bfloat16_input():
    report = check_quantizer(
        format_subjects.integers(stored=np.float16), only="finite", dtype="bfloat16"
    )
    assert (report.identified.line, report.exit_code) == ("--as q8_0", 0)


def test_a_faulty_subject_is_identified_and_then_refuted():
    report = check_quantizer(format_subjects.integers(guard=False), only="zero-block")
    assert (report.identified.name, report.exit_code) == ("int8", 1)
    assert report.to_dict()["identified"] == {"name": "int8", "options": {}, "line": "--as int8"}


def adaptive_ternary(u):
    """Its threshold follows the vector, as that of no scheme here does."""
    kept = np.abs(u) > 0.7 * np.abs(u).mean()
    return np.sign(u) * kept * (np.abs(u[kept]).mean() if kept.any() else 0)


@pytest.mark.parametrize(("bits", "verdict"), [("log2(3)", "supported"), (1, "refuted")])
def test_with_no_fit_the_error_is_set_beside_the_bounds(bits, verdict):
    report = check_quantizer(adaptive_ternary, bits=bits, **QUICK)
    assert report.to_dict()["identified"] is None
    assert [c.id for c in report.checks if c.verdict != "supported"] == ["shannon-bound"] * (
        bits == 1
    )
    assert report["shannon-bound"].verdict == verdict
    notes = " ".join(report.notes)
    assert "error is 0.19" in notes
    assert f"has {design(2 if bits == 1 else 3).distortion:.4g}" in notes


@pytest.mark.parametrize(
    ("subject", "check", "words"),
    [
        (np.copy, "quantizes", "returns its input"),
        (lambda u: u.astype(np.float32), "quantizes", "returns its input"),
        (np.zeros_like, "quantizes", "zeros"),
        (
            lambda u: adaptive_ternary(u / np.abs(u).max()) + 0 / np.abs(u).max(),
            "zero-vector",
            "nan",
        ),
        (format_subjects.ignoring_strides(adaptive_ternary), "strided", "another output"),
        (lambda u: 1 / 0, "shape", "ZeroDivisionError"),
    ],
)
def test_what_needs_no_scheme_is_found(subject, check, words, unshrunk):
    report = check_quantizer(subject, only=check, samples=1 << 16)
    assert (report.identified, report[check].verdict) == (None, "refuted")
    assert words in report[check].evidence


def test_a_subject_that_ignores_neighbours_is_given_no_blocks():
    def nearest_power_of_two(u):
        mantissa, exponent = np.frexp(u)
        return np.sign(u) * np.ldexp(1.0, exponent - (np.abs(mantissa) < 0.75))

    report = check_quantizer(nearest_power_of_two, **QUICK)
    assert report.identified is None
    assert report


def test_a_format_that_truncates_is_named_and_not_taken_for_a_fit():
    def truncated(u):
        return (u.astype(np.float32).view(np.uint32) & np.uint32(0xFFFF0000)).view(np.float32)

    report = check_quantizer(truncated, only="shape")
    assert report.identified is None
    assert "would fit --as bfloat16. It truncates toward 0" in report.notes[1]

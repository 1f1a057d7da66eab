"""`check` on block-scaled formats and casts."""

import ml_dtypes
import numpy as np
import pytest

from rdverify import Format, InputError, table
from rdverify.model.sources import find_source
from rdverify.sampling.formats import apply_format
from rdverify.testing import check_quantizer
from rdverify.testing.catalogue import contract_for
from rdverify.testing.subject import Fault
from tests.effort import some, thorough_only
from tests.testing.format_subjects import FAULTY, blockwise, e4m3, integers, largest, mx, nvfp4

QUICK = {"samples": 1 << 18, "dtype": "float32"}


def said(report):
    return " ".join(repr(report).split())


def judge(name, x, y):
    contract = contract_for(name, find_source("gaussian"), 1.0, {})
    contract.judge(np.float32(x).astype(float), np.array(y, float), 1e-5)


@pytest.mark.parametrize(
    ("name", "x", "wrong", "right"),
    [
        ("int8", [0] * 128 + [1], [np.nan] * 128 + [1], [0] * 128 + [1]),
        ("int8", [1], [0], [1]),
        ("int8", [127, 0.9], [127, 0], [127, 1]),
        ("mxfp4", [5.5], [3], [6]),
        ("e2m1", [2.5], [3], [2]),
        ("e2m1", [0.25000006], [0], [0.5]),
        ("e4m3", [400.2], [384], [416]),
        ("int8", [127, 60], [127, 5], [127, 60]),
    ],
)
def test_the_outputs_of_public_reports(name, x, wrong, right):
    judge(name, x, right)
    with pytest.raises(Fault):
        judge(name, x, wrong)


@pytest.mark.parametrize("name", FAULTY)
def test_each_defect_is_caught_and_named(name, unshrunk):
    subject, format, check, words = FAULTY[name]
    report = check_quantizer(subject, format, only=check, samples=1 << 20, dtype="float32")
    assert report[check].verdict == "refuted"
    assert words in said(report)


@pytest.mark.parametrize(
    ("subject", "name", "note"),
    [
        (integers(), "int8", ""),
        (mx(), "mxfp4", ""),
        (nvfp4(least=2.0**-6), "nvfp4", "kept normal, at 2^-6"),
        (lambda u: u.astype(ml_dtypes.float4_e2m1fn), "e2m1", ""),
        (lambda u: u.astype(ml_dtypes.float8_e5m2), "e5m2", ""),
    ],
)
def test_right_formats_pass(subject, name, note):
    report = check_quantizer(subject, name, **QUICK)
    report.raise_for_failure()
    assert note in said(report)


@pytest.mark.parametrize("subject", [e4m3, lambda u: u.astype(ml_dtypes.float8_e4m3fn)])
def test_past_the_range_it_may_saturate_or_not(subject):
    report = check_quantizer(subject, "e4m3", sigma=200, samples=1 << 18, dtype="float32")
    assert report.exit_code != 1, report
    (row,) = table("e4m3", sigma=200).rows
    assert f"expected {float(row.distortion) / 200**2:.6g} " in report["distortion"].evidence


def by_gguf(name):
    gguf = pytest.importorskip("gguf", reason="the extra 'test' is not installed")
    kind = gguf.GGMLQuantizationType[name.upper()]
    return lambda u: gguf.dequantize(gguf.quantize(u, kind), kind)


@pytest.mark.parametrize("name", ["q4_0", "q8_0"])
def test_gguf_passes_on_whole_blocks(name):
    report = check_quantizer(by_gguf(name), name, **QUICK)
    report.raise_for_failure()
    assert "only whole blocks of 32" in report.notes[0]


@thorough_only
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("q4_1", "--grid 0:15:1 --block 32 --scaling min-max"),
        ("q5_0", "--grid=-16:15:1 --block 32 --scaling signed-max"),
    ],
)
def test_the_other_formats_of_gguf_are_identified_and_pass(name, options):
    report = check_quantizer(by_gguf(name), **QUICK)
    assert report.identified.line == f"--as custom {options} --scale-dtype float16"
    report.raise_for_failure()


def test_what_is_found_in_the_mxfp4_of_gguf_is_really_there():
    subject = by_gguf("mxfp4")
    report = check_quantizer(subject, "mxfp4", rounding="nearest", **QUICK)
    refuted = {check.id for check in report.checks if check.verdict != "supported"}
    just_below_8 = np.pad(np.nextafter(np.float32([8]), np.float32(0)), (0, 31))
    assert refuted == ({"scale-jumps"} if subject(just_below_8)[0] != 6 else set())


def only(dtype=None, ndim=1):
    def subject(u):
        if u.ndim != ndim or u.dtype != (dtype or u.dtype):
            raise TypeError("not for me")
        return integers()(u.ravel()).reshape(u.shape)

    return subject


def by_row(matrix):
    scale = np.where(matrix.any(axis=1, keepdims=True), largest(matrix), 1) / 127
    return np.rint(matrix / scale) * scale


@pytest.mark.parametrize(
    ("subject", "note"),
    [
        (only(np.float32), "does not take float64"),
        (only(ml_dtypes.bfloat16), "checked in bfloat16"),
        (only(ndim=2), "given as one row"),
        (by_row, "given as rows of 32"),
    ],
)
def test_it_is_checked_on_what_it_takes(subject, note, unexplained):
    options = {"only": "shape,blocks,strided,partial-block"}
    report = check_quantizer(subject, "int8", **options)
    report.raise_for_failure()
    assert note in said(report)
    assert not check_quantizer(lambda u: 1.1 * subject(u), "int8", only="blocks")


def test_a_subject_that_takes_nothing_is_refuted(unexplained):
    assert "not for me" in check_quantizer(only(ndim=3), "int8", only="shape")["shape"].evidence


def test_a_wrong_answer_on_a_partial_block_is_no_refusal(unexplained):
    def whole_blocks_only(u):
        return integers()(u) * (np.arange(len(u)) < len(u) // 32 * 32)

    assert not check_quantizer(whole_blocks_only, "int8", only="partial-block")


def test_the_expected_error_is_the_integral():
    report = check_quantizer(integers(7, 64), "int4", block=64, only="distortion", **QUICK)
    (row,) = table("int4", block=64).rows
    assert f"expected {float(row.distortion):.6g} " in report["distortion"].evidence


@pytest.mark.parametrize("source", some(["laplace", "gaussian", "uniform"], 3))
@pytest.mark.parametrize(
    ("name", "options"),
    [("int8", {}), ("mxfp4", {"rounding": "stochastic"}), ("q4_0", {"block": 4}), ("e4m3", {})],
)
def test_the_variance_is_bounded_closely(name, options, source):
    format, generator = Format.named(name).replace(**options), np.random.default_rng(0)
    size, x = format.block or 1, find_source(source).draw(generator, 1 << 19)
    errors = np.square(apply_format(format, x, generator).values - x).reshape(-1, size).mean(axis=1)
    bound = contract_for(format, find_source(source), 1.0, {}).theory(size, 1e-5).variance
    assert errors.var() < bound < 1.6 * errors.var()


def test_without_an_integral_the_error_is_held_against_the_same_values(unexplained):
    format = Format.named("int4").replace(scaling="min-max")
    options = {"only": "distortion", **QUICK}
    assert check_quantizer(lambda u: apply_format(format, u).values, format, **options)
    assert not check_quantizer(lambda u: 1.002 * apply_format(format, u).values, format, **options)


def test_stochastic_rounding_in_blocks(unexplained):
    def rounding(shift):
        return lambda u: np.floor(u + np.random.random(u.shape) + shift)  # noqa: NPY002

    options = {"rounding": "stochastic", "only": "unbiased", "samples": 1 << 20}
    assert check_quantizer(integers(7, rounding=rounding(0)), "int4", **options)
    assert not check_quantizer(integers(7, rounding=rounding(0.05)), "int4", **options)


def test_the_command_takes_a_format_and_a_grid(cli, tmp_path):
    (tmp_path / "q.py").write_text(
        "from tests.testing.format_subjects import integers\nq = integers(1, 16)\n"
    )
    common = ["check", f"{tmp_path}/q.py:q", "--only", "blocks", "--block", 16]
    assert cli(*common, "--as", "int2").code == 0
    assert cli(*common, "--grid=-1,0,1").code == 0
    assert cli(*common, "--as", "custom", "--grid=-1,0,1").code == 0
    assert cli(*common, "--as", "int2", "--scaling", "rceil").code == 1
    cli(*common, "--as", "int2", "--grid=-1,0,1").assert_refused("not both")


@pytest.mark.parametrize(
    ("scheme", "parameters", "cause"),
    [
        ("int8", {"beta": 1}, "unknown option"),
        ("int8", {"block": 1}, "block"),
        ("custom", {}, "needs a grid"),
        ("minmax", {}, "did you mean 'min-max'"),
        ("qsgd", {"scaling": "floor"}, "unknown scaling"),
        ("qsgd", {"levels": 2.5}, "whole number"),
        ("natural", {"bits": 9}, "unknown parameter"),
        (None, {"ratio": 0.1}, "belongs to a scheme"),
        (None, {"bits": 0}, "bits"),
    ],
)
def test_bad_options(scheme, parameters, cause):
    with pytest.raises(InputError, match=cause):
        check_quantizer(blockwise(np.sign), scheme, **parameters)

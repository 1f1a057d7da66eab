"""An epsilon and typed levels are read off a subject, and it is then held to them."""

import numpy as np
import pytest

from rdverify import Format
from rdverify.sampling.formats import apply_format
from rdverify.testing import check_quantizer
from tests.effort import some, thorough_only
from tests.testing.format_subjects import blockwise, e2m1, largest
from tests.testing.styles import FORMATS, GUARDS, IQ4_NL, NF4, Style

LLOYD_MAX = np.array([0.24509418, 0.75600528, 1.34390928, 2.15194570])
LLOYD_MAX = np.concatenate([-LLOYD_MAX[::-1], LLOYD_MAX])
TYPED = {"dtype": "float32", "only": "long-vector,midpoints"}


def nearest(table):
    return lambda u: table[np.abs(u[..., None] - table).argmin(axis=-1)]


def scaled(table, size=64, stored=np.float32):
    def function(blocks):
        scale = largest(blocks) / table.max()
        return nearest(table)(blocks / np.where(scale, scale, 1)) * scale.astype(stored)

    return blockwise(function, size)


@pytest.mark.parametrize("guard", some(GUARDS[1:], 5))
def test_an_epsilon_passes_with_a_note(guard):
    subject = Style("int8", guard=guard, epsilon=1e-8)
    report = check_quantizer(subject, only="scaling,midpoints", **subject.arguments)
    report.raise_for_failure()
    assert "an epsilon of 1e-08" in report.notes[0]


@thorough_only
def test_a_power_of_two_may_have_a_floor():
    def function(blocks):
        scale = np.maximum(2.0 ** (np.frexp(largest(blocks))[1] - 3), 1e-8)
        return e2m1(blocks / scale) * scale

    check_quantizer(blockwise(function), "mxfp4", only="scaling,scale-jumps").raise_for_failure()


def test_an_epsilon_that_matters_at_this_sigma_is_refuted(unexplained):
    subject = Style("int8", guard="floor on size", epsilon=1e-5)
    assert check_quantizer(subject, "int8", sigma=1e-6, only="long-vector").exit_code == 1


def test_an_epsilon_excuses_no_other_fault_on_small_blocks(unexplained):
    right = Style("int8", guard="floor on size", epsilon=1e-5)

    def subject(u):
        return right(u) + (0 < np.abs(u).max() < 1e-20) * 1e-7

    assert check_quantizer(subject, "int8", dtype="float32", only="scaling").exit_code == 1


@pytest.mark.parametrize("name", some(["mxfp4", *sorted(FORMATS.keys() - {"mxfp4"})], 11))
def test_a_scale_that_underflows_is_no_epsilon(name, unexplained):
    subject = Style(name, defect="flushes")
    assert check_quantizer(subject, only="scaling", **subject.arguments).exit_code == 1


@thorough_only
@pytest.mark.parametrize("name", ["int8", "qsgd", "min-max"])
def test_an_added_epsilon_does_not_hide_the_scheme(name):
    found = check_quantizer(Style(name, guard="add to scale", epsilon=1e-6), only="shape")
    assert found.identified.name == name


@pytest.mark.parametrize(
    ("subject", "options"),
    [
        (nearest(LLOYD_MAX), {"grid": [f"{level:.4g}" for level in LLOYD_MAX]}),
        (nearest(LLOYD_MAX.round(4)), {"grid": LLOYD_MAX.tolist()}),
        (scaled(LLOYD_MAX), {"grid": LLOYD_MAX.round(4).tolist(), "block": 64}),
        (scaled(LLOYD_MAX.round(4)), {"grid": LLOYD_MAX.tolist(), "block": 64}),
        (scaled(NF4), {"grid": NF4.round(4).tolist(), "block": 64}),
        (scaled(NF4.round(4)), {"scheme": "nf4"}),
        (nearest(np.arange(-3, 4, 2) / 3), {"grid": "-1,-0.3333,0.3333,1"}),
    ],
)
def test_either_table_may_be_typed_to_four_digits(subject, options):
    report = check_quantizer(subject, **options, **TYPED)
    report.raise_for_failure()
    assert "four digits" in report.notes[0]


@pytest.mark.parametrize(
    ("subject", "options"),
    [
        (scaled(NF4.round(3)), {"scheme": "nf4"}),
        (scaled(NF4 + 2e-5 * (np.arange(16) == 3)), {"scheme": "nf4"}),
        (scaled(NF4 + 2e-4 * (np.arange(16) == 3)), {"grid": NF4.round(4).tolist(), "block": 64}),
        (scaled(NF4.round(4), stored=np.float16), {"scheme": "nf4"}),
    ],
)
def test_no_other_difference_is_taken_for_typing(subject, options, unexplained):
    assert check_quantizer(subject, **options, **TYPED).exit_code == 1


@thorough_only
@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("scaling", ["min-max", "signed-max", "floor", "rceil"])
def test_a_typed_table_passes_under_other_scales(scaling, order):
    own, given = [LLOYD_MAX.tolist(), LLOYD_MAX.round(4).tolist()][::order]
    options = {"block": 16, "scaling": scaling}
    options |= {"scale_dtype": "float16"} if "max" in scaling else {}
    format = Format("own", own, **options)
    report = check_quantizer(
        lambda u: apply_format(format, u).values, grid=given, **options, **TYPED
    )
    report.raise_for_failure()


def test_a_table_of_bytes_with_a_rounded_scale_is_identified():
    def function(blocks):
        scale = np.take_along_axis(blocks, np.abs(blocks).argmax(axis=1)[:, None], 1) / -127
        return nearest(IQ4_NL)(blocks / np.where(scale, scale, 1)) * scale.astype(np.float16)

    report = check_quantizer(blockwise(function), **TYPED)
    report.raise_for_failure()
    grid = ",".join(f"{level:g}" for level in IQ4_NL)
    options = "--block 32 --scaling signed-max --scale-dtype float16"
    assert report.identified.line == f"--as custom --grid={grid} {options}"

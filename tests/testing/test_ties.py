"""A rule for ties is held wherever no order of operations can move the tie."""

import numpy as np
import pytest

from rdverify.testing import check_quantizer
from tests.effort import some
from tests.testing import format_subjects
from tests.testing.styles import ORDERS, Style

NAMES = ["int8", "int4", "int3", "q8_0", "fp8", "nvfp4", "min-max"]


@pytest.mark.parametrize("name", NAMES)
def test_a_wrong_rule_is_refuted(name, unexplained):
    subject = Style(name, defect="ties")
    assert check_quantizer(subject, only="midpoints", **subject.arguments).exit_code == 1


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("name", some(NAMES, 7))
def test_the_right_rule_passes_in_any_order_of_operations(name, order):
    subject = Style(name, order=order, by_constant=True)
    check_quantizer(subject, only="midpoints", **subject.arguments).raise_for_failure()


@pytest.mark.parametrize("defect", [None, "ties"])
@pytest.mark.parametrize(
    ("name", "guard", "dtype"),
    [
        ("int8", "add to size", "float32"),
        ("fp8", "add to divisor", "float32"),
        ("min-max", "add to scale", "float64"),
    ],
)
def test_the_rule_is_held_where_an_added_epsilon_is_lost(name, guard, dtype, defect, unexplained):
    subject = Style(name, dtype, dtype, guard=guard, defect=defect)
    report = check_quantizer(subject, only="midpoints", **subject.arguments)
    assert report.exit_code == (defect is not None)
    assert not any("not tested" in note for note in report.notes)


def test_nearest_allows_either_side():
    assert check_quantizer(Style("int8", rounder="up"), "int8", only="midpoints")


def test_the_rule_that_is_seen_is_the_one_named(monkeypatch):
    monkeypatch.setattr(format_subjects, "e2m1", format_subjects.ties_away)
    report = check_quantizer(format_subjects.nvfp4(), only="midpoints", dtype="float32")
    assert report.identified.line == "--as nvfp4 --rounding nearest-away"
    assert report


def test_a_rule_that_cannot_be_tested_gets_a_note():
    def subject(u):
        return format_subjects.e2m1(u / 0.3) * 0.3

    report = check_quantizer(subject, "e2m1", tensor_scale=0.3, only="midpoints")
    assert "not tested" in report.notes[0]
    assert report


@pytest.mark.parametrize("element", [format_subjects.e2m1, format_subjects.ties_away])
def test_a_rule_that_is_asked_for_and_cannot_be_tested_is_undecided(element):
    options = {"tensor_scale": 0.3, "rounding": "nearest-even", "only": "midpoints"}
    assert check_quantizer(lambda u: element(u / 0.3) * 0.3, "e2m1", **options).exit_code == 3


def toward_zero(u):
    return np.sign(u) * np.ceil(np.abs(u) - 0.5)


def q8_0(epsilon, rounding, dtype=np.float64):
    def function(blocks):
        scale = (format_subjects.largest(blocks) + epsilon) / 127
        return rounding(blocks / np.where(scale == 0, 1, scale)) * scale.astype(np.float16)

    return lambda u: function(u.astype(dtype).reshape(-1, 32)).ravel()


@pytest.mark.parametrize(
    ("epsilon", "rounding", "dtype", "code"),
    [
        (1e-12, np.rint, np.float64, 0),
        (1e-15, np.rint, np.float64, 0),
        (1e-12, toward_zero, np.float64, 1),
        (0, toward_zero, np.float64, 1),
        (0, toward_zero, np.float32, 1),
    ],
)
def test_a_faint_epsilon_is_told_from_ties_toward_zero(epsilon, rounding, dtype, code, unexplained):
    subject = q8_0(epsilon, rounding, dtype)
    report = check_quantizer(subject, "q8_0", rounding="nearest-even", only="midpoints")
    assert report.exit_code == code
    named = [note for note in report.notes if "epsilon" in note]
    assert [f"epsilon of {epsilon:g}," in note for note in named] == [True] * (epsilon > 0)


def test_a_faint_epsilon_may_guard_a_stepped_scale():
    def subject(u):
        blocks = u.astype(np.float64).reshape(-1, 16)
        wanted = np.maximum(format_subjects.largest(blocks) / 6, 2.0**-9)
        scale = format_subjects.e4m3(wanted).astype(np.float64)
        return (format_subjects.ties_away(blocks / (scale + 1e-12)) * scale).ravel()

    options = {"tensor_scale": 1, "rounding": "nearest-away", "only": "midpoints"}
    report = check_quantizer(subject, "nvfp4", **options)
    assert report.exit_code == 3
    assert any("epsilon of 1e-12," in note for note in report.notes)

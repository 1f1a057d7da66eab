from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp

from rdverify import InputError
from rdverify.symbolic.numbers import exact, exact_list, show


@pytest.mark.parametrize(
    "typed",
    [
        0.1,
        "0.1",
        " 1e-1 ",
        ".1",
        "1/10",
        Decimal("0.1"),
        Fraction(1, 10),
        np.float32(0.1),
        sp.Float(0.1),
    ],
)
def test_a_typed_number_is_the_exact_decimal(typed):
    assert exact(typed, "beta") == sp.Rational(1, 10)


def test_formulas_and_the_unicode_minus():
    assert exact("1/sqrt(128)", "sigma") == sp.sqrt(2) / 16
    assert exact("1 − 1e-30", "D") == 1 - sp.Rational(1, 10**30)
    assert exact("2^-3", "D") == sp.Rational(1, 8)


@pytest.mark.parametrize(
    "typed",
    [
        "nan",
        "inf",
        float("nan"),
        "",
        "1/0",
        "sqrt(-1)",
        "1j",
        "beta",
        "0x10",
        True,
        None,
        "print(1)",
        "(" * 999,
    ],
)
def test_what_is_no_finite_real_number_is_refused(typed):
    with pytest.raises(InputError, match="sigma"):
        exact(typed, "sigma")


@pytest.mark.parametrize("typed", ["1e999999999", "10^10^10", "exp(1e9)", "1" * 5000, "2^(2^2000)"])
def test_huge_numbers_meet_the_limit(typed):
    with pytest.raises(InputError, match="limit"):
        exact(typed, "beta")


def test_ranges_are_exact_and_include_their_stop():
    assert exact_list("0.1:0.3:0.1", "D") == [sp.Rational(k, 10) for k in (1, 2, 3)]
    assert exact_list("1:0:-0.5", "D") == [1, sp.S.Half, 0]
    assert exact_list(np.array([0.5, 2]), "D") == [sp.S.Half, 2]


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("0:1:0", "must not be 0"),
        ("0:1:-1", "leads away"),
        ("0:1", "start:stop:step"),
        ("0:1:1e-9", "limit"),
    ],
)
def test_bad_ranges(typed, cause):
    with pytest.raises(InputError, match=cause):
        exact_list(typed, "beta")


def test_numbers_in_messages_stay_short():
    assert [show(exact(t, "")) for t in ("0.25", "1e-60", "1/3", "1200")] == [
        "0.25",
        "1e-60",
        "1/3",
        "1200",
    ]
    assert len(show(exact("1 - 1e-900", ""))) < 30

"""Digits are given only if every point of the ball rounds to them."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction
from itertools import product

import pytest
from flint import arb
from mpmath import mp

from rdverify import InputError
from rdverify.arithmetic.balls import ball_of
from rdverify.arithmetic.rounding import (
    bits_for,
    boundary_in,
    round_ball,
    round_ends,
    round_fraction,
)
from rdverify.turns import working_precision


@pytest.fixture(autouse=True)
def precision():
    with working_precision(300):
        yield


def by_decimal(text, digits):
    """Python's own rounding, with its trailing zeros."""
    rounded = Context(digits, ROUND_HALF_EVEN).plus(Decimal(text))
    return Decimal(f"{rounded:.{digits - 1}e}")


@pytest.mark.parametrize("exponent", [0, 1, 2, 3, -1, 25, -25, 299, -301, 305, 700, -700])
def test_just_beside_a_tie_and_on_it(exponent):
    nudge = Fraction(10) ** (exponent - 30)
    for sign, lead in product("+-", ["1.005", "1.015", "2.345", "9.985", "9.995"]):
        tie = Fraction(f"{sign}{lead}e{exponent}")
        inner, outer = (f"{sign}{lead[:-1]}{last}e{exponent}" for last in "46")
        for text, side in ((inner, -1), (outer, 1)):
            ball = ball_of(tie + side * int(f"{sign}1") * nudge)
            assert str(round_ball(ball, 3)) == str(by_decimal(text, 3))
            assert boundary_in(ball, 3) is None
        across = ball_of(tie - nudge).union(ball_of(tie + nudge))
        assert round_ball(across, 3) is None
        assert boundary_in(across, 3) == tie
        assert sorted(round_ends(across, 3)) == sorted(by_decimal(t, 3) for t in (inner, outer))
        assert str(round_fraction(tie, 3)) == str(by_decimal(f"{sign}{lead}e{exponent}", 3))


@pytest.mark.parametrize(
    ("value", "digits", "text"),
    [(0.125, 2, "0.12"), (0.375, 2, "0.38"), (-2.5, 1, "-2"), (3.5, 1, "4"), (25, 1, "2E+1")],
)
def test_an_exact_ball_on_a_tie_goes_to_even(value, digits, text):
    assert str(round_ball(arb(value), digits)) == text


@pytest.mark.parametrize(
    ("ball", "text"),
    [
        ("0.9996 +/- 1e-9", "1.00"),
        ("0.9994 +/- 1e-9", "0.999"),
        ("1.0001 +/- 1e-3", "None"),
        ("999.6 +/- 1e-9", "1.00E+3"),
        ("1.231 +/- 5e-3", "None"),
        ("1.229 +/- 5e-3", "None"),
        ("1.23 +/- 4e-3", "1.23"),
    ],
)
def test_three_digits(ball, text):
    assert str(round_ball(arb(ball), 3)) == text


def test_zero_and_balls_that_say_nothing():
    assert round_ends(arb(0), 5) == (0, 0)
    assert str(round_ball(arb(0), 5)) == str(round_fraction(Fraction(0), 5)) == "0"
    assert boundary_in(arb(1e-9, 1e-8), 5) == 0
    assert round_ends(arb(1, 0.5), 1) is None
    assert round_ends(arb(1, 0.01), 1) == (1, 1)
    assert [boundary_in(ball, 5) for ball in (arb.nan(), arb.pos_inf(), arb(1, 0.5))] == [None] * 3


@pytest.mark.parametrize("power", [2_001, -2_001, 10**6, -(10**9), 3 * 10**15 - 1])
def test_huge_powers_of_two(power):
    with mp.workdps(60):
        expected = Decimal(mp.nstr(mp.ldexp(1, power), 12))
    assert round_ball(arb((1, power)), 12) == expected


@pytest.mark.parametrize("sign", [1, -1])
def test_the_limit_on_the_exponent(sign):
    with pytest.raises(InputError, match=r"10\^15"):
        round_ball(arb((1, sign * (3 * 10**15 + 2))), 5)


def test_a_tie_too_far_out_to_write_down_is_not_offered():
    assert boundary_in(arb("1.5e30000") * arb(1, 1e-9), 1) is None


@pytest.mark.parametrize("digits", [1, 10, 1000])
def test_the_first_precision_has_bits_to_spare(digits):
    assert 32 <= bits_for(digits) - (10**digits).bit_length() <= 64

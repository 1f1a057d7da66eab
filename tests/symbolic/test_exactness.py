"""No digit of a number is lost on the way in, and each limit lies where it is stated."""

from fractions import Fraction

import pytest
import sympy as sp
from mpmath import mp
from sympy import Rational, pi, sqrt

from rdverify import Effort, Inequality, InputError, Phi, UndecidedError, beta
from rdverify.symbolic.numbers import exact, exact_list, positive, show, substitute, whole
from tests.by_mpmath import real


@pytest.mark.parametrize("digits", ["0.123456789012", "-98765.4321098", "1.00000000001e-30"])
def test_a_sympy_float_keeps_every_digit(digits):
    assert Fraction(exact(sp.Float(float(digits)), "edge")) == Fraction(digits)
    assert Fraction(Phi(sp.Float(float(digits))).args[0]) == Fraction(digits)
    longer = digits.replace(".", "." + "1234567890" * 3)
    assert Fraction(exact(sp.Float(longer, 60), "edge")) == Fraction(longer)


def test_a_float_in_a_claim_is_not_rounded_across_the_truth():
    bounds = ["3.14159265358", "3.14159265359"]
    claims = [Inequality("pi", sp.Float(float(bound)), "<", pi) for bound in bounds]
    assert [claim.check(Effort()).verdict for claim in claims] == ["proved", "refuted"]


def test_a_float_that_arithmetic_has_rounded_is_refused():
    with pytest.raises(InputError, match="rounded"):
        exact(sp.Float(1 / 3), "edge")


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("-2^2 + +3 - 1_0/4*3", -8.5),
        ("2^3^2 * 4**-0.5", 256),
        ("min(3, pi, 4) + 10*max(-1, -e) + abs(-0.5)", -6.5),
        ("exp(2) + ln(3) + log2(8) + sqrt(2)", mp.exp(2) + mp.log(3) + 3 + mp.sqrt(2)),
        ("phi(1) + 2*Phi(-1)", mp.npdf(1) + 2 * mp.ncdf(-1)),
    ],
)
def test_typed_formulas(typed, expected):
    assert real(exact(typed, "edge")) == pytest.approx(expected, rel=1e-14)


@pytest.mark.parametrize(
    ("within", "past"),
    [
        ("1e2000", "1e2001"),
        ("1e-2000", "1e-2001"),
        ("9e2000", "1e2000 * 11"),
        ("1e-2000 / 9", "1e-2000 / 11"),
        ("10^2000", "10^2002"),
        ("(1/10)^2000", "(1/10)^2002"),
        ("exp(-6000)", "exp(-7000)"),
        ("1." + "0" * 2098, "1." + "0" * 2099),
    ],
    ids=lambda typed: typed[:12],
)
def test_the_limits_on_size(within, past):
    assert real(exact(within, "edge")) > 0
    with pytest.raises(InputError, match=r"limit of (\+-2,000|2,100 characters)"):
        exact(past, "edge")


def test_a_power_is_computed_unless_it_is_huge():
    assert substitute(3**beta, {beta: sp.S(5000)}) == 3**5000
    for f in (3**beta, Rational(1, 3) ** beta, sp.exp(beta * sp.log(3))):
        with pytest.raises(UndecidedError, match="too large"):
            substitute(f, {beta: sp.S(10**7)})


def test_a_list_is_limited_like_a_range(monkeypatch):
    monkeypatch.setattr("rdverify.symbolic.numbers.MAX_ROWS", 3)
    assert exact_list("1:3:1", "beta") == exact_list("1, 2, 3", "beta") == [1, 2, 3]
    for typed in ("1:4:1", "1, 2, 3, 4"):
        with pytest.raises(InputError, match="limit of 3"):
            exact_list(typed, "beta")


def test_a_message_quotes_forty_characters_of_what_was_typed():
    with pytest.raises(InputError, match=r"not '\?{40}'$"):
        exact("?" * 99, "edge")


def test_whole_and_positive_numbers():
    assert [whole(k, "count", 1, 1000) for k in (1, 1000)] == [1, 1000]
    for k in (0, 1001):
        with pytest.raises(InputError, match=f"from 1 to 1,000, not {k}"):
            whole(k, "count", 1, 1000)
    for k in (True, 2.0, "2"):
        with pytest.raises(InputError, match="whole number"):
            whole(k, "count", 1, 1000)
    assert positive("1e-900", "sigma") == Rational(1, 10**900)
    for typed in ("0", "3 - pi"):
        with pytest.raises(InputError, match="above 0"):
            positive(typed, "sigma")


@pytest.mark.parametrize(
    ("typed", "expected"),
    [("2:2:1", [2]), ("0:2.9:1", [0, 1, 2]), ("0:pi:1", [0, 1, 2, 3]), ("0:0.5:1, 7", [0, 7])],
)
def test_a_range_stops_at_or_before_its_stop(typed, expected):
    assert exact_list(typed, "beta") == expected


@pytest.mark.parametrize(
    ("given", "cause"), [("0:100000:1", "100,000"), ("0:-0.5:1", "away"), ([], "no values")]
)
def test_lists_that_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        exact_list(given, "beta")


@pytest.mark.parametrize(
    ("number", "text"),
    [
        (-sp.oo, "-inf"),
        (sp.oo, "inf"),
        (Rational(1, 10**6), "0.000001"),
        (Rational(-1, 10**7), "-1e-7"),
        (sp.S(10**15), "1000000000000000"),
        (sp.S(10**16), "1e16"),
        (1 + Rational(1, 10**59), "1." + "0" * 58 + "1"),
        (1 + Rational(1, 10**60), "about 1.00000000000"),
        (Rational(1, 10**12 - 1), "1/999999999999"),
        (Rational(10**12, 3), "about 333333333333"),
        (sqrt(2) / 3, "sqrt(2)/3"),
        (pi + Rational(1, 10**61), "about 3.14159265359"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_number_in_a_message_is_exact_or_says_that_it_is_not(number, text):
    assert show(number) == text

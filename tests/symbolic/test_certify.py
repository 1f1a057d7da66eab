from decimal import Decimal

import pytest
import sympy as sp
from flint import arb, ctx
from mpmath import mp
from sympy import Rational, exp, log, pi

from rdverify import Phi, UndecidedError
from rdverify.symbolic.certify import certify, certify_closely, digits_of
from tests.by_mpmath import real

HIDDEN_ZERO = log(6) - log(2) - log(3)
EIGHTH = Rational(1, 8)


@pytest.mark.parametrize("constant", [pi, Phi(-40), exp(Rational(1, 10**300)) - 1], ids=str)
@pytest.mark.parametrize("digits", [1, 7, 60])
def test_digits_agree_with_mpmath(constant, digits):
    with mp.workdps(500):
        assert digits_of(constant, digits) == Decimal(mp.nstr(real(constant), digits))


@pytest.mark.parametrize(
    ("constant", "text"),
    [
        (HIDDEN_ZERO, "0"),
        (EIGHTH + HIDDEN_ZERO, "0.12"),
        (3 * EIGHTH + HIDDEN_ZERO, "0.38"),
        (EIGHTH + exp(-2000), "0.13"),
        (3 * EIGHTH - exp(-2000), "0.37"),
        (Rational(-2, 3), "-0.67"),
        (sp.oo, "Infinity"),
        (-sp.oo, "-Infinity"),
    ],
    ids=str,
)
def test_ties_zeros_and_near_misses(constant, text):
    assert str(digits_of(constant, 2)) == text


def blurred(*values):
    return lambda bits: [arb(value) + arb(0, arb((1, -bits))) for value in values]


def test_a_tie_that_is_not_shown_to_be_one_is_undecided_and_asked_about_once():
    asked = []
    with pytest.raises(UndecidedError, match="2 digits"):
        certify(blurred(1, 0.125), 2, lambda *question: asked.append(question))
    assert asked == [(1, EIGHTH)]
    with pytest.raises(UndecidedError):
        certify(blurred(0), 2)


def test_each_quantity_keeps_its_place_however_late_it_is_settled():
    found = certify(blurred(0.375, 2.0**-500, 3), 2, lambda index, value: index == 0)
    assert list(map(str, found)) == ["0.38", "3.1E-151", "3.0"]


def test_easy_digits_take_one_pass_at_the_stated_precision():
    calls = []

    def enclosures(bits):
        calls.append((bits, ctx.prec))
        return [arb.pi()]

    for run in (certify, certify_closely):
        assert run(enclosures, 5) == [Decimal("3.1416")]
    assert calls == [calls[0]] * 2
    assert calls[0][0] == calls[0][1] < 100


@pytest.mark.parametrize("scale", [0, -300, 300])
def test_only_what_is_within_1e_100_of_a_tie_is_taken_for_it(scale):
    def near(gap):
        return lambda bits: [(arb("0.145") + arb(gap)) * arb(10) ** scale]

    assert certify_closely(near("0"), 2) == [Decimal("0.14").scaleb(scale)]
    assert certify_closely(near("1e-99"), 2) == [Decimal("0.15").scaleb(scale)]


@pytest.mark.parametrize("centre", ["0", "0.145"])
def test_a_ball_that_stays_wider_than_1e_100_is_undecided(centre):
    with pytest.raises(UndecidedError):
        certify_closely(lambda bits: [arb(f"{centre} +/- 5e-102")], 2)
    found = certify_closely(lambda bits: [arb(f"{centre} +/- 1e-103")], 2)
    assert found == [round(Decimal(centre), 2)]

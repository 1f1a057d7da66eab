"""An enclosure holds the true value, and is as narrow as its precision allows."""

from fractions import Fraction
from itertools import pairwise

import pytest
import sympy as sp
from flint import arb, ctx
from mpmath import mp
from sympy import Abs, E, Rational, erf, erfc, exp, log, pi, sqrt

from rdverify import H, Phi, log2, phi, symbol
from rdverify.arithmetic.balls import (
    ball_of,
    enclose,
    enclose_at,
    fraction_of,
    precisions,
    run_balls,
    sign_of,
    taylor,
)
from rdverify.arithmetic.program import Program, UnsupportedError
from rdverify.arithmetic.taylor import TERMS, taylor_model
from rdverify.turns import working_precision
from tests.by_mpmath import holds, middle, radius, real, x

SMOOTH = [
    x**5 - pi * E * x**2,
    1 / (1 + x**2) + x**-3,
    sqrt(x) + x ** Rational(-3, 2),
    x ** Rational(1, 3) + 3**x + x**x,
    exp(-x) * log(x),
    log(1 + x / 9) + log(1 / (2 + x)) + log2(x),
    phi(2 * x) / Phi(-x),
    log(Phi(x)) + log(Phi(-x)),
    H(Phi(x)) + H(x / 4),
    erf(x) + 3 * erfc(2 * x),
]
TINY = Rational(1, 10**60)


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(150), working_precision(100):
        yield


@pytest.mark.parametrize("f", [*SMOOTH, Abs(x - 1)], ids=str)
@pytest.mark.parametrize("point", [Rational(3, 10), Rational(17, 7)], ids=str)
def test_a_formula_and_its_exact_value_are_enclosed(f, point):
    for ball in (enclose_at(f, {x: point}, 120), enclose(f.subs(x, point), 120)):
        assert holds(ball, real(f, real(point)))
        assert 100 < ball.rel_accuracy_bits() < 130


@pytest.mark.parametrize(
    ("f", "point"),
    [
        (log(1 + x), TINY),
        (log(1 - x), TINY),
        (log(1 / (1 + x)), TINY),
        (log(Phi(x)), 15),
        (log(Phi(x)), -15),
        (log(Phi(-x)) + Phi(x) ** 2, -15),
        (log(1 + x), 5),
        (H(Phi(x)), 15),
        (H(Phi(x)), -15),
        (Phi(x), -20_000),
    ],
    ids=str,
)
def test_tails_and_logarithms_near_one_keep_their_digits(f, point):
    ball = enclose_at(f, {x: sp.S(point)}, 100)
    assert holds(ball, real(f, real(point)))
    assert ball.rel_accuracy_bits() > 60


def test_a_wide_ball_far_in_the_tail_holds_both_ends_and_keeps_its_sign():
    (ball,) = run_balls(Program([Phi(x)], [x]), arb(-20_000, 2**-20))
    assert all(holds(ball, mp.ncdf(-20_000 + side * mp.mpf(2) ** -20)) for side in (1, -1))
    assert ball.rel_accuracy_bits() > 3


@pytest.mark.parametrize(
    "constant", [sp.nan, sp.zoo, sp.oo, -sp.oo, 1 + sp.I, log(1 - pi)], ids=str
)
def test_what_is_no_real_number_has_no_finite_ball(constant):
    assert not enclose(constant, 64).is_finite()


@pytest.mark.parametrize("f", [sp.gamma(x), sp.EulerGamma * x, symbol("y") + x], ids=str)
def test_an_unknown_function_or_symbol_is_refused(f):
    with pytest.raises(UnsupportedError, match="cannot evaluate"):
        Program([f], [x])


def test_a_program_takes_its_inputs_in_order_and_its_constants_at_each_precision():
    y = symbol("y")
    program = Program([x - pi * y, y, x / y], [x, y])
    for bits in (40, 300, 40, *range(100, 170), 300):
        with working_precision(bits):
            first, second, third = run_balls(program, arb(3), arb(4))
        assert holds(first, 3 - 4 * mp.pi)
        assert first.rel_accuracy_bits() > bits - 8
        assert (second, third) == (4, 0.75)


@pytest.mark.parametrize(
    ("ball", "sign"),
    [
        (arb(2, 1), 1),
        (arb(-2, 1), -1),
        (arb("1e-999"), 1),
        (arb("-1e-999"), -1),
        (arb(0), 0),
        (arb(1, 2), 0),
        (arb(-1, 2), 0),
        (arb.nan(), 0),
        (arb.pos_inf(), 0),
    ],
    ids=str,
)
def test_a_sign_is_that_of_the_whole_ball(ball, sign):
    assert sign_of(ball) == sign


def test_precision_rises_quickly_from_the_start_to_the_stated_limit():
    assert list(precisions(50, 0)) == [50]
    assert list(precisions(50, 128)) == [50, 178]
    bits = list(precisions(50))
    assert (bits[0], bits[-1]) == (50, 50 + 65_536)
    assert all(2 * a < b <= 4 * a for a, b in pairwise(bits[:-1]))


@pytest.mark.parametrize("number", [Fraction(-3, 2**70), Fraction(5 * 2**200), Fraction(0)])
def test_dyadic_numbers_pass_through_balls_exactly(number):
    assert fraction_of(ball_of(number)) == number


def coefficients(f, point, count):
    with mp.workdps(60):
        return mp.taylor(lambda t: real(f, t), point, count - 1)


@pytest.mark.parametrize("f", SMOOTH, ids=str)
def test_taylor_coefficients_and_models_enclose_the_derivatives(f):
    program, points = Program([f], [x]), [mp.mpf(k) / 16 for k in (19, 20, 21)]
    centre, over = taylor_model(program, arb(19) / 16, arb(21) / 16)
    plain = taylor(program, arb(1.25, 1 / 16), TERMS)
    truths = [coefficients(f, point, TERMS) for point in points]
    with mp.workdps(60):
        for k in range(TERMS):
            assert holds(centre[k], truths[1][k])
            assert radius(centre[k]) < 1e-20
            assert all(holds(ball, truth[k]) for ball in (over[k], plain[k]) for truth in truths)


@pytest.mark.parametrize("outer", [lambda u: 1 / u, log, sqrt, lambda u: log(1 + u)])
def test_a_model_sees_the_cancellation_that_balls_miss(outer):
    f, ends = outer(exp(x) - x - x**2 / 2 - Rational(99, 100)), (-0.125, 0.25)
    _, over = taylor_model(Program([f], [x]), *map(arb, ends))
    with mp.workdps(60):
        for point in mp.linspace(*ends, 4):
            assert all(map(holds, over, coefficients(f, point, TERMS)))


@pytest.mark.parametrize("power", range(5, 11))
@pytest.mark.parametrize("reach", [Rational(1, 4), Rational(2)], ids=str)
def test_narrowing_keeps_the_terms_past_the_last(power, reach):
    """Balls do not see that the first two terms sum to 1, so the narrowed model decides."""
    f = 1 / (Phi(x / reach / 4) + Phi(-x / reach / 4) + (x / reach) ** power / 500)
    _, over = taylor_model(Program([f], [x]), arb(-float(reach)), arb(float(reach)))
    assert all(holds(over[0], real(f, real(side * reach))) for side in (1, 0, -1))
    assert radius(over[0]) < 0.3


@pytest.mark.parametrize("f", [1 / x, log(x), sqrt(x), log(1 + 2 * x)], ids=str)
def test_a_series_across_a_singularity_claims_nothing(f):
    program = Program([f], [x])
    _, over = taylor_model(program, arb(-1), arb(2))
    assert not any(ball.is_finite() for ball in (*over, *taylor(program, arb(0.5, 1.5), 3)))
    assert len(over) == TERMS


def test_terms_that_arb_cuts_off_are_unknown_and_not_zero():
    found = taylor(Program([exp(x)], [x]), arb(0), 40)
    assert all(holds(ball, 1 / mp.factorial(k)) or ball.is_nan() for k, ball in enumerate(found))
    assert found[9].is_finite()


def test_a_model_refuses_to_work_with_series_cut_short(monkeypatch):
    program = Program([exp(x)], [x])
    monkeypatch.setattr(ctx, "cap", TERMS)
    assert holds(taylor_model(program, arb(-1), arb(1))[0][-1], 1 / mp.factorial(TERMS - 1))
    monkeypatch.setattr(ctx, "cap", TERMS - 1)
    with pytest.raises(RuntimeError, match="cap"):
        taylor_model(program, arb(-1), arb(1))


def test_a_constant_has_no_higher_terms():
    assert [middle(ball) for ball in taylor(Program([sp.S(3)], [x]), arb(1), 3)] == [3, 0, 0]


def test_a_series_keeps_the_digits_of_a_logarithm_near_one():
    program, point = Program([log(1 + x)], [x]), arb(2) ** -300
    for series in (taylor(program, point, 2), taylor_model(program, point, point)[0]):
        assert holds(series[0] / point, 1 - mp.ldexp(1, -301))
        assert series[0].rel_accuracy_bits() > 90
        assert holds(series[1], 1 / (1 + mp.ldexp(1, -300)))

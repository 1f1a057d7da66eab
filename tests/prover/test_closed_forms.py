"""Closed forms and enclosures of integrals against mpmath, and the checks that they must pass."""

import random

import mpmath
import pytest
import sympy as sp
from sympy import Integral, atan, cos, exp, log, oo, sin, sqrt

from rdverify import Phi, UndecidedError
from rdverify.arithmetic.balls import enclose
from rdverify.engine.operators import worked_out
from rdverify.prover.guarded import Guarded
from rdverify.prover.integrals.closed_forms import checked
from rdverify.prover.integrals.conditions import Conditions, firm_sign
from rdverify.prover.integrals.ends import NoLimitError, limit_at
from rdverify.prover.integrals.quadrature import enclose_integral
from rdverify.prover.integrals.stretch import Stretch
from rdverify.symbolic.assumptions import region_of, relations
from rdverify.symbolic.guards import Need
from rdverify.symbolic.normal import constant_sign, is_zero, settled
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import NOT_FINITE
from tests.effort import thorough_only
from tests.latex.hunt.integrals import Random, a, b, integral, z

S = sp.S
SEEDS = 1_000


def region(*assumed):
    return region_of(relations(assumed))[0]


def at_its_point(drawn):
    """The integral is worked out with its symbols free. Gives its value, or the need that fails."""
    there = worked_out(Guarded(drawn.integral), region(*drawn.assume)).at(drawn.point)
    for guard, need in there.needs:
        own = Region().resolve(guard)
        if own.has(*NOT_FINITE) or constant_sign(own) not in need.signs:
            return need
    return float(enclose(settled(Region().resolve(there.value)), 96).mid())


@thorough_only
def test_random_integrals_agree_with_mpmath():
    compared = 0
    for seed in range(SEEDS):
        drawn = integral(random.Random(seed))
        try:
            found = at_its_point(drawn)
        except UndecidedError:
            continue
        if (expected := drawn.reference()) is not None and not getattr(found, "is_a_doubt", False):
            assert found == pytest.approx(expected, rel=1e-7, abs=1e-8), drawn
            compared += 1
    assert compared >= SEEDS // 3


@pytest.mark.parametrize(
    ("f", "ends", "assumed", "value", "expected"),
    [
        (exp(-a * z), (0, oo), [a >= 0], 0, Need.CONVERGENT),
        (a * exp(a * z), (-oo, 0), [a >= 0], 0, 0),
        (exp(-a * z), (0, oo), [], -1, Need.CONVERGENT),
        ((a + 1) * exp(-a * z), (0, oo), [], -1, Need.SHOWN_CONVERGENT),
        (exp(-a * z**2 - z), (0, oo), [a >= 0], 0, 1),
        (exp(a * z), (0, 1), [], 0, 1),
        (z**a, (1, 2), [], -1, float(log(2))),
        (z**a, (0, 1), [], -2, Need.CONVERGENT),
        (a / z**2, (a, 1), [a >= 0, a < 1], 0, 0),
        (a / (z**2 + a**2), (-oo, oo), [a >= 0], 0, 0),
        (1 / (z + a) / (z + 1), (0, oo), [a > 0], 1, 1),
        (1 / (z**2 + a), (-1, 1), [a > -1, a < 0], S(-1) / 4, Need.CONVERGENT),
    ],
    ids=str,
)
def test_where_the_general_form_fails_an_integral_has_its_own_value_or_a_guard(
    f, ends, assumed, value, expected
):
    found = at_its_point(Random(Integral(f, (z, *ends)), assumed, {a: S(value)}))
    assert found == (expected if isinstance(expected, Need) else pytest.approx(expected))


@pytest.mark.parametrize(
    ("proposal", "f", "passes"),
    [
        (atan(z), 1 / (1 + z**2), True),
        (log(z - 2), 1 / (z - 2), True),
        (atan(z) * (1 + S(10) ** -40), 1 / (1 + z**2), False),
        (-atan(1 / z), 1 / (1 + z**2), False),  # it jumps at 0
        (log(z), 1 / z, False),
        (z + sp.floor(z), S.One, False),
    ],
    ids=str,
)
def test_an_antiderivative_must_be_smooth_and_differentiate_back(proposal, f, passes):
    found = checked(proposal, f, Stretch(z, S(-1), S(1), Conditions(Region())))
    assert (found is not None) == passes


@pytest.mark.parametrize(
    ("f", "end", "expected"),
    [
        (log(a * z + 1) - log(z), oo, log(a)),
        (z * Phi(a * z) - z, oo, 0),
        (exp(9 * z) * Phi(-a * z), oo, 0),
        (exp(z**2) * Phi(-z), oo, oo),
        (log(1 + exp(a * z)) - a * z, oo, 0),
        (atan(-a / z) + z**a * log(z), 0, -sp.pi / 2),
        (cos(z) / z**a, oo, 0),
        (-log(z) * a, 0, oo),
        (cos(z), oo, None),
        (z * (sin(z) - cos(z)), oo, None),
        (sqrt(z**2 + a * z) - z, oo, None),  # the leading terms cancel
    ],
    ids=str,
)
def test_limits_with_parameters(f, end, expected):
    conditions = Conditions(region(a > 0))
    try:
        found = limit_at(f, z, S(end), -1 if end == oo else 1, conditions)
    except NoLimitError:
        found = None
    assert found == expected or is_zero(found - expected)
    assert not conditions.needs


def test_a_sign_is_firm_only_if_it_holds_on_the_boundary():
    domains = [(a > 0, b >= 0), (a >= 0, b >= 0), (a + b >= 0,), (a + b > 0,)]
    assert [firm_sign(a + b, region(*assumed)) for assumed in domains] == [1, None, None, 1]


@pytest.mark.parametrize(
    ("f", "lower", "upper", "exact"),
    [
        (exp(-(z**3)), 0, oo, sp.gamma(S(4) / 3)),
        (log(z) * exp(-z), 0, oo, -sp.EulerGamma),
        (log(1 - z) / z, 0, 1, -(sp.pi**2) / 6),
        pytest.param(
            z ** (-S(9) / 10) / (1 + z), 0, oo, sp.pi / sin(sp.pi / 10), marks=thorough_only
        ),
        (exp(-(z**2)) * cos(z), -oo, oo, sqrt(sp.pi) * exp(-S(1) / 4)),
        (Phi(-z) * exp(-(z**2) / 2), 30, oo, sqrt(sp.pi / 8) * sp.erfc(30 / sqrt(2)) ** 2 / 2),
        (exp(-(10**8) * (z - 3) ** 2), -oo, oo, sqrt(sp.pi) / 10**4),
    ],
    ids=str,
)
def test_an_enclosure_holds_the_value_and_is_narrow(f, lower, upper, exact):
    ball = enclose_integral(f, z, S(lower), S(upper), 80)
    with mpmath.workdps(60):
        middle, radius = (mpmath.ldexp(*map(int, v.man_exp())) for v in (ball.mid(), ball.rad()))
        value = mpmath.mpf(str(sp.N(exact, 60)))
        assert abs(middle - value) <= radius < abs(value) * 1e-18


@pytest.mark.parametrize(
    ("f", "lower", "upper"),
    [
        (exp(-z) / z, 0, 1),
        (1 / (z * log(z)), 2, oo),
        (exp(-z) + S(10) ** -99 / z, 1, oo),
        (exp(-z) + exp(z - 10**9), 0, oo),
        (log(z) * exp(z), -1, 1),
        (cos(z) / z, 1, oo),
    ],
    ids=str,
)
def test_no_enclosure_of_what_is_not_absolutely_integrable(f, lower, upper):
    assert not enclose_integral(f, z, S(lower), S(upper), 80).is_finite()

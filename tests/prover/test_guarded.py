"""A guarded formula has the value, and is undefined at just the points, that Python says."""

import math
from fractions import Fraction

import pytest
import sympy as sp
from sympy import Abs, Eq, Max, Piecewise, Rational, exp, log, oo, sign, sqrt

from rdverify import UndecidedError, symbol
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Guarded, by_cases, comparable, guarded, joined
from rdverify.prover.signs import Violation
from rdverify.symbolic.guards import Need
from rdverify.symbolic.region import Range, Region

a, x = symbol("a"), symbol("x")
ONE, HALF = sp.S.One, Rational(1, 2)
POINTS = [Fraction(k, 2) for k in range(-5, 6)]


def on(lower=-oo, upper=oo):
    return Region(((x, Range.closed(sp.S(lower), sp.S(upper))),))


def number(there):
    """None if a need fails."""
    for guard, need in there.all_needs():
        if not (guard.is_real and sp.sign(guard) in need.signs):
            return None
    return float(there.value) if there.value.is_real else None


def by_python(function, point):
    try:
        return pytest.approx(float(function(point)))
    except (ZeroDivisionError, ValueError, TypeError):
        return None


LOG, ROOT, UNIT = guarded("ln(x)"), guarded("sqrt(x)^2"), guarded("(x + 1)/(x + 1)")
FORMULAS = [
    (UNIT, lambda t: (t + 1) / (t + 1)),
    (guarded("0/(1/x + 1)"), lambda t: 0 / (1 / t + 1)),
    (guarded("max(1, ln(x))"), lambda t: max(1, math.log(t))),
    (guarded("0*ln(abs(x) - 1)"), lambda t: 0 * math.log(abs(t) - 1)),
    (Guarded(sign(1 / x - 1)), lambda t: (1 / t > 1) - (1 / t < 1)),
    (Guarded(2 * sign(x - 1) + Abs(x)), lambda t: 2 * ((t > 1) - (t < 1)) + abs(t)),
    (Guarded(Piecewise((log(x), x > 1), (1 / x, x > -1))), lambda t: (
        math.log(t) if t > 1 else 1 / t if t > -1 else None
    )),
    (by_cases([(LOG, x > -1), (UNIT, sp.true)]), lambda t: (
        math.log(t) if t > -1 else (t + 1) / (t + 1)
    )),
    (by_cases([(UNIT, x < 0), (ROOT, x < 2), (guarded("x/x"), sp.true)]), lambda t: (
        (t + 1) / (t + 1) if t < 0 else t if t < 2 else 1
    )),
    (by_cases([(guarded(5), x < -1), (ROOT, sp.true)]), lambda t: (
        5 if t < -1 else math.sqrt(t) ** 2
    )),
    (by_cases([(ROOT, x > 1), (guarded(5), x < -1), (ROOT, sp.true)]), lambda t: (
        5 if t < -1 else math.sqrt(t) ** 2
    )),
    (by_cases([(ROOT, x < -1), (ROOT, x > 0), (guarded(5), sp.true)]), lambda t: (
        5 if -1 <= t <= 0 else math.sqrt(t) ** 2
    )),
]  # fmt: skip


@pytest.mark.parametrize(("formula", "function"), FORMULAS, ids=map(str, range(len(FORMULAS))))
def test_at_a_point_and_inside_each_case(formula, function):
    cases = Region().cases(formula.on)
    for point in POINTS:
        at, expected = {x: Rational(point)}, by_python(function, point)
        assert number(formula.at(at)) == expected, point
        for part, resolved in cases:
            assert not resolved.may_jump
            if part.range(x).surrounds(at[x]):
                assert number(resolved.at(at)) == expected, point


def test_a_need_of_every_case_stands_outside_them():
    twice = guarded("2*sqrt(x)^2")
    assert by_cases([(ROOT, x > 1), (twice, sp.true)]).needs == ((x, Need.NONNEGATIVE),)
    assert by_cases([(ROOT, x > 1), (twice, x > 0)]).needs[0][0].subs(x, -1) == 1


def test_an_exponent_is_put_in_before_the_base_is_asked_for_a_sign():
    found = [number(Guarded(x**a).at({x: sp.S(-2), a: power})) for power in (sp.S(2), HALF)]
    assert found == [4, None]


def test_only_the_cases_in_one_symbol_are_taken():
    found = Guarded(Abs(x) + Abs(a) + log(a) + log(x)).on(on(0), x)
    assert found == Guarded(x + Abs(a) + log(a) + log(x), ((x, Need.POSITIVE),))
    assert Guarded(sign(a) * x).at({x: ONE}).value == sign(a)


def test_the_cases_of_a_formula_join_up_again():
    whole, f = on(-2, 2), Guarded(Abs(x) + Max(x, 1))
    found = joined(whole.cases(f.on), whole)
    assert [found.value.subs(x, t) for t in range(-2, 3)] == [3, 2, 1, 2, 4]
    assert joined([(on(-2, 0), LOG), (on(0, 2), LOG)], whole) == LOG


@pytest.mark.parametrize(
    ("text", "left", "right"),
    [
        ("ln(x)", False, True),
        ("ln(-x)", True, False),
        ("ln(x^2)", True, True),
        ("ln(-x^2)", False, False),
        ("sqrt(x^2*(x - 1))", False, False),
        ("sqrt(x^3*(x - 1))", True, False),
        ("ln(a) + 1/x + ln(1 - x)", True, True),
        ("ln(a) + ln(x - 1)", False, False),
        ("1/(x*(ln(6) - ln(2) - ln(3)))", False, False),
        ("ln((Phi(x) + Phi(-x) - 1)^2)", False, False),
        ("sqrt(Phi(x) + Phi(-x) - 1)", True, True),
    ],
)
def test_defined_beside_0(text, left, right):
    found = [guarded(text).is_defined_near(x, sp.S.Zero, side, Region()) for side in (-1, 1)]
    assert found == [left, right]


def test_defined_beside_a_point_may_depend_on_another_symbol():
    with pytest.raises(UndecidedError, match="other symbols"):
        guarded("ln(x + a)").is_defined_near(x, ONE, 1, Region())


SLOPE = (exp(x) - 1) / x


def needing(need):
    return Guarded(x + 2, ((x, need),))


@pytest.mark.parametrize(
    ("formula", "side", "expected"),
    [
        (Guarded(x + 3), 0, 3),
        (Guarded(sqrt(x) + 3), 1, 3),
        (Guarded(oo), 1, oo),
        (Guarded(SLOPE), 1, 1),
        (Guarded(SLOPE), -1, 1),
        (Guarded(SLOPE), 0, Need.NONZERO),
        (Guarded(x / Abs(x)), 1, 1),
        (Guarded(x / Abs(x)), -1, -1),
        (Guarded(x * log(x)), 1, 0),
        (Guarded(log(x)), 1, Need.POSITIVE),
        (Guarded(log(x) + 1 / x**2, ((x, Need.NONZERO),)), 1, Need.NONZERO),
        (Guarded(Piecewise((1, x > 0))), 1, Need.FINITE),
        (Guarded(Piecewise((SLOPE, x >= 0), (7, True))), 0, 1),
        (Guarded(Piecewise((SLOPE, x <= 0), (7, True))), 0, 1),
        (Guarded(Piecewise((SLOPE, x <= 0), (7, True))), 1, 1),
        (Guarded(Piecewise((SLOPE, x > 0), (7, True))), 0, 7),
        (Guarded(Piecewise((1 / x, Eq(x, 0)), (7, True))), 0, Need.NONZERO),
        (Guarded(Piecewise((1, x >= 0), (7, True)) * SLOPE), 0, Need.NONZERO),
        (Guarded(Piecewise((x / Abs(x), x > -1), (7, True))), 0, "depends on the approach"),
        (needing(Need.POSITIVE), 1, 2),
        (needing(Need.POSITIVE), 0, Need.POSITIVE),
        (needing(Need.FINITE), 1, Need.FINITE),
        (needing(Need.SMOOTH), 0, Need.SMOOTH),
        (needing(Need.SMOOTH), 1, Need.SHOWN_SMOOTH),
        (needing(Need.APART), 1, Need.APART),
    ],
    ids=str,
)
def test_the_value_at_an_end_or_a_cut(formula, side, expected):
    region = {1: on(lower=0), -1: on(upper=0), 0: on()}[side]
    try:
        found = formula.on_boundary(x, sp.S.Zero, side, region, Work()).value
    except Violation as violation:
        found = violation.undefined
    except UndecidedError as error:
        found = str(error).removeprefix("the limit at x = 0 ")
    assert found == expected


def test_against_infinity_only_being_finite_matters():
    pairs = [(x, a), (oo, x), (x, -oo), (-oo, oo)]
    assert [comparable(*pair) for pair in pairs] == [(x, a), (1, 0), (0, -1), (-1, 1)]
    with pytest.raises(UndecidedError, match="whole side"):
        comparable(ONE, oo * x)

"""The sign prover alone: it returns, gives up, or names a point at which the claim is false."""

from fractions import Fraction

import pytest
import sympy as sp
from sympy import Rational, exp, log, oo, sqrt

from rdverify import Phi, UndecidedError, sigma, symbol
from rdverify.prover.changes import in_sigmas
from rdverify.prover.chart import Work
from rdverify.prover.samples import roundings, values_in
from rdverify.prover.signs import (
    Fails,
    Violation,
    first_point,
    is_zero_function,
    prove_defined,
    prove_positive,
    sample_points,
)
from rdverify.symbolic.assumptions import region_of, relations
from rdverify.symbolic.guards import Need
from rdverify.symbolic.region import Range, Region

a, b, x = map(symbol, "abx")
R = Rational
HOLDS, FAILS, OPEN = "holds", "fails", "open"
ZERO = Phi(x) + Phi(-x) - 1


def region(*assumed):
    return region_of(relations(assumed))[0]


def value_at(f, values):
    return f.subs(values).replace(Phi, lambda u: (1 + sp.erf(u / sqrt(2))) / 2).simplify()


def outcome(prove, f, where, is_wrong):
    try:
        prove()
    except UndecidedError:
        return OPEN
    except Violation as violation:
        point, is_inexact = violation.values, violation.zero
    else:
        return HOLDS
    assert all(condition.subs(point) for condition in where.conditions())
    value = value_at(f, point)
    assert abs(value.n(40)) < 1e-20 if is_inexact else is_wrong(value)
    return FAILS


@pytest.mark.parametrize(
    ("f", "assumed", "weakly", "strictly"),
    [
        ((x - 7) ** 2, [], HOLDS, FAILS),
        (-((x - 7) ** 2), [], FAILS, FAILS),
        (x**2 - 14 * x + R("48.9999"), [], FAILS, FAILS),
        (x**2 - 14 * x + R("49.0001"), [], HOLDS, HOLDS),
        ((x**2 + x + 1) * (x - x**2 - 1) * (a - a**2 - 1), [], HOLDS, HOLDS),
        ((x**2 + x + 1) * (x - 7000) * (x - 7001), [], FAILS, FAILS),
        (exp(x - 7) + 6 - x, [], HOLDS, FAILS),
        ((exp(x) - 3 * x) ** 2, [], HOLDS, FAILS),
        ((exp(x) - 3 * x) ** 2, [x > a], HOLDS, OPEN),
        ((exp(x) - 3 * x) ** 2 * exp(a + b), [a > b], HOLDS, FAILS),
        (ZERO, [], HOLDS, FAILS),
        (-exp(-5000 - x**2), [], FAILS, FAILS),
        (ZERO * (log(6) - log(2) - log(3)), [], HOLDS, FAILS),
        (x * (log(6) - log(2) - log(3)), [], HOLDS, FAILS),
        (x - a, [x > a], HOLDS, HOLDS),
        (a - x, [x > a], FAILS, FAILS),
        ((x - a) * exp(x), [x > a], HOLDS, HOLDS),
        ((x - a) ** 2, [], HOLDS, FAILS),
        ((x - a) ** 2, ["x != a"], HOLDS, HOLDS),
        ((x - 7) ** 2, ["x != 7"], HOLDS, HOLDS),
        ((x - 7) ** 2 * (x - 9) ** 2, ["x != 7"], HOLDS, FAILS),
        ((x - 7) ** 2 * (x - 9) ** 2, ["x != 9"], HOLDS, FAILS),
        ((x - 7) ** 2, [x > a], HOLDS, FAILS),
        ((x - 7000) ** 2, [x < a], HOLDS, OPEN),
        ((x - 7) ** 2, [x * a > 1, a < 0], HOLDS, HOLDS),
        ((x - 7000) * (x - 7001), [x > a], FAILS, FAILS),
        ((x - 7000) * (x - 7001), [x < a, a < 5], HOLDS, HOLDS),
        (exp(a * x) - a * x, [], HOLDS, HOLDS),
        (100 - a * x, [a > 0, x > 0], FAILS, FAILS),
    ],
    ids=str,
)
def test_at_least_0_and_above_0(f, assumed, weakly, strictly):
    where = region(*assumed)
    found = [
        outcome(lambda: prove_positive(f, where, False, Work()), f, where, lambda v: v < 0),
        outcome(lambda: prove_positive(f, where, True, Work()), f, where, lambda v: v <= 0),
    ]
    assert found == [weakly, strictly]


@pytest.mark.parametrize(
    ("f", "assumed", "expected"),
    [
        (-1 - x**2, [], HOLDS),
        (x - 7, [x < 7], HOLDS),
        (x - 7, [x > 0], FAILS),
        ((x - 7) ** 2 * (x - 9), ["x != 9"], FAILS),
        ((x - 7) ** 2 * (x - 9), ["x != 7"], FAILS),
        (ZERO, [], FAILS),
        (x * (log(6) - log(2) - log(3)), [], FAILS),
        (x - a, [x < a], HOLDS),
        (x - 77 * a, [a > 0, x > 0], FAILS),
        (x - 77 * a, [a > 0, x > 0, x < 1], FAILS),
        (x - 77 * a, [a > 0, a < 1, x > 0], FAILS),
        (x - 77 * a, [a > 0, x > 0, x > a], FAILS),
        (exp(a * x) - a * x, [], HOLDS),
        (exp(a * x) + a * x - exp(1) - 1, [], FAILS),
        (1 / (x - a) + x - a, [a > 0, x > a], HOLDS),
        (a**2 + x**2 - 1, [a > 0, x > 0, a**2 + 2 * x**2 < 1], HOLDS),
        (x**2 + a * x + a**2 + 1, [a > -1, a < 1], HOLDS),
    ],
    ids=str,
)
def test_a_denominator(f, assumed, expected):
    where = region(*assumed)

    def prove():
        prove_defined([(f, Need.NONZERO)], where, Work())

    assert outcome(prove, f, where, lambda v: v == 0) == expected


def test_a_violation_names_the_need_that_fails():
    needs = [(x**2, Need.NONNEGATIVE), (x**2, Need.POSITIVE)]
    with pytest.raises(Violation) as raised:
        prove_defined(needs, Region(), Work())
    assert (raised.value.undefined, raised.value.shown()) == (Need.POSITIVE, {"x": "0"})


def test_a_zero_function_is_told_from_one_that_is_only_tiny_or_0_at_first():
    found = [is_zero_function(f, Region()) for f in (ZERO, ZERO + exp(-9000), x**2 - 1, x)]
    assert found == [True, False, False, False]


def asked(f, where, *answers):
    """What is put to a prover that raises these in turn, and what comes of it."""
    calls, answers = [], list(answers)

    def prove(formula, part):
        calls.append((formula, str(part.range(x))))
        if answers:
            raise answers.pop(0)

    try:
        in_sigmas(prove, f, where)
    except Violation as violation:
        return calls, violation.values
    except UndecidedError:
        return calls, OPEN
    return calls, HOLDS


@pytest.mark.parametrize(
    ("assumed", "cone"),
    [
        ([], "(-inf, inf)"),
        ([x > 0], "(0, inf)"),
        ([x > 2], "(0, inf)"),
        ([x > -2], "(-inf, inf)"),
        ([x < 0], "(-inf, 0)"),
        ([x < -2], "(-inf, 0)"),
        ([x < 2], "(-inf, inf)"),
    ],
    ids=str,
)
def test_a_length_over_sigma_takes_every_value_of_its_sign(assumed, cone):
    where, f = region(*assumed), x * Phi(x / sigma)
    scaled, plain = (sigma * x * Phi(x), cone), (f, str(where.range(x)))
    assert asked(f, where) == ([scaled], HOLDS)
    expected = ([scaled], OPEN) if cone == plain[1] else ([scaled, plain], HOLDS)
    assert asked(f, where, UndecidedError("")) == expected


@pytest.mark.parametrize(
    ("f", "assumed"),
    [
        (sigma * Phi(x), []),
        (x * Phi(sigma), []),
        (Phi(x / a), []),
        (a * Phi(x / sigma), []),
        (Phi(sigma), []),
        (Phi(x / sigma), [x > sigma]),
    ],
    ids=str,
)
def test_what_is_not_a_length_over_sigma_is_left_alone(f, assumed):
    assert asked(f, region(*assumed)) == ([(f, "(-inf, inf)")], HOLDS)


@pytest.mark.parametrize(
    ("values", "zero", "expected"),
    [
        ({x: 5, sigma: 3}, None, {x: 15, sigma: 3}),
        ({x: 5}, None, {x: 5, sigma: 1}),
        ({sigma: 3}, None, {x: 3, sigma: 3}),
        ({x: 1, sigma: 2}, None, HOLDS),
        ({x: 5, sigma: 1}, "a zero", {x: 5, sigma: 1}),
        ({x: 5, sigma: 3}, "a zero", HOLDS),
    ],
    ids=str,
)
def test_a_failure_over_sigma_is_scaled_back_or_asked_again(values, zero, expected):
    violation = Violation({name: sp.S(value) for name, value in values.items()}, zero)
    assert asked(Phi(x / sigma), region(x > 2), violation)[1] == expected


@pytest.mark.parametrize("size", [-30, -3, 0, 4, 30])
@pytest.mark.parametrize("side", [1, -1])
def test_a_counterexample_is_tried_with_few_digits_first(side, size):
    point = side * Fraction(22, 7) * Fraction(10) ** size
    *rounded, last = roundings(point)
    errors = [abs(value / R(point) - 1) for value in rounded]
    assert last == point
    assert errors == sorted(set(errors), reverse=True)
    assert errors[0] > R(1, 100) > errors[2]
    assert 0 < errors[-1] < R(1, 10**58)


def test_values_crowd_each_end_from_inside():
    values = values_in(Range(R(100), R(5000)))
    inner = values[0]
    for end, side in ((100, 1), (5000, -1)):
        assert {end + side * step for step in (R(1, 10**9), 3, 1000)} <= {*values}
        assert {end + (inner - end) / parts for parts in (2, 10, 1000)} <= {*values}
    assert values_in(Range())[:5] == (1, -1, R(1, 2), R(-1, 2), 2)
    assert min(values_in(Range(-oo, R(0)))) == -1000


def test_points_in_two_symbols_cover_every_quadrant_and_often_the_positive_one():
    points = list(sample_points(Region(), [a, x], 100))
    signs = [tuple(value > 0 for value in point.values()) for point in points]
    assert points[0] == {a: 1, x: 1}
    assert (len(points), len(set(signs))) == (100, 4)
    assert 30 < signs.count((True, True)) < 60


def test_a_point_meets_facts_that_few_do_or_none_is_found():
    point = first_point(region("a*b > 0.59", "a*b < 0.61"), [])
    assert R("0.59") < point[a] * point[b] < R("0.61")
    with pytest.raises(UndecidedError, match="no point"):
        first_point(region(a * b > 10**7), [])


@pytest.mark.parametrize(
    ("assumed", "values", "expected"),
    [
        ([], {a: 5}, {a: 5, x: 2}),
        ([a > x], {a: 5}, {a: 5, x: 2}),
        ([a > x], {a: 2}, None),
        ([a >= x], {a: 2}, {a: 2, x: 2}),
        ([a > x], {}, {a: 3, x: 2}),
    ],
    ids=str,
)
def test_a_failure_on_a_boundary_stands_only_at_a_point_of_the_domain(assumed, values, expected):
    failure = Fails(Violation({name: sp.S(v) for name, v in values.items()}), (x, a))
    found = failure.on_boundary(x, sp.S(2), region(*assumed))
    assert (found.violation.values if found is failure else None) == expected

"""A derivative has the value of the difference quotients, and a guard where they disagree."""

import pytest
import sympy as sp
from sympy import Abs, Eq, Max, Piecewise, Rational, exp, log, sign, sqrt

from rdverify import symbol
from rdverify.prover.derivatives import derivative_of
from rdverify.prover.guarded import Guarded, guarded
from rdverify.symbolic.assumptions import region_of, relations
from rdverify.symbolic.guards import Need

a, x = symbol("a"), symbol("x")
u = x - 2
KINK, DOUBT, POLE = Need.SMOOTH, Need.SHOWN_SMOOTH, Need.NONZERO
STEP = Rational(1, 10**12)


def derivative(f, order=1, assumed=()):
    return derivative_of(guarded(f), x, order, region_of(relations(assumed))[0])


def at(found, values):
    """The value, or the first need that fails."""
    there = found.at({name: sp.S(value) for name, value in values.items()})
    failing = (n for g, n in there.needs if not (g.is_real and sp.sign(g) in n.signs))
    return next(failing, there.value)


def quotient(f, point, order):
    terms = (
        (-1) ** (order - k) * sp.binomial(order, k) * f.subs(x, point + (k + 1) * STEP)
        for k in range(order + 1)
    )
    return float((sum(terms) / STEP**order).n(30))


@pytest.mark.parametrize(
    ("f", "order", "at_2"),
    [
        (x**3, 2, 12),
        (Abs(u), 1, KINK),
        (u * Abs(u) + 3 * x, 1, 3),
        (u * Abs(u), 2, KINK),
        (Abs(u) ** 3 + x**2, 2, 2),
        (Abs(u) ** 3, 3, KINK),
        (sign(u), 1, KINK),
        (sign(u) ** 2, 1, KINK),
        (Abs(u) + Abs(x + 5) + Abs(x - 7), 1, KINK),
        (Max(u, 0) ** 2 + x, 1, 1),
        (sqrt(Abs(u)), 1, KINK),
        (Abs(u) ** Rational(3, 2) + 5 * x, 1, 5),
        (sqrt(x**2 - 4 * x + 4), 1, KINK),
        (u * sqrt(x**2 - 4 * x + 4) + 5 * x, 1, 5),
        (Piecewise((x**2, x < 2), (4 * x - 4, True)), 1, 4),
        (Piecewise((x**2, x < 2), (4 * x - 3, True)), 1, KINK),
        (Piecewise((x**2, x < 2), (2 * x, True)), 1, KINK),
        (Piecewise((2, Eq(x, 2)), (x, True)), 1, 1),
        (Piecewise((3, Eq(x, 2)), (x, True)), 1, KINK),
        (Piecewise((1, Eq(x, 2)), ((exp(u) - 1) / u, True)), 1, Rational(1, 2)),
        (Piecewise(((exp(u) - 1) / u, x >= 2), (x / 2, True)), 1, Rational(1, 2)),
        (Piecewise((0, x <= 2), (u**2 * log(u), True)), 1, 0),
        (Piecewise((0, x <= 2), (u * log(u), True)), 1, KINK),
        (Piecewise((x, x < 2), (x, x > 2)), 1, KINK),
    ],
    ids=str,
)
def test_beside_and_at_a_cut(f, order, at_2):
    found = derivative(f, order)
    for point in (1, 3):
        assert float(at(found, {x: point})) == pytest.approx(quotient(f, point, order), abs=1e-9)
    assert at(found, {x: 2}) == at_2


@pytest.mark.parametrize(
    ("assumed", "slope"),
    [(x > 2, 1), (x >= 2, 1), (x >= 3, 1), (x < 2, -1), (x <= 2, -1), (x <= 1, -1)],
    ids=str,
)
def test_a_kink_counts_at_a_closed_end_and_not_beyond_it(assumed, slope):
    found = derivative(Abs(u), 1, [assumed])
    is_in_domain = bool(assumed.subs(x, 2))
    assert found == Guarded(sp.S(slope), ((u, KINK),) * is_in_domain)


@pytest.mark.parametrize("side", [1, -1])
def test_an_operand_that_ends_at_a_cut_needs_only_to_be_continuous_there(side):
    inside = side * u > 0
    for value, expected in ((2, 1), (5, KINK)):
        f = Piecewise((x, inside), (value, Eq(x, 2)))
        found = derivative(f, 1, [side * u >= 0])
        assert at(found, {x: 2 + side}) == 1
        assert ((u, KINK) in found.needs) == (expected is KINK)
    root = derivative((side * u) ** Rational(3, 2), 1, [side * u >= 0])
    assert [at(root, {x: point}) for point in (2, 2 + 4 * side)] == [0, 3 * side]


@pytest.mark.parametrize(
    ("f", "assumed", "values", "expected"),
    [
        (Abs(x - a), [], {x: 3, a: 1}, 1),
        (Abs(x - a), [], {x: 1, a: 3}, -1),
        (Abs(x - a), [], {x: 3, a: 3}, DOUBT),
        (Abs(x - a), [x >= a], {x: 3, a: 3}, DOUBT),
        (sign(x - a) ** 2, [], {x: 3, a: 3}, DOUBT),
        (Piecewise((1, Eq(x, a)), (0, True)), [], {x: 3, a: 3}, DOUBT),
        (x * sign(a), [], {x: 3, a: 0}, 0),
        (x * Abs(a), [], {x: 3, a: -2}, 2),
        (x * sign(a * x), [a >= 0, x > 0], {x: 3, a: 0}, DOUBT),
        (x * sign(a * x), [a >= 0, x > 0], {x: 3, a: 2}, 1),
        (a * Abs(u), [], {x: 2, a: 1}, DOUBT),
        (exp(a) * Abs(u), [], {x: 2, a: 1}, KINK),
        (Abs(a * u), [], {x: 2, a: 1}, DOUBT),
        (sqrt(x**2 - 2 * a * x + a**2), [], {x: 2, a: 2}, DOUBT),
        (sqrt(exp(x) - x - 1), [], {x: 0}, DOUBT),
        (sqrt(a) * x, [], {x: 1, a: 0}, 0),
        (sqrt(exp(a * x) + 3), [], {x: 0, a: 4}, 1),
        (Piecewise((0, x <= 2), (1 / log(-log(u)), True)), [x < 2.1], {x: 2}, DOUBT),
    ],
    ids=str,
)
def test_what_is_not_shown_to_be_a_kink_is_a_doubt(f, assumed, values, expected):
    assert at(derivative(f, 1, assumed), values) == expected


def test_the_operand_keeps_its_own_needs():
    assert at(derivative("abs(x)^3/x"), {x: 0}) == POLE
    found = derivative("ln(x) + x/x")
    assert [at(found, {x: point}) for point in (-1, 4)] == [Need.POSITIVE, Rational(1, 4)]

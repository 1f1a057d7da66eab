"""Equalities and inequalities at the edges of a domain: ends, cuts, and facts that are 0."""

import pytest
import sympy as sp
from sympy import Abs, Eq, Max, Piecewise, Rational, exp, log, oo, sign, sqrt

from rdverify import UndecidedError, sigma, symbol
from rdverify.prover.boundaries import boundaries, doubts_where_facts_bind, face_of
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Guarded, guarded
from rdverify.prover.identities import _is_defined, prove_equal
from rdverify.prover.inequalities import _by_logarithms, prove_greater
from rdverify.prover.signs import Fails
from rdverify.symbolic.assumptions import region_of, relations
from rdverify.symbolic.guards import Need

a, b, x = map(symbol, "abx")
R = Rational
NESTED, FLAT = sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)  # equal, but past the normal form
SPIKE = Piecewise((1 / a, Eq(x, 0)), (0, True))


def region(*assumed):
    return region_of(relations(assumed))[0]


def equal(left, right, *assumed):
    return prove_equal(guarded(left), guarded(right), region(*assumed), Work())


def test_the_boundaries_are_the_closed_ends_and_the_cuts():
    whole = region(x >= -1, x < 5, a > -3, a <= 4, b >= 0)
    parts = [part for part, _ in whole.cases(Guarded(Abs(x) + Abs(x - 2) + Abs(a)).on)]
    expected = [(a, 4, -1), (a, 0, 0), (x, -1, 1), (x, 0, 0), (x, 2, 0)]
    assert list(boundaries(whole, parts, {x, a})) == expected


@pytest.mark.parametrize(
    ("fact", "variable"),
    [(3 * a - 2 * b + 5, a), (a**2 - 4 * b + 1, b), (exp(a) + 3 * x, x), (sigma - 2 * x, x)],
    ids=str,
)
def test_a_face_is_where_its_fact_is_0(fact, variable):
    face = face_of(fact)
    assert (list(face), sp.expand(fact.subs(face))) == ([variable], 0)


@pytest.mark.parametrize(
    ("f", "assumed", "doubted"),
    [
        (1 / (a - b), [a >= b], [a - b]),
        (1 / (a - b), [a > b], []),
        (sqrt(a - b), [a >= b], []),
        (1 / (a - b + 1), [a >= b], []),
        (1 / (a**2 + 1) + log(a - b), [a * b >= 1], [a - b]),
        (sqrt(a) + 1 / (a - b) + 1 / (2 * a - 2 * b), [a >= b], [a - b, 2 * a - 2 * b]),
        (1 / (a * b), [a * b >= 1], [a, b]),
        (1 / (a - b + 1), [a >= b, a * x >= 1], [a - b + 1]),
        (log(1 / (a - b)), [a >= b], [a - b, 1 / (a - b)]),
    ],
    ids=str,
)
def test_a_guard_is_doubted_if_it_may_fail_where_a_fact_is_0(f, assumed, doubted):
    formula = Guarded(f)
    found = doubts_where_facts_bind([formula], [(region(*assumed), [formula])], Work())
    assert {guard for guard, _ in found} == {*doubted}


@pytest.mark.parametrize(
    ("left", "right", "assumed", "points", "conditions"),
    [
        (NESTED, FLAT, [], 1, []),
        (NESTED * a * x, FLAT * a * x, [], 40, []),
        (NESTED * log(a) * log(x), FLAT * log(a) * log(x), [], 40, [a, x]),
        (NESTED * sign(x), FLAT * sign(x), [x >= 0], 19, []),
        (Piecewise((NESTED, Eq(x, 0)), (FLAT, True)), FLAT, [], 1, []),
        (SPIKE, SPIKE, [], 0, [a]),
        ("x/x", 1, [], 0, [x]),
        ("a/a + x/x", 2, [a > 0], 0, [x]),
        ("(x - 3)/abs(x - 3)", sign(x - 3), ["x != 3"], 0, []),
        (Abs(a - b) / (a - b), Abs(b - a) / (a - b), [], 0, [a - b]),
        (oo, oo, [], 0, []),
        (Max(a, b) + Max(a + 1, b), Max(a, b) + 1 + Max(a, b - 1), [], 0, []),
    ],
    ids=str,
)
def test_what_an_agreement_rests_on(left, right, assumed, points, conditions):
    found = equal(left, right, *assumed)
    assert (found.points, {guard for guard, _ in found.conditions}) == (points, {*conditions})


@pytest.mark.parametrize(
    ("left", "right", "assumed", "point", "subject"),
    [
        (x, 1, [], {x: -1}, None),
        (oo, -oo, [], {}, None),
        (oo, x, [], {x: 1}, None),
        (sign(x) ** 2 * sign(x - 1) ** 2, 1, ["x != 0"], {x: 1}, None),
        (1, sign(x) ** 2, [], {x: 0}, None),
        ("sigma/sigma * (sigma - 7)/(sigma - 7)", 1, [], {sigma: 7}, "the left side"),
        (1, "a + (x - 7)/(x - 7) - a", [x > a], None, "the right side"),
        ("a + (x - 7)/(x - 7)", a + 1, [x > 0], {a: 1, x: 7}, "the left side"),
        ("sqrt(x)^2", x, [], {x: -1}, "only the left side"),
        (x, "exp(ln(x))", [], {x: -1}, "only the right side"),
    ],
    ids=str,
)
def test_where_an_equality_fails(left, right, assumed, point, subject):
    with pytest.raises(Fails) as raised:
        equal(left, right, *assumed)
    found = raised.value.violation
    assert point in (None, found.values)
    assert (found.subject if found.undefined else None) == subject


@pytest.mark.parametrize(
    ("left", "right", "assumed", "cause"),
    [
        (sp.zoo, 1, [], "infinite or undefined"),
        (1, oo * x, [], "infinite or undefined"),
        (log(x - 5000), log(x - 5000), [], "no point"),
        (NESTED * log(x - 15), FLAT * log(x - 15), [], "too few"),
        ("(a - b)/(a - b)", 1, [a >= b], "with equality"),
        (sign(a - b), 1, [a >= b], "with equality"),
        (sign(a - b) ** 2, 1, [], "with equality"),
    ],
    ids=str,
)
def test_an_equality_that_is_left_open(left, right, assumed, cause):
    with pytest.raises(UndecidedError, match=cause):
        equal(left, right, *assumed)


def test_four_points_are_enough_to_agree_at():
    assert equal(NESTED * log(x - 10), FLAT * log(x - 10)).points == 4


@pytest.mark.parametrize(
    ("need", "expected"),
    [(Need.POSITIVE, "..+"), (Need.NONNEGATIVE, ".++"), (Need.NONZERO, "+.+")],
)
def test_a_side_is_defined_by_the_sign_of_its_guard(need, expected):
    side = Guarded(x, ((x, need),))
    assert "".join(".+"[_is_defined(side, {x: sp.S(t)})] for t in (-1, 0, 1)) == expected
    hidden = log(6) - log(2) - log(3) - exp(-9000)
    assert not _is_defined(Guarded(x, ((hidden, need),)), {x: R(1)})


@pytest.mark.parametrize(
    ("big", "small", "strict", "assumed", "expected"),
    [
        (a, b, False, [a >= b], "holds"),
        (a, b, True, [a >= b], "fails"),
        (exp(a), 0, True, [a >= b], "holds"),
        (1 / (a - b), 0, False, [a >= b], "open"),
        (Abs(a - b), 0, False, [], "holds"),
        (sp.I * x, 0, False, [], "fails"),
        (x * a, 0, True, [x >= 0, a > 0], "fails"),
        (x * a, 0, False, [x >= 0, a >= 0], "holds"),
        (x**2 + a**2, 0, True, [x >= 0, a >= 0], "fails"),
        (x + a, 0, True, [x >= 0, a >= 0, x + a > 0], "holds"),
        (1 / x, 0, True, [x >= 0], "fails"),
        (oo, x, True, [], "holds"),
        (oo, oo, True, [], "fails"),
    ],
    ids=str,
)
def test_an_inequality_up_to_its_boundary(big, small, strict, assumed, expected):
    try:
        prove_greater(guarded(big), guarded(small), strict, region(*assumed), Work())
        found = "holds"
    except (Fails, UndecidedError) as problem:
        found = "fails" if isinstance(problem, Fails) else "open"
    assert found == expected


POWER, OTHER = 2 ** (x * log(x)), 3 ** (x**2 * log(x + 1))


@pytest.mark.parametrize(
    ("big", "small", "by_logarithms"),
    [
        (x * POWER, (x + 1) * OTHER, True),
        (x + 1, POWER * OTHER, True),
        (POWER, 5 * x, True),
        (POWER, x - 1, False),
        ((x - 1) ** 2 * POWER, x, False),
        (2**x, x, False),
        (2 ** (x * log(3)), x, False),
        (x ** log(x), x, False),
    ],
    ids=str,
)
def test_positive_powers_of_logarithms_are_compared_by_their_logarithms(big, small, by_logarithms):
    expected = log(big / small) if by_logarithms else big - small
    found = _by_logarithms(big, small, region(x > 0), Work())
    assert float(found.subs(x, 2.5)) == pytest.approx(float(expected.subs(x, 2.5)))

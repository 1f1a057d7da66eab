"""Roots are enclosed, and cuts and sample points lie where they must."""

import math
from fractions import Fraction
from itertools import combinations, count

import pytest
import sympy as sp
from flint import arb
from mpmath import mp
from sympy import Rational, exp, log, oo, pi, sqrt

from rdverify import Phi, UndecidedError, symbol
from rdverify.prover import landmarks, points
from rdverify.prover.points import Root, compiled
from rdverify.prover.signs import first_point, sample_points, sign_at
from rdverify.symbolic.region import Range, Region
from tests.by_mpmath import holds, middle, real, x

y = symbol("y")


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(500):
        yield


ROOTS = [
    (x**2, 2, (1, 2), sqrt(2)),
    (x**2, 2, (-9, 0), -sqrt(2)),
    (exp(-x), Rational(1, 10**30), (0, 500), 30 * log(10)),
    (log(x), -200, (1e-300, 1), exp(-200)),
    (log(-x), 200, (-1e300, -1), -exp(200)),
    (Phi(x), Phi(-25), (-40, 40), -25),
    (Phi(x), Phi(20), (1, 40), 20),
    ((x - pi) ** 3, 0, (0, 5), pi),
    ((x - 2) ** 3, 0, (1, 3), 2),
    (x, 2, (1, 3), 2),
]


@pytest.mark.parametrize(("f", "target", "bracket", "expected"), ROOTS, ids=str)
def test_a_root_is_enclosed_to_the_precision_asked_for(f, target, bracket, expected):
    rising = real(f, bracket[1]) > real(target)
    root = Root(compiled(f, x), sp.S(target), *map(arb, bracket), rising)
    for bits in (30, 450, 100):
        ball = root.enclose(bits)
        assert holds(ball, real(expected))
        assert ball.rel_accuracy_bits() >= bits - 3


@pytest.fixture
def evaluations(monkeypatch):
    calls, run = [], points.run_balls
    monkeypatch.setattr(points, "run_balls", lambda *given: calls.append(1) or run(*given))
    return calls


@pytest.mark.parametrize(("f", "target", "bracket", "expected"), ROOTS[:6], ids=str)
def test_a_simple_root_takes_far_fewer_steps_than_bits(evaluations, f, target, bracket, expected):
    rising = real(f, bracket[1]) > real(target)
    root = Root(compiled(f, x), sp.S(target), *map(arb, bracket), rising)
    assert holds(root.enclose(1000), real(expected))
    assert len(evaluations) < 60


@pytest.mark.parametrize("guess", [-1.4, 0.0, 1.41421356237309, 9.0, 20.0])
def test_a_guess_saves_steps_and_never_leads_to_another_root(evaluations, guess):
    root = Root(compiled(x**2, x), sp.S(2), arb(0), arb(9), True)
    root.start_from(arb(guess))
    assert holds(root.enclose(60), mp.sqrt(2))
    assert (len(evaluations) <= 3) == (1 < guess < 2)


def test_a_function_that_never_shows_a_sign_has_no_root():
    root = Root(compiled(log(x - 9), x), sp.S.Zero, arb(1), arb(2), True)
    with pytest.raises(UndecidedError, match="precision limit"):
        root.enclose(30)


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [(1, 3, 2), (1, 4, 2.5), (1, 9, 3), (-9, -1, -3), (-1, 99, 49), (0, 8, 4), (-8, 0, -4)],
)
def test_the_middle_is_geometric_only_between_far_ends_of_one_sign(lower, upper, expected):
    assert points.middle(arb(lower), arb(upper)) == expected


def test_the_simplest_fraction_is_the_first_that_a_search_finds():
    ends = sorted(
        map(
            Fraction,
            [
                "-7/3",
                "-2",
                "-0.34",
                "-0.3",
                "0",
                "0.01",
                "0.31",
                "1/3",
                "1",
                "3.1415",
                "3.1416",
                "5",
            ],
        )
    )
    for low, high in combinations(ends, 2):
        q = next(q for q in count(1) if math.ceil(low * q) <= high * q)
        p = min(range(math.ceil(low * q), math.floor(high * q) + 1), key=abs)
        assert landmarks.simplest_between(low, high) == Fraction(p, q)


@pytest.mark.parametrize(
    "end",
    [sp.S(3), Rational(1, 3), -pi, exp(60), sqrt(2) / 10**9, *(pi * 2**k for k in range(28, 38))],
    ids=str,
)
def test_the_point_next_to_an_end_is_inside_the_covered_stretch(end):
    for start in (4, 64, 1 << 70):
        for side in (1, -1):
            at = landmarks.next_to(end, side, start)
            assert 0.5 < (real(at) - real(end)) * side * start <= 1
            assert at.denominator.bit_count() == 1
    assert (landmarks.next_to(oo, -1, 8), landmarks.next_to(-oo, 1, 8)) == (8, -8)


@pytest.mark.parametrize("gap", [pi, -exp(-300), Rational(1, 3)], ids=str)
def test_a_distance_is_a_close_lower_bound(gap):
    ratio = middle(landmarks.distance(log(6) + gap, log(2) + log(3))) / abs(real(gap))
    assert 0.99 < ratio <= 1


@pytest.mark.parametrize("room", [Fraction(1, 3), Fraction(1, 10**9), Fraction(1000)], ids=str)
def test_a_shortened_point_stays_near_and_has_few_bits(room):
    for point in (Fraction(k, 7) for k in range(-20, 20)):
        for low, high in ((point - room, point + 999 * room), (point - 999 * room, point + room)):
            found = landmarks.shortened(point, low, high)
            assert abs(found - point) <= room / 8
            assert found.denominator <= max(1, 16 / room)


def test_the_points_that_a_formula_suggests():
    assert set(landmarks.named_points(Phi(x) * exp(x - pi) * log(x**2 - 2), x)) >= {
        pi,
        -pi,
        sqrt(2),
        -sqrt(2),
    }
    assert landmarks.closed_form_roots(exp(x) - log(3), x) == [log(log(3))]
    assert landmarks.closed_form_roots(exp(x) - Phi(x), x) == []


@pytest.mark.parametrize(
    "span",
    [
        Range(),
        Range(sp.S.Zero, sp.S.One, True, True),
        Range(-oo, sp.S(-5000)),
        Range(sp.S(5000)),
        Range(Rational(7), Rational("7.000001")),
    ],
    ids=str,
)
def test_sample_points_are_distinct_inside_and_close_to_each_end(span):
    found = [point[x] for point in sample_points(Region(((x, span),)), [x], 60)]
    assert len(set(found)) == len(found) >= 7
    assert all(span.lower < value < span.upper for value in found)
    for end, nearest in ((span.lower, min(found)), (span.upper, max(found))):
        if end.is_finite:
            assert abs(nearest - end) <= Rational(1, 10**9)
        else:
            assert nearest * sp.sign(end) >= 1000


def test_sample_points_in_two_symbols_seldom_tie_them_and_meet_the_facts():
    found = list(sample_points(Region(), [x, y], 12))
    assert len(found) == 12
    assert sum(point[x] == point[y] for point in found) <= 2
    assert {sp.sign(point[x] - point[y]) for point in found} >= {1, -1}
    narrow = Region().given(y - x).given(x + Rational(1, 4) - y).given(x)
    found = list(sample_points(narrow, [x], 2))
    assert len(found) == 2
    assert all(0 < point[x] < point[y] < point[x] + Rational(1, 4) for point in found)
    with pytest.raises(UndecidedError, match="no point"):
        first_point(Region().given(y - x).given(x - y), [x])


def test_a_sign_at_a_point_outlasts_cancellation_and_is_0_where_none_shows():
    tiny = {x: Rational(1, 10**200)}
    assert [sign_at(f, tiny) for f in (exp(x) - 1 - x, log(1 + x) - x)] == [1, -1]
    assert [sign_at(f, tiny) for f in (Phi(x) + Phi(-x) - 1, log(x - 1))] == [0, 0]


def test_a_point_with_no_enclosure_leaves_its_distance_undecided():
    hidden_zero = log(6) - log(2) - log(3)
    assert 0.99 < landmarks.distance(hidden_zero, sp.S.One) <= 1
    with pytest.raises(UndecidedError):
        landmarks.distance(sqrt(hidden_zero), sp.S.One)

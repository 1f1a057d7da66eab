"""A sign is claimed only if it holds throughout a region, and cases cover the region."""

from itertools import pairwise, product

import pytest
import sympy as sp
from mpmath import mp
from sympy import Abs, Max, Min, Piecewise, Rational, exp, log, oo, pi, sign, sqrt

from rdverify import Phi, UndecidedError, log2, phi, sigma, symbol
from rdverify.symbolic.region import Range, Region, Split
from rdverify.symbolic.roots import sign_changes
from tests.by_mpmath import real, x

y, S = symbol("y"), sp.S
BOX = Region(((x, Range(S(1), S(2))), (y, Range(S(-3), S(0)))))
ORDERED = Region().given(x - y)


def test_what_a_range_surrounds_and_reaches():
    span, points = Range(S(0), S(2), True, False), [S(k) for k in (-oo, -1, 0, 1, 2, 3, oo)]
    assert [p for p in points if span.surrounds(p)] == [1]
    assert [p for p in points if span.reaches(p, 1)] == [0, 1]
    assert [p for p in points if span.reaches(p, -1)] == [1, 2]
    assert [Range().reaches(*pair) for pair in product((-oo, oo), (1, -1))] == [1, 0, 0, 1]
    assert (str(span), span.closed_ends()) == ("[0, 2)", [(0, 1)])
    assert Range.closed(-oo, S(2)).closed_ends() == [(2, -1)]
    assert str(Range.closed(S(2), oo)) == "[2, inf)"
    assert (str(Region().range(x)), str(Region().range(sigma))) == ("(-inf, inf)", "(0, inf)")


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        (-oo, oo, 1),
        (0, 1, S.Half),
        (7, oo, 8),
        (-oo, -7, -8),
        (pi, S(16) / 5, S(317) / 100),
        (4, 8, 6),
    ],
)
def test_an_inner_point_is_short(lower, upper, expected):
    assert Range(S(lower), S(upper)).inner_point() == expected


def test_a_very_narrow_range_has_an_inner_point():
    point = Range(pi, pi + exp(-300)).inner_point()
    with mp.workdps(200):
        assert 0 < real(point) - mp.pi < mp.exp(-300)


@pytest.mark.parametrize(
    ("region", "f", "expected"),
    [
        (BOX, x - 1, 1),
        (BOX, x - 2, -1),
        (BOX, 4 - 2 * x, 1),
        (BOX, x - Rational(3, 2), None),
        (BOX, x - y - 1, 1),
        (BOX, x + y + 1, None),
        (BOX, pi * x + y, 1),
        (BOX, x * y, -1),
        (BOX, y * (x - 2), 1),
        (BOX, x * y * (x - 3) * (y - 1), -1),
        (BOX, y**2, 1),
        (BOX, y**-3, -1),
        (BOX, sqrt(x) + x**y, 1),
        (BOX, y**x, None),
        (BOX, y - exp(y) - phi(x), -1),
        (BOX, exp(y) - x * phi(x), None),
        (BOX, Phi(x) - Phi(y), 1),
        (BOX, 3 * exp(y) - 3 * exp(x), -1),
        (BOX, Phi(x) + Phi(-y) - 1, 1),
        (BOX, Phi(y) + Phi(-x) - 1, -1),
        (BOX, Phi(x) - 2 * Phi(y), None),
        (BOX, Phi(x) - exp(y), None),
        (BOX, phi(x) - phi(y), None),
        (Region(), x, None),
        (Region(), x**2 - x, None),
        (Region(), -sigma - 1, -1),
        (Region(), 1 - sigma, None),
        (ORDERED, 2 * x - 2 * y, 1),
        (ORDERED, y - x - 1, -1),
        (ORDERED, x - y + sigma, 1),
        (ORDERED, x - y - 1, None),
        (ORDERED, x - 2 * y, None),
        (Region().given(x - y - 2), x - y - 1, 1),
        (Region().given(x - y + 2), x - y + 1, None),
    ],
    ids=lambda value: "" if isinstance(value, Region) else str(value),
)
def test_evident_signs(region, f, expected):
    assert region.evident_sign(f) == expected


def test_facts_at_a_point():
    weak, strict = Region().given(x - y), Region().given(x - y, strict=True)
    points = [{x: S(k), y: S(1)} for k in (0, 1, 2)] + [{x: S(9)}]
    assert [weak.admits(point) for point in points] == [False, True, True, False]
    assert [strict.admits(point) for point in points] == [False, False, True, False]
    assert weak.at({y: S(1)}).conditions() == (x - 1 >= 0,)
    assert strict.at({y: S(1)}).conditions() == (x - 1 > 0,)
    assert strict.at(points[2]).conditions() == weak.without_weak_facts().conditions() == ()
    closed = Region(((x, Range(S(0), S(1), True)), (y, Range(-oo, S(2), False, True))))
    assert closed.conditions() == (x >= 0, x < 1, y <= 2)
    assert closed.at({x: S(0)}).conditions() == (y <= 2,)


@pytest.mark.parametrize(
    "f",
    [
        Abs(x**2 - 2) + sign(x),
        Max(x, 1 - x, 2) - Min(x**2, 3),
        Abs(Abs(x) - 1),
        Abs(exp(x) - 2),
        Abs(sigma * x - sigma),
        Piecewise((1, (x > -1) & (x <= 2)), (x, (x < -2) | (x >= 3)), (Abs(x), True)),
        Piecewise((1, sp.Eq(x, 0)), (2, sp.Ne(x, 1) & (x < 2)), (3, True)),
    ],
    ids=str,
)
def test_cases_tile_the_range_and_each_has_the_formula_s_values(f):
    span = Range(S(-4), S(4), True, False)
    cases = Region(((x, span),)).cases(lambda part: part.resolve(f))
    spans = [part.range(x) for part, _ in cases]
    assert (spans[0].lower, spans[0].lower_closed) == (-4, True)
    assert (spans[-1].upper, spans[-1].upper_closed) == (4, False)
    assert all(a.upper == b.lower and a.upper_closed for a, b in pairwise(spans))
    for own, (_, resolved) in zip(spans, cases, strict=True):
        assert not resolved.has(Abs, sign, Max, Min, Piecewise)
        for share in (0.01, 0.99):
            at = {x: Rational(float(own.lower + share * (own.upper - own.lower))), sigma: 2}
            assert float(resolved.subs(at)) == pytest.approx(float(f.subs(at)), rel=1e-12)


def test_a_sign_in_two_symbols_splits_into_both_orders():
    cases = Region().cases(lambda part: part.resolve(Max(x, y)))
    assert {(part.facts, found) for part, found in cases} == {((x - y,), x), ((y - x,), y)}
    assert BOX.resolve(Abs(x) + Abs(y), y) == Abs(x) - y
    assert [BOX.order(*pair) for pair in ((x, oo), (x, -oo), (oo, oo), (y, x))] == [-1, 1, 0, -1]


def test_a_cut_with_no_closed_form_is_undecided():
    with pytest.raises(UndecidedError, match="changes sign"):
        Region().sign(Phi(x) - x)


@pytest.mark.parametrize(
    ("f", "expected"),
    [
        ((x - 1) * (x**2 - 2), [-sqrt(2), 1, sqrt(2)]),
        (pi * x - 1, [1 / pi]),
        (x**2 + 1, []),
        (exp(2 * x) - 3, [log(3) / 2]),
        (exp(x) + 3, []),
        (3 * exp(x) - 1, [-log(3)]),
        (x * exp(x), [0]),
        ((x - 1) ** 2 / (x + 2) ** 3, [-2, 1]),
        (1 / x - 2, [0, S.Half]),
        (3 * x**2 - 4 * x + 1, [Rational(1, 3), 1]),
        (x**2 - 2 * x + 1, [1]),
        (x**2 - x, [0, 1]),
        (x**2 - x + Rational(1, 3), []),
        (2 * x**4 - 32, [-2, 2]),
        (x**3 + 8, [-2, 2]),
        (x**12 - 1, [-1, 1]),
        (x**3 - x**2, [0, 1]),
        (x**3 - 7 * x + 6, [-3, 1, 2]),
        ((Phi(1) + Phi(-1) - 1) * x**2 + x - 3, [3]),
        ((Phi(1) + Phi(-1) - 1) * x + 3, []),
        (2 * sqrt(x + 1) - 6, [-1, 8]),
        (sqrt(x - 2), [2]),
        (2 * log(x - 1) - 6, [1, 1 + exp(3)]),
        (log2(x) - 3, [0, 8]),
    ],
    ids=str,
)
def test_sign_changes_in_closed_form(f, expected):
    assert list(sign_changes(f, x)) == expected


@pytest.mark.parametrize(
    "f",
    [
        x**13 - 1,
        x**3 + x + 1,
        x**3 + x**2 + 1,
        x * (Phi(x) - x),
        exp(Phi(x)) - 2,
        log(Phi(x)) + 1,
        sqrt(Phi(x)) - S.Half,
        x ** Rational(1, 3) - 2,
    ],
    ids=str,
)
def test_sign_changes_out_of_reach_are_not_reported_as_none_at_all(f):
    assert sign_changes(f, x) is None


def test_the_limit_on_cases():
    def cut_up_to(last):
        def work(part):
            if part.range(x).upper == oo:
                raise Split([part.narrowed(x, Range(S(k), S(k + 1))) for k in range(last)])

        return len(Region().cases(work))

    assert cut_up_to(300) == 300
    with pytest.raises(UndecidedError, match="limit of 300"):
        cut_up_to(301)

"""A chart has every zero of functions whose zeros are known, and the right signs between them."""

import re
from fractions import Fraction

import pytest
import sympy as sp
from flint import arb
from mpmath import mp
from sympy import E, Rational, exp, log, oo, pi, sqrt

from rdverify import Phi, UndecidedError, phi, symbol
from rdverify.prover.branches import scanned_chart, slope_chart
from rdverify.prover.chart import Work, WrongSign, _Charter, sign_chart
from rdverify.prover.signs import Violation
from rdverify.symbolic.region import Range, Region
from rdverify.turns import working_precision
from tests.by_mpmath import holds, real, x
from tests.effort import thorough_only

R = Rational
LINE, ABOVE_0 = Range(), Range(sp.S.Zero)


def between(lower, upper):
    return Range(sp.S(lower), sp.S(upper))


def signs(chart):
    found = [chart.first_sign, *(zero.after for zero in chart.zeros)]
    assert [zero.before for zero in chart.zeros] == found[:-1]
    return "".join("0+-"[sign] for sign in found)


def assert_zeros(chart, f, places):
    """A float is only near its zero, which has no closed form."""
    with mp.workdps(60):
        for zero, place in zip(chart.zeros, places, strict=True):
            if isinstance(place, float):
                root = mp.findroot(lambda t: real(f, t), (place, place + 1e-6))
                assert holds(zero.point.enclose(80), root)
            else:
                assert sp.simplify(zero.point.exact - place) == 0


@pytest.mark.parametrize(
    ("f", "span", "pattern", "places"),
    [
        (x**3 - 2 * x, LINE, "-+-+", [-sqrt(2), 0, sqrt(2)]),
        (x**3 - 2 * x, between(0, sqrt(2)), "-", []),
        (exp(x) - 3 * x, LINE, "+-+", [0.619, 1.512]),
        (exp(x) - 3 * x, between(1, pi), "-+", [1.512]),
        (exp(x) - R("2.718282") * x, ABOVE_0, "+-+", [0.9996, 1.0004]),
        (exp(x) - R("2.718281") * x, ABOVE_0, "+", []),
        (exp(x) - E * x, LINE, "++", [1]),
        (23 * x * log(23 * x / 7) - 23 * x + 7, ABOVE_0, "++", [R(7, 23)]),
        (1 + x - exp(x), LINE, "--", [0]),
        (exp(x - pi) - 1 - x + pi, LINE, "++", [pi]),
        (exp(x + pi) - 1 - x - pi + Phi(x) * (x + pi) ** 2, LINE, "++", [-pi]),
        (exp(x) - 1 - x - x**2 / 2, LINE, "-+", [0]),
        (log(3 * x) + exp(3 * x - 1) - 1, ABOVE_0, "-+", [0.33]),
        (log(x) - 40, ABOVE_0, "-+", [exp(40)]),
        (log(x) + 40, ABOVE_0, "-+", [exp(-40)]),
        (x - 101, between(100, oo), "-+", [101]),
        (x + 102, between(-oo, -100), "-+", [-102]),
        (x - 100, between(100, oo), "+", []),
        (x - R("1.00001"), between(1, R("1.0001")), "-+", [R("1.00001")]),
        (x - R("0.999999"), between(0, 1), "-+", [R("0.999999")]),
        (1 - 2 * exp(-((1000 * x - 313) ** 2)) + x / 9, between(0, 1), "+-+", [0.3122, 0.3138]),
        (x**8 - R(1, 2) + x / 100, between(-1, 1), "+-+", [-0.919, 0.915]),
    ],
    ids=str,
)
def test_every_zero_is_found(f, span, pattern, places):
    chart = sign_chart(f, x, span, Work())
    assert signs(chart) == pattern
    assert_zeros(chart, f, places)


@pytest.mark.parametrize("gap", [R(1, 3), R(1, 50), R(1, 10**4)], ids=str)
@pytest.mark.parametrize("centre", [R(-37, 10), R(5, 7), R(23, 2)], ids=str)
def test_three_close_zeros_are_not_taken_for_one_or_two_for_none(centre, gap):
    for places in ([centre - gap, centre, centre + gap], [centre, centre + gap]):
        chart = sign_chart(sp.expand(sp.prod(x - p for p in places)), x, LINE, Work())
        assert [zero.point.exact for zero in chart.zeros] == places


@pytest.mark.parametrize("wanted", [1, -1])
def test_an_unwanted_sign_is_reported_where_it_is(wanted):
    f = wanted * (x - 3) * (x - R("3.01"))
    with pytest.raises(WrongSign) as raised:
        sign_chart(f, x, LINE, Work(), wanted)
    assert 3 < raised.value.point < Fraction("3.01")


def test_the_work_says_how_each_end_was_covered():
    work = Work()
    sign_chart(x * phi(x - 30) + x * exp(-x), x, ABOVE_0, work)
    assert work.ends[0] == "an expansion at 0"
    assert re.fullmatch(r"a tail expansion for x >= \d+", work.ends[1])
    work = Work()
    sign_chart(x**2 + 1, x, LINE, work)
    assert work.ends == ["a tail expansion for x <= -4", "a tail expansion for x >= 4"]
    work = Work()
    sign_chart(x + 1, x, between(0, 2), work)
    assert (work.pieces, work.ends) == (1, [])


@pytest.mark.parametrize(
    ("f", "span", "left_open"),
    [
        (log(log(x)), between(3, oo), r"x between \d+ and inf"),
        (log(-log(x)), between(0, R(1, 4)), "x next to 0"),
    ],
)
def test_an_end_that_is_not_covered_leaves_the_chart_undecided(f, span, left_open):
    work = Work()
    with pytest.raises(UndecidedError):
        sign_chart(f, x, span, work)
    assert re.fullmatch(left_open, work.left_open)


@pytest.mark.parametrize("radius", [R(1, 2), R(2)], ids=str)
@pytest.mark.parametrize("power", range(1, 9))
def test_one_piece_is_free_of_zeros_and_turns_just_as_far_as_it_truly_is(power, radius):
    """1 - c u^n has a zero in |u| <= 1, and u - c u^n / n turns there, just if c >= 1."""
    u = (x - 5) / radius
    for c in (R("0.999"), R("1.001")) if power < 8 else (R("0.001"), R("1.001")):
        with working_precision(200):
            a, b = (arb(float(5 + side * radius)) for side in (-1, 1))
            level, rising = (
                _Charter(sp.expand(f), x, Work(), 0)._taylor_model(a, b)
                for f in (1 - c * u**power, u - c * u**power / power)
            )
        assert level[0] == (c < 1)
        assert rising[1] == (1 if c < 1 else 0 if power > 1 else -1)


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(
    ("end", "inner"),
    [(oo, 1), (oo, -50), (oo, 4), (oo, 7.5), (oo, 1000), (0, -9), (0, -0.25), (pi, 3.14)],
)
def test_the_stretch_covered_at_an_end_stops_short_of_the_inner_point(side, end, inner):
    end, inner = side * sp.S(end), side * R(inner)
    for f in (x**2 + 1, x**2):
        at = R(_Charter(f, x, Work(), 0)._end(end, -side, inner).at)
        assert side * inner < side * at < side * end
        assert abs(at) <= max(4, 4 * abs(inner))


@thorough_only
def test_a_touch_with_no_closed_form_is_left_open():
    work = Work()
    with pytest.raises(UndecidedError):
        sign_chart(sp.expand((x**5 + x - 1) ** 2), x, between(0, 1), work)
    assert work.left_open == "x in [0.75487767, 0.75487767]"


SLOPES = [
    (x**3 - 3 * x, LINE, "+-+", [-1.0, 1.0]),
    (-(x**3), LINE, "-", []),
    (x + exp(x), LINE, "+", []),
    (-exp(x), LINE, "-", []),
    (exp(x) - x - x**2 / 2, LINE, "+", []),
    (x * Phi(-x), ABOVE_0, "+-", [0.75]),
    (x * log(x), between(0, 1), "-+", [0.37]),
    ((x - R(1, 10**9)) ** 2, between(0, 1), "-+", [1e-9]),
    ((x + 60) ** 2, between(-oo, 0), "-+", [-60.0]),
    (Phi(x) + Phi(-x), between(0, 1), "0", []),
]


@pytest.mark.parametrize(("f", "span", "pattern", "places"), SLOPES, ids=str)
def test_turning_points(f, span, pattern, places):
    chart = slope_chart(f, x, Region(((x, span),)), Work())
    assert signs(chart) == pattern
    assert_zeros(chart, f.diff(x), places)


@pytest.mark.parametrize(("f", "span", "pattern", "places"), SLOPES[5:], ids=str)
def test_a_scan_finds_turning_points_that_lie_apart(f, span, pattern, places):
    chart = scanned_chart(f, x, span)
    assert signs(chart) == pattern
    assert_zeros(chart, f.diff(x), places)


def test_a_slope_needs_a_defined_formula_in_one_symbol():
    with pytest.raises(Violation):
        slope_chart(1 / (x - 2), x, Region(), Work())
    for f in (symbol("a") * x, symbol("a") ** 2 * x):
        with pytest.raises(UndecidedError, match="other symbols"):
            slope_chart(f, x, Region(), Work())

"""Which zeros a chart finds in closed form, what it costs, and what it says that it left open."""

from fractions import Fraction

import pytest
import sympy as sp
from sympy import Rational, exp, log, oo, pi, sqrt

from rdverify import Phi, UndecidedError, symbol
from rdverify.prover.branches import _grid
from rdverify.prover.chart import Work, _Charter, _Mark, sign_chart
from rdverify.prover.landmarks import named_points, next_to
from rdverify.symbolic.region import Range

x = symbol("x")
R = Rational


def charter(f, wanted=0):
    return _Charter(f, x, Work(), wanted)


def crossing_at(place):
    return exp(x - place) - 1 + Phi(x) * (x - place)


@pytest.mark.parametrize(
    ("place", "radius", "is_tried"),
    [
        (R(3, 19), R(1, 400), True),
        (R(1, 19), R(1, 500), True),
        (R(1, 20), R(1, 801), True),
        (R(1, 20), R(1, 800), False),
        (R(500, 1001), R(1, 10**7), True),
        (R(1, 1001), R(1, 2_004_001), False),
    ],
    ids=str,
)
def test_a_fraction_is_tried_if_it_is_short_or_unlikely_to_be_there_by_chance(
    place, radius, is_tried
):
    ends = _Mark(Fraction(place - radius), -1), _Mark(Fraction(place + radius), 1)
    own = charter(crossing_at(place))
    assert own._split_at_exact_zero(*ends, 0, 96, crossing=True) == is_tried
    assert [zero.point.exact for _, zero in own._zeros] == [place] * is_tried


def test_a_constant_of_the_formula_is_tried_only_where_the_sign_need_not_change():
    ends = _Mark(Fraction(31, 10), -1), _Mark(Fraction(32, 10), 1)
    found = [charter(crossing_at(pi))._split_at_exact_zero(*ends, 0, 96, c) for c in (True, False)]
    assert found == [False, True]
    assert {*named_points(exp(x**2 - 2) + Phi(x) * pi, x)} >= {pi, -pi, sqrt(2), -sqrt(2)}


def test_a_zero_at_a_midpoint_keeps_its_order_and_both_its_signs():
    f = sp.expand(x * (x - 1) ** 2 * (x + 1) ** 3 * (x - 2))
    chart = sign_chart(f, x, Range(), Work())
    found = [(zero.point.exact, zero.before, zero.after) for zero in chart.zeros]
    assert found == [(-1, -1, 1), (0, 1, -1), (1, -1, -1), (2, -1, 1)]


@pytest.mark.parametrize(("digits", "least", "most"), [(0, 96, 96), (100, 364, 1_500)])
def test_the_sign_at_a_point_takes_the_bits_that_it_needs(digits, least, most):
    tiny, work = R(1, 10**digits), Work()
    for sign in (1, -1):
        own = _Charter(sign * (exp(x * tiny) - 1), x, work, 0)
        assert own._sign_at(Fraction(1), 96) == (sign, work.bits)
        assert least <= work.bits <= most
        assert own._sign_at(Fraction(0), 96) == (0, 96)


def test_only_a_zero_that_is_shown_vanishes():
    own = charter(exp(x) - 1 + x * (x - 1) * exp(-5000))
    assert [own._vanishes_at(sp.S(t)) for t in (0, 1, 1, 0)] == [True, False, False, True]
    assert not charter(exp(x) - 1 + exp(-5000) - x)._vanishes_at(sp.S.Zero)


@pytest.mark.parametrize("sign", [1, -1])
def test_an_end_that_no_expansion_covers_is_marked_with_its_own_sign(sign):
    own = charter(sign * log(log(x)))
    mark = own._end(oo, -1, sp.S(4))
    assert (mark.sign, own._gaps) == (sign, [f"x between {mark.at} and inf"])


def test_three_gaps_are_named_at_most():
    work, own = Work(), charter(x**2 + 1)
    own._work, own._gaps = work, [*"abcd"]
    with pytest.raises(UndecidedError):
        own.chart(Range(sp.S(0), sp.S(1)))
    assert work.left_open == "a; b; c"


def test_a_proof_that_is_stopped_has_named_all_that_is_pending(monkeypatch):
    work, seen, piece = Work(), [], _Charter._piece

    def watched(self, left, right, *rest):
        low, high = map(R, work.left_open.removeprefix("parts of x in [")[:-1].split(", "))
        seen.append(low - 1e-6 <= R(left.at) < R(right.at) <= high + 1e-6)
        piece(self, left, right, *rest)

    monkeypatch.setattr(_Charter, "_piece", watched)
    sign_chart(x**3 - 3 * x + 1, x, Range(), work)
    assert seen == [True] * work.pieces
    assert 4 < work.pieces < 20


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("end", [exp(60), pi * 10**12, log(1 + R(1, 10**20)) * 10**20], ids=str)
def test_the_point_next_to_a_large_end_is_well_inside_its_stretch(end, side):
    point = next_to(end, side, 4)
    assert R(1, 8) < side * (R(point) - end) < R(1, 4)
    assert point.denominator <= 32


@pytest.mark.parametrize(("lower", "upper"), [(-oo, oo), (0, 1), (-7, oo), (pi, 100)], ids=str)
def test_a_scan_has_400_even_steps_each_way_and_crowds_the_ends(lower, upper):
    span = Range(sp.S(lower), sp.S(upper))
    inner, grid = float(span.inner_point()), _grid(span, is_costly=False)
    ends = (inner - 64 if lower == -oo else lower, inner + 64 if upper == oo else upper)
    shares = [k / 400 for k in range(1, 400)] + [1 - 2**-k for k in range(9, 60)]
    expected = sorted([inner, *(inner + (float(e) - inner) * s for e in ends for s in shares)])
    assert [float(point) for point in grid] == pytest.approx(expected, rel=0, abs=1e-12)

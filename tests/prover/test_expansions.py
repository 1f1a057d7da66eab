"""Scales are ordered by growth, and every bound of an expansion holds from its start on."""

from fractions import Fraction
from itertools import product

import pytest
import sympy as sp
from flint import arb
from mpmath import mp
from sympy import Rational, exp, log, oo, pi, sqrt

from rdverify import Phi, UndecidedError, phi, sigma, symbol
from rdverify.arithmetic.program import Program
from rdverify.prover import scales
from rdverify.prover.expansion import Expansion, Tail
from rdverify.prover.limits import limit, sign_near
from rdverify.prover.scales import Constant, ExpansionError, NoExpansionError, Scale
from rdverify.turns import working_precision
from tests.by_mpmath import holds, middle, real, x

a = symbol("a")


def scale(power=0, logs=0, *growth):
    terms = tuple((Fraction(k), sp.S(c)) for k, c in growth)
    return Scale(terms, Fraction(power), Fraction(logs))


def value(scale, y):
    y = mp.mpf(y)
    growth = sum(real(c) * y ** real(k) for k, c in scale.growth)
    return mp.exp(growth) * y ** real(scale.power) * mp.log(y) ** real(scale.logs)


RISING = [
    scale(0, 0, (2, -1), (1, 5)),
    scale(9, 0, (1, -pi)),
    scale(0, 0, (1, -3)),
    scale(-1, 2),
    scale(0, -1),
    scale(),
    scale(0, 1),
    scale("1/2", -3),
    scale(1),
    scale(-4, 0, ("1/2", 1)),
    scale(0, 0, (2, 1), (1, -5)),
]


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(120), working_precision(300):
        yield


def test_scales_multiply_and_compare_as_their_values_do():
    for (i, s), (j, t) in product(enumerate(RISING), repeat=2):
        assert scales.outgrows(s, t) == (i > j) - (i < j)
        assert mp.almosteq(value(scales.product(s, t), 7) / value(s, 7), value(t, 7), 1e-99, 0)
        assert mp.almosteq(value(scales.quotient(s, t), 7) * value(t, 7), value(s, 7), 1e-99, 0)


@pytest.mark.parametrize("start", [4, 16])
def test_a_scale_is_bounded_by_its_first_value_only_if_it_falls_from_there(start):
    growths = [
        (),
        [(1, -1)],
        [(1, 1)],
        [("1/2", -1)],
        [(2, "-1/8"), (1, "5/4")],
        [(2, -1), (1, -9)],
    ]
    for power, logs, growth in product((-1, "-1/2", 0, "1/2", 3, 5), (-1, 0, 1, 2), growths):
        own = scale(power, logs, *growth)
        with mp.workdps(20):
            values = [value(own, start * k) for k in (1, 1.01, 1.5, 4, 1e6)]
            try:
                bound = scales.largest_value(own, start)
            except ExpansionError:
                assert own.power > 0 or own.logs > 0 or own.growth[-1][1] > 0, own
            else:
                assert holds(bound, values[0]), own
                assert values == sorted(values, reverse=True), own


@pytest.mark.parametrize(
    "own", [scale(3, 0, (1, -1)), scale(-1, 1), scale(0, 0, (2, -1), (1, 7)), scale(0, 5, (1, -1))]
)
def test_a_scale_that_falls_despite_a_rising_factor_is_bounded(own):
    assert holds(scales.largest_value(own, 4), value(own, 4))


def test_a_constant_is_zero_only_if_its_formula_is():
    tiny, parts = exp(-900), [Constant.of(c) for c in (Phi(1), Phi(-1), -sp.S.One)]
    zero = parts[0] + parts[1] + parts[2]
    assert zero.is_zero()
    assert (parts[0] * Constant.of(sp.S.Zero)).is_zero()
    nearly = (zero + Constant.of(tiny)) * Constant.of(-pi)
    assert not nearly.is_zero()
    assert holds(nearly.ball / arb(-900).exp(), -mp.pi)
    assert nearly.ball.rel_accuracy_bits() > 53
    with pytest.raises(ExpansionError):
        Constant.of(sp.nan).is_zero()


def expanded(f, start, length):
    tail = Tail(start, length)
    return Program([f], [x]).run(tail, [tail.term(sp.S.One, scale(1))])[0]


@pytest.mark.parametrize("length", [1, 2, 3])
@pytest.mark.parametrize(
    "f",
    [
        1 / (x - 3),
        1 / (3 - x) ** 2,
        (x + 3) * (x + 2) * (x**2 + x + 1),
        sqrt(x - 3),
        exp(7 / x),
        exp(2 + 3 / x) * exp(3 / x**2 - x),
        exp(3 * log(x + 1) - sqrt(x)),
        x ** Rational(2, 3) / (x + 1),
        log(5 * x**2 - 9 * x),
        log(3 * exp(x) + x + 1),
        log(1 + 1 / log(x)),
        Phi(1 - 3 / x),
        Phi(-x),
        Phi(x),
        phi(1 / x + 1),
    ],
    ids=str,
)
def test_the_remainder_and_the_whole_stay_within_their_bounds(f, length):
    expansion = expanded(f, 4, length)
    assert len(expansion.terms) <= length
    ((order, size),), ((top, most),) = expansion.remainder, expansion.bounds()
    assert all(scales.outgrows(order, own) <= 0 for own, _ in expansion.terms)
    for y in (4, 5, 11, 20):
        terms = sum(middle(c.ball) * value(s, y) for s, c in expansion.terms)
        assert abs(real(f, y) - terms) <= middle(size) * value(order, y) * (1 + 1e-15)
        assert abs(real(f, y)) <= middle(most) * value(top, y) * (1 + 1e-15)
    assert all(holds(c.ball, real(c.exact)) for _, c in expansion.terms)


def test_the_mills_ratio_has_the_lemma_s_terms_and_remainder():
    expansion = expanded(Phi(-x) / phi(x), 4, 4)
    found = [(s, sp.simplify(c.exact)) for s, c in expansion.terms]
    assert found == [(scale(-1), 1), (scale(-3), -1), (scale(-5), 3), (scale(-7), -15)]
    ((order, size),) = expansion.remainder
    assert order == scale(-9)
    assert 105 <= size < 106


@pytest.mark.parametrize(
    ("f", "sign"),
    [(x - 3, 1), (3 - x, -1), (x + 1000, 1), (-x - 1000, -1), (x**2 - 3 * x - 3, 1), (0 * x, 0)],
    ids=str,
)
def test_a_sign_that_holds_from_4_on(f, sign):
    assert expanded(f, 4, 3).sign() == sign


@pytest.mark.parametrize("length", [1, 3])
@pytest.mark.parametrize("f", [x - 4, 5 - x, x**2 - 3 * x - 5, (x - 5) / 1000], ids=str)
def test_a_sign_that_does_not_is_not_claimed(f, length):
    with pytest.raises(ExpansionError):
        expanded(f, 4, length).sign()


@pytest.mark.parametrize(
    "f", [exp(exp(x)), exp(x * log(x)), log(log(x)), log(-x), exp(x**pi)], ids=str
)
def test_growth_that_no_scale_expresses(f):
    with pytest.raises(NoExpansionError):
        expanded(f, 4, 3)


def test_a_remainder_as_large_as_the_terms_hides_the_limit():
    tail = Tail(4, 3)
    for terms, order in [([], 0), ([], 1), ([0], 0), ([1], 1)]:
        with pytest.raises(ExpansionError):
            Expansion(
                tail, [(scale(k), Constant.of(pi)) for k in terms], [(scale(order), arb(1))]
            ).limit()
    assert Expansion(tail, [], [(scale(-1), arb(1))]).limit() == 0
    assert Expansion(tail, [(scale(2), Constant.of(-pi))], [(scale(1), arb(1))]).limit() == -oo
    with pytest.raises(ExpansionError):
        tail.exp(Expansion(tail, [], [(scale(1), arb(1))]))


@pytest.mark.parametrize(
    ("f", "point", "side", "sign"),
    [
        (x - 1000, oo, -1, 1),
        (x + 10**40, -oo, 1, -1),
        (Phi(-x) - x**-50, oo, -1, -1),
        ((x - 2) * (x - Rational("2.001")), 2, 1, -1),
        ((x - 2) * (x - Rational("2.001")), 2, -1, 1),
        (exp(x) - 1 - x - x**2 / 2 - x**3 / 6, 0, -1, 1),
        (log(x) + 300, 0, 1, -1),
    ],
    ids=str,
)
def test_the_sign_near_a_point_holds_as_far_as_is_stated(f, point, side, sign):
    found, start = sign_near(f, x, sp.S(point), side, 8)
    assert found == sign
    assert start >= 8
    for y in (mp.mpf(start), mp.mpf(start) * 1.5, start * 100):
        at = -side * y if point in (oo, -oo) else point + side / mp.mpf(y)
        assert mp.sign(real(f, at)) == sign


def test_a_hidden_zero_has_the_sign_0_and_what_has_no_expansion_has_none():
    assert sign_near(Phi(x) + Phi(-x) - 1, x, oo, -1) == (0, 4)
    with pytest.raises(UndecidedError, match="near x = inf"):
        sign_near(log(log(x)), x, oo, -1)
    with pytest.raises(UndecidedError, match="limit at x = inf"):
        limit(log(log(x)), x, oo, -1)


@pytest.mark.parametrize(
    ("f", "point", "side", "expected"),
    [
        (a, 0, 1, a),
        (1 / x, 0, -1, -oo),
        (1 / (x - 1), 1, 1, oo),
        ((exp(x) - 1 - x - x**2 / 2 - x**3 / 6) / x**4, 0, 1, Rational(1, 24)),
        (a * Phi(x) + a * exp(-x) + 2 * a**2 * x / (x + 1), oo, -1, a + 2 * a**2),
        (a * (Phi(x) + 2) + 1 / x, -oo, 1, 2 * a),
        (log(sigma * x) - log(x), oo, -1, log(sigma)),
        (sigma * log(x) + a, 0, 1, -oo),
    ],
    ids=str,
)
def test_limits_with_and_without_other_symbols(f, point, side, expected):
    assert sp.expand(limit(f, x, sp.S(point), side)) == expected


@pytest.mark.parametrize(
    "f", [a * x, exp(a * x), sigma * x - sigma**2 * x**2, a / (a + x)], ids=str
)
def test_a_limit_that_depends_on_another_symbol_is_not_guessed(f):
    with pytest.raises(UndecidedError, match="other symbols"):
        limit(f, x, oo, -1)

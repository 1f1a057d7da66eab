"""What the repaired SymPy says of a constant is what mpmath says at 250 digits."""

from itertools import combinations

import mpmath
import pytest
import sympy as sp
from sympy import Piecewise, Rational, log, pi, sqrt

from rdverify import Phi, symbol
from rdverify.arithmetic.sympy_repairs import _is_algebraic_zero, _is_ours, _sign

ZERO = log(6) - log(2) - log(3)


def small(digits):
    return log(1 + Rational(1, 10**digits))


CONSTANTS = [
    small(30),
    -small(200),
    small(30) - Rational(1, 10**30),
    sp.sin(small(30)) - small(30),
    sp.gamma(pi) - sp.tanh(2),
    pi - sp.Float(3.25),
    Rational(-1, 3),
]


def by_mpmath(constant):
    with mpmath.workdps(250):
        return sp.lambdify((), constant, "mpmath")()


@pytest.mark.parametrize("constant", CONSTANTS, ids=map(str, range(len(CONSTANTS))))
def test_signs_and_floats(constant):
    value = by_mpmath(constant)
    assert (constant.is_positive, constant.is_negative) == (value > 0, value < 0)
    assert (constant.is_comparable, float(constant)) == (True, float(value))


def test_order():
    for a, b in combinations(CONSTANTS, 2):
        assert bool(a < b) == (by_mpmath(a) < by_mpmath(b))
    assert (small(30) > sp.besselj(0, 3), sp.besselj(0, 3) > small(30)) == (True, False)


@pytest.mark.parametrize("f", [sp.loggamma(1 + Rational(1, 10**30)), log(1 + sp.Ei(-40))])
def test_a_special_function_is_not_taken_for_zero(f):
    assert by_mpmath(f) < 0
    assert (f.is_zero, f.is_nonnegative) in ((None, None), (False, None), (False, False))
    assert sp.sign(f) != 0


def test_a_typed_float_means_its_decimal_and_any_other_its_bits():
    tenth = sp.Add(sp.Float(0.1), Rational(-1, 10), evaluate=False)
    rounded = sp.Add(sp.Float(0.1 + 0.2), -Rational(0.1 + 0.2), small(40), evaluate=False)
    assert (_sign(tenth) or 0, _sign(rounded)) == (0, 1)


def test_arithmetic_on_floats_is_sympys_own():
    x = sp.Symbol("x")
    ones = [(x + 1e-20).subs(x, 1.0), sp.Float(1) - 1e-20, sp.tanh(x).subs(x, 20.0), sp.erf(6.0)]
    assert ones == [sp.Float(1)] * 4
    assert float(pi * 0.1) == float((pi * 0.1).evalf())


def test_what_arb_cannot_show_stays_unknown():
    assert [_sign(f) for f in (ZERO, sp.sign(ZERO) + 1, sp.S.Zero)] == [None, None, 0]
    assert (ZERO.is_comparable, sqrt(1 - pi).is_comparable) == (True, False)
    assert _is_ours(Piecewise((1, ZERO > 0), (2, True)))
    assert not _is_ours(Piecewise((1, symbol("x") > 0), (2, True)))


def test_floats_at_the_edge_of_their_range():
    tiny = [float(pi / 2**1075), float(-Phi(-50))]
    assert list(map(str, tiny)) == ["1e-323", "0.0"]
    assert float(sp.besselj(0, 3)) == pytest.approx(float(mpmath.besselj(0, 3)))
    for constant in (sqrt(1 - pi), sp.sign(ZERO)):
        with pytest.raises(TypeError):
            float(constant)


def nested(a, b):
    """Zero, in a form that SymPy does not simplify as it builds it."""
    return sqrt(a + b + 2 * sqrt(a * b)) - sqrt(a) - sqrt(b)


def test_a_small_algebraic_zero_is_shown_by_algebra():
    fourth, fifth = (
        (3 + 2 * sqrt(2)) ** Rational(1, k) - (1 + sqrt(2)) ** Rational(2, k) for k in (4, 5)
    )
    zeros = [nested(2, 3), fourth, 10**9 * nested(2, 3)]
    past = [fifth, (10**9 + 1) * nested(2, 3), nested(2, pi), sum(nested(2, k) for k in (3, 5, 7))]
    assert [f for f in [*zeros, *past, nested(2, 3) + 1] if _is_algebraic_zero(f)] == zeros
    assert (nested(2, 3).is_positive, _sign(nested(2, 3))) == (False, 0)

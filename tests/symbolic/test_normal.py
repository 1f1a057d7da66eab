"""The normal form keeps a formula's value, and reaches 0 by the stated laws only."""

import pytest
import sympy as sp
from mpmath import mp
from sympy import Abs, Rational, erf, erfc, exp, log, oo, pi, sqrt

from rdverify import H, Phi, UndecidedError, log2, phi
from rdverify.symbolic.normal import compare, constant_sign, is_zero, normal_form
from tests.by_mpmath import real, x

# Each pair is equal wherever both sides are defined, as they are at the point.
EQUAL = [
    (Phi(x) + Phi(-x), 1, -2),
    (Phi(1 / (x + 1) + x / (x + 1)), Phi(1), 2),
    (Phi((x + 1) ** 2 - x**2), 1 - Phi(-2 * x - 1), 1),
    (erf(x) + erfc(x), 1, 1),
    (erf(x / sqrt(2)), 2 * Phi(x) - 1, 1),
    (phi(x + 1), phi(x) * exp(-x - Rational(1, 2)), 1),
    (H(x), H(1 - x), Rational(1, 3)),
    (log2(12 * x), 2 + log2(3) + log2(x), 3),
    (log(Rational(1999 * 4, 9)), log(1999) + 2 * log(2) - 2 * log(3), 0),
    (log(x**2 - 1), log(x - 1) + log(x + 1), 3),
    (log(-2 * x), log(2) + log(-x), -3),
    (log(x**2) + log(-x), 3 * log(-x), -3),
    (log(x**2) * log(x), 2 * log(x) ** 2, 3),
    (sqrt(x**2 + 2 * x + 1) * log(x + 1), (x + 1) * log(x + 1), 3),
    (log(x**2) + exp(log(x) ** 2), 2 * log(x) + exp(log(x) ** 2), 3),
    (log(x**2), 2 * log(Abs(x)), -3),
    (log((1 - pi) * x), log(pi - 1) + log(-x), -3),
    (log(x * exp(x) * Phi(x)), log(x) + x + log(Phi(x)), 2),
    (log(x / (1 + x)), -log(1 + 1 / x), -3),
    (sqrt(4 * x + 4), 2 * sqrt(x + 1), 3),
    (4**x, 2 ** (2 * x), 3),
    (exp(2 * log(x) + x), x**2 * exp(x), 3),
    ((x**2 - 1) / (x - 1), x + 1, 3),
    (log(exp(10**9 * x) + x * exp(10**9 * x)), 10**9 * x + log(1 + x), 1),
]
# Each pair differs at the point, though most agree somewhere else.
DIFFERENT = [
    (sqrt(x**2), x, -2),
    (sqrt(x**2 + 2 * x + 1), x + 1, -2),
    (sqrt(x**2 - x), sqrt(x**2 + x), -2),
    (sqrt(x**4 * (x + 1) ** 2), x**2 * (x + 1), -2),
    (sqrt(x**2 * (x + 5)), x * sqrt(x + 5), -2),
    (sqrt(x * (x - 1) ** 3 * (x**2 - x)), x * (x - 1) ** 2, -2),
    (Phi(x), Phi(-x), 1),
    (log(1 + x), log(x), 1),
    (exp(x) + Rational(1, 10**30), exp(x), 1),
]


@pytest.mark.parametrize(("left", "right", "point"), EQUAL, ids=str)
def test_the_laws(left, right, point):
    assert is_zero(left - right)
    with mp.workdps(50):
        values = [real(f, real(point)) for f in (left, right, normal_form(left))]
        assert max(values) - min(values) < 1e-35


@pytest.mark.parametrize(("left", "right", "point"), DIFFERENT, ids=str)
def test_what_differs_keeps_its_difference(left, right, point):
    assert not is_zero(left - right)
    with mp.workdps(60):
        gap = real(left - right, point)
        assert abs(real(normal_form(left - right), point) / gap - 1) < 1e-20


@pytest.mark.parametrize("sign", [1, -1])
def test_a_known_sign_settles_a_root(sign):
    def oracle(f):
        return sign if f == x + 1 else None

    assert is_zero(sqrt(x**2 + 2 * x + 1) - sign * (x + 1), oracle)
    assert not is_zero(sqrt(x**2 + 2 * x + 1) + sign * (x + 1), oracle)


@pytest.mark.parametrize(
    ("constant", "sign"),
    [
        (sp.S.Zero, 0),
        (sp.S.One, 1),
        (-sp.S.One, -1),
        (Rational(1, 10**90), 1),
        (oo, 1),
        (-oo, -1),
        (Phi(1) + Phi(-1) - 1, 0),
        (Phi(1) + Phi(-1) - 1 - exp(-9000), -1),
        (log(Phi(7)) + Phi(-7), -1),
        (1 / (exp(exp(-1000)) - 1) - exp(1000), -1),
    ],
    ids=str,
)
def test_the_sign_of_a_constant(constant, sign):
    assert constant_sign(constant) == sign


@pytest.mark.parametrize("constant", [sp.nan, 1 / (Phi(1) + Phi(-1) - 1), log(1 - pi)], ids=str)
def test_an_undefined_constant_has_no_sign(constant):
    with pytest.raises(UndecidedError):
        constant_sign(constant)


def test_constants_compare_in_order():
    rising = [-oo, -pi, sp.S.Zero, Phi(-30), sp.S(3), pi, oo]
    for i, a in enumerate(rising):
        assert [compare(a, b) for b in rising] == [1] * i + [0] + [-1] * (len(rising) - i - 1)

"""Only Arb or the normal form decides the sign of a constant, from Python and in typed numbers."""

import mpmath
import pytest
import sympy as sp

from rdverify import Effort, Identity, Inequality, InputError, Phi, log2, symbol, table
from rdverify.model.inline import inline_scheme
from rdverify.symbolic.numbers import exact, exact_list, positive, show

x, a = symbol("x"), symbol("a")
SMALL = sp.log(1 + sp.Rational(1, 10**10))
TINY = sp.log(Phi(7)) + Phi(-7)  # about -8.2e-25
ZERO = log2(3) - sp.log(3) / sp.log(2)
HIDDEN = "(ln(6)-ln(2)-ln(3))"


def test_sympy_simplifies_by_the_true_sign():
    assert sp.Abs(TINY) == sp.sqrt(TINY**2) == -TINY
    assert sp.Max(SMALL, sp.Rational(1, 10**11)) == SMALL
    assert (sp.sign(SMALL), SMALL > 0, sp.Eq(SMALL, 0)) == (1, True, False)
    assert sp.erf(SMALL) != 0
    assert float(sp.log(1 + sp.Rational(1, 10**40))) == 1e-40


def test_a_float_keeps_its_digits_under_deep_cancellation():
    assert float(1 + sp.log(1 + sp.Rational(1, 10**400)) * 10**400) == 2
    assert float(ZERO) == 0


def test_a_sine_does_not_hide_a_tiny_factor():
    small = sp.log(1 + sp.Rational(1, 10**30)) * sp.cos(1)
    assert sp.Max(small, sp.Rational(1, 10**40)) == small


def test_sympy_leaves_a_hidden_zero_open():
    assert (ZERO**2).is_positive is None
    assert isinstance(sp.sign(ZERO**2), sp.sign)
    assert isinstance(ZERO > 0, sp.Rel)


def test_sympy_still_knows_an_algebraic_zero():
    nested, flat = sp.sqrt(5 + 2 * sp.sqrt(6)), sp.sqrt(2) + sp.sqrt(3)
    assert (nested >= flat, nested > flat) == (True, False)


def test_other_constants_are_left_to_sympy():
    assert (sp.besselj(0, 3) < 0) is sp.true
    assert sp.sqrt(1 - sp.pi).is_positive is False


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        (Inequality("c", sp.Abs(TINY), "<", 0), "refuted"),
        (Identity("c", sp.sign(ZERO**2), 0), "proved"),
        (Identity("c", sp.Piecewise((1, ZERO**2 > 0), (2, True)), 2), "proved"),
        (Identity("c", sp.Min(ZERO, x), 0, assume=x > 0), "proved"),
        (Inequality("c", 1 / x, "<", sp.oo, assume=x > 0), "proved"),
        (Inequality("c", 1 / x, "<", sp.oo, assume=x >= 0), "refuted"),
        (Identity("c", sp.Integral(a * sp.exp(-a * x), (x, 0, sp.oo)), 1, assume=a > 0), "proved"),
        (
            Identity("c", sp.Integral(a * sp.exp(-a * x), (x, 0, sp.oo)), 1, assume=a >= 0),
            "refuted",
        ),
        (Inequality("c", sp.Derivative(sp.Max(x, 0) ** 2, x), ">=", 0), "proved"),
        (Inequality("c", sp.Derivative(sp.Max(x, 0) ** 2, x, 2), ">=", 0), "refuted"),
        (
            Inequality("c", x, ">", 0, assume=x + sp.Piecewise((0, x >= 0), (5, True)) > 0),
            "refuted",
        ),
        (Inequality("c", x, ">", 0, assume="exp(ln(x)) < 1"), "proved"),
        (Inequality("c", x, ">", -30, assume=x > sp.log(SMALL - sp.Rational(1, 10**11))), "proved"),
        (Identity("c", "x/x", 1, assume="x > -1"), "refuted"),
        (Identity("c", (a**2 - x**2) / (a - x), a + x, assume=[a > 0, x > 0]), "refuted"),
        (
            Identity("c", (a**2 - x**2) / (a - x), a + x, assume=[a > 0, "x > 0", "a != x"]),
            "proved",
        ),
    ],
)
def test_claims_in_python(claim, expected):
    assert claim.check(Effort()).verdict == expected


def test_an_edge_that_is_a_maximum():
    scheme = inline_scheme("max(ln(1+1e-10), 1e-11)*1e10", "centroid, centroid")
    with mpmath.workdps(40):
        p = mpmath.ncdf(mpmath.log1p(mpmath.mpf("1e-10")) * 10**10)
        rate = mpmath.nstr(-p * mpmath.log(p, 2) - (1 - p) * mpmath.log(1 - p, 2), 15)
    assert str(table(scheme, digits=15).rows[0].rate) == rate


def test_the_root_of_a_long_integer():
    assert exact("sqrt(150803175017047860841)", "beta") ** 2 == 150803175017047860841


@pytest.mark.parametrize(
    ("text", "value"),
    [(HIDDEN, 0), (f"sqrt{HIDDEN}", 0), (f"max({HIDDEN}, -1) + 1/2", 0.5), ("ln(8)/ln(2)", 3)],
)
def test_a_fraction_in_disguise_is_that_fraction(text, value):
    assert exact(text, "beta") == sp.Rational(value)


def test_a_range_ends_at_its_exact_stop():
    assert len(exact_list("0:ln(8):ln(2)", "beta")) == 4
    assert len(exact_list("0:ln(8)-1e-40:ln(2)", "beta")) == 3


@pytest.mark.parametrize(
    "text",
    [
        "max(0,1/0)",
        "sqrt(-1)^2",
        "exp(ln(-2))",
        f"1/{HIDDEN}",
        f"ln{HIDDEN}",
        "sqrt(1e-20-ln(1+1e-10))",
    ],
)
def test_an_undefined_number_is_refused(text):
    with pytest.raises(InputError, match="finite"):
        exact(text, "beta")


@pytest.mark.parametrize("edge", ["sqrt(beta-1)^2", "exp(ln(beta-1))"])
def test_an_edge_may_not_hide_where_it_is_undefined(edge):
    with pytest.raises(InputError, match="hides where"):
        inline_scheme(edge, None)


def test_a_hidden_zero_is_not_positive():
    with pytest.raises(InputError, match="above 0, not 0"):
        positive(f"{HIDDEN}^2", "sigma")


def test_far_tails_are_numbers():
    assert exact("Phi(1e300)", "beta") != 1
    assert show(positive("phi(-1e300)", "beta"))

"""An assumption, a guard or a case holds where it is written, and nowhere else."""

import pytest
import sympy as sp
from sympy import Abs, Derivative, Integral, Piecewise, exp, oo, sign, sqrt

from rdverify import Effort, Identity, Inequality, Limit, TurningPoint, sigma, symbol

a, b, t, x = map(symbol, "abtx")
TWICE = Integral(x * Integral(Abs(t), (t, 0, x)), (x, -1, 1))
DECAY = Piecewise((Integral(exp(-a * t), (t, 0, oo)), a > 0), (0, True))
QUOTIENT = (a**2 - b**2) / (a - b)
NONZERO = sp.Symbol("n", real=True, nonzero=True)


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        (Identity("c", TWICE, 0, assume=x > 0), "refuted"),
        (Identity("c", TWICE, sp.Rational(1, 4), assume=x > 0), "proved"),
        (Inequality("c", Piecewise((Derivative(Abs(x), x), x > 0), (0, True)), ">=", 0), "proved"),
        (Identity("c", DECAY, Piecewise((1 / a, a > 0), (0, True)), assume=a >= 0), "proved"),
        (
            Identity("c", Integral(sqrt(x) * Integral(t * sqrt(x), (t, 0, 1)), (x, 0, 1)), "1/4"),
            "proved",
        ),
        (Limit("c", Piecewise((sqrt(-1 - x**2), a > 0), (x, True)), x, 0, 0), "undecided"),
        (Limit("c", sign(a) + x, x, 0, sign(a)), "proved"),
        (Limit("c", sign(a) + x, x, 0, 1, assume=a >= 0), "refuted"),
        (Limit("c", 1 / x**2, x, 0, Piecewise((oo, a > 0), (0, True)), assume=a > 0), "proved"),
        (TurningPoint("c", (x - 1) ** 2, x, "minimum", where=(1 / x, 1)), "proved"),
        (TurningPoint("c", x**2, x, "minimum", where=("x/x", 1)), "undecided"),
        (TurningPoint("c", x**2, x, "minimum", where=(sigma, 1), assume=sigma > 2), "refuted"),
        (Identity("c", x**b, x**2, assume=[sp.Eq(b, 2), x > -1]), "proved"),
        (Identity("c", QUOTIENT, a + b, assume=[a > 0, b > 0, a != b]), "undecided"),
        (Identity("c", Derivative(x**2, sp.Symbol("x")), 0), "refuted"),
        (Identity("c", Integral(x**2, (sp.Symbol("x"), 0, 1)), 1 / 3), "proved"),
        (Limit("c", sign(3 * x - 1), x, 1 / 3, -1), "refuted"),
        (Identity("c", a * sp.log(a / b), a * sp.log(a) + a * sp.log(b)), "refuted"),
        (Inequality("c", Derivative(Abs(x) * (exp(x) - 1) ** 2 / x, x), "<", oo), "refuted"),
        (Inequality("c", NONZERO**2, ">", 0), "proved"),
    ],
)
def test_scopes(claim, expected):
    assert claim.check(Effort()).verdict == expected

"""A closed end counts exactly when the assumptions admit it."""

import pytest
from sympy import Integral, exp, log, oo

from rdverify import Effort, Inequality, Monotone, symbol

a, b, x = map(symbol, "abx")


@pytest.mark.parametrize(
    ("formula", "joint", "verdict"),
    [
        (a * x, a * b > 1, "proved"),
        (a * x, a * b > 0, "proved"),
        (a * x, a * b > -1, "refuted"),
        (x + log(a), a > b**2, "undecided"),
        (x + log(a), a > b, "refuted"),
    ],
    ids=str,
)
def test_an_end_that_a_joint_assumption_excludes_refutes_no_monotonicity(formula, joint, verdict):
    claim = Monotone("claim", formula, x, "increasing", assume=[a >= 0, joint])
    assert claim.check(Effort()).verdict == verdict


@pytest.mark.parametrize(
    ("left", "relation", "right", "verdict"),
    [
        (Integral(exp(-a * x**4), (x, 0, 1)), "<", 1, "undecided"),
        (Integral(exp(-a * x**4), (x, 0, 1)) + 2 * exp(-(10**20) * a), "<", 2, "refuted"),
        (Integral(exp(-a * x**4), (x, 0, 1)), "<=", 1, "supported"),
        (Integral(exp(-(x**4)), (x, 0, a)) / a, ">", 0, "supported"),
        (Integral(exp(-a * x) / (1 + x), (x, 0, oo)), "<", oo, "undecided"),
    ],
    ids=str,
)
def test_an_enclosed_integral_is_tried_at_a_closed_end(left, relation, right, verdict):
    assert (
        Inequality("claim", left, relation, right, assume=a >= 0).check(Effort()).verdict == verdict
    )

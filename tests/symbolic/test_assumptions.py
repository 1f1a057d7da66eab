"""The region of some assumptions holds a point just if they are true there."""

from fractions import Fraction
from itertools import product

import pytest
import sympy as sp

from rdverify import InputError, sigma, symbol
from rdverify.symbolic.assumptions import region_of, relations

x, y = symbol("x"), symbol("y")
HALVES = [Fraction(k, 2) for k in range(-5, 6)]


def region(text):
    return region_of(relations(text.split(" and ")))


def is_true(text, **point):
    """By Python, on exact fractions."""
    try:
        return eval(text, {}, point)
    except ZeroDivisionError:
        return False


@pytest.mark.parametrize(
    "text",
    [
        "-1 <= x < 2",
        "x > -1 and x >= -1 and x <= 2",
        "x*x <= 4",
        "x*x > 1",
        "x*x >= 1",
        "x != 1",
        "x != 1 and x != -1 and x <= 2",
        "1/x >= 1",
        "1/x <= 1",
        "(x + 1)/(x - 1) >= 0",
        "x/x > 0",
        "x*x*(x - 1) >= 0",
        "abs(x) >= 1 and x > -2",
        "abs(x) >= 1 and x > 0",
        "max(x, 0) <= 0",
        "x >= 1 and x*x <= 1",
        "x*x == 1 and x < 0",
        "x == 1 and y > x",
        "x*y >= 1",
        "x < y <= 1",
        "x != y",
        "x + y > 0 and x > 0 and y > 0",
        "x + y > 0 and x >= 0 and y >= 0",
        "x + y < 0 and x > 0",
        "x != -y and x >= 0 and y >= 0",
        "x != y and x < 0 and y > 0",
        "x >= y and x > y",
        "x/y > 1 and y > 0",
    ],
)
def test_points(text):
    found, values = region(text)
    for a, b in product(HALVES, HALVES if "y" in text else [0]):
        at = {x: sp.S(a), y: sp.S(b)}
        is_inside = all(at[s] == value for s, value in values.items()) and all(
            condition.subs(at) for condition in found.conditions()
        )
        assert is_inside == is_true(text, x=a, y=b), at


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ln(x) <= 0", "(0, 1]"),
        ("sqrt(x) < 2", "[0, 4)"),
        ("exp(x) >= 1", "[0, inf)"),
        ("x^3 + x + 1 > 0 and x > 0", "(0, inf)"),
        ("x + y > 0 and x > 0 and y > 0", "(0, inf)"),
        ("x != y and x < 0 and y > 0", "(-inf, 0)"),
    ],
)
def test_what_a_range_can_say_needs_no_fact(text, expected):
    found, values = region(text)
    assert (str(found.range(x)), found.facts, values) == (expected, (), {})


def test_a_symbol_that_an_assumption_names_has_a_stated_range():
    assert region("sigma > 0")[0].ranges == ()
    assert str(dict(region("Phi(x) > x")[0].ranges)[x]) == "(-inf, inf)"
    assert str(region("sigma > 1")[0].range(sigma)) == "(1, inf)"
    assert str(dict(region("x*x >= 0")[0].ranges)[x]) == "(-inf, inf)"
    assert region_of(relations([sp.Lt(x + y, sp.oo, evaluate=False)]))[0].facts == ()


@pytest.mark.parametrize(
    "text", ["x*x < 0", "1 > 2", "x == 0 and 1/x > 0", "ln(x) > 0 and x < 1", "x + y > x + y"]
)
def test_contradictions(text):
    with pytest.raises(InputError, match=r"contradict each other$"):
        region(text)


def test_a_contradiction_about_sigma_says_why():
    with pytest.raises(InputError, match="sigma is above 0"):
        region("sigma <= 0")

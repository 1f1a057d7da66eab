"""Factoring keeps a formula's sign at every point, and leaves as little as it should."""

import pytest
import sympy as sp
from sympy import Rational, exp, log, oo, sqrt

from rdverify import Phi, phi, symbol
from rdverify.prover.factors import strip_known_signs
from rdverify.symbolic.region import Range, Region

a, b, c, d, x = map(symbol, "abcdx")


def box(**spans):
    return Region(tuple((symbol(name), Range(*map(sp.S, ends))) for name, ends in spans.items()))


def parts(f, region=None):
    found = strip_known_signs(f, region or Region())
    return found.sign, set(found.odd), set(found.even)


@pytest.mark.parametrize(
    ("f", "sign", "odd", "even"),
    [
        (-3 * x, -1, {x}, ()),
        (-(x**2), -1, (), {x}),
        (x**3 / (x - 1) ** 2, 1, {x}, {x - 1}),
        ((x - 2) ** 4 / (x - 1) ** 3, 1, {x - 1}, {x - 2}),
        (x**2 - 1, 1, {x - 1, x + 1}, ()),
        (x**2 - 2 * x + 1, 1, (), {x - 1}),
        (x * sqrt(x - 1), 1, {x}, {x - 1}),
        (x * (-1 - exp(x)) ** 2, 1, {x}, ()),
        (x * (-1 - exp(x)) ** 3, -1, {x}, ()),
        (x * (1 - sp.pi) ** -5, -1, {x}, ()),
        (x * (log(6) - log(2) - log(3)), 0, {x}, ()),
        (x * (log(6) - log(2) - log(3)) ** 2, 0, {x}, ()),
        (a * x - a - x + 1, 1, {a - 1, x - 1}, ()),
        (a * log(x) + a * x - log(x) - x, 1, {a - 1, x + log(x)}, ()),
        (a * sqrt(x) - a - sqrt(x) + 1, 1, {a - 1, sqrt(x) - 1}, ()),
        (x * phi(x) - phi(x), 1, {x - 1}, ()),
        (x * exp(a * x) - exp(a * x), 1, {x - 1}, ()),
        (exp(a + x) - exp(a), 1, {exp(x) - 1}, ()),
        (x * Phi(x) + x * Phi(-x), 1, {x}, ()),
        (exp(x) - 1 - x, 1, {exp(x) - 1 - x}, ()),
        (x * (x**2 - 1), 1, {x, x**2 - 1}, ()),
    ],
)
def test_what_is_left(f, sign, odd, even):
    found = strip_known_signs(f, Region())
    flips = sum(part not in odd for part in found.odd)
    assert {part if part in odd else -part for part in found.odd} == set(odd)
    assert (found.sign * (-1) ** flips, set(found.even)) == (sign, set(even))


@pytest.mark.parametrize(("span", "tail"), [((0, oo), -x), ((-oo, 0), x), ((-oo, oo), -x)], ids=str)
def test_phi_is_written_by_its_small_tail(span, tail):
    for f in (Phi(x) + x**3 - 5 * x, Phi(-x) - x**3 + 5 * x):
        left = strip_known_signs(f, box(x=span)).odd
        assert sp.Tuple(*left).atoms(Phi) == {Phi(tail)}


@pytest.mark.parametrize(
    ("f", "spans", "sign"),
    [
        (1 - a * b, {"a": (0, 1), "b": (0, 1)}, 1),
        (a * b - 6, {"a": (1, 2), "b": (2, 3)}, -1),
        (a * b - 2, {"a": (1, 2), "b": (2, 3)}, 1),
        (a * b - 6, {"a": (2, oo), "b": (3, oo)}, 1),
        (a * b - 6, {"a": (-oo, -2), "b": (-oo, -3)}, 1),
        (a * b + 6, {"a": (-oo, -2), "b": (3, oo)}, -1),
        (a**2 * b - 12, {"a": (-3, -2), "b": (3, oo)}, 1),
        (a**3 * b - 81, {"a": (2, 3), "b": (0, 3)}, -1),
        (a**8 * b - 1, {"a": (0, 1), "b": (0, 1)}, -1),
        (a * b * c * d - 1, dict.fromkeys("abcd", (0, 1)), -1),
        (a**2 - a * b + b**2, dict.fromkeys("ab", (0, oo)), 1),
        (5 * a**2 - 6 * a * b + 5 * b**2, dict.fromkeys("ab", (0, oo)), 1),
    ],
    ids=str,
)
def test_a_polynomial_has_its_sign_in_a_box_and_loses_it_just_past_its_extreme(f, spans, sign):
    region = box(**spans)
    assert sp.sign(f.subs({name: span.inner_point() for name, span in region.ranges})) == sign
    assert parts(f, region) == (sign, set(), set())
    assert parts(f - sign * Rational(1, 1000), region)[1]


@pytest.mark.parametrize("spans", [{"a": (0, 1)}, {"b": (0, 1)}, {}], ids=str)
def test_a_symbol_on_the_whole_line_gives_no_sign(spans):
    assert parts(a * b + 1, box(**spans))[1] == {a * b + 1}

"""The methods for several symbols, each on its own, against plain evaluation."""

import random
from contextlib import suppress

import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Rational, exp, log, oo, sqrt

from rdverify import Phi, UndecidedError, symbol
from rdverify.prover.chart import Work
from rdverify.prover.samples import sign_at
from rdverify.prover.several import argument, lines
from rdverify.prover.several.algebra import factored, product_of, slope_of
from rdverify.prover.several.argument import Argument, OutOfStepsError
from rdverify.prover.several.boxes import NegativeAt, is_positive_on_box
from rdverify.prover.several.ends import limit_at
from rdverify.prover.several.polytope import Polytope, covering
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.region import Range, Region

x, y = symbol("x"), symbol("y")
FEW = settings(max_examples=settings.default.max_examples // 3)
TINY = Rational(1, 10**40)
PLANE, QUADRANT = Polytope(), Polytope().given(x, y)
SQUARE, WEDGE = QUADRANT.given(1 - x, 1 - y), QUADRANT.given(y - x)


def shown(f, space, strict=False, steps=300):
    with suppress(OutOfStepsError, UndecidedError):
        own = Argument(steps)
        if own.is_analytic(f, space, 2):
            return own.with_cuts(own.prepared(f, space), space, 2, strict, 0)
    return None


@pytest.mark.parametrize(
    ("f", "space", "method"),
    [
        (exp(-((x - y) ** 2) / 2) / 2 - Phi(x - y), WEDGE, "as one symbol"),
        (x * log(x / y) - x + y, QUADRANT, "homogeneity"),
        (x * log(x) - x + exp(y) - x * y, Polytope().given(x), "the extreme"),
        (log(1 + x) + log(1 + y) - log(1 + x + y), QUADRANT, "monotonicity"),
        (x**x - exp(x - 1), QUADRANT, "logarithms"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_sharp_bound_is_proved_and_not_a_hair_beyond(f, space, method):
    found = shown(f, space)
    assert found.value == 1
    assert method in " ".join(found.why)
    assert shown(f - TINY, space, steps=60) is None  # no probe sees that this is false


def test_a_touch_is_not_strict_unless_the_domain_leaves_it_out():
    gap = x * log(x / y) - x + y
    assert not shown(gap, QUADRANT, strict=True).strict
    assert shown(gap, WEDGE, strict=True).strict


def test_a_root_that_may_be_0_is_not_analytic():
    assert shown(sqrt(x**2 + y**2) + 1, PLANE) is None


def formula(draw, depth):
    if not depth:
        return draw.choice([x, y, x, y, x - y, x + y, x * y, sp.S.One, Rational(1, 2), -x])
    u, v = formula(draw, depth - 1), formula(draw, draw.randrange(depth))
    shapes = [u + v, u - v, u - v, u * v, u**2 - v, exp(u) - v, Phi(u) - v, log(1 + u**2) - v]
    return draw.choice([*shapes, u / (1 + v**2), sp.atan(u) + v])


def check_with_lying_probes(draw, monkeypatch):
    """Whether a sign was found. The probes only steer, so it must be right whatever they say."""
    f, space = formula(draw, draw.choice([1, 2, 2])), draw.choice([PLANE, QUADRANT, SQUARE, WEDGE])
    seen = {draw.choice([1, -1])}
    monkeypatch.setattr(argument, "signs_seen", lambda *_: seen)
    monkeypatch.setattr(lines, "signs_seen", lambda *_: draw.choice([seen, seen, {1, -1}, set()]))
    monkeypatch.setattr(lines, "seems_to_turn_once", lambda *_: True)
    found = shown(f, space, strict=True, steps=25)
    values = [Rational(v) for v in ("0.001", "0.25", "0.5", "0.9", "1", "2", "5")]
    values += [0 * TINY, *(-v for v in values)]
    for point in ({x: a, y: b} for a in values for b in values if found):
        if all(form.xreplace(point) > 0 for form in space.forms):
            sign = sign_at(f, point)
            assert sign in (found.value, 0), (f, space, point)
            assert sign or not (found.strict and f.xreplace(point) == 0), (f, space, point)
    return found is not None


@FEW
@given(seed=st.integers(0, 10**9))
def test_no_sign_rests_on_the_probes(seed):
    with pytest.MonkeyPatch.context() as monkeypatch:
        check_with_lying_probes(random.Random(seed), monkeypatch)


@pytest.mark.parametrize(
    ("f", "end", "side", "expected"),
    [
        (x * exp(-x * y), oo, -1, 0),
        (x * log(1 + y / x), oo, -1, y),
        (Phi(x - y) + x / (x + y), oo, -1, 2),
        (x * y - x**2, oo, -1, -oo),
        ((exp(x) - exp(y)) / (x - y), y, 1, exp(y)),
        (1 / (x - y), y, -1, -oo),
        (x * log(x / y), sp.S.Zero, 1, 0),
        (x**y, sp.S.Zero, 1, 0),
    ],
    ids=str,
)
def test_a_limit_along_a_line(f, end, side, expected):
    region = Region(((y, Range(sp.S.Zero)),))
    found = limit_at(f, x, end, side, region.evident_sign)
    assert found == expected or is_zero(found - expected)


@pytest.mark.parametrize("f", [exp(x * y), x * y, sp.sin(x + y), 1 / (y + 1 / x)], ids=str)
def test_a_limit_that_depends_on_a_sign_or_does_not_exist_is_not_found(f):
    with pytest.raises(UndecidedError):
        limit_at(f, x, oo, -1, Region().evident_sign)


@FEW
@given(seed=st.integers(0, 10**9))
def test_factors_and_slopes_equal_the_formula(seed):
    f = formula(random.Random(seed), 2) * (sqrt(1 + x**2) + exp(x / 2)) ** 2
    parts, point = factored(f), {x: Rational(3, 7), y: Rational(-5, 4)}
    assert not sign_at(f - parts.scale * product_of(parts.above) / product_of(parts.below), point)
    assert not sign_at(slope_of(f, x) - f.diff(x), point)


def test_a_polytope_knows_its_ends_and_shadows():
    triangle = WEDGE.given(1 - y)
    assert (triangle.end(y, 1), triangle.end(x, -1)) == (x, y)
    assert triangle.range(x) == Range(sp.S.Zero, sp.S.One)
    assert SQUARE.given(Rational(3, 2) - x - y).end(x, -1) is None
    assert (triangle.sign(x + y - 2), triangle.sign(x + y - 1)) == (-1, None)
    assert len(covering(Region().given((x - y) ** 2, strict=True), [x, y])) == 2


def test_bisection_proves_a_margin_and_finds_a_narrow_dip():
    unit = Range(sp.S.Zero, sp.S.One)
    box, bowl = Region(((x, unit), (y, unit))), (x - Rational(1, 3)) ** 2 + sp.sin(y - x / 2) ** 2
    margin = Rational(1, 10**12)
    assert is_positive_on_box(bowl + margin, box, lambda face: False, Work())
    assert not is_positive_on_box(bowl, box, lambda face: False, Work())
    with pytest.raises(NegativeAt) as found:
        is_positive_on_box(bowl - margin, box, lambda face: False, Work())
    assert sign_at(bowl - margin, found.value.candidates[-1]) == -1


def test_bisection_leaves_a_face_to_the_caller():
    unit = Range(sp.S.Zero, sp.S.One)
    box, f = Region(((x, unit), (y, unit))), sp.sin(x + y * x) + y
    assert is_positive_on_box(f, box, lambda face: face == {x: 0, y: 0}, Work())
    assert not is_positive_on_box(f, box, lambda face: False, Work())

import random

import mpmath
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from sympy import Abs, E, Piecewise, Rational, exp, log, pi, sqrt

from rdverify import (
    Centroid,
    Effort,
    H,
    Inequality,
    Monotone,
    Phi,
    Scheme,
    TurningPoint,
    beta,
    derive,
    log2,
    phi,
    sigma,
    symbol,
)
from rdverify.symbolic.assumptions import region_of, relations
from tests.effort import few_examples

a, b = symbol("a"), beta
TERNARY, BINARY = derive("ternary"), derive("asymmetric-binary")
FIVE = derive(Scheme("five", [-2 * b, -b, b, 2 * b], [Centroid()] * 5))
LAPLACE = derive("ternary", source="laplace")


def value(formula, point):
    """By mpmath, through SymPy's own functions, at a precision that outlasts the cancellation."""
    plain = (
        sp.S(formula).replace(H, lambda p: H(p).spelled_out()).replace(log2, lambda u: log(u, 2))
    )
    function = sp.lambdify((b, sigma), plain, [{"phi": mpmath.npdf, "Phi": mpmath.ncdf}, "mpmath"])
    with mpmath.workdps(400):
        return function(mpmath.mpf(point.p) / point.q, mpmath.mpf(3))


def spot_check(positive, assume, strict=True):
    span, generator = region_of(relations(assume))[0].range(b), random.Random(0)
    low, high = max(span.lower, -12), min(span.upper, 12)
    for _ in range(12):
        point = low + (high - low) * Rational(
            generator.randrange(1, 10**4), 10**4
        ) ** generator.choice([1, 4])
        found = value(positive, point)
        assert found > 0 or (not strict and found > -1e-300), point


def above_shannon(derived, power=1):
    return derived.rate, ">", log2(power * sigma**2 / derived.distortion) / 2, [b > 0]


@pytest.mark.parametrize(
    ("left", "relation", "right", "assume"),
    [
        above_shannon(BINARY),
        above_shannon(TERNARY),
        above_shannon(FIVE),
        above_shannon(LAPLACE, E / pi),
        (TERNARY.distortion, ">=", 0.190174 * sigma**2, [b >= 0]),
        (TERNARY.rate, ">", 0, [b >= 0]),
        (exp(b), ">=", 1 + b, []),
        (exp(b), ">=", 2 + 2 * (b - log(2)), []),
        (b - 1, ">=", log(b), [b > 0]),
        (Phi(-b), ">", b * phi(b) / (1 + b**2), []),
        (exp(-(b**2) / 2) / 2, ">=", Phi(-b), [b >= 0]),
        (H(b), ">=", 4 * b * (1 - b), [b >= 0, b <= 1]),
        (Abs(b), ">=", b, []),
        (1, ">=", 2 ** (-2 * b), [b >= 0]),
        (H(b**2), ">=", 0, [b > -0.5, b < 0.5]),
        ((1 + b) / 2, ">=", sqrt(b), [b >= 0]),
        (b**4 + 4, ">=", 4 * b**2, []),
    ],
)
def test_proved_inequalities_hold_at_random_points(left, relation, right, assume):
    assert (
        Inequality("claim", left, relation, right, assume=assume).check(Effort()).verdict
        == "proved"
    )
    spot_check(left - right, assume, strict=relation == ">")


@pytest.mark.parametrize(
    "derived", [BINARY, derive("topk"), derive("asymmetric-binary", source="laplace")]
)
def test_proved_monotonicity_holds_at_random_points(derived):
    assert (
        Monotone("claim", derived.distortion, b, "increasing", assume=b > 0).check(Effort()).verdict
        == "proved"
    )
    spot_check(derived.distortion.subs(b, b * 1.001) - derived.distortion, [b > 0])


@pytest.mark.parametrize(
    ("derived", "place"),
    [
        (TERNARY, "0.6120031810"),
        (derive("ternary-threshold"), "0.8778787939"),
        (LAPLACE, "0.7071067812"),
        (FIVE, "0.5392477332"),
    ],
)
def test_one_minimum(derived, place):
    found = TurningPoint("claim", derived.distortion, b, "minimum", at=place, assume=b > 0).check(
        Effort()
    )
    assert found.verdict == "proved"
    spot_check(derived.distortion - derived.distortion.subs(b, Rational(place)), [b > 0])


@pytest.mark.parametrize(
    ("left", "relation", "right"),
    [
        (TERNARY.distortion, ">=", Rational("0.190175") * sigma**2),
        (1, ">", 2 * exp(-(((b - Rational("1.2345678")) * 2 * 10**6) ** 2))),
        ((b - Rational("2.7182818")) ** 2, ">", Rational("2.5e-13")),
        (Phi(-b), ">", Rational(1, 10**199)),
        (phi(b) / Phi(-b), "<", Rational("30.04")),
        (b, ">", Rational(1, 10**80)),
        (log(b), "<", 100),
    ],
)
def test_near_misses_are_refuted_at_a_point_that_mpmath_confirms(left, relation, right):
    found = Inequality("claim", left, relation, right, assume=b > 0).check(Effort())
    assert found.verdict == "refuted"
    gap = value(left - right, Rational(found.counterexample["beta"]))
    assert gap <= 0 if ">" in relation else gap >= 0


@pytest.mark.parametrize(
    "claim",
    [
        Inequality("pole", 1 / (b**2 - 2) ** 2, ">", 0, assume=b > 0),
        Inequality("pole on both sides", 1 / (b - 1) + 1, ">", 1 / (b - 1), assume=b > 0),
        Inequality("pole in a tail", 1 / (Phi(-b) - Rational(1, 10**9)) ** 2, ">", 0, assume=b > 0),
        Inequality("pole at a closed end", 1 / b, ">", 0, assume=b >= 0),
        Inequality("undefined", log(b - Rational(1, 10**9)) ** 2, ">=", 0, assume=b > 0),
        Inequality("touches", exp(b), ">", 1 + b),
        Inequality("touches at an end", b, ">", 0, assume=b >= 0),
        Inequality("a square's zero", (Phi(b) - Rational(7, 10)) ** 2, ">", 0),
        Inequality("one point", Piecewise((-1, sp.Eq(b, 7)), (1, True)), ">", 0),
        Inequality("equal symbols", a, ">", b, assume=a >= b),
        Inequality("another symbol's zero", a * exp(b), ">", 0, assume=a >= 0),
        Inequality("a jump on a joint edge", sp.sign(a - b), ">=", 1, assume=a >= b),
        Inequality("a pole on a joint edge", 1 / (a - b), ">=", 0, assume=a >= b),
        Inequality("a jump at an end", sp.sign(b) + H(b), ">=", 1, assume=[b >= 0, b <= 0.5]),
        Inequality("a pole that sign hides", sp.sign(exp(1 / b)), ">", 0),
        Inequality("floats", Phi(0.5), "<", Phi(Rational(1, 2))),
        Inequality("a huge power", 2 ** (2**b), "<", 0, assume=b > 33),
        Monotone(
            "a pole that max hides", sp.Max(b, -exp(1 / (b - 1))), b, "increasing", assume=b > 0
        ),
        Monotone("a hole", Piecewise((b, b < 0), (b, b > 0)), b, "increasing"),
        TurningPoint("undefined there", b**2, b, "minimum", where=(log(b - 1) + b, log(b - 1))),
        Monotone("across a pole", -1 / (b - 1), b, "increasing", assume=b > 0),
        Monotone("across a jump", b - 2 * sp.sign(b - 1), b, "increasing"),
        Monotone("flat", b + Abs(b), b, "increasing"),
        Monotone("flat for one a", a * b, b, "increasing", assume=a >= 0),
        Monotone("turns", TERNARY.distortion, b, "increasing", assume=b > Rational("0.612")),
        TurningPoint("two turns", (b**2 - 1) ** 2, b, "minimum", assume=b > Rational("-1e-9")),
        TurningPoint("wrong kind", TERNARY.rate, b, "minimum", assume=b > 0),
        TurningPoint("wrong place", TERNARY.rate, b, "maximum", at="0.432", assume=b > 0),
    ],
    ids=lambda claim: claim.id,
)
def test_false_claims_are_never_proved(claim):
    assert claim.check(Effort()).verdict in ("refuted", "undecided")


def test_the_time_limit_stops_a_proof_and_names_what_is_left():
    # True, but equal to within exp(-beta^2) across a range that no bisection can cover.
    hard = Inequality(
        "hard", Phi(b + Rational(1, 10**6)) * phi(b - 10**7), "<", phi(b - 10**7) + exp(-(b**2))
    )
    found = hard.check(Effort(time_limit=0.05))
    assert found.verdict == "undecided"
    assert "time limit" in found.evidence


small = st.integers(1, 6).map(lambda k: Rational(k, 2))
positives = st.recursive(
    st.one_of(
        small,
        small.map(lambda k: b**2 + k),
        small.map(lambda k: Phi(-k * b)),
        st.sampled_from([b, phi(b), exp(-b), log(1 + b)]),
    ),
    lambda inner: st.builds(
        lambda f, p, q: f(p, q), st.sampled_from([sp.Add, sp.Mul, lambda p, q: p / q]), inner, inner
    ),
    max_leaves=4,
)


@given(
    positive=positives,
    place=st.integers(1, 40_000).map(lambda k: Rational(k, 997)),
    narrowness=st.integers(1, 9),
    kind=st.sampled_from(["dip", "two roots", "far", "near zero"]),
)
@few_examples
def test_a_planted_violation_is_never_proved(positive, place, narrowness, kind):
    width = Rational(1, 10**narrowness)
    factor, at = {
        "dip": (1 - (1 + width) * exp(-(((b - place) / width) ** 2)), place),
        "two roots": ((b - place) ** 2 - width**2, place),
        "far": (place + 30 - b, place + 31),
        "near zero": (b - width**3, width**4),
    }[kind]
    # A small positive term keeps the prover from simply factoring the plant out.
    planted = sp.expand_mul(positive * factor) + positive * Phi(-b - 40) * width**9
    assert value(planted, at) < 0
    assert (
        Inequality("planted", planted, ">=", 0, assume=b > 0).check(Effort(time_limit=0.6)).verdict
        != "proved"
    )


@given(left=positives, right=positives)
def test_random_claims_that_are_proved_hold(left, right):
    found = Inequality("random", left, ">=", right / 4, assume=b > 0).check(Effort(time_limit=0.6))
    if found.verdict == "proved":
        spot_check(left - right / 4, [b > 0], strict=False)
    elif found.verdict == "refuted" and "about" not in found.counterexample.get("beta", "about"):
        assert value(left - right / 4, Rational(found.counterexample["beta"])) < 0

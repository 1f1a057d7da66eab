"""The whole of what a verdict reports: its words, its counterexample and its details."""

import inspect
import time

import pytest
import sympy as sp
from sympy import Abs, Max, Piecewise, Rational, exp, log, oo, pi, sign, sqrt

from rdverify import (
    AllOf,
    Computed,
    Effort,
    Identity,
    Inequality,
    InputError,
    Limit,
    Monotone,
    Phi,
    Printed,
    TurningPoint,
    sigma,
    symbol,
)
from rdverify.claims import evidence
from rdverify.claims.allowance import checked_limit, reading_limit
from rdverify.claims.claim import Unfinished, read_in_time
from rdverify.errors import OutOfTimeError, UndecidedError
from rdverify.prover.chart import Work
from rdverify.symbolic.assumptions import region_of, relations
from rdverify.symbolic.region import Region

a, x = symbol("a"), symbol("x")
NESTED, FLAT = sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)  # equal, but past the normal form


def region(*assumed):
    return region_of(relations(assumed))[0]


@pytest.mark.parametrize(
    ("f", "assumed", "stretches"),
    [
        (x**3 - x, [], "x in (-inf, -1) and (0, 1)"),
        (x - x**3, [x > -5, x < 7], "x in (-1, 0) and (1, 7)"),
        (-exp(a) * x**2 * (x - 1) * Abs(x + 9), [x > 0], "x in (1, inf)"),
        (x - pi, [x > 0], "x in (0, 3.141592654)"),
        (x**2 + x + 1, [], None),
        (-exp(x), [], None),
        (a * x, [], None),
        (x, [x > a], None),
        (Abs(x) - 1, [], None),
        (sp.gamma(x), [], None),
        (log(log(x)) - 1, [x > 2], None),
    ],
    ids=str,
)
def test_the_stretches_below_0(f, assumed, stretches):
    assert evidence.where_negative(f, region(*assumed), Work()) == stretches


@pytest.mark.parametrize(("left", "given"), [(4, 2), (100, 5)])
def test_an_explanation_gets_half_the_time_left_and_five_seconds_at_most(monkeypatch, left, given):
    monkeypatch.setattr(evidence, "within", lambda seconds, _: seconds)
    work = Work(deadline=time.monotonic() + left)
    assert given - 0.4 < evidence.where_negative(x, Region(), work) <= given


def test_an_explanation_out_of_time_is_left_out(monkeypatch):
    def stop(seconds, work):
        raise OutOfTimeError(seconds)

    monkeypatch.setattr(evidence, "within", stop)
    assert evidence.where_negative(x, Region(), Work()) is None


def test_domains_points_and_sentences():
    found = [
        evidence.describe_domain(region(), {sigma}),
        evidence.describe_domain(region(sigma > 2), {sigma, x}),
        evidence.describe_point({"a": "about 2", "x": "1/3", "y": "1"}),
        evidence.sentence("it is x.."),
    ]
    assert found == [
        "",
        " for sigma in (2, inf), x in (-inf, inf)",
        "At a is about 2, x = 1/3, y = 1",
        "It is x.",
    ]


def turning(formula=x**2, kind="minimum", **options):
    return TurningPoint, (formula, x, kind), options


def limit(formula, point, value, **options):
    return Limit, (formula, x, point, value), options


def monotone(formula, direction="increasing", **options):
    return Monotone, (formula, x, direction), options


CASES = [
    (turning(x**3 - 3 * x, assume=x > 0), "proved", "for x in (0, inf) is a minimum, at 1. "),
    (turning(Abs(x**2 - 1)), "refuted", "a minimum at -1, a maximum at 0, a minimum at 1 for"),
    (turning(Max(x**3 - 3 * x, 9 * x - 16), assume=x > -4), "refuted", "at -1, a minimum at 1 for"),
    (turning(Piecewise((x**3 - 3 * x, x < 2), (4 - x, True))), "refuted", "1, a maximum at 2 for"),
    (turning(Abs(x) + 2 * x), "refuted", "no turning point"),
    (turning(x**2 + log(x), assume=x > -1), "refuted", "undefined"),
    (turning(x**2 + 1 / x, assume=x >= 0), "refuted", "At x = 0"),
    (turning(sqrt(x**2 - 2 * x + 1)), "undecided", "no slope"),
    (turning(x**2, assume=x > a), "undecided", "depends on other symbols"),
    (turning(x**2 + Abs(a)), "undecided", "cases depend on other symbols"),
    (turning(exp(x) - 3 * x, at="1.0986122886681"), "proved", "at 1.0986122886681097; "),
    (turning(at="0.1", where=(x, 0)), "refuted", "0.1 is not that."),
    (turning(where=(1 / x, 1)), "undecided", "may be undefined"),
    (turning(where=(1, sqrt(x))), "undecided", "may be undefined"),
    (turning(where=(log(x - 1), 1)), "undecided", "may be undefined"),
    (turning(where=(1 / (x - 1), -1)), "proved", "equal there"),
    (turning(where=(1 / (sigma - 7), 1)), "undecided", "may be undefined"),
    (turning(where=(exp(x) / sigma, 1 / sigma)), "proved", "equal there"),
    (turning(where=(x + NESTED, FLAT)), "supported", "500 digits"),
    (turning(where=(x + 2, x + 3)), "refuted", "are 2.00000 and 3.00000."),
    (turning(where=(x**2 + 2, 1)), "refuted", "are 2.00000 and 1.00000."),
    (turning(where=(x**2 + 1, 5)), "refuted", "they are equal at -2, 2."),
    (turning(where=(log(log(x**2 + 3)), 1)), "refuted", "and 1.00000."),
    (limit(x, -oo, -oo), "proved", "at x = -inf gives -oo."),
    (limit(sign(x), 0, -1, side="-"), "proved", "gives -1."),
    (limit(sign(x), 0, -1, side="+"), "refuted", "from the right is 1."),
    (limit(x + sign(a) ** 2, 0, 1), "refuted", "With a = 0: The limit from the right is 0."),
    (limit(x + 1 / a, 0, 1 / a, assume=a >= 0), "undecided", "undefined at a = 0"),
    (limit(x + sign(a), 0, 1 / a * Abs(a), assume=a > 0), "proved", ""),
    (monotone(sign(a) * x, "nondecreasing", assume=a > -1), "refuted", "the slope is -1."),
    (monotone(x + Abs(x - a)), "undecided", "join several symbols"),
    (monotone(x + sp.I), "undecided", "undefined"),
    (monotone(x * exp(a * sigma), assume=a > sigma), "proved", ""),
    (monotone(2 * x + sqrt(x**2 - 2 * x + 1)), "undecided", "no slope"),
    (monotone(Piecewise((x, x <= 0), (x - 1, True))), "undecided", "continuous at x = 0"),
    (monotone(Piecewise((x, x < 0), (x - 1, True))), "undecided", "continuous at x = 0"),
    (monotone(Piecewise((x, x <= 0), (-1 / x, True))), "undecided", "continuous at x = 0"),
    (monotone(x**3 * (a - 1) ** 2, assume=a > 2), "proved", ""),
    ((Printed, (oo, "1.0"), {}), "refuted", "infinite, not 1.0."),
    ((Printed, (sign(x - 7) ** 2, "1.0"), {}), "undecided", "not shown to be a constant"),
    ((Printed, ("x/x", "1.0"), {"assume": x >= 0}), "proved", "1.0 is that, rounded"),
    ((Printed, ("abs(x)/abs(x)", "1.0"), {"assume": x > -9}), "refuted", "At x = 0"),
    ((Printed, (NESTED + x - x * FLAT / NESTED, "2.4"), {}), "undecided", "constant"),
    ((Printed, (Rational(3, 25), "0.11"), {}), "refuted", "neither rounds"),
    ((Printed, (0, "\N{MINUS SIGN}0.0"), {}), "proved", "rounded"),
    ((Inequality, (x, ">", oo), {}), "refuted", "is 1 and the right side is"),
    ((Inequality, (oo, ">", oo), {}), "refuted", "the two sides are equal."),
    ((Inequality, (Phi(x) + Phi(-x), "<", 1), {}), "refuted", "the two sides are equal."),
    ((Inequality, (10, "<", 1), {}), "refuted", "the right side is 1."),
    ((Identity, (x, 1), {"assume": True}), "undecided", "plain True"),
    ((Identity, (x, x), {"assume": True}), "proved", "reduces to 0"),
]


@pytest.mark.parametrize(("made", "verdict", "words"), CASES, ids=map(str, range(len(CASES))))
def test_the_verdict_and_its_words(made, verdict, words):
    kind, parts, options = made
    found = kind("claim", *parts, **options).check(Effort())
    assert (found.verdict, words in found.evidence) == (verdict, True), found


def test_only_a_refuted_value_comes_with_the_right_one():
    claims = [
        Limit("claim", x + 3, x, 0, 2),
        Limit("claim", x + NESTED, x, 0, FLAT),
        Identity("claim", 2 * x, x),
        Identity("claim", log(x), log(x), assume=x > -1),
    ]
    assert [bool(claim.check(Effort()).details) for claim in claims] == [True, False, True, False]


def test_a_turning_point_is_its_own_counterexample():
    found = TurningPoint("claim", (x - 2) ** 2, x, "minimum", at="3.0").check(Effort())
    assert (found.method, found.counterexample) == ("enclosure", {"x": "2"})


def test_a_group_is_a_proof_only_if_every_part_is():
    proof, own = Identity("proof", 1, 1), Computed("own", lambda effort: None)
    groups = [AllOf("group", parts) for parts in ([proof], [proof, own])]
    assert [claim.is_proof for claim in (proof, own, *groups)] == [True, False, True, False]
    with pytest.raises(InputError, match="a str is not a claim"):
        AllOf("group", [proof, "text", 3])


def test_help_shows_a_claim_s_own_arguments():
    assert list(inspect.signature(Identity).parameters)[:3] == ["id", "left", "right"]


def test_a_reading_that_gives_up_is_an_unfinished_claim_with_its_place():
    def give_up():
        raise UndecidedError("no closed form")

    with reading_limit(5):
        claim = read_in_time("claim", give_up, line=7)
        assert 0 < Identity(id="claim", left=x, right=x)._read_seconds < 5
    assert claim == Unfinished("claim", "no closed form", line=7)
    assert not claim.is_proof
    assert claim.check(Effort()).evidence == "While it was being read: no closed form."


@pytest.mark.parametrize("seconds", [0, -1, float("inf"), float("nan"), "1"])
def test_a_time_limit_is_a_finite_number_above_0(seconds):
    assert checked_limit(0.001) == 0.001
    with pytest.raises(InputError, match="above 0"):
        checked_limit(seconds)

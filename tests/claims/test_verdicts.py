"""Each kind of claim, just true and just false, and the numbers in its evidence."""

import pytest
import sympy as sp
from sympy import Abs, E, Eq, Max, Piecewise, Rational, exp, log, oo, pi, sign, sqrt

from rdverify import (
    AllOf,
    Chain,
    Effort,
    H,
    Identity,
    Inequality,
    InputError,
    Limit,
    Monotone,
    Phi,
    Printed,
    TurningPoint,
    phi,
    sigma,
    symbol,
)

a, x = symbol("a"), symbol("x")
R = Rational
# True, but past what the normal form knows.
NESTED, FLAT = sqrt(3 + 2 * sqrt(2)), 1 + sqrt(2)


def case(kind, *parts, **options):
    def make():
        return kind("claim", *parts, **options)

    return make


def assert_outcome(make, verdict, words):
    found = make().check(Effort())
    assert found.verdict == verdict, found
    assert words in found.evidence
    return found


def table(*rows):
    return pytest.mark.parametrize(
        ("make", "verdict", "words"), rows, ids=map(str, range(len(rows)))
    )


@table(
    (case(Inequality, x**2, ">=", 0), "proved", "for x in (-inf, inf)."),
    (case(Inequality, x**2, ">", 0), "refuted", "At x = 0, the two sides are equal."),
    (case(Inequality, x, "<", 1, assume=x < 1), "proved", "(-inf, 1). Every factor has a known"),
    (case(Inequality, x, "<", 1, assume=x <= 1), "refuted", "At x = 1"),
    (case(Inequality, x, "<=", 1, assume=[x <= 1, x > 0]), "proved", "(0, 1]"),
    (case(Inequality, x, "<", 1, assume=[x <= 1, x < 1, x <= 1, x < 5]), "proved", "(-inf, 1)"),
    (case(Inequality, x, ">", 1, assume="3 >= 2*x > 2"), "proved", "(1, 1.5]"),
    (case(Inequality, x, ">", 1, assume=[x >= 2, x <= 2]), "proved", ""),
    (case(Inequality, x, "<", a, assume=["a = 2", x < a]), "proved", "(-inf, 2)"),
    (case(Inequality, a, ">", x, assume=a > x), "proved", "a - x > 0"),
    (case(Inequality, a, ">=", x, assume=a >= x), "proved", "a - x >= 0"),
    (case(Inequality, a + 1, ">", x, assume=a >= x), "proved", "a - x >= 0"),
    (case(Inequality, 3, ">", pi), "refuted", "left side is 3 and the right side is 3.141592654."),
    (case(Inequality, pi, "<", 3), "refuted", "left side is 3.141592654 and the right side is 3."),
    (case(Inequality, pi + exp(-50), "<", pi), "refuted", "left less right is 1.93e-22."),
    (case(Inequality, x**2, ">=", 4), "refuted", "It fails for x in (-2, 2)."),
    (case(Inequality, x**2, "<=", 2), "refuted", "(-inf, -1.414213562) and (1.414213562, inf)."),
    (case(Inequality, (exp(x) - 3 * x) ** 2, ">", 0), "refuted", "x is about 0.619061286736"),
    (case(Inequality, (x - 9) * (a - 1), ">", 0, assume=[x < 9, a < 1]), "proved", ""),
    (case(Inequality, (x**2 + x + 1) * (a - a**2 - 1), "<", 0), "proved", "Taylor models on"),
    (
        case(Inequality, (x**2 + x + 1) * (a**2 - 2001 * a + 1001000), ">=", 0),
        "refuted",
        "a = 1000.",
    ),
    (case(Inequality, exp(a * x), ">=", a * x), "proved", "homogeneity"),
    (case(Inequality, exp(a * x), ">=", 4 * a * x), "refuted", "the left side is"),
    (case(Inequality, Phi(x) + Phi(-x), ">=", 1), "proved", ""),
    (case(Inequality, Phi(x) + Phi(-x), ">", 1), "refuted", "the two sides are equal"),
    (case(Inequality, sqrt(x), ">=", 0, assume=x >= 0), "proved", ""),
    (case(Inequality, sqrt(x**2), ">", 0), "refuted", "At x = 0"),
    (case(Inequality, sqrt(exp(x) - 1 - x), ">", 0), "refuted", "At x = 0"),
    (case(Inequality, sqrt(x), ">=", 0, assume=x > -1), "refuted", "undefined"),
    (case(Inequality, 1 / sqrt(x), ">", 0, assume=x >= 0), "refuted", "At x = 0"),
    (case(Inequality, H(x), ">=", 0, assume=[x > 0, x < 2]), "refuted", "undefined"),
    (case(Inequality, H(x), ">=", 0, assume=[x > -1, x < 1]), "refuted", "undefined"),
    (case(Inequality, (exp(x) - 1) / x, ">=", 1, assume=x >= 0), "proved", "taken as the limit"),
    (case(Inequality, (exp(x) - 1) / x, ">", 1, assume=x >= 0), "refuted", "At x = 0"),
    (case(Inequality, (exp(x) - 1) / x, "<=", 1, assume=x <= 0), "proved", ""),
    (case(Inequality, (exp(x) - 1) / x, ">", 0), "refuted", "At x = 0"),
    (case(Inequality, sign(x) ** 2, ">", 0), "refuted", "At x = 0"),
    (case(Inequality, Piecewise((x, x > 0), (1, True)), ">", 0), "proved", ""),
    (case(Inequality, Piecewise((x, x >= 0), (1, True)), ">", 0), "refuted", "At x = 0"),
    (case(Inequality, Piecewise((log(x), x > 1), (1, True)), ">", 0), "proved", ""),
    (case(Inequality, Max(-1 / x**2, 1), ">", 0), "refuted", "undefined"),
    (
        case(Inequality, Phi(-x / sigma), "<", sigma * phi(x / sigma) / x, assume=x > 0),
        "proved",
        "",
    ),
    (case(Inequality, x + 1, ">", exp(x * log(x)), assume=[x > 0.5, x < 1.5]), "proved", ""),
    (case(Inequality, x + 1, ">", exp(x * log(x)), assume=[x > 0.5, x < 2]), "refuted", "(1.77"),
    (case(Inequality, -x - 1, "<", exp(x * log(x)), assume=[x > 0.5, x < 2]), "proved", ""),
    (case(Inequality, x ** R(1, 3), ">", 0, assume=x > 0), "proved", ""),
    (case(Inequality, Max(a, x), ">=", x - 1), "proved", ""),
    (case(Inequality, 1 / (Phi(x) + Phi(-x) - 1), ">", 0), "refuted", "undefined"),
    (case(Inequality, Piecewise((1, x > 0)), ">", 0), "refuted", "undefined"),
    (case(Inequality, exp(x) - 1 - x, "<=", 0, assume=x > 0), "refuted", "At x = 1,"),
    (case(Inequality, sp.Symbol("p", positive=True), ">", 0), "proved", "(0, inf)"),
    (case(Inequality, sp.Symbol("p", nonpositive=True), "<", 0), "refuted", "At p = 0"),
)
def test_inequalities(make, verdict, words):
    assert_outcome(make, verdict, words)


def test_a_counterexample_in_units_of_sigma_is_scaled_back():
    left = Phi(x / sigma) * (x / sigma - 77) * (x / sigma - R("77.1"))
    found = assert_outcome(case(Inequality, left, ">", 0, assume=sigma > 4), "refuted", "")
    assert 77 <= R(found.counterexample["x"]) / R(found.counterexample["sigma"]) <= R("77.1")


@table(
    (case(Identity, Abs(x), x, assume=x >= 0), "proved", "reduces to 0 for x in [0, inf)."),
    (
        case(Identity, Abs(x), x),
        "refuted",
        "At x = -1, the left side is 1 and the right side is -1.",
    ),
    (case(Identity, pi + exp(-60), pi), "refuted", " 8.76e-27."),
    (
        case(Identity, Phi(x) + Phi(-x) + pi + exp(-5000), 1 + pi),
        "refuted",
        " 3.37e-2172.",
    ),
    (case(Identity, NESTED * x, FLAT * x), "supported", "500 digits at all 37 points"),
    (case(Identity, sign(x) ** 2, 1), "refuted", "x = 0"),
    (case(Identity, sign(x), 1, assume=x > 0), "proved", ""),
    (case(Identity, sign(x), 1, assume=x >= 0), "refuted", "x = 0"),
    (case(Identity, sign(x) * x, Abs(x)), "proved", ""),
    (case(Identity, Piecewise((0, Eq(x, 7)), (x, True)), x), "refuted", "x = 7"),
    (case(Identity, (x**2 - 1) / (x - 1), x + 1), "proved", "wherever x - 1 is not 0."),
    (case(Identity, (x**2 - 1) / (x - 1), x + 1, assume=x > 0), "refuted", "left side is undef"),
    (case(Identity, x + 1, (x**2 - 1) / (x - 1), assume=x > 0), "refuted", "right side is undef"),
    (case(Identity, (x**2 - 1) / (x - 1), x + 1, assume=x >= 1), "proved", ""),
    (case(Identity, 1 / x + 1, (1 + x) / x, assume=x >= 0), "refuted", "At x = 0"),
    (case(Identity, log(2 * x), log(2) + log(x)), "proved", "x > 0"),
    (case(Identity, log(x**2), 2 * log(x)), "refuted", "only the right side is undefined"),
    (case(Identity, 2 * log(x), log(x**2)), "refuted", "only the left side is undefined"),
    (case(Identity, log(x**2), 2 * log(x), assume=x > 0), "proved", ""),
    (case(Identity, sqrt(4 * x), 2 * sqrt(x)), "proved", "x >= 0"),
    (case(Identity, log(-(x**2) - 1), log(-(x**2) - 1)), "undecided", "defined"),
    (case(Identity, Max(a, x) + sp.Min(a, x), a + x), "proved", ""),
    (case(Identity, Max(a, x), a, assume=a >= x), "proved", ""),
    (case(Identity, sp.Derivative(x**4, x, 2), 12 * x**2), "proved", ""),
    (case(Identity, sp.Integral(x * phi(x), (x, a, oo)), phi(a)), "proved", ""),
    (case(Identity, sp.Integral(x, x), x**2 / 2), "undecided", "definite"),
    (case(Identity, sp.Derivative(x, (x, a)), 0), "undecided", "whole number"),
    (case(Identity, sign(x) / x, 1 / Abs(x)), "proved", "x is not 0"),
    (case(Identity, sp.gamma(x), sp.gamma(x)), "undecided", "gamma(x)"),
    (case(Chain, [2 * x, x + x, 2 * x]), "proved", "All 2 links hold."),
    (case(Chain, [FLAT, FLAT, NESTED, FLAT]), "supported", "Link 2 of 3: "),
    (case(Chain, [FLAT, NESTED, 2, 3]), "refuted", "Link 2 of 3: "),
)
def test_identities(make, verdict, words):
    assert_outcome(make, verdict, words)


def test_only_a_chain_that_fails_names_a_step():
    chains = [[1, 1], [1, 2], [1, 1, 2], [FLAT, NESTED], [1, 1, log(-(x**2) - 1), 1]]
    found = [Chain("claim", steps).check(Effort()) for steps in chains]
    assert [outcome.step for outcome in found] == [None, 1, 2, None, 2]
    assert [("ink" in outcome.evidence) for outcome in found] == [False, False, True, False, True]


@pytest.mark.parametrize("side", ["", "-"])
@pytest.mark.parametrize(
    ("value", "decimal", "how"),
    [
        ("0.1249", "0.12", "rounded"),
        ("0.125", "0.12", "rounded"),
        ("0.125", "0.13", "rounded"),
        ("0.1251", "0.12", "truncated"),
        ("0.1299", "0.12", "truncated"),
        ("0.009", "0.00", "truncated"),
        ("129", "1.2e2", "truncated"),
        ("0.13", "0.12", None),
        ("0.1249", "0.13", None),
        ("0.1249", "0.120", None),
    ],
)
def test_a_decimal_is_judged_at_its_last_place(side, value, decimal, how):
    words = f"is that, {how}" if how else "neither rounds nor truncates"
    assert_outcome(
        case(Printed, side + value, side + decimal), "proved" if how else "refuted", words
    )


@table(
    (case(Printed, pi, "3.14"), "proved", "The value is 3.141592654;"),
    (case(Printed, pi, "3.14159265358"), "proved", "The value is 3.14159265358979;"),
    (case(Printed, Phi(x) + Phi(-x), "1.00"), "proved", ""),
    (case(Printed, 1 + Phi(x) / 1000, "1.00"), "undecided", "constant"),
    (case(Printed, x, "1.00"), "refuted", "At x = -1"),
    (case(Printed, (x + 1) / x - 1 / x, "1.00", assume=x > -1), "refuted", "undefined"),
)
def test_printed_values(make, verdict, words):
    assert_outcome(make, verdict, words)


@table(
    (case(Limit, 1 / x, x, 0, oo, side="+"), "proved", "at x = 0"),
    (case(Limit, 1 / x, x, 0, -oo, side="-"), "proved", ""),
    (case(Limit, 1 / x, x, 0, oo), "refuted", "from the left"),
    (case(Limit, 1 / x, x, 0, -oo), "refuted", "from the right"),
    (case(Limit, 1 / x, x, 0, oo, assume=x > 0), "proved", ""),
    (case(Limit, 1 / x, x, 0, 5, side="+"), "refuted", ""),
    (case(Limit, x, x, 5, oo), "refuted", "is 5."),
    (case(Limit, Phi(x), x, -oo, 0), "proved", "at x = -inf"),
    (case(Limit, Phi(x), x, oo, 0), "refuted", "from the left is 1."),
    (case(Limit, x * log(x), x, 0, 0), "proved", ""),
    (case(Limit, x * sqrt(-x), x, 0, 0), "proved", ""),
    (case(Limit, log(x), x, -1, 0), "undecided", "cannot approach -1"),
    (case(Limit, x, x, 0, 0, assume=x > 1), "undecided", "cannot approach 0"),
    (case(Limit, sign(x), x, 0, 1), "refuted", "from the left is -1."),
    (case(Limit, a + 1 / x, x, oo, a, assume=a >= 0), "proved", ""),
    (case(Limit, sign(a) + 1 / x, x, oo, 1, assume=a >= 0), "refuted", "With a = 0"),
    (case(Limit, log(a) + 1 / x, x, oo, log(a), assume=a > -1), "refuted", "undefined"),
    (case(Limit, x, x, 0, 0, assume=x > a), "undecided", "several symbols"),
    (case(Limit, NESTED + x, x, 0, FLAT), "supported", ""),
)
def test_limits(make, verdict, words):
    assert_outcome(make, verdict, words)


@table(
    (case(Monotone, x**3, x, "increasing"), "proved", "at least 0, with isolated zeros only,"),
    (case(Monotone, -(x**3), x, "decreasing"), "proved", "at most 0, with isolated"),
    (case(Monotone, x + Abs(x), x, "nondecreasing"), "proved", "at least 0 for"),
    (case(Monotone, Abs(x) - x, x, "nonincreasing"), "proved", "at most 0 for"),
    (case(Monotone, x + Abs(x), x, "increasing"), "refuted", "constant for x in (-inf, 0]"),
    (case(Monotone, x**2, x, "nondecreasing"), "refuted", "is -2. It falls for x in (-inf, 0)."),
    (case(Monotone, x**2, x, "nonincreasing"), "refuted", "is 2. It rises for x in (0, inf)."),
    (case(Monotone, x**2, x, "decreasing", assume=x <= 0), "proved", ""),
    (case(Monotone, sqrt(x), x, "increasing", assume=x >= 0), "proved", ""),
    (case(Monotone, log(x), x, "increasing", assume=x >= 0), "refuted", "undefined"),
    (case(Monotone, x - sign(x), x, "increasing", assume=x >= 0), "undecided", "continuous"),
    (case(Monotone, x - sign(x), x, "increasing", assume=x <= 0), "undecided", "continuous"),
    (case(Monotone, a * x, x, "increasing", assume=a > 0), "proved", ""),
    (case(Monotone, a * x, x, "increasing", assume=a >= 0), "refuted", "With a = 0"),
    (case(Monotone, a * x, x, "nondecreasing", assume=a >= 0), "proved", ""),
    (case(Monotone, a**2 * x, x, "increasing"), "undecided", "constant for some"),
    (case(Monotone, x, x, "increasing", assume=x >= a), "undecided", "several symbols"),
    (case(Monotone, x, x, "increasing", assume=x > a), "undecided", "several symbols"),
)
def test_monotonicity(make, verdict, words):
    assert_outcome(make, verdict, words)


BUMP = x * Phi(-x)  # its slope is 0 where x phi(x) = Phi(-x), at 0.75179152469356


@table(
    (case(TurningPoint, BUMP, x, "maximum"), "proved", "is a maximum, at 0.7517915247."),
    (case(TurningPoint, BUMP, x, "minimum"), "refuted", "It has a maximum at 0.7517915247 for"),
    (case(TurningPoint, BUMP, x, "maximum", at="0.752"), "proved", "0.752 is that, rounded"),
    (case(TurningPoint, BUMP, x, "maximum", at="0.751"), "proved", "0.751 is that, truncated"),
    (case(TurningPoint, BUMP, x, "maximum", at="0.753"), "refuted", "0.753 is not that"),
    (case(TurningPoint, x**3, x, "minimum"), "refuted", "no turning point"),
    (case(TurningPoint, x**3 - 3 * x, x, "maximum"), "refuted", "maximum at -1, a minimum at 1 "),
    (case(TurningPoint, Abs(x - 2), x, "minimum", at="2.0"), "proved", "at 2;"),
    (case(TurningPoint, -Abs(x - 2), x, "maximum", at="2.1"), "refuted", "not that"),
    (case(TurningPoint, Max(x**2, 2 * x), x, "minimum"), "proved", "at 0."),
    (case(TurningPoint, Max(x**2, 3 * x - 2), x, "minimum"), "proved", "at 0."),
    (case(TurningPoint, Max(x, 0), x, "minimum"), "undecided", "constant"),
    (case(TurningPoint, x**2 + sign(x), x, "minimum"), "undecided", "continuous"),
    (case(TurningPoint, a * x**2, x, "minimum", assume=a > 0), "proved", ""),
    (case(TurningPoint, a * x**2, x, "minimum", assume=a >= 0), "undecided", "other symbols"),
    (case(TurningPoint, x**2, x, "minimum", where=(exp(x), 1)), "proved", "equal there"),
    (case(TurningPoint, x**2, x, "minimum", where=(a * x, 1)), "undecided", "other symbols"),
    (case(TurningPoint, x**2, x, "minimum", where=(sigma, 1)), "undecided", "scale out"),
    (
        case(TurningPoint, x**2, x, "minimum", where=(sigma * exp(x), sigma * E)),
        "refuted",
        "are 1.00000 and 2.71828; they are equal at 1.",
    ),
    (
        case(TurningPoint, BUMP, x, "maximum", where=(x * phi(x), Phi(-x))),
        "supported",
        "500 digits",
    ),
    (
        case(TurningPoint, BUMP, x, "maximum", where=(x * phi(x), Phi(-x) + exp(-1100))),
        "refuted",
        "",
    ),
)
def test_turning_points(make, verdict, words):
    assert_outcome(make, verdict, words)


def test_a_group_shows_all_its_passes_or_only_its_worst_failures():
    proved, supported = Identity("p", 1, 1), Identity("s", NESTED, FLAT)
    refuted, undecided = Identity("r", x, 7), Identity("u", sp.gamma(x), 1)
    found = AllOf("all", [proved, supported]).check(Effort())
    assert (found.verdict, found.method) == ("supported", "normal form, enclosure")
    assert ["(p)" in found.evidence, "(s)" in found.evidence] == [True, True]
    found = AllOf("all", [proved, undecided, refuted]).check(Effort())
    assert (found.verdict, found.counterexample) == ("refuted", {"x": "1"})
    assert found.evidence == "(r) At x = 1, the left side is 1 and the right side is 7."


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Identity("", 1, 1), "id"),
        (lambda: Identity(x, 1, 1), "id"),
        (case(Identity, 1, 1, expect="true"), "verdict"),
        (case(AllOf, []), "no parts"),
        (case(Chain, [1]), "two steps"),
        (case(Chain, "xy"), "two steps"),
        (case(Printed, pi, 3.14), "string"),
        (case(Printed, pi, "pi"), "string"),
        (case(Printed, pi, None), "string"),
        (case(Printed, pi, "inf"), "string"),
        (case(Inequality, 1, "=", 1), "relation"),
        (case(Monotone, x, x, "up"), "direction"),
        (case(Monotone, x, 2 * x, "increasing"), "must be a symbol"),
        (case(Monotone, x, x, "increasing", assume="x = 1"), "must vary"),
        (case(Limit, x, x, 0, 0, side="left"), "side"),
        (case(TurningPoint, x, x, "saddle"), "kind"),
        (case(TurningPoint, x, x, "minimum", at=0.5), "string"),
        (case(TurningPoint, x, x, "minimum", where=(x,)), "pair"),
        (case(TurningPoint, x, x, "minimum", where="xy"), "pair"),
        (case(Identity, sp.Symbol("n", integer=True), 1), "real symbol"),
        (case(Identity, sp.Symbol("n", rational=True), 1), "real symbol"),
        (case(Identity, sp.Symbol("n", real=False), 1), "real symbol"),
        (case(Identity, x, x, assume=[x > 1, x < 0]), "contradict"),
        (case(Identity, x, x, assume=[x > 1, x <= 1]), "contradict"),
        (case(Identity, x, x, assume=["x = 1", "x = 2"]), "contradict"),
        (case(Identity, x, x, assume="x = a"), "one symbol"),
        (case(Identity, x, x, assume="x"), "inequality"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_malformed_claim_is_refused_when_it_is_made(make, cause):
    with pytest.raises(InputError, match=cause):
        make()

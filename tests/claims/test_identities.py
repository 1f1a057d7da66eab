import pytest
import sympy as sp
from sympy import Abs, Piecewise, Rational, erf, erfc, exp, log, oo, pi, sqrt

from rdverify import (
    AllOf,
    Chain,
    Computed,
    Effort,
    H,
    Identity,
    InputError,
    Limit,
    MatchesSamples,
    Phi,
    Printed,
    beta,
    log2,
    phi,
    sigma,
    symbol,
    verify,
)

a, b = symbol("a"), beta


def outcome(kind, *arguments, **options):
    return kind("claim", *arguments, **options).check(Effort())


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        (erf(b) + erfc(b), 1, ()),
        (Phi(b), (1 + erf(b / sqrt(2))) / 2, ()),
        (phi(a) * phi(b), exp(-(a**2 + b**2) / 2) / (2 * pi), ()),
        (H(Phi(b)), H(Phi(-b)), ()),
        (log2(4 * a * b), 2 + log2(a) + log2(b), [a > 0, b > 0]),
        (sqrt(b**2), -b, b < 0),
        (2 ** log2(Phi(-b)), 1 - Phi(b), ()),
        (a * b, 8 * b, sp.Eq(a, 8)),
        (H(0.11) + Phi(0.5), H(0.89) + Phi(Rational(1, 2)), ()),
        (
            sqrt(sp.Symbol("t", positive=True) ** 2 * symbol("t") ** 2),
            symbol("t") * Abs(symbol("t")),
            (),
        ),
        (sp.Integral(a * phi(a), (a, 0, b)), phi(0) - sp.Derivative(Phi(b), b), "beta > 0"),
    ],
)
def test_identities(left, right, assume):
    assert outcome(Identity, left, right, assume=assume).verdict == "proved"


@pytest.mark.parametrize(
    ("left", "right", "assume"),
    [
        (Phi(b), Phi(b) + Rational(1, 10**1500), ()),
        (1, 1 + exp(-((10**3 * (b - 7)) ** 2)), ()),
        (Abs(b - 5000), 5000 - b, b > 0),
        (sqrt(b**2), b, ()),
        (log(1 + exp(-(10**9) * b)), 0, b > 0),
        (log(b**2), 2 * log(b), ()),
        (log(b**2), 2 * log(b), b >= 0),
        (sp.sign(b), b / Abs(b), [b > -1, b < 1]),
        (Piecewise((1 / b, b > 0), (7, True)), 1 / b, b >= 0),
        (sp.Min(1, 2 + phi(log(b))), 1, b < 0),
        ((b**2 - 1) / (b - 1), b + 1, b > 0),
        (log(b - Rational(1, 10**12)) + b, b + log(b - Rational(1, 10**12)), b > 0),
        (Piecewise((1, sp.Eq(b, Rational(7, 3))), (0, True)), 0, ()),
    ],
)
def test_false_identities_get_a_counterexample(left, right, assume):
    found = outcome(Identity, left, right, assume=assume)
    assert found.verdict == "refuted"
    assert "beta" in found.counterexample


def test_what_the_normal_form_cannot_show_is_never_proved():
    assert outcome(Identity, sqrt(5 + 2 * sqrt(6)), sqrt(2) + sqrt(3)).verdict == "supported"
    assert outcome(Identity, sp.gamma(b + 1), b * sp.gamma(b)).verdict == "undecided"


def test_a_chain_names_its_first_wrong_link_and_the_right_formula():
    found = outcome(Chain, [Phi(-b), 1 - Phi(b), 1 + Phi(b), 0])
    assert (found.verdict, found.step) == ("refuted", 2)
    assert found.details["right formula"].text == "1 - Phi(beta)"


@pytest.mark.parametrize(
    ("decimal", "how"),
    [
        ("0.3634", "rounded"),
        ("0.3633", "truncated"),
        ("0.36330", None),
        ("0.3635", None),
        ("-0.3633", None),
    ],
)
def test_printed_decimals(decimal, how):
    found = outcome(Printed, 1 - 2 / pi, decimal)
    assert found.verdict == ("proved" if how else "refuted")
    assert (how or "neither") in found.evidence


def test_a_formula_that_only_looks_constant_is_no_printed_decimal():
    assert outcome(Printed, 0.5 + exp(-((b - 777) ** 2)), "0.5").verdict != "proved"


def test_limits():
    assert (
        outcome(Limit, sigma**2 * b * phi(b) / Phi(-b) / b**2, b, oo, sigma**2).verdict == "proved"
    )
    assert outcome(Limit, Abs(b) / b, b, 0, 1, side="+").verdict == "proved"
    assert outcome(Limit, Abs(b) / b, b, 0, 1).verdict == "refuted"
    assert outcome(Limit, 1 / b, b, 0, oo).verdict == "refuted"
    assert outcome(Limit, sp.sign(a) + b, b, 0, 1, assume=a >= 0).verdict == "refuted"
    assert outcome(Limit, b * log(a), b, 0, 0, assume=a < 0).verdict == "refuted"
    assert outcome(Limit, sp.Min(b, sigma), b, oo, sigma).verdict != "refuted"


@pytest.mark.parametrize(
    ("formula", "assume", "cause"),
    [
        (0.1 * b / 3, (), "float arithmetic"),
        (sp.Symbol("n", integer=True), (), "real symbol"),
        (b, "beta > len('a')", "assumption"),
    ],
)
def test_what_would_be_misread_is_refused(formula, assume, cause):
    with pytest.raises(InputError, match=cause):
        Identity("claim", formula, 1, assume=assume)


@pytest.mark.parametrize("wrong", [{"distortion": 0.2642}, {"rate": 1.225}])
def test_sampling_refutes_a_value_that_is_one_percent_off(wrong):
    assert outcome(MatchesSamples, "ternary", {"beta": 1}, **wrong).verdict == "refuted"


def test_exit_codes_follow_the_expected_verdicts():
    true, false = Identity("t", 1, 1), Identity("f", 1, 2)
    crash = Computed("c", lambda effort: 1 / 0)
    assert [verify(*claims).exit_code for claims in ([true], [true, crash], [crash, false])] == [
        0,
        3,
        1,
    ]
    assert verify(Identity("f", 1, 2, expect="refuted")).exit_code == 0
    assert verify(Identity("t", 1, 1, expect="refuted")).exit_code == 1
    assert verify(AllOf("both", [true, false]))["both"].verdict == "refuted"

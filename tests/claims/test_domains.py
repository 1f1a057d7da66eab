"""Where a claim holds: conditions, joint assumptions, sigma as a unit, and what integrals need."""

import pytest
import sympy as sp
from sympy import Derivative, Integral, Piecewise, Rational, exp, sign, sqrt

from rdverify import (
    AllOf,
    Computed,
    Effort,
    Identity,
    Inequality,
    Phi,
    latex_claim,
    sigma,
    symbol,
    verify,
)

a, b, x = symbol("a"), symbol("b"), symbol("x")


def test_a_proof_has_twenty_seconds_and_the_seed_0_unless_told():
    assert (Effort().time_limit, Effort().seed, Effort().thorough) == (20, 0, False)


def test_the_conditions_name_the_point_that_is_left_out():
    found = Identity("claim", sign(x - 3) / (x - 3), 1 / abs(x - 3)).check(Effort())
    assert found.verdict == "proved"
    assert found.evidence.endswith("wherever x - 3 is not 0.")


@pytest.mark.parametrize(("denominator", "verdict"), [(2 * a - b, "undecided"), (a, "proved")])
def test_a_pole_on_the_edge_of_a_joint_assumption(denominator, verdict):
    claim = Inequality("claim", denominator**-2, ">=", 0, assume=[2 * a >= b, b > 0, a > -9])
    assert claim.check(Effort()).verdict == verdict


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize(("end", "is_true"), [(0, True), (1, True), (-1, False)])
def test_a_length_in_units_of_sigma_keeps_its_sign(side, end, is_true):
    t = side * x / sigma
    claim = Inequality("claim", Phi(t) + Phi(2 * t), ">", 1, assume=side * x > end)
    assert (claim.check(Effort()).verdict == "proved") == is_true


@pytest.mark.parametrize(
    ("left", "right", "assume", "verdict"),
    [
        (Integral(x / a, (x, 0, a)), a / 2, a > 0, "proved"),
        (Integral(x / a, (x, 0, a)), a / 2, a > -1, "refuted"),
        (Integral(2 * x, (x, 0, sqrt(a))), a, a > -1, "undecided"),
        (1 + Derivative(Integral(x**2, (x, 0, a)), a), 1 + a**2, (), "proved"),
        (Integral(Derivative(x**2, x), (x, 0, 1)), 1, (), "proved"),
        (Integral(x * a, (x, 0, 1), (a, 0, 1)), Rational(1, 4), (), "proved"),
        (sp.Sum(x, (x, 1, 3)), 6, (), "undecided"),
        (sp.floor(x), sp.floor(x), (), "undecided"),
        (Piecewise((exp(x), x > 0), (1, True)), exp(sp.Max(x, 0)), (), "proved"),
    ],
    ids=str,
)
def test_what_is_worked_out_keeps_its_needs(left, right, assume, verdict):
    assert Identity("claim", left, right, assume=assume).check(Effort()).verdict == verdict


def test_a_failure_in_units_of_sigma_counts_only_inside_the_stated_range():
    claim = Inequality("claim", Phi(x / sigma), ">", 0.84, assume=[x > 1, sigma < 1])
    assert claim.check(Effort()).verdict != "refuted"  # x / sigma > 1, and Phi(1) = 0.8413


@pytest.mark.parametrize("left_out", [0, 1])
def test_a_point_that_is_left_out_excuses_no_other(left_out):
    f, assume = (sign(x) * sign(x - 1)) ** 2, f"x != {left_out}"
    for claim in (
        Identity("claim", f, 1, assume=assume),
        Inequality("claim", f, ">", 0, assume=assume),
    ):
        assert claim.check(Effort()).counterexample == {"x": str(1 - left_out)}


def test_a_joint_assumption_hides_no_pole():
    claim = Inequality("claim", (x - 7) ** -2, ">", 0, assume=x > a)
    assert claim.check(Effort()).counterexample["x"] == "7"


@pytest.mark.parametrize(("right", "verdict"), [(1, "undecided"), (2, "refuted")])
def test_a_group_that_runs_out_of_time_keeps_a_refutation_and_never_a_pass(right, verdict):
    def spin(effort):
        while True:
            pass

    first = Identity("first", 1, right)
    first.check(Effort())  # so that no import counts against the limit
    group = AllOf("group", [first, Computed("second", spin)])
    assert verify(group, time_limit=0.2)["group"].verdict == verdict


def test_only_a_step_that_fails_has_a_line():
    found = [latex_claim(f"1 = 1\n= {last}").check(Effort()) for last in (1, 2)]
    assert [outcome.line for outcome in found] == [None, 2]


def test_only_parameters_that_begin_with_a_capital_name_random_variables(tmp_path):
    lines = ["let h(X_a) = 1", "let h(Y_b) = 2", "check c\n$h(X_a) + h(Y_b) = 3$"]
    (tmp_path / "note.tex").write_text("".join(f"% rdverify: {line}\n" for line in lines))
    assert verify(tmp_path / "note.tex")["c"].verdict == "proved"


def test_a_chain_stops_at_its_first_false_link_and_mends_that():
    found = latex_claim("2x = x - x = 7 = 7").check(Effort())
    assert (found.verdict, found.step) == ("refuted", 1)
    assert found.details["one edit mends it"].startswith("flip the sign")


def test_a_need_of_every_case_does_not_cover_what_the_cases_leave_out():
    cases = r"\begin{cases} \ln x & x > 1 \\ \ln x & \text{else} \end{cases}"
    assert latex_claim(rf"{cases} < x \text{{ for }} x > 0").check(Effort()).verdict == "proved"
    assert latex_claim(rf"{cases} < x \text{{ for }} x > -1").check(Effort()).verdict == "refuted"

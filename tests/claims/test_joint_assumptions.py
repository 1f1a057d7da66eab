"""Closed ends and cuts under assumptions in several symbols."""

import pytest

from rdverify import Effort, Identity, Inequality, Monotone

PATIENT = Effort(time_limit=120)


@pytest.mark.parametrize(
    ("kind", "parts", "fact"),
    [
        (Inequality, ("y", ">=", 0), "x*y >= 0"),
        (Inequality, ("exp(y)", ">=", "e"), "x*y >= x"),
        (Identity, ("sqrt(y)^2", "y"), "x*y >= 0"),
    ],
)
def test_the_closed_end_of_a_symbol_that_only_an_assumption_names(kind, parts, fact):
    closed, opened = (
        kind("c", *parts, assume=[fact, end]).check(PATIENT) for end in ("x >= 0", "x > 0")
    )
    assert (closed.verdict, closed.counterexample["x"]) == ("refuted", "0")
    assert opened.verdict == "proved"


@pytest.mark.parametrize(
    ("formula", "ranges", "exclusion"),
    [("x*(y + z)", ["y >= 0", "z >= 0"], "y + z > 0"), ("x*abs(y)", [], "y != 0")],
)
def test_an_excluded_point_does_not_refute_monotonicity(formula, ranges, exclusion):
    claims = (
        Monotone("c", formula, "x", "increasing", assume=given)
        for given in (ranges, [*ranges, exclusion])
    )
    assert [claim.check(PATIENT).verdict for claim in claims] == ["refuted", "proved"]


def test_a_case_that_holds_no_point_does_not_refute_monotonicity():
    claim = Monotone("c", "x*max(y, 0)", "x", "increasing", assume=["y^3 > z", "z > 0"])
    assert claim.check(PATIENT).verdict == "undecided"


def test_a_face_with_no_interior_is_not_passed_over():
    given = ["x*y >= 0", "x >= 0", "1 <= z + w <= 1 + x"]  # it fails at x = 0, y = -1, z + w = 1
    claim = Inequality("c", "exp(y + z)", ">=", "exp(z)", assume=given)
    assert claim.check(PATIENT).verdict == "undecided"


@pytest.mark.parametrize(
    ("kind", "parts", "given"),
    [
        (Inequality, ("ln(x)", "<=", "x - 1"), ["0 <= y <= x"]),
        (Inequality, ("1/(1 - x)", ">=", 1), ["0 <= x <= y", "y <= 1"]),
        (Inequality, ("1/x", ">=", 0), ["x >= y + z", "y >= 0", "0 <= z"]),
        (Identity, ("(x + y)/x", "1 + y/x"), ["0 <= y <= x"]),
        (Identity, ("1/(x + sigma - 1)", "2/(2*x + 2*sigma - 2)"), ["0 <= y <= x", "sigma >= 1"]),
    ],
)
def test_a_pole_where_an_assumption_binds_at_a_closed_end(kind, parts, given):
    opened = [*given[:-1], given[-1].replace("=", "", 1)]
    claims = (kind("c", *parts, assume=own) for own in (given, opened))
    assert [claim.check(PATIENT).verdict for claim in claims] == ["undecided", "proved"]


def test_the_evidence_gives_the_range_of_a_symbol_that_only_an_assumption_names():
    outcome = Inequality("c", "x", ">=", 1, assume=["x >= y", "y >= 1"]).check(PATIENT)
    assert "y in [1, inf), x - y >= 0" in outcome.evidence

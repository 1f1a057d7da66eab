"""Derivations and claims off the three classic sources."""

from itertools import product

import pytest
import sympy as sp

from rdverify import (
    Effort,
    Identity,
    Inequality,
    MatchesSamples,
    Phi,
    beta,
    derive,
    latex_claim,
    table,
)
from tests import literal
from tests.effort import some, thorough_only

SKEWED = "density(exp(-x), 0, inf)"


def verdict(claim):
    return str(claim.check(Effort()).verdict)


@pytest.mark.parametrize(
    ("source", "word"),
    some(
        [
            ("student-t(4.5)", "betainc"),
            ("logistic", "polylog"),
            ("generalized-gaussian(1.25)", "uppergamma"),
            ("sphere(128)", "betainc"),
            ("density(sqrt(x)*exp(-x), 0, inf)", "uppergamma"),
            ("density(exp(x - x^4))", "Integral"),
        ],
        6,
    ),
)
def test_the_exported_formula_is_sympys_own_and_has_the_tables_value(source, word):
    text = derive("topk", source=source, sigma=1).to_dict()["formulas"]["distortion"]["sympy"]
    formula = sp.sympify(text, locals={"beta": beta, "Phi": Phi}).xreplace({beta: sp.S.Half})
    assert word in text
    expected = table("topk", source=source, beta=0.5).rows[0].distortion
    assert float(sp.lambdify([], formula, "mpmath")()) == pytest.approx(float(expected))


@pytest.mark.parametrize(
    ("source", "scheme"),
    some(product(literal.SHAPES, ["ternary", "topk", "terngrad", "shannon", "mxfp4"]), 60),
)
def test_the_worked_derivation_compiles(source, scheme, pdflatex):
    found = derive(scheme, source=source, steps=True)
    assert "Output written" in pdflatex(found.render("latex", standalone=True))


@pytest.mark.parametrize(
    ("source", "scheme", "text", "expected"),
    [
        ("student-t(5)", "scaled-sign", r"D = \sigma^2 (1 - \frac{16}{3\pi^2})", "proved"),
        ("student-t(5)", "scaled-sign", r"D = \sigma^2 (1 - \frac{2}{\pi})", "refuted"),
        ("student-t(5)", None, r"\mathbb{E}[X^4] = 9\sigma^4", "proved"),
        ("student-t(3)", None, r"\mathbb{E}[X^4] = 9\sigma^4", "refuted"),
        (SKEWED, None, r"\mathbb{E}[X^3] = 2\sigma^3", "proved"),
        (SKEWED, None, r"\Pr(X > 0) = \frac{1}{2}", "refuted"),
    ],
)
def test_both_routes_decide_a_latex_claim(source, scheme, text, expected):
    outcome = latex_claim(text, scheme, source=source).check(Effort())
    assert str(outcome.verdict) == expected
    assert "The second route agrees" in outcome.evidence


def test_the_source_directive_takes_arguments(cli, tmp_path):
    lines = [
        "% rdverify: source density(exp(-x), 0, inf)",
        "% rdverify: scheme ternary",
        r"% rdverify: assume \beta > 1",
        "% rdverify: check",
        r"\[ D = \sigma^2 (1 - (1 + \beta)^2 e^{-1 - \beta}) \]",
    ]
    (paper := tmp_path / "paper.tex").write_text("\n".join(lines))
    assert "1 proved" in cli("verify", str(paper)).out


def test_a_formula_is_not_judged_outside_its_domain():
    found = derive("ternary", source="student-t(4.5)", sigma=1)
    assert verdict(Inequality("c", found.distortion, "<=", 1, assume=found.domain)) == "proved"
    assert verdict(Inequality("c", found.distortion, ">", 0.3, assume=found.domain)) == "refuted"
    assert verdict(Inequality("c", found.distortion, "<=", 1)) == "undecided"


@thorough_only
def test_an_unbounded_tail_neither_proves_nor_refutes():
    rate = derive("scaled-sign", source="density(x^(-x), 0, inf)").rate
    assert verdict(Inequality("c", rate, "<", 1)) == "supported"
    assert verdict(Identity("c", rate, 1)) == "undecided"


def test_samples_decide_only_where_the_error_has_a_variance():
    def claim(source, **given):
        return verdict(MatchesSamples("c", "ternary", {"beta": 1}, source=source, **given))

    assert claim("student-t(5)") == "supported"
    assert claim("student-t(5)", distortion=0.31) == "refuted"
    assert claim("student-t(3)") == claim("student-t(3)", distortion=0.1) == "undecided"

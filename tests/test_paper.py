from dataclasses import replace

import pytest
import sympy as sp

from rdverify import AllOf, Chain, Effort, H, Identity, design, log2, verify
from rdverify.usercode import run_file
from rdverify.verification import paper_scripts

SECTIONS = {path.stem.removeprefix("section_"): run_file(path) for path in paper_scripts()}
REFUTED = {
    "topk-rate-terms-monotone": ("0.6744897502", "0.0048767"),
    "equiprobable-cells": ("0.27027, 0.45946, 0.27027",),
    "sign-optimal-at-one-bit": ("0.348296",),
    "topk-negligible-error": ("0.039478",),
    "ternary-equal-cell-distortion": ("0.6120031810", "0.054551", "0.067811", "0.646883"),
    "clg-uniform-cells": ("0.1816",),
}
SUPPORTED = {
    "ternary-rate-at-0.6": ("0.52757", "0.602"),
    "binary-is-ecsq": ("0.503",),
    "ternary-is-ecsq": (),
    "three-levels-suffice": ("0.00044 dB", "0.348261"),
    "clg-is-kmeans": (),
    "clg-central-mass": ("95.",),
    "clg-rate-at-0.6": ("0.516",),
    "clg-beats-scalar": ("0.011",),
    "vq-gains-with-dimension": (),
}


@pytest.fixture(scope="module")
def report():
    return verify(*(section.claims for section in SECTIONS.values()))


def test_the_papers_verdicts_and_values(report):
    for claim in report.claims:
        sampled = claim.id in SUPPORTED or claim.id.endswith("-sampled")
        assert claim.verdict == (
            "refuted" if claim.id in REFUTED else "supported" if sampled else "proved"
        ), claim
    for id, values in (
        REFUTED | SUPPORTED | {"sign-distortion": ("0.3633802276", "truncated")}
    ).items():
        assert all(value in report[id].evidence for value in values), report[id].evidence
    assert report.exit_code == 0


def test_the_report_fits_a_terminal_and_leads_with_the_findings(report, pdflatex):
    text = report.render(width=80)
    assert max(map(len, text.splitlines())) <= 80
    assert text.index("equiprobable-cells") < text.index("sign-rate")
    pdflatex(report.render("latex", standalone=True))


def equalities():
    pending = [(c.id, c) for section in SECTIONS.values() for c in section.claims]
    for name, claim in pending:
        if isinstance(claim, AllOf):
            pending += [(f"{name}/{part.id}", part) for part in claim.parts]
        elif isinstance(claim, Identity | Chain):
            yield pytest.param(claim, id=name)


def mutants(formula):
    formula = sp.S(formula).replace(H, lambda p: H(p).spelled_out())
    yield -formula
    yield formula / 2
    yield formula + sp.Rational(1, 10**40)
    if formula.has(log2):
        yield formula.replace(log2, sp.log)
    for part in sp.ordered(formula.atoms(sp.Add)):
        yield formula.xreplace({part: part - 2 * part.args[-1]})
    for part in sp.ordered(formula.atoms(sp.Mul)):
        if part.args[0] in (2, -2):
            yield formula.xreplace({part: part / 2})


@pytest.mark.parametrize("claim", list(equalities()))
def test_a_slip_in_any_formula_is_refuted(claim):
    steps = [claim.left, claim.right] if isinstance(claim, Identity) else claim.steps
    chain = Chain(claim.id, steps, assume=claim.assume)
    for index in range(1, len(steps)):
        for mutant in mutants(steps[index]):
            found = replace(chain, steps=[*steps[:index], mutant, *steps[index + 1 :]]).check(
                Effort()
            )
            assert (found.verdict, found.step) == ("refuted", index), mutant


@pytest.mark.parametrize(
    ("section", "check", "slip"),
    [
        ("3_4_ternary", "rate_at_distortion", {"printed": "0.7"}),
        ("4_vectors", "is_kmeans", {"lam": 0.1}),
        ("4_vectors", "central_mass", {"printed": 0.73}),
        ("4_vectors", "printed_rate", {"printed": 0.7}),
        ("4_vectors", "beats_scalar", {"scheme": "shannon"}),
        ("4_vectors", "gains_with_dimension", {"dims": (8, 2)}),
    ],
)
def test_computed_claims_fail_on_a_wrong_figure(section, check, slip):
    assert getattr(SECTIONS[section], check)(Effort(), **slip).verdict == "refuted"


@pytest.mark.parametrize(
    ("section", "check"),
    [
        ("3_2_binary", "is_the_lagrangian_solution"),
        ("3_4_ternary", "is_the_lagrangian_solution"),
        ("3_4_ternary", "more_levels_gain_nothing"),
    ],
)
def test_claims_of_optimality_fail_if_a_better_design_exists(section, check, monkeypatch):
    def better(*arguments, **options):
        found = design(*arguments, **options)
        return replace(found, distortion=0.999 * found.distortion)

    monkeypatch.setattr(SECTIONS[section], "design", better)
    assert getattr(SECTIONS[section], check)(Effort()).verdict == "refuted"

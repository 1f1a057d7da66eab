"""`derive` on formats, and claims about them."""

import pytest
import sympy as sp

from rdverify import (
    Format,
    Identity,
    Inequality,
    InputError,
    Limit,
    Printed,
    UndecidedError,
    derive,
    latex_claim,
    sigma,
    table,
    verify,
)
from rdverify.engine.formats.working import antiderivative
from rdverify.model.sources import SOURCES
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.symbols import symbol, x


def verdict(claim):
    return verify(claim).claims[0].verdict


@pytest.mark.parametrize(
    ("text", "name", "options", "expected"),
    [
        (r"D \approx 0.00846 \sigma^2", "nf4", {}, "proved"),
        (r"D \approx 0.00847 \sigma^2", "nf4", {}, "refuted"),
        (r"D \approx 0.00846 \sigma^2", "nf4", {"block": 32}, "refuted"),
        (r"D \approx 0.00846 \sigma^2", "nf4", {"source": "laplace"}, "refuted"),
        (r"D \approx 0.00846", "nf4", {}, "refuted"),
        (r"D < 0.008460052906614 \sigma^2", "nf4", {}, "proved"),
        (r"D < 0.008460052906613 \sigma^2", "nf4", {}, "refuted"),
        (r"4.38 < R < 4.39", "nf4", {}, "proved"),
        (r"D > \sigma^2 2^{-2R}", "nf4", {}, "proved"),
        (r"\mathbb{E}[|X - \hat X|] \approx 0.1456", "nf4", {"sigma": 2}, "proved"),
        (r"\mathbb{E}[(X - \hat X)^2] = D", "nf4", {}, "proved"),
        (r"\mathbb{E}[\hat X^2] = 0", "nf4", {}, "undecided"),
        (r"H(\hat X) = R", "nf4", {}, "undecided"),
        (r"D \approx 0.01322", "mxfp4", {"sigma": 1}, "proved"),
        (r"D \approx 0.01322 \sigma^2", "mxfp4", {}, "refuted"),
        (r"D < 0.014 \sigma^2", "mxfp4", {}, "undecided"),
        (r"\frac{d}{d\sigma} R = 0", "mxfp4", {}, "undecided"),
        (r"D \approx 0.0074 \sigma^2", "q4_0", {"sigma": "1e-7"}, "undecided"),
        (r"D < 0.008 \sigma^2", "q4_0", {"assume": r"\sigma > 10^{7}"}, "undecided"),
        (r"D / \sigma^2 > 1/2", "q4_0", {"assume": r"\sigma < 10^{-12}"}, "undecided"),
        (r"D < 0.008 \sigma^2", "q4_0", {"assume": r"0.01 < \sigma < 100"}, "proved"),
        (r"\lim_{\sigma \to \infty} (D / \sigma^2) = 1", "q4_0", {}, "undecided"),
        (r"\lim_{\sigma \to \infty} (D / \sigma^2) = 1", "nvfp4", {}, "undecided"),
        (r"D < \sigma^2", "int4", {"scaling": "min-max"}, "undecided"),
    ],
)
def test_verdicts_from_latex(text, name, options, expected):
    assert verdict(latex_claim(text, name, **options)) == expected


def test_no_enclosure_proves_an_equality():
    exact = derive("int4", source="uniform", sigma=1).distortion  # 31/6664
    assert verdict(Printed("close", exact, "0.00465186074429771908763505402")) == "proved"
    for claim in (
        Identity("true", exact, "31/6664"),
        Identity("false", exact, "31/6664 + 1e-200"),
        Inequality("tight", exact, "<=", "31/6664 - 1e-200"),
    ):
        assert verdict(claim) == "undecided"
    assert verdict(Identity("far", exact, "31/6664 + 1e-40")) == "refuted"


def test_the_evidence_says_what_was_left_out_and_which_routes_ran():
    evidence = verify(latex_claim("R < 4.5", "q4_0"))["claim"].evidence
    assert "float16 scale is taken as unrounded" in evidence
    assert "second route could not evaluate" in evidence


def test_sigma_can_be_put_in_later():
    error = derive("nvfp4").distortion
    for value in ("0.005", "3"):
        printed = str(table("nvfp4", sigma=value).rows[0].distortion)
        assert verdict(Printed("a", error.subs(sigma, sp.Rational(value)), printed)) == "proved"


def test_a_scale_out_of_range_decides_nothing():
    share = derive("q4_0").distortion / sigma**2
    for assume in ("sigma = 1e7", "sigma > 1e7", "sigma < 1e-12"):
        assert verdict(Inequality("a", share, "<", "0.008", assume=assume)) == "undecided"
    assert verdict(Limit("b", share, sigma, sp.oo, 1)) == "undecided"


def test_formats_of_one_name_are_not_confused():
    coarse, fine = (derive(Format("own", range(-k, k + 1), block=4)).distortion for k in (1, 2))
    assert verdict(Inequality("a", fine, "<", coarse)) == "proved"
    assert verdict(Identity("b", fine, coarse)) == "refuted"


@pytest.mark.parametrize("text", [r"\sum_m 1 = 1", "p_0 = 1", "D(1) = 1"])
def test_a_format_has_no_cells_and_no_parameter(text):
    with pytest.raises(InputError):
        latex_claim(text, "nf4")


@pytest.mark.parametrize(
    "arguments",
    [
        "nf4 --steps",
        "nvfp4 --sigma 0.001 --tensor-scale 1/3 --rounding stochastic --source laplace",
        "mxfp4 --scaling absmax --block 8 --source uniform",
        "--grid -1,0.1,1/3 --block 4 --scaling ceil --steps",
        "e4m3",
    ],
)
def test_an_export_verifies_and_compiles(cli, tmp_path, pdflatex, arguments):
    path = tmp_path / "export.tex"
    assert cli("derive", *arguments.split(), "--standalone", "-o", path).code == 0
    assert cli("verify", path, "--format", "json").json["summary"]["proved"] == 2
    text = path.read_text()
    path.write_text(text.replace(r"D &\approx ", r"D &\approx 1"))
    assert cli("verify", path).code == 1
    assert "Output written" in pdflatex(text)


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_the_closed_form_of_a_cell_has_the_right_derivative(source):
    c, d = symbol("c"), symbol("d")
    for piece in source.pieces:
        for stochastic, error in ((False, (x - c) ** 2), (True, (x - c) * (d - x))):
            assert is_zero(antiderivative(piece, stochastic).diff(x) - error * piece.density)


def test_the_integral_that_is_shown_has_the_value_that_is_shown():
    found, m = derive("int4", source="uniform", block=5, sigma=1), symbol("m")
    # The extreme value is a level, and the others are uniform over whole cells of width m / 7.
    parts = {sp.Function("e")(m): 0, sp.Function("I")(m): (m / 7) ** 2 / 12 * m / sp.sqrt(3)}
    value = float(found.integral.xreplace(parts).doit())
    assert value == pytest.approx(float(found.to_dict()["values"]["distortion"]), rel=1e-9)


def test_a_named_format_keeps_its_grid():
    with pytest.raises(InputError, match="its own grid"):
        derive("nf4", grid="-1,1")


@pytest.mark.parametrize("value", [10**7, sp.Rational(1, 10**6), symbol("t")], ids=str)
def test_a_sigma_that_the_scale_cannot_hold_is_not_put_in(value):
    with pytest.raises(UndecidedError):
        derive("q8_0").distortion.subs(sigma, value)


def test_a_claim_about_a_saved_design_is_at_its_source(cli, tmp_path):
    saved = tmp_path / "design.json"
    cli("design", "--levels", 4, "--block", 16, "--source", "laplace", "-o", saved)
    row = cli("table", "--grid", saved, "--digits", 5, "--format", "json").json["rows"][0]
    claim = ("verify", "--grid", saved, "--claim", rf"D \approx {row['distortion']}")
    assert (cli(*claim).code, cli(*claim, "--source", "gaussian").code) == (0, 1)


def test_a_grid_file_may_hold_both_zeros(cli, tmp_path):
    half = [0, 0.5, 1, 1.5, 2, 3, 4, 6]
    (tmp_path / "fp4.txt").write_text(" ".join(f"{s * v}" for s in (1, -1) for v in half))
    own, named = (
        cli("table", *words, "--block", 64, "--format", "json").json["rows"][0]["distortion"]
        for words in (["--grid", tmp_path / "fp4.txt"], ["e2m1"])
    )
    assert own == named

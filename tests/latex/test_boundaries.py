"""Jumps, cuts and undefined operands that an integral, a limit or a derivative must not hide."""

import pytest
import sympy as sp

from rdverify import (
    Effort,
    Identity,
    Inequality,
    InputError,
    Limit,
    latex_claim,
    symbol,
    verify,
)
from rdverify.output.formulas import as_latex

x = symbol("x")
THRESHOLD = "ternary-threshold"


def verdict(text, scheme=None, assume=()):
    return latex_claim(text, scheme, assume=assume).check(Effort()).verdict


@pytest.mark.parametrize(
    ("text", "scheme", "assume"),
    [
        (r"\Pr(\hat X\ge\sigma) = 0", THRESHOLD, r"\beta\le1"),
        (r"\Pr(\hat X>\sigma) = \Pr(\hat X\ge\sigma)", THRESHOLD, ()),
        (r"\Pr(\hat X=\sigma) = 0", THRESHOLD, ()),
        (r"\Pr(\hat X = 0) = 1-2Q(\beta)", THRESHOLD, r"\beta\ge0"),
        (r"\int_0^1 \operatorname{sgn}(a) dx = 1", None, r"a\ge0"),
        (r"\Pr(aX > 0) = \frac12", None, r"a\ge0"),
        (r"D \ge 1.2 \sigma^2 2^{-2R}", "ternary", r"\beta > 0"),
        (r"\Pr(X>t) \le \frac13 e^{-t^2/(2\sigma^2)}", None, r"t\ge0"),
        (r"\mathbb{E}[X \mid X>t] < t + \frac{\sigma}{2}", None, "t>0"),
        (r"D = 0.3634\sigma^2 > 0.36339\sigma^2", "scaled-sign", ()),
        (r"D'(\beta) \ge 0", "ternary", ()),
        (r"x \ln(x - 1) = 0", None, "x = 0"),
    ],
)
def test_refuted(text, scheme, assume):
    assert verdict(text, scheme, assume) == "refuted"


@pytest.mark.parametrize(
    ("text", "scheme", "assume"),
    [
        (r"\Pr(\hat X = a) = 0", "scaled-sign", "a>0"),
        (r"\lim_{x\to0}(x+\operatorname{sgn}(a)) = 1", None, r"a\ge0"),
        (r"\lim_{x\to0^+}\operatorname{sgn}(ax) = 1", None, r"a\ge0"),
        (r"\left(\int_a^b p(x)dx\right)^2 > 0", None, ()),
        (r"\Pr(a<X<b)+\Pr(b<X<a) > 0", None, ()),
        (r"\frac{\int_a^b x\,dx}{\int_a^b 1 dx} = \frac{a+b}{2}", None, ["a>0", "b>0"]),
        (r"\lim_{x\to0}(\sqrt{x-1})^2 = -1", None, ()),
        (r"\lim_{\beta\to\infty}(\beta Q(\beta)+\sqrt{a}^2) = a", None, "a<1"),
        (r"H(\hat X) = H(2Q(\beta))+2Q(\beta)", THRESHOLD, r"\beta=0"),
        (r"\hat X = \begin{cases} s_1, & X > 0 \end{cases}", "scaled-sign", ()),
        (r"\lim_{\beta\to\infty} s_0 = \infty", "ternary", ()),
        (r"(x + 1) \ln x = 0", None, "x = 0"),
        (r"\lim_{x\to0^+} \operatorname{sgn}(x\sigma-x) = 1", None, r"\sigma\ge1"),
    ],
)
def test_never_proved(text, scheme, assume):
    assert verdict(text, scheme, assume) in ("refuted", "undecided")


@pytest.mark.parametrize(
    ("text", "scheme", "assume"),
    [
        (r"\mathbb{E}[X^2\operatorname{sgn}(a)] = \sigma^2\operatorname{sgn}(a)", None, ()),
        (r"\Pr(\hat X = 0) = 1-2Q(\beta)", THRESHOLD, r"\beta>0"),
        (r"\Pr(\hat X = 0) = 1-2Q(\beta)", "ternary", ()),
        (r"\Pr(aX > 0) = \frac12", None, "a>0"),
        (r"\int_a^b p(x)dx = \Phi(b/\sigma) - \Phi(a/\sigma)", None, ()),
        (r"\frac{\pi-2}{\pi}\sigma^2 = 0.3633\sigma^2 > 0.25\sigma^2", None, ()),
        (r"D \approx 0.3634\sigma^2 > 0.25\sigma^2", "scaled-sign", ()),
        (r"D'(\beta) \ge 0", "topk", ()),
        ("D'(1) > 0", "ternary", ()),
        (r"R'(\beta) < 0", "ternary", r"\beta>1"),
        (r"D \geq \sigma^2 2^{-2R}", "ternary", r"\beta > 0"),
        (r"D > \sigma^2 2^{-2R}", "asymmetric-binary", ()),
        (r"R(\beta) = H(2\Phi(-\beta)) + 2\Phi(-\beta) b", "topk", ()),
        (r"R = -\sum_m p_m\log p_m", "ternary", r"\beta = 0"),
        (r"x \ln x = 0", None, "x = 0"),
        ("R(0) = b", "topk", ()),
        (r"D(0) = (1 - 2/\pi) \sigma^2", "ternary", r"\beta = 1"),
        (r"\lim_{\beta\to\infty} s_2 = \infty", "ternary", ()),
        (r"\lim_{p\to0} H(p) = 0", None, ()),
        (r"\mathbb{E}[X \mid X>t] > t", None, ()),
        (r"\Pr(X>t) \le \frac12 e^{-t^2/(2\sigma^2)}", None, r"t\ge0"),
        (r"R = 1 \quad \text{at } \beta = 0", "ternary", ()),
        (
            r"\hat X = \begin{cases} -\sigma\beta, & X<-\sigma\beta,\\ 0, & |X|\le\sigma\beta,\\"
            r" \sigma\beta, & X>\sigma\beta \end{cases}",
            THRESHOLD,
            (),
        ),
    ],
)
def test_proved(text, scheme, assume):
    assert verdict(text, scheme, assume) == "proved"


def test_a_counterexample_in_sigmas_is_given_in_the_claims_own_symbols():
    claim = latex_claim(r"\Pr(X>t) \le \frac13", assume=["t>0", r"\sigma>50"])
    point = claim.check(Effort()).counterexample
    assert 0 < sp.Rational(point["t"]) / sp.Rational(point["sigma"]) < 0.4307


@pytest.mark.parametrize(
    "claim",
    [
        Inequality("step", sp.Derivative(sp.Piecewise((0, x > 0), (1, True)), x), ">=", 0),
        Identity("kink", sp.Derivative(sp.Abs(x), x), sp.sign(x), assume=x > -1),
        Inequality("condition", sp.Piecewise((1, sp.exp(1 / x) > 0), (-1, True)), ">", 0),
        Limit("outside", sp.log(x - 1) * x, x, 0, 0),
        Identity("long", sp.exp(x) + sp.Rational(1, 10**5000), sp.exp(x)),
    ],
    ids=lambda claim: claim.id,
)
def test_never_proved_from_python(claim):
    assert claim.check(Effort()).verdict in ("refuted", "undecided")


def checked(tmp_path, text):
    (tmp_path / "note.tex").write_text("% rdverify: scheme ternary\n" + text)
    return [claim.verdict for claim in verify(tmp_path / "note.tex").claims]


@pytest.mark.parametrize("condition", [r"\beta\geq0", r"0 < \beta < \infty", r"\sigma = 1"])
def test_a_condition_is_not_taken_for_the_claim(tmp_path, condition):
    with pytest.raises(InputError, match="a condition, not a claim"):
        checked(tmp_path, f"% rdverify: check\nFor ${condition}$, $D \\ge 0.5\\sigma^2$")


@pytest.mark.parametrize(
    "lead",
    ["% rdverify: check\nFor any $\\beta$ and $p(x)$, ", "For $\\beta$, % rdverify: check\n"],
)
def test_a_directive_passes_over_symbols_in_the_sentence(tmp_path, lead):
    assert checked(tmp_path, lead + r"$D \ge 0.5\sigma^2$") == ["refuted"]


def test_a_directive_does_not_pass_over_an_unknown_relation(tmp_path):
    with pytest.raises(InputError, match="gtrsim"):
        checked(tmp_path, "% rdverify: check\n$D \\gtrsim 1$ and $D > 0$")


@pytest.mark.parametrize(
    "text",
    [
        "% rdverify: check\nThe distortion $D$ = $\\sigma^2/2$ and \\[ R > 0 \\]",
        "% rdverify: check\nThe distortion is $D$.\n\nAlso \\[ R > 0 \\]",
        "We get $D = \\sigma^2/2$ for all $\\sigma$ % rdverify: check\nand \\[ R > 0 \\]",
        "% rdverify: check\nWith $\\sigma^2 > 0$ \\[ D > \\sigma^2 \\]",
    ],
)
def test_a_directive_never_slips_to_another_formula(tmp_path, text):
    with pytest.raises(InputError, match=r"states nothing|goes before|a condition"):
        checked(tmp_path, text)


def test_a_counterexample_meets_the_assumptions_on_sigma():
    claim = latex_claim(r"Q(t/\sigma) < \frac14", assume=["t>0", r"\sigma>3"])
    point = claim.check(Effort()).counterexample
    assert sp.Rational(point["sigma"]) > max(3, sp.Rational(point["t"]) / 0.6745)


def test_a_directive_after_a_display_of_several_lines_is_refused(tmp_path):
    with pytest.raises(InputError, match="goes before"):
        checked(tmp_path, "\\begin{align}\nD &= 2\n\\end{align} % rdverify: check\n\\[ R > 0 \\]")


@pytest.mark.parametrize(
    "huge", [sp.Integer(10**5000), sp.Rational(1, 10**5000)], ids=["big", "tiny"]
)
def test_a_number_too_long_to_print_is_shown_as_approximate(huge):
    for formula in (x + huge, huge * x):
        assert "about" in as_latex(formula)

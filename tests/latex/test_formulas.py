import random
from itertools import product

import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st

from rdverify import Effort, H, InputError, Phi, beta, derive, latex_claim, log2, phi, sigma, symbol
from rdverify.model.catalogue import BUILT_IN
from rdverify.output.formulas import as_latex, as_math, equation
from tests.effort import IS_THOROUGH, some


def check(text, scheme=None, **options):
    return latex_claim(text, scheme, **options).check(Effort())


@pytest.mark.parametrize(
    "text",
    [
        r"\tfrac12 + \dfrac{1}{4} + \frac 1 4 = {2 \over 2}",
        r"\Phi(x) = \frac12\left[1 + \operatorname{erf}\bigl(x/\sqrt2\bigr)\right]",
        r"2Q(x) = \mathrm{erfc}(x/\sqrt{2}) = 1 - \text{erf}(x/\sqrt{2}) = {\rm erfc}(x/\sqrt2)",
        r"\varphi^2(\beta) = \frac{e^{-\beta^2}}{2\pi} = \frac{1}{2\pi}\exp{-\beta^2}",
        r"\log 8 = \log_2 8 = \ln 8 \cdot \frac{1}{\ln 2} = \log_{10} 1000 = 3",
        r"H(p) = -p\log p - (1-p)\log(1-p) = H(p, 1-p)",
        r"\sigma^22^{-2R} = \frac{\sigma^2}{4^R}",
        "Φ(−β) + Φ(β) = σ²/σ²",
        r"\Phi''(x) = \frac{d}{dx}\phi(x) = -x\phi(x)",
        r"p'(x) = -\frac{x}{\sigma^2} p(x)",
        r"\int_{\mathbb{R}} x^4 p(x)\,\mathrm{d}x = 3\sigma^4 = 3 (\mathbb{E} X^2)^2",
        r"\int_{-\infty}^{t} \frac{1}{\sqrt{2\pi}} e^{-u^2/2} du = \Phi(t)",
        r"\int_0^\infty e^{-ax} dx = \frac1a \text{ for } a > 0",
        r"\mathbb{E}[2|X| | X > 0] = 2\,\mathbb{E}|X| = 4\,\mathbb{E}[\max(X, 0)]",
        r"\Pr(X \in [0, \infty)) = \mathbb{E}[\mathbb{1}_{\{X > 0\}}] = P(X < 0)",
        r"\lim_{x \to 0^+} x \ln x = 0",
        r"\sqrt[3]{-8} = -2",
        r"\mathbb{E}[X^2] < \infty",
        r"1 - \frac2\pi \approx 3.63 \times 10^{-1}",
        r"3.14 = \pi",
        r"\begin{aligned}[t] a + a &\overset{(a)}{=} 2a, \\ &= 3a - \\ &- a && \text{(by algebra)} \end{aligned}",
        r"a + a =& 2a \\ -b =& -b",
        r"|x| = \begin{cases} x & \text{if $x \ge 0$} \\ -x & \text{otherwise} \end{cases}",
        r"e^x \ge 1 + x \quad \text{for all } x \in \mathbb{R}",
    ],
)
def test_what_people_write(text):
    found = check(text)
    assert found.verdict == "proved", found
    assert "read as" in found.details


@pytest.mark.parametrize(
    ("text", "scheme", "options"),
    [
        (r"D = \sigma^2(1 - 2\phi(\beta)^2/\Phi(-\beta))", "ternary", {}),
        (
            r"\mathbb{E}[(X-\hat X)^2||X|\leq\sigma\beta] = \sigma^2 - \frac{2\sigma^2\beta\phi(\beta)}{p_1}",
            "ternary",
            {},
        ),
        (r"D = \sigma^2 - \sum_m p_m s_m^2", "ternary", {"source": "laplace"}),
        (r"R = H(\hat X) \le \log 4", "ternary", {}),
        (r"Q(\beta) < \phi(\beta)/\beta", "ternary", {}),
        (r"D(0) = 0.3634 \sigma^2", "ternary", {}),
        (r"D(\beta) = D(-\beta)", "asymmetric-binary", {}),
        (r"\hat X = \sigma\sqrt{2/\pi}\operatorname{sgn}(X)", "scaled-sign", {}),
        (r"R = H(2Q(\beta)) + 2bQ(\beta)", "topk", {}),
        (r"R = H(2Q(\beta)) + 16Q(\beta)", "topk", {}),
        (
            r"\mathbb{E}[\hat X \mid 0 < X < \sigma\beta] = \mathbb{E}[X \mid 0 < X < \sigma\beta]",
            "terngrad",
            {},
        ),
        (r"\Pr(X > 1) = \frac12 - \frac{1}{4\sqrt3}", None, {"source": "uniform", "sigma": 2}),
        (r"p(x) = \frac{1}{\sigma}\phi(x/\sigma)", "ternary", {}),
    ],
)
def test_a_scheme_gives_its_meanings(text, scheme, options):
    found = check(text, scheme, **options)
    assert found.verdict == "proved", found


@pytest.mark.parametrize(
    ("text", "scheme"),
    [
        (r"R = H(2Q(\beta)) + \frac{b^2}{4} Q(\beta)", "topk"),
        (r"D \le 0.3633 \sigma^2", "scaled-sign"),
        (r"\frac{\beta - 1}{\beta - 1} > 0", "ternary"),
        (r"\sqrt{x}^2 = x", None),
        (r"\frac{d}{dx}\operatorname{sgn}(x) \ge 0", None),
        (r"\begin{cases} 1 & x > 0 \\ 5 & x = 0 \\ 1 & x < 0 \end{cases} = 1", None),
        (r"X = \hat X", "ternary"),
        (r"\sigma > \infty", None),
    ],
)
def test_false_claims_are_refuted(text, scheme):
    assert check(text, scheme).verdict == "refuted"


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        (
            r"D = \sigma^2(1 + 2\phi(\beta)^2/\Phi(-\beta))",
            "flip the sign of the term, to - (line 1, column 16)",
        ),
        (r"D = \sigma^2(1 - \phi(\beta)^2/\Phi(-\beta))", "multiply the term by 2"),
        (r"D = \sigma(1 - 2\phi^2(\beta)/\Phi(-\beta))", "sigma^2 for sigma"),
        (r"D(0) = 0.3634\sigma", "sigma^2 for sigma"),
        (r"R = -2p_0\ln p_0 - p_1\log p_1", "log2 for ln (line"),
        (r"R = -2p_0\ln p_0 - p_1\ln p_1", "log2 for ln throughout"),
        (r"\sqrt{\pi} = \pi", None),
    ],
)
def test_one_small_edit_is_named(text, advice):
    found = check(text, "ternary")
    assert found.verdict == "refuted"
    assert (
        advice in found.details["one edit mends it"]
        if advice
        else "one edit mends it" not in found.details
    )


@pytest.mark.parametrize(
    ("text", "cause", "column"),
    [
        (r"a/bc = 1", "ambiguous", 3),
        (r"1/2\pi = 1", "ambiguous", 3),
        (r"a/{b\cdot c} = 1", "not printed", 3),
        (r"{a+b}c = 1", "not printed", 1),
        (r"\log 2x = 1", "ambiguous", 1),
        (r"\log a/b = 1", "ambiguous", 1),
        (r"\log(a)^2 = 1", "ambiguous", 5),
        (r"x^23 = 1", "ambiguous", 4),
        (r"2\frac12 = 1", "mixed number", 2),
        (r"1e-3 = 1", "ambiguous", 2),
        (r"h(\beta) = 1", "function or a product", 1),
        (r"G(1/2) = 1", "function or a product", 1),
        (r"erfc x = 1", "product of letters", 1),
        (r"\phi^{-1}(p) = 1", "inverse", 1),
        (r"\mathbb{E}(X - 1)^2 = 1", "ambiguous", 11),
        (r"\mathbb{E}[XY] = 0", "only random variables", 11),
        (r"\frac{dD}{d\beta} \le 0", "not known", 1),
        (r"x_{i'} = x_i", "subscript", 4),
        (r"\epsilon = \varepsilon", "both forms", 12),
        (r"a = b \quad c", "ambiguous", 7),
        (r"a = \foo b", r"unknown command \foo", 5),
        (r"a = (b", "never closed", 5),
        (r"a = b +", "ends too early", 7),
        (r"a + b", "states nothing", 1),
        (r"\int_0^1 x = 1", "differential", 1),
        (r"10^{10^{10}} = 1", "limit", 1),
        ("(" * 500 + "1" + ")" * 500 + " = 1", "limit", 41),
        ("{" * 5000 + "1" + "}" * 5000 + " = 1", "limit", 42),
    ],
    ids=lambda value: str(value)[:30],
)
def test_what_cannot_be_read_is_pointed_at(text, cause, column):
    with pytest.raises(InputError) as error:
        latex_claim(text)
    first, line, caret = str(error.value).split("\n")
    assert cause in first
    assert f"line 1, column {column}:" in first
    assert line[len(caret) - 1] == text[column - 1]


def test_an_unknown_symbol_is_named_under_a_scheme():
    with pytest.raises(InputError, match="unknown symbol alpha"):
        latex_claim(r"D = \alpha", "ternary")


def test_a_huge_power_at_a_sample_point_does_not_hang():
    assert check(r"H(\sqrt[R]{p_1}) = 0").verdict != "proved"


def read_back(latex):
    (part,) = latex_claim(f"0 = {latex}").parts
    return part.reading.side(part.statements[0].sides[1], part.reading.region).value


atoms = st.sampled_from(
    [beta, sigma, symbol("b"), symbol("t_1"), symbol("width"), sp.pi]
) | st.fractions(-9, 9, max_denominator=4).map(sp.Rational).filter(bool)
unary = [
    phi,
    Phi,
    sp.exp,
    lambda u: u**2,
    lambda u: -u,
    lambda u: 1 / (1 + u**2),
    lambda u: sp.sqrt(1 + u**2),
]
unary += [
    lambda u: log2(2 + u**2),
    lambda u: sp.log(2 + u**2) ** 2,
    lambda u: H(Phi(u)),
    lambda u: 2**u,
]
formulas = st.recursive(
    atoms,
    lambda inner: (
        st.builds(lambda f, u: f(u), st.sampled_from(unary), inner)
        | st.builds(sp.Add, inner, inner)
        | st.builds(sp.Mul, inner, inner)
    ),
    max_leaves=6,
).filter(lambda f: not any(g.args[0].has(sp.exp) for g in f.atoms(sp.exp)))


@given(formulas, formulas)
def test_random_formulas_survive_the_printer_and_the_parser(first, second):
    formula = first * second + first
    rows = equation([as_math(sp.S.Zero), as_math(formula)]).latex_lines
    for latex in (as_latex(formula), r" \\ ".join(rows).removeprefix("0 &= ")):
        assert sp.expand(read_back(latex) - formula) == 0


@pytest.mark.parametrize(
    ("scheme", "source"),
    some(product([n for n in BUILT_IN if n != "qsgd"], ["gaussian", "laplace", "uniform"]), 2),
)
def test_derived_formulas_read_back(scheme, source):
    formulas = derive(scheme, source=source).to_dict()["formulas"]
    for letter, name in (("R", "rate"), ("D", "distortion")):
        assert (
            check(f"{letter} = {formulas[name]['latex']}", scheme, source=source).verdict
            == "proved"
        )


def test_a_fuzz_yields_only_results_and_clean_errors():
    pieces = r"""x \beta \sigma D R X \hat 0 1 2 .5 + - / ^ _ { } ( ) [ ] | = < \le , & \\ ' \frac \sqrt \Phi( \phi
        \log \ln \exp e p( H( \int d \infty \mathbb{E}[ \Pr( \mid \left \right \text{ \quad \cdot s_0 \in \max( \sum_m é $""".split()  # noqa: SIM905
    valid = [
        r"\Phi( \beta ) = \frac { 1 } { 2 } + x ^ 2",
        r"\mathbb{E}[ X ^ 2 \mid X < \sigma \beta ] \le D + \int _ 0 ^ 1 x p( x ) d x",
    ]
    generator, results = random.Random(0), 0
    for attempt in range(900 if IS_THOROUGH else 300):
        words = generator.choice(valid).split() if attempt % 3 else generator.choices(pieces, k=6)
        for _ in range(generator.randint(1, 2)):
            at = generator.randrange(len(words))
            words[at : at + generator.randint(0, 1)] = generator.choices(
                pieces, k=generator.randint(0, 1)
            )
        try:
            claim = latex_claim(
                " ".join(words), "ternary" if "D" in words else None, assume=r"\sigma = 1"
            )
        except InputError as error:
            assert "column" in str(error), words  # noqa: PT017
        else:
            results += attempt < 150 and claim.check(Effort(time_limit=0.3)).verdict is not None
    assert results > 5

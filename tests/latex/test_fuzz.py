"""Any text is read, or refused with a message: never a traceback."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdverify import latex_claim
from rdverify.latex.check.document import read_document
from rdverify.latex.scan import vocabulary
from tests.fuzzing import answers_or_refuses, damaged, examples, filled, words

ATOMS = words(
    r"0 1 2 3 -1 0.5 10^{-30} 10^{400} (\ln(6)-\ln(2)-\ln(3)) x x y a X \hat{X} D R p_0 s_1 s_9 \beta \sigma \pi e \infty"
    r" -\infty \mathbb{R} h(x) (x-x) \sqrt{-1} \frac10"
)
SHORT_FORMS = r"""
    @+@ @-@ (@)(@) (@)/(@) \frac{@}{@} (@)^{@} x_{@} \sqrt{@} \sqrt[@]{@} |@| \ln(@) \log_{@}(@)
    \exp(@) \Phi(@) \phi(@) Q(@) H(@) H(@,@) p(@) D(@) D'(@) \Phi'(@) \Phi^{@}(@) h(@)
    \max(@,@) \min\{@,@\} \mathrm{sgn}(@) \mathrm{erf}(@) \mathrm{Var}(@) \mathbb{E}[@]
    \mathbb{E}[@|X>@] \Pr(@<@) \Pr(X\in[@,@]) \mathbb{1}\{@>@\} \frac{d}{dx}(@)
    \int_{@}^{@}(@)dx \int_{@}^{@}xp(x)dx \lim_{x\to{@}}(@) \sum_{k=@}^{@}(@)
"""
FORMS = [
    *SHORT_FORMS.split(),
    r"\begin{cases} @ & @ > @ \\ @ & \text{otherwise} \end{cases}",
    r"\begin{cases} @ & x = @ \end{cases}",
]
SIDES = st.recursive(ATOMS, lambda inner: filled(FORMS, inner), max_leaves=4)
STATEMENTS = filled(
    [
        *("@ = @", "@ < @", r"@ \ge @", r"@ \ne @", r"@ \approx 0.25", r"@ &= @ \\ &\le @"),
        *(r"@ = 1 \text{ for } @ > @", r"@ \in (@, @]"),
    ],
    SIDES,
)
CONDITIONS = filled(["x > @", "@ < @", r"\beta = @", r"\sigma = @", r"x \in [@, @)"], SIDES)
DEFINITIONS = filled(["a = @", "h(x) = @", "h(x, y) = @", r"\sigma = @", "@ = @"], SIDES)
MARKUP = r"{ } ^ _ $ % # \ ² \over \frac \sqrt \hat \begin{cases} \end{cases} \begin \end"
SCRAPS = st.characters(codec="utf-8") | st.sampled_from(
    [
        *vocabulary.SYMBOLS,
        *vocabulary.UNICODE,
        *sorted(vocabulary.FONTS | vocabulary.SIZES | vocabulary.IGNORED_WITH_ARGUMENT),
        *MARKUP.split(),
    ]
)
SCHEMES = ["scaled-sign", "ternary", "topk"]
PREAMBLE = r"""
    \newcommand{\m}[1]{@} \newcommand{\n}[2][@]{@} \renewcommand\m{@} \def\m#1{@}
    \def\n@{@} \let\m@ \DeclareMathOperator{\m}{@} \input{@} \usepackage{@}
    \DeclarePairedDelimiter{\n}{@}{@} \iffalse@\fi \verb|@| \begin{verbatim}@
"""
LINES = st.one_of(
    filled(
        [
            "% rdverify: check\n$@$",
            "% rdverify: check id\n\\[ @ \\]",
            "% rdverify: check\n\\begin{align} @ \\end{align}",
            "% rdverify: check\n\\begin{multline*} @ \\end{multline*}",
            "% rdverify: check\n$\\m{1} + \\n{2} = @$",
        ],
        STATEMENTS,
    ),
    filled(["% rdverify: assume @"], CONDITIONS),
    filled(["% rdverify: let @", "% rdverify: define\n$@$"], DEFINITIONS),
    filled(
        ["% rdverify: scheme @ @", "% rdverify: source @", "% rdverify: reset"],
        words("ternary topk none laplace --bits=4 --set=beta=1 --edges=0 --cells=0,1 --symbolic '"),
    ),
    filled(
        PREAMBLE.split(),
        words(r"#1 #2 ## \m \n \m\m x 2 ( | \frac \Phi paper missing ."),
    ),
)
DOCUMENTS = st.lists(LINES, max_size=4).map(
    lambda lines: "\n".join([*lines, "% rdverify: check\n$a + a = 2a$\n"])
)


@examples(6)
@given(damaged(STATEMENTS, SCRAPS), st.sampled_from([None, None, None, *SCHEMES]))
def test_formulas(text, scheme):
    answers_or_refuses(lambda: latex_claim(text, scheme))


@examples(2)
@given(st.lists(damaged(CONDITIONS, SCRAPS), min_size=1, max_size=2))
def test_assumptions(texts):
    answers_or_refuses(lambda: latex_claim("|x| = x", assume=texts))


@examples(4)
@given(st.lists(SCRAPS | ATOMS, max_size=8).map(" ".join))
def test_tokens_in_any_order(text):
    answers_or_refuses(lambda: latex_claim(f"1 = {text}"))


@pytest.fixture(scope="module")
def paper(tmp_path_factory):
    return tmp_path_factory.mktemp("fuzz") / "paper.tex"


@examples(2)
@given(damaged(DOCUMENTS, SCRAPS), st.sampled_from(["utf-8", "utf-8", "utf-16", "latin-1"]))
def test_documents(paper, text, encoding):
    paper.write_bytes(text.encode(encoding, errors="replace"))
    answers_or_refuses(lambda: read_document(paper))

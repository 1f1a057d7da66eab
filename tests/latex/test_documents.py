from pathlib import Path

import pytest

from rdverify import Centroid, InputError, Scheme, beta, derive, symbol, verify

ROOT = Path(__file__).parents[2]
EXAMPLE = (ROOT / "examples" / "derivation.tex").read_text()
CHECK = "% rdverify: check\n"


@pytest.fixture
def run(tmp_path):
    def verify_text(text, encoding="utf-8", **others):
        for name, content in others.items():
            (tmp_path / f"{name}.tex").write_text(content)
        (tmp_path / "main.tex").write_bytes(text.encode(encoding))
        return verify(tmp_path / "main.tex")

    return verify_text


def verdicts(report):
    return [claim.verdict for claim in report.claims]


def test_the_example_verifies_and_still_compiles(run, pdflatex):
    report = run(EXAMPLE)
    assert verdicts(report) == ["proved"] * 4
    assert report["distortion"].outcome.details["with"] == "q = Phi(-beta)"
    pdflatex(EXAMPLE)
    pdflatex(report.render("latex", standalone=True))


@pytest.mark.parametrize(
    ("right", "slip", "step", "line"),
    [
        (r"- 2\,\E[X", r"+ 2\,\E[X", 1, 23),
        (r"- 8\sigma\beta", r"- 4\sigma\beta", 2, 24),
        (r"\sigma^2 \bigl", r"\sigma \bigl", 3, 25),
    ],
)
def test_a_slip_is_pinned_to_its_step(run, right, slip, step, line):
    (found,) = [
        c for c in run(EXAMPLE.replace(right, slip)).to_dict()["claims"] if c["verdict"] != "proved"
    ]
    assert (found["id"], found["verdict"], found["step"], found["line"]) == (
        "distortion",
        "refuted",
        step,
        line,
    )
    assert found["counterexample"]
    assert f"line {line}" in found["details"]["one edit mends it"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "latin-1", "utf-16"])
def test_encodings_and_line_ends(run, encoding):
    text = f"Größe\n{CHECK}$x² = x · x$\n".replace("\n", "\r\n")
    assert verdicts(run(text, encoding)) == ["proved"]


@pytest.mark.parametrize(
    "display",
    [
        "$1 + 1 = 3$",
        "$$1 + 1 = 3$$",
        r"\(1 + 1 = 3\)",
        r"\ensuremath{1 + 1 = 3}",
        r"\be 1 + 1 = 3 \ee",
        r"\begin{equation}\label{eq:a}\begin{split} 1 + 1 &= 2 \\[2pt] &= 3. \end{split}\end{equation}",
        r"\begin{gather*} 1 = 1, \\ 1 + 1 = 3 \end{gather*}",
        r"\begin{multline} 1 \\ + 1 = 3 \end{multline}",
        r"\begin{subequations}\begin{align} 1 &= 1 & 2 &= 3 \nonumber \end{align}\end{subequations}",
        r"\begin{IEEEeqnarray}{rCl} 1 + 1 &=& 3 \end{IEEEeqnarray}",
    ],
)
def test_each_display_is_read_to_its_end(run, display):
    shorthands = r"\def\be{\begin{equation}}\def\ee{\end{equation}}"
    assert verdicts(run(f"{shorthands}\n{CHECK}{display} where $x = x$.")) == ["refuted"]


def test_macros_inputs_and_what_is_skipped(run):
    macros = r"""
        \newcommand{\pow}[2][2]{{#2}^{#1}} \def\half{\frac12} \DeclareMathOperator{\E}{\mathbb{E}}
        \let\oldphi\phi \renewcommand{\phi}{\oldphi} \providecommand{\log}{\ln}
        \def\odd#1,#2;{\csname#1\endcsname} {\def\half{7}} \DeclarePairedDelimiter\abs{\lvert}{\rvert}"""
    body = rf"""\input{{macros}} \verb|$| 50\% \begin{{verbatim}} {CHECK} $1=2$ \end{{verbatim}}
        \iffalse {CHECK} $1 = 2$ \fi {CHECK} $\half \E[\pow{{X}}] = \pow[2]{{\sigma}}/\log 4$
        \import{{./}}{{part}} \end{{document}} {CHECK} $1 = 2$"""
    report = run(body, macros=macros, part=f"\n{CHECK}" + r"$\abs*{-\phi(x)} = \phi(-x)$")
    assert [(claim.id, claim.verdict) for claim in report.claims] == [
        ("main.tex:5", "proved"),
        ("part.tex:3", "proved"),
    ]


def test_definitions_and_assumptions_keep_to_their_scheme(run):
    text = r"""
        % rdverify: scheme ternary
        % rdverify: let p_0 = 1 - 2Q(\beta)
        % rdverify: let \sigma = 2
        % rdverify: assume \beta > 1
        % rdverify: check
        $D = 4 - g(\beta)$, where
        % rdverify: define
        $g(t) = 8\phi(t)^2 / Q(t)$.
        % rdverify: check
        $R < 1.22$ but not
        % rdverify: check
        $D = 1$, whatever is defined later:
        % rdverify: define
        $D = 1$
        % rdverify: scheme asymmetric-binary  % a comment
        % rdverify: check
        $p_0 = \Phi(\beta)$ but not
        % rdverify: check
        $\beta^3 > 1$"""
    assert verdicts(run(text)) == ["proved", "proved", "refuted", "proved", "refuted"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("$1 = 1$", "% rdverify: check"),
        (CHECK, "no formula follows"),
        ("% rdverify: chek\n" + CHECK + "$1=1$", "did you mean 'check'"),
        ("$1 = 2$ " + CHECK + "$1 = 1$", "before its formula"),
        (CHECK + r"\begin{myeq} 1 = 2 \end{myeq} $1 = 1$", "no display that can be read"),
        (r"\newcommand{\eq}[1]{\[#1\]} " + CHECK + r"\eq{1 = 2} $1 = 1$", "hides a formula"),
        (r"\def\a{\a\a} " + CHECK + r"$\a = 1$", "recursive"),
        (r"\def\c{2} \ifa\def\c{3}\fi " + CHECK + r"$\c = 3$", "conditional"),
        (r"\def\c{2} \AtBeginDocument{\def\c{3}} " + CHECK + r"$\c = 2$", "conditional"),
        (r"\input{main}", "inputs itself"),
        (r"\input{gone}", "cannot find"),
        ("% rdverify: let a = a + 1\n" + CHECK + "$a = 1$", "defined by itself"),
        ("% rdverify: scheme own.py:scheme\n" + CHECK + "$1 = 1$", "never runs code"),
        ("% rdverify: scheme --edges -1 1\n" + CHECK + "$1 = 1$", "an edge"),
        ("% rdverify: assume x > 1, x < 0\n" + CHECK + "$x = 1$", "contradict"),
        (
            "% rdverify: scheme ternary\n% rdverify: let J(\\beta) = D\n" + CHECK + "$J(1) = J(2)$",
            "not follow",
        ),
    ],
)
def test_bad_documents(run, text, cause):
    with pytest.raises(InputError, match=cause):
        run(text)


@pytest.mark.parametrize(
    "name", ["scaled-sign", "asymmetric-binary", "topk", "ternary", "terngrad", "random-k"]
)
def test_the_committed_exports_verify(name):
    assert set(verdicts(verify(ROOT / "derivations" / "latex" / f"{name}.tex"))) == {"proved"}


gamma = symbol("gamma")


@pytest.mark.parametrize(
    ("scheme", "options"),
    [
        ("topk", {"bits": 4, "source": "uniform", "sigma": 0.5, "steps": True}),
        ("terngrad", {"clip": 2}),
        ("qsgd", {"levels": 2}),
        ("random-k", {"unbiased": 1}),
        (Scheme("own", [-gamma, beta, gamma], [Centroid(), 0, Centroid(), 2]), {}),
    ],
)
def test_other_exports_verify(run, scheme, options):
    assert set(verdicts(run(derive(scheme, **options).render("latex", standalone=True)))) == {
        "proved"
    }

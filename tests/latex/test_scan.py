"""With no directive, a slip that stands by itself is accused, and nothing else is."""

import pytest

from rdverify import InputError, verify
from tests.latex.documents import report_of, rows

SCANS = rows(r"""
    \[ y = (a + b)^2 = a^2 + 2ab + b^2 \] ;; proved ;; a definition
    \[ (a - b)^2 = a^2 + 2ab + b^2 \] ;; refuted
    \[ \int_0^t v^3 dv = t^4 / 2 \] ;; refuted
    \[ \vec{u} = (a + b)^2 = a^2 + 2ab + b^2 \] ;; proved ;; unknown command
    \[ h(u) = u^2 \] So $h(3) = 9$. ;; proved ;; a definition
    \[ h(u) = u^2 \] \[ h(u) = u^3 \] So $h(3) = 9$. ;; ;; function or a product
    \[ h(u) = u^2 \] So \[ h(a - b) = a^2 + 2ab + b^2 \] ;; ;; may not be meant so
    \[ x = a^2 \] Also $|x| = x$. ;; ;; fails as written
    Let $X \sim N(m, 1)$. Then $\mathbb{E}[X] = m$. ;; proved
    Then $\mathbb{E}[X^3] = \mathbb{E}[X]$. ;; ;; assume X \sim
    For $n = 3$ and $x > 0$ ;; ;; a condition
    \[ x^2 + 3x + 1 = x^2 - 3x + 1 \] ;; ;; may not be meant so
    It is not true that \[ (a - b)^2 = a^2 + 2ab + b^2 \] ;; ;; may not be meant so
    The curves meet when $4 - x^2 = (x - 2)(x + 2)$. ;; ;; may not be meant so
    Find $x$ such that $(x - 1)^2 = x^2 + 2x + 1$. ;; ;; may not be meant so
    Is $\sqrt{4 x^4} = 4 x^2$? ;; ;; may not be meant so
    One writes $(a - b)^2 = a^2 + 2ab + b^2$. This is wrong. ;; ;; may not be meant so
    One writes \[ (a - b)^2 = a^2 + 2ab + b^2. \] This is wrong. ;; ;; may not be meant so
    So $(a - b)^2 = a^2 + 2ab + b^2$, where $a$ is real. It is not new. ;; refuted
    Here $1 = 9a$. In the next example, \[ a = 1/9 \] ;; ;; fails as written
    \[ a = 1/9 \] So $1 = 9a$. ;; proved
    \[ \int \frac{dx}{x^2 - 4x + 13} = \int \frac{dx}{(x + 2)^2 + 9} \] ;; ;; over the whole line
    \[ \int e^{-x^2} dx = \sqrt{\pi} \] ;; proved
    \[ (A - B)^2 = A^2 + 2AB + B^2 \] ;; ;; may not be meant so
    \[ (a - b)^2 = a^2 + 2ab + b^2 = \foo \] ;; ;; may not be meant so
    \[ Q(-u) + u = 1 + Q(u) + u + u^2 - u \cdot u \] ;; ;; may not be meant so
    $Q(0) = \Phi(0)$ \[ y = Q(-u) + u = 1 + Q(u) + u + u^2 - u \cdot u \] ;; proved refuted
    \[ \frac{d}{dx} \log(1 + x^2) = \frac{2x}{1 + x^2} \] ;; ;; convention log e
    The curves intersect at \[ x^2 - 4x + 4 = (x + 2)^2 \] ;; ;; may not be meant so
    \[ y = x^2 - 4x + 4 = (x + 2)^2 \] ;; refuted
    \[ 4x/2x = 2 \] ;; ;; convention slash product
    \input{missing} $2 + 2 = 4$ ;; proved ;; cannot find
""")


@pytest.mark.parametrize("row", SCANS, ids=lambda row: row[0])
def test_what_is_proved_accused_and_skipped(tmp_path, row):
    text, expected, *words = row
    report = report_of(tmp_path / "a.tex", text, scan=True)
    assert [checked.verdict for checked in report.claims] == expected.split()
    assert report.exit_code == ("refuted" in expected)
    assert all(any(word in own.reason for own in report.skipped) for word in words), report.skipped


def test_the_command_and_its_progress(cli, tmp_path):
    (tmp_path / "a.md").write_text("For $x > 0$,\n$$ (x + 1)^2 = x^2 + 2x + 1 $$\n")
    found = cli("verify", tmp_path / "a.md", "--scan", "--format", "json").json
    assert [(claim["line"], claim["column"]) for claim in found["claims"]] == [(2, 14)]
    assert ([own["line"] for own in found["skipped"]], found["unread"]) == ([1], [])
    seen = []
    verify(tmp_path / "a.md", scan=True, progress=lambda done, total, _: seen.append((done, total)))
    assert seen == [(0, 2), (1, 2)]


def test_a_value_is_not_taken_for_the_constant_of_integration(tmp_path):
    report = report_of(tmp_path / "a.tex", r"\[ C = 3 \] \[ \int 2x dx = x^2 + C \]", scan=True)
    assert [(c.verdict, c.outcome.details.get("with")) for c in report.claims] == [("proved", None)]


def test_skipped_steps_are_listed_in_order_and_once(tmp_path):
    report = report_of(tmp_path / "a.tex", "$|x| = x$\n$a, b > 0$\n$y = 2$", scan=True)
    assert [own.place.line for own in report.skipped] == [1, 2, 3]


def test_a_step_is_quoted_without_its_neighbours(tmp_path):
    text = r"""\[ 1 + 1 = 2, \quad 2 + 2 = 4 \] \[ 3 + 3 = 6 \] \[ = 2 \cdot 3 \]
    \begin{align} 4 + 4 &= 8 \notag \\ \intertext{and so} &= 2^3 \end{align}"""
    report = report_of(tmp_path / "a.tex", text, scan=True)
    assert [checked.claim.statement for checked in report.claims] == [
        *("1 + 1 = 2,", "2 + 2 = 4", "3 + 3 = 6", r"... = 2 \cdot 3", "4 + 4 = 8", "8 = 2^3")
    ]


def test_a_scan_needs_a_document():
    with pytest.raises(InputError, match="a scan needs"):
        verify([], scan=True)

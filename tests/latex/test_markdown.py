import json

import pytest

from rdverify import InputError, verify
from tests.latex.documents import report_of

CHECK = "<!-- rdverify: check -->\n"
WRONG = "1 + 1 = 3"


def statements(path, text, **options):
    report = report_of(path, text, **options)
    assert not report.unread
    return [(checked.verdict, checked.claim.statement) for checked in report.claims]


@pytest.mark.parametrize(
    "formula",
    [
        f"${WRONG}$",
        f"$ {WRONG} $",
        f"$`{WRONG}`$",
        f"$$\n{WRONG}\n$$",
        f"$$\n\n    {WRONG}\n\n$$",
        f"```math\n{WRONG}\n```",
        f"````{{card}}\n```{{math}}\n:label: e-1\n{WRONG}\n```\n````\n$2 = 2$",
        f"```{{note}}\nSo ${WRONG}$.\n```\n$2 = 2$",
        f"> $$\n> {WRONG}\n> $$",
        f"- item\n\n  ```math\n  {WRONG}\n  ```",
        f"\\begin{{equation}}{WRONG}\\end{{equation}}",
        f"\\[{WRONG}\\]",
        f"It costs $5, or $6 = $3 + $3. Then ${WRONG}$.",
        f"Run `echo $a = $b`, and \\$1 = \\$2: ${WRONG}$",
        f"\n    $$ {WRONG} $$\n\n$2 = 2$",
        f"<!-- $2 = 2$ -->\n100% of ${WRONG}$",
    ],
)
def test_the_formula_that_a_directive_points_at(tmp_path, formula):
    assert statements(tmp_path / "a.md", CHECK + formula) == [("refuted", WRONG)]


@pytest.mark.parametrize(
    "between", ["```tex\n$$1 = 2$$\n```", "\n    $1 = 2$\n", "\\\\[ 1 = 2 \\\\]", "# A"]
)
def test_a_directive_waits_across_nothing_that_may_be_its_formula(tmp_path, between):
    report = report_of(tmp_path / "a.md", f"{CHECK}{between}\n$$2 = 2$$")
    assert (report.claims, len(report.unread)) == ((), 1)


def test_code_holds_no_directive_and_a_percent_sign_is_not_lost(tmp_path):
    report = report_of(tmp_path / "a.md", f"```\n{CHECK}$1 = 2$\n```\n{CHECK}$$ 50 = 50% $$")
    assert (report.claims, [own.reason for own in report.unread]) == (
        (),
        [r"% starts a comment: write \%"],
    )


@pytest.mark.parametrize(
    "line", ["<!--- rdverify: assume x > 0 --->", "[//]: # (rdverify: assume x > 0)"]
)
def test_other_comments(tmp_path, line):
    assert statements(tmp_path / "a.md", f"{line}\n\n{CHECK}$|x| = x$")[0][0] == "proved"


def test_a_row_that_starts_with_a_relation_is_no_quotation(tmp_path):
    assert statements(tmp_path / "a.md", f"{CHECK}$$\n2\n> 3\n$$")[0][0] == "refuted"


def test_directives_and_macros(tmp_path):
    text = (
        "$\\newcommand{\\c}{2}$ $\\newcommand{\\c}{3}$\n"
        f"<!--\nrdverify: let a = \\c\nrdverify: assume x > 0\n-->\n{CHECK}$a |x| = 3x$"
    )
    assert statements(tmp_path / "a.md", text)[0][0] == "proved"


def notebook(*cells):
    return json.dumps({"cells": [{"cell_type": kind, "source": text} for kind, text in cells]})


def test_a_notebook_is_placed_by_cell_and_line(tmp_path):
    text = notebook(
        ("markdown", "<!-- rdverify: let a = 2 -->"),
        ("code", [CHECK, "x = '$1 = 2$'"]),
        ("markdown", ["Text\r\n", CHECK, "$$a^2 = 5$$\n", CHECK, "$\\foo = 1$"]),
    )
    report = report_of(tmp_path / "a.ipynb", text)
    (claim,), (unread,) = report.to_dict()["claims"], report.to_dict()["unread"]
    assert (claim["verdict"], claim["cell"], claim["line"], claim["column"]) == ("refuted", 3, 3, 9)
    assert (unread["cell"], unread["line"]) == (3, 5)
    assert "a.ipynb:cell 3:3:9" in report.render(width=1000)


@pytest.mark.parametrize("text", ["{", "[]", '{"worksheets": []}', '{"cells": [3]}'])
def test_what_is_no_notebook(tmp_path, text):
    (tmp_path / "a.ipynb").write_text(text)
    with pytest.raises(InputError, match="is no notebook"):
        verify(tmp_path / "a.ipynb")

"""A formula that cannot be read costs no other its verdict, and gives none a wrong one."""

import pickle

import pytest

from rdverify import InputError, verify
from tests.latex.documents import report_of

CHECK = "% rdverify: check\n"
TRUE, FALSE = f"{CHECK}$1 + 1 = 2$\n", f"{CHECK}$1 + 1 = 3$\n"


def verdicts(report):
    return [checked.verdict for checked in report.claims]


@pytest.mark.parametrize(
    "bad",
    [
        f"{CHECK}$a/bc = 1$\n",
        f"{CHECK}$\\foo = 1$\n",
        f"\\def\\a{{\\a}}\n{CHECK}$\\a = 1$\n",
        f"{CHECK}\\begin{{tabular}}{{c}}\\end{{tabular}}\n",
        f"{CHECK}Only $x$. Then\n",
        "\\[ 1 = 1\n% rdverify: check\n\\]\n",
        "% rdverify: let g(x) = \\foo\n",
    ],
)
def test_the_others_get_their_verdicts(tmp_path, bad):
    report = report_of(tmp_path / "a.tex", TRUE + bad + "$2 = 2$\n" + FALSE)
    assert (verdicts(report), len(report.unread), report.exit_code) == (["proved", "refuted"], 1, 2)


@pytest.mark.parametrize(
    ("directive", "formula", "expected"),
    [
        (r"let c = \foo", "c^2 \\ge c", []),
        (r"let \foo = 1", "2 = 2", []),
        ("scheme tenary", "2 = 2", []),
        ("asume x > 0", "|x| = x", []),
        (r"assume X \sim \mathrm{Poisson}(1)", r"\mathbb{E}[X] = 0", []),
        (r"assume x > \foo", "|x| = x", ["undecided"]),
        (r"assume x > \foo", r"|x| \ge x", ["proved"]),
    ],
)
def test_what_depends_on_an_unread_directive(tmp_path, directive, formula, expected):
    text = f"% rdverify: {directive}\n{CHECK}${formula}$\n% rdverify: reset\n{TRUE}"
    assert verdicts(report_of(tmp_path / "a.tex", text)) == [*expected, "proved"]


def test_the_command_lists_each_with_its_caret(cli, tmp_path):
    (tmp_path / "a.tex").write_text(f"{CHECK}$a/bc = 1$\n{FALSE}{CHECK}$ \\foo = 1$\n")
    done = cli("verify", tmp_path / "a.tex", "--format", "json")
    assert (done.code, [claim["verdict"] for claim in done.json["claims"]]) == (2, ["refuted"])
    assert [(own["line"], own["column"]) for own in done.json["unread"]] == [(2, 4), (6, 3)]
    assert "skipped" not in done.json
    text = cli("verify", tmp_path / "a.tex").out
    assert f"{tmp_path}/a.tex:6:3: unknown command \\foo" in text
    assert f"{tmp_path}/a.tex:4:10" in text
    assert text.count("^\n") == 2


def test_python_still_gets_an_error(tmp_path):
    (tmp_path / "a.tex").write_text(f"{TRUE}{CHECK}$\\foo = 1$\n")
    with pytest.raises(InputError, match=r"a\.tex:4:2: unknown command") as caught:
        verify(tmp_path / "a.tex")
    assert verdicts(caught.value.report) == ["proved"]
    assert str(pickle.loads(pickle.dumps(caught.value))) == str(caught.value)


def test_a_formula_that_is_never_closed_loses_only_the_rest(tmp_path):
    report = report_of(tmp_path / "a.tex", f"{FALSE}\\[ 1 = 1\n")
    assert verdicts(report) == ["refuted"]
    assert "nothing after it was read" in report.unread[0].reason

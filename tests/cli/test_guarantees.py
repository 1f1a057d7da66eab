"""Exit codes tell the outcomes apart, and ``-o`` writes to the file that it is given."""

import pytest

import rdverify

SCRIPT = """
from rdverify import Computed, Outcome, Verdict

def verdict(name):
    return Computed(name, lambda effort: Outcome(Verdict(name), "none", "As stated."))

claims = [verdict(name) for name in {names}]
"""


@pytest.mark.parametrize(
    ("names", "code"),
    [
        (["proved", "supported"], 0),
        (["proved", "undecided"], 3),
        (["undecided", "refuted", "supported"], 1),
    ],
)
def test_the_weakest_verdict_gives_the_exit_code(cli, tmp_path, names, code):
    (tmp_path / "claims.py").write_text(SCRIPT.format(names=names))
    assert cli("verify", tmp_path / "claims.py").code == code


def test_a_design_that_cannot_be_certified_exits_3_and_prints_no_digits(cli, monkeypatch):
    monkeypatch.setattr("rdverify.scalar.enclosures._MOST_STEPS", 0)
    run = cli("design", "--levels", 11, "--digits", 40)
    assert (run.code, run.out) == (3, "")
    assert run.err == "undecided: the optimum for 11 levels could not be enclosed\n"


def test_a_fault_of_our_own_exits_70_and_is_no_verdict(cli, monkeypatch):
    monkeypatch.setattr("rdverify.scalar.enclosures.Layout", None)
    run = cli("design", "--levels", 13)
    assert (run.code, run.out) == (70, "")
    assert "not a verdict" in run.err


def test_the_version(cli):
    run = cli("--version")
    assert (run.code, run.out) == (0, f"rdverify {rdverify.__version__}\n")


def test_a_wrong_option_exits_2_and_no_arguments_show_the_help(cli):
    cli("design", "--no-such-option").assert_refused("--no-such-option")
    run = cli()
    assert run.code == 0
    assert "Exit codes" in run.out


@pytest.mark.parametrize("exists", [True, False])
def test_output_goes_through_a_symlink_and_leaves_it_one(cli, tmp_path, exists):
    target, link = tmp_path / "results" / "levels.json", tmp_path / "latest.json"
    target.parent.mkdir()
    if exists:
        target.write_text("old")
    link.symlink_to("results/levels.json")
    assert cli("design", "--levels", 2, "-o", link).code == 0
    assert link.is_symlink()
    assert "0.79788456" in target.read_text()  # sqrt(2 / pi)

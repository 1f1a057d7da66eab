"""The examples of the README and the manual are run, and must print what they show."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from rdverify import measure
from rdverify.usercode import run_file
from tests.effort import thorough_only

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.S | re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda page: page.name)
def test_examples(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "100")
    names = {}
    for language, text in blocks(page):
        if saved := re.match(r"(?:#|%|//) (\w+\.\w+)\n", text):
            Path(saved[1]).write_text(text)
        if language == "python":
            exec(text, names)
        elif language == "pycon":
            test, failures = doctest.DocTestParser().get_doctest(text, {}, page.name, None, 0), []
            doctest.DocTestRunner(optionflags=FLAGS).run(test, out=failures.append)
            assert not failures, "".join(failures)
        elif language == "console":
            for command, shown in re.findall(r"^\$ rdverify (.*)\n((?:(?!\$ ).*\n)*)", text, re.M):
                run = cli(*shlex.split(command))
                assert run.code == ("refuted" in shown or "mends" in shown or "FAILS" in shown), run
                assert doctest.OutputChecker().check_output(shown, run.out, FLAGS), run.out
        elif language == "sh":  # too slow to run, but each option must exist
            for command in re.findall(r"^rdverify (.*)", text, re.M):
                name, *words = shlex.split(command)
                assert all(word in cli(name, "--help").out for word in words if word[0] == "-")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


@thorough_only
def test_the_manual_reports_what_the_gradient_example_finds():
    pytest.importorskip("sklearn", reason="the extra 'examples' is not installed")
    tensors = measure(run_file(ROOT / "examples" / "gradients.py").train(), rate=1).tensors
    assert [tensor.best_fit for tensor in tensors] == ["none"] * 6
    for name, shown in re.findall(
        r"\| `([\w-]+)` \| (0\.\d+) ", (ROOT / "docs/measure.md").read_text()
    ):
        errors = sorted(row.distortion for t in tensors for row in t.schemes if row.scheme == name)
        assert sum(errors[2:4]) / 2 == pytest.approx(float(shown), abs=0.011)

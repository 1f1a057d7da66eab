import gc
import json
import os
import shutil
import subprocess
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

from rdverify.cli.main import main
from rdverify.latex.check import cross_examination

_COMMON = {"deadline": None, "database": None, "suppress_health_check": [HealthCheck.too_slow]}
settings.register_profile("quick", max_examples=25, derandomize=True, **_COMMON)
settings.register_profile("thorough", max_examples=500, derandomize=False, **_COMMON)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))
if settings().derandomize:
    # Hypothesis would parse all our source for constants, and so draw anew after every edit.
    providers.is_local_module_file = lambda path: False

# Nearly all objects here last, and each search of them for cycles takes most of a second.
gc.set_threshold(50_000, 20, 20)


@pytest.fixture(autouse=True)
def routes_agree(request, monkeypatch, tmp_path_factory):
    """Fails a test in which the second route contradicts the first, or has a fault of its own.

    They are noted in a file, since a claim may be checked in a forked worker.
    """
    notes = tmp_path_factory.getbasetemp() / "disagreements"

    def noting(function):
        def noted(outcome, cause):
            with notes.open("a") as file:
                print(f"{outcome.verdict}: {outcome.evidence} But: {cause!r}", file=file)
            return function(outcome, cause)

        return noted

    if "disagreement_is_expected" not in request.fixturenames:
        for name in ("disagreement", "own_fault"):
            monkeypatch.setattr(cross_examination, name, noting(getattr(cross_examination, name)))
    yield
    if notes.exists():
        found = notes.read_text()
        notes.unlink()
        pytest.fail(found, pytrace=False)


@pytest.fixture
def disagreement_is_expected():
    """For a test that plants a fault in the first route. Returns the method to expect."""
    return cross_examination.ROUTES_DISAGREE


@dataclass
class Run:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    def assert_refused(self, *words):
        """Bad input: exit 2, and one line that names the cause."""
        assert (self.code, self.out) == (2, ""), self
        assert len(self.err.splitlines()) == 1, self.err
        for word in words:
            assert word in self.err


@pytest.fixture
def cli(capsys, request):
    """Runs ``rdverify ARGUMENTS`` in this process."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        found = Run(code, *capsys.readouterr())
        is_expected = "disagreement_is_expected" in request.fixturenames
        assert is_expected or cross_examination.ROUTES_DISAGREE not in found.out, found.out
        return found

    return run


@pytest.fixture
def pdflatex(tmp_path):
    """Compiles a document, fails if a line runs off the page, and returns the log."""
    if shutil.which("pdflatex") is None:
        pytest.skip("pdflatex is not installed")

    def compile_document(source):
        (tmp_path / "document.tex").write_text(source)
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "document.tex"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, timeout=120)
        log = done.stdout.decode(errors="replace")
        assert done.returncode == 0, log
        assert "Overfull \\hbox" not in log, log
        return log

    return compile_document

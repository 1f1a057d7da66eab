"""Runs of pytest in a scratch copy, each in a fork of a process that has loaded the libraries."""

import contextlib
import gc
import importlib
import itertools
import json
import os
import resource
import runpy
import signal
import sys
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from functools import _lru_cache_wrapper
from pathlib import Path

import coverage
import pytest
import sympy

_LIBRARIES = (
    "flint hypothesis.extra.numpy lark matplotlib.figure ml_dtypes numba rich.console "
    "scipy.integrate scipy.optimize scipy.stats sympy.physics.units typer"
)
_MEMORY_BYTES = 4 << 30
_COLLECTION_SECONDS = 60
_FIRST_BATCH = 12
LEAST_SECONDS = 4
SHARED = "shared"


@dataclass(frozen=True)
class Ending:
    """`how` is passed, failed, timed out or broke. `reached` lists the tests that were begun."""

    how: str
    reached: tuple[str, ...]


def load_libraries() -> None:
    os.environ |= {"HYPOTHESIS_PROFILE": "quick", "OPENBLAS_NUM_THREADS": "1"}
    for name in _LIBRARIES.split():
        importlib.import_module(name)
    # SymPy builds its tables of integrals on first use, which would cost each run seconds.
    x = sympy.Symbol("x", real=True)
    sympy.integrate(x**4 * sympy.exp(-(x**2) / 2), x)
    gc.freeze()  # or each fork would walk, and so copy, all that the libraries hold


def map_tests(copy: Path, file: str) -> dict:
    """For each test of a file that passes: its seconds of CPU, and the lines that it runs.

    The lines that collection and the wider fixtures run are under `SHARED`.
    """

    def work(tell: Callable[[object], None]) -> None:
        tracer = coverage.Coverage(data_file=None, config_file=False, include=f"{copy}/rdverify/*")
        mapper = _Mapper(tracer)
        tracer.start()
        tracer.switch_context(SHARED)
        code = _pytest(["--tb=short", file], mapper)  # the style "line" leaves a report empty
        tracer.stop()
        if code not in (0, 1, 5):  # passed, failed, or held no test
            raise RuntimeError(f"pytest could not run {file}")
        lines: dict[str, dict[str, list[int]]] = {test: {} for test in [*mapper.seconds, SHARED]}
        data = tracer.get_data()
        for path in data.measured_files():
            for line, tests in data.contexts_by_lineno(path).items():
                for test in lines.keys() & tests:
                    lines[test].setdefault(os.path.relpath(path, copy), []).append(line)
        tell({"seconds": mapper.seconds, "lines": lines, "failed": mapper.failed})

    status, told = _forked(copy, work)
    if status:
        raise SystemExit(f"{file} does not run unmutated:\n{last_output(copy)}")
    return told[0]


def run_tests(
    copy: Path, tests: dict[str, float], budget: float, most: int | None = None, share: float = 1
) -> Ending:
    """Run the tests in order until one fails, `budget` seconds of CPU are spent or `most` have run.

    Each comes with its usual seconds, from which its time limit follows. It gets `share` of that.
    """

    def work(tell: Callable[[object], None]) -> None:
        # Most mutants die early, so the files of the later tests are not even collected.
        wanted = dict(list(tests.items())[:most])
        for batch in (list(tests)[:_FIRST_BATCH], list(tests)[_FIRST_BATCH:]):
            own = {test: wanted[test] for test in batch if test in wanted}
            if own and time.process_time() < budget:
                _limit(_COLLECTION_SECONDS)
                tell({"reached": batch[0]})
                runner = _Runner(own, budget, share, tell)
                code = _pytest(sorted({test.partition("::")[0] for test in batch}), runner)
                if runner.failed or not runner.began:  # conftest.py imports the package
                    tell({"ended": "failed"})
                    return
                if code:
                    raise RuntimeError(f"pytest ended with {code}")
        tell({"ended": "passed"})

    status, told = _forked(copy, work)
    reached = tuple(dict.fromkeys(item["reached"] for item in told if "reached" in item))
    if status in (-signal.SIGPROF, -signal.SIGALRM):
        return Ending("timed out", reached)
    return Ending("broke" if status else told[-1]["ended"], reached)


def last_output(copy: Path) -> str:
    return (copy.parent / "output.txt").read_text(errors="replace")[-3000:]


class _Mapper:
    def __init__(self, tracer: coverage.Coverage) -> None:
        self.tracer, self.test = tracer, SHARED
        self.seconds: dict[str, float] = {}
        self.failed: dict[str, str] = {}

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item):
        _forget_results()
        self.test, start = item.nodeid, time.process_time()
        self.tracer.switch_context(self.test)
        result = yield
        if self.test not in self.failed:
            self.seconds[self.test] = time.process_time() - start
        return result

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef):
        self.tracer.switch_context(self.test if fixturedef.scope == "function" else SHARED)
        try:
            return (yield)
        finally:
            self.tracer.switch_context(self.test)

    def pytest_runtest_logreport(self, report):
        if report.failed:
            self.failed[report.nodeid] = report.longreprtext[-2_000:]


class _Runner:
    def __init__(
        self, tests: dict[str, float], budget: float, share: float, tell: Callable
    ) -> None:
        self.tests, self.budget, self.share, self.tell = tests, budget, share, tell
        self.began = self.failed = False

    def pytest_sessionstart(self):
        self.began = True

    def pytest_collectreport(self, report):
        self.failed |= report.failed

    def pytest_runtest_logreport(self, report):
        self.failed |= report.failed

    def pytest_runtestloop(self, session):
        found = {item.nodeid: item for item in session.items}
        # A test's id may hold a value that the mutant has changed. It then kills nothing.
        items = [found[test] for test in self.tests if test in found]
        for item, following in itertools.zip_longest(items, items[1:]):
            if self.failed or time.process_time() > self.budget:
                break
            _forget_results()
            _limit(self.share * (LEAST_SECONDS + 4 * self.tests[item.nodeid]))
            self.tell({"reached": item.nodeid})
            item.ihook.pytest_runtest_protocol(item=item, nextitem=following)
        return True


def _forget_results() -> None:
    """A cached result would hide that this test, too, depends on the lines that computed it."""
    for name, module in list(sys.modules.items()):
        if name.startswith("rdverify."):
            for value in list(vars(module).values()):
                # The parser's tables take long to build, and from no line that is mutated.
                if type(value) is _lru_cache_wrapper and ".latex.parse" not in value.__module__:
                    value.cache_clear()


def _limit(seconds: float) -> None:
    """Either signal ends the process, even inside a call into C. The second is for a deadlock."""
    signal.setitimer(signal.ITIMER_PROF, seconds)
    signal.setitimer(signal.ITIMER_REAL, 60 + 10 * seconds)


def _pytest(arguments: list[str], plugin: object) -> int:
    from hypothesis import Phase, settings

    class NoShrinking:
        def pytest_collection(self):
            phases = (Phase.explicit, Phase.generate)
            settings.register_profile("mutants", settings(), phases=phases)
            settings.load_profile("mutants")

    options = ["-q", "--tb=line", "--assert=plain", "-p", "no:cacheprovider", "-p", "no:xdist"]
    code = pytest.main([*options, "--basetemp=../temporary", *arguments], [plugin, NoShrinking()])
    package = sys.modules.get("rdverify")
    if package and not Path(package.__file__).is_relative_to(Path.cwd()):
        raise RuntimeError(f"the tests ran on {package.__file__}, not on the scratch copy")
    return code


def _forked(copy: Path, work: Callable[[Callable[[object], None]], None]) -> tuple[int, list]:
    """The exit status of `work` in a process of its own, and what it told."""
    notes = copy.parent / "told.jsonl"
    notes.write_text("")
    sys.stdout.flush()
    if not (child := os.fork()):
        status = 1
        try:
            with notes.open("w", buffering=1) as file:
                _enter(copy)
                work(lambda item: print(json.dumps(item), file=file))
            status = 0
        except BaseException:
            traceback.print_exc()
        finally:
            sys.stdout.flush()
            os._exit(status)
    try:
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    finally:
        with contextlib.suppress(ProcessLookupError):  # the child's group: all that it started
            os.killpg(child, signal.SIGKILL)
    return status, [json.loads(line) for line in notes.read_text().splitlines()]


def _enter(copy: Path) -> None:
    os.setpgid(0, 0)
    os.chdir(copy)
    sys.path.insert(0, str(copy))
    os.environ["PYTHONPATH"] = str(copy)
    sys.dont_write_bytecode, sys.pycache_prefix = False, str(copy.parent / "bytecode")
    runpy.run_path("sitecustomize.py")
    resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY_BYTES, _MEMORY_BYTES))
    output = os.open(copy.parent / "output.txt", os.O_WRONLY | os.O_CREAT | os.O_TRUNC)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(output, 1)
    os.dup2(output, 2)
    sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__

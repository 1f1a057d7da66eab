"""Public functions, whatever the caller's threads and settings."""

import ast
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import mpmath
import numpy as np
import pytest
from flint import ctx

import rdverify as rd
from rdverify import plots, testing
from rdverify.timelimit import OutOfTimeError, within
from rdverify.turns import working_precision

SAMPLES = np.random.default_rng(0).standard_normal(2_000)
TINY = np.concatenate([SAMPLES, [1e-200, -1e-320]])


def scaled_sign(x):
    rd.table("scaled-sign")  # on the subject's thread, while the caller is in `check_quantizer`
    return np.sign(x) * np.abs(x).mean()


def every_format(result):
    return [repr(result), result.to_dict(), result.render("json"), result.render("latex")]


CALLS = {
    "audit": lambda: every_format(rd.audit([-40, -1, 0, 1, 40])),
    "clg": lambda: rd.clg(TINY.reshape(-1, 2), [[0, 0], [1, 1]]),
    "curve": lambda: rd.curve("topk").rate([1e-200, 1, 40]),
    "derive": lambda: every_format(rd.derive("scaled-sign")),
    "design": lambda: [every_format(d := rd.design(rate=1)), d.to_array("float16"), d.render("c")],
    "latex_claim": lambda: rd.latex_claim("e^{-1000} > 0").check(rd.Effort()),
    "lloyd_max": lambda: rd.lloyd_max([-80, 0, 1]),
    "measure": lambda: every_format(rd.measure(TINY, beta=1)),
    "sweep": lambda: every_format(rd.sweep(2, 0.5, levels=3, effort=0.01)),
    "table": lambda: every_format(rd.table("topk", beta=40)),
    "verify": lambda: rd.verify(rd.MatchesSamples("a", "scaled-sign")).render(),
    "check_quantizer": lambda: testing.check_quantizer(scaled_sign, "scaled-sign", only="sh*"),
    "plot_density": lambda: plots.plot_density("topk", beta=40),
}


@pytest.mark.parametrize("name", CALLS)
def test_numpy_s_error_handling_is_the_caller_s_own(name):
    with np.errstate(all="raise"):
        CALLS[name]()
        assert set(np.geterr().values()) == {"raise"}


def test_every_public_function_is_behind_the_boundary():
    # These only put objects together.
    plain = {"symbol", "from_factory", "from_pair", "from_torch"}
    found = {n: getattr(m, n) for m in (rd, plots, testing) for n in m.__all__ if n not in plain}
    functions = {name: f for name, f in found.items() if isinstance(f, type(every_format))}
    assert len(functions) > 20
    assert [n for n, f in functions.items() if "boundary" not in f.__code__.co_filename] == []


def test_threads_get_the_answers_of_one_thread_and_leave_the_precisions_alone():
    def jobs(k):
        return [
            lambda: rd.table("ternary", distortion=0.3 + k / 97, digits=10 + 60 * k),
            lambda: rd.design(5 + k, digits=10 + 40 * k),
            lambda: rd.audit([-1 - k / 7, 0, 1]),
            lambda: rd.verify(rd.Inequality("a", rd.phi(rd.beta), "<", f"0.399 + {k}/1000")),
            lambda: rd.measure(SAMPLES, beta=1 + k / 9, schemes=["topk"]),
        ]

    work = [job for k in range(4) for job in jobs(k)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            together = list(pool.map(lambda job: job().render("json"), work))
    finally:
        sys.setswitchinterval(interval)
    assert (ctx.prec, mpmath.mp.prec) == (53, 53)
    assert together == [job().render("json") for job in work]


IMPORT_ALL = """
import importlib, pkgutil, traceback, rdverify.turns
from sympy.core.cache import clear_cache

take = rdverify.turns._TURN.take
rdverify.turns._TURN.take = lambda: (traceback.print_stack(), take())
for module in pkgutil.walk_packages(rdverify.__path__, "rdverify."):
    clear_cache()
    module.name.endswith("__main__") or importlib.import_module(module.name)
"""


def test_no_import_takes_the_turn_so_that_first_calls_cannot_deadlock():
    done = subprocess.run([sys.executable, "-c", IMPORT_ALL], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_the_caller_s_precision_neither_matters_nor_changes():
    with ctx.workprec(7):
        assert str(rd.table("ternary", distortion="0.2501", digits=4).rows[0].beta) == "0.9650"
        assert ctx.prec == 7


@pytest.fixture
def turn_taken():
    """Another thread is at work, at 999 bits."""
    taken, done = threading.Event(), threading.Event()

    def hold():
        with working_precision(999):
            taken.set()
            done.wait()

    thread = threading.Thread(target=hold)
    thread.start()
    taken.wait()
    yield
    done.set()
    thread.join()


def test_a_time_limit_ends_the_wait_for_the_turn(turn_taken):
    with pytest.raises(OutOfTimeError):
        within(0.02, lambda: rd.table("scaled-sign"))
    assert ctx.prec == 999


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_fork_does_not_inherit_another_thread_s_turn(turn_taken):
    def child():
        with working_precision(80):
            pass
        sys.exit(ctx.prec)

    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(60)
    assert process.exitcode == 53


def test_no_generator_yields_while_it_has_the_turn():
    blocks = [
        (path.name, node)
        for path in Path(rd.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.With) and "working_precision(" in ast.unparse(node.items[0])
    ]
    assert blocks
    yields = ast.Yield | ast.YieldFrom
    assert [name for name, b in blocks if any(isinstance(n, yields) for n in ast.walk(b))] == []

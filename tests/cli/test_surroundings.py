"""What the machine does to a command is one clear line, and never a verdict."""

import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp

import rdverify
from rdverify.tables import table as tables

linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
TABLE = ("table", "scaled-sign")
SWEEP = ("sweep", "--dim", "2", "--lambda", "0.5", "--levels", "3", "--effort", "0.01")
ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}


def run(*arguments, stdout=subprocess.PIPE):
    command = [sys.executable, "-m", "rdverify", *arguments]
    return subprocess.run(
        command, stdout=stdout, stderr=subprocess.PIPE, text=True, env=ENVIRONMENT, timeout=300
    )


@linux
def test_a_reader_that_has_left_is_no_refutation():
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe:
        done = run(*TABLE, stdout=pipe)
    assert (done.returncode, done.stderr) == (141, "")


@linux
def test_a_full_disk_under_standard_output():
    with open("/dev/full", "w") as full:
        done = run("--help", stdout=full)
    assert done.returncode == 2
    assert done.stderr == "error: cannot write to standard output: No space left on device\n"


@linux
def test_a_full_disk_under_a_file_or_a_figure(cli, tmp_path):
    cli(*TABLE, "-o", "/dev/full").assert_refused("No space left")
    (tmp_path / "full.svg").symlink_to("/dev/full")
    cli("plot", "density", "-o", tmp_path / "full.svg").assert_refused("No space left")


@linux
def test_a_full_disk_under_the_cache(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("rdverify.vector.sweep.train_point", lambda request: {})
    monkeypatch.setattr("rdverify.vector.sweep._Store.get", lambda self, request: None)
    monkeypatch.setattr("rdverify.vector.sweep._Store._entry", lambda *_: ("/dev/full", {}))
    cli(*SWEEP, "--cache", tmp_path).assert_refused("No space left")


@linux
def test_a_note_that_cannot_be_written_changes_nothing(cli, monkeypatch):
    with open("/dev/full", "w", buffering=1) as full:
        monkeypatch.setattr(sys, "stderr", full)
        assert cli("table", "no-such-scheme").code == 2


def test_a_closed_standard_output(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    cli(*TABLE).assert_refused("standard output", "closed")


def test_kernels_compile_with_nowhere_to_keep_them(monkeypatch):
    from numba.core import caching

    from rdverify.vector.compiling import compiled

    def refuse(*_):
        raise OSError(30, "Read-only file system")

    monkeypatch.setattr(caching.IndexDataCacheFile, "save", refuse)
    assert compiled(lambda a: a + 1)(1) == 2
    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)
    assert compiled(lambda a: a + 2)(1) == 3


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore::DeprecationWarning")
def test_a_cluster_that_goes_away(tmp_path):
    distributed = pytest.importorskip("distributed", reason="the extra 'cluster' is not installed")
    options = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with ThreadPoolExecutor(1) as pool:
        with distributed.LocalCluster(n_workers=0, local_directory=tmp_path, **options) as cluster:
            address = cluster.scheduler_address
            sweep = pool.submit(run, *SWEEP, "--cache", tmp_path, "--scheduler", address)
            while not (cluster.scheduler.tasks or sweep.done()):
                time.sleep(0.05)
        done = sweep.result()
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2
    assert f"{address} went away" in line


def too_deep():
    formula = x = sp.Symbol("x")
    for _ in range(5_000):
        formula = sp.Pow(formula, x, evaluate=False)
    return formula.free_symbols


def out_of_memory():
    raise MemoryError


def our_own_recursion():
    return our_own_recursion()


@pytest.mark.parametrize(
    ("fault", "code"),
    [
        (too_deep, 3),
        (out_of_memory, 3),
        (lambda: sp.Poly(sp.sin(sp.Symbol("x")), sp.Symbol("x")), 3),
        (our_own_recursion, 70),
        (lambda: 2.0**10_000, 70),
    ],
)
def test_a_fault_inside_sympy_is_undecided_and_our_own_is_not(cli, monkeypatch, fault, code):
    monkeypatch.setattr(tables, "curve_of", lambda *_: fault())
    done = cli(*TABLE)
    assert done.code == code
    if code == 3:
        assert len(done.err.splitlines()) == 1
        with pytest.raises(rdverify.UndecidedError):
            rdverify.table("scaled-sign")

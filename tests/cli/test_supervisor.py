"""The real command line, with stalls that no interrupt reaches. Each would run for hours."""

import json
import os
import signal
import subprocess
import sys
import time

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")

# `stall` is one call into C that holds the interpreter's lock, and costs no CPU.
PRELUDE = """
import ctypes, os, signal, sys, time
import sympy
def stall(*_):
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGURG])
    print("stalling", os.getpid(), file=sys.stderr, flush=True)
    ctypes.PyDLL(None).sleep(10**4)
"""
NAMES = "AllOf, Centroid, Computed, Identity, Outcome, Scheme"
NO_FORK = "del os.fork"
NO_PRCTL = "from rdverify.cli import worker; worker.tie_to = lambda parent: False"
PATIENCE = 120


@pytest.fixture
def start(tmp_path):
    """Starts ``rdverify ARGUMENTS`` after the code `before`, with `script` as claims.py."""
    started = []

    def begin(*arguments, script="", before="", stdin=subprocess.PIPE, **environment):
        (tmp_path / "claims.py").write_text(f"{PRELUDE}from rdverify import {NAMES}\n{script}")
        program = f"{PRELUDE}{before}\nfrom rdverify.cli.main import main\nsys.exit(main())"
        started.append(
            subprocess.Popen(
                [sys.executable, "-c", program, *arguments],
                cwd=tmp_path,
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)} | environment,
                text=True,
                stdin=stdin,
                **dict.fromkeys(("stdout", "stderr"), subprocess.PIPE),
            )
        )
        return started[-1]

    yield begin
    for process in started:
        with process:
            process.kill()


def claims_of(process, given=""):
    out, err = process.communicate(given, PATIENCE)
    assert "Traceback" not in err
    return {claim["id"]: claim for claim in json.loads(out)["claims"]}, err


def verdicts(claims):
    return [claim["verdict"] for claim in claims.values()]


@pytest.mark.parametrize("before", ["", NO_FORK], ids=["fork", "spawn"])
def test_the_other_claims_outlive_a_stall_and_a_crash(start, before):
    script = """
import atexit
atexit.register(print, "tidied up", file=sys.stderr)
def first(effort):
    print("first ran", file=sys.stderr)
    return Outcome("supported", "own", word)
word = input()
claims = [
    Computed("first", first),
    Computed("stall", stall),
    Computed("crash", lambda effort: os.kill(os.getpid(), signal.SIGKILL)),
    Computed("last", lambda effort: Outcome("refuted", "own", word)),
]
"""
    arguments = ("verify", "claims.py", "--time-limit", "2", "--format", "json")
    process = start(*arguments, script=script, before=before)
    claims, err = claims_of(process, "typed\n")
    assert verdicts(claims) == ["supported", "undecided", "undecided", "refuted"]
    assert claims["stall"]["evidence"] == "Stopped at the time limit of 2 s."
    assert "worker process died" in claims["crash"]["evidence"]
    assert claims["last"]["evidence"] == "typed"
    assert [err.count(line) for line in ("first ran", "stalling", "tidied up")] == [1, 1, 1]
    assert process.returncode == 1


def test_a_stall_in_a_proof_or_in_its_making_ends_only_that_claim(start):
    script = """
class Stalls(Identity):
    _decide = stall
class NeverMade(Identity):
    __post_init__ = stall
claims = [
    NeverMade("making", 1, 1, statement="kept"),
    AllOf("settled", [Identity("false", 1, 2), Stalls("proof", 1, 1)]),
    Identity("true", 1, 1),
]
"""
    process = start("verify", "claims.py", "--time-limit", "2", "--format", "json", script=script)
    claims, err = claims_of(process)
    assert verdicts(claims) == ["undecided", "refuted", "proved"]
    assert claims["making"]["statement"] == "kept"
    assert err.count("stalling") == 2


def test_a_stall_in_reading_or_mending_latex_costs_no_other_verdict(start, tmp_path):
    before = """
from rdverify.latex.check.statements import LatexClaim
usual = LatexClaim.validate
LatexClaim.validate = lambda self, *a: stall() if "777" in self.statement else usual(self, *a)
LatexClaim._mend = stall
"""
    (tmp_path / "a.tex").write_text("% rdverify: check\n$777 = 1$\n% rdverify: check\n$1+1 = 3$\n")
    arguments = ("verify", "a.tex", "--claim", "2 = 2", "--time-limit", "2", "--format", "json")
    claims, _ = claims_of(start(*arguments, before=before))
    assert verdicts(claims) == ["undecided", "refuted", "proved"]
    assert claims["a.tex:2"]["line"] == 2
    assert "being read" in claims["a.tex:2"]["evidence"]


def test_a_script_that_stalls_is_undecided_and_other_files_are_checked(start, tmp_path):
    (tmp_path / "b.py").write_text("from rdverify import Identity\nclaim = Identity('b', 1, 1)")
    arguments = ("verify", "claims.py", "b.py", "--time-limit", "2", "--format", "json")
    claims, _ = claims_of(start(*arguments, script="stall()"))
    assert verdicts(claims) == ["undecided", "proved"]


@pytest.mark.parametrize(
    ("script", "seconds", "cause"),
    [
        ("stall()", "2", "stopped after 2 s"),
        ("sympy.Function('f')(1).replace(lambda _: time.sleep(1e4), id)", "2", "stopped after 2 s"),
        ("os._exit(0)", "60", "ended early"),
    ],
    ids=["in C", "in SymPy", "exit"],
)
def test_any_other_command_ends_too(start, script, seconds, cause):
    process = start("table", "claims.py:scheme", script=script, RDVERIFY_STALL_SECONDS=seconds)
    out, err = process.communicate(timeout=PATIENCE)
    (line,) = [line for line in err.splitlines() if not line.startswith("stalling")]
    assert (process.returncode, out) == (3, "")
    assert line.startswith("undecided: ")
    assert cause in line


def test_a_busy_worker_is_not_taken_for_a_stalled_one(start):
    # With so long an interval no other thread gets to run, as when a busy machine starves it.
    script = """
sys.setswitchinterval(1000)
end, pause = time.monotonic() + 3, ctypes.PyDLL(None).usleep
while time.monotonic() < end:
    pause(1000)
scheme = Scheme("halves", [0], [Centroid(), Centroid()])
"""
    process = start("table", "claims.py:scheme", script=script, RDVERIFY_STALL_SECONDS="2")
    assert process.wait(PATIENCE) == 0, process.stderr.read()


def is_running(pid):
    try:
        with open(f"/proc/{pid}/stat") as status:
            return status.read().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


@pytest.mark.parametrize(
    ("number", "before", "code"),
    [
        (signal.SIGINT, "signal.signal(signal.SIGINT, signal.default_int_handler)", 130),
        (signal.SIGKILL, "", -signal.SIGKILL),
        (signal.SIGKILL, f"{NO_PRCTL}; worker._ORPHAN_SECONDS = 1.5", -signal.SIGKILL),
    ],
    ids=["Ctrl-C", "killed", "killed outside Linux"],
)
def test_no_worker_is_left_behind(start, number, before, code):
    arguments = ("verify", "claims.py", "--time-limit", "2" if NO_PRCTL in before else "1000")
    process = start(*arguments, script="claim = Computed('stall', stall)", before=before)
    worker = int(process.stderr.readline().split()[1])
    process.send_signal(number)
    assert process.wait(PATIENCE) == code
    deadline = time.monotonic() + PATIENCE
    while is_running(worker) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert not is_running(worker)
    assert "Traceback" not in process.stderr.read()


def test_a_file_on_standard_input_can_be_sought_in_and_is_read_again(start, tmp_path):
    script = """
word = sys.stdin.read()
sys.stdin.seek(0)
word += sys.stdin.readline()
claims = [
    Computed("crash", lambda effort: os._exit(9)),
    Computed("read", lambda effort: Outcome("supported", "own", word)),
]
"""
    (tmp_path / "given").write_text("skipped\nrest\n")
    with open(tmp_path / "given", "rb", buffering=0) as given:
        given.read(8)
        process = start("verify", "claims.py", "--format", "json", script=script, stdin=given)
        claims, _ = claims_of(process, None)
    assert claims["read"]["evidence"] == "rest\nskipped\n"


def test_what_a_caller_printed_before_comes_once(start):
    script = 'claims = [Computed("name", lambda _: Outcome("supported", "own", sys.stdin.name))]'
    process = start(
        "verify", "claims.py", script=script, before="print('one')", PYTHONUNBUFFERED=""
    )
    out, _ = process.communicate("", PATIENCE)
    assert (out.count("one\n"), "<stdin>" in out) == (1, True)

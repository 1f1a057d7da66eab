import multiprocessing
import os
import sys

import pytest

from rdverify import Computed, Effort, Identity, Outcome, journal, verify
from rdverify.claims.ahead import checked_ahead

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has a second process")
PATIENCE = 120


@pytest.fixture(autouse=True)
def in_a_worker(monkeypatch):
    monkeypatch.setattr(journal, "is_worker", lambda: True)
    monkeypatch.setattr(os, "sched_getaffinity", lambda pid: {0, 1})


def where(effort):
    return Outcome("supported", "own", str(os.getpid()))


def processes(claims, effort=None):
    with checked_ahead(claims, effort or Effort()) as shared:
        return {c.id: int(c.evidence) for c in verify(shared).claims if c.outcome.method == "own"}


def meeting(then=lambda: None):
    """Two claims, of which the first waits until another process has begun the second."""
    begun, here = multiprocessing.Event(), os.getpid()

    def wait(effort):
        assert begun.wait(PATIENCE)
        return where(effort)

    def begin(effort):
        begun.set()
        if os.getpid() != here:
            then()
        return where(effort)

    return Computed("waits", wait), Computed("begins", begin)


def test_the_last_claims_are_checked_elsewhere_and_reported_in_order():
    found = processes([*meeting(), Computed("last", where)])
    assert list(found) == ["waits", "begins", "last"]
    assert found["waits"] == os.getpid() != found["begins"] == found["last"]
    with pytest.raises(ProcessLookupError):
        os.kill(found["last"], 0)


@pytest.mark.parametrize("mishap", [lambda: os._exit(1), lambda: 1 / 0])
def test_what_the_second_process_drops_is_checked_here(mishap):
    found = processes([*meeting(mishap), Computed("last", where)])
    assert found["begins"] == os.getpid() != found["last"]


def test_an_interrupt_ends_the_second_process():
    ours, theirs = multiprocessing.Pipe()

    def hang(effort):
        theirs.send(os.getpid())
        theirs.recv()

    claims = [Computed("first", where), Computed("hangs", hang)]
    with ours, theirs, pytest.raises(KeyboardInterrupt), checked_ahead(claims, Effort()):  # noqa: PT012
        pid = ours.recv()
        raise KeyboardInterrupt
    with pytest.raises(ProcessLookupError):
        os.kill(pid, 0)


def test_no_fork_for_a_proof_a_time_limit_or_a_call_from_python(monkeypatch):
    monkeypatch.setattr(os, "fork", lambda: pytest.fail("it forked"))
    claims = [Computed("first", where), Computed("last", where)]
    here = dict.fromkeys(["first", "last"], os.getpid())
    assert processes([*claims, Identity("proof", 1, 1)]) == here
    assert processes(claims, Effort(time_limit=100.0)) == here
    monkeypatch.setattr(journal, "is_worker", lambda: False)
    assert processes(claims) == here


def test_with_no_process_to_be_had(monkeypatch):
    def refuse():
        raise BlockingIOError

    monkeypatch.setattr(os, "fork", refuse)
    assert set(processes([Computed("a", where), Computed("b", where)]).values()) == {os.getpid()}

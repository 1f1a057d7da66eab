"""Runs a command in a worker process, and kills it where no interrupt can reach.

A worker that is killed inside a step, or dies there, is followed by another with the journal so far
(see `rdverify.journal`). Outside any step, that is the end of the command, and it is undecided.
"""

import contextlib
import gc
import importlib
import math
import multiprocessing
import os
import signal
import sys
import time
from collections.abc import Iterator
from multiprocessing.connection import Connection
from typing import Any

import rdverify
from rdverify.cli.options import note
from rdverify.cli.streams import guarded_streams
from rdverify.cli.worker import BEAT_SECONDS, PROBE, Command, work
from rdverify.journal import Journal, Step

STALL_SECONDS = 30.0
# Time for a worker to stop by itself, which keeps its caches and lets it say what was left open.
_GRACE_SECONDS = 0.4
_TICK_SECONDS = 0.05
_SUSPECT_SECONDS = 2 * BEAT_SECONDS
_CLEAR_BAR = "\r\x1b[2K\x1b[?25h"


class _Forked:
    """A fork that ends as any Python does. One from `multiprocessing` would skip the exit handlers
    of the user's code, and lose what its files have buffered.
    """

    def __init__(self, pid: int) -> None:
        self.pid = pid
        self.exitcode: int | None = None

    def is_alive(self) -> bool:
        return not self._reap(os.WNOHANG)

    def join(self) -> None:
        self._reap(0)

    def kill(self) -> None:
        if self.is_alive():
            os.kill(self.pid, signal.SIGKILL)

    def _reap(self, options: int) -> bool:
        if self.exitcode is None:
            try:
                pid, status = os.waitpid(self.pid, options)
                self.exitcode = os.waitstatus_to_exitcode(status) if pid else None
            except ChildProcessError:  # whoever started us ignores SIGCHLD, so the status is lost
                self.exitcode = 1
        return self.exitcode is not None


def supervise(command: Command, words: list[str]) -> int:
    """The exit code of the command."""
    journal, patience = Journal(), _patience()
    while True:
        try:
            worker, line = _start(command, words, journal, patience)
        except KeyboardInterrupt:
            return 130
        except OSError:  # no process can be started here
            return command(words)
        try:
            with line:
                end = _watch(worker, line, journal, patience)
            if isinstance(end, int):
                worker.join()
                return end
        except KeyboardInterrupt:
            _interrupt(worker)
            return 130
        finally:
            _kill(worker)
        steps, reason = end
        if not steps:
            with guarded_streams():
                note(f"undecided: {reason}")
            return 3
        journal.began = {step.key: step.began for step in steps}
        journal.stopped[steps[-1].key] = reason
        journal.stopped |= {s.key: s.late for s in steps if s.deadline < time.monotonic()}


def _patience() -> float:
    try:
        seconds = float(os.environ.get("RDVERIFY_STALL_SECONDS", STALL_SECONDS))
    except ValueError:
        return STALL_SECONDS
    return seconds if seconds > 0 else math.inf


def _start(
    command: Command, words: list[str], journal: Journal, patience: float
) -> tuple[Any, Connection]:
    with _standard_descriptors_taken():
        ours, theirs = multiprocessing.Pipe(duplex=False)
    arguments = (command, words, theirs, journal, os.getpid(), patience)
    worker: Any
    if hasattr(os, "fork"):
        if journal.stopped:  # more workers may follow, and each would load it again
            importlib.import_module("sympy")
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()  # or each worker would write what is buffered again
        gc.freeze()  # a collection would copy every page, and slow both processes' exits
        if not (pid := os.fork()):
            ours.close()
            work(*arguments)
        worker = _Forked(pid)
    else:
        worker = multiprocessing.get_context("spawn").Process(target=work, args=arguments)
        worker.start()
    theirs.close()
    return worker, ours


def _standard_descriptors_taken() -> contextlib.ExitStack:
    """If a standard stream is closed, the pipe must not get its number."""
    stack = contextlib.ExitStack()
    for _ in range(3):
        stack.callback(os.close, os.open(os.devnull, os.O_RDONLY))
    return stack


def _watch(
    worker: Any, line: Connection, journal: Journal, patience: float
) -> int | tuple[list[Step], str]:
    """The exit code; or the steps that the worker was in, and why it goes no further."""
    steps: list[Step] = []
    quiet, is_up = 0.0, False
    names = iter(["verify", "latex_claim", "table", *dir(rdverify)])
    while True:
        try:
            if line.poll(_TICK_SECONDS):
                message, quiet, is_up = line.recv(), 0.0, True
                if isinstance(message, int):
                    return message
                if isinstance(message, tuple):
                    journal.results[message[0]] = message[1]
                elif message is not None:
                    steps = message
                if line.poll():
                    continue
            elif worker.is_alive() or line.poll():
                # Ticks are counted, since the clock also runs while the job is suspended.
                quiet += _TICK_SECONDS * is_up
            else:
                raise EOFError
        except (EOFError, OSError):
            worker.join()
            return steps, _death(worker.exitcode)
        if quiet > _SUSPECT_SECONDS and any(
            time.monotonic() < step.deadline < math.inf for step in steps
        ):
            _load_for_the_next_worker(names)
            if line.poll():
                continue
        for step in steps:
            if time.monotonic() > step.deadline + _GRACE_SECONDS:
                return steps, step.late
        allowed = steps[-1].patience if steps else patience
        # Not sooner, since a signal also wakes a call that is meant to sleep.
        if quiet > allowed / 2 and PROBE is not None and worker.is_alive():
            os.kill(worker.pid, PROBE)
        if quiet > allowed + BEAT_SECONDS:
            setting = "--time-limit" if steps else "RDVERIFY_STALL_SECONDS"
            return steps, (
                f"one call into SymPy or compiled code was stopped after {allowed:g} s "
                f"({setting} sets that limit)"
            )


def _load_for_the_next_worker(names: Iterator[str]) -> None:
    """The worker may have stalled. Its successor starts sooner for each name that it inherits."""
    if sys.platform == "linux":  # elsewhere NumPy's libraries may not survive a fork
        getattr(rdverify, next(names, "verify"))


def _death(code: int) -> str:
    _clear_bar()
    if code >= 0:
        return f"the worker process ended early, with status {code}"
    hint = ", perhaps for lack of memory" * (-code == signal.SIGKILL)
    return f"the worker process died ({signal.strsignal(-code)}{hint})"


def _interrupt(worker: Any) -> None:
    """Pass Ctrl-C on, and give the worker a moment to tidy up."""
    with contextlib.suppress(KeyboardInterrupt):
        if sys.platform != "win32" and worker.is_alive():
            os.kill(worker.pid, signal.SIGINT)
        deadline = time.monotonic() + 1
        while worker.is_alive() and time.monotonic() < deadline:
            time.sleep(_TICK_SECONDS / 5)


def _kill(worker: Any) -> None:
    if worker.is_alive():
        worker.kill()
        worker.join()
        _clear_bar()


def _clear_bar() -> None:
    """A worker that is gone leaves its progress bar on the terminal, and the cursor hidden."""
    if sys.stderr is not None and sys.stderr.isatty():
        print(_CLEAR_BAR, end="", file=sys.stderr, flush=True)

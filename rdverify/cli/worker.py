"""The process that runs a command, and that the supervisor may kill."""

import contextlib
import faulthandler
import io
import math
import os
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from types import FrameType
from typing import Any

from rdverify import journal
from rdverify.orphans import tie_to

Command = Callable[[list[str]], int]

BEAT_SECONDS = 0.2
# Asks a quiet worker for a beat. With no handler, this signal does nothing.
PROBE = getattr(signal, "SIGURG", None)
_ORPHAN_SECONDS = 5.0


def work(
    command: Command,
    words: list[str],
    line: Connection,
    earlier: journal.Journal,
    parent: int,
    patience: float,
) -> None:
    """Run the command, and end the process. It sends None as a beat, and last its exit code."""
    is_tied = tie_to(parent)
    watcher = _Watcher(line, None if is_tied else patience)
    if signal.getsignal(signal.SIGINT) != signal.SIG_IGN:
        signal.signal(signal.SIGINT, _interrupt_once)
    if PROBE is not None:
        signal.signal(PROBE, watcher.answer)
        signal.siginterrupt(PROBE, False)
    code = 130
    with contextlib.suppress(KeyboardInterrupt):
        journal.connect(watcher.send, earlier)
        sys.stdin = _standard_input()
        watcher.start()
        code = command(words)
    with journal.sending():
        watcher.send(code)
    sys.exit(code)


def _interrupt_once(number: int, frame: FrameType | None) -> None:
    """Ctrl-C arrives twice: from the terminal, and from the supervisor."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    raise KeyboardInterrupt


class _Watcher(threading.Thread):
    """Sends a beat unless the command is still in the same call into SymPy. A long call into C
    stops the beats too, since this thread then cannot run.

    With `patience`, the process is not tied to its parent, and has to end by itself without one.
    """

    def __init__(self, line: Connection, patience: float | None) -> None:
        super().__init__(daemon=True)
        self._line, self._patience = line, patience
        self._watched = threading.get_ident()
        self._steps: list[journal.Step] = []
        self._call: FrameType | None = None
        self._is_done = False
        self._nowhere = os.open(os.devnull, os.O_WRONLY)

    def send(self, message: object) -> None:
        if self._is_done:
            return
        self._is_done = isinstance(message, int)
        self._steps = list(message) if isinstance(message, list) else self._steps
        try:
            self._line.send(message)
        except OSError:  # the supervisor is gone
            os._exit(1)
        if self._patience is not None:
            self._set_fuse(self._steps[-1].patience if self._steps else self._patience)

    def _set_fuse(self, patience: float) -> None:
        """faulthandler's timer is the one that can end a process in the middle of a C call."""
        seconds = min([patience, *(step.deadline - time.monotonic() for step in self._steps)])
        if self._is_done or seconds > threading.TIMEOUT_MAX / 2:
            faulthandler.cancel_dump_traceback_later()
        else:
            seconds = max(seconds, 0) + _ORPHAN_SECONDS
            faulthandler.dump_traceback_later(seconds, exit=True, file=self._nowhere)

    def run(self) -> None:
        while not self._is_done:
            time.sleep(BEAT_SECONDS)
            self._beat(lambda: sys._current_frames().get(self._watched))

    def answer(self, number: int, frame: FrameType | None) -> None:
        """Beat on the command's own thread. On a busy machine it can starve this one for seconds,
        if it keeps dropping and taking Python's lock, as imports do.
        """
        if not journal.sending().locked():
            self._beat(lambda: frame)

    def _beat(self, frame: Callable[[], FrameType | None]) -> None:
        is_patient = any(step.patience == math.inf for step in self._steps[-1:])
        before, self._call = self._call, None if is_patient else _sympy_call(frame())
        if self._call is None or self._call is not before:
            with journal.sending():
                self.send(None)


def _sympy_call(frame: FrameType | None) -> FrameType | None:
    """The outermost frame in SymPy, unless SymPy is loading a module."""
    found, is_loading = None, False
    while frame is not None:
        if str(frame.f_globals.get("__name__")).startswith("sympy."):
            found, is_loading = frame, is_loading or frame.f_code.co_name == "<module>"
        frame = frame.f_back
    return None if is_loading else found


class _RecordedInput(io.RawIOBase):
    """A pipe or a terminal that a later worker reads again from its start."""

    name = "<stdin>"

    def __init__(self) -> None:
        self._count, self._left = 0, b""

    def readable(self) -> bool:
        return True

    def fileno(self) -> int:
        return 0

    def isatty(self) -> bool:
        return os.isatty(0)

    def readinto(self, buffer: Any) -> int:
        if not self._left:
            self._count += 1
            key = f"stdin#{self._count}"
            if (found := journal.recall(key)) is None:
                found = os.read(0, len(buffer))
                journal.record(key, found)
            self._left = found
        taken, self._left = self._left[: len(buffer)], self._left[len(buffer) :]
        buffer[: len(taken)] = taken
        return len(taken)


def _standard_input() -> Any:
    """A spawned process starts with `sys.stdin` closed, though the descriptor is still open."""
    given = sys.__stdin__
    if given is None:
        return None
    raw: io.RawIOBase = _RecordedInput()
    if stat.S_ISREG(os.fstat(0).st_mode):
        raw = io.FileIO(0, closefd=False)
        raw.seek(journal.once("stdin", raw.tell))
    return io.TextIOWrapper(io.BufferedReader(raw), given.encoding, given.errors)

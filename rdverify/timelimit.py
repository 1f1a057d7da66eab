"""A time limit that interrupts running Python code, in any thread and on any platform."""

import ctypes
import math
import os
import queue
import threading
import time
from collections.abc import Callable
from contextvars import ContextVar
from typing import TypeVar

from rdverify import journal
from rdverify.errors import OutOfTimeError
from rdverify.turns import restorer

__all__ = ["OutOfTimeError", "interrupt", "within"]

T = TypeVar("T")

_TICK_SECONDS = 0.02
_SAME_SECONDS = 0.01
_OUTER: ContextVar[tuple[float, str]] = ContextVar("outer limit", default=(math.inf, ""))


def interrupt(thread: int, exception: type[BaseException]) -> None:
    """Raise an exception in a thread, at its next bytecode."""
    ctypes.pythonapi.PyThreadState_SetAsyncExc(ctypes.c_ulong(thread), ctypes.py_object(exception))


class _Watchdog:
    """One thread for all limits. A thread that is still starting has its parent's id, and would
    take an interrupt meant for the parent; so none is started while a limit may be running out.
    """

    def __init__(self) -> None:
        self.limits: dict[type[BaseException], tuple[int, float]] = {}
        self.wake: queue.SimpleQueue[None] = queue.SimpleQueue()
        threading.Thread(target=self._watch, daemon=True).start()

    def _watch(self) -> None:
        while True:
            self.wake.get()
            while self.limits:
                time.sleep(_TICK_SECONDS)
                # This repeats at each tick, since a finalizer may swallow one interrupt. The
                # outermost limit comes last, so that its interrupt is the one that stands.
                with journal.sending():
                    for exception, (thread, deadline) in reversed(self.limits.copy().items()):
                        if time.monotonic() > deadline:
                            interrupt(thread, exception)


_WATCHDOGS: dict[int, _Watchdog] = {}


def _watchdog() -> _Watchdog:
    if os.getpid() not in _WATCHDOGS:  # a forked process does not inherit the thread
        with journal.sending():
            if os.getpid() not in _WATCHDOGS:
                _WATCHDOGS[os.getpid()] = _Watchdog()
    return _WATCHDOGS[os.getpid()]


def within(
    seconds: float,
    work: Callable[[], T],
    *,
    extra: float = 0.0,
    patience: float = math.inf,
    key: str | None = None,
) -> T:
    """Run `work`, or stop it after `seconds` (and `extra`) and raise `OutOfTimeError`.

    The interrupt arrives between two bytecodes, so one long call into C delays it. On the command
    line the supervisor then kills this process, and the next one raises the error here at once. It
    does the same if the process dies, or if one call into C or SymPy outlasts `patience`.
    """

    class Interrupt(BaseException):
        """Passes through ``except Exception``, and through the limits nested in this one."""

    if key is None:
        key = journal.new_key(getattr(work, "__qualname__", "work"))
    began, seconds = journal.began(key), max(seconds, 0)
    # Work that is given the rest of an outer limit is stopped in the name of that limit.
    end, late = _OUTER.get()
    if end > began + seconds + _SAME_SECONDS or end == math.inf:
        end, late = began + seconds, f"stopped at the time limit of {seconds:.4g} s"
    step = journal.Step(key, began, began + seconds + extra, patience, late)
    watchdog, restore, token = _watchdog(), restorer(), _OUTER.set((end, late))
    try:
        try:
            journal.enter(step)
            if step.deadline < math.inf:
                watchdog.limits[Interrupt] = threading.get_ident(), step.deadline
                watchdog.wake.put(None)
            return work()
        finally:
            watchdog.limits.pop(Interrupt, None)
            with journal.sending():  # an interrupt already on its way lands here, inside the try
                pass
            _land()
    except Interrupt:
        watchdog.limits.pop(Interrupt, None)
        restore()
        raise OutOfTimeError(late) from None
    finally:
        _OUTER.reset(token)
        journal.leave(step)


def _land() -> None:
    """Python looks for an interrupt on entering a function."""

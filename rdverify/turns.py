"""Threads take turns at exact work.

Arb and mpmath each keep one precision for the whole process, SymPy changes mpmath's as it goes, and
cached roots are refined in place. So one thread at a time has the turn, and when it gives the turn
back, Arb's precision is as it found it. No module takes the turn as it is imported: the thread that
has the turn may be waiting for that import.

An interrupt can land between any two bytecodes. Only the outermost block touches the lock, so a
nested one that is cut short leaks nothing, and `restorer` mends what a time limit cuts short.
"""

import contextlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from typing import Any

from flint import ctx

_USUAL_BITS = 53
_WAIT_SECONDS = 0.05


class _Turn:
    def __init__(self) -> None:
        # Never taken twice: it is an RLock because that knows its owner.
        self._lock: Any = threading.RLock()
        self._bits_outside: int | None = None

    def is_mine(self) -> bool:
        return bool(self._lock._is_owned())

    def take(self) -> None:
        while not self._lock.acquire(timeout=_WAIT_SECONDS):  # an interrupt lands between waits
            pass
        self._bits_outside = ctx.prec

    def give_back(self) -> None:
        if self.is_mine():
            try:
                self._put_back_precision()
            finally:
                self._lock.release()

    def after_fork(self) -> None:
        """The thread that had the turn may not exist in the new process."""
        if not self.is_mine():
            self._put_back_precision()
            self._lock = threading.RLock()

    def _put_back_precision(self) -> None:
        if self._bits_outside is not None:
            ctx.prec, self._bits_outside = self._bits_outside, None


_TURN = _Turn()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_TURN.after_fork)


class turn:
    """A block in which this thread has the turn, and Arb works at `bits` bits.

    It is no generator, since one that an interrupt left open would close at some later time.
    Other threads wait meanwhile, so never yield from inside the block.
    """

    __slots__ = ("_before", "_bits")

    def __init__(self, bits: int = _USUAL_BITS) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        if _TURN.is_mine():
            self._before: int | None = ctx.prec
            ctx.prec = self._bits
            return
        self._before = None
        try:
            _TURN.take()
            ctx.prec = self._bits
        except BaseException:
            _TURN.give_back()
            raise

    def __exit__(self, *raised: object) -> None:
        if self._before is None:
            _TURN.give_back()
        elif _TURN.is_mine():
            ctx.prec = self._before


working_precision = turn


@contextlib.contextmanager
def aside() -> Iterator[None]:
    """Let other threads have the turn, during a wait or during work in float64."""
    restore = restorer()
    _TURN.give_back()
    try:
        yield
    finally:
        restore()


def restorer() -> Callable[[], None]:
    """A function that puts the turn and the precisions back as they are now."""
    if not _TURN.is_mine():
        return _TURN.give_back
    mpmath = sys.modules.get("mpmath")
    bits, mpmath_bits = ctx.prec, mpmath and mpmath.mp.prec

    def restore() -> None:
        if not _TURN.is_mine():
            _TURN.take()
        ctx.prec = bits
        if mpmath:
            mpmath.mp.prec = mpmath_bits

    return restore

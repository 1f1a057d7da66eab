"""Calling the user's quantizer so that whatever it does wrong is a finding."""

import contextlib
import queue
import threading
import time
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.testing.adapters import Quantizer
from rdverify.timelimit import interrupt
from rdverify.turns import aside


class Fault(Exception):
    """The subject did something wrong on this input, at `place` if one value shows it."""

    def __init__(self, message: str, place: int | None = None) -> None:
        super().__init__(message)
        self.place = place


class Refusal(Fault):
    """The subject raised an exception."""


class Hung(BaseException):
    """The subject did not return. This passes through Hypothesis, which would call it again."""

    def __init__(self, given: Any, seconds: float) -> None:
        self.given, self.seconds = given, seconds


class Subject:
    """Runs the quantizer on a thread of its own, which can be left behind if it hangs.

    With `row`, it is given a matrix with rows of that length, where -1 stands for a single row.
    """

    def __init__(self, quantize: Quantizer, timeout: float) -> None:
        self._quantize, self.timeout = quantize, timeout
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[bool, Any]] = queue.SimpleQueue()
        self._worker: threading.Thread | None = None
        self._compiled: set[tuple[Any, ...]] = set()
        self.row: int | None = None
        self.hang: Hung | None = None

    def __call__(self, x: Any) -> Floats:
        return self.in_place(x.copy())

    def strided(self, x: Any) -> Floats:
        """The reconstruction of a view of `x`, with other values between its own in memory."""
        spaced = np.repeat(x, 2)
        spaced[1::2] = (-0.375 * x[::-1].astype(np.float64)).astype(x.dtype)
        return self.in_place(spaced[::2])

    def in_place(self, x: Any) -> Floats:
        """The reconstruction of `x` itself, which the subject may then have changed."""
        given = x if self.row is None else x.reshape((1, -1) if self.row < 0 else (-1, self.row))
        # A new dtype, shape or layout may have to be compiled, and must then be quick.
        form, began = (given.dtype, given.shape, given.strides), time.monotonic()
        is_new = form not in self._compiled
        self._compiled.add(form)
        returned, value = self._answer(given, 10 * self.timeout + 5 if is_new else self.timeout)
        if is_new and time.monotonic() - began > self.timeout:
            self._answer(given.copy() if given.flags.c_contiguous else given, self.timeout)
        if not returned:
            raise Refusal(f"it raised {type(value).__name__}: {' '.join(str(value).split())[:200]}")
        return _as_output(value, given.shape).ravel()

    def _answer(self, x: Any, seconds: float) -> tuple[bool, Any]:
        if self.hang is not None:
            raise self.hang
        if self._worker is None:
            self._worker = threading.Thread(target=self._serve, daemon=True)
            self._worker.start()
        self._requests.put(x)
        try:
            with aside():  # the subject may itself call rdverify
                return self._replies.get(timeout=seconds)
        except queue.Empty:
            self.hang = Hung(x.ravel(), seconds)
            interrupt(self._worker.ident or 0, SystemExit)
            raise self.hang from None

    def close(self) -> None:
        if self._worker is not None:
            self._requests.put(None)
            self._worker = None

    def _serve(self) -> None:
        with contextlib.suppress(SystemExit), np.errstate(all="ignore"):
            while (x := self._requests.get()) is not None:
                try:
                    self._replies.put((True, self._quantize(x)))
                except BaseException as error:
                    self._replies.put((False, error))


def _as_output(value: Any, shape: tuple[int, ...]) -> Floats:
    try:
        array = np.asarray(value)
        if array.dtype.kind in "OUSc":
            raise TypeError
        output = array.astype(np.float64)
    except Exception:
        raise Fault(f"it returned a {type(value).__name__}, not an array of real numbers") from None
    if output.shape != shape:
        raise Fault(f"it returned shape {output.shape}; expected {shape}")
    return output

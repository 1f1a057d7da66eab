"""Calling the user's quantizer so that whatever it does wrong is a finding."""

import contextlib
import queue
import random
import sys
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.testing.adapters import Quantizer
from rdverify.timelimit import interrupt
from rdverify.turns import aside


class Fault(Exception):
    """The subject did something wrong on this input."""


class Hung(BaseException):
    """The subject did not return. This passes through Hypothesis, which would call it again."""

    def __init__(self, given: Any) -> None:
        self.given = given


class Subject:
    """Runs the quantizer on a thread of its own, which can be left behind if it hangs."""

    def __init__(self, quantize: Quantizer, timeout: float) -> None:
        self._quantize, self.timeout = quantize, timeout
        self._requests: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._replies: queue.SimpleQueue[tuple[bool, Any]] = queue.SimpleQueue()
        self._worker: threading.Thread | None = None
        self.has_hung = False

    def __call__(self, x: Any) -> Floats:
        return self.in_place(x.copy())

    def in_place(self, x: Any) -> Floats:
        """The reconstruction of `x` itself, which the subject may then have changed."""
        if self._worker is None:
            self._worker = threading.Thread(target=self._serve, daemon=True)
            self._worker.start()
        self._requests.put(x)
        try:
            with aside():  # the subject may itself call rdverify
                returned, value = self._replies.get(timeout=self.timeout)
        except queue.Empty:
            self.has_hung = True
            interrupt(self._worker.ident or 0, SystemExit)
            raise Hung(x) from None
        if not returned:
            raise Fault(f"it raised {type(value).__name__}: {' '.join(str(value).split())[:200]}")
        return _as_output(value, x.shape)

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


@contextlib.contextmanager
def seeded_globals(seed: int) -> Iterator[None]:
    """Seed the global generators that a subject may use, and put them back afterwards."""
    legacy: Any = np.random.mtrand._rand
    states = random.getstate(), legacy.get_state()
    torch = sys.modules.get("torch")
    with torch.random.fork_rng(devices=[]) if torch else contextlib.nullcontext():
        random.seed(seed)
        legacy.seed(seed % 2**32)
        if torch:
            torch.default_generator.manual_seed(seed)
        try:
            yield
        finally:
            random.setstate(states[0])
            legacy.set_state(states[1])

"""Arb's working precision, which python-flint keeps as one value for the whole process."""

import contextlib
import threading
from collections.abc import Iterator

from flint import ctx

_TURN = threading.RLock()


@contextlib.contextmanager
def working_precision(bits: int) -> Iterator[None]:
    """Work at `bits` bits. Other threads wait their turn."""
    with _TURN, ctx.workprec(bits):
        yield

"""One time limit for a claim: its reading, its check and its explanation."""

import contextlib
import math
from collections.abc import Iterator
from contextvars import ContextVar

from rdverify.errors import InputError


class DefaultLimit(float):
    """The limit that nobody asked for. It covers proofs, and leaves sampling and training alone."""


PROOF_SECONDS = DefaultLimit(20)
# A claim's own limits are given time to end first, since they say more about what was left open.
EXTRA_SECONDS = 0.4

_READING: ContextVar[float | None] = ContextVar("reading", default=None)


def checked_limit(time_limit: float) -> float:
    """The seconds for each claim."""
    if not (isinstance(time_limit, int | float) and 0 < time_limit < math.inf):
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit}")
    return time_limit


@contextlib.contextmanager
def reading_limit(seconds: float | None) -> Iterator[None]:
    """Each claim that is made in this block must be read in so many seconds, if any are given."""
    token = _READING.set(seconds)
    try:
        yield
    finally:
        _READING.reset(token)


def seconds_for_reading() -> float | None:
    return _READING.get()

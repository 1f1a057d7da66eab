"""A worker's line to the supervisor that can kill it.

The worker says which steps it is in, and records what it finishes. If it is killed, the next worker
runs the same command with the journal: it recalls what was finished, and fails at once in the step
that was stopped. In any other process or thread, all of this does nothing.
"""

import os
import pickle
import threading
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from rdverify.errors import OutOfTimeError

T = TypeVar("T")


class Step(NamedTuple):
    """`patience` is for one call into C or SymPy. `late` is what to say at the `deadline`."""

    key: str
    began: float
    deadline: float
    patience: float
    late: str


@dataclass
class Journal:
    """By the key of a step: its pickled result, why it was stopped, and when it first began."""

    results: dict[str, bytes] = field(default_factory=dict)
    stopped: dict[str, str] = field(default_factory=dict)
    began: dict[str, float] = field(default_factory=dict)


@dataclass
class _Line:
    send: Callable[[object], None]
    journal: Journal
    thread: int = field(default_factory=threading.get_ident)
    steps: list[Step] = field(default_factory=list)
    labels: Counter[str] = field(default_factory=Counter)


_line: _Line | None = None
_sending = threading.Lock()


def _after_fork() -> None:
    global _line, _sending
    _line, _sending = None, threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


def sending() -> threading.Lock:
    """Held to send a message or an interrupt, so that no interrupt cuts a message in two."""
    return _sending


def connect(send: Callable[[object], None], journal: Journal) -> None:
    """Make this thread a worker's. It sends lists of open steps, and (key, result) pairs."""
    global _line
    _line = _Line(send, journal)


def is_worker() -> bool:
    return _own_line() is not None


def _own_line() -> _Line | None:
    return _line if _line and _line.thread == threading.get_ident() else None


def new_key(label: str) -> str:
    """A name for the next step with this label, which is the same in every worker."""
    if (line := _own_line()) is None:
        return ""
    path = f"{line.steps[-1].key if line.steps else ''}/{label}"
    line.labels[path] += 1
    return f"{path}#{line.labels[path]}"


def began(key: str) -> float:
    """Now, or when the step began in the worker that was killed inside it."""
    line = _own_line()
    return line.journal.began.get(key, time.monotonic()) if line else time.monotonic()


def enter(step: Step) -> None:
    """Raises `OutOfTimeError` if an earlier worker was stopped in this step."""
    if line := _own_line():
        if step.key in line.journal.stopped:
            raise OutOfTimeError(line.journal.stopped[step.key])
        with _sending:
            line.steps.append(step)
            line.send(line.steps)


def leave(step: Step) -> None:
    """Also leaves the steps inside it that an interrupt left open."""
    if (line := _own_line()) and step in line.steps:
        with _sending:
            del line.steps[line.steps.index(step) :]
            line.send(line.steps)


def record(key: str, value: object) -> None:
    """Keep a value for later workers. One that cannot be pickled is computed again."""
    if line := _own_line():
        try:
            data = pickle.dumps(value)
            pickle.loads(data)
        except Exception:
            return
        with _sending:
            line.send((key, data))


def recall(key: str) -> Any:
    """What an earlier worker recorded, or None."""
    line = _own_line()
    data = line and line.journal.results.get(key)
    return pickle.loads(data) if data else None


def once(label: str, work: Callable[[], T]) -> T:
    """The result of work that a later worker should not, or could not, do again."""
    key = new_key(label)
    found: tuple[T] | None = recall(key)
    if found is None:
        found = (work(),)
        record(key, found)
    return found[0]

"""A second process that checks the last claims while this one checks the first.

It takes the `Computed` claims at the end of the list, backwards, until the two meet. Each must give
the same outcome in any process and any order. A claim that the second process does not finish is
checked here as usual, so it can only save time.
"""

import contextlib
import mmap
import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import takewhile
from multiprocessing.connection import Connection

from rdverify import journal
from rdverify.claims.allowance import DefaultLimit
from rdverify.claims.claim import Claim, Computed, Effort
from rdverify.claims.verdict import Outcome
from rdverify.orphans import tie_to


@contextlib.contextmanager
def checked_ahead(claims: Sequence[Claim], effort: Effort) -> Iterator[Sequence[Claim]]:
    """The claims, to be checked in their order."""
    last = [
        c
        for c in takewhile(lambda c: type(c) is Computed, claims[:0:-1])
        if isinstance(c, Computed)
    ]
    with contextlib.ExitStack() as stack:
        if last and _may_fork(effort):
            with contextlib.suppress(OSError):  # no process can be started here
                second = _Second(last, effort, stack)
                waiting = [
                    replace(c, decide=partial(second.outcome, k)) for k, c in enumerate(last)
                ]
                claims = [*claims[: -len(last)], *reversed(waiting)]
        yield claims


def _may_fork(effort: Effort) -> bool:
    """A caller's own process is never forked, and NumPy's libraries survive it only on Linux."""
    return (
        sys.platform == "linux"
        and journal.is_worker()
        and len(os.sched_getaffinity(0)) > 1
        and isinstance(effort.time_limit, DefaultLimit)  # the supervisor watches one process
    )


class _Second:
    def __init__(self, claims: list[Computed], effort: Effort, stack: contextlib.ExitStack) -> None:
        self._claims = claims
        self._outcomes: list[Outcome] = []
        # Shared. If both processes begin a claim at once, the work is merely done twice.
        self._is_begun = stack.enter_context(mmap.mmap(-1, len(claims)))
        self._line, theirs = map(stack.enter_context, multiprocessing.Pipe(duplex=False))
        parent = os.getpid()
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            pid = (
                os.fork()
            )  # the worker's other threads only keep time, and their locks are renewed
        if not pid:
            try:
                signal.signal(signal.SIGINT, signal.SIG_IGN)
                if tie_to(parent):
                    self._work(effort, theirs)
            finally:
                os._exit(0)
        stack.callback(_end, pid)
        theirs.close()

    def outcome(self, k: int, effort: Effort) -> Outcome:
        if not self._begin(k):
            with contextlib.suppress(EOFError, OSError):
                while len(self._outcomes) <= k:
                    self._outcomes.append(self._line.recv())
                return self._outcomes[k]
        return self._claims[k].decide(effort)

    def _work(self, effort: Effort, line: Connection) -> None:
        for k, claim in enumerate(self._claims):
            if not self._begin(k):
                return
            line.send(claim.check(effort))

    def _begin(self, k: int) -> bool:
        """Whether the claim was still to be had."""
        is_free = not self._is_begun[k]
        self._is_begun[k] = 1
        return is_free


def _end(pid: int) -> None:
    with contextlib.suppress(ChildProcessError):  # SIGCHLD is ignored, and it is gone already
        if not os.waitpid(pid, os.WNOHANG)[0]:
            os.kill(pid, signal.SIGKILL)
            os.waitpid(pid, 0)

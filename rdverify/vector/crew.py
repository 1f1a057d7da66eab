"""Threads that share out a list of jobs with their caller.

They are plain threads, because Numba's own pools are not safe under fork or concurrent callers.
"""

from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from typing import TypeVar

T = TypeVar("T")


class Crew:
    """A round lasts milliseconds, so the threads are kept between rounds. They end with it."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(max(1, size - 1))

    def run(self, jobs: Sequence[Callable[[], T]], workers: int) -> list[T]:
        if (workers := min(workers, len(jobs))) == 1:
            return [job() for job in jobs]
        waiting = deque(enumerate(jobs))
        results: dict[int, T] = {}

        def take_next() -> tuple[int, Callable[[], T]] | None:
            with suppress(IndexError):
                return waiting.popleft()
            return None

        def work() -> None:
            for place, job in iter(take_next, None):
                results[place] = job()

        helpers = [self._pool.submit(work) for _ in range(workers - 1)]
        try:
            work()
        finally:
            waiting.clear()
            started = [helper for helper in helpers if not helper.cancel()]
            wait(started)
        for helper in started:
            helper.result()
        return [results[place] for place in range(len(jobs))]

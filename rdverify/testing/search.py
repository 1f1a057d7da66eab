"""Searching for an input that fails, making it small, and writing it down."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import hypothesis
import numpy as np
from hypothesis import strategies as st

from rdverify.turns import aside

_LONGEST_SHOWN = 24


def search(
    strategy: st.SearchStrategy[Any], fails: Callable[[Any], bool], seed: int, examples: int
) -> None:
    """Call `fails` on drawn inputs and, once it is true, on ever simpler ones."""
    if hypothesis.currently_in_test_context():
        # Hypothesis refuses a search inside the user's own, but keeps those of two threads apart.
        with aside(), ThreadPoolExecutor(1) as pool:
            return pool.submit(search, strategy, fails, seed, examples).result()

    class FoundError(Exception):
        pass

    @hypothesis.seed(seed)
    @hypothesis.settings(
        hypothesis.settings.get_profile("default"),
        max_examples=examples,
        deadline=None,
        database=None,
        derandomize=False,
        phases=[hypothesis.Phase.generate, hypothesis.Phase.shrink],
        suppress_health_check=list(hypothesis.HealthCheck),
        verbosity=hypothesis.Verbosity.quiet,
        report_multiple_bugs=False,
    )
    @hypothesis.given(strategy)
    def attempt(drawn: Any) -> None:
        if fails(drawn):
            raise FoundError

    # A random subject may not fail twice on one input; the caller has seen the failure anyway.
    with contextlib.suppress(FoundError, hypothesis.errors.Flaky):
        attempt()


def cut_down(x: Any, fails: Callable[[Any], bool], place: int | None, block: int | None) -> None:
    """Delete stretches and drop digits. Hypothesis cannot, where a long vector came from a seed."""
    if place is not None:
        x = next((cut for cut in _around(x, place, block) if len(cut) < len(x) and fails(cut)), x)
    size = len(x) // 2
    while size and len(x) // size <= 64:
        cuts = (np.delete(x, slice(k, k + size)) for k in range(0, len(x), size))
        shorter = next((cut for cut in cuts if len(cut) and fails(cut)), None)
        x, size = (x, size // 2) if shorter is None else (shorter, size)
    for digits in (1, 2, 3):
        if fails(np.array([float(f"{float(value):.{digits}g}") for value in x]).astype(x.dtype)):
            break


def _around(x: Any, place: int, block: int | None) -> Iterator[Any]:
    """The value that went wrong, with ever more of what may set its scale."""
    size, sizes = block or len(x), np.abs(x.astype(np.float64))
    start = place - place % size
    pair = x[sorted({start + int(sizes[start : start + size].argmax()), place})]
    yield from (x[place : place + 1], pair, x[start : start + size])
    if block:
        yield np.concatenate([x[[sizes.argmax()]], np.zeros(block - 1, x.dtype), pair])


def as_code(x: Any) -> str:
    """Python that makes the array again, if it is short."""
    values, name = [float(str(value)) for value in x[: 1 << 17]], x.dtype.name
    if len(values) == len(x) > 1 and len(set(values)) == 1:
        return f'np.full({len(x)}, {values[0]}, "{name}")'
    if len(x) <= _LONGEST_SHOWN:
        return f'np.array({values}, "{name}")'
    if len(places := np.flatnonzero(x != 0)) and places[-1] - places[0] < _LONGEST_SHOWN:
        core = [float(str(value)) for value in x[places[0] : places[-1] + 1]]
        return f'np.pad(np.array({core}, "{name}"), ({places[0]}, {len(x) - 1 - places[-1]}))'
    return f"{len(x)} values, from {values[:4]}"

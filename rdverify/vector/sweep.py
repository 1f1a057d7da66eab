"""`sweep`: many vector designs on any executor, each kept on disk as it finishes."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor, Future, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from rdverify.boundary import concurrent
from rdverify.errors import InputError
from rdverify.files import PathLike, write_whole
from rdverify.model.sources import find_source
from rdverify.output.document import Block, Column, Grid, Paragraph
from rdverify.output.progress import Progress, no_progress
from rdverify.output.result import Result
from rdverify.scalar.goals import float_sigma, goal_of
from rdverify.symbolic.numbers import Number, exact_list, show, whole
from rdverify.vector.limits import MAX_DIM

FORMAT_VERSION = 1
# Part of each cached point's key. Change it, to any new text, whenever a request would train to
# other numbers; tests/vector/test_sweep.py notices if that is forgotten.
TRAINER_VERSION = "30d2aad87c027df3"
MAX_POINTS = 10_000
_COLUMNS = ("dim", "lambda", "cells", "rate", "distortion", "distortion_low", "distortion_high")


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """Each of `points` is the JSON object of one vector design. `reused` came from the cache."""

    points: tuple[dict[str, Any], ...]
    reused: int

    def to_dict(self) -> dict[str, Any]:
        return {"format_version": FORMAT_VERSION, "points": self.points}

    def _blocks(self) -> Sequence[Block]:
        rows = [
            (
                p["dim"],
                p["lambda"],
                len(p["codebook"]),
                p["rate"],
                p["distortion"],
                *p["distortion_interval"],
            )
            for p in self.points
        ]
        caption = "CLG designs, scored per component on fresh samples; the interval is 99%."
        return [Paragraph(caption), Grid([Column(key) for key in _COLUMNS], rows)]

    def _notes(self) -> Sequence[str]:
        own = [
            f"dim {point['dim']}, lambda {point['lambda']:g}: {note}"
            for point in self.points
            for note in point["notes"]
        ]
        cached = f"{self.reused} of {len(self.points)} points came from the cache"
        return [*own, *[cached] * bool(self.reused)]


@concurrent
def sweep(
    dim: Number | Iterable[Number],
    lam: Number | Iterable[Number],
    *,
    levels: int | None = None,
    source: str = "gaussian",
    seed: int = 0,
    effort: float = 1.0,
    cache: PathLike | None = None,
    executor: Executor | None = None,
    progress: Progress = no_progress,
) -> Sweep:
    """Train a vector quantizer for each dimension and each lambda, at sigma = 1.

    With `cache`, a folder, finished points are kept and a stopped sweep resumes. Any
    `concurrent.futures` executor gives the same numbers as none.
    """
    dims = [whole(int(n) if n.is_Integer else n, "dim", 2, MAX_DIM) for n in exact_list(dim, "dim")]
    lambdas = exact_list(lam, "lambda")
    if min(lambdas) < 0 or (min(lambdas) == 0 and levels is None):
        raise InputError("each lambda must be above 0, or at least 0 if the levels are given")
    if len(dims) * len(lambdas) > MAX_POINTS:
        raise InputError(f"the sweep has more points than the limit of {MAX_POINTS:,}")
    shared = {
        "levels": levels,
        "source": find_source(source).name,
        "seed": seed,
        "effort": float(effort),
    }
    requests = [{"dim": n, "lam": show(value), **shared} for n in dims for value in lambdas]
    return run_designs(requests, cache, executor, progress)


def run_designs(
    requests: Sequence[Mapping[str, Any]],
    folder: PathLike | None,
    executor: Executor | None,
    progress: Progress,
) -> Sweep:
    """Each request holds the arguments of one call of `design`."""
    store = None if folder is None else _Store(folder)
    done = {k: point for k, asked in enumerate(requests) if store and (point := store.get(asked))}
    reused, pending = len(done), [k for k in range(len(requests)) if k not in done]

    def finish(k: int, point: dict[str, Any]) -> None:
        done[k] = point
        if store:
            store.put(requests[k], point)
        progress(len(done), len(requests), f"N = {point['dim']}, lambda = {point['lambda']:.3g}")

    progress(len(done), len(requests), "training")
    if executor is None:
        for k in pending:
            finish(k, train_point(requests[k]))
    else:
        futures: dict[Future[dict[str, Any]], int] = {
            executor.submit(train_point, requests[k]): k for k in pending
        }
        try:
            for future in as_completed(futures):
                finish(futures[future], future.result())
        finally:
            for future in futures:
                future.cancel()
    return Sweep(tuple(done[k] for k in range(len(requests))), reused)


def train_point(request: Mapping[str, Any]) -> dict[str, Any]:
    from rdverify.vector.design import trained_design  # a sweep from the cache needs no Numba

    rest = dict(request)
    goal = goal_of(rest.pop("lam", None), None, rest.pop("distortion", None), float_sigma(1))
    source = find_source(rest.pop("source", "gaussian"))
    trained = trained_design(rest.pop("levels", None), goal, source, **rest)
    point: dict[str, Any] = json.loads(trained.render("json"))
    return point


class _Store:
    def __init__(self, folder: PathLike) -> None:
        self._folder = Path(folder)
        try:
            os.makedirs(self._folder, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot use {folder} as the cache: {error.strerror}") from None

    def _entry(self, request: Mapping[str, Any]) -> tuple[Path, dict[str, Any]]:
        key = {**request, "trainer": TRAINER_VERSION, "numpy": np.__version__}
        digest = hashlib.sha256(json.dumps(key, sort_keys=True).encode()).hexdigest()
        return self._folder / f"{digest[:24]}.json", key

    def get(self, request: Mapping[str, Any]) -> dict[str, Any] | None:
        """A damaged or foreign file counts as missing, and is written anew."""
        path, key = self._entry(request)
        try:
            saved = json.loads(path.read_bytes())
            return (
                saved["point"]
                if (saved["format_version"], saved["key"]) == (FORMAT_VERSION, key)
                else None
            )
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def put(self, request: Mapping[str, Any], point: dict[str, Any]) -> None:
        path, key = self._entry(request)
        saved = {"format_version": FORMAT_VERSION, "key": key, "point": point}
        write_whole(path, json.dumps(saved))

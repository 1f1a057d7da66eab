"""Designing a vector quantizer: train it on a source or on data, and score it on other vectors."""

import os
from typing import Any

import numpy as np

from rdverify.errors import InputError
from rdverify.model.source import Source
from rdverify.npy import map_array
from rdverify.output.progress import Progress, no_progress
from rdverify.scalar.goals import Goal
from rdverify.symbolic.numbers import whole
from rdverify.vector.limits import MAX_CELLS, MAX_CODEBOOK_VALUES, MAX_DIM
from rdverify.vector.result import VectorDesign
from rdverify.vector.scoring import score, scoring_count
from rdverify.vector.supply import Drawn, Held
from rdverify.vector.training import Trained, Trainer


def trained_design(
    levels: int | None,
    goal: Goal | None,
    source: Source,
    sigma: float = 1.0,
    dim: int | None = None,
    data: Any = None,
    seed: int = 0,
    effort: float = 1.0,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> VectorDesign:
    if data is not None and (sigma != 1 or source.name != "gaussian"):
        raise InputError("the data has its own distribution: leave out the source and sigma")
    if not 0.01 <= effort <= 100:
        raise InputError(f"effort must be from 0.01 to 100, not {effort}")
    seed = whole(seed, "seed", 0, 2**63)
    threads = None if threads is None else whole(threads, "threads", 1, 4096)
    supply = (
        Drawn(source, dim or 1, seed, threads)
        if data is None
        else Held(_vectors(data, dim), seed, threads)
    )
    most = min(MAX_CELLS, MAX_CODEBOOK_VALUES // supply.dim)
    cells = None if levels is None else whole(levels, "levels", 1, most)
    trainer = Trainer(supply, seed, effort, progress)
    if goal is None or goal.kind == "lambda":
        trained = trainer.at_lambda(goal.value if goal else 0.0, cells)
    else:
        trained = trainer.at_budget(goal.kind, goal.value, cells)
    if data is None:
        return _scored(trainer, trained, source.name, sigma)
    return _scored(trainer, trained, "data", None)


def _vectors(data: Any, dim: int | None) -> Any:
    """Rows are vectors. With `dim`, a 1-D array is cut into vectors of that length."""
    array = map_array(data) if isinstance(data, str | os.PathLike) else np.asarray(data)
    if array.ndim == 1 and dim and array.size % dim == 0:
        return array.reshape(-1, dim)
    if dim and array.shape[1:] != (dim,):
        raise InputError(f"data of shape {array.shape} does not hold vectors of {dim}")
    if array.ndim == 2 and array.shape[1] > MAX_DIM:
        raise InputError(f"the data's vectors are longer than the limit of {MAX_DIM:,}")
    return array


def _scored(trainer: Trainer, trained: Trained, source: str, sigma: float | None) -> VectorDesign:
    result, scale = trained.result, sigma or 1.0
    order = np.argsort(-result.probabilities, kind="stable")
    codebook, p = result.codebook[order], result.probabilities[order]
    trainer.progress(1, 1, "scoring")
    count = int(scoring_count(*codebook.shape) * min(max(trainer.effort, 1 / 16), 1))
    found = score(trainer.supply, codebook, p, trained.lam, count)
    low, high = found.distortion_interval()
    notes = trained.notes
    if found.distortion > 1.02 * result.distortion and low > result.distortion:
        notes += (
            f"training error was {result.distortion * scale**2:.4g}: "
            "more data or fewer cells would close the gap",
        )
    return VectorDesign(
        source,
        sigma,
        codebook * scale,
        -np.log2(p) + 0.0,
        found.probabilities,
        trained.lam * scale**2,
        found.rate,
        found.rate_interval(),
        found.distortion * scale**2,
        (low * scale**2, high * scale**2),
        trained.offered - len(codebook),
        trained.samples,
        found.samples,
        trainer.seed,
        notes,
    )

"""`design`: the best scalar quantizer for a density, or a vector quantizer by CLG."""

import math
import os
from typing import TYPE_CHECKING, Any

import numpy as np

from rdverify.engine.density import density_of
from rdverify.errors import InputError
from rdverify.model.sources import find_source
from rdverify.npy import map_array
from rdverify.output.progress import Progress, no_progress
from rdverify.scalar.goals import Goal, Kind
from rdverify.scalar.result import ScalarDesign
from rdverify.scalar.solvers import entropy_constrained, fixed_rate
from rdverify.symbolic.numbers import Number, exact, positive, show, whole
from rdverify.symbolic.symbols import Expr

if TYPE_CHECKING:
    from rdverify.vector.result import VectorDesign

MAX_DIM = 4_096
MAX_VECTOR_CELLS = 16_384
MAX_CODEBOOK_VALUES = 1 << 20


def design(
    levels: int | None = None,
    *,
    lam: Number | None = None,
    rate: Number | None = None,
    distortion: Number | None = None,
    uniform: bool = False,
    digits: int | None = None,
    source: str = "gaussian",
    sigma: Number = 1,
    dim: int | None = None,
    data: Any = None,
    seed: int = 0,
    effort: float = 1.0,
    threads: int | None = None,
    progress: Progress = no_progress,
) -> "ScalarDesign | VectorDesign":
    """The quantizer with the least distortion for `levels` levels.

    With one of `lam`, `rate` and `distortion` it is entropy-constrained, and `levels` is an upper
    limit that may be left out. `digits` certifies a scalar design that has no such constraint.
    With `dim` above 1, or with `data` (an array or a .npy file), it is trained by CLG; `effort`
    scales that work.

    >>> design(4, digits=5).certified.levels
    (Decimal('-1.5104'), Decimal('-0.45278'), Decimal('0.45278'), Decimal('1.5104'))
    """
    density, scale = find_source(source), float_sigma(sigma)
    goal = _goal({"lambda": lam, "rate": rate, "distortion": distortion}, scale)
    if levels is None and goal is None:
        raise InputError("give the number of levels, or a rate, a distortion or a lambda above 0")
    dim = None if dim is None else whole(dim, "dim", 1, MAX_DIM)
    is_vector = data is not None or (dim or 1) > 1
    if digits is not None and (goal or is_vector):
        raise InputError("digits are certified only for a scalar design with no entropy constraint")
    if not is_vector:
        if goal:
            return entropy_constrained(density_of(density), goal, levels, uniform, scale)
        return fixed_rate(density_of(density), levels or 0, uniform, scale, digits)

    # Numba takes a second to load, which a scalar design should not pay.
    from rdverify.vector.result import scored_design
    from rdverify.vector.supply import Drawn, Held
    from rdverify.vector.training import Trainer

    if uniform:
        raise InputError("a uniform design is scalar, and is made from a density")
    if data is not None and (scale != 1 or source != "gaussian"):
        raise InputError("the data has its own distribution: leave out the source and sigma")
    if not 0.01 <= effort <= 100:
        raise InputError(f"effort must be from 0.01 to 100, not {effort}")
    seed = whole(seed, "seed", 0, 2**63)
    threads = None if threads is None else whole(threads, "threads", 1, 4096)
    supply = (
        Drawn(density, dim or 1, seed, threads)
        if data is None
        else Held(_vectors(data, dim), seed, threads)
    )
    most = min(MAX_VECTOR_CELLS, MAX_CODEBOOK_VALUES // supply.dim)
    cells = None if levels is None else whole(levels, "levels", 1, most)
    trainer = Trainer(supply, seed, effort, progress)
    if goal is None or goal.kind == "lambda":
        trained = trainer.at_lambda(goal.value if goal else 0.0, cells)
    else:
        trained = trainer.at_budget(goal.kind, goal.value, cells)
    if data is None:
        return scored_design(trainer, trained, density.name, float(scale))
    return scored_design(trainer, trained, "data", None)


def float_sigma(sigma: Number) -> Expr:
    """A sigma whose square, and small shares of it, float64 can hold."""
    scale = positive(sigma, "sigma")
    if not 1e-100 <= float(scale) <= 1e100:
        raise InputError(f"sigma must be from 1e-100 to 1e100 here, not {show(scale)}")
    return scale


def _goal(given: dict[Kind, Number | None], sigma: Expr) -> Goal | None:
    """The constraint at sigma = 1. Lambda = 0 is none."""
    named = {kind: exact(value, kind) for kind, value in given.items() if value is not None}
    if len(named) > 1:
        raise InputError(f"give only one of lambda, rate and distortion, not {' and '.join(named)}")
    for kind, value in named.items():
        if value < 0 or (kind == "distortion" and value == 0):
            least = "above 0" if kind == "distortion" else "at least 0"
            raise InputError(f"{kind} must be {least}, not {show(value)}")
        if value != 0 or kind == "rate":
            relative = float(value if kind == "rate" else value / sigma**2)
            if value != 0 and not 1e-200 < relative < (1e3 if kind == "rate" else math.inf):
                raise InputError(f"{kind} {show(value)} is too far from the scale of the source")
            return Goal(kind, relative)
    return None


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

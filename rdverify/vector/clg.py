"""The Chou-Lookabaugh-Gray algorithm: entropy-constrained vector quantization of samples."""

import math
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rdverify.boundary import concurrent
from rdverify.errors import InputError
from rdverify.sampling.estimates import entropy
from rdverify.sampling.quantizers import Floats
from rdverify.symbolic.numbers import whole
from rdverify.vector.partition import MAX_CELLS, Partition, as_vectors


@dataclass(frozen=True, eq=False)
class ClgResult:
    """Rate, distortion and J = D + lambda R are per component, on the training samples.

    `history` has J at each assignment. `dropped` lists the rows of `initial` whose cells emptied.
    `converged` is False if `max_iter` stopped the run.
    """

    codebook: Floats
    probabilities: Floats
    iterations: int
    converged: bool
    rate: float
    distortion: float
    history: tuple[float, ...]
    dropped: tuple[int, ...]

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT converged"
        return (
            f"ClgResult({len(self.codebook)} cells, {len(self.dropped)} dropped, "
            f"rate={self.rate:.6g}, "
            f"distortion={self.distortion:.6g}, {state} in {self.iterations} rounds)"
        )


@concurrent
def clg(
    samples: ArrayLike,
    initial: ArrayLike,
    *,
    lam: float = 0.0,
    max_iter: int = 1_000,
    tol: float = 1e-8,
    probabilities: ArrayLike | None = None,
    threads: int | None = None,
) -> ClgResult:
    """Assign each sample by squared distance less ``lam * log2(p)``, then update points and p.

    `samples` is (n, N) and `initial` is (M, N); for N = 1 both may be 1-D. Cells start equally
    likely unless `probabilities` is given. The run stops when no sample changes cell, or when a
    round lowers J by less than a relative `tol`. A tie goes to the earlier row.

    >>> clg([0.0, 1.0, 10.0, 11.0], [2.0, 3.0, 99.0]).codebook
    array([ 0.5, 10.5])
    """
    data, start = as_vectors(samples, "samples"), as_vectors(initial, "initial").astype(np.float64)
    if start.shape[1] != data.shape[1]:
        raise InputError(
            f"samples have {data.shape[1]} components, but initial has {start.shape[1]}"
        )
    if not np.isfinite(start).all():
        raise InputError("initial holds NaN or infinity")
    if len(start) > MAX_CELLS:
        raise InputError(f"initial has more rows than the limit of {MAX_CELLS:,}")
    for name, value in (("lambda", lam), ("tol", tol)):
        if not isinstance(value, Real) or not 0 <= value < math.inf:
            raise InputError(f"{name} must be finite and at least 0, not {value!r}")
    p = (
        np.ones(len(start))
        if probabilities is None
        else np.asarray(probabilities, dtype=np.float64)
    )
    if p.shape != (len(start),) or not (np.isfinite(p) & (p > 0)).all():
        raise InputError("probabilities must be one positive number for each row of initial")
    partition = Partition(data, None if threads is None else whole(threads, "threads", 1, 4096))
    rounds = whole(max_iter, "max_iter", 1, 10**9)
    result = iterate(partition, start, p / p.sum(), float(lam), rounds, tol)
    flat = np.ndim(samples) == np.ndim(initial) == 1
    return replace(result, codebook=result.codebook[:, 0]) if flat else result


def iterate(
    partition: Partition, codebook: Floats, p: Floats, lam: float, rounds: int, tol: float
) -> ClgResult:
    cells, dim = codebook.shape
    ids: Any = np.arange(cells, dtype=np.int32)
    partition.reset(cells)
    history: list[float] = []
    converged = False
    while not converged and len(history) < rounds:
        cost, changed = partition.assign(codebook, -lam * np.log2(p), ids)
        history.append(cost / dim)
        ids = np.flatnonzero(partition.counts()).astype(np.int32)
        codebook, p = partition.centroids(ids), partition.counts()[ids] / partition.count
        stalled = tol > 0 and len(history) > 1 and history[-2] - history[-1] < tol * history[-1]
        converged = not changed or stalled
    dropped = tuple(np.flatnonzero(partition.counts() == 0).tolist())
    distortion = partition.errors(codebook, ids)[0] / dim
    return ClgResult(
        codebook, p, len(history), converged, entropy(p) / dim, distortion, tuple(history), dropped
    )

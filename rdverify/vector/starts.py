"""Starting codebooks for CLG."""

from itertools import product

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.vector.partition import Partition, as_vectors
from rdverify.vector.supply import Supply

# Samples per cell in the first and the last round of annealing.
_HOT, _COLD = 30, 400


def spread_out(pool: Floats, cells: int, generator: np.random.Generator) -> Floats:
    """The mean, then samples drawn by their squared distance from those before (k-means++)."""
    pool = pool - (centre := pool.mean(axis=0))
    size = np.abs(pool).max() or 1.0
    pool, chosen = pool / size, [np.zeros(pool.shape[1])]
    distances = lengths = np.square(pool).sum(axis=1)
    if generator.random() < 0.5:  # half of the starts have no point at the centre
        chosen, distances = [], np.full(len(pool), 4.0 * pool.shape[1])
    while len(chosen) < cells and (total := np.cumsum(distances))[-1] > 1e-13 * len(pool):
        chosen.append(pool[np.searchsorted(total, generator.random() * total[-1], "right")])
        own = lengths - 2 * pool @ chosen[-1] + chosen[-1] @ chosen[-1]
        distances = np.minimum(distances, np.maximum(own, 0))
    return np.asarray(np.array(chosen) * size + centre)


def lattice_shell(pool: Floats, cells: int, generator: np.random.Generator) -> Floats | None:
    """The shortest vectors of the best lattice of this dimension, if about `cells` of them exist.

    Random starts do not find so symmetric a codebook: with 256 cells in 8 dimensions they end
    more than 1% above the one that grows from the 240 roots of E8.
    """
    dim = pool.shape[1]
    if not 3 <= dim <= 8:
        return None
    whole = np.array(list(product([-1.0, 0, 1], repeat=dim if dim < 6 else 8)))
    shell = whole[np.square(whole).sum(axis=1) == 2]
    if dim >= 6:  # E8, and E7 and E6 as its sections at right angles to one and two roots
        halves = np.array(list(product([-0.5, 0.5], repeat=8)))
        shell = np.vstack([shell, halves[halves.sum(axis=1) % 2 == 0]])
        normals = (np.eye(8) - np.eye(8, k=1))[: 8 - dim]
        shell = shell[~(shell @ normals.T).any(axis=1)]
        shell = shell @ np.linalg.svd(shell, full_matrices=False)[2][:dim].T
    if not len(shell) <= cells <= 1.25 * len(shell):
        return None
    inner = 0.4 * generator.standard_normal((cells - len(shell), dim))
    points = np.vstack([shell * 0.8 * (dim / 2) ** 0.5, inner])
    return np.asarray(pool.mean(axis=0) + points * pool.std(axis=0))


def annealed(
    supply: Supply, codebook: Floats, rounds: int, generator: np.random.Generator
) -> Floats:
    """Lloyd rounds on small fresh batches that grow. Their noise lifts it out of poor optima."""
    cells = len(codebook)
    samples = as_vectors(supply.training(min(supply.most, 1 << 22, 64 * _COLD * cells)), "the data")
    codebook, ids = codebook.copy(), np.arange(cells, dtype=np.int32)
    for size in np.minimum(np.geomspace(_HOT, _COLD, rounds) * cells, len(samples)).astype(int):
        first = generator.integers(len(samples) - size + 1)
        batch = Partition(samples[first : first + size], supply.threads)
        batch.reset(cells)
        batch.assign(codebook, np.zeros(cells), ids)
        used = np.flatnonzero(batch.counts())
        codebook[used] = batch.centroids(used)
    return codebook

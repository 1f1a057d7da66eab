"""Quantizers that rotate first, each right unless it is given a fault."""

import functools

import numpy as np
from scipy import linalg, stats


@functools.cache
def lloyd(bits, dim=None, rounds=600):
    """For sigma 1. One round gives the centroids of equally likely cells."""
    points = np.linspace(-6, 6, 240_000)
    height = (
        stats.norm.pdf(points)
        if dim is None
        else np.maximum(1 - points**2 / dim, 0) ** ((dim - 3) / 2)
    )
    mass, first = (np.cumsum(values) - values / 2 for values in (height, height * points))
    cuts = np.interp(np.arange(1, 2**bits) / 2**bits * mass[-1], mass, points)
    for _ in range(rounds):
        edges = [-6, *cuts, 6]
        levels = np.diff(np.interp(edges, points, first)) / np.diff(np.interp(edges, points, mass))
        cuts = (levels[1:] + levels[:-1]) / 2
    return levels


def haar(dim, seed=0):
    return stats.ortho_group.rvs(dim, random_state=seed)


def hadamard(dim, rounds=1, seed=0):
    """With no rounds it has no signs."""
    plain = linalg.hadamard(dim) / dim**0.5
    signs = np.random.default_rng(seed).choice([-1, 1], (rounds, dim))
    return functools.reduce(np.matmul, [plain * row for row in signs]) if rounds else plain


def rotating(turn, levels, scaling="none", back=None, store=np.float32, is_fresh=False):
    """With `is_fresh`, each call first takes new signs."""
    cuts, generator = (levels[1:] + levels[:-1]) / 2, np.random.default_rng(5)
    back, root = turn.T if back is None else back, len(turn) ** 0.5

    def quantize(x):
        signs = generator.choice([-1, 1], len(x)) if is_fresh else 1
        z = turn @ (x * signs)
        if not (norm := np.linalg.norm(z)):
            return 0 * x
        q = levels[np.searchsorted(cuts, z * (root / norm))]
        scale = {
            "none": norm / root,
            "least-squares": z @ q / (q @ q),
            "unbiased": norm**2 / (z @ q),
            "same-length": norm / np.linalg.norm(q),
        }[scaling]
        return back @ q * signs * float(store(scale))

    return quantize

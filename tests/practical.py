"""The forms of the schemes that are used in practice, which adapt to the vector they are given."""

import numpy as np

from rdverify.sampling.quantizers import Floats


def scaled_sign(u: Floats) -> Floats:
    """The signs, times ||u||_1 / d."""
    scale = np.abs(u).mean(dtype=np.float64)
    return np.asarray(np.where(u < 0, -scale, scale))


def round_to_bits(u: Floats, bits: int | None) -> Floats:
    """A sign and `bits` - 1 bits on an even grid between the least and the greatest magnitude."""
    if bits is None or not len(u):
        return u
    size = np.abs(u).astype(np.float64)
    least, steps = size.min(), 2 ** (bits - 1)
    width = (size.max() - least) / steps
    cell = np.minimum(np.floor((size - least) / width), steps - 1) if width else 0
    return np.asarray(np.sign(u) * (least + (cell + 0.5) * width))


def _only(u: Floats, kept: np.ndarray, bits: int | None) -> Floats:
    result = np.zeros(len(u))
    result[kept] = round_to_bits(u[kept], bits)
    return result


def topk_by_threshold(u: Floats, threshold: float, bits: int | None = None) -> Floats:
    """Values past the threshold, rounded to `bits` bits if that is given."""
    return _only(u, np.abs(u) > threshold, bits)


def topk_largest(u: Floats, k: int, bits: int | None = None) -> Floats:
    """Exactly the `k` largest magnitudes."""
    return _only(u, np.argpartition(-np.abs(u), max(k, 1) - 1)[:k], bits)


def ternary_means(u: Floats, threshold: float, shared: bool = False) -> Floats:
    """Each tail becomes its sample mean; with `shared`, the mean magnitude of both."""
    result = np.zeros(len(u))
    for tail in [np.abs(u) > threshold] if shared else [u > threshold, u < -threshold]:
        if tail.any():
            result[tail] = scaled_sign(u[tail])
    return result


def ternary_threshold(u: Floats, threshold: float) -> Floats:
    """Each tail becomes the threshold."""
    return np.asarray(np.sign(u) * (np.abs(u) > threshold) * np.float64(threshold))


def qsgd(u: Floats, scale: float, levels: int, generator: np.random.Generator) -> Floats:
    """Stochastic rounding to multiples of scale / levels. One level is TernGrad."""
    grid = np.linspace(-scale, scale, 2 * levels + 1)
    position = np.interp(u, grid, np.arange(len(grid)))
    below = np.floor(position)
    return grid[(below + (generator.random(len(u)) < position - below)).astype(np.intp)]


def random_k(u: Floats, k: int, generator: np.random.Generator, gain: float = 1.0) -> Floats:
    """Exactly `k` positions, drawn without replacement."""
    return gain * _only(u, generator.choice(len(u), k, replace=False), None)

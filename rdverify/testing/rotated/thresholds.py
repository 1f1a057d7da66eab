"""Reading some thresholds off a subject whose rotation is fixed, without knowing that rotation.

Where one coordinate passes a threshold, the outputs on the two sides span a plane that holds the
rotation's row for that coordinate. Two such planes meet in the row, and the input's component
along it is the threshold. What is read goes into notes, and never into a verdict.
"""

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.testing.rotated.probe import Probe

_TRIES, _FEWEST = 16, 4
_NEAR = 1e-6
_PUSH = 2e-5
# Below this a threshold is 0, which every symmetric table has.
_ZERO = 2e-3


def read_thresholds(probe: Probe, count: int) -> Floats | None:
    """Magnitudes, for sigma 1, of thresholds met at random in a table of about `count` levels."""
    generator = probe.generator("thresholds")
    x = generator.standard_normal(probe.dim)
    is_fixed = np.allclose(probe.pair(x)[1], probe.pair(x)[1], rtol=0, atol=_NEAR)
    if not is_fixed or probe.dim < 4 or probe.dtype.itemsize < 4:
        return None
    read = (_one(probe, count, generator) for _ in range(_TRIES))
    found = [threshold for threshold in read if threshold > _ZERO]
    return np.array(found) if len(found) >= _FEWEST else None


def miss(read: Floats, thresholds: Floats) -> float:
    """How far, relatively, the best three quarters of those read are from one of these."""
    distances = np.abs(np.abs(thresholds) / read[:, None] - 1).min(axis=1)
    return float(np.quantile(distances, 0.75))


def _one(probe: Probe, count: int, generator: np.random.Generator) -> float:
    """It is 0 if nothing could be read."""
    dim = probe.dim

    def heading(x: Floats) -> Floats:
        y = probe.pair(x)[1]
        return np.asarray(y / (np.linalg.norm(y) or 1))

    def differ(a: Floats, b: Floats) -> bool:
        return bool(np.linalg.norm(a - b) > 0.2 / (count * dim**0.5))

    def plane(a: Floats, b: Floats) -> Floats:
        return np.linalg.qr(np.column_stack([a, b - a]))[0]

    inner = generator.standard_normal(dim)
    inner *= dim**0.5 / np.linalg.norm(inner)
    outer, before = inner + generator.standard_normal(dim) * 32 / (dim * count), heading(inner)
    after = heading(outer)
    while differ(before, after) and np.linalg.norm(outer - inner) > _NEAR * dim**0.5:
        middle = (inner + outer) / 2
        if differ(before, there := heading(middle)):
            outer, after = middle, there
        else:
            inner = middle
    if not differ(before, after):
        return 0.0
    first = plane(before, after)
    kept, other = first @ (inner @ first), generator.standard_normal(dim)
    other -= first @ (other @ first)
    moved = kept + other * np.linalg.norm(inner - kept) / np.linalg.norm(other)
    second = plane(*(heading(moved + side * _PUSH * first[:, 1]) for side in (-1, 1)))
    _, sizes, mixes = np.linalg.svd(np.hstack([first, second]), full_matrices=False)
    if sizes[3] > 0.01 * sizes[2]:
        return 0.0
    row = first @ mixes[3, :2]
    return float(abs(inner @ row) * dim**0.5 / (np.linalg.norm(inner) * np.linalg.norm(row)))

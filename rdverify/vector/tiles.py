"""Samples in tiles of 64, one coordinate after another.

A vector register then holds the same coordinate of many samples.
"""

from typing import Any

import numpy as np
from llvmlite import ir

from rdverify.vector.compiling import compiled

TILE = 64


def lanes_of(array: Any) -> int:
    """How many of its values a register of 64 bytes holds."""
    return 8 if array.data.type.pointee == ir.DoubleType() else 16


@compiled
def spread(samples: Any, origin: Any) -> float:
    """The largest distance of a coordinate from the origin, which is not finite if one is not."""
    largest = np.int64(0)  # as bits, in which order NaN comes last
    for i in range(samples.shape[0]):
        for j in range(samples.shape[1]):
            bits = np.float64(samples[i, j] - origin[j]).view(np.int64) & (2**63 - 1)
            largest = bits if bits > largest else largest
    return np.int64(largest).view(np.float64)


@compiled
def pack(samples: Any, origin: Any, scale: float, tiles: Any) -> None:
    """Store (samples - origin) * scale in tiles."""
    for t in range(tiles.shape[0]):
        left = samples.shape[0] - t * TILE
        for j in range(samples.shape[1]):
            for k in range(left if left < TILE else TILE):
                tiles[t, j, k] = (samples[np.uint64(t * TILE + k), j] - origin[j]) * scale

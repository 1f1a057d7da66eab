"""Whether a sparsifier sends its values as float16, and so has only that type's range."""

import numpy as np

from rdverify.sampling.quantizers import Floats


def are_float16(x: Floats, y: Floats) -> bool:
    """Whether the kept values went through float16, before a gain or after it."""
    x, y = x[y != 0], y[y != 0]
    # bfloat16 has 8 bits and a wide range, and its values near 1 are float16's too.
    bits = np.frexp(y)[0] * 2**8
    if not (bits != bits.round()).any():
        return False
    gains = y / x.astype(np.float16)
    is_one_gain = len(y) >= 8 and np.ptp(gains) <= 1e-6 * np.abs(gains).max() < np.ptp(y / x)
    return bool(is_one_gain or (y == y.astype(np.float16)).all())

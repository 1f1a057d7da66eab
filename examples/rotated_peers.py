"""The glue that gives public quantizers which rotate first to `check`. It needs ``peers``.

rdverify check examples/rotated_peers.py:eden --torch --as rotated --bits 4 --scaling unbiased
rdverify check examples/rotated_peers.py:turboquant --torch --as rotated --bits 4
"""

import functools

import numpy as np
import srrcomp

BITS, SEED = 4, 42
_EDEN = srrcomp.Eden(gpuacctype="torch")


def eden(t):
    return _EDEN.decompress(_EDEN.compress(t, BITS, SEED))


@functools.cache
def _turboquant(dim):
    from turboquant.core import TurboQuantMSE

    vars(np).setdefault("trapz", np.trapezoid)  # it calls this, which NumPy 2.4 has dropped
    return TurboQuantMSE(dim, BITS, "cpu", SEED)


def turboquant(t):
    quantizer = _turboquant(len(t))
    return quantizer.dequantize(*quantizer.quantize(t))

"""How many float32 multiply-adds this processor does in a second, with nothing else to do."""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
from timing import timed

from rdverify.vector.compiling import inlined

SUMS, STEPS = 12, 10_000_000


def rate(lanes, threads):
    @inlined()
    def chains(e, values):
        """Independent sums that stay in registers."""
        step = e.load(values, SUMS * lanes, lanes)
        sums = e.variables([e.load(values, k * lanes, lanes) for k in range(SUMS)])
        with e.loop(0, STEPS):
            for total in sums:
                e.builder.store(e.add_product(step, e.builder.load(total), step), total)
        for k, total in enumerate(sums):
            e.store(e.builder.load(total), values, k * lanes)

    run = numba.njit(nogil=True)(lambda values: chains(values))
    arrays = np.full((threads, (SUMS + 1) * lanes), 0.5, np.float32)
    with ThreadPoolExecutor(threads) as pool:
        seconds, _ = timed(lambda: list(pool.map(run, arrays)), 10)
    return threads * SUMS * lanes * STEPS / seconds


def multiply_adds_per_second():
    """On all cores, at the best width of register."""
    return max(rate(lanes, numba.config.NUMBA_NUM_THREADS) for lanes in (8, 16))

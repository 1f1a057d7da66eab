"""Certified digits of a format against sampling it. Times are CPU seconds."""

import sys
import time

import ml_dtypes
import numpy as np
from timing import fresh, peak_megabytes, report

from rdverify import Format, table

FOUR_BITS = ("int4", "nf4", "q4_0", "mxfp4", "nvfp4")
LARGER = ("int8", "q8_0", "mxint8", "mxfp8-e4m3", "mxfp8-e5m2", "e4m3", "float16", "bfloat16")
STANDARD_ERROR = 5e-4


def e2m1(u):
    return np.clip(u, -6, 6).astype(ml_dtypes.float4_e2m1fn).astype(np.float32)


def quantized(name, x):
    """Each format written for speed: in float32, and with no search where none is needed."""
    if name == "q4_0":
        s = np.take_along_axis(x, np.abs(x).argmax(axis=1, keepdims=True), axis=1) / -8
        return np.minimum(np.rint(x / s), 7) * s
    m = np.abs(x).max(axis=1, keepdims=True)
    if name == "int4":
        return np.rint(x * (7 / m)) * (m / 7)
    if name == "nf4":
        grid = np.float32(Format.named(name).levels)
        return grid[np.searchsorted((grid[1:] + grid[:-1]) / 2, x / m)] * m
    if name == "mxfp4":
        s = np.exp2(np.floor(np.log2(m)) - 2)
    else:
        s = (m / 6).astype(ml_dtypes.float8_e4m3fn).astype(np.float32)
    return e2m1(x / s) * s


def sampled(name):
    """The time to reach the standard error, the samples that took, and their mean."""
    generator, size = np.random.default_rng(0), Format.named(name).block
    start, sums = time.process_time(), np.zeros(3)
    while True:
        x = generator.standard_normal((2**17 // size, size), dtype=np.float32)
        means = np.square(quantized(name, x) - x).mean(axis=1).astype(np.float64)
        sums += (len(means), means.sum(), np.square(means).sum())
        count, mean, square = sums[0], sums[1] / sums[0], sums[2] / sums[0]
        if (square - mean**2) / count <= (STANDARD_ERROR * mean) ** 2:
            return time.process_time() - start, int(count * size), mean


def certified(name):
    """In a process of its own, after another format has loaded the modules and the source."""
    table("e2m1", digits=1)
    is_grid = name.isdigit()
    own = Format("grid", np.linspace(-1, 1.1, int(name)), block=32) if is_grid else name
    start = time.process_time()
    (row,) = table(own).rows
    print(time.process_time() - start, peak_megabytes(), row.distortion)


def main():
    rows = []
    for name in FOUR_BITS:
        seconds, megabytes, value = min(fresh(__file__, name) for _ in range(3))
        slow, count, mean = min(sampled(name) for _ in range(3))
        assert abs(mean / value - 1) < 5 * STANDARD_ERROR, name
        rows.append((name, seconds, slow, count, slow / seconds, megabytes))
    columns = ["format", "certified (s)", "sampled (s)", "samples", "times faster", "peak MB"]
    report("Ten digits against a standard error of 0.05%; target: faster", columns, rows)
    rows = [(name, *fresh(__file__, name)[:2]) for name in LARGER]
    columns = ["format", "certified (s)", "peak MB"]
    report("Larger formats; targets: under 5 s and 300 MB", columns, rows)
    sizes = {count: fresh(__file__, count) for count in (16, 64, 256, 1024)}
    rows = [(count, s, 1000 * s / count, mb) for count, (s, mb, _) in sizes.items()]
    columns = ["levels", "certified (s)", "ms per level", "peak MB"]
    report("Asymmetric grids under absmax; target: linear time", columns, rows)


if __name__ == "__main__":
    certified(sys.argv[1]) if sys.argv[1:] else main()

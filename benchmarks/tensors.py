"""`measure` on large files, and its sweep of thresholds beside applying each with NumPy."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from timing import fresh, peak_megabytes, report, timed

from rdverify import measure
from rdverify.model.catalogue import find_scheme
from rdverify.tensors.empirical import empirical_of
from rdverify.tensors.reading import read_tensors
from rdverify.tensors.streaming import gather, summarise

THRESHOLDS = np.arange(1, 101) / 32


def write(path, count):
    generator = np.random.default_rng(0)
    with open(path, "wb") as file:
        header = {"descr": "<f4", "fortran_order": False, "shape": (count,)}
        np.lib.format.write_array_header_1_0(file, header)
        for _ in range(count // 10**6):
            generator.standard_normal(10**6, dtype=np.float32).tofile(file)


def ours(values):
    (tensor,) = read_tensors(values)
    atoms = gather(tensor.chunks(), summarise(tensor.chunks()))
    return empirical_of(find_scheme("topk", bits=8)).evaluate(atoms, THRESHOLDS)[1]


def with_numpy(values):
    sizes = np.abs(values)
    power = np.mean(np.square(values), dtype=np.float64)
    dropped = (values * (sizes <= np.float32(t * power**0.5)) for t in THRESHOLDS)
    return np.array([np.mean(np.square(error), dtype=np.float64) / power for error in dropped])


if __name__ == "__main__" and sys.argv[1:]:
    measure(np.random.default_rng(0).standard_normal(1000, dtype=np.float32), rate=1)
    print(timed(lambda: measure(sys.argv[1], rate=1))[0], peak_megabytes())
elif __name__ == "__main__":
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (10**7, 10**8):
            write(path := Path(folder, "large.npy"), count)
            rows.append([f"{count:,}", *fresh(__file__, path)])
    report("measure --rate 1", ["float32 values", "time (s)", "peak memory (MB)"], rows)
    values = np.random.default_rng(0).standard_normal(10**7, dtype=np.float32)
    (fast, found), (slow, expected) = (timed(lambda: f(values), 2) for f in (ours, with_numpy))  # noqa: B023
    row = [fast, slow, slow / fast, float(np.abs(found - expected).max())]
    report(
        "100 Top-K thresholds on 1e7 values",
        ["rdverify (s)", "NumPy (s)", "times faster", "largest difference"],
        [row],
    )

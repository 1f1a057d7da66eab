"""CLG beside faiss and scikit-learn: the same float32 data, start and number of rounds.

OPENBLAS_CORETYPE may hold the peers to slower kernels, so the last table says which they ran.
"""

import math
import sys
import time
from functools import partial
from pathlib import Path

import numpy as np
from peak import multiply_adds_per_second
from timing import fresh, peak_megabytes, report, timed

from rdverify import clg

ROUNDS = 20
SHAPES = (
    (2, 9, 100_000),
    (4, 64, 1_000_000),
    (8, 256, 1_000_000),
    (16, 256, 300_000),
    (128, 1024, 50_000),
    (768, 256, 30_000),
)


def problem(dim, cells, count):
    data = np.random.default_rng(0).standard_normal((count, dim), dtype=np.float32)
    return data, data[:cells].copy()


def ours(data, start, lam=0.0):
    result = clg(data, start, lam=lam, max_iter=ROUNDS, tol=0)
    assert lam or result.iterations == ROUNDS
    return result.codebook


def with_faiss(data, start):
    import faiss

    kmeans = faiss.Kmeans(
        data.shape[1], len(start), niter=ROUNDS, max_points_per_centroid=len(data)
    )
    kmeans.train(data, init_centroids=start)
    return kmeans.centroids


def with_scikit_learn(data, start):
    from sklearn.cluster import KMeans

    kmeans = KMeans(len(start), init=start, n_init=1, max_iter=ROUNDS, tol=0).fit(data)
    assert kmeans.n_iter_ == ROUNDS
    return kmeans.cluster_centers_


def error_of(data, codebook):
    from sklearn.metrics import pairwise_distances_argmin_min

    distances = pairwise_distances_argmin_min(data, codebook.astype(data.dtype))[1]
    return f"{np.mean(distances**2, dtype=float) / data.shape[1]:.6f}"


def compare():
    from threadpoolctl import threadpool_info

    rows, peak = [], multiply_adds_per_second()
    for shape in SHAPES:
        data, start = problem(*shape)
        terms, times, errors = ROUNDS * math.prod(shape), [], []
        for run in (ours, with_faiss, with_scikit_learn):
            time.sleep(0.3)  # the threads of the last library stop spinning
            seconds, codebook = timed(partial(run, data, start), 15 if terms < 1e9 else 4)
            times.append(seconds)
            errors.append(error_of(data, codebook))
        time.sleep(0.3)
        constrained, _ = timed(partial(ours, data, start, lam=0.1), 2)
        lead, share = min(times[1:]) / times[0], f"{terms / times[0] / peak:.0%}"
        rows.append([str(shape), *times, lead, share, ", ".join(errors), constrained])
    columns = ["N, M, n", "rdverify (s)", "faiss (s)", "scikit-learn (s)", "times faster"]
    # The share counts N M n multiply-adds a round. Integers and bounds can take it past 100%.
    report(
        f"{ROUNDS} rounds, at a peak of {peak / 1e9:.0f}e9 float32 multiply-adds a second",
        [*columns, "share of the peak", "final errors", "lambda = 0.1 (s)"],
        rows,
    )
    libraries = [own for own in threadpool_info() if own["user_api"] == "blas"]
    report(
        "BLAS",
        ["of", "version", "kernel"],
        [
            [Path(own["filepath"]).parent.name, own["version"], own.get("architecture")]
            for own in libraries
        ],
    )


def scale(count):
    ours(*problem(4, 64, 10**4))
    start_up = peak_megabytes()
    data, start = problem(4, 64, count)
    seconds, _ = timed(lambda: ours(data, start), 2)
    print(seconds, (peak_megabytes() - start_up) / (data.nbytes / 1e6))


if __name__ == "__main__" and sys.argv[1:]:
    scale(int(sys.argv[1]))
elif __name__ == "__main__":
    rows = [[f"{count:,}", *fresh(__file__, count)] for count in (10**6, 10**7)]
    compare()
    report(
        "Scaling at N = 4, M = 64",
        ["n", "time (s)", "peak memory past start-up, over the data"],
        rows,
    )

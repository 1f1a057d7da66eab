"""One point of R(D) beside dit's Blahut-Arimoto, and the bounds' time and width by source.

dit is given the slope, a ready distortion matrix and one start. Its error is how far its distortion
lies from our bounds at the rate that it returns.
"""

import math
from unittest import mock

import numpy as np
from dit.rate_distortion.blahut_arimoto import blahut_arimoto
from scipy.special import entr
from timing import report, timed

from rdverify import table
from rdverify.tables.bound.search import envelope_at

# Half the length of dit's grid, and the density on it.
GRIDDED = {
    "laplace": (11, lambda x: np.exp(-math.sqrt(2) * np.abs(x))),
    "uniform": (math.sqrt(3), np.ones_like),
}
# Each with the three sizes of grid, out of 101 to 1601, that serve dit best.
POINTS = (
    ("laplace", 0.1, (201, 401, 801)),
    ("laplace", 1, (201, 401, 801)),
    ("laplace", 4, (401, 801, 1601)),
    ("uniform", 1, (101, 201, 401)),
    ("uniform", 4, (201, 401, 801)),
)
SOURCES = ("logistic", "student-t(5)", "generalized-gaussian(0.5)", "sphere(8)")
RATES = (0.01, 1, 4)


def bounds(source, rate):
    (row,) = table("rate-distortion", rate=rate, source=source).rows
    return float(row.distortion_lower), float(row.distortion_upper), float(row.relative_width)


def ours(source, rate):
    envelope_at.cache_clear()
    seconds, (*_, width) = timed(lambda: bounds(source, rate))
    return seconds, width


def error_of(result, source):
    found, joint = result  # dit's own rate overflows once a point has fallen out of use
    nats = entr(joint.sum(axis=0)).sum() + entr(joint.sum(axis=1)).sum() - entr(joint).sum()
    lower, upper, _ = bounds(source, float(nats) / math.log(2))
    return max(found.distortion / upper - 1, 1 - found.distortion / lower, 0)


def dit_errors(source, slope, size, seconds):
    """As dit stops by itself, and after this long with its stopping rule switched off."""
    reach, density = GRIDDED[source]
    x = (np.arange(size) - (size - 1) / 2) * 2 * reach / size
    masses, matrix = density(x) / density(x).sum(), np.subtract.outer(x, x) ** 2

    def run(steps):
        return blahut_arimoto(masses, slope, lambda *_: matrix, max_iters=steps, restarts=1)

    stopped = run(10**6)
    with mock.patch("numpy.isclose", return_value=False):
        count = max(2, 2_000_000 // size**2)
        start, more = (timed(lambda steps=steps: run(steps))[0] for steps in (1, 1 + count))
        driven = run(max(1, int((seconds - start) * count / max(more - start, more / 4))))
    return error_of(stopped, source), error_of(driven, source)


def compare(source, rate, sizes):
    seconds, width = ours(source, rate)
    slope = 0.02 * rate / (bounds(source, 0.99 * rate)[1] - bounds(source, 1.01 * rate)[1])
    errors = np.min([dit_errors(source, slope, size, 10 * seconds) for size in sizes], axis=0)
    verdict = "yes" if errors.min() <= width else "no"
    return [source, str(rate), seconds, width, *map(float, errors), verdict]


if __name__ == "__main__":
    bounds("uniform", 2)
    titles = ["source", "rate", "time (s)", "relative width"]
    report(
        "One point of R(D), and dit's least error on three grids",
        [*titles, "dit as it stops", "dit for ten times as long", "as accurate"],
        [compare(*point) for point in POINTS],
    )
    rows = [[name, str(rate), *ours(name, rate)] for name in SOURCES for rate in RATES]
    report("The bounds by source", titles, rows)

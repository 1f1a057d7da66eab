"""Lloyd-Max tables beside komm, for each source, and how time and memory grow with the levels.

``--beside FOLDER`` times Gaussian designs here and in the copy of the project there.
"""

import os
import sys
from unittest import mock

import numpy as np
from timing import fresh, peak_megabytes, report, timed

from rdverify import audit, design

SOURCES = (
    *("laplace", "logistic", "sphere(2)", "sphere(128)", "student-t(3)", "student-t(5)"),
    *("generalized-gaussian(0.5)", "generalized-gaussian(4)"),
)
GAUSSIAN = {
    "16 levels": {"levels": 16},
    "256 levels": {"levels": 256},
    "256 levels, 10 digits": {"levels": 256, "digits": 10},
    "4,096 levels, 30 digits": {"levels": 4_096, "digits": 30},
    "256 uniform levels, 10 digits": {"levels": 256, "uniform": True, "digits": 10},
    "entropy of 2 bits": {"rate": 2},
}


def scale(count, digits):
    count, digits = int(count), int(digits)
    design(4, digits=5)
    seconds, _ = timed(lambda: design(count, digits=digits or None), 1 if digits else 3)
    print(seconds, peak_megabytes())


def cold(source, uniform):
    """From reading the source's name to 10 certified digits, as the command does."""
    design(4, uniform=True, digits=5)
    print(timed(lambda: design(256, source=source, uniform=uniform == "True", digits=10))[0])


def sources():
    rows = [[s, *(fresh(__file__, "cold", s, u)[0] for u in (False, True))] for s in SOURCES]
    title = "256 levels with 10 certified digits; the target is under 2 s"
    report(title, ["source", "Lloyd-Max (s)", "uniform (s)"], rows)


def gaussian():
    times = [timed(lambda o=options: design(**o), 3)[0] for options in GAUSSIAN.values()]
    print(*times)


def beside(folder):
    own = fresh(__file__, "gaussian")
    with mock.patch.dict(os.environ, PYTHONPATH=folder):
        other = fresh(__file__, "gaussian")
    report(
        "Gaussian designs",
        ["design", "time (s)", "other copy (s)"],
        zip(GAUSSIAN, own, other, strict=True),
    )


def compare():
    import komm

    def density(x):
        return np.exp(-(x**2) / 2) / np.sqrt(2 * np.pi)

    ours, table = timed(lambda: design(256), 20)
    theirs, levels = timed(lambda: komm.LloydMaxQuantizer(density, (-8, 8), 256).levels)
    rows = [
        [name, seconds, str(audit(found).distortion), float(audit(found).excess), theirs / seconds]
        for name, seconds, found in (("rdverify", ours, table.levels), ("komm", theirs, levels))
    ]
    report(
        "256 levels in float64",
        ["solver", "time (s)", "distortion", "excess", "times faster"],
        rows,
    )


if __name__ == "__main__" and sys.argv[1:]:
    parts = {"scale": scale, "cold": cold, "gaussian": gaussian, "--beside": beside}
    parts[sys.argv[1]](*sys.argv[2:])
elif __name__ == "__main__":
    sizes = ((256, 0), (4096, 0), (65536, 0), (4096, 30))
    rows = [
        [f"{m:,}", f"{d} certified digits" if d else "float64", *fresh(__file__, "scale", m, d)]
        for m, d in sizes
    ]
    compare()
    sources()
    report("Growth with the levels", ["levels", "precision", "time (s)", "peak memory (MB)"], rows)

"""How often a search accuses an innocent table, and how often it finds a planted fault."""

import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from scipy import signal, special, stats
from timing import report

from rdverify import audit_paths, design, lloyd_max
from rdverify.model.formats.format import named_format

SIZES = (4, 7, 8, 16, 32, 128)
RANDOM = np.random.default_rng(0)


def learned(sample, size):
    """k-means on a sample."""
    levels = np.quantile(sample, (np.arange(size) + 0.5) / size)
    for _ in range(30):
        cells = np.searchsorted((levels[1:] + levels[:-1]) / 2, sample)
        levels = np.bincount(cells, sample, size) / np.bincount(cells, None, size).clip(1)
    return np.sort(levels)


def innocent(n):
    even, middles = np.linspace(-1, 1, n), (np.arange(n) + 0.5) / n
    for name in ("hann", "hamming", "blackman", ("kaiser", 5)):
        yield "windows and filter taps", signal.get_window(name, 2 * n)[1 : n + 1]
    yield "windows and filter taps", signal.firwin(n, 0.3)
    for roots in ("legendre", "hermite", "hermitenorm", "chebyt", "laguerre"):
        yield "quadrature nodes", getattr(special, f"roots_{roots}")(n)[0]
    for curve in (np.sin, np.tan, np.sinh, np.tanh):
        yield from (("sines and companders", 2 * curve(reach * even)) for reach in (1, 1.5))
    yield "sines and companders", np.sign(even) * (256 ** np.abs(even) - 1) / 255
    yield from (("even steps", reach * even) for reach in (0.2, 1, 2.5, 4))
    for law in (stats.norm, stats.norm(0, 3**0.5), stats.laplace, stats.logistic, stats.t(5)):
        for shares in (middles, np.arange(1, n + 1) / (n + 1)):
            yield "quantiles", law.ppf(shares)
    for sample in (RANDOM.standard_t(5, 5_000), RANDOM.gamma(4, size=5_000) - 4):
        yield "learned", learned(sample, n)
    if n <= 16:
        for source in ("logistic", "student-t(8)", "generalized-gaussian(1.8)"):
            yield "optima for other sources", design(n, source=source).levels
        yield "tables for blocks", design(n, block=64).levels


def planted():
    tables = [design(n).levels for n in (4, 8, 16, 64)] + [design(8).levels / 128**0.5]
    tables += [design(16, source="sphere(64)", sigma="1/8").levels, design(16).thresholds]
    tables += [design(16).levels[8:], np.array(named_format("nf4").levels, float)]
    for table in tables:
        for k in RANDOM.choice(np.flatnonzero(table), 4, replace=False):
            gap = np.gradient(table)[k]
            faults = {"a wrong digit": table[k] + 0.4 * gap, "a shifted point": table[k] * 10}
            for kind, value in {**faults, "a lost sign": -table[k]}.items():
                yield kind, np.where(np.arange(len(table)) == k, value, table)
    for n in (4, 8, 16, 64):
        cells = -n * np.diff(stats.norm.pdf(stats.norm.ppf(np.linspace(0, 1, n + 1))))
        yield from (("equally likely cells", cells * sigma) for sigma in (1, 128**-0.5, 0.37))
    for n, tol in ((16, 3e-2), (32, 1e-2), (64, 1e-2), (64, 1e-3), (256, 1e-3)):
        for reach in (2, 3):
            yield "stopped early", lloyd_max(np.linspace(-reach, reach, n), tol=tol).levels


def counted(tables, path):
    """Each is searched under a quantizer's name, with four decimals and six by turns."""
    counts: dict[str, Counter[str]] = {}
    for k, (kind, table) in enumerate(tables):
        path.write_text(f"centroids = {np.round(table, 4 + k % 2 * 2).tolist()}\n")
        found = [row.status for row in audit_paths(path).tables] or ["unrecognised"]
        counts.setdefault(kind, Counter()).update(found)
    for kind, count in counts.items():
        yield [kind, count.total(), count["fails"], count["passes"], count["unrecognised"]]


def main():
    with tempfile.TemporaryDirectory() as folder:
        path, titles = Path(folder) / "t.py", ["tables", "fail", "pass", "unrecognised"]
        tables = (table for n in SIZES for table in innocent(n))
        report("No attempt at an optimum", ["kind", *titles], list(counted(tables, path)))
        report("Planted faults", ["fault", *titles], list(counted(planted(), path)))


if __name__ == "__main__":
    main()

"""Start-up, `verify` and `apply_scheme`, beside release d32089f. RELEASE may name a copy of it."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[1]
LIBRARIES = ("sympy", "numpy", "scipy.special", "scipy.optimize", "ml_dtypes", "numba")
SCHEMES = {
    "scaled-sign": {},
    "ternary": {"beta": 1},
    "topk": {"beta": 1},
    "random-k": {"ratio": 0.25},
    "qsgd": {"beta": 3},
}
WARM_UP = """
import numpy as np, rdverify
rdverify.verify(only="clg-is-kmeans")
samples = np.random.default_rng(0).standard_normal((100_000, 8), dtype=np.float32)
rdverify.clg(samples, samples[:1000], max_iter=2)
"""


def run(tree, *words):
    """A Python process's seconds, CPU seconds, exit code, output and errors."""
    # As after an installation, each tree keeps its bytecode.
    settings = os.environ | {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
    start, before = time.perf_counter(), sum(os.times()[2:4])
    line = [sys.executable, *map(str, words)]
    done = subprocess.run(line, cwd=tree, env=settings, capture_output=True, text=True)
    cpu = sum(os.times()[2:4]) - before
    return time.perf_counter() - start, cpu, done.returncode, done.stdout, done.stderr


def wait(release, words, repeats=2):
    """The first run of each tree fills its caches, and shows what it imports."""
    first = [run(tree, "-X", "importtime", "-m", "rdverify", *words) for tree in (release, ROOT)]
    rounds = [[run(t, "-m", "rdverify", *words) for t in (release, ROOT)] for _ in range(repeats)]
    (old, old_cpu), (new, new_cpu) = (
        [min(both[side][k] for both in rounds) for k in (0, 1)] for side in (0, 1)
    )
    loaded = {line.rpartition("|")[2].strip() for line in first[1][4].splitlines()}
    used = [name for name in LIBRARIES if any(f"{m}.".startswith(f"{name}.") for m in loaded)]
    before, now = ((code, re.findall(r"\d+", output)) for _, _, code, output, _ in first)
    same = "yes" if before == now else "no"
    return [old, new, old / new, old_cpu / new_cpu, same, ", ".join(used)]


def paper(release):
    """The better of two runs, with compiled kernels. A proof's evidence may tell of another way."""
    runs, findings = [], []
    for tree in (release, ROOT):
        run(tree, "-c", WARM_UP)
        runs.append(min(run(tree, "-m", "rdverify", "verify", "--format", "json") for _ in (1, 2)))
        claims = json.loads(runs[-1][3])["claims"]
        findings.append(
            [(c["id"], c["verdict"], c["verdict"] == "proved" or c["evidence"]) for c in claims]
        )
    (old, old_cpu, *_), (new, new_cpu, *_) = runs
    return [old, new, old / new, old_cpu / new_cpu, "yes" if findings[0] == findings[1] else "no"]


def applied():
    """The least CPU seconds of each scheme on 1e6 values, and a sum of what they become."""
    import numpy as np

    from rdverify.model.catalogue import find_scheme
    from rdverify.sampling.quantizers import apply_scheme

    values = np.random.default_rng(0).standard_normal(10**6)
    for name, parameters in SCHEMES.items():
        scheme, times = find_scheme(name, **parameters).with_defaults(), []
        for _ in range(7):
            start = time.process_time()
            found = apply_scheme(scheme, values, np.random.default_rng(1))
            times.append(time.process_time() - start)
        print(min(times), np.square(found.values - values).mean())


def main(folder):
    from timing import report

    if not (release := os.environ.get("RELEASE")):
        (release := folder / "release").mkdir()
        archive = subprocess.check_output(["git", "archive", "d32089f"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
    with open(folder / "oversized.txt", "wb") as file:
        file.truncate(1 << 30)
    commands = {
        "design --levels 16": (),
        "design --dim 2 --levels 4 --effort 0.01": (),
        "table ternary --beta 1": (),
        "audit": (folder / "oversized.txt",),
    }
    report(
        "Whole commands",
        ["", "release (s)", "now (s)", "times faster", "in CPU time", "same digits", "imports"],
        [
            [" ".join([line, *(p.name for p in paths)]), *wait(release, [*line.split(), *paths])]
            for line, paths in commands.items()
        ],
    )
    report(
        "The paper's claims",
        ["", "release (s)", "now (s)", "times faster", "in CPU time", "same verdicts and digits"],
        [["verify", *paper(release)]],
    )
    old, new = (
        [[float(word) for word in line.split()] for line in output.splitlines()]
        for output in (run(tree, __file__, "applied")[3] for tree in (release, ROOT))
    )
    report(
        "apply_scheme on 1e6 values",
        ["scheme", "release (CPU ms)", "now (CPU ms)", "times faster", "same distortion"],
        [
            [name, 1e3 * a[0], 1e3 * b[0], a[0] / b[0], "yes" if a[1] == b[1] else "no"]
            for name, a, b in zip(SCHEMES, old, new, strict=True)
        ],
    )


if __name__ == "__main__" and sys.argv[1:]:
    applied()
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))

"""`measure` on large files and on many small tensors, beside gguf, NumPy and release d32089f.

The release comes from this checkout's history, unless RELEASE names a folder that holds it.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from safetensors.numpy import save_file
from timing import fresh, peak_megabytes, report, timed

import rdverify

ROOT = Path(__file__).parents[1]
THRESHOLDS = np.arange(1, 101) / 32
ROW = 4_000


def write(path, count):
    generator = np.random.default_rng(0)
    with open(path, "wb") as file:
        header = {"descr": "<f4", "fortran_order": False, "shape": (count // ROW, ROW)}
        np.lib.format.write_array_header_1_0(file, header)
        for _ in range(count // 10**6):
            generator.standard_normal(10**6, dtype=np.float32).tofile(file)


def command(tree, *words):
    """The whole command's seconds, CPU seconds, peak megabytes and JSON."""
    start = time.perf_counter()
    line = [sys.executable, "-m", "rdverify", "measure", *map(str, words), "--format", "json"]
    # As after an installation, each tree keeps its bytecode.
    settings = os.environ | {"PYTHONPATH": str(tree), "PYTHONDONTWRITEBYTECODE": ""}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(line, cwd=tree, env=settings, **pipes) as process:
        text, usage = process.stdout.read(), os.wait4(process.pid, 0)[2]
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return time.perf_counter() - start, usage.ru_utime + usage.ru_stime, megabytes, json.loads(text)


def clocked(work):
    start = time.process_time()
    seconds, result = timed(work)
    return seconds, time.process_time() - start, peak_megabytes(), result


def in_python(path):
    rdverify.measure(np.arange(99, dtype=np.float32), schemes="q4_0")
    return clocked(lambda: rdverify.measure(path, schemes="q4_0").totals[0].distortion)


def round_trip(path):
    """Only the quantizing and dequantizing are timed, of an array that is in memory."""
    import gguf

    values, kind = np.load(path), gguf.GGMLQuantizationType.Q4_0
    *figures, output = clocked(lambda: gguf.dequantize(gguf.quantize(values, kind), kind))
    output -= values
    error, power = (np.einsum("ij,ij->i", v, v).sum(dtype=np.float64) for v in (output, values))
    return *figures, error / power


def q4_0(path, small):
    command(ROOT, small, "--scheme", "q4_0")  # compiles the kernels
    *whole, found = command(ROOT, path, "--scheme", "q4_0")
    rows = [
        ["the whole command", *whole, found["totals"][0]["distortion"]],
        ["measure() after the imports", *fresh(__file__, "in_python", path)],
        ["gguf's round trip alone", *fresh(__file__, "round_trip", path)],
    ]
    titles = ["", "time (s)", "CPU (s)", "peak memory (MB)", "distortion"]
    report("q4_0 on 1e8 values", titles, [[*row[:-1], f"{row[-1]:.6g}"] for row in rows])


def difference(old, new):
    """The largest relative difference of `new` from all that `old` has."""
    if isinstance(old, dict):
        return max(difference(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return max((difference(*pair) for pair in zip(old, new, strict=True)), default=0.0)
    return 0.0 if old == new else abs(new / old - 1)


def many_tensors(folder, small):
    generator, path = np.random.default_rng(0), folder / "many.safetensors"
    save_file({f"t{k}": generator.standard_t(5, 4096).astype("f4") for k in range(100)}, path)
    if not (release := os.environ.get("RELEASE")):
        (release := folder / "release").mkdir()
        archive = subprocess.check_output(["git", "archive", "d32089f"], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=release, check=True)
    words, runs = ["--rate", "1", "--scheme", "ternary", "--scheme", "topk"], []
    for tree in (release, ROOT):
        command(tree, small, *words)
        runs.append(command(tree, path, *words))
    old, new = runs
    report(
        "measure " + " ".join(words) + " on 100 tensors of 4,096 values",
        ["release (s)", "now (s)", "times faster", "in CPU time", "largest relative difference"],
        [
            [
                old[0],
                new[0],
                old[0] / new[0],
                old[1] / new[1],
                difference(old[3], new[3]),
            ]
        ],
    )


def swept(values):
    from rdverify.model.catalogue import find_scheme
    from rdverify.tensors.empirical import empirical_of
    from rdverify.tensors.reading.tensor import in_rows
    from rdverify.tensors.streaming import gather, summarise

    atoms = gather(in_rows(values), summarise(in_rows(values)))
    return empirical_of(find_scheme("topk", bits=8)).evaluate(atoms, THRESHOLDS)[1]


def with_numpy(values):
    sizes = np.abs(values)
    power = np.mean(np.square(values), dtype=np.float64)
    dropped = (values * (sizes <= np.float32(t * power**0.5)) for t in THRESHOLDS)
    return np.array([np.mean(np.square(error), dtype=np.float64) / power for error in dropped])


def thresholds():
    values = np.random.default_rng(0).standard_normal(10**7, dtype=np.float32)
    (fast, found), (slow, expected) = (
        timed(lambda: swept(values), 2),
        timed(lambda: with_numpy(values)),
    )
    report(
        "100 Top-K thresholds on 1e7 values",
        ["rdverify (s)", "NumPy (s)", "times faster", "largest difference"],
        [[fast, slow, slow / fast, float(np.abs(found - expected).max())]],
    )


if __name__ == "__main__" and sys.argv[1:]:
    print(*{"in_python": in_python, "round_trip": round_trip}[sys.argv[1]](sys.argv[2]))
elif __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = {count: folder / f"{count}.npy" for count in (10**6, 10**7, 10**8)}
        for count, path in paths.items():
            write(path, count)
        q4_0(paths[10**8], paths[10**6])
        many_tensors(folder, paths[10**6])
        rows = [[f"{n:,}", *command(ROOT, paths[n], "--rate", 1)[:3]] for n in (10**7, 10**8)]
        report(
            "measure --rate 1", ["float32 values", "time (s)", "CPU (s)", "peak memory (MB)"], rows
        )
    thresholds()  # last, since a child's peak memory starts from its parent's

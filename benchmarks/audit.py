"""The time of `audit` on large sources, and how soon it refuses a file past a limit."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from timing import report, timed

from rdverify import audit_paths, design

CAP = 1 << 30
# Ten lines each, with brackets and numbers that are no table.
BLOCKS = {
    "c": """/* Step {k}: scale each block. */
static const int shape_{k}[3] = {{4, 8, 16}};
static float step_{k}(const float *v, int n) {{
    float total = 0.5f;  // a start
    for (int j = 0; j < n; j++) {{
        total += clamp(v[2 * j + 1], -1.0f, 1.0f);
    }}
    return total / (n + {k});
}}

""",
    "py": '''def step_{k}(v, n):
    """Scale each block."""
    shape = [4, 8, 16]
    total = 0.5  # a start
    for j in range(n // 2):
        total += clamp(v[2 * j + 1], -1.0, 1.0)
    return total / (n + {k}), shape



''',
    "rs": """/// Step {k}: scale each block.
const SHAPE_{k}: [usize; 3] = [4, 8, 16];
fn step_{k}(v: &[f32], n: usize) -> f32 {{
    let mut total = 0.5; // a start
    for j in 0..n {{
        total += v[2 * j + 1].clamp(-1.0, 1.0);
    }}
    total / (n + {k}) as f32
}}

""",
}
TABLES = {
    "c": "float T{k}[] = {{{row}}};\n",
    "py": "T{k} = [{row}]\n",
    "rs": "const T{k}: [f32; 16] = [{row}];\n",
}


def source(suffix, lines):
    """One file, with a table in every 10,000 lines."""
    row = ", ".join(f"{level:.6f}" for level in design(16).levels)
    return "".join(
        BLOCKS[suffix].format(k=k) + TABLES[suffix].format(k=k, row=row) * (k % 1_000 == 0)
        for k in range(lines // 10)
    )


def searches(folder):
    for suffix in BLOCKS:
        for lines in (10_000, 100_000):
            path = folder / f"source.{suffix}"
            path.write_text(source(suffix, lines))
            seconds, found = timed(lambda path=path: audit_paths(path))
            yield [suffix, lines, sum(table.status == "passes" for table in found.tables), seconds]


def refusal(path):
    """A whole command, with its address space capped."""
    start = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "rdverify", "audit", path],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (CAP, CAP)),
    )
    return [done.returncode == 2 and "limit" in done.stderr, time.perf_counter() - start]


def refusals(folder):
    normal = np.random.default_rng(0).standard_normal
    for label, values in (
        ("655,360 levels", normal(655_360)),
        ("64 vectors of 4,097", normal((64, 4_097))),
    ):
        np.savetxt(folder / "table.txt", values, fmt="%.6f")
        np.save(folder / "table.npy", values)
        listed = str(values.round(6).tolist())
        (folder / "table.json").write_text(listed)
        (folder / "table.h").write_text(
            f"float T[] = {listed.replace('[', '{').replace(']', '}')};"
        )
        for suffix in ("txt", "npy", "json", "h"):
            is_refused, seconds = refusal(folder / f"table.{suffix}")
            yield [label, suffix, "yes" if is_refused else "NO", seconds]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "warm.c").write_text(source("c", 10))
        audit_paths(folder)
        report(
            "Searching source code",
            ["language", "lines", "tables found", "seconds"],
            list(searches(folder)),
        )
        report(
            "Refusals under a 1 GB cap",
            ["input", "file", "refused", "seconds"],
            list(refusals(folder)),
        )

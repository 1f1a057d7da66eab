"""What the benchmarks share. Run them on an otherwise idle machine."""

import gc
import resource
import subprocess
import sys
import time

from rdverify.output.document import Column, Grid, Heading
from rdverify.output.markdown import to_markdown


def timed(work, repeats=1):
    """The least time of several runs, in seconds, and the last result."""
    gc.collect()  # or a pause for earlier garbage lands in one short run
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def peak_megabytes():
    """The peak resident memory of this process."""
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def fresh(script, *arguments):
    """The numbers that a script prints in a process of its own, with cold caches and memory."""
    command = [sys.executable, script, *map(str, arguments)]
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    return [float(word) for word in done.stdout.split()]


def report(title, columns, rows):
    cells = [[float(f"{c:.3g}") if isinstance(c, float) else c for c in row] for row in rows]
    print(
        to_markdown([Heading(title, 2), Grid([Column(name) for name in columns], cells)]),
        flush=True,
    )

"""A command imports no library that it does not use, in the supervisor or in the worker."""

import subprocess
import sys

import pytest

HEAVY = {"sympy", "numpy", "scipy.optimize", "ml_dtypes", "numba", "matplotlib"}


@pytest.mark.parametrize(
    ("line", "code", "used"),
    [
        ("design --levels 4 --format c --dtype float16", 0, {"sympy", "numpy"}),
        ("table scaled-sign", 0, {"sympy"}),
        ("audit oversized.txt", 2, {"numpy"}),
        ("table --no-such-option", 2, set()),
    ],
)
def test_only_what_is_used_is_imported(tmp_path, line, code, used):
    with open(tmp_path / "oversized.txt", "wb") as file:
        file.truncate(1 << 30)
    words = [sys.executable, "-X", "importtime", "-m", "rdverify", *line.split()]
    done = subprocess.run(words, cwd=tmp_path, capture_output=True, text=True)
    modules = [row.rpartition("|")[2].strip() + "." for row in done.stderr.splitlines()]
    loaded = {name for name in HEAVY if any(m.startswith(f"{name}.") for m in modules)}
    assert (done.returncode, loaded) == (code, used)

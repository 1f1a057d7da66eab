"""The mutation tester, on a toy project whose mutants have known fates."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytest.importorskip("cosmic_ray", reason="the extra 'mutants' is not installed")

from tools.mutants.changes import mutants_of

PACKAGE = """\
from dataclasses import dataclass
from functools import lru_cache

@dataclass(frozen=True)
class Box:
    side: tuple[()] | None = None

    def area(self, width: "int" = None) -> int | None:
        return self.side * width

@lru_cache(maxsize=8)
def double(n):
    return n + n

def count_down(n, step):
    while n:
        n = n - step

def unchecked(a, b):
    return a / b

def unreached(a):
    return -a

def fragile(a, b):
    return a % b
"""
TESTS = """\
from pathlib import Path
from rdverify.toy import *

def test_all_but_double():
    double(3), unchecked(1, 2), count_down(4, 2)
    assert Box(3).area(2) == 6

def test_double_from_the_cache():
    assert double(3) == 6

def test_that_passes_only_once():
    fragile(1, 2)
    Path("ran").touch(exist_ok=False)
"""
JUDGE = """\
import json, sys
from pathlib import Path
from tools.mutants import runs
from tools.mutants.changes import mutants_of
from tools.mutants.trial import Trial

runs.LEAST_SECONDS = 0.5
root, scratch = map(Path, sys.argv[1:])
trial = Trial(root, scratch)
found = mutants_of("rdverify/toy.py", (root / "rdverify/toy.py").read_text())
print(json.dumps({m.line: trial.judge(m, 60).name for m in found if m.operator != "AddNot"}))
"""


def test_methods_of_a_dataclass_are_mutated_and_annotations_are_not():
    found = [m for m in mutants_of("toy.py", PACKAGE) if m.line <= 11]
    assert [m.diff().split("\n")[-1] for m in found] == ["+        return self.side / width"]


def test_a_mutant_is_killed_only_by_a_test_that_passes_without_it(tmp_path):
    root, scratch = tmp_path / "project", tmp_path / "scratch"
    files = {"rdverify/__init__.py": "", "rdverify/toy.py": PACKAGE, "tests/test_toy.py": TESTS}
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    subprocess.run(["git", "init", "--quiet", root], check=True)
    done = subprocess.run(
        [sys.executable, "-c", JUDGE, root, scratch],
        cwd=Path(__file__).parents[1],
        env=os.environ | {"PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert json.loads(done.stdout) == {
        **dict.fromkeys(["9", "13", "17"], "killed"),
        **dict.fromkeys(["20", "23"], "survived"),
        "26": "unknown",
    }
    assert (root / "rdverify/toy.py").read_text() == PACKAGE

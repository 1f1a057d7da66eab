"""A scratch copy of the project, which tests cover each line of it, and the fate of a mutant."""

import contextlib
import hashlib
import json
import math
import re
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from tools.mutants.changes import Mutant
from tools.mutants.runs import SHARED, last_output, map_tests, run_tests

# A test of the mutant's own room is about this many times as likely to kill it.
_OWN_ROOM = 10
# These spend minutes on code that is not mutated. Leaving them out can only lower the score.
_ELSEWHERE = re.compile(r"/(tensors|plots)/|/test_(audit|checks|clg|sweep|mutants)\.py")


@dataclass(frozen=True)
class Fate:
    """`name` is killed, survived or unknown."""

    name: str
    reason: str


class Trial:
    def __init__(self, root: Path, scratch: Path) -> None:
        self.copy = scratch / "copy"
        self.seconds: dict[str, float] = {}
        self.lines: dict[str, dict[str, set[int]]] = {}
        self.failing: dict[str, str] = {}
        _copy(root, self.copy)
        shutil.rmtree(scratch / "bytecode" / self.copy.relative_to(self.copy.anchor), True)
        shutil.copy(Path(__file__).with_name("devices.py"), self.copy / "sitecustomize.py")
        for found, file in self._maps(scratch / "maps"):
            self.seconds |= found["seconds"]
            self.failing |= found["failed"]
            for test, paths in found["lines"].items():
                for path, lines in paths.items():
                    self.lines.setdefault(path, {})[file if test == SHARED else test] = set(lines)

    def _maps(self, folder: Path) -> Iterator[tuple[dict, str]]:
        """The map of a test file is kept until that file, or code that it may use, changes."""
        folder.mkdir(exist_ok=True)
        tests = sorted(self.copy.glob("tests/**/test_*.py"))
        others = sorted({*self.copy.glob("**/*.py"), *self.copy.glob("**/*.lark")} - {*tests})
        code = b"".join(path.read_bytes() for path in others if "mutants" not in path.parts[-2:])
        for path in [*tests, self.copy / "rdverify"]:  # the package holds the doctests
            file = path.relative_to(self.copy).as_posix()
            if _ELSEWHERE.search(file):
                continue
            own = file.encode() + (path.read_bytes() if path.is_file() else b"")
            kept = folder / f"{hashlib.sha256(code + own).hexdigest()}.json"
            if not kept.exists():
                kept.write_text(json.dumps(map_tests(self.copy, file)))
            yield json.loads(kept.read_text()), file

    def tests_for(self, mutant: Mutant) -> dict[str, float]:
        """The tests that reach the mutant, with their seconds, the most promising first."""
        runs = self.lines.get(mutant.path, {})
        if not mutant.statement:  # a constant or a default may matter anywhere in its file
            reaching = set(runs)
        else:  # a line that holds only a part of a statement may have no code of its own
            reaching = {test for test, lines in runs.items() if mutant.line in lines} or {
                test for test, lines in runs.items() if lines.intersection(mutant.statement)
            }
        room = "tests/" + Path(mutant.path).parts[1].removesuffix(".py")

        def cost(test: str) -> tuple[bool, float]:
            is_own = test.replace("/test_", "/", 1).startswith(room) or test.startswith(f"{room}/")
            return test not in reaching, self.seconds[test] / (_OWN_ROOM if is_own else 1)

        shared = {
            test
            for test in self.seconds
            if mutant.statement and test.partition("::")[0] in reaching
        }
        chosen = sorted(sorted((reaching | shared) & self.seconds.keys()), key=cost)
        return {test: self.seconds[test] for test in chosen}

    def judge(self, mutant: Mutant, budget: float) -> Fate:
        tests = self.tests_for(mutant)
        if not tests:
            return Fate("survived", "no test reaches it")
        with self._planted(mutant):
            ending = run_tests(self.copy, tests, budget)
        if ending.how == "passed":
            return Fate("survived", f"{len(ending.reached)} of {len(tests)} tests ran")
        if ending.how == "broke":
            return Fate("unknown", f"the run broke:\n{last_output(self.copy)[-300:]}")
        last = ending.reached[-1]
        # A test that is near its limit anyway would time out by chance, and kill nothing.
        share = 0.5 if ending.how == "timed out" else 1
        control = run_tests(self.copy, tests, math.inf, list(tests).index(last) + 1, share)
        if control.how != "passed" or last not in control.reached:
            return Fate("unknown", f"unmutated, the same run {control.how}: {last}")
        return Fate("killed", f"{ending.how} at {last}")

    @contextlib.contextmanager
    def _planted(self, mutant: Mutant) -> Iterator[None]:
        def write(code: str) -> None:
            path.write_text(code)
            # Python would trust bytecode from a source of the same size and the same second.
            ours = self.copy.parent / "bytecode" / path.parent.relative_to(path.anchor)
            for folder in (ours, path.parent / "__pycache__"):
                for stale in folder.glob(f"{path.stem}.*.pyc"):
                    stale.unlink()

        path = self.copy / mutant.path
        write(mutant.code())
        try:
            yield
        finally:
            write(mutant.source)


def _copy(root: Path, copy: Path) -> None:
    """What git tracks or would track."""
    command = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    names = subprocess.run(command, cwd=root, check=True, capture_output=True, text=True).stdout
    if copy.exists():
        shutil.rmtree(copy)
    for name in names.split("\0"):
        if (root / name).is_file():
            (copy / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(root / name, copy / name)

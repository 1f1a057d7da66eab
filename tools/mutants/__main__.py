"""Plant a random sample of small faults, one at a time, and count those that the tests find."""

import argparse
import fcntl
import itertools
import os
import random
import tempfile
from collections import Counter
from pathlib import Path

from tools.mutants.changes import mutants_in_scope
from tools.mutants.runs import load_libraries
from tools.mutants.trial import Trial

ROOT = Path(__file__).resolve().parents[2]


def arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.mutants", description=__doc__)
    parser.add_argument("--size", type=int, default=200, help="mutants in the sample")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--budget", type=float, default=15, help="seconds of CPU for a survivor")
    parser.add_argument("--under", default="", help="draw only from paths that contain this")
    parser.add_argument("--only", type=int, nargs="+", help="run only these numbers of the sample")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the coverage map for reuse")
    return parser.parse_args()


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def measure(options: argparse.Namespace, scratch: Path) -> int:
    load_libraries()
    trial = Trial(ROOT, scratch)
    for test, error in trial.failing.items():
        print(f"Left out, since it fails unmutated: {test}\n{error}")
    population = [m for m in mutants_in_scope(trial.copy) if options.under in m.path]
    random.Random(options.seed).shuffle(population)
    sample = itertools.islice((m for m in population if m.code()), options.size)
    print(f"{len(population):,} mutants, {len(trial.seconds):,} tests, seed {options.seed}.")
    fates, start = Counter[str](), cpu_seconds()
    for number, mutant in enumerate(sample, 1):
        if options.only is None or number in options.only:
            fate = trial.judge(mutant, options.budget)
            fates[fate.name] += 1
            print(f"{number}. {fate.name} {mutant.path}:{mutant.line} ({fate.reason})", flush=True)
            if fate.name != "killed":
                print(mutant.diff())
    if not (count := fates.total()):
        raise SystemExit("no mutant was drawn")
    print(
        f"Killed {fates['killed']} of {count} ({fates['killed'] / count:.1%}); "
        f"{fates['survived']} survived, {fates['unknown']} unknown. CPU: {start:.0f} s to prepare, "
        f"and {(cpu_seconds() - start) / count:.1f} s a mutant."
    )
    return int(fates["unknown"] > 0)


def main() -> int:
    options = arguments()
    if options.keep is None:
        with tempfile.TemporaryDirectory() as folder:
            return measure(options, Path(folder).resolve())
    scratch = options.keep.resolve() / "rdverify-mutants"
    if scratch.is_relative_to(ROOT):
        raise SystemExit("--keep needs a folder outside the checkout")
    scratch.mkdir(parents=True, exist_ok=True)
    with (scratch / "lock").open("w") as lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:  # each would take the other's mutants for its own
            raise SystemExit(f"another run is using {scratch}") from None
        return measure(options, scratch)


if __name__ == "__main__":
    raise SystemExit(main())

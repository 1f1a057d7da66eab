"""Random LaTeX claims, in search of one on which the two routes disagree or rdverify crashes.

Each seed gives one claim, and a claim that an earlier seed gave is passed over. It exits 1 if it
finds anything.
"""

import argparse
import itertools
import multiprocessing
import random
import sys
import tempfile
import time
from collections import Counter
from multiprocessing.connection import wait
from pathlib import Path

from timing import report

sys.path.insert(0, str(Path(__file__).parents[1]))

from tests.latex.hunt.running import Fate, fate
from tests.latex.hunt.strategy import draw

GRACE_SECONDS = 4
KINDS = (
    "proved",
    "refuted",
    "supported",
    "undecided",
    "refused",
    "killed",
    "disagreement",
    "crash",
)


def distinct_claims(first_seed):
    seen = set()
    for seed in itertools.count(first_seed):
        if (drawn := draw(random.Random(seed))) not in seen:
            seen.add(drawn)
            yield seed, drawn


def serve(pipe, folder, seconds):
    own = tempfile.mkdtemp(dir=folder)
    while True:
        drawn, start = pipe.recv(), time.process_time()
        pipe.send((fate(drawn, own, seconds), time.process_time() - start))


class Worker:
    def __init__(self, folder, seconds):
        self.pipe, other = multiprocessing.Pipe()
        self.process = multiprocessing.Process(
            target=serve, args=(other, folder, seconds), daemon=True
        )
        self.process.start()
        other.close()

    def give(self, job):
        self.job, self.start = job, time.monotonic()
        self.pipe.send(job[1])

    def answer(self, patience):
        """The fate and the seconds it took, or None while it is at work. It may end the worker."""
        waited = time.monotonic() - self.start
        try:
            if self.pipe.poll():
                return self.pipe.recv()
            found = Fate("killed", "It outlasted its time limit.") if waited > patience else None
        except (EOFError, ConnectionError):
            found = Fate("crash", "The worker died.")
        if found:
            self.stop()
        return found and (found, waited)

    def stop(self):
        self.process.kill()
        self.process.join()
        self.pipe.close()


def fates(jobs, processes, seconds):
    """Each job with its fate and its time, as they come."""
    with tempfile.TemporaryDirectory() as folder:
        busy, idle = [], []
        while True:
            for job in itertools.islice(jobs, processes - len(busy)):
                busy.append(idle.pop() if idle else Worker(folder, seconds))
                busy[-1].give(job)
            if not busy:
                break
            wait([worker.pipe for worker in busy], timeout=0.5)
            for worker in list(busy):
                if answer := worker.answer(seconds + GRACE_SECONDS):
                    busy.remove(worker)
                    idle += [worker] * worker.process.is_alive()
                    yield *worker.job, *answer
        for worker in idle:
            worker.stop()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=2_000, help="distinct claims to check")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--processes", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=1.0, help="seconds for each claim")
    parser.add_argument("--all", action="store_true", help="print every claim, not only faults")
    options = parser.parse_args()
    jobs = itertools.islice(distinct_claims(options.seed), options.count)
    totals, examined, busy, last, start = Counter(), 0, 0.0, options.seed, time.monotonic()
    for seed, drawn, found, seconds in fates(jobs, options.processes, options.time_limit):
        totals[found.kind] += 1
        examined, busy, last = examined + found.is_cross_examined, busy + seconds, max(last, seed)
        if options.all or found.is_fault or found.kind == "killed":
            text = " ".join(found.text.split())
            print(f"# seed {seed}, {found.kind} in {seconds:.2f} s: {text}", flush=True)
            print(drawn.command(), flush=True)
    rows = [["distinct claims", totals.total()], *([kind, totals[kind]] for kind in KINDS)]
    rows += [["cross-examined", examined], ["time (s)", round(time.monotonic() - start)]]
    rows += [["CPU for each claim (s)", busy / max(totals.total(), 1)]]
    report(f"The hunt, seeds {options.seed} to {last}", ["what", "figure"], rows)
    return int(totals["disagreement"] + totals["crash"] > 0)


if __name__ == "__main__":
    sys.exit(main())

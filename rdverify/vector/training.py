"""Training a good vector quantizer: many cheap starts, of which the best go on to more samples."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from rdverify.errors import InputError, UndecidedError
from rdverify.output.progress import Progress, no_progress
from rdverify.sampling.quantizers import Floats
from rdverify.vector.clg import ClgResult, iterate
from rdverify.vector.starts import annealed, lattice_shell, spread_out
from rdverify.vector.supply import Supply

MAX_GROWN_CELLS = 2_048
# The work of one stage, in distance terms (samples x cells x components x rounds).
_STAGE_WORK = 1.2e11
_MOST_STARTS = 48
_MANY_CELLS = 24
_CLOSE = 3e-4


@dataclass(frozen=True, eq=False)
class Trained:
    result: ClgResult
    lam: float
    offered: int
    samples: int
    notes: tuple[str, ...] = ()


@dataclass
class Trainer:
    """`effort` scales the work. The same seed gives the same codebook, whatever the threads."""

    supply: Supply
    seed: int
    effort: float = 1.0
    progress: Progress = no_progress
    # By the number of cells and of the start. A search tries the same starts at each lambda.
    _starts: dict[tuple[int, int], tuple[Floats, Any]] = field(default_factory=dict, init=False)
    _settled: dict[tuple[int, int], ClgResult] = field(default_factory=dict, init=False)

    def at_lambda(self, lam: float, cells: int | None) -> Trained:
        cells, notes = (cells, ()) if cells else self._grown(lam)
        result = self._best_of_starts(lam, cells, self.effort, stages=3)
        return Trained(result, lam, cells, self._sizes(cells, self.effort)[-1], notes)

    def at_budget(self, kind: str, target: float, most: int | None) -> Trained:
        """Meet a rate or a distortion, by searching lambda."""
        variance = self.supply.variance
        if variance == 0 or (target == 0 if kind == "rate" else target >= variance):
            return self.at_lambda(0.0, 1)

        def miss(result: ClgResult) -> float:
            """Above 0 where lambda is too small; about the logarithm of the factor it needs."""
            if kind == "rate":
                return 2 * math.log(2) * (result.rate - target)
            return math.log(target / max(result.distortion, 1e-300 * target))

        if most and not (kind == "distortion" and self._reaches(0.98 * target, most)):
            free = self._best_of_starts(0.0, most, self.effort / 8, stages=2)
            if miss(free) <= 0.01 and miss((top := self.at_lambda(0.0, most)).result) <= 0:
                if kind == "distortion" and miss(top.result) < -_CLOSE:
                    raise InputError(
                        f"this distortion is out of reach: {most} levels reach about "
                        f"{top.result.distortion / variance:.4g} of the variance at the least"
                    )
                note = f"the budget does not bind with {most} levels, so lambda is 0"
                return Trained(top.result, 0.0, most, top.samples, (note,))
        guess = variance * 4**-target if kind == "rate" else target
        lam = 1.39 * guess * (1.25 if kind == "rate" and target > 0.7 else 0.95)
        cells, notes = (most, ()) if most else self._grown(lam)
        lam, _ = self._search(
            lam, miss, 0.01, lambda at: self._best_of_starts(at, cells, self.effort / 16, 1)
        )
        start = self._best_of_starts(lam, cells, self.effort, stages=2)
        count = self._sizes(cells, self.effort)[-1]
        latest = [start]

        def polished(at: float) -> ClgResult:
            # From the last codebook, unless cells died in it that a smaller lambda would need.
            begin = latest[0] if len(latest[0].codebook) >= 0.9 * len(start.codebook) else start
            latest[0] = self._run(begin.codebook, begin.probabilities, at, count, self.effort / 3)
            return latest[0]

        lam, result = self._search(lam, miss, _CLOSE, polished)
        if (1 if kind == "rate" else -1) * miss(result) > 0.02:
            raise UndecidedError(f"no lambda was found that meets this {kind}")
        if abs(miss(result)) > 0.01:
            notes += (
                f"no lambda gives this {kind}; the nearest codebook within the budget is shown",
            )
        return Trained(result, lam, cells, count, notes)

    def _reaches(self, distortion: float, cells: int) -> bool:
        """Whether the first stage at lambda = 0 is there already. The second only improves it."""
        rough = self._best_of_starts(0.0, cells, self.effort / 8, stages=1)
        partition = self.supply.partition(self._sizes(cells, self.effort)[1])
        return (
            iterate(partition, rough.codebook, rough.probabilities, 0.0, 1, 0.0).distortion
            < distortion
        )

    def _search(
        self,
        lam: float,
        miss: Callable[[ClgResult], float],
        close: float,
        train: Callable[[float], ClgResult],
    ) -> tuple[float, ClgResult]:
        """The secant method on log lambda, kept inside a bracket once there is one."""
        tried: list[tuple[float, float, ClgResult]] = []
        place = math.log(lam)
        for attempt in range(12):
            self.progress(attempt, 12, "searching lambda")
            result = train(math.exp(place))
            tried.append((place, miss(result), result))
            if abs(tried[-1][1]) < close:
                break
            low = max((t for t in tried if t[1] > 0), key=lambda t: t[0], default=None)
            high = min((t for t in tried if t[1] < 0), key=lambda t: t[0], default=None)
            if low and high:
                place = low[0] + (high[0] - low[0]) * float(
                    np.clip(low[1] / (low[1] - high[1]), 0.1, 0.9)
                )
                continue
            (before, earlier, _), (_, now, _) = tried[-2:] if attempt else tried * 2
            slope = (earlier - now) / (place - before) if attempt else 1.5
            place += float(np.clip(now / max(slope, 0.05), -0.7, 0.4))
        place, _, result = min(tried, key=lambda t: abs(t[1]))
        return math.exp(place), result

    def _grown(self, lam: float) -> tuple[int, tuple[str, ...]]:
        """Double the cells until some stay empty."""
        if lam == 0:
            raise InputError("with lambda = 0 no cell ever stays empty: give the number of levels")
        most = min(MAX_GROWN_CELLS, max(1, self.supply.most // 8))
        cells = min(4, most)
        while True:
            self.progress(0, 1, f"trying {cells} cells")
            if len(self._best_of_starts(lam, cells, self.effort / 16, 1).codebook) < cells * 0.9:
                return min(2 * cells, most), ()
            if cells == most:
                return cells, (f"cells were added up to the limit of {most}, and more might help",)
            cells = min(2 * cells, most)

    def _sizes(self, cells: int, effort: float) -> list[int]:
        affordable = effort * _STAGE_WORK * 3 / (60 * cells * self.supply.dim)
        last = np.clip(affordable, 256 * cells, max(256 * cells, (1 << 22) * min(effort, 4)))
        first = max(1 << 14, 128 * cells)
        sizes = (first, math.sqrt(first * max(last, first)), max(last, first))
        return [min(1 << round(math.log2(size)), self.supply.most) for size in sizes]

    def _best_of_starts(self, lam: float, cells: int, effort: float, stages: int) -> ClgResult:
        sizes = self._sizes(cells, max(effort, self.effort))[:stages]
        cost = (cells + 24) * self.supply.dim * 100
        starts = int(
            np.clip(effort * _STAGE_WORK / 4 / (sizes[0] * cost), 1, max(4, _MOST_STARTS * effort))
        )
        generator = np.random.default_rng([self.seed, 2, cells])
        pool = self.supply.training(min(self.supply.most, max(2_048, 8 * cells))).astype(np.float64)
        runs = []
        for k in range(starts):
            self.progress(k, starts + stages, f"start {k + 1} of {starts}, {cells} cells")
            if (cells, k) not in self._starts:
                self._starts[cells, k] = (
                    spread_out(pool, cells, generator),
                    generator.bit_generator.state,
                )
            codebook, generator.bit_generator.state = self._starts[cells, k]
            p = np.full(len(codebook), 1 / len(codebook))
            # Raising lambda in steps lets cells move out of the way before they starve.
            for share in ((0.0, 0.5, 0.8) if k % 2 == 0 else (0.8,)) if lam else ():
                if share or (eased := self._settled.get((cells, k))) is None:
                    eased = iterate(
                        self.supply.partition(sizes[0]), codebook, p, share * lam, 8, 0.0
                    )
                if not share:
                    self._settled[cells, k] = eased
                codebook, p = eased.codebook, eased.probabilities
            runs.append(
                self._run(codebook, p, lam, sizes[0], max(effort, self.effort / 4) / starts)
            )
        for stage, size in enumerate(sizes[1:], 1):
            self.progress(starts + stage, starts + stages, f"refining on {size:,} vectors")
            runs = _best_few(runs, lam, max(1, len(runs) // (3 if stage == 1 else 6)))
            begins = [(run.codebook, run.probabilities) for run in runs]
            if stage == 1 and lam == 0 and cells >= _MANY_CELLS:
                rounds = int(
                    np.clip(
                        effort * _STAGE_WORK / (150 * cells * cells * self.supply.dim), 20, 1_000
                    )
                )
                shaken = [
                    annealed(self.supply, c, rounds, generator)
                    for c, _ in begins[: 1 + (rounds == 1_000)]
                ]
                shell = lattice_shell(pool, cells, generator)
                tables = [*shaken, begins[0][0], *([] if shell is None else [shell])]
                begins = [(table, np.full(len(table), 1 / len(table))) for table in tables]
            runs = [self._run(c, p, lam, size, effort * stage / len(begins)) for c, p in begins]
        return _best_few(runs, lam, 1)[0]

    def _run(self, codebook: Floats, p: Floats, lam: float, size: int, effort: float) -> ClgResult:
        rounds = int(
            np.clip(effort * _STAGE_WORK / (size * (len(codebook) + 24) * self.supply.dim), 12, 400)
        )
        return iterate(self.supply.partition(size), codebook, p, lam, rounds, 3e-7)


def _best_few(runs: list[ClgResult], lam: float, count: int) -> list[ClgResult]:
    return sorted(runs, key=lambda run: run.distortion + lam * run.rate)[:count]

"""Checks on a random subject's coins, from one vector that it is given many times."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.sampling.estimates import binomial_interval
from rdverify.testing.chances import Rounding
from rdverify.testing.independence import dependence
from rdverify.testing.random_k import RandomK
from rdverify.testing.statistics import sampled_outcome
from rdverify.testing.stuck import stuck_value
from rdverify.testing.subject import Fault
from rdverify.testing.trial import Trial, wide

_PROBES = 64
_REPEATS = 20_000
_TILED_LENGTH = 1 << 15
_ENOUGH_CALLS = 64
# A chance that is known no better than this cannot tell random rounding from the nearest level.
_WIDEST_MARGIN = 0.25


@dataclass
class Coins:
    """The checks of random rounding."""

    trial: Trial
    samples: int | None
    length: int
    alpha: float

    @cached_property
    def _tosses(self) -> tuple[Any, Rounding, Any]:
        """The input, what should become of it, and for each call which values went up."""
        block = self.trial.contract.block
        probes = self._probes()
        budget = min((10 if block else 1) * _REPEATS * _PROBES, self.samples or 1 << 30)
        if block:  # values in different blocks do not affect each other, so a call can hold many
            period = np.resize(probes, max(block, _PROBES // block * block))
            length = min(_TILED_LENGTH, budget // _ENOUGH_CALLS)
            probes = np.tile(period, max(1, length // len(period)))
        return self._tossed(probes, budget)

    def _probes(self) -> Any:
        return (np.linspace(-3, 3, _PROBES) + 0.013) * (self.trial.contract.reach / 3)

    def _long_run(self) -> tuple[int, int]:
        """The length and the values in all, to see a table of draws that a vector uses again."""
        budget = min(2 * _ENOUGH_CALLS * _TILED_LENGTH, self.samples or 1 << 30)
        return min(_TILED_LENGTH, max(_PROBES, budget // _ENOUGH_CALLS)), budget

    def _tossed(self, probes: Any, budget: int) -> tuple[Any, Rounding, Any]:
        trial = self.trial
        x = trial.prepared(probes)
        ways = trial.contract.rounding(wide(x), trial.subject(x), trial.eps)
        ups = []
        for _ in range(max(2, budget // len(x))):
            if not np.isfinite(y := trial.subject(x)).all():
                raise Fault("the output is not finite")
            ups.append(ways.went_up(y))
        return wide(x), ways, np.array(ups)

    def unbiased(self) -> Outcome:
        """Each value must round up as often as its place says."""
        x, ways, ups = self._tosses
        alike = np.column_stack([x, ways.below, ways.above, ways.chance])
        _, first, group = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        counts, trials = np.bincount(group, ups.sum(axis=0)), np.bincount(group) * len(ups)
        lower, upper = binomial_interval(counts, trials, self.alpha / len(first))
        chance, is_live = ways.chance[first], (ways.above > ways.below)[first]
        miss = np.maximum(lower - chance, chance - upper) - ways.margin[first]
        if not (miss[is_live] <= 0).all():
            k = int(np.argmax(np.where(is_live, miss, -1)))
            i, seen = first[k], counts[k] / trials[k]
            mean = ways.below[i] + seen * (ways.above[i] - ways.below[i])
            evidence = (
                f"{x[i]:.5g} went up to {ways.above[i]:.5g} with frequency {seen:.4f} "
                f"({lower[k]:.4f} to {upper[k]:.4f}); expected {chance[k]:.4f}. Its mean output is "
                f"about {mean:.5g}."
            )
            if len(first) < len(x) and dependence(ups, np.full(len(x), 0.25), 0, self.alpha):
                return self._outcome(Verdict.UNDECIDED, "Values share their random numbers.")
            return self._outcome(Verdict.REFUTED, evidence)
        if stuck := stuck_value(self.trial):
            return self._outcome(Verdict.REFUTED, stuck)
        is_telling = is_live & (ways.margin[first] < _WIDEST_MARGIN)
        if is_live.any() and not is_telling.any():
            evidence = "The steps are so fine that the rounding errors allowed could hide any bias."
            return self._outcome(Verdict.UNDECIDED, evidence)
        width = float((upper - lower).max()) / 2
        evidence = f"{len(first)} values each round up as often as they should, within {width:.2g}."
        return self._outcome(Verdict.SUPPORTED if width < 0.05 else Verdict.UNDECIDED, evidence)

    def independence(self) -> Outcome:
        _, ways, ups = self._tosses
        least = np.maximum(ways.chance * (1 - ways.chance) - ways.margin, 0)
        runs = [(ups, 0.25, least[ways.above > ways.below].sum())]
        if not self.trial.contract.block:
            length, budget = self._long_run()
            runs.append((self._tossed(np.resize(self._probes(), length), budget)[2], 0.25, 0.0))
        return self._independence(runs)

    def _independence(self, runs: list[tuple[Any, float, float]]) -> Outcome:
        """Each run has its tosses, the most that one's variance can be, and their least sum."""
        for tosses, most, least in runs:
            bounds = np.full(tosses.shape[1], most)
            if found := dependence(tosses, bounds, least, self.alpha / len(runs)):
                return self._outcome(Verdict.REFUTED, found)
        sizes = " and ".join(f"{len(t):,} calls on {t.shape[1]:,} values" for t, *_ in runs)
        evidence = f"No two values or calls were seen to share draws, in {sizes}."
        is_enough = len(runs[0][0]) >= _ENOUGH_CALLS
        return self._outcome(Verdict.SUPPORTED if is_enough else Verdict.UNDECIDED, evidence)

    def _outcome(self, verdict: Verdict, evidence: str) -> Outcome:
        return sampled_outcome(verdict, evidence, self.alpha)


class Positions(Coins):
    """The checks of Random-K, whose coins say which positions are kept."""

    @property
    def _contract(self) -> RandomK:
        assert isinstance(self.trial.contract, RandomK)
        return self.trial.contract

    @cached_property
    def _kept(self) -> Any:
        return self._positions(self._contract.longest, self.samples or 1 << 24)

    def _positions(self, length: int, budget: int) -> Any:
        # Values of one size, which even the coarsest rounding leaves above 0.
        x = self.trial.prepared(np.linspace(1.75, 2, length))
        repeats = max(1, min(_REPEATS, budget // len(x)))
        return np.array([self.trial.subject(x) != 0 for _ in range(repeats)])

    def _shares(self, length: int) -> tuple[float, float]:
        least, most = self._contract.counts_allowed(length)
        return least / length, most / length

    def unbiased(self) -> Outcome:
        """Random-K must keep each position equally often, which is what makes it unbiased."""
        (repeats, length), kept = self._kept.shape, self._kept.sum(axis=0)
        lower, upper = binomial_interval(kept, repeats, self.alpha / length)
        least, most = self._shares(length)
        for i in np.flatnonzero((lower > most) | (upper < least))[:1]:
            evidence = (
                f"Position {i} of {length} was kept with frequency {kept[i] / repeats:.4g} "
                f"({lower[i]:.4g} to {upper[i]:.4g}); expected {float(self._contract.ratio):.4g}."
            )
            return self._outcome(Verdict.REFUTED, evidence)
        evidence = (
            f"Each of {length} positions is kept as often as it should, in {repeats:,} calls."
        )
        return self._outcome(Verdict.SUPPORTED if repeats >= 200 else Verdict.UNDECIDED, evidence)

    def independence(self) -> Outcome:
        (longer, budget), runs = self._long_run(), []
        others = [self._positions(longer, budget)] if longer > self._kept.shape[1] else []
        for kept in (self._kept, *others):
            length = kept.shape[1]
            variances = [p * (1 - p) for p in self._shares(length)]
            runs.append((kept, min(max(variances) + 1 / length, 0.25), length * min(variances)))
        return self._independence(runs)

    def kept_count(self) -> Outcome:
        """Exactly K each time, or a coin for each value, which sometimes keeps more than K."""
        contract = self._contract
        # About ratio^2 d / 2 positions are drawn twice, so a small ratio needs a long vector.
        length = int(np.clip(float(2 / contract.ratio**2), self.length, 1 << 21))
        x = self.trial.prepared(np.ones(length))
        calls = 60 + math.ceil(2 * math.log(1 / self.alpha))
        kept = np.array([np.count_nonzero(self.trial.subject(x)) for _ in range(calls)])
        least, most = contract.counts_allowed(len(x))
        seen = f"It kept {kept.min()} to {kept.max()} of {len(x):,} values in {calls} calls"
        never_more = float(special.bdtr(most, len(x), float(contract.ratio))) ** calls
        lower, upper = binomial_interval(kept, len(x), self.alpha / 2 / calls)
        if (lower > most / len(x)).any() or (upper < least / len(x)).any():
            return self._outcome(Verdict.REFUTED, f"{seen}; expected about {least}.")
        if kept.min() < least and kept.max() <= most and never_more < self.alpha / 2:
            evidence = (
                f"{seen}; expected {least}. Never more and sometimes fewer is what drawing "
                "positions with replacement gives."
            )
            return self._outcome(Verdict.REFUTED, evidence)
        return self._outcome(Verdict.SUPPORTED, f"{seen}.")

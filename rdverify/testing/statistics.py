"""Checks against theory on random vectors. Each takes its share `alpha` of the false alarms."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.model.source import Source
from rdverify.sampling.estimates import binomial_interval, mean_is_within, mean_tolerance
from rdverify.sampling.quantizers import Floats
from rdverify.testing.contract import Theory
from rdverify.testing.sparse import RandomK
from rdverify.testing.structure import Trial, wide
from rdverify.testing.subject import Fault

SHORT_LENGTH = 8
_TARGET_TOLERANCE = 0.003
_LOOSEST_TOLERANCE = 0.05
_DEFAULT_SAMPLES = (1 << 24, 1 << 26)
_SHORT_VECTORS = 10_000
_ROUNDING_PROBES = 64
_REPEATS = 20_000


@dataclass
class Experiment:
    """One subject on one stream of samples, which the distortion and frequency checks share."""

    trial: Trial
    source: Source
    seed: int
    samples: int | None
    length: int
    alpha: float

    def draw(self, generator: np.random.Generator, length: int) -> Any:
        values = self.source.draw(generator, length) * self.trial.contract.sigma
        return values.astype(self.trial.dtype, copy=False)

    @cached_property
    def theory(self) -> Theory:
        return self._theory(self.length)

    def _theory(self, length: int) -> Theory:
        theory = self.trial.contract.theory(length, self.trial.eps)
        assert theory is not None
        return theory

    @cached_property
    def _observed(self) -> tuple[Floats, Any]:
        """Enough vectors for a tolerance of 0.3%, unless the user chose the number of samples."""
        theory = self.theory
        one = mean_tolerance(theory.variance, 1, self.alpha) / max(theory.distortion, 1e-300)
        wanted = min(one / _TARGET_TOLERANCE, 1e9) ** 2 * self.length
        total = self.samples or int(np.clip(wanted, *_DEFAULT_SAMPLES))
        return self._run(max(1, total // self.length), self.length, self.seed)

    def _run(self, vectors: int, length: int, seed: int) -> tuple[Floats, Any]:
        generator, contract = np.random.default_rng(seed), self.trial.contract
        errors, counts = np.empty(vectors), []
        for k in range(vectors):
            x = self.draw(generator, length)
            y = self.trial.subject(x)
            if not np.isfinite(y).all():
                raise Fault(f"the output of random vector {k} is not finite")
            with np.errstate(over="ignore"):
                errors[k] = np.square((y - wide(x)) / contract.sigma).mean()
            counts.append(contract.count(wide(x), y, self.trial.eps))
        return errors, np.array(counts)

    def distortion(self) -> Outcome:
        return self._compare(self._observed[0], self.theory, self.length, _LOOSEST_TOLERANCE)

    def short_distortion(self) -> Outcome:
        """On short vectors, where the finite-length value is far from the limit."""
        vectors = min(_SHORT_VECTORS, max(1, (self.samples or 1 << 30) // SHORT_LENGTH))
        errors, _ = self._run(vectors, SHORT_LENGTH, self.seed + 1)
        return self._compare(errors, self._theory(SHORT_LENGTH), SHORT_LENGTH, 0.25)

    def _compare(self, errors: Floats, theory: Theory, length: int, loosest: float) -> Outcome:
        tolerance = mean_tolerance(theory.variance, len(errors), self.alpha)
        widest = tolerance + max(theory.high - theory.distortion, theory.distortion - theory.low)
        evidence = (
            f"Seen {errors.mean():.6g} sigma^2; expected {theory.distortion:.6g} within "
            f"{widest:.2g}, on {len(errors):,} vectors of {length:,}."
        )
        if not mean_is_within(errors, theory.low, theory.high, theory.variance, self.alpha):
            low = " That is too little error for the claimed rate." * bool(
                errors.mean() < theory.low
            )
            return self._outcome(Verdict.REFUTED, evidence + low)
        return self._agreement(evidence, tolerance > loosest * max(theory.distortion, theory.high))

    def frequencies(self) -> Outcome:
        errors, counts = self._observed
        trials, shares = len(errors) * self.length, self.theory.shares
        lower, upper = binomial_interval(counts.sum(axis=0), trials, self.alpha / len(shares))
        for (name, least, most), seen, low, high in zip(
            shares, counts.sum(0), lower, upper, strict=True
        ):
            if not (low <= most and least <= high):
                is_range = most - least > most / 1000
                expected = f"{least:.6g} to {most:.6g}" if is_range else f"{(least + most) / 2:.6g}"
                evidence = (
                    f"Share of {name}: seen {seen / trials:.6g} ({low:.6g} to {high:.6g}); "
                    f"expected {expected}, on {trials:,} samples."
                )
                return self._outcome(Verdict.REFUTED, evidence)
        width = float((upper - lower).max()) / 2
        evidence = f"Every share is as expected within {width:.2g}, on {trials:,} samples."
        return self._agreement(evidence, width > _LOOSEST_TOLERANCE / 5)

    def unbiased(self) -> Outcome:
        """One vector, many times: each value must round up as often as its place says."""
        contract = self.trial.contract
        probes = np.linspace(-3, 3, _ROUNDING_PROBES) + 0.013
        x = self.trial.prepared(probes * (contract.reach / 3))
        targets = contract.rounding_targets(wide(x))
        assert targets is not None
        below, above, chance = targets
        copies = 1 if contract.adapts else 500
        draws = min(
            _REPEATS if contract.adapts else 10 * _REPEATS, (self.samples or 1 << 30) // len(x)
        )
        repeats = max(1, draws // copies)
        outputs = np.concatenate([self.trial.subject(np.tile(x, copies)) for _ in range(repeats)])
        outputs = outputs.reshape(-1, len(x))
        ups = (np.abs(outputs - above) < np.abs(outputs - below)).sum(axis=0)
        lower, upper = binomial_interval(ups, len(outputs), self.alpha / len(x))
        margin = self.trial.eps * np.abs(wide(x)) / np.maximum(above - below, 1e-300)
        miss = np.where(above > below, np.maximum(lower - chance, chance - upper) - margin, -1)
        if not (miss <= 0).all():
            i = int(np.argmax(miss))
            evidence = (
                f"{x[i]:.5g} went up to {above[i]:.5g} with frequency {ups[i] / len(outputs):.4f} "
                f"({lower[i]:.4f} to {upper[i]:.4f}); expected {chance[i]:.4f}. Its mean output is "
                f"{outputs[:, i].mean():.5g}."
            )
            return self._outcome(Verdict.REFUTED, evidence)
        width = float((upper - lower).max()) / 2
        evidence = f"{len(x)} values each round up as often as they should, within {width:.2g}."
        return self._outcome(Verdict.SUPPORTED if width < 0.05 else Verdict.UNDECIDED, evidence)

    def positions(self) -> Outcome:
        """Random-K must keep each position equally often, which is what makes it unbiased."""
        contract = self.trial.contract
        assert isinstance(contract, RandomK)
        x = self.trial.prepared(np.linspace(1, 2, contract.longest))
        repeats = max(1, min(_REPEATS, (self.samples or 1 << 24) // len(x)))
        kept = sum((self.trial.subject(x) != 0).astype(np.int64) for _ in range(repeats))
        lower, upper = binomial_interval(kept, repeats, self.alpha / len(x))
        least, most = (k / len(x) for k in contract.counts_allowed(len(x)))
        for i in np.flatnonzero((lower > most) | (upper < least))[:1]:
            evidence = (
                f"Position {i} of {len(x)} was kept with frequency "
                f"{np.asarray(kept)[i] / repeats:.4g} "
                f"({lower[i]:.4g} to {upper[i]:.4g}); expected {float(contract.ratio):.4g}."
            )
            return self._outcome(Verdict.REFUTED, evidence)
        evidence = (
            f"Each of {len(x)} positions is kept as often as it should, in {repeats:,} calls."
        )
        return self._outcome(Verdict.SUPPORTED if repeats >= 200 else Verdict.UNDECIDED, evidence)

    def kept_count(self) -> Outcome:
        """Exactly K each time, or a coin for each value, which sometimes keeps more than K."""
        contract = self.trial.contract
        assert isinstance(contract, RandomK)
        # About ratio^2 d / 2 positions are drawn twice, so a small ratio needs a long vector.
        length = int(np.clip(float(2 / contract.ratio**2), self.length, 1 << 21))
        x = self.trial.prepared(np.ones(length))
        calls = 60 + math.ceil(2 * math.log(1 / self.alpha))
        kept = np.array([np.count_nonzero(self.trial.subject(x)) for _ in range(calls)])
        least, most = contract.counts_allowed(len(x))
        seen = f"It kept {kept.min()} to {kept.max()} of {len(x):,} values in {calls} calls"
        never_more = float(special.bdtr(most, len(x), float(contract.ratio))) ** calls
        if kept.min() < least and kept.max() <= most and never_more < self.alpha:
            evidence = (
                f"{seen}; expected {least}. Never more and sometimes fewer is what drawing "
                "positions with replacement gives."
            )
            return self._outcome(Verdict.REFUTED, evidence)
        return self._outcome(Verdict.SUPPORTED, f"{seen}.")

    def _agreement(self, evidence: str, is_vague: bool) -> Outcome:
        if is_vague:
            evidence += " These are too few samples to tell."
        return self._outcome(Verdict.UNDECIDED if is_vague else Verdict.SUPPORTED, evidence)

    def _outcome(self, verdict: Verdict, evidence: str) -> Outcome:
        return Outcome(verdict, "sampling", f"{evidence} False-alarm rate {self.alpha:.2g}.")

"""Checks against theory on random vectors. Each takes its share `alpha` of the false alarms."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from rdverify.arithmetic.dtypes import float_info
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.model.source import Source
from rdverify.sampling.estimates import binomial_interval, mean_is_within, mean_tolerance
from rdverify.sampling.quantizers import Floats
from rdverify.testing.chances import COARSE_DRAW
from rdverify.testing.contract import Theory
from rdverify.testing.few_bits import despite_few_bits
from rdverify.testing.subject import Fault
from rdverify.testing.trial import Trial, wide

SHORT_LENGTH = 8
_TARGET_TOLERANCE = 0.003
_LOOSEST_TOLERANCE = 0.05
_DEFAULT_SAMPLES = (1 << 24, 1 << 26)
# Given the inputs, only the subject's own coins are left to chance, so fewer values do.
_PAIRED_SAMPLES = 1 << 22
_SHORT_VECTORS = 10_000
_DRAWN_AT_ONCE = 1 << 12
# How far the error may be from that of exact arithmetic before the allowed rounding hides too much.
_FURTHEST_FROM_EXACT = 0.25
# Rounding errors may take a few values back to where they were, but not so many.
_MOST_UNMOVED = 64


def sampled_outcome(verdict: Verdict, evidence: str, alpha: float) -> Outcome:
    return Outcome(verdict, "sampling", f"{evidence} False-alarm rate {alpha:.2g}.")


@dataclass
class Experiment:
    """One subject on one stream of samples, which the distortion and frequency checks share."""

    trial: Trial
    source: Source
    seed: int
    samples: int | None
    length: int
    alpha: float
    _peak = 0.0

    def draw(self, generator: np.random.Generator, length: int) -> Floats:
        values = self.source.draw(generator, length) * self.trial.contract.sigma
        if not self.source.is_classic:  # its values may overflow, or underflow and lose their sign
            info = float_info(
                np.dtype(np.float16) if self.trial.keeps_float16 else self.trial.dtype
            )
            sizes = np.clip(np.abs(values), float(info.tiny) * float(info.eps), float(info.max))
            values = np.copysign(sizes, values)
            self._peak = max(self._peak, sizes.max() / self.trial.contract.sigma)
        return wide(values.astype(self.trial.dtype, copy=False))

    @cached_property
    def theory(self) -> Theory | None:
        return self._theory(self.length)

    def _theory(self, length: int, peak: float = 0.0) -> Theory | None:
        contract = copy.copy(self.trial.contract.settled(self.trial.run, length))
        contract.peak = peak
        return contract.theory(length, self.trial.eps)

    def _despite_peaks(
        self, test: Callable[[Theory], Outcome], theory: Theory, length: int
    ) -> Outcome:
        """Kept values may be rounded on a grid over their vector's range, and a heavy tail makes
        that far coarser in a few vectors than the theory allows for."""
        outcome = test(theory)
        if outcome.verdict != Verdict.REFUTED or not self._peak:
            return outcome
        coarse = self._theory(length, self._peak)
        if coarse is None or test(coarse).verdict == Verdict.REFUTED:
            return outcome
        cause = (
            f" Rounding the kept values of vectors that reach {self._peak:.3g} sigma could explain "
            "that, and so could a fault: check it with more bits, or with lighter tails."
        )
        return replace(outcome, verdict=Verdict.UNDECIDED, evidence=outcome.evidence + cause)

    @cached_property
    def _observed(self) -> tuple[Floats, Any]:
        """Enough vectors for a tolerance of 0.3%, unless the user chose the number of samples."""
        theory = self.theory
        assert theory is not None
        one = mean_tolerance(theory.variance, 1, self.alpha) / max(theory.distortion, 1e-300)
        wanted = min(one / _TARGET_TOLERANCE, 1e9) ** 2 * self.length
        total = self.samples or int(np.clip(wanted, *_DEFAULT_SAMPLES))
        return self.errors(max(1, total // self.length), self.length, self.seed)

    def errors(self, vectors: int, length: int, seed: int) -> tuple[Floats, Any]:
        """Each random vector's mean squared error, and its counts of the code symbols."""
        generator, contract = np.random.default_rng(seed), self.trial.contract
        errors, counts = np.empty(vectors), []
        step = max(1, _DRAWN_AT_ONCE // length)  # one draw from a user's density is slow to start
        batches = (
            self.draw(generator, min(step, vectors - k) * length) for k in range(0, vectors, step)
        )
        for k, x in enumerate(x for batch in batches for x in batch.reshape(-1, length)):
            y = contract.on_sample(self.trial.run, x)
            errors[k] = self._error(x, y, k)
            counts.append(contract.count(x, y, self.trial.eps))
        return errors, np.array(counts)

    def _error(self, x: Floats, y: Floats, k: int) -> float:
        if not np.isfinite(y).all():
            raise Fault(f"the output of random vector {k} is not finite")
        with np.errstate(over="ignore"):
            return float(np.square((y - x) / self.trial.contract.sigma).mean())

    def distortion(self) -> Outcome:
        if self.theory is None:
            return self._paired_distortion()
        test = partial(
            self._compare, self._observed[0], length=self.length, loosest=_LOOSEST_TOLERANCE
        )
        outcome = self._despite_peaks(test, self.theory, self.length)
        is_blurred = self.theory.high > (1 + _FURTHEST_FROM_EXACT) * self.theory.distortion
        if outcome.verdict != Verdict.SUPPORTED or self.source.is_log_concave or not is_blurred:
            return outcome
        cause = (
            " Under tails so heavy, the rounding that is allowed could hide a fault: check it with "
            "more bits, or with lighter tails."
        )
        return replace(outcome, verdict=Verdict.UNDECIDED, evidence=outcome.evidence + cause)

    def _paired_distortion(self) -> Outcome:
        """Arithmetic may be off by whole steps of a fine grid, and so hide any fault."""
        errors, theory, exact = self._paired()
        outcome = self._compare(errors, theory, self.length, _LOOSEST_TOLERANCE)
        chance = mean_tolerance(theory.variance, len(errors), self.alpha)
        is_far = abs(errors.mean() - exact) > _FURTHEST_FROM_EXACT * exact + chance
        if outcome.verdict != Verdict.SUPPORTED or not is_far:
            return outcome
        is_narrow = self.trial.dtype.itemsize <= 2
        evidence = (
            f"Seen {errors.mean():.6g} sigma^2, where exact arithmetic gives {exact:.6g}. Rounding "
            f"in {self.trial.dtype.name if is_narrow else 'float32'} could explain that, and so "
            f"could a fault: check it {'in float32' if is_narrow else 'with fewer levels'}."
        )
        return self._outcome(Verdict.UNDECIDED, evidence)

    def _paired(self) -> tuple[Floats, Theory, float]:
        """Where no integral holds: errors, less what each vector's own values add on average.

        The last is the error of exact arithmetic, with only the output rounded to the dtype.
        """
        generator, trial, rows = np.random.default_rng(self.seed), self.trial, []
        for k in range(max(1, (self.samples or _PAIRED_SAMPLES) // self.length)):
            given = trial.admitted(self.draw(generator, self.length))
            x, y = wide(given), trial.subject(given)
            seen, ways = self._error(x, y, k), trial.contract.rounding(x, y, trial.eps)
            down, up, off = (
                v / trial.contract.sigma for v in (ways.below - x, ways.above - x, ways.tolerance)
            )
            p, swing, margin = ways.chance, up**2 - down**2, np.minimum(ways.margin, 1)
            size = np.abs(down) * (1 - p) + np.abs(up) * p
            allowed = (margin * np.abs(swing) + off * (2 * size + off)).mean()
            spread = np.minimum(p * (1 - p) + margin + COARSE_DRAW, 0.25)
            variance = (spread * swing**2).mean() / len(x)
            mean = (down**2 + p * swing).mean()
            is_blurred = trial.dtype.itemsize <= 2 or allowed > _FURTHEST_FROM_EXACT * mean
            exact = self._exact_error(x, y) if is_blurred else mean
            rows.append((seen, mean, allowed, variance, exact, np.abs(swing).mean()))
        errors, means, allowances, variances, exacts, swings = np.array(rows).T
        mean, most = float(means.mean()), float(allowances.max())
        theory = Theory(mean, mean - most, mean + most, 1.1 * variances.max(), swing=swings.max())
        return errors - means + mean, theory, float(exacts.mean())

    def _exact_error(self, x: Floats, y: Floats) -> float:
        trial = self.trial
        ways = trial.contract.rounding(x, x, trial.eps)
        down, up = (wide(level.astype(trial.dtype)) - x for level in (ways.below, ways.above))
        moved = np.count_nonzero((down != 0) & (up != 0))
        if moved > max(_MOST_UNMOVED, len(x) / 4) and np.array_equal(x, y):
            raise Fault(f"it returned its input, where {moved:,} of {len(x):,} values must change")
        return float((down**2 + ways.chance * (up**2 - down**2)).mean() / trial.contract.sigma**2)

    def short_distortion(self) -> Outcome:
        """On short vectors, where the finite-length value is far from the limit."""
        vectors = min(_SHORT_VECTORS, max(1, (self.samples or 1 << 30) // SHORT_LENGTH))
        errors, _ = self.errors(vectors, SHORT_LENGTH, self.seed + 1)
        theory = self._theory(SHORT_LENGTH)
        assert theory is not None

        def test(theory: Theory) -> Outcome:
            return self._compare(errors, replace(theory, short=0.0), SHORT_LENGTH, 0.25)

        return self._despite_peaks(test, theory, SHORT_LENGTH)

    def _compare(self, errors: Floats, theory: Theory, length: int, loosest: float) -> Outcome:
        def test(draw_error: float) -> Outcome:
            drawn = draw_error * theory.swing
            widened = replace(theory, low=theory.low - drawn, high=theory.high + drawn)
            return self._held(errors, widened, length, loosest)

        return despite_few_bits(test, self.trial.contract)

    def _held(self, errors: Floats, theory: Theory, length: int, loosest: float) -> Outcome:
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
        allowed = loosest * max(theory.distortion, theory.high)
        lack = "few samples" if tolerance > allowed else "short vectors"
        if tolerance > allowed and not self.source.is_log_concave:
            lack += ", for tails so heavy,"
        return self._agreement(evidence, lack * bool(tolerance + theory.short > allowed))

    def frequencies(self) -> Outcome:
        assert self.theory is not None
        return self._despite_peaks(self._frequencies, self.theory, self.length)

    def _frequencies(self, theory: Theory) -> Outcome:
        def test(draw_error: float) -> Outcome:
            drawn = draw_error * (theory.swing > 0)
            return self._shares([(name, a - drawn, b + drawn) for name, a, b in theory.shares])

        return despite_few_bits(test, self.trial.contract)

    def _shares(self, shares: Sequence[tuple[str, float, float]]) -> Outcome:
        errors, counts = self._observed
        trials = len(errors) * self.length
        lower, upper = binomial_interval(counts.sum(axis=0), trials, self.alpha / len(shares))
        for (name, least, most), seen, low, high in zip(
            shares, counts.sum(0), lower, upper, strict=True
        ):
            if not (low <= most and least <= high):
                is_range = most - least > most / 200
                expected = f"{least:.6g} to {most:.6g}" if is_range else f"{(least + most) / 2:.6g}"
                evidence = (
                    f"Share of {name}: seen {seen / trials:.6g} ({low:.6g} to {high:.6g}); "
                    f"expected {expected}, on {trials:,} samples."
                )
                return self._outcome(Verdict.REFUTED, evidence)
        width = float((upper - lower).max()) / 2
        evidence = f"Every share is as expected within {width:.2g}, on {trials:,} samples."
        return self._agreement(evidence, "few samples" * (width > _LOOSEST_TOLERANCE / 5))

    def _agreement(self, evidence: str, lack: str) -> Outcome:
        if lack:
            return self._outcome(Verdict.UNDECIDED, f"{evidence} These are too {lack} to tell.")
        return self._outcome(Verdict.SUPPORTED, evidence)

    def _outcome(self, verdict: Verdict, evidence: str) -> Outcome:
        return sampled_outcome(verdict, evidence, self.alpha)

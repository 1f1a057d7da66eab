"""Checks on Gaussian vectors. Any orthogonal transform leaves their directions uniform, so these
hold exactly for Hadamard transforms too, with a fixed seed or a fresh one."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.model.rotated import LEAST_SQUARES, NONE, UNBIASED
from rdverify.sampling.estimates import mean_tolerance
from rdverify.sampling.quantizers import Floats
from rdverify.sampling.rotated import Overlap
from rdverify.testing.rotated.exchange import COPIES, mean_gap, too_many_above
from rdverify.testing.rotated.probe import Probe
from rdverify.testing.rotated.references import TYPED, Reference
from rdverify.testing.statistics import sampled_outcome
from rdverify.testing.subject import Fault

_TARGET_TOLERANCE, _LOOSEST_TOLERANCE = 0.015, 0.05
_MOST_ALLOWANCE = 0.25
_MOST_VECTORS = 1 << 15
_PILOT_VALUES = 1 << 18
_SCALED_VECTORS = 128

SAME_LENGTH = "same-length"
# What each scaling makes 1 for every vector.
RATIOS: dict[str, tuple[str, Callable[[Overlap], Floats]]] = {
    UNBIASED: ("<x, y> / |x|^2", lambda seen: seen.along),
    LEAST_SQUARES: ("<x, y> / |y|^2", lambda seen: seen.along / np.maximum(seen.square, 1e-300)),
    SAME_LENGTH: ("|y| / |x|", lambda seen: seen.square**0.5),
}


def misses(seen: Overlap, scaling: str) -> Floats:
    """How far each ratio is from 1. An output of 0 has no scale."""
    return np.where(seen.square > 0, np.abs(RATIOS[scaling][1](seen) - 1), 0.0)


@dataclass
class OnGaussians:
    """The first of `references` is the scheme as it was stated."""

    probe: Probe
    references: Sequence[Reference]
    samples: int | None
    alpha: float

    @property
    def _fewest(self) -> int:
        """With these, even a gross fault stands out from the variance that it brings."""
        return math.ceil(4 * math.log(16 / self.alpha))

    @cached_property
    def vectors(self) -> int:
        if self.samples:
            return max(self.samples // self.probe.dim, 1)
        # The pilot has its own directions, so the count does not depend on those of the test.
        pilot = replace(self.references[0], generator=self.probe.generator("pilot"))
        errors = pilot.sample(int(np.clip(_PILOT_VALUES // self.probe.dim, 16, 4_096))).errors
        one = mean_tolerance(errors.var() * (1 + 1 / COPIES), 1, self.alpha / 2) / errors.mean()
        return int(np.clip((one / _TARGET_TOLERANCE) ** 2, self._fewest, _MOST_VECTORS))

    @property
    def seen(self) -> Overlap:
        return self.probe.gaussian(self.vectors)

    @property
    def _size(self) -> str:
        return f"on {self.vectors:,} Gaussian vectors of {self.probe.dim:,}"

    def distortion(self) -> Outcome:
        outcomes = [self._distortion(reference) for reference in self.references]
        return min(outcomes, key=lambda outcome: list(Verdict).index(outcome.verdict))

    def _distortion(self, reference: Reference) -> Outcome:
        errors, theirs = self.seen.errors, reference.sample(COPIES * self.vectors).errors
        expected, allowance = reference.error, reference.allowance
        gap = mean_gap(errors, theirs, allowance, self.alpha / 2)
        evidence = (
            f"Seen {errors.mean():.5g} |x|^2; expected {expected:.5g} within {gap.tolerance:.2g}, "
            f"{self._size}."
        )
        slack = 2 * (theirs.max() * allowance) ** 0.5 + allowance
        if not gap.fits:
            evidence += " That is too little error for the claimed rate." * (gap.size < 0)
            return self._outcome(Verdict.REFUTED, evidence)
        if count := too_many_above(errors, theirs, slack, self.alpha / 2):
            evidence += (
                f" But {count:,} errors, up to {errors.max():.3g}, are above all {len(theirs):,} "
                f"of a right subject, which reach {theirs.max():.3g}."
            )
            return self._outcome(Verdict.REFUTED, evidence)
        if allowance > _MOST_ALLOWANCE * expected:
            evidence += " The rounding that is allowed could hide a fault: check it in float32."
            return self._outcome(Verdict.UNDECIDED, evidence)
        if gap.tolerance - allowance > _LOOSEST_TOLERANCE * expected:
            return self._outcome(Verdict.UNDECIDED, f"{evidence} These are too few to tell.")
        return self._outcome(Verdict.SUPPORTED, evidence)

    def scale(self) -> Outcome:
        stated = self.references[0]
        if stated.scheme.scaling == NONE:
            faults = [self._unscaled_fault(reference) for reference in self.references]
            if all(faults):
                return self._outcome(Verdict.REFUTED, f"{faults[0]}, {self._size}.")
            evidence = f"The output's length, and its angle with the input, fit {self._size}."
            if self.vectors < self._fewest:
                return self._outcome(Verdict.UNDECIDED, f"{evidence} These are too few to tell.")
            return self._outcome(Verdict.SUPPORTED, evidence)
        (name, ratio), tolerance = RATIOS[stated.scheme.scaling], 2 * stated.precision.gain
        off = misses(self.seen, stated.scheme.scaling)
        if off.max() > tolerance:
            evidence = (
                f"{name} is {ratio(self.seen)[off.argmax()]:.5g} on Gaussian vector "
                f"{off.argmax()}; expected 1 within {tolerance:.2g}."
            )
            return Outcome(Verdict.REFUTED, "sampling", evidence)
        evidence = f"{name} is 1 within {off.max():.2g}, {self._size}."
        return Outcome(Verdict.SUPPORTED, "sampling", evidence)

    def _unscaled_fault(self, reference: Reference) -> str:
        """The mean length is that of the table, and no ratio is held at 1."""
        both = self.seen, reference.sample(COPIES * self.vectors)
        figures = {"|y|^2 / |x|^2": [one.square for one in both]} | {
            f"the distance of {name} from 1": [misses(one, scaling) for one in both]
            for scaling, (name, _) in RATIOS.items()
        }
        for name, (own, theirs) in figures.items():
            allowance = 2 * (TYPED + reference.precision.gain) * max(1, theirs.mean())
            gap = mean_gap(own, theirs, allowance, self.alpha / len(figures))
            if not gap.fits:
                return (
                    f"On average {name} is {own.mean():.5g}; expected {theirs.mean():.5g} within "
                    f"{gap.tolerance:.2g}"
                )
        return ""

    def scaling(self) -> Outcome:
        """Against the subject's own errors, so that a wrong table does not fail here too."""
        probe, generator = self.probe, self.probe.generator("scaling")
        count = max(min(_SCALED_VECTORS, self.vectors // COPIES), self._fewest)
        usual, far = probe.gaussian(COPIES * count).errors, 4 if probe.dtype == np.float16 else 64
        allowance = max(2 * reference.allowance for reference in self.references)

        def fault_at(factor: float) -> str:
            vectors = (factor * generator.standard_normal(probe.dim) for _ in range(count))
            try:
                errors = probe.overlap(vectors).errors
            except Fault as fault:
                return f"At {factor:g} times sigma, {fault}."
            gap = mean_gap(errors, usual, allowance, self.alpha / 2)
            return (
                f"At {factor:g} times sigma the error is {errors.mean():.4g} |x|^2; expected "
                f"{usual.mean():.4g}, as at sigma, within {gap.tolerance:.2g}."
            ) * (not gap.fits)

        doubt = ""
        for factor in (1 / far, far):
            if (evidence := fault_at(factor)) and probe.fits_float16(factor):
                return self._outcome(Verdict.REFUTED, evidence)
            doubt = doubt or evidence
        if doubt:
            doubt += (
                " A scale stored as a float16 leaves its range there, which could explain that, "
                "and so could a fault: check it with a sigma nearer to 1."
            )
            return self._outcome(Verdict.UNDECIDED, doubt)
        evidence = f"It held at 1/{far} and {far} times sigma, on {count} vectors each."
        return self._outcome(Verdict.SUPPORTED, evidence)

    def _outcome(self, verdict: Verdict, evidence: str) -> Outcome:
        return sampled_outcome(verdict, evidence, self.alpha)

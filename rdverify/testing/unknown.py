"""The checks that need no scheme, and the error beside the best that its bits allow."""

import contextlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.designs import design
from rdverify.errors import InputError, UndecidedError
from rdverify.sampling.estimates import mean_is_within, mean_tolerance
from rdverify.sampling.quantizers import Floats
from rdverify.testing.contract import Contract, require_close
from rdverify.testing.statistics import Experiment, sampled_outcome
from rdverify.testing.structure import SHAPE, STRIDED, UNCHANGED, Property, finite
from rdverify.testing.subject import Refusal
from rdverify.testing.trial import Trial, wide

_SAMPLES = 1 << 22
_LEAST_VECTORS = 64
_REPEATS = 30
_MOST_DESIGNED_BITS = 16


def _as_contiguous(trial: Trial, x: Any) -> None:
    """Only a subject that repeats itself can be held against itself."""
    y = trial.subject(x)
    with contextlib.suppress(Refusal):
        seen = trial.subject.strided(x)
        # A sum may be taken in another order.
        tolerance = 100 * trial.eps * np.abs(y).max()
        if np.sum(np.abs(seen - y) > tolerance) > np.count_nonzero(y) / 4 and all(
            np.array_equal(trial.subject(x), y) for _ in range(_REPEATS)
        ):
            require_close(
                wide(x), seen, y, tolerance, "a view with a step of 2 gives another output"
            )


class Unknown(Contract):
    """Its range is not known either, so it is not tried far from sigma."""

    title, rule, sampled = "", "", ("quantizes",)
    adapts, may_need_whole_blocks = False, True
    properties = (
        SHAPE,
        UNCHANGED,
        Property("finite", "the output is finite", "plain", finite),
        Property("constant-vector", "the same for a constant vector", "constant", finite),
        Property("zero-vector", "the same for the zero vector", "zero", finite),
        Property("long-vector", "the same for long vectors of odd lengths", "long", finite),
        replace(
            STRIDED, inputs="long", statement="a view with gaps gives the same", test=_as_contiguous
        ),
    )

    def __init__(self, sigma: float) -> None:
        self.sigma = sigma

    def judge(self, x: Floats, y: Floats, eps: float) -> None:
        return None


@dataclass
class Measurement:
    """The error of a subject that is said to store `bits` bits for each value."""

    experiment: Experiment
    bits: float | None

    @cached_property
    def _errors(self) -> Floats:
        run = self.experiment
        vectors = max(_LEAST_VECTORS, (run.samples or _SAMPLES) // run.length)
        return run.errors(vectors, run.length, run.seed)[0]

    def quantizes(self) -> Outcome:
        run = self.experiment
        x = run.draw(np.random.default_rng(run.seed), run.length + -run.length % 4_096)
        y = run.trial.run(x)
        if np.allclose(y, x, rtol=2.0**-22, atol=0):
            evidence = "It returns its input: nothing is quantized, so no bits are saved."
        elif not y.any():
            evidence = f"It returns zeros for all of {len(x):,} random values."
        else:
            return Outcome(Verdict.SUPPORTED, "sampling", self._measured())
        return Outcome(Verdict.REFUTED, "sampling", evidence)

    def _measured(self) -> str:
        errors, run = self._errors, self.experiment
        mean, spread = float(errors.mean()), float(errors.std(ddof=1)) / len(errors) ** 0.5
        ratio = f", an SNR of {-10 * math.log10(mean):.2f} dB" if 0 < mean < math.inf else ""
        return (
            f"Its mean squared error is {mean:.4g} sigma^2 (standard error {spread:.1g}){ratio}, "
            f"on {len(errors):,} {run.source.name} vectors of {run.length:,}."
        ) + " Under tails so heavy, the true error may be far larger." * (
            run.source.moment_limit <= 4
        )

    @property
    def _least(self) -> float:
        assert self.bits is not None
        return float(float(self.experiment.source.entropy_power) * 4**-self.bits)

    def bound(self) -> Outcome:
        """No theory gives the variance, so four times the one seen stands for it."""
        errors, run, least = self._errors, self.experiment, self._least
        variance = 4 * float(errors.var(ddof=1))
        tolerance = mean_tolerance(variance, len(errors), run.alpha)
        evidence = (
            f"Seen {errors.mean():.4g} sigma^2 within {tolerance:.2g}; "
            f"the {run.source.bound_name} at {self.bits:g} bits is {least:.4g}."
        )
        if errors.mean() >= least or mean_is_within(errors, least, math.inf, variance, run.alpha):
            return sampled_outcome(Verdict.SUPPORTED, evidence, run.alpha)
        evidence += " No quantizer does so well, so it uses more bits than that."
        return sampled_outcome(Verdict.REFUTED, evidence, run.alpha)

    def notes(self) -> list[str]:
        if self.bits is None:
            return [self._measured()]
        source, scalar = self.experiment.source, ""
        if 1 <= self.bits <= _MOST_DESIGNED_BITS:
            levels = math.floor(2**self.bits + 1e-9)
            with contextlib.suppress(InputError, UndecidedError):
                best = design(levels, source=source.name).distortion
                scalar = f"the best scalar quantizer with {levels:,} levels has {best:.4g}, and "
        bound = f"the {source.bound_name} is {self._least:.4g}"
        return [self._measured(), f"At {self.bits:g} bits, {scalar}{bound}."]

"""The claim that a derived rate and distortion are what the quantizer really gives."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from rdverify.claims.claim import Claim, Effort
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.engine.cases import Case
from rdverify.engine.moments import integrate
from rdverify.engine.predictions import as_float, predict
from rdverify.errors import InputError
from rdverify.model.catalogue import find_scheme
from rdverify.model.rules import Level
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.model.sources import find_source
from rdverify.sampling.estimates import mean_is_within, mean_tolerance, rate_interval
from rdverify.sampling.quantizers import apply_scheme
from rdverify.symbolic.numbers import Number, exact
from rdverify.symbolic.symbols import x

FALSE_ALARM = 1e-7
# The widest tolerance that supports a value, as a share of that value.
WIDEST = 0.1
# Float64 rounds each sample, so a mean squared error this small cannot be told from 0.
_FINEST_ERROR = 1e-26
_LENGTH = 1 << 15
_VECTORS = 128


@dataclass(frozen=True)
class MatchesSamples(Claim):
    """The scheme, applied to samples with sigma = 1, gives its derived rate and distortion.

    Give `rate` or `distortion` to test a value of your own instead. Agreement supports a value
    only if the samples pin it down to 10%.
    """

    scheme: str | Scheme
    parameters: Mapping[str, Number] = field(default_factory=dict)
    _: KW_ONLY
    source: str = "gaussian"
    rate: Number | None = None
    distortion: Number | None = None

    @property
    def is_proof(self) -> bool:
        return False

    def check(self, effort: Effort) -> Outcome:
        scheme, source = find_scheme(self.scheme, **self.parameters), find_source(self.source)
        scheme = scheme.with_defaults()
        if scheme.free:
            raise InputError(f"{scheme.title} needs a value of {scheme.free[0].name}")
        theory = predict(scheme, source)
        rate, distortion = (
            derived if given is None else as_float(exact(given, "the claimed value"))
            for given, derived in ((self.rate, theory.rate), (self.distortion, theory.distortion))
        )
        if math.isinf(theory.error_variance):
            evidence = (
                f"The tails of {source.name} are so heavy that the squared error has no usable "
                "variance, and no number of samples bounds its mean."
            )
            return Outcome(Verdict.UNDECIDED, "sampling", evidence)
        generator = np.random.default_rng(effort.seed)
        errors = np.empty(_VECTORS * (8 if effort.thorough else 1))
        counts: Counter[Hashable] = Counter()
        for k in range(len(errors)):
            samples = source.draw(generator, _LENGTH)
            quantized = apply_scheme(scheme, samples, generator)
            errors[k] = np.mean((samples - quantized.values) ** 2)
            counts.update(quantized.counts)
        bits = [quantized.extra_bits.get(code, 0.0) for code in counts]
        low, high = rate_interval(list(counts.values()), bits, FALSE_ALARM / 2)
        is_lossless = theory.case.distortion == 0
        variance = theory.error_variance / _LENGTH + (0 if is_lossless else _FINEST_ERROR**2)
        gain = _centroid_gain(scheme, source, theory.case)
        agrees = low <= rate <= high and mean_is_within(
            errors, distortion - gain, distortion, variance, FALSE_ALARM / 2
        )
        tolerance = mean_tolerance(variance, len(errors), FALSE_ALARM / 2) + gain
        evidence = (
            f"{scheme.title} on {len(errors) * _LENGTH:,} samples: distortion {errors.mean():.5g} "
            f"+- {tolerance:.2g} against {distortion:.5g}, and rate {low:.5g} to {high:.5g} "
            f"against {rate:.5g}. False-alarm rate {FALSE_ALARM:g}."
        )
        if not agrees:
            return Outcome(Verdict.REFUTED, "sampling", evidence)
        # No samples could show that a second code symbol never comes, but the derivation does.
        spread = 0.0 if theory.case.rate == 0 and rate == 0 else (high - low) / 2
        tested = {"distortion": (tolerance, distortion), "rate": (spread, rate)}
        vague = [name for name, (width, value) in tested.items() if not width <= WIDEST * value]
        if vague:
            evidence += (
                f" The samples agree, but cannot pin the {' and the '.join(vague)} down to "
                f"{WIDEST:.0%} of the value claimed."
            )
        return Outcome(Verdict.UNDECIDED if vague else Verdict.SUPPORTED, "sampling", evidence)


def _centroid_gain(scheme: Scheme, source: Source, case: Case) -> float:
    """The most that sample means for centroids lower the expected error of a vector.

    A cell gains its variance over the length, in those vectors that have a sample in it.
    """
    gain = 0.0
    for span in case.spans:
        level = span.outputs[0].value
        if len(span.outputs) > 1 or level.has(x) or isinstance(scheme.cells[span.cell], Level):
            continue
        mass, first, second = (
            integrate(x**k, span.lower, span.upper, source, case.region) for k in range(3)
        )
        share = as_float(mass)
        if share > 0 and math.isclose(as_float(level), as_float(first / mass)):
            gain += as_float(second / mass - (first / mass) ** 2) * min(1 / _LENGTH, share)
    return gain


def sample_mean_gain(cells: int, length: int) -> float:
    """The most that sample means for levels lower the expected error, at sigma = 1.

    Each cell gains its variance over the length, and a cell of a log-concave source has a variance
    of at most 1.
    """
    return cells / length

"""Quantizers that work in blocks, applied to a tensor side by side in one pass."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Protocol

import numpy as np

from rdverify.errors import InputError
from rdverify.sampling.estimates import entropy
from rdverify.sampling.quantizers import Floats
from rdverify.tensors.blocks import Cutter, block_counts, finite_part
from rdverify.tensors.fits import Fit
from rdverify.tensors.reading.tensor import Chunks
from rdverify.tensors.streaming import Summary, native

LEAST_UNIT = 2.0**-1000

# The distortion over sigma^2, and the probability of each code.
Prediction = tuple[float, Floats]


class Blockwise(Protocol):
    """`ends` has the ends of the blocks in `values`, from 0. A `scale` is the whole tensor's."""

    name: str
    block: int | None
    code_bits: int
    scale_bits: int
    fixed_scale: float | None

    @property
    def codes(self) -> int:
        """The number of levels."""

    def least_scale(self, values: Any, ends: Any) -> float:
        """What these blocks need of the tensor's scale, where that is not fixed."""

    def tally(self, values: Any, ends: Any, scale: float, unit: float, counts: Floats) -> float:
        """The sum of squared errors in `unit`. Each code's uses are added to `counts`."""

    def predict(self, length: int, sigma: float, size: int) -> tuple[Prediction, bool]:
        """For a Gaussian tensor's blocks of this length, and whether it had to be sampled."""

    def predict_fit(self, fit: Fit, length: int, sigma: float) -> Prediction:
        """The same for the source that was fitted, at an RMS of `sigma`."""


@dataclass(frozen=True)
class Outcome:
    """Bits are for each value, and distortions over the mean square."""

    stored_bits: float
    rate: float
    distortion: float
    predicted_rate: float
    predicted_distortion: float
    is_sampled: bool


def stored_bits(quantizer: Blockwise) -> float:
    """In whole blocks."""
    return float(quantizer.code_bits + Fraction(quantizer.scale_bits, quantizer.block or 1))


class BlockPass:
    """`chunks()` gives all `size` values of a tensor, in rows of `row`."""

    def __init__(self, chunks: Chunks, size: int, row: int, summary: Summary) -> None:
        self._chunks, self._size, self._row, self._summary = chunks, size, row, summary

    def outcomes(self, quantizers: Sequence[Blockwise]) -> list[Outcome]:
        scales = [quantizer.fixed_scale or 0.0 for quantizer in quantizers]
        errors, counts = [0.0] * len(quantizers), [np.zeros(q.codes) for q in quantizers]
        unit = max(self._summary.unit, LEAST_UNIT)
        with np.errstate(over="ignore", invalid="ignore"):
            if unfixed := {k: q for k, q in enumerate(quantizers) if q.fixed_scale is None}:
                for k, values, ends in self._blocks(unfixed):
                    scales[k] = max(scales[k], quantizers[k].least_scale(values, ends))
            scales = [scale or 1.0 for scale in scales]
            for k, values, ends in self._blocks(dict(enumerate(quantizers))):
                errors[k] += quantizers[k].tally(values, ends, scales[k], unit, counts[k])
            power = self._summary.count * (self._summary.unit / unit * self._summary.rms_units) ** 2
            results = zip(quantizers, errors, counts, strict=True)
            return [
                self._outcome(quantizer, error / power, own) for quantizer, error, own in results
            ]

    def _blocks(self, quantizers: dict[int, Blockwise]) -> Iterator[tuple[int, Any, Any]]:
        cutters = {q.block: Cutter(self._row, q.block) for q in quantizers.values()}
        for chunk in map(native, self._chunks()):
            for block, cutter in cutters.items():
                values, ends = cutter.cut(chunk)
                if not self._summary.is_finite:
                    values, ends = finite_part(values, ends)
                if len(values):
                    own = (k for k, q in quantizers.items() if q.block == block)
                    yield from ((k, native(values), ends) for k in own)

    def _outcome(self, quantizer: Blockwise, error: float, counts: Floats) -> Outcome:
        if not math.isfinite(error):
            raise InputError(f"the error of {quantizer.name} on it is past the range of float64")
        predictions = [
            quantizer.predict(length, self._summary.rms, self._size)
            for length in self._lengths(quantizer)
        ]
        scale_bits = self._scale_bits(quantizer)
        return Outcome(
            quantizer.code_bits + scale_bits,
            entropy(counts / counts.sum()) + scale_bits,
            error,
            *self._mixed(quantizer, [prediction for prediction, _ in predictions]),
            any(is_sampled for _, is_sampled in predictions),
        )

    def fitted(self, quantizer: Blockwise, fit: Fit) -> tuple[float, float]:
        """The rate and the distortion that the fit predicts."""
        lengths, sigma = self._lengths(quantizer), self._summary.rms
        return self._mixed(quantizer, [quantizer.predict_fit(fit, n, sigma) for n in lengths])

    def _lengths(self, quantizer: Blockwise) -> Counter[int]:
        return block_counts(self._size, self._row, quantizer.block or 1)

    def _scale_bits(self, quantizer: Blockwise) -> float:
        return quantizer.scale_bits * self._lengths(quantizer).total() / self._size

    def _mixed(
        self, quantizer: Blockwise, predictions: Sequence[Prediction]
    ) -> tuple[float, float]:
        """The rate and the distortion, from a prediction for each length of block."""
        error, shares = 0.0, np.zeros(quantizer.codes)
        lengths = self._lengths(quantizer).items()
        for (length, count), (distortion, own) in zip(lengths, predictions, strict=True):
            weight = length * count / self._size
            error, shares = error + weight * distortion, shares + weight * own
        return entropy(np.clip(shares, 0, 1)) + self._scale_bits(quantizer), error

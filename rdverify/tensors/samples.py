"""Predictions from fixed samples: of the Gaussian where no integral serves, and of a fit."""

import numpy as np
from scipy import special

from rdverify.tensors.blockwise import LEAST_UNIT, Blockwise, Prediction
from rdverify.tensors.fits import Fit
from rdverify.tensors.streaming import native

SAMPLES = 1 << 18
_TENSORS = 256
_FEWEST = 8


def sampled(quantizer: Blockwise, length: int, sigma: float) -> Prediction:
    """For blocks of this length, under the quantizer's fixed scale."""
    blocks = max(SAMPLES // length, _FEWEST)
    values = np.random.default_rng(0).standard_normal(blocks * length)
    power, counts = float(values @ values), np.zeros(quantizer.codes)
    sigma = min(max(sigma, LEAST_UNIT), 1 / LEAST_UNIT)
    values, ends = native(sigma * values), np.arange(blocks + 1) * length
    error = quantizer.tally(values, ends, quantizer.fixed_scale or 1.0, sigma, counts)
    return error / power, counts / len(values)


def sampled_fit(quantizer: Blockwise, fit: Fit, length: int, sigma: float) -> Prediction:
    """For blocks of this length. A scale for the tensor comes from the samples themselves."""
    sigma, counts = min(max(sigma, LEAST_UNIT), 1 / LEAST_UNIT), np.zeros(quantizer.codes)
    values = native(sigma * fit.values())
    ends = np.append(
        np.arange(0, len(values), length if quantizer.block else len(values)), len(values)
    )
    with np.errstate(over="ignore", invalid="ignore"):
        scale = quantizer.fixed_scale or quantizer.least_scale(values, ends) or 1.0
        return quantizer.tally(values, ends, scale, sigma, counts) / len(values), counts / len(
            values
        )


def sampled_tensors(quantizer: Blockwise, length: int, size: int) -> Prediction:
    """For tensors of this size, each under its own scale, so sigma does not matter.

    Only a part of a large tensor is drawn. The rest is there as a quantile of its peak.
    """
    blocks = max(min(size, SAMPLES // _TENSORS) // length, 1)
    part, ends = blocks * length, np.arange(blocks + 1) * length
    ends = ends if quantizer.block else ends[[0, -1]]
    count = min(max(SAMPLES // part, _FEWEST), _TENSORS)
    tensors = np.random.default_rng(0).standard_normal((count, part))
    error, counts = 0.0, np.zeros(quantizer.codes)
    for k, values in enumerate(map(native, tensors)):
        scale = quantizer.least_scale(values, ends)
        if size > part:
            scale = max(scale, peak_scale(quantizer, size - part, (k + 0.5) / count))
        error += quantizer.tally(values, ends, scale, 1.0, counts)
    return error / float(np.vdot(tensors, tensors)), counts / tensors.size


def peak_scale(quantizer: Blockwise, size: int, chance: float) -> float:
    """The tensor's scale for the magnitude that `size` standard Gaussians pass with this chance."""
    peak = float(-special.ndtri(-np.expm1(np.log1p(-chance) / size) / 2))
    return quantizer.least_scale(native(np.array([-peak, peak])), np.array([0, 2]))

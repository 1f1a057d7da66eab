"""A format on a tensor's blocks, and its Gaussian prediction."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from rdverify.engine.density import density_of
from rdverify.engine.formats.confirmed import obstacle
from rdverify.engine.formats.float64 import Scaling, estimate, scaling_of
from rdverify.model.formats.floats import FloatType
from rdverify.model.formats.format import WHOLE_BLOCK, Format
from rdverify.model.formats.grids import MAX_DECIMAL_EXPONENT
from rdverify.model.formats.scales import fixed_tensor_scale
from rdverify.model.formats.words import title
from rdverify.model.sources import find_source
from rdverify.sampling.formats import block_scales, least_tensor_scale
from rdverify.sampling.quantizers import Floats
from rdverify.tensors.blockwise import Prediction
from rdverify.tensors.fits import Fit
from rdverify.tensors.rounding import Rounder, extremes
from rdverify.tensors.samples import peak_scale, sampled, sampled_fit, sampled_tensors

_GAUSSIAN = find_source("gaussian")
_PHASES = 3
_CLIPPED = 1e-4
_AGREEMENT = 0.005


class AppliedFormat:
    """A `Blockwise`. The rules for the scale are those of `sampling`."""

    def __init__(self, format: Format) -> None:
        self._format, self.name, self.block = format, title(format, with_block=False), format.block
        grid = format.grid
        self.code_bits = grid.bits if isinstance(grid, FloatType) else (len(grid) - 1).bit_length()
        self.scale_bits = int(format._scale_bits * (format.block or 0))
        is_auto = format.tensor_scale == "auto"
        self.fixed_scale = None if is_auto else float(fixed_tensor_scale(format))
        self._integral = lru_cache(maxsize=64)(self._integrate)
        self._self_scaled = lru_cache(maxsize=64)(self._predict_self_scaled)

    @cached_property
    def _rounder(self) -> Rounder:
        return Rounder(np.array(self._format.levels, np.float64), self._format.rounding)

    @property
    def codes(self) -> int:
        return len(self._rounder.grid)

    def least_scale(self, values: Any, ends: Any) -> float:
        return least_tensor_scale(self._format, self._stand_ins(values, ends), self._rounder.grid)

    def tally(self, values: Any, ends: Any, scale: float, unit: float, counts: Floats) -> float:
        blocks = self._stand_ins(values, ends) if self.block else np.ones((1, 1))
        scales = block_scales(self._format, blocks, self._rounder.grid, scale)
        return self._rounder.tally(values, ends, scales, unit, counts)

    def _stand_ins(self, values: Any, ends: Any) -> Floats:
        """For each block, one of one or two values that gets the same scale."""
        starts = ends[:-1]
        if self._format.scaling == "min-max":
            both = [extreme.reduceat(values, starts) for extreme in (np.minimum, np.maximum)]
            return np.array(both, np.float64).T
        if self._format.scaling == "norm":
            return np.abs(np.hypot.reduceat(values.astype(np.float64), starts))[:, None]
        return np.asarray(extremes(values, ends))[:, None]

    def predict(self, length: int, sigma: float, size: int) -> tuple[Prediction, bool]:
        if self.fixed_scale is None:
            return self._self_scaled(length, size)
        found = self._formula(length, sigma)
        return (found, False) if found else (sampled(self, length, sigma), True)

    def predict_fit(self, fit: Fit, length: int, sigma: float) -> Prediction:
        return sampled_fit(self, fit, length, sigma)

    def _predict_self_scaled(self, length: int, size: int) -> tuple[Prediction, bool]:
        """A scale that comes from the tensor is random, and an integral holds it fixed.

        So integrals serve only if they agree over an octave of the scales that clip no block.
        """
        if self.block:
            first = math.ceil(_PHASES * math.log2(peak_scale(self, size, _CLIPPED)))
            tried = [self._formula(length, 2 ** (-(first + k) / _PHASES)) for k in range(_PHASES)]
            if len(found := [one for one in tried if one]) == _PHASES:
                errors, shares = map(np.array, zip(*found, strict=True))
                if np.ptp(errors) <= _AGREEMENT * errors.mean():
                    return (float(errors.mean()), shares.mean(axis=0)), False
        return sampled_tensors(self, length, size), True

    def _formula(self, length: int, sigma: float) -> Prediction | None:
        """It takes a scale that comes from the tensor as 1."""
        if (
            self._format.scaling in WHOLE_BLOCK
            or not 10.0**-MAX_DECIMAL_EXPONENT <= sigma <= 10.0**MAX_DECIMAL_EXPONENT
            or (length == 1 and self._format._has_wide_scale)  # its rounding is all the error
            or obstacle(self._format, _GAUSSIAN, sigma)
        ):
            return None
        return self._integral(length, 1.0 if self._format._has_wide_scale else sigma)

    @cached_property
    def _scaling(self) -> Scaling:
        return scaling_of(self._format)

    def _integrate(self, length: int, sigma: float) -> Prediction:
        if not self.block and self._format.rounding != "stochastic":
            # The cells of a cast are fixed, and with 16 bits too many for the general rule.
            levels = self._rounder.grid * ((self.fixed_scale or 1) / sigma)
            shares, means, variances = density_of(_GAUSSIAN).cells((levels[:-1] + levels[1:]) / 2)
            return float(shares @ (variances + (means - levels) ** 2)), shares
        scaling = replace(self._scaling, block=length)
        if scaling.jumps is not None and scaling.scales is not None:
            scaling = replace(scaling, jumps=scaling.jumps / sigma, scales=scaling.scales / sigma)
        found = estimate(self._rounder.grid, scaling, _GAUSSIAN, self._format.rounding)
        return found.distortion, found.probabilities


applied_format = lru_cache(maxsize=64)(AppliedFormat)

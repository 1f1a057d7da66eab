"""A format on a tensor's blocks, and its Gaussian prediction."""

from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
from scipy import special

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
from rdverify.tensors.blockwise import Prediction, sampled
from rdverify.tensors.rounding import Rounder, extremes
from rdverify.tensors.streaming import native

_GAUSSIAN = find_source("gaussian")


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
        # The integral takes a scale that comes from the data as 1, so that scale moves sigma.
        moved = sigma if self.fixed_scale else 1 / self._gaussian_scale(size)
        if (
            self._format.scaling in WHOLE_BLOCK
            or not 10.0**-MAX_DECIMAL_EXPONENT <= moved <= 10.0**MAX_DECIMAL_EXPONENT
            or (length == 1 and self._format._has_wide_scale)  # its rounding is all the error
            or obstacle(self._format, _GAUSSIAN, moved)
        ):
            return sampled(self, length, sigma), True
        return self._integral(length, 1.0 if self._format._has_wide_scale else moved), False

    def _gaussian_scale(self, size: int) -> float:
        """The tensor's scale at sigma 1: a cast's median, or else one that clips no block."""
        chance = 1e-4 if self.block else 0.5
        peak = float(-special.ndtri(-np.expm1(np.log1p(-chance) / size) / 2))
        return self.least_scale(native(np.array([-peak, peak])), np.array([0, 2]))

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

"""The tables that a right subject may use, and how far its arithmetic may move their figures."""

import math
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
import sympy as sp

from rdverify.model.rotated import Rotated
from rdverify.sampling.quantizers import Floats
from rdverify.sampling.rotated import Overlap, sample_overlap
from rdverify.tables.rotated.floats import mean_error
from rdverify.tables.rotated.levels import levels_of, means_of
from rdverify.testing.contract import rounding_of

# The relative rounding of a stored scale. Storing it as float16 is always allowed.
SCALE_ROUNDINGS = {"float32": 2.0**-11, "float16": 2.0**-11, "bfloat16": 2.0**-8}
TYPED = 5e-4


@dataclass(frozen=True)
class Precision:
    """The relative rounding of one operation, and of the stored scale."""

    unit: float
    stored: float

    @classmethod
    def of(cls, dtype: Any, scale_dtype: str) -> "Precision":
        return cls(rounding_of(dtype) / 8, SCALE_ROUNDINGS[scale_dtype])

    @property
    def gain(self) -> float:
        """How far a whole output may be stretched."""
        return self.stored + 4 * self.unit

    def noise(self, dim: int) -> float:
        """The error that rounding adds in a few passes of a transform."""
        return (8 + 2 * math.log2(dim)) * self.unit**2


@dataclass
class Reference:
    """A right subject with the table of `scheme`."""

    scheme: Rotated
    dim: int
    precision: Precision
    generator: np.random.Generator
    _drawn: Floats = field(init=False, default_factory=lambda: np.empty((2, 0)))

    @cached_property
    def levels(self) -> Floats:
        return levels_of(self.scheme)

    @property
    def error(self) -> float:
        return mean_error(self.scheme)

    @cached_property
    def allowance(self) -> float:
        """On the mean error. Typed levels move it in the first order only as far as they are from
        their centroids."""
        means, gain = means_of(self.levels, self.scheme.coordinate), self.precision.gain
        length = max(means.square, 1 + self.error)
        slope = (means.excess * length) ** 0.5 + self.error
        second_order = 2 * (TYPED**2 + gain**2) + self.precision.noise(self.dim)
        return float(2 * (TYPED + gain) * slope + second_order * length)

    def sample(self, count: int) -> Overlap:
        if (missing := count - self._drawn.shape[1]) > 0:
            more = sample_overlap(self.levels, self.dim, missing, self.generator)
            self._drawn = np.hstack([self._drawn, more.scaled(self.scheme.scaling)])
        return Overlap(*self._drawn[:, :count])


def legitimate(scheme: Rotated) -> list[Rotated]:
    """The scheme itself and, in place of the sphere's table, the Gaussian one."""
    if scheme.grid:
        return [scheme]
    gaussian = levels_of(replace(scheme, dim=None))
    return [scheme, replace(scheme, grid=tuple(map(Fraction, gaussian)), grid_sigma=sp.S.One)]

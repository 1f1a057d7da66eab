"""Student's t and the generalized Gaussian at many shapes, in float64 and with variance 1.

A `Source` takes far longer to build than a small tensor takes to measure, so the fit has its own
tails. The tests hold them against the sources'.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from rdverify.sampling.quantizers import Floats


@dataclass(frozen=True)
class StudentT:
    degrees: float

    @property
    def name(self) -> str:
        return f"student-t({self.degrees:g})"

    def above(self, sizes: Floats, power: int = 0) -> Floats:
        """The integral of x^power p(x) from each size, at least 0, upward."""
        n = self.degrees - 2
        if power == 0:
            return np.asarray(special.stdtr(n + 2, -sizes * math.sqrt(1 + 2 / n)))
        # The first moment's tail is the plain density of t with two degrees fewer.
        first = (1 + sizes**2 / n) ** (-(n + 1) / 2) / (math.sqrt(n) * special.beta(0.5, n / 2))
        return np.asarray(first if power == 1 else sizes * first + special.stdtr(n, -sizes))


@dataclass(frozen=True)
class GeneralizedGaussian:
    shape: float

    @property
    def name(self) -> str:
        return f"generalized-gaussian({self.shape:g})"

    def above(self, sizes: Floats, power: int = 0) -> Floats:
        gammas = [math.gamma(k / self.shape) for k in (1, 2, 3)]
        scale = math.sqrt(gammas[0] / gammas[2])
        share = special.gammaincc((power + 1) / self.shape, (sizes / scale) ** self.shape)
        return np.asarray(share * scale**power * gammas[power] / (2 * gammas[0]))


def _steps(*runs: tuple[float, float, float]) -> list[float]:
    return [round(float(value), 3) for run in runs for value in np.arange(*run)]


_DEGREES = _steps((2.02, 2.19, 0.02), (2.2, 3.99, 0.1), (4, 5.9, 0.2), (6, 9.9, 0.5), (10, 15, 1))
_SHAPES = _steps((0.2, 0.79, 0.02), (0.8, 1.99, 0.05), (2, 2.99, 0.1), (3, 4.9, 0.5))
FAMILIES: tuple[Sequence[StudentT | GeneralizedGaussian], ...] = (
    [StudentT(degrees) for degrees in (*_DEGREES, 16, 18, 20, 25, 30, 40, 60, 100)],
    [GeneralizedGaussian(shape) for shape in (*_SHAPES, 5, 6, 8, 12, 20)],
)

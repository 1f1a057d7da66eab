"""The contracts of schemes that take their scale from the vector they are given."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from rdverify.engine.moments import integrate
from rdverify.engine.predictions import as_float
from rdverify.model.source import Source
from rdverify.sampling.quantizers import Floats
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import x as value
from rdverify.testing.contract import Contract, Theory, require_close
from rdverify.testing.subject import Subject


class ScaledSign(Contract):
    """The signs times ||x||_1 / d. A zero may become either level, or stay 0."""

    title, rule, alphabet = "scaled-sign", "scale", 2

    def __init__(self, source: Source) -> None:
        def moment(polynomial: sp.Expr) -> float:
            return as_float(2 * integrate(polynomial, sp.S.Zero, sp.oo, source, Region()))

        self._mean = moment(value)
        self._fourth = moment((value - sp.Rational(self._mean)) ** 4)

    def judge(self, x: Floats, y: Floats, eps: float) -> None:
        scale = np.abs(x).mean()
        expected = scale * np.sign(np.where(x == 0, np.nan_to_num(y), x))
        require_close(x, y, expected, eps * scale, "the output is not sign(x) ||x||_1 / d")

    def theory(self, length: int, eps: float) -> Theory:
        """The error is the sample variance of |x|, whose mean and variance are classical."""
        spread, d = 1 - self._mean**2, length
        expected = spread * (1 - 1 / d)
        variance = (d - 1) * ((d - 1) * self._fourth - (d - 3) * spread**2) / d**3
        halves = [("negative", 0.5, 0.5), ("positive", 0.5, 0.5)]
        return Theory(expected, expected - eps, expected + eps, variance, halves)

    def count(self, x: Floats, y: Floats, eps: float) -> Sequence[int]:
        return [int(np.count_nonzero(side)) for side in (y < 0, y > 0)]

    def explain(self, subject: Subject, x: Any) -> str:
        x = 4 * x  # so that a scale of 1 is not taken for the RMS
        y, size = np.abs(subject(x)), np.abs(x.astype(np.float64))
        m = self._mean
        conventions = {
            f"the RMS, which gives a distortion of {2 - 2 * m:.4f}": np.sqrt(np.mean(size**2)),
            f"the unbiased ||x||^2 / ||x||_1, which gives {1 / m**2 - 1:.4f}": size
            @ size
            / size.sum(),
            "1": 1.0,
            "the largest magnitude": size.max(),
            "the median magnitude": np.median(size),
            "||x||_1, not divided by d": size.sum(),
            "||x||_2": np.sqrt(size @ size),
        }
        if np.allclose(y, size, rtol=1e-3, atol=0):
            return "The input comes back unquantized."
        fits = (name for name, scale in conventions.items() if np.allclose(y, scale, 0.01, 0))
        return next((f"Its scale is {name}." for name in fits), "")

    def choices(self, subject: Subject, dtype: Any) -> list[str]:
        sign = np.sign(subject(np.array([0, 1], dtype))[0])
        return [f"a zero becomes {['0, a third symbol', '+scale', '-scale'][int(sign)]}"]


class ScaledRounding(Contract):
    """Stochastic rounding to `levels` steps of a scale that is a norm of the vector."""

    rule, is_random = "neighbours", True

    def __init__(self, title: str, levels: int, norm: Callable[[Floats], float]) -> None:
        self.title, self._levels, self._norm = title, levels, norm
        self.alphabet = 2 * levels + 1

    def rounding_targets(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        return _bracket(x, self._norm(x) * np.linspace(-1, 1, 2 * self._levels + 1))

    def judge(self, x: Floats, y: Floats, eps: float) -> None:
        # A value on a grid point may, by rounding, be seen on either side of it.
        nudge = eps * np.abs(x)
        grid = self._norm(x) * np.linspace(-1, 1, 2 * self._levels + 1)
        options = np.array([*_bracket(x - nudge, grid)[:2], *_bracket(x + nudge, grid)[:2]])
        nearest = options[np.abs(options - y).argmin(axis=0), np.arange(len(x))]
        require_close(x, y, nearest, eps * grid[-1], "a value is not at a level next to it")


def _bracket(x: Floats, grid: Floats) -> tuple[Floats, Floats, Floats]:
    """The grid points around each value, and its place between them, from 0 to 1 or beyond."""
    upper = np.clip(np.searchsorted(grid, x), 1, len(grid) - 1)
    below, above = grid[upper - 1], grid[upper]
    return (
        below,
        above,
        np.divide(x - below, above - below, out=np.zeros(len(x)), where=above > below),
    )

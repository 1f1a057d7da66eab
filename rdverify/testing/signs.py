"""The contract of scaled-sign, which takes its scale from the vector it is given."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from rdverify.model.source import Source
from rdverify.sampling.quantizers import Floats
from rdverify.testing.contract import Contract, Run, Theory, require_close
from rdverify.testing.laws import law_of
from rdverify.testing.subject import Subject


class ScaledSign(Contract):
    """The signs times ||x||_1 / d. A zero may become either level, or stay 0."""

    title, rule, alphabet = "scaled-sign", "scale", 2
    sampled = ("distortion", "frequencies", "finite-length")

    def __init__(self, source: Source) -> None:
        law = law_of(source)
        self._mean, self._positive = 2 * float(law.floats.above(0, 1)), float(law.floats.above(0))
        self._fourth = law.mean_of(lambda size: (size - self._mean) ** 4).item()

    def judge(self, x: Floats, y: Floats, eps: float) -> None:
        scale = np.abs(x).mean()
        expected = scale * np.sign(np.where(x == 0, np.nan_to_num(y), x))
        require_close(x, y, expected, eps * scale, "the output is not sign(x) ||x||_1 / d")

    def theory(self, length: int, eps: float) -> Theory:
        """The error is the sample variance of |x|, whose mean and variance are classical."""
        spread, d = 1 - self._mean**2, length
        expected = spread * (1 - 1 / d)
        variance = (d - 1) * ((d - 1) * self._fourth - (d - 3) * spread**2) / d**3
        p = self._positive
        halves = [("negative", 1 - p, 1 - p), ("positive", p, p)]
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

    def choices(self, run: Run) -> list[str]:
        sign = np.sign(run(np.array([0.0, 1.0]))[0])
        return [f"a zero becomes {['0, a third symbol', '+scale', '-scale'][int(sign)]}"]

"""The contract of Random-K."""

import copy
import math
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import special

from rdverify.model.source import Source
from rdverify.sampling.quantizers import Floats
from rdverify.testing.chances import Doubts, Odds
from rdverify.testing.contract import (
    Contract,
    Run,
    Theory,
    require_close,
    require_no_gain,
)
from rdverify.testing.sparse import Sparse
from rdverify.testing.subject import Subject
from rdverify.testing.typed import typed_factors

_UNLIKELY = 0.01


class RandomK(Sparse):
    """K positions at random, or each by a coin; times 1 / ratio (or d / K) if it is unbiased."""

    rule, is_random = "kept-values", True
    # A ratio may itself be below what 16 random bits resolve.
    picks_positions, has_small_chances, usual_random_bits = True, True, 22
    sampled = ("distortion", "frequencies", "unbiased", "kept-count", "independence")

    def __init__(
        self, title: str, ratio: Fraction, bits: int, source: Source, unbiased: bool
    ) -> None:
        super().__init__(title, ratio, bits, source)
        self.is_unbiased, self.gain = unbiased, float(1 / ratio) if unbiased else 1.0
        self.telling_length = 32 * self.longest
        self._typed_gains = np.unique(typed_factors(np.array(self.gain))).tolist()

    def _gains_allowed(self, length: int) -> list[float]:
        counts = self.counts_allowed(length) if self.is_unbiased else ()
        return [self.gain, *(length / k for k in counts if k), *self._typed_gains]

    def judge(self, x: Floats, y: Floats, eps: float) -> Doubts | None:
        gain = min(self._gains_allowed(len(x)), key=lambda g: np.abs(y - g * x)[y != 0].sum())
        tolerance = gain * (self.slack(x) + eps * np.abs(x))
        require_close(x, y, np.where(y != 0, gain * x, 0), tolerance, "a kept value is wrong")
        require_no_gain(y, gain * x, eps)
        return self._doubts(x, y)

    def _doubts(self, x: Floats, y: Floats) -> Doubts | None:
        """On the number kept: of all values, and of the last 1, 2, 4, ..., which an index of too
        few bits or a loop over whole chunks never reaches."""
        length, (least, most) = len(x), self.counts_allowed(len(x))
        sizes = np.append(length, 1 << np.arange((length - 1).bit_length()))
        kept, visible = (
            np.cumsum(marks[::-1])[sizes - 1] for marks in (y != 0, np.abs(x) > self.slack(x))
        )
        # These tails bound those of K positions too, where they are this small.
        few = special.bdtr(np.minimum(kept, visible), visible, least / length)
        shares = np.where(sizes < length, max(float(self.ratio), most / length), float(self.ratio))
        many = special.bdtrc(kept - 1, sizes, shares)
        is_many = (kept > np.ceil(most * sizes / length)) & (many <= _UNLIKELY)
        odd = np.flatnonzero(is_many | ((visible > 0) & (few <= _UNLIKELY)))

        def describe(place: int) -> str:
            count, size = kept[-1 - place], sizes[-1 - place]
            among = f"{size:,}" if size == length else f"the last {size:,} of {length:,}"
            expected = round(most * size / length)
            return f"it kept {count or 'none'} of {among} values; expected about {expected}"

        # Places below 0 stand for no one value.
        return Doubts(-1 - odd, describe) if len(odd) else None

    def probes(self, family: str) -> list[Floats]:
        """Values of one size, which even the coarsest rounding leaves above 0."""
        return [np.linspace(1.75, 2, self.longest)] * (family == "between-levels")

    def odds(self, x: Floats, eps: float) -> Odds:
        least, most = (count / len(x) for count in self.counts_allowed(len(x)))
        shows = np.abs(x) > min(self.slack(x), 0.85 * np.abs(x).max())
        return Odds(0 * x, np.where(shows, least, 0), np.where(shows, most, 1), 0 * x)

    def settled(self, run: Run, length: int) -> Contract:
        if (x := self._telling(length)) is None:
            return self
        found, allowed = copy.copy(self), self.counts_allowed(length)
        below = special.bdtr(np.array([allowed[0], allowed[1]]), length, float(self.ratio))
        fewer = special.bdtr(allowed[0] - 1, length, float(self.ratio)) if allowed[0] else 0
        # Coins would keep the same number in all these calls with a chance below 1e-130.
        likeliest = min(max(below[0] - fewer, below[1] - below[0]), 1 - 1e-9)
        calls = math.ceil(300 / -math.log(likeliest))
        if calls > 10_000:
            return self
        counts, output = set(), np.zeros(length)
        for _ in range(calls):
            y = run(x)
            counts.add(int(np.count_nonzero(y)))
            output = y if y.any() else output
        if not counts <= set(allowed):
            found._kept = float(self.ratio * length)
        elif len(counts) == 1:
            found._kept = counts.pop()
        near, at = self.slack(x) + 0.04, output != 0
        gains = self._gains_allowed(length)
        found._gains = [g for g in gains if (np.abs(output / g - x)[at] <= 2 * near).all()]
        return found

    def theory(self, length: int, eps: float) -> Theory:
        def error(share: float, gain: float, power: int = 2) -> float:
            return 1 - share + share * (gain - 1) ** power

        gains = self._gains or self._gains_allowed(length)
        ways = [(k / length, gain) for k in self._counts(length) for gain in gains]
        low, high = (pick(error(*way) for way in ways) for pick in (min, max))
        expected = min(max(error(float(self.ratio), self.gain), low), high)
        kurtosis = self._law.mean_of(lambda size: size**4).item()
        variance = max(1.01 * kurtosis * error(*way, 4) - error(*way) ** 2 for way in ways) / length
        rounded = self._rounding_error(length, eps) * (max(gains) / self.gain) ** 2
        bounds = low * (1 - 2 * eps), high * (1 + 2 * eps) + rounded
        return Theory(expected, *bounds, variance, self._share(length), high - low)

    def explain(self, subject: Subject, x: Any) -> str:
        y, x = subject(x), x.astype(np.float64)
        gain = float(np.median(y[y != 0] / x[y != 0])) if y.any() else self.gain
        if abs(gain / self.gain - 1) > 0.05:
            other = "unbiased=0" if self.is_unbiased else "unbiased=1"
            return f"Kept values are multiplied by about {gain:.3g}; for that, set {other}."
        return ""

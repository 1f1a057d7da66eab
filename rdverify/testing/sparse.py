"""What the sparsifiers that keep a share of the vector have in common, and Top-K."""

import copy
import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import special

from rdverify.model.source import Source
from rdverify.sampling.quantizers import Floats
from rdverify.testing.contract import (
    Contract,
    Run,
    Theory,
    bit_step,
    require_close,
    require_no_gain,
)
from rdverify.testing.laws import UNSEEN, law_of
from rdverify.testing.subject import Fault, Subject

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(200)
# With this many kept values, one more or less moves no expectation by much.
_MANY = 2_000


class Sparse(Contract):
    gain = 1.0
    # What `settled` saw: the number kept, which with coins is a mean, and the gains that fit.
    _kept: float | None = None
    _gains: Sequence[float] = ()

    def __init__(self, title: str, ratio: Fraction, bits: int, source: Source) -> None:
        self.title, self.ratio, self._bits = title, ratio, bits
        self._law = law_of(source)
        self.longest = min(max(256, math.ceil(8 / ratio)), 1 << 15)

    def counts_allowed(self, length: int) -> tuple[int, int]:
        """K by floor, ceiling or at least 1, of the exact product or of the float one."""
        products = (self.ratio * length, Fraction(float(self.ratio) * length))
        return math.floor(min(products)), min(max(math.ceil(max(products)), 1), length)

    def _counts(self, length: int) -> tuple[float, float]:
        return self.counts_allowed(length) if self._kept is None else (self._kept, self._kept)

    def _telling(self, length: int) -> Floats | None:
        """A vector that shows what K is at this length, if that matters and can be seen."""
        x, (least, most) = np.linspace(1, 2, length), self.counts_allowed(length)
        return (
            x if least < most and min(least, length - most) < _MANY and self.slack(x) < 1 else None
        )

    def slack(self, x: Floats) -> float:
        return bit_step(x, self._bits)

    def count(self, x: Floats, y: Floats, eps: float) -> Sequence[int]:
        return [int(np.count_nonzero(y))]

    def _step(self, length: int) -> float:
        return bit_step(np.array(max(self._law.usual_peak(length), self.peak)), self._bits)

    def _rounding_error(self, length: int, eps: float) -> float:
        return float(self.ratio) * (self.gain * self._step(length)) ** 2 / 3 + eps

    def _share(self, length: int) -> list[tuple[str, float, float]]:
        """A kept value below the step of its grid may come out as 0."""
        least, most = (count / length for count in self._counts(length))
        visible = float(self._law.mass_beyond(self._step(length)))
        return [("kept values", least * visible if self.is_random else min(least, visible), most)]

    def choices(self, run: Run) -> list[str]:
        lengths = [d for d in range(1, self.longest) if (self.ratio * d).denominator > 1]
        picked = [*lengths[:1], *lengths[len(lengths) // 2 :: max(1, len(lengths) // 14)]]
        kept = {d: np.count_nonzero(run(np.linspace(1, 2, d))) for d in picked}
        rules: dict[str, Callable[[Fraction], int]] = {
            "the floor": math.floor,
            "the ceiling": math.ceil,
            "the floor, but at least 1": lambda k: max(1, math.floor(k)),
            "the nearest whole number": round,
        }
        fitting = (
            n for n, f in rules.items() if all(f(self.ratio * d) == k for d, k in kept.items())
        )
        return [f"K is ratio * d taken to {name}" for name in fitting if kept][:1]


class LargestK(Sparse):
    """Exactly the K largest magnitudes are kept, whichever of a tie."""

    rule = "largest-k"
    sampled = ("distortion", "frequencies", "finite-length")

    def settled(self, run: Run, length: int) -> Contract:
        found = copy.copy(self)
        x = self._telling(length)
        if x is not None and (kept := np.count_nonzero(run(x))) in self.counts_allowed(length):
            found._kept = int(kept)
        return found

    def judge(self, x: Floats, y: Floats, eps: float) -> None:
        size, kept = np.abs(x), y != 0
        require_close(
            x, y, np.where(kept, x, 0), self.slack(x) + eps * size, "a kept value changed"
        )
        require_no_gain(y, x, eps)
        least, most = self.counts_allowed(len(x))
        visible = size > self.slack(x)  # a smaller value may be rounded to 0 though it is kept
        if not min(least, np.count_nonzero(visible)) <= kept.sum() <= most:
            wanted = str(least) if least == most else f"{least} or {most}"
            raise Fault(f"it kept {kept.sum()} of {len(x)} values; expected {wanted}")
        dropped = size[~kept & visible]
        if kept.any() and len(dropped) and dropped.max() > size[kept].min() * (1 + 1e-6):
            raise Fault(f"it kept magnitude {size[kept].min():.7g} but dropped {dropped.max():.7g}")

    def theory(self, length: int, eps: float) -> Theory:
        least, most = map(int, self._counts(length))
        (high, variance), (low, other) = (self._order_statistics(k, length) for k in (least, most))
        nearest = high if round(self.ratio * length) <= least else low
        bounds = low * (1 - eps), high + self._rounding_error(length, eps)
        return Theory(nearest, *bounds, max(variance, other), self._share(length), high - low)

    def _order_statistics(self, k: int, d: int) -> tuple[float, float]:
        """The mean error, and the Efron-Stein bound on its variance.

        A value is dropped if it is below t, the K-th largest magnitude of the d - 1 others, and
        P(|X| > t) follows Beta(K, d - K). Changing that value moves the sum by min(x^2, t^2).
        """
        if k >= d:
            return 0.0, 0.0
        # Under a heavy tail much comes from the least quantiles, so the rule is crowded there.
        roots = (_NODES + 1) / 2
        weights = 2 * _WEIGHTS * roots**3
        beyond = special.betaincinv(k, d - k, roots**4) if k else np.full(len(roots), UNSEEN)
        t = self._law.size_beyond(beyond)
        second, fourth = self._law.floats.moments(-t, t)[2], self._law.mean_of(lambda s: s**4, t)
        variance = fourth + beyond * t**4 - (second + beyond * t**2) ** 2
        return float(second @ weights), float(variance @ weights) / d

    def explain(self, subject: Subject, x: Any) -> str:
        kept, x = subject(x) != 0, x.astype(np.float64)
        if kept.all():
            return "The input comes back unquantized."
        if kept.any() and x[kept].min() >= x[~kept].max():
            return "It keeps the largest signed values, not the largest magnitudes."
        if abs(kept.mean() - self.ratio) > 2 / len(x):
            return f"It keeps a share of about {kept.mean():.3g}, not {float(self.ratio):g}."
        return ""

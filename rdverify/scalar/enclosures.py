"""Certified digits of the minimum-distortion and the best uniform quantizer.

Both are symmetric, so only x >= 0 is worked on. With an odd count the middle cell has level 0.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from flint import arb, ctx

from rdverify.arithmetic.balls import enclose, run_balls
from rdverify.engine.density import Density
from rdverify.errors import UndecidedError
from rdverify.turns import working_precision

_MOST_STEPS = 40


@dataclass(frozen=True)
class Enclosed:
    """Balls for the cells that reach into x > 0, and the thresholds above 0, at sigma = 1."""

    thresholds: Sequence[arb]
    levels: Sequence[arb]
    probabilities: Sequence[arb]
    rate: arb
    distortion: arb


class Half:
    """The cells between 0, the given thresholds and infinity."""

    def __init__(self, density: Density, thresholds: Sequence[arb], odd: bool) -> None:
        self.thresholds, self.odd = thresholds, odd
        rows = [run_balls(density.program, t) for t in (arb(0), *thresholds)]
        self.heights = [row[0] for row in rows[1:]]
        spans = list(pairwise([*rows, [arb(0)] * 4]))
        self.masses = [a[1] - b[1] for a, b in spans]
        self.firsts = [a[2] - b[2] for a, b in spans]

    def centroids(self) -> list[arb]:
        found = [first / mass for first, mass in zip(self.firsts, self.masses, strict=True)]
        return [arb(0), *found[1:]] if self.odd else found

    def residuals(self) -> list[arb]:
        """Each threshold less the midpoint of the centroids beside it."""
        pairs = pairwise(self.centroids())
        return [t - (a + b) / 2 for t, (a, b) in zip(self.thresholds, pairs, strict=True)]

    def solve(self, right: Sequence[arb]) -> list[arb]:
        """An approximate solution of Jacobian @ answer = right, by the Thomas algorithm."""
        c, p, f, t = self.centroids(), self.masses, self.heights, self.thresholds
        below = [(f[i] * (t[i] - c[i]) / (2 * p[i])).mid() for i in range(len(t))]
        above = [(f[i] * (c[i + 1] - t[i]) / (2 * p[i + 1])).mid() for i in range(len(t))]
        below[0] *= 1 - self.odd
        ratios, values = [arb(0)], [arb(0)]
        for i in range(len(t)):
            previous = above[i - 1] if i else arb(0)
            pivot = 1 - below[i] - above[i] - previous * ratios[-1]
            ratios.append(((below[i + 1] if i + 1 < len(t) else 0) / pivot).mid())
            values.append(((right[i] + previous * values[-1]) / pivot).mid())
        for i in reversed(range(1, len(t))):
            values[i] = (values[i] + ratios[i] * values[i + 1]).mid()
        return values[1:]

    def enclosed(self, levels: Sequence[arb]) -> Enclosed:
        p = [2 * self.masses[0] if self.odd else self.masses[0], *self.masses[1:]]
        terms = list(zip(levels, self.masses, self.firsts, strict=True))
        distortion = 1 + 2 * sum(s * (s * mass - 2 * first) for s, mass, first in terms)
        rate = -2 * sum(mass * q.log() for mass, q in zip(self.masses, p, strict=True))
        return Enclosed(self.thresholds, levels, p, rate / arb.const_log2(), distortion)


def _guard_bits(count: int) -> int:
    # Narrow cells cancel, and the system's condition number grows as the count squared.
    return 24 + 8 * count.bit_length()


def enclose_lloyd_max(density: Density, count: int, start: Iterable[float], bits: int) -> Enclosed:
    """Enclose the optimum, given its positive thresholds roughly.

    The map T from thresholds to the midpoints of their centroids keeps order. So if T(low) > low
    and T(high) < high, T maps the box between them into itself and has a fixed point there. A
    log-concave density has only one fixed point, which is the optimum.
    """
    odd, t = bool(count % 2), [arb(float(value)) for value in start]
    width = arb((1, -bits - _guard_bits(count) // 2))
    with working_precision(bits + _guard_bits(count)):
        half = Half(density, t, odd)
        for _ in range(_MOST_STEPS):
            residuals = half.residuals()
            if all(abs(r) < width / 8 for r in residuals):
                break
            t = [(a - step).mid() for a, step in zip(t, half.solve(residuals), strict=True)]
            half = Half(density, t, odd)
        reach = [width * v for v in half.solve([arb(1)] * len(t))] if t else []
        low, high = ([(a + s * r).mid() for a, r in zip(t, reach, strict=True)] for s in (-1, 1))
        box = [a.union(b) for a, b in zip(low, high, strict=True)]
        if not (
            _is_ordered(density, box)
            and all(a < b for a, b in zip(low, high, strict=True))
            and all(r < 0 for r in Half(density, low, odd).residuals())
            and all(r > 0 for r in Half(density, high, odd).residuals())
        ):
            raise UndecidedError(f"the optimum for {count:,} levels could not be enclosed")
        half = Half(density, box, odd)
        return half.enclosed(half.centroids())


def _is_ordered(density: Density, thresholds: Sequence[arb]) -> bool:
    top = [] if density.exact_edge.is_infinite else [enclose(density.exact_edge, ctx.prec)]
    return all(a < b for a, b in pairwise([arb(0), *thresholds, *top]))


def enclose_uniform(density: Density, count: int, start: float, bits: int) -> tuple[arb, Enclosed]:
    """Enclose the step near `start` at which the distortion's slope changes sign."""
    odd = bool(count % 2)
    places = [arb(2 * k + 1 - odd) / 2 for k in range((count + 1) // 2)]

    def at(step: arb) -> Half:
        return Half(density, [(k + 0.5) * step for k in places[:-1]], odd)

    def slope(step: arb) -> arb:
        half = at(step)
        terms = zip(places, half.masses, half.firsts, strict=True)
        return sum(k * (k * step * mass - first) for k, mass, first in terms)

    with working_precision(bits + _guard_bits(count)):
        width = arb(start) * arb((1, -bits - _guard_bits(count) // 4))
        a, b = arb(start * (1 + 1e-9)), arb(start)
        slope_a = slope(a)
        for _ in range(_MOST_STEPS):  # the secant method
            if abs(b - a) < width / 4:
                break
            slope_b = slope(b)
            a, b, slope_a = b, (b - slope_b * (b - a) / (slope_b - slope_a)).mid(), slope_b
        low, high = (b - width).mid(), (b + width).mid()
        step = low.union(high)
        half = at(step)
        if not (_is_ordered(density, half.thresholds) and slope(low) < 0 < slope(high)):
            raise UndecidedError(f"the best step for {count:,} levels could not be enclosed")
        return step, half.enclosed([k * step for k in places])

"""What lines below the curve and points above it say about the rest of it, worked out in Arb."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations

from flint import arb


@dataclass(frozen=True)
class Line:
    """R(D) >= intercept - slope D, for every D."""

    slope: float
    intercept: float


@dataclass(frozen=True)
class Point:
    """Some test channel has at most this rate and this distortion."""

    rate: float
    distortion: float


SILENCE = Point(0, 1)


@dataclass(frozen=True)
class Envelope:
    """The curve is convex, so it lies below each chord between two points. From a point it also
    falls at least as fast as the Gaussian's, since the error that is left can be coded in turn.

    The entropy `power` adds the Shannon lower bound. Both methods return exact numbers.
    """

    lines: Sequence[Line] = ()
    points: Sequence[Point] = (SILENCE,)

    def distortion(self, rate: arb, power: arb) -> tuple[arb, arb]:
        lower = [(line.intercept - rate) / line.slope for line in self.lines]
        reached = [p for p in self.points if p.rate == 0 or p.rate <= rate]
        upper = [p.distortion * (2 * (p.rate - rate)).exp() for p in reached]
        upper += _chords(((p.rate, p.distortion) for p in self.points), rate)
        return _tightest([*lower, power * (-2 * rate).exp()], upper)

    def rate(self, distortion: arb, power: arb) -> tuple[arb, arb]:
        lower = [line.intercept - line.slope * distortion for line in self.lines]
        upper = [p.rate + (p.distortion / distortion).log().max(arb(0)) / 2 for p in self.points]
        upper += _chords(((p.distortion, p.rate) for p in self.points), distortion)
        return _tightest([*lower, (power / distortion).log() / 2], upper)


def _chords(points: Iterable[tuple[float, float]], at: arb) -> list[arb]:
    return [
        ((x1 - at) * y0 + (at - x0) * y1) / (arb(x1) - x0)
        for (x0, y0), (x1, y1) in combinations(sorted(points), 2)
        if x0 < at < x1
    ]


def _tightest(lower: list[arb], upper: list[arb]) -> tuple[arb, arb]:
    return (
        max(ball.lower() for ball in [arb(0), *lower] if ball.is_finite()),
        min(ball.upper() for ball in upper if ball.is_finite()),
    )

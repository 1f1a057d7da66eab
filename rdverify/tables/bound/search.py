"""Finding the slope of a given rate or distortion, and tight bounds there.

The slope is found on rough solutions, which are cheap. Each of them gives valid bounds too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import NamedTuple

from rdverify.model.source import Source
from rdverify.tables.bound.envelope import SILENCE, Envelope, Line, Point
from rdverify.tables.bound.limits import AGREEMENT, LEAST_RATE, MOST_RATE
from rdverify.tables.bound.tangent import Tangent, tangent

_ROUGH_SLOPES, _FINE_SLOPES = 26, 8
_ROUGHEST, _ROUGH_OVER_FINE = 1e-3, 30


@dataclass(frozen=True)
class Target:
    """A rate, or else a distortion."""

    value: float
    is_rate: bool

    def gaussian_slope(self) -> float:
        distortion = math.exp(-2 * self.value) if self.is_rate else self.value
        return 0.5 / max(distortion, math.exp(-2 * MOST_RATE))

    def miss(self, point: Point, slope: float) -> float:
        """The nats by which a point is past the target, or past the rates that are solved for."""
        miss = point.rate - self.value if self.is_rate else slope * (self.value - point.distortion)
        return max(min(miss, point.rate - LEAST_RATE), point.rate - MOST_RATE)


class _Trial(NamedTuple):
    line: Line
    point: Point
    miss: float
    aim: float


@lru_cache(maxsize=512)
def envelope_at(source: Source, target: Target) -> Envelope:
    """Lines and points that are close together at the target."""
    trials: list[_Trial] = []
    points, found, fine = [SILENCE], None, 0
    slope, aim, need = target.gaussian_slope(), _ROUGHEST, _ROUGHEST
    while True:
        found = tangent(source, slope, aim, need, found)
        point = found.channel()
        miss = target.miss(point, slope)
        trials.append(_Trial(found.line, point, miss, aim))
        points += [point, *(_across(found, point, target) if fine else ())]
        rate = max(point.rate - miss, LEAST_RATE)
        fine_need = AGREEMENT * min(rate, slope * point.distortion) / 2
        fine_aim = min(fine_need / 2, 1.5e-7 * math.exp(2 * rate))
        # The slope is right when the bounds are as close at the target as at the channel's point.
        own_gap = max(_above(found.line, point), aim)
        is_tight = _chord(points, found.line, target)[0] < 1.5 * own_gap
        if (is_tight and fine and aim < 1.5 * fine_aim) or fine == _FINE_SLOPES:
            return Envelope(tuple(trial.line for trial in trials), tuple(points))
        is_close = is_tight or miss**2 < 25 * fine_aim * min(rate, 1)  # it costs about its square
        if (
            fine
            or (is_close and aim < 2 * _ROUGH_OVER_FINE * fine_aim)
            or len(trials) >= _ROUGH_SLOPES
        ):
            fine, aim, need = fine + 1, fine_aim, fine_need
        else:
            aim = min(abs(miss) / 300, aim / 10 if is_tight else _ROUGHEST)
            aim = max(aim, _ROUGH_OVER_FINE * fine_aim)
            need = max(aim, _ROUGH_OVER_FINE * fine_need)
        slope = _next_slope(trials, target)


def _above(line: Line, point: Point) -> float:
    return point.rate + line.slope * point.distortion - line.intercept


def _chord(points: Sequence[Point], line: Line, target: Target) -> tuple[float, float]:
    """How far the lowest chord is above the line at the target, and that chord's slope."""
    missed = [(target.miss(point, line.slope), point) for point in points]
    chords = [
        (
            (over * _above(line, low) - under * _above(line, high)) / (over - under),
            (high.rate - low.rate) / (low.distortion - high.distortion),
        )
        for (under, low), (over, high) in product(missed, missed)
        if under <= 0 < over and low.rate < high.rate and low.distortion > high.distortion
    ]
    return min(chords, default=(math.inf, line.slope))


def _next_slope(trials: Sequence[_Trial], target: Target) -> float:
    """A secant step in the slope's logarithm. Where the curve is nearly straight or has a corner
    that stalls, and the slope of the chord across the target is taken instead.
    """
    *earlier, last = trials
    growth = 0.5  # of the rate with that logarithm, for the Gaussian
    for one in earlier:
        change, noise = abs(last.miss - one.miss), 10 * one.aim
        if one.line.slope != last.line.slope and max(change, abs(last.miss)) > noise:
            growth = max(change, one.aim) / abs(math.log(last.line.slope / one.line.slope))
    guess = last.line.slope * math.exp(-min(max(last.miss / growth, -2), 2))
    low = max((one.line.slope for one in trials if one.miss < -10 * one.aim), default=0)
    high = min((one.line.slope for one in trials if one.miss > 10 * one.aim), default=math.inf)
    if not low or high == math.inf:
        return guess
    is_stalled = abs(last.miss) > max(0.7 * abs(earlier[-1].miss), 10 * earlier[-1].aim)
    if is_stalled or not low < guess < high:
        return _chord([one.point for one in trials], last.line, target)[1]
    return guess


def _across(found: Tangent, point: Point, target: Target) -> list[Point]:
    """Channels with the same weights, up to one just past the target, so that a chord is tight."""
    slope, others = found.line.slope, []
    miss = target.miss(point, slope)
    stretch = -miss / min(2 * point.rate, 0.4)
    for _ in range(3):
        stretch = min(max(stretch, -0.2), 0.2)
        others.append(found.channel(1 + stretch))
        left = target.miss(others[-1], slope)
        if left * miss <= 0 or left == miss:
            break
        stretch *= 1.1 * miss / (miss - left)
    return others

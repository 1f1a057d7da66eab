"""Finding the slope of a given rate or distortion, and tight bounds there.

The slope is found on rough solutions, which are cheap. Each of them gives valid bounds too.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from rdverify.model.source import Source
from rdverify.tables.bound.envelope import SILENCE, Envelope, Point
from rdverify.tables.bound.limits import AGREEMENT, LEAST_RATE, MOST_RATE
from rdverify.tables.bound.tangent import Tangent, tangent

_ROUGH_SLOPES, _FINE_SLOPES = 26, 4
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
    log_slope: float
    miss: float
    noise: float


@lru_cache(maxsize=512)
def envelope_at(source: Source, target: Target) -> Envelope:
    """Lines and points that are close together at the target."""
    lines, points, trials = [], [SILENCE], []
    slope, found, fine = target.gaussian_slope(), None, 0
    aim = need = _ROUGHEST
    while True:
        found = tangent(source, slope, aim, need, found)
        lines.append(found.line)
        points.append(point := found.channel())
        miss = target.miss(point, slope)
        trials.append(_Trial(math.log(slope), miss, 10 * aim))
        rate = max(point.rate - miss, LEAST_RATE)
        fine_need = AGREEMENT * min(rate, slope * point.distortion) / 2
        fine_aim = min(fine_need / 2, 1.5e-7 * math.exp(2 * rate))
        # A slope that is a little off costs the square of its miss.
        close = math.sqrt(fine_aim * min(rate, 1))
        if fine:
            points += _across(found, point, target)
            if (abs(miss) < 1.5 * close and aim < 1.5 * fine_aim) or fine == _FINE_SLOPES:
                return Envelope(tuple(lines), tuple(points))
        is_found = aim < 2 * _ROUGH_OVER_FINE * fine_aim and abs(miss) < 5 * close
        if fine or is_found or len(trials) >= _ROUGH_SLOPES:
            fine, aim, need = fine + 1, fine_aim, fine_need
        else:
            aim = max(_ROUGH_OVER_FINE * fine_aim, min(_ROUGHEST, abs(miss) / 300))
            need = max(aim, _ROUGH_OVER_FINE * fine_need)
        slope = math.exp(_next_log_slope(trials))


def _next_log_slope(trials: Sequence[_Trial]) -> float:
    """A secant step, kept between the trials that surely missed on either side."""
    last = trials[-1]
    growths = [
        (last.miss - one.miss) / (last.log_slope - one.log_slope)
        for one in trials
        if abs(last.miss - one.miss) > one.noise and one.log_slope != last.log_slope
    ]
    growth = min(max(growths[-1], 1e-9), 5) if growths else 0.5  # the Gaussian's
    guess = last.log_slope - min(max(last.miss / growth, -2), 2)
    low = max((one.log_slope for one in trials if one.miss < -one.noise), default=-math.inf)
    high = min((one.log_slope for one in trials if one.miss > one.noise), default=math.inf)
    return guess if low < guess < high or math.isinf(high - low) else (low + high) / 2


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

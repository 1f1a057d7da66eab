"""What a random subject's output says on one input: outcomes that are allowed, but unlikely."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rdverify.sampling.quantizers import Floats

# A right subject raises a doubt about any one place in at most this share of its calls.
DOUBT_CHANCE = 0.25
# The coarsest draws in common use, as in bfloat16, and the most that they move a chance.
FEW_BITS = 8
COARSE_DRAW = 2.0**-FEW_BITS
# A step of more deviations than this makes most chances small.
WIDE_STEP = 8
_OVERALL = -1
_LOG_ODDS = 5
_GOLDEN = (5**0.5 - 1) / 2


def spread(count: int) -> Floats:
    """Points of (0, 1) that fall in step with no grid."""
    return np.asarray(np.arange(1, count + 1) * _GOLDEN % 1)


def parts_of_steps(steps: int) -> Floats:
    """A row of places in each step, as fractions of it: anywhere, near each end, and at one."""
    parts = spread(steps * 9 * -(-128 // steps)).reshape(steps, -1)
    # Nine, so that no kind of place keeps to the same lanes of a kernel.
    parts[:, 6::9] /= 16
    parts[:, 7::9] = 1 - parts[:, 7::9] / 16
    parts[:, 8::18] = 0
    return parts


@dataclass(frozen=True)
class Doubts:
    """The places whose outputs are unlikely. One that stays so, call after call, is a fault."""

    places: Any
    describe: Callable[[int], str]


class Odds(NamedTuple):
    """What is known of each value before any call: its output is past `cut`, on the side away from
    0, with a chance from `low` to `high`. `level` is the size of the outer level, on the grid."""

    cut: Floats
    low: Floats
    high: Floats
    level: Floats

    @property
    def chance(self) -> Floats:
        return (self.low + self.high) / 2

    @property
    def is_telling(self) -> Any:
        """A chance that is known no better cannot tell random rounding from the nearest level."""
        return self.high - self.low < 0.5


@dataclass(frozen=True)
class Rounding:
    """Each value goes to `above` with a `chance` that is known within `margin`, else to `below`.

    An output may be off its level by `tolerance`.
    """

    below: Floats
    above: Floats
    chance: Floats
    margin: Floats
    tolerance: Floats

    def went_up(self, y: Floats) -> Any:
        return np.abs(y - self.above) < np.abs(y - self.below)

    def chances_past(self, x: Floats, cut: Floats) -> Floats:
        """The least and the most. They are 0 and 1 where the cut does not part the two levels."""
        parts = (self.below + self.tolerance < cut) & (cut < self.above - self.tolerance)
        away, margin = (
            np.where(x < 0, 1 - self.chance, self.chance),
            np.where(parts, self.margin, 1),
        )
        return np.array([away - margin, away + margin]).clip(0, 1)

    def doubts(
        self,
        x: Floats,
        y: Floats,
        draw_error: float,
        log_odds: float = _LOG_ODDS,
        one_by_one: bool = True,
    ) -> Doubts | None:
        """A value on a level that left it, or a count of outward steps past Bernstein's bound."""
        gap, up = self.above - self.below, self.went_up(y)
        live = (gap > 4 * self.tolerance) & (self.margin <= DOUBT_CHANCE / 4)
        stray = (y > self.above + gap / 4) | (y < self.below - gap / 4)
        odd = live & (stray | (np.where(up, self.chance, 1 - self.chance) <= self.margin))
        p = np.where(x < 0, 1 - self.chance, self.chance)[live]
        margin = self.margin[live].sum() + draw_error * len(p)
        steps = np.count_nonzero((up != (x < 0))[live])
        width = math.sqrt(2 * log_odds * (p @ (1 - p) + margin)) + log_odds
        places = np.flatnonzero(odd & one_by_one)
        if abs(steps - p.sum()) > margin + width:
            places = np.append(places, _OVERALL)

        def describe(i: int) -> str:
            if i == _OVERALL:
                return f"{steps} of {len(p)} values went away from 0; expected about {p.sum():.0f}"
            usual = (self.above if self.chance[i] > 0.5 else self.below)[i]
            return f"x[{i}] = {x[i]:.7g} became {y[i]:.7g}; expected {usual:.7g}"

        return Doubts(places, describe) if len(places) else None

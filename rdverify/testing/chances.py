"""What a random subject's output says on one input: outcomes that are allowed, but unlikely."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats

# A right subject raises a doubt about any one place in at most this share of its calls.
DOUBT_CHANCE = 0.25
_OVERALL = -1
_LOG_ODDS = 5


@dataclass(frozen=True)
class Doubts:
    """The places whose outputs are unlikely. One that stays so, call after call, is a fault."""

    places: Any
    describe: Callable[[int], str]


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

    def doubts(
        self, x: Floats, y: Floats, log_odds: float = _LOG_ODDS, one_by_one: bool = True
    ) -> Doubts | None:
        """A value on a level that left it, or a count of outward steps past Bernstein's bound."""
        gap, up = self.above - self.below, self.went_up(y)
        live = (gap > 4 * self.tolerance) & (self.margin <= DOUBT_CHANCE / 4)
        stray = (y > self.above + gap / 4) | (y < self.below - gap / 4)
        odd = live & (stray | (np.where(up, self.chance, 1 - self.chance) <= self.margin))
        p, margin = np.where(x < 0, 1 - self.chance, self.chance)[live], self.margin[live].sum()
        steps = np.count_nonzero((up != (x < 0))[live])
        spread = math.sqrt(2 * log_odds * (p @ (1 - p) + margin)) + log_odds
        places = np.flatnonzero(odd & one_by_one)
        if abs(steps - p.sum()) > margin + spread:
            places = np.append(places, _OVERALL)

        def describe(i: int) -> str:
            if i == _OVERALL:
                return f"{steps} of {len(p)} values went away from 0; expected about {p.sum():.0f}"
            usual = (self.above if self.chance[i] > 0.5 else self.below)[i]
            return f"x[{i}] = {x[i]:.7g} became {y[i]:.7g}; expected {usual:.7g}"

        return Doubts(places, describe) if len(places) else None

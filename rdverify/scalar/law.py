"""All that a scalar design asks of a source, in float64 and in balls, at sigma = 1."""

import math
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from flint import arb

from rdverify.arithmetic.balls import run_balls
from rdverify.engine.density import density_of
from rdverify.model.source import Source
from rdverify.model.sources.balls import balls_of
from rdverify.model.sources.floats import floats_of


class Tail(NamedTuple):
    """The density at a point, and the integrals of p and x p from there upward."""

    height: arb
    mass: arb
    first: arb


class Law:
    """`cells` gives the probability, mean and variance of each cell between rising thresholds."""

    def __init__(self, source: Source) -> None:
        self.source, self.support = source, (float(source.lower), float(source.upper))
        height = source.pieces[0].density
        self.is_flat = not height.free_symbols and all(
            (a.upper, b.density) == (b.lower, height) for a, b in pairwise(source.pieces)
        )
        # For the sources that it knows, `Density` is two or three times as quick.
        quick = density_of(source) if source.is_classic else None
        floats = quick or floats_of(source)
        self.pdf, self.cells = floats.pdf, floats.cells
        self._program = quick.program if quick and math.isinf(quick.edge) else None

    def tail(self, point: arb) -> Tail:
        if self._program and point >= 0:
            return Tail(*run_balls(self._program, point)[:3])
        if self._program and point < 0:
            height, below, first, _ = run_balls(self._program, -point)
            return Tail(height, 1 - below, first)
        balls = balls_of(self.source)
        if point >= 0:
            mass, first, _ = balls.beyond(1, point)
        elif point < 0:
            below, first, _ = balls.beyond(-1, -point)
            mass = 1 - below
        else:
            mass, first, _ = balls.moments(point, None)
        return Tail(balls.pdf(point), mass, first)


law_of = lru_cache(maxsize=64)(Law)

"""Values at scattered points of a polytope. They steer a proof, and are no part of it."""

import random
from collections.abc import Sequence
from functools import lru_cache
from itertools import groupby

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import run_balls, sign_of
from rdverify.arithmetic.program import Program
from rdverify.prover.several.polytope import Polytope, in_order
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

BITS = 192
_LINES = 7
_STOPS = (-5.3, -2.9, -1.7, -0.9, -0.3, 0.2, 0.7, 1.3, 2.1, 3.2)

Symbols = tuple[sp.Symbol, ...]


class Coordinates:
    """A map from all of space onto a polytope, one symbol after the other."""

    def __init__(self, space: Polytope, symbols: Symbols) -> None:
        shadows = [(space.onto(symbols[: k + 1]), x, symbols[:k]) for k, x in enumerate(symbols)]
        self._bounds = [
            [Program(shadow.bounds(x, side), before) for side in (1, -1)]
            for shadow, x, before in shadows
        ]

    def point(self, coordinates: Sequence[float]) -> list[arb]:
        """Call it at the precision `BITS`."""
        values: list[arb] = []
        for programs, z in zip(self._bounds, map(arb, coordinates), strict=True):
            lows, highs = ([b.mid() for b in run_balls(p, *values)] for p in programs)
            if lows and highs:
                value = max(lows) + (min(highs) - max(lows)) / (1 + (-z).exp())
            elif lows or highs:
                value = max(lows) + z.exp() if lows else min(highs) - (-z).exp()
            else:
                value = z.sinh()
            values.append(value.mid())
        return values


@lru_cache(maxsize=512)
def lines(space: Polytope, symbols: Symbols) -> list[list[list[arb]]]:
    """Rising points on a few lines along the last symbol."""
    coordinates, draw = Coordinates(space, symbols), random.Random(0).uniform
    count = _LINES if len(symbols) > 1 else 2
    strata = [[6 * (k + draw(0, 1)) / count - 3 for k in range(count)] for _ in symbols[1:]]
    starts = [[own[k * (j + 1) % count] for j, own in enumerate(strata)] for k in range(count)]
    with working_precision(BITS):
        return [
            [coordinates.point([*start, z + shift]) for z in _STOPS]
            for start in starts
            for shift in [draw(-0.3, 0.3)]
        ]


@lru_cache(maxsize=4096)
def patterns(f: Expr, space: Polytope, x: sp.Symbol) -> frozenset[tuple[int, ...]]:
    """The successions of signs that are seen on lines along x."""
    symbols = (*in_order(f.free_symbols - {x}), x)
    program, own = Program([f], symbols), lines(space.onto(symbols), symbols)
    with working_precision(BITS):
        signs = [[sign_of(run_balls(program, *point)[0]) for point in line] for line in own]
    return frozenset(tuple(sign for sign, _ in groupby(filter(None, line))) for line in signs)


def signs_seen(f: Expr, space: Polytope) -> set[int]:
    """Empty if the formula seems to be 0."""
    x = in_order(f.free_symbols)[-1]
    return {sign for pattern in patterns(f, space, x) for sign in pattern}


def seems_to_turn_once(f: Expr, space: Polytope, x: sp.Symbol) -> bool:
    """Whether it changes sign at most once on each line, and always the same way."""
    turning = {pattern for pattern in patterns(f, space, x) if len(pattern) > 1}
    return turning <= {(1, -1)} or turning <= {(-1, 1)}

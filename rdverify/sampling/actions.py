"""How each cell rule acts on numbers. `apply_scheme`, `check` and `measure` all follow from this.

Nothing here calls a rule's `stretches`, so that samples are a check on the derivation. A number may
be an array, with one entry for each value of a parameter.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache, singledispatch
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from rdverify.model.rules import Centroid, Kept, Level, Rule, Stochastic
from rdverify.model.scheme import Scheme
from rdverify.symbolic.symbols import Expr


class Choice(NamedTuple):
    """With probability ``chance + slope * x``, x becomes ``level + gain * x``, sent as `code`.

    A choice with `bits` passes the value on, and only it has a gain. It has no slope, stands
    first, and may be followed only by the level 0, since `check` tells a code symbol from its
    output. With `is_mean`, which stands alone, the level is the mean of the piece's values.
    """

    code: Hashable
    level: Any = 0.0
    chance: Any = 1.0
    slope: Any = 0.0
    gain: Any = 0.0
    bits: Any = None
    is_mean: bool = False


class Piece(NamedTuple):
    """The values above `lower` and at most `upper`, if any, and what may become of each."""

    lower: Any
    upper: Any
    choices: list[Choice]


_code = lru_cache(maxsize=4096)(sp.expand)


@dataclass(frozen=True)
class Numbers:
    """A cell's formulas as numbers. `length` is for those in units of sigma."""

    plain: Callable[[Expr], Any]
    sigma: float
    centroid_code: Hashable

    def length(self, formula: Expr) -> Any:
        return self.sigma * self.plain(formula)

    def level(self, formula: Expr, chance: Any = 1.0, slope: Any = 0.0) -> Choice:
        return Choice(_code(formula), self.length(formula), chance, slope)


@singledispatch
def action(rule: Rule, numbers: Numbers) -> Iterator[Piece]:
    """Pieces that cover the line, from left to right."""
    raise TypeError(f"{type(rule).__name__} has no registered action")


@action.register
def _centroid(rule: Centroid, numbers: Numbers) -> Iterator[Piece]:
    yield Piece(-np.inf, np.inf, [Choice(numbers.centroid_code, is_mean=True)])


@action.register
def _level(rule: Level, numbers: Numbers) -> Iterator[Piece]:
    yield Piece(-np.inf, np.inf, [numbers.level(rule.value)])


@action.register
def _kept(rule: Kept, numbers: Numbers) -> Iterator[Piece]:
    bits, chance, gain = map(numbers.plain, rule.expressions())
    kept = Choice(("kept", rule.bits), chance=chance, gain=gain, bits=bits)
    dropped = [Choice(sp.S.Zero, chance=1 - chance)] if np.any(chance < 1) else []
    yield Piece(-np.inf, np.inf, [kept, *dropped])


@action.register
def _stochastic(rule: Stochastic, numbers: Numbers) -> Iterator[Piece]:
    grid = [numbers.level(level) for level in rule.levels]
    # The lowest level is itself inside the grid, as the highest is.
    ends = [np.nextafter(grid[0].level, -np.inf), *(point.level for point in grid[1:])]
    pieces = [Piece(-np.inf, ends[0], grid[:1])]
    for (below, above), (lower, upper) in zip(pairwise(grid), pairwise(ends), strict=True):
        slope = over(1.0, above.level - below.level)
        up = above._replace(chance=-below.level * slope, slope=slope)
        pieces.append(Piece(lower, upper, [up, below._replace(chance=1 - up.chance, slope=-slope)]))
    pieces.append(Piece(ends[-1], np.inf, grid[-1:]))
    if rule.clip is None:
        yield from pieces
    else:
        limit = numbers.length(rule.clip)
        yield from _within(_as_at(pieces, -limit), -np.inf, -limit)
        yield from _within(pieces, -limit, limit)
        yield from _within(_as_at(pieces, limit), limit, np.inf)


def _as_at(pieces: list[Piece], point: Any) -> Iterator[Piece]:
    """Every value acts as `point` does."""
    for lower, upper, choices in pieces:
        if np.any(holds := (lower < point) & (point <= upper)):
            fixed = [c._replace(chance=c.chance + c.slope * point, slope=0.0) for c in choices]
            yield Piece(-np.inf, np.where(holds, np.inf, -np.inf), fixed)


def _within(pieces: Iterable[Piece], lower: Any, upper: Any) -> Iterator[Piece]:
    for a, b, choices in pieces:
        a, b = (np.minimum(np.maximum(end, lower), upper) for end in (a, b))
        yield Piece(a, b, choices)


class Acting:
    """A scheme in numbers. `plain` gives the value of each of its formulas.

    `cells` has the action of each cell's rule on the whole line, and `pieces` the scheme's own.
    """

    def __init__(self, scheme: Scheme, plain: Callable[[Expr], Any], sigma: float = 1.0) -> None:
        self.edges = [sigma * plain(edge) for edge in scheme.edges]
        rules = zip(scheme.cells, _codes(scheme), strict=True)
        self.cells = [list(action(rule, Numbers(plain, sigma, code))) for rule, code in rules]
        spans = zip(self.cells, pairwise([-np.inf, *self.edges, np.inf]), strict=True)
        self.pieces = [piece for cell, ends in spans for piece in _within(cell, *ends)]
        self.choices = [choice for piece in self.pieces for choice in piece.choices]


@lru_cache(maxsize=64)
def _codes(scheme: Scheme) -> list[Hashable]:
    return [scheme.centroid_code(index) for index in range(len(scheme.cells))]


def over(top: Any, bottom: Any) -> Any:
    """The quotient, or 0 where there is nothing to divide by."""
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0)

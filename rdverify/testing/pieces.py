"""The pieces of a scheme at fixed parameters as arrays, so that a fine grid takes one pass."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from rdverify.sampling.actions import Choice, Piece
from rdverify.sampling.quantizers import Floats

# Constants typed to four digits are right.
TYPED = 1e-3


class Pieces:
    """`derived` has the source's centroid for each code symbol that has one."""

    def __init__(
        self, pieces: Sequence[Piece], derived: Mapping[Hashable, float], is_symmetric: bool
    ) -> None:
        self.all = [piece for piece in pieces if piece.lower < piece.upper]
        self.ends = np.array([float(piece.upper) for piece in self.all[:-1]])
        most = max(len(piece.choices) for piece in self.all)
        rows = [(piece.choices * most)[:most] for piece in self.all]
        self._levels = np.array(
            [[derived.get(c.code, np.nan) if c.is_mean else c.level for c in row] for row in rows]
        )
        self.gains = np.array([[c.gain for c in row] for row in rows], np.float64)
        self.is_kept = np.array([row[0].bits is not None for row in rows])
        self._is_mean = np.array([row[0].is_mean for row in rows])
        self._is_symmetric = is_symmetric
        pairs = [piece.choices for piece in pieces if is_rounded(piece)]
        self._is_computed = self._is_mean | bool(pairs)
        self._coins = np.array([_coin(piece, pairs) for piece in self.all], np.float64)

    def places(self, x: Floats, near: float) -> tuple[Any, Any]:
        """The first and last piece that each value may be taken to be in."""
        width = np.abs(self.ends) * near
        return np.searchsorted(self.ends + width, x), np.searchsorted(self.ends - width, x, "right")

    def nearest(
        self, x: Floats, y: Floats, eps: float, slack: float, sigma: float
    ) -> tuple[Floats, Floats]:
        """The right output that is nearest to each one seen, and how far off that may be."""
        near = max(TYPED, eps)
        low, high = self.places(x, near)
        # One row for each value and each piece that it may be in.
        counts = high - low + 1
        firsts = np.cumsum(counts) - counts
        value = np.repeat(np.arange(len(x)), counts)
        piece = low[value] + np.arange(len(value)) - firsts[value]
        u, seen = x[value], y[value]
        options = self._levels[piece] + self.gains[piece] * u[:, None]
        if self._is_mean.any():
            means = self._means(u, seen, piece, counts[value] == 1)
            options = np.column_stack([options, *means])
        size = np.zeros(len(self.all))
        np.maximum.at(size, piece, np.abs(u))
        tolerance = np.abs(options) * near
        tolerance += (eps * np.minimum(sigma, size) * self._is_computed)[piece, None]
        kept = slack * np.abs(self.gains[:, 0]) + TYPED * np.abs(self._levels[:, 0])
        tolerance[:, 0] += np.where(self.is_kept, kept, 0)[piece]
        excess = np.abs(options - np.nan_to_num(seen, posinf=0, neginf=0)[:, None]) - tolerance
        column = np.where(np.isnan(excess), np.inf, excess).argmin(axis=1)
        rows = np.arange(len(value))
        if len(value) > len(x):
            rows = np.lexsort((excess[rows, column], value))[firsts]
        return options[rows, column[rows]], tolerance[rows, column[rows]]

    def _means(self, u: Floats, seen: Floats, piece: Any, is_certain: Any) -> list[Floats]:
        """Each piece's sample mean, alone and with its mirror image.

        A value near an edge counts if it has the output of the value that is deepest inside.
        """
        count, bounds = len(self.all), np.concatenate([[-np.inf], self.ends, [np.inf]])
        depth = np.where(is_certain, np.inf, np.minimum(u - bounds[piece], bounds[piece + 1] - u))
        deepest = np.full(count, -np.inf)
        np.maximum.at(deepest, piece, depth)
        output, leads = np.full(count, np.nan), depth == deepest[piece]
        output[piece[leads]] = seen[leads]

        def totals(outputs: Floats) -> Floats:
            inside = is_certain | (seen == outputs[piece])
            return np.array([np.bincount(piece, inside * w, count) for w in (u, 1.0)])

        found = [totals(output)]
        if self._is_symmetric:
            found.append(found[0] + totals(-output[::-1])[:, ::-1] * [[-1], [1]])
        return [np.where(self._is_mean, a / np.maximum(n, 1), np.nan)[piece] for a, n in found]

    def saturated(self) -> list[tuple[Piece, float, float]]:
        """Each piece that is past a random grid, with its level and the next one inward."""
        rows = zip(self.all, self._coins[:, 0], self._coins[:, 2], strict=True)
        return [row for row in rows if len(row[0].choices) == 1 and row[1] != row[2]]

    def coins(self, x: Floats) -> tuple[Floats, Floats, Floats]:
        """Each value's lesser and greater output, and the chance of the greater."""
        level, gain, other, chance, slope = self._coins[np.searchsorted(self.ends, x)].T
        first, chance = level + gain * x, np.clip(chance + slope * x, 0, 1)
        chance = np.where(first > other, chance, 1 - chance)
        return np.minimum(first, other), np.maximum(first, other), chance


def is_rounded(piece: Piece) -> bool:
    """Whether a value goes at random to one of two levels."""
    return len(piece.choices) == 2 and piece.choices[0].bits is None


def _coin(piece: Piece, pairs: list[list[Choice]]) -> tuple[float, ...]:
    """Past a random grid, the two outputs are the outermost level, for certain, and the next."""
    first, *others = piece.choices
    if len(others) == 1:
        return first.level, first.gain, others[0].level, first.chance, first.slope
    beside = (b for pair in pairs for a, b in (pair, pair[::-1]) if a.code == first.code)
    if others or first.is_mean or (other := next(beside, None)) is None:
        return (0.0,) * 5
    return first.level, 0.0, other.level, 1.0, 0.0

"""Any scheme, really applied to an array. Centroids are sample means, so no formula is used."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rdverify.errors import InputError
from rdverify.model.scheme import Scheme
from rdverify.sampling.actions import Acting, Piece

Floats = NDArray[np.float64]

_FEW_ENDS = 16


@dataclass(frozen=True)
class Quantized:
    """The reconstruction, how often each code symbol was sent, and each one's further bits."""

    values: Floats
    counts: dict[Hashable, int]
    extra_bits: dict[Hashable, float]


def apply_scheme(scheme: Scheme, samples: Floats, generator: np.random.Generator) -> Quantized:
    """Quantize a 1-D array by a scheme whose parameters are all fixed, at sigma = 1."""
    if scheme.free:
        raise InputError(f"{scheme.title} needs a value of {scheme.free[0].name}")
    acting, cells = _prepared(scheme)
    bits = {choice.code: choice.bits for choice in acting.choices if choice.bits is not None}
    result = Quantized(np.zeros(len(samples)), {choice.code: 0 for choice in acting.choices}, bits)
    places = _places(acting.edges, samples)
    for index, cell in enumerate(cells):
        inside = np.flatnonzero(places == index) if acting.edges else slice(None)
        x = samples[inside]
        picks = cell.picks(x, generator)
        counts = np.bincount(picks, minlength=len(cell.choices)) if np.ndim(picks) else [len(x)]
        levels = np.array([choice.level for choice in cell.choices])
        for number, (choice, count) in enumerate(zip(cell.choices, counts, strict=True)):
            result.counts[choice.code] += int(count)
            if choice.is_mean and count:
                levels[number] = (x[picks == number] if np.ndim(picks) else x).mean()
        result.values[inside] = levels[picks] + (cell.gains[picks] * x if cell.gains.any() else 0)
    return result


def _places(ends: Any, x: Floats) -> Any:
    """How many of the rising ends lie below each value. A few comparisons beat a search."""
    if len(ends) > _FEW_ENDS:
        return np.searchsorted(ends, x)
    return len(ends) - sum((x <= end).view(np.uint8) for end in np.asarray(ends, np.float64))


class _Cell:
    """The choices of all of a cell's pieces in one row, so that a fine grid takes one pass."""

    def __init__(self, pieces: list[Piece]) -> None:
        pieces = [piece for piece in pieces if piece.lower < piece.upper]
        self.choices = [choice for piece in pieces for choice in piece.choices]
        numbers = np.array([(c.gain, c.chance, c.slope) for c in self.choices], np.float64)
        self.gains, self._chances, self._slopes = numbers.T.copy()
        self._ends = np.array([piece.upper for piece in pieces[:-1]])
        self._sizes = np.array([len(piece.choices) for piece in pieces])
        self._is_drawn = self._sizes.max() > 1 or any(c.bits is not None for c in self.choices)

    def picks(self, x: Floats, generator: np.random.Generator) -> Any:
        """The place in `choices` of what becomes of each value; just 0 if there is only one."""
        draws = generator.random(len(x)) if self._is_drawn else x
        piece = np.intp(_places(self._ends, x))
        end = np.cumsum(self._sizes)[piece]
        picks = end - self._sizes[piece]
        for _ in range(self._sizes.max() - 1):
            tilt = self._slopes[picks] * x if self._slopes.any() else 0
            draws = draws - (self._chances[picks] + tilt)
            picks = picks + ((draws >= 0) & (picks < end - 1))
        return picks


@lru_cache(maxsize=8)
def _prepared(scheme: Scheme) -> tuple[Acting, list[_Cell]]:
    acting = Acting(scheme, lambda formula: float(formula.xreplace(scheme.values)))
    return acting, [_Cell(pieces) for pieces in acting.cells]

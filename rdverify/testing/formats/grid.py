"""The levels of a format in float64. An even grid is not listed, so it may have any size."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from rdverify.model.formats.floats import FloatType
from rdverify.model.formats.format import Format
from rdverify.sampling.quantizers import Floats


@dataclass(frozen=True, eq=False)
class Grid:
    """`count` levels from `low` to `high`, evenly spaced unless there is a `table`.

    The grid `is_exact` if float32 holds its levels and their midpoints. If it `is_typed`, its
    thresholds are known to four digits only.
    """

    low: float
    high: float
    count: int
    table: Floats | None = None
    is_exact: bool = True
    element: FloatType | None = None
    is_typed: bool = False

    @staticmethod
    def integers(low: int, high: int) -> "Grid":
        return Grid(low, high, high - low + 1)

    @staticmethod
    def of(format: Format) -> "Grid":
        element = format.grid if isinstance(format.grid, FloatType) else None
        levels = np.array([level.numerator / level.denominator for level in format.levels])
        points = np.concatenate([levels, (levels[1:] + levels[:-1]) / 2])
        is_exact = bool((to_single(points) == points).all())
        is_even = is_exact and np.ptp(np.diff(levels)) == 0
        table = None if is_even else levels
        return Grid(levels[0], levels[-1], len(levels), table, is_exact, element)

    @property
    def step(self) -> float:
        return (self.high - self.low) / (self.count - 1)

    @property
    def reach(self) -> float:
        return max(self.high, -self.low)

    @cached_property
    def is_even(self) -> bool:
        """To float32's precision, so a step such as 2/15 counts."""
        return self.table is None or bool(np.ptp(np.diff(self.table)) <= 2.0**-21 * self.reach)

    @cached_property
    def _zero(self) -> int:
        return int(self._below(np.zeros(1))[0]) + (self.high <= 0)

    def at(self, index: Any) -> Floats:
        return np.asarray(self.low + index * self.step if self.table is None else self.table[index])

    def _below(self, u: Floats) -> Any:
        if self.table is None:
            return np.clip(np.floor((u - self.low) / self.step), 0, self.count - 2).astype(np.intp)
        return np.clip(np.searchsorted(self.table, u, "right") - 1, 0, self.count - 2)

    def around(self, u: Floats) -> tuple[Floats, Floats]:
        """The two levels around each value, or the last two."""
        index = self._below(u)
        return self.at(index), self.at(index + 1)

    def rounded(self, u: Floats, rounding: str, either: bool = True) -> Floats:
        """The level of each value. Where the rounding allows two, the upper one if `either`."""
        index = self._below(u)
        below, above = self.at(index), self.at(index + 1)
        middle = (below + above) / 2
        ways: dict[str, Any] = {"stochastic": either, "down": False, "up": True, "inward": u < 0}
        if rounding in ways:
            up = np.where(ways[rounding], u > below, u >= above)
        else:
            is_even = (index + 1 - self._zero) % 2 == 0
            ties = {"nearest-even": is_even, "nearest-away": u >= 0, "nearest-inward": u < 0}
            up = np.where(u == middle, ties.get(rounding, either), u > middle)
        return np.where(up, above, below)


def to_single(values: Floats) -> Floats:
    """Rounded to the 24 bits of float32, whatever the exponent."""
    fraction, exponent = np.frexp(values)
    return np.asarray(np.ldexp(fraction.astype(np.float32).astype(np.float64), exponent))

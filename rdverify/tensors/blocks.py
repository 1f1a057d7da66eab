"""Cutting a stream of values into blocks along the last axis."""

from collections import Counter
from typing import Any

import numpy as np


def block_counts(size: int, row: int, block: int | None) -> Counter[int]:
    """How many blocks there are of each length. The last of each row may be short.

    >>> block_counts(400, 40, 32)
    Counter({32: 10, 8: 10})
    """
    whole, rest = divmod(row, block or row)
    return +Counter({block or row: whole * (size // row), rest: bool(rest) * (size // row)})


class Cutter:
    """Takes chunks of any length, and holds back the block that one leaves unfinished."""

    def __init__(self, row: int, block: int | None) -> None:
        self._row, self._block = row, block
        self._done = 0
        self._held: Any = ()

    def cut(self, chunk: Any) -> tuple[Any, Any]:
        """Values, and the ends of their blocks, from 0. With no block size the chunk is one."""
        if self._block is None:
            return chunk, np.array([0, len(chunk)])
        values = np.concatenate([self._held, chunk]) if len(self._held) else chunk
        first, last = self._number(self._done), self._number(self._done + len(values))
        if self._row % self._block:
            rows, places = np.divmod(np.arange(first, last + 1), self._per_row)
            ends = rows * self._row + places * self._block - self._done
        else:
            ends = np.arange(last + 1 - first) * self._block
        self._done += int(ends[-1])
        self._held = values[ends[-1] :].copy()
        return values[: ends[-1]], ends

    @property
    def _per_row(self) -> int:
        return -(-self._row // (self._block or 1))

    def _number(self, position: int) -> int:
        """That of the block in which a position lies."""
        row, place = divmod(position, self._row)
        return row * self._per_row + place // (self._block or 1)


def finite_part(values: Any, ends: Any) -> tuple[Any, Any]:
    """Without NaN and infinity. Every other value stays in its block."""
    kept = np.isfinite(values)
    return values[kept], np.unique(np.concatenate([[0], np.cumsum(kept)])[ends])

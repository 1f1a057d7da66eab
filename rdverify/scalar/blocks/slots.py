"""Which slots the pinned levels take: how many free levels go into each stretch between them."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise, permutations

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.errors import UndecidedError
from rdverify.scalar.blocks.stretch import NOISE, Placed, Scaled, best_between


def free_levels(source: Scaled, pins: Sequence[float], count: int) -> Floats:
    """The best found `count` levels to add to these rising pins.

    No value is rounded across a pin, so the stretches' errors add. Each is convex in its number of
    levels, so an allotment that no move of one level improves is the best.
    """
    stretches = list(pairwise([-np.inf, *pins, np.inf]))

    @cache
    def placed(index: int, number: int) -> Placed:
        return best_between(source, *stretches[index], number)

    if not pins:
        return _whole([placed(0, count)])
    shares = np.cumsum([0, *(source.share(*stretch) for stretch in stretches)])
    numbers = [int(n) for n in np.diff(np.round(shares * count))]

    def change(index: int, by: int) -> float:
        if numbers[index] + by < 0:
            return np.inf
        before, after = (placed(index, numbers[index] + k).error for k in (0, by))
        return after - before if before < np.inf else by * np.inf

    while count:
        costs, gains = ([change(k, by) for k in range(len(numbers))] for by in (-1, 1))
        moves = permutations(range(len(numbers)), 2)
        net, giver, taker = min(
            ((costs[a] + gains[b], a, b) for a, b in moves if max(costs[a], gains[b]) < np.inf),
            default=(0.0, 0, 0),
        )
        errors = (placed(*entry).error for entry in enumerate(numbers))
        if not net < -NOISE * sum(error for error in errors if error < np.inf):
            break
        numbers[giver] -= 1
        numbers[taker] += 1
    return _whole([placed(*entry) for entry in enumerate(numbers)]) if count else np.empty(0)


def _whole(parts: Sequence[Placed]) -> Floats:
    if not all(part.error < np.inf for part in parts):
        raise UndecidedError("the search found no table in which every free level is used")
    return np.concatenate([part.levels for part in parts])

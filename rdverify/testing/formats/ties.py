"""The ties that no order of operations moves, though the scale comes from a division."""

import math
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.testing.formats.readings import Reading, is_power_of_two
from rdverify.testing.formats.recipe import Recipe
from rdverify.testing.strategies import scale_exponents

# A term that is so many bits below a sum is lost in float64, with some to spare.
_LOST_BITS = 60


def exact_ties(recipe: Recipe, dtype: Any, reading: Reading, tensor: float, u: Floats) -> Any:
    """Which of the quotients `u` are on a midpoint in every right implementation."""
    grid, is_exact = recipe.grid, is_power_of_two(reading.divisor) & (reading.shift == 0)
    if not (has_exact_ties(recipe, dtype) and is_power_of_two(tensor) and np.any(is_exact)):
        return False
    is_exact &= np.abs(reading.divisor) >= least_exact_scale(recipe)
    is_tie = is_exact & (2 * u == np.add(*grid.around(u)))
    return is_tie if recipe.is_stepped else is_tie & _survives(u, recipe.target)


def has_exact_ties(recipe: Recipe, dtype: Any) -> bool:
    """Whether there is a rule for ties, and a scale at which to hold a subject to it."""
    if recipe.rounding in ("nearest", "stochastic") or not recipe.grid.is_exact:
        return False
    if recipe.scaling == "norm" or (recipe.scaling == "min-max" and recipe.grid.low != 0):
        return False
    if not is_power_of_two(recipe.tensor or 1) or _is_moved_by_epsilon(recipe, dtype):
        return False
    if recipe.scaling is not None and recipe.tensor is None:
        if recipe.is_power or not recipe.is_stepped:
            return False
    elif recipe.scaling is None and recipe.tensor is not None:
        return True
    if recipe.is_stepped and recipe.scale_type is not None:
        divided = recipe.target * float(recipe.scale_type.largest)
        return recipe.tensor is not None or bool(_survives(np.ones(1), divided)[0])
    # 16-bit input may be divided in its own type, and multiplied back in a wider one.
    return bool(dtype.itemsize > 2 and _survives(np.ones(1), recipe.target)[0])


def least_exact_scale(recipe: Recipe) -> float:
    """The power of two from which an added epsilon no longer moves the ties, or 0."""
    epsilon = recipe.epsilon
    if not (epsilon and epsilon.is_added) or (recipe.is_stepped and epsilon.places == ("scale",)):
        return 0.0
    return math.ldexp(1, math.frexp(epsilon.size / recipe.target)[1] + _LOST_BITS)


def _is_moved_by_epsilon(recipe: Recipe, dtype: Any) -> bool:
    """At every scale that can be probed."""
    if (scale := least_exact_scale(recipe)) <= 1:
        return False
    largest = min(recipe.range[1], 2.0 ** scale_exponents(dtype)[1])
    return recipe.tensor is None or 2 * scale * max(recipe.tensor, 1) * recipe.grid.reach > largest


def _survives(u: Floats, factor: float) -> Any:
    """Whether u is the same after it is divided and multiplied, as in x / m * 127."""
    same = np.ones(u.shape, bool)
    kind: Any
    for kind in (np.float32, np.float64):
        own, by = u.astype(kind), kind(factor)
        same &= (own / by * by == u) & (own * (1 / by) * by == u)
    return same

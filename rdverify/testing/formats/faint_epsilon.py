"""An added epsilon so far below the least scale that, among 24-bit inputs, it moves only ties."""

import numpy as np

from rdverify.testing.contract import Run
from rdverify.testing.formats.epsilon import CONSTANTS, Epsilon, Place
from rdverify.testing.formats.probes import carried
from rdverify.testing.formats.recipe import Recipe
from rdverify.testing.formats.ties import has_exact_ties

# Relative steps past a midpoint, from the last bits of float64 to what any input would show.
_STEPS = 2.0 ** np.arange(-51, -19, 1 / 32)
_AGREEMENT = 0.1


def find_faint_epsilon(recipe: Recipe, run: Run) -> Epsilon | None:
    """`run` takes float64. An epsilon moves a threshold equally far at any scale, whereas a rule
    for ties does not move it, and rounding to float32 moves it in proportion to the scale."""
    kind = recipe.scale_type
    if kind is None or recipe.tensor is None or (recipe.block == 2 and recipe.scaling == "min-max"):
        return None
    if recipe.is_power or kind.bits > 16 or not has_exact_ties(recipe, np.dtype(np.float64)):
        return None
    place: Place = "divisor" if recipe.is_stepped else "scale"
    for least in (float(kind.smallest), 2.0**kind.min_exponent):
        sizes = np.array([_size(recipe, run, least * recipe.tensor * k) for k in (1, 4)])
        for typed in CONSTANTS if sizes.all() else ():
            for size in (typed, typed * abs(recipe.target)):
                if (np.abs(sizes / size - 1) < _AGREEMENT).all():
                    return Epsilon(size, typed, True, (place,), is_faint=True)
    return None


def _size(recipe: Recipe, run: Run, scale: float) -> float:
    """What would have to be added to a block's extreme value to move a threshold as seen, or 0."""
    middle = np.add(*recipe.grid.around(np.array([0.6 * recipe.grid.high])))[0] / 2 * scale
    head = [recipe.target * scale] + [0.0] * (recipe.scaling == "min-max")
    x = carried(middle * (1 + _STEPS), head, recipe.block)
    y = run(x).reshape(-1, recipe.block or len(x))[:, len(head) :].ravel()[: len(_STEPS)]
    is_below = y < middle
    count = np.count_nonzero(is_below)
    if not 0 < count < len(_STEPS) or not is_below[:count].all():
        return 0.0
    return float(_STEPS[count] * abs(head[0]))

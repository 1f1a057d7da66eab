"""Finding a subject's epsilon. No input is then left out: each is held to the rule with it."""

import math
from collections.abc import Iterator
from dataclasses import astuple, replace
from itertools import product
from typing import Any

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.testing.chances import COARSE_DRAW, Rounding
from rdverify.testing.contract import Run
from rdverify.testing.formats.epsilon import CONSTANTS, Epsilon, Place
from rdverify.testing.formats.fitting import Fit, Fitter
from rdverify.testing.formats.grid import to_single
from rdverify.testing.formats.probes import carried, with_neighbours
from rdverify.testing.formats.recipe import Recipe
from rdverify.testing.strategies import scale_exponents

# In units of sigma. A larger one changes blocks that the run is about, and is a defect.
LARGEST_EPSILON = 2.0**-8
# The subject's own rule falls so far behind another with a chance below e^-40.
_LOG_ODDS = 40
_LOOSE = 2.0**-12
_LONGEST_BLOCK = 128
# So many sizes are tried in each factor of 2 near an epsilon.
_OCTAVE = 14


def find_epsilon(fitter: Fitter, run: Run, sigma: float) -> Epsilon | None:
    """The one that explains the outputs on blocks of every small size, if they need explaining."""
    if (fitter.recipe.block or 0) > _LONGEST_BLOCK:  # a partial block will do, in a call of its own
        fitter = replace(fitter, recipe=replace(fitter.recipe, block=None))
    recipe = fitter.recipe
    if recipe.scaling is None and recipe.tensor is not None:
        return None
    if not len(sizes := _sizes(recipe, fitter.dtype, sigma)):
        return None
    x, y = _answers(fitter, run, sizes)
    is_lost = (np.abs(y).sum(axis=1) < np.abs(x).sum(axis=1) / 2) & (
        recipe.rounding == "stochastic"
    )
    odd = np.flatnonzero(np.isinf(_surprise(fitter, x, y)) | is_lost)
    loose = replace(fitter, slop=max(fitter.slop, _LOOSE), may_be_exact=False)
    if not len(odd) or is_lost[0] or np.isinf(_surprise(loose, x[:1], y[:1])[0]):
        return None
    first, most = sizes[odd[0]], LARGEST_EPSILON * sigma
    left: list[Epsilon | None] = [None, *_candidates(recipe, first, min(2.0**12 * first, most))]
    for rows in (odd[:1], odd[[len(odd) // 2]], odd[1:3], odd[3:9], slice(None)):
        left = _likely(fitter, left, x[rows], y[rows]) if len(x[rows]) else left
    if None in left or not left:
        return None
    # They differ most, from each other and from a scale that underflows, at about their own size.
    middle = np.median([epsilon.size for epsilon in left if epsilon])
    x, y = _answers(fitter, run, middle * 2 ** (np.arange(-6 * _OCTAVE, 3 * _OCTAVE) / _OCTAVE))
    best = next(iter(_likely(fitter, left, x, y)), None)
    return best if best and _is_fair(_with(fitter, best), x, y) else None


def _with(fitter: Fitter, epsilon: Epsilon | None) -> Fitter:
    return replace(fitter, recipe=replace(fitter.recipe, epsilon=epsilon))


def _is_fair(fitter: Fitter, x: Floats, y: Floats) -> bool:
    """The likeliest may still be unlikely: in each octave, enough values must leave 0."""
    if fitter.recipe.rounding != "stochastic":
        return True
    for rows in np.arange(len(x)).reshape(-1, _OCTAVE):
        fits = (fitter.rounding(_fit(fitter, x[k : k + 1], y[k : k + 1])) for k in rows)
        ways = Rounding(*np.hstack([astuple(part) for part in fits]))
        if ways.doubts(x[rows].ravel(), y[rows].ravel(), COARSE_DRAW, _LOG_ODDS, one_by_one=False):
            return False
    return True


def _likely(
    fitter: Fitter, epsilons: list[Epsilon | None], x: Floats, y: Floats
) -> list[Epsilon | None]:
    """Those that the outputs do not rule out. The likeliest come first, in their own order."""
    surprises = np.array([_surprise(_with(fitter, e), x, y).sum() for e in epsilons])
    excess = surprises - surprises.min(initial=np.inf)
    return [epsilons[k] for k in np.argsort(excess // 5, kind="stable") if excess[k] < _LOG_ODDS]


def _candidates(recipe: Recipe, first: float, most: float) -> Iterator[Epsilon]:
    """Those that may show on blocks of the size `first`, with the powers of ten ahead."""
    units = [1.0, abs(recipe.target)]
    places: list[tuple[Place, ...]] = [("scale",), ("divisor",)]
    if recipe.is_power:
        places.append(("power of two",))
    if recipe.tensor is None:
        places = [("tensor",), ("scale", "tensor"), *places]
        units += [units[1] * float(recipe.scale_type.largest)] if recipe.scale_type else []
    ways = product(CONSTANTS, dict.fromkeys(units), places, (False, True))
    for typed, unit, where, is_added in ways:
        if first * (2.0**-26 if is_added else 0.25) <= typed * unit <= most:
            yield Epsilon(typed * unit, typed, is_added, where)


def _sizes(recipe: Recipe, dtype: Any, sigma: float) -> Floats:
    """Falling, and to below those of any check. A power-of-two scale is just short of a jump."""
    largest = min(64 * sigma, recipe.range[1] / 2, 2.0 ** scale_exponents(dtype)[1])
    least = -14 if dtype == np.float16 else -125 if recipe.is_power else -105
    size = np.frexp(recipe.ceiling * (1 - 2.0**-7))[0] if recipe.is_power else 0.6796875
    return np.ldexp(size, np.arange(math.floor(math.log2(largest)), least, -3))


def _answers(fitter: Fitter, run: Run, sizes: Floats) -> tuple[Floats, Floats]:
    """A vector of each size, and its output."""
    recipe = fitter.recipe
    x = to_single(np.outer(sizes, _shape(recipe))).astype(fitter.dtype).astype(np.float64)
    if recipe.block is None or recipe.tensor is None:
        return x, np.array([run(row) for row in x])
    return x, run(x.ravel()).reshape(x.shape)


def _shape(recipe: Recipe) -> Floats:
    """Values up to 1, some so near to midpoints that any shift of those shows."""
    grid, top = recipe.grid, abs(recipe.target)
    spread = np.linspace(-0.99, 0.97, 61)
    low = grid.low if recipe.scaling == "min-max" else 0.0
    middles = np.add(*grid.around(low + top * np.array([0.3, 0.6, 0.8, 0.9]))) / 2
    near = with_neighbours((middles - low) / top, np.float32)
    head = [1.0, 0.0] if recipe.scaling == "min-max" else [1.0]
    values = np.concatenate([near[np.abs(near) < 1], np.abs(spread) if len(head) > 1 else spread])
    block = recipe.block if recipe.scaling else None
    return carried(values, head[: (block or 3) - 1], block)


def _fit(fitter: Fitter, x: Floats, y: Floats) -> Fit:
    recipe = replace(fitter.recipe, block=fitter.recipe.block or x.shape[1])
    return replace(fitter, recipe=recipe).fit(x.ravel(), y.ravel())


def _surprise(fitter: Fitter, x: Floats, y: Floats) -> Floats:
    """Minus the logarithm of the chance of each row of outputs."""
    recipe = fitter.recipe
    if recipe.tensor is None and len(x) > 1:
        return np.concatenate([_surprise(fitter, x[[k]], y[[k]]) for k in range(len(x))])
    fit = _fit(fitter, x, y)
    chance = 1.0 - fit.misses(y.ravel())
    if recipe.rounding == "stochastic":
        ways = fitter.rounding(fit)
        own = np.where(ways.went_up(y.ravel()), ways.chance, 1 - ways.chance)
        most = np.minimum(own + ways.margin + COARSE_DRAW, 1)
        chance *= np.where(ways.above > ways.below, most, 1)
    return np.asarray(-np.log(chance).reshape(x.shape).sum(axis=1))

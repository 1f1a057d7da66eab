"""A table of levels that the subject or the user has typed to four digits or more."""

from dataclasses import replace
from decimal import ROUND_HALF_EVEN, ROUND_HALF_UP, Decimal, localcontext
from itertools import product

import numpy as np

from rdverify.sampling.quantizers import Floats
from rdverify.testing.contract import Run
from rdverify.testing.formats.fitting import ULPS, Fitter
from rdverify.testing.formats.grid import Grid, to_single
from rdverify.testing.formats.probes import carried
from rdverify.testing.formats.recipe import Recipe
from rdverify.testing.typed import DIGITS

# A half goes as its float does, or up as people round it, or to the even digit as NumPy does.
_HALVES = (None, ROUND_HALF_UP, ROUND_HALF_EVEN)
# With random rounding, a value next to a level may leave it, but hardly in most of these.
_COPIES = 15
# So large a scale hides an epsilon, and still fits float16.
_LARGE = 2.0**14


def typed_grid(recipe: Recipe, run: Run) -> Grid | None:
    """The subject's own levels, if they differ from the recipe's only as typing explains."""
    grid = recipe.grid
    if grid.table is None or grid.is_exact or recipe.scaling == "norm":
        return None
    if (seen := _seen(recipe, grid.table, run)) is None or _agree(seen, grid.table, recipe):
        return None
    for way in product(DIGITS, (False, True), _HALVES):
        table = _rounded(grid.table, *way)
        if _agree(seen, table, recipe) and (np.diff(table) > 0).all():
            return _with(grid, table)
    error = _typing_error(grid.table)
    allowed = error + ULPS * grid.reach
    if _is_relative(recipe) and grid.reach != 1:  # a table that ends at 1 was divided by its end
        allowed += error[[0, -1]].max() * np.abs(grid.table) / grid.reach
    is_near = (np.abs(seen - grid.table) <= allowed).all() and (np.diff(seen) > 0).all()
    return _with(grid, seen) if is_near else None


def _seen(recipe: Recipe, table: Floats, run: Run) -> Floats | None:
    """The output for each level, in units of the scale. None if a block cannot hold them all."""
    size = recipe.target * (1 - 2.0**-10 * (recipe.scaling == "rceil"))  # short of its jump
    ends = list(table[[0, -1]]) if recipe.scaling == "min-max" else [size]
    head = ends if recipe.scaling or recipe.tensor is None else []
    block = recipe.block if recipe.scaling else None
    if len(head) == block:
        return None
    factor = (recipe.tensor or 1) * (_LARGE if recipe.scaling and not recipe.is_stepped else 1)
    # A level that is past the full scale must not set the scale.
    most = abs(size) * (1 - 2.0**-20) if len(head) == 1 else np.inf
    wanted = np.tile(table, _COPIES)
    x = to_single(factor * carried(np.clip(wanted, -most, most), head, block))
    fit = Fitter(recipe, np.dtype(np.float64), ULPS).fit(x, y := run(x))
    levels, own = ((values - fit.offset) / fit.scale for values in (y, fit.expected))
    # What the recipe itself gives, to its few ulps, is no news.
    index = np.searchsorted((table[1:] + table[:-1]) / 2, own)
    levels = np.where(fit.misses(y), levels, table[index])
    return np.array(
        [np.median(levels[index == k]) if k in index else table[k] for k in range(len(table))]
    )


def _is_relative(recipe: Recipe) -> bool:
    """Whether the scale follows the outer levels, so that only ratios to them can be seen."""
    return recipe.scaling is not None and recipe.full_scale is None and not recipe.is_power


def _agree(seen: Floats, table: Floats, recipe: Recipe) -> bool:
    """A scale that is rounded hides a change of the outer levels, and any other takes it up."""
    own = table
    if recipe.scaling == "min-max":
        own = recipe.grid.low + (table - table[0]) * recipe.target / np.ptp(table)
        table = recipe.grid.low + table - table[0]
    elif _is_relative(recipe):
        own = table * recipe.target / replace(recipe, grid=_with(recipe.grid, table)).target
    return any(np.allclose(seen, levels, rtol=2 * ULPS, atol=0) for levels in (table, own))


def _rounded(table: Floats, digits: int, by_place: bool, halves: str | None = None) -> Floats:
    levels = [Decimal(repr(level)) if halves else level for level in table.tolist()]
    with localcontext() as context:
        context.rounding = halves or ROUND_HALF_EVEN
        return np.array([float(f"{level:.{digits}{'f' if by_place else 'g'}}") for level in levels])


def _typing_error(table: Floats) -> Floats:
    """Half a unit of the last digit of each level, if the table has few digits."""
    for digits in DIGITS:
        places = np.floor(np.log10(np.abs(table) + (table == 0))) + 1
        error = np.zeros(len(table))
        if np.array_equal(_rounded(table, digits, False), table):
            error = 0.5 * 10.0 ** (places - digits)
        if np.array_equal(_rounded(table, digits, True), table) and np.abs(table).max() >= 0.1:
            error = np.maximum(error, 0.5 * 10.0**-digits)
        if error.any():
            return np.asarray(error * (table != 0))
    return np.zeros(len(table))


def _with(grid: Grid, table: Floats) -> Grid:
    return replace(grid, low=table[0], high=table[-1], table=table, is_typed=True)

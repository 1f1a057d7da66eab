"""Holding an output against a recipe: for each block, the reading that fits it best."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from rdverify.arithmetic.dtypes import float_info
from rdverify.sampling.quantizers import Floats
from rdverify.testing.chances import Odds, Rounding
from rdverify.testing.formats.readings import (
    Reading,
    in_blocks,
    is_power_of_two,
    readings,
    tensor_scale,
)
from rdverify.testing.formats.recipe import Recipe
from rdverify.testing.formats.ties import exact_ties

_SINGLE_EPS = float(np.finfo(np.float32).eps)
# A scale, its reciprocal, a product and the tensor's scale each round once or twice.
ULPS = 4 * _SINGLE_EPS
# Half a unit in the fourth digit.
_TYPED = 5e-4


class Fit(NamedTuple):
    """For each value: the right output nearest to the one seen, how far off that may be, the value
    in units of its scale and how well that is known, and what turns a level into an output."""

    expected: Floats
    tolerance: Floats
    scaled: Floats
    blur: Floats
    scale: Floats
    offset: Floats

    def misses(self, y: Floats) -> Any:
        return ~(np.abs(y - self.expected) <= self.tolerance)


@dataclass(frozen=True)
class Fitter:
    """`slop` is the relative error of the subject's arithmetic, wherever that cannot be exact."""

    recipe: Recipe
    dtype: Any
    slop: float
    may_be_exact: bool = True

    def fit(self, x: Floats, y: Floats) -> Fit:
        tensor, block = tensor_scale(self.recipe, x), self.recipe.block
        with np.errstate(all="ignore"):
            parts = zip(in_blocks(x, block), in_blocks(y, block), strict=True)
            found = [self._best(blocks, seen, tensor) for blocks, seen in parts]
        return Fit(*np.hstack([part.reshape(len(part), -1) for part in found]))

    def odds(self, x: Floats) -> Odds:
        """They span all readings: a random output may fit one that the subject did not take."""
        tensor = tensor_scale(self.recipe, x)
        return Odds(
            *np.hstack([self._odds(part, tensor) for part in in_blocks(x, self.recipe.block)])
        )

    def _odds(self, blocks: Floats, tensor: float) -> Floats:
        x, found, seen = blocks.ravel(), None, list[Reading]()
        least = float(float_info(self.dtype).smallest_subnormal)
        for reading in readings(self.recipe, blocks, tensor, self.slop):
            if any(all(map(np.array_equal, reading, other)) for other in seen):
                continue
            seen.append(reading)
            u, blur, _, added = self._scaled(reading, blocks, tensor)
            tolerance = added * np.abs(reading.scale) * self.may_be_exact + reading.noise + least
            fields = blocks, tolerance, u, blur, reading.scale, reading.offset
            fit = Fit(*map(np.ravel, np.broadcast_arrays(*fields)))
            ways = self.rounding(fit, is_rounded_scale_open=False)
            if found is None:
                level = np.maximum(*map(np.abs, self._around(fit.scaled)))
                found = np.array([(ways.below + ways.above) / 2, 0 * x + 1, 0 * x, level])
            low, high = ways.chances_past(x, found[0])
            found[1:3] = np.minimum(found[1], low), np.maximum(found[2], high)
        assert found is not None
        return found

    def _around(self, u: Floats) -> tuple[Floats, Floats]:
        """Of the values on a level, some are watched in the step below it."""
        return self.recipe.grid.around(u - np.abs(u) * (np.arange(len(u)) % 5 > 2) * 2.0**-50)

    def rounding(self, fit: Fit, is_rounded_scale_open: bool = True) -> Rounding:
        """Each value's two outputs and their chances, if it is rounded at random."""
        below, above = self._around(fit.scaled)
        kind = self.recipe.scale_type
        # A wide scale may or may not be rounded before it divides.
        stored = 2.0**-kind.mantissa if kind and not self.recipe.is_stepped else 0
        stored *= is_rounded_scale_open
        margin = (fit.blur + (stored + ULPS) * np.abs(fit.scaled)) / (above - below)
        # A draw may be in the input's own type, unless that would swamp the chances.
        margin += _half_ulp(np.float32 if self.recipe.has_small_chances() else self.dtype)
        chance = np.clip((fit.scaled - below) / (above - below), 0, 1)
        ends = below * fit.scale + fit.offset, above * fit.scale + fit.offset
        chance = np.where(fit.scale < 0, 1 - chance, chance)
        tolerance = np.maximum(fit.tolerance, slop_of(self.dtype) * np.maximum(*map(np.abs, ends)))
        return Rounding(np.minimum(*ends), np.maximum(*ends), chance, margin, tolerance)

    def _best(self, blocks: Floats, seen: Floats, tensor: float) -> Floats:
        ways = readings(self.recipe, blocks, tensor, self.slop)
        best = self._under(next(ways), blocks, seen, tensor)
        wrong = Fit(*best).misses(seen).sum(axis=1)
        while len(rows := np.flatnonzero(wrong)) and (reading := next(ways, None)):
            own = Reading(*(field[rows] if np.ndim(field) else field for field in reading))
            other = self._under(own, blocks[rows], seen[rows], tensor)
            # A block that fits no reading is reported under the format's own.
            fits = ~Fit(*other).misses(seen[rows]).any(axis=1)
            best[:, rows[fits]], wrong[rows[fits]] = other[:, fits], 0
        return best

    def _scaled(self, reading: Reading, blocks: Floats, tensor: float) -> tuple[Any, ...]:
        """The quotients, how well they are known, whether they are rounded, and a shift's error."""
        recipe, grid = self.recipe, self.recipe.grid
        divisor = np.where(reading.divisor == 0, np.inf, reading.divisor)
        u = (np.clip(blocks, -reading.limit, reading.limit) - reading.shift) / divisor
        is_inexact = ~(self._is_exact_rule & is_power_of_two(divisor))
        # On an even grid, codes are often made positive before they are rounded, and shifted back.
        added = ULPS * grid.reach * grid.is_even
        blur = is_inexact * (self.slop * np.abs(u) + added + 2 * reading.noise / np.abs(divisor))
        if recipe.rounding == "stochastic":  # to add the draw is never exact
            blur = np.maximum(blur, _half_ulp(self.dtype) * np.abs(u))
        if grid.is_typed:
            blur += _TYPED * (np.abs(u) + grid.reach / 10)
        blur = np.where(exact_ties(recipe, self.dtype, reading, tensor, u), 0, blur)
        return u, blur, is_inexact, added

    def _under(self, reading: Reading, blocks: Floats, seen: Floats, tensor: float) -> Floats:
        recipe, grid = self.recipe, self.recipe.grid
        u, blur, is_inexact, added = self._scaled(reading, blocks, tensor)
        low, high = (grid.rounded(u + s * blur, recipe.rounding, s > 0) for s in (-1, 1))
        level = np.nan_to_num((seen - reading.offset) / reading.scale, posinf=0, neginf=0)
        part = np.clip(grid.rounded(level, "nearest"), low, high) * reading.scale
        expected = part + reading.offset
        least = float(float_info(self.dtype).smallest_subnormal)
        stored = np.abs(expected - expected.astype(self.dtype).astype(np.float64))
        # A compressor's grid may be so fine that this would hide whole steps.
        shifted = added * np.abs(reading.scale) * self.may_be_exact
        computed = np.maximum(self.slop * np.abs(part), shifted)
        computed += reading.noise + least * (part != 0)
        tolerance = np.where(is_inexact, computed, stored)
        fields = expected, tolerance, u, blur, reading.scale, reading.offset
        return np.array(np.broadcast_arrays(*fields))

    @property
    def _is_exact_rule(self) -> bool:
        """Whether nothing is rounded on the way to a level, if the scale is a power of two."""
        recipe = self.recipe
        is_plain = recipe.scaling is None or (recipe.is_stepped and recipe.scaling != "min-max")
        is_fixed = recipe.tensor is not None and bool(is_power_of_two(recipe.tensor))
        return self.may_be_exact and recipe.grid.is_exact and is_plain and is_fixed


def _half_ulp(dtype: Any) -> float:
    return max(float(float_info(dtype).eps), _SINGLE_EPS) / 2


def slop_of(dtype: Any) -> float:
    """A float64 subject may compute in float32, and a narrow one in its own type."""
    eps = float(float_info(dtype).eps)
    return 3 * eps if eps > _SINGLE_EPS else ULPS

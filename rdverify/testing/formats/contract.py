"""The contract of a recipe."""

import copy
from dataclasses import replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from rdverify.model.formats.format import Format
from rdverify.model.source import Source
from rdverify.sampling.quantizers import Floats
from rdverify.testing.chances import Doubts, Odds, Rounding
from rdverify.testing.contract import Contract, Run, Theory, require_close
from rdverify.testing.formats import probes
from rdverify.testing.formats.epsilon import Epsilon
from rdverify.testing.formats.faint_epsilon import find_faint_epsilon
from rdverify.testing.formats.find_epsilon import find_epsilon
from rdverify.testing.formats.fitting import ULPS, Fit, Fitter, slop_of
from rdverify.testing.formats.grid import to_single
from rdverify.testing.formats.readings import tensor_scale
from rdverify.testing.formats.recipe import Recipe
from rdverify.testing.formats.theory import integral_theory, largest_value
from rdverify.testing.formats.ties import has_exact_ties
from rdverify.testing.formats.typed_levels import typed_grid
from rdverify.testing.inputs import LONG_LENGTHS

_PART_OF_STEP = 1 / 64
# To add less, in units of sigma, moves the error by less than the integral allows. So does a floor.
_NEGLIGIBLE = 1e-7
_EXTRAS = {
    "blocks": "each block has a scale of its own",
    "zero-block": "the same with a block of zeros among others",
    "partial-block": "the same for a last, partial block",
    "midpoints": "the same at each level and midpoint, and the floats next to them",
    "scale-jumps": "the same at each jump of the scale, and the floats next to it",
}


class Scaled(Contract):
    """`format`, if given, is what the integral describes. A `strict` contract allows a few ulps, or
    none where the arithmetic is exact; any other allows the rounding that gradient schemes do."""

    is_symmetric, adapts = False, False
    dtype: Any = np.dtype(np.float64)

    def __init__(
        self,
        title: str,
        recipe: Recipe,
        source: Source,
        sigma: float,
        format: Format | None = None,
        strict: bool = True,
    ) -> None:
        self.title, self.recipe, self.sigma, self.block = title, recipe, sigma, recipe.block
        self._source, self._format, self._is_strict = source, format, strict
        self.is_random = recipe.rounding == "stochastic"
        self.has_small_chances = recipe.has_small_chances(max(LONG_LENGTHS))
        self.rule = "neighbours" if self.is_random else "levels"
        self.may_need_whole_blocks = strict or (recipe.block or 1) > 1
        if recipe.block is None and not strict and recipe.grid.count < self.longest:
            self.alphabet = recipe.grid.count
        # With one norm for a long vector, nearly all the error comes from a few rare values.
        is_telling = recipe.block is not None or recipe.scaling != "norm"
        self.sampled = ["distortion"] * is_telling + ["unbiased", "independence"] * self.is_random
        is_by_extreme = recipe.scaling not in ("norm", "min-max")
        wanted = dict.fromkeys(_EXTRAS, (recipe.block or 1) > 1) | {
            "midpoints": recipe.scaling != "norm" and recipe.clip is None and not self.is_random,
            "scale-jumps": recipe.is_stepped and is_by_extreme,
        }
        self.extras = {id: text for id, text in _EXTRAS.items() if wanted[id]}

    def in_dtype(self, dtype: Any) -> "Scaled":
        found = copy.copy(self)
        found.dtype = dtype
        return found

    def varied(self, **changes: Any) -> "Scaled":
        """The same with another recipe, which the integral does not describe."""
        found = copy.copy(self)
        found.recipe, found._format = replace(self.recipe, **changes), None
        return found

    def with_constants(self, run: Run, eps: float) -> "Scaled":
        found = self
        if self.dtype.itemsize > 2 and (grid := typed_grid(self.recipe, run)):
            found = self.varied(grid=grid)
        epsilon = find_epsilon(found._judging(eps), run, self.sigma)
        if epsilon is None and self.dtype == np.float64:
            epsilon = find_faint_epsilon(found.recipe, run)
        return found._guarded_by(epsilon) if epsilon else found

    def informed_by(self, widest: Contract) -> "Scaled":
        epsilon = widest.recipe.epsilon if isinstance(widest, Scaled) else None
        is_hidden = epsilon and epsilon.is_faint and not self.recipe.epsilon
        return self._guarded_by(epsilon) if epsilon and is_hidden else self

    def _guarded_by(self, epsilon: Epsilon) -> "Scaled":
        found = self.varied(epsilon=epsilon)
        is_felt = epsilon.is_added and epsilon.size > _NEGLIGIBLE * self.sigma
        found._format = None if is_felt else self._format
        return found

    def can_test_ties(self) -> bool:
        has_rule = self.recipe.rounding.startswith("nearest-")
        return not has_rule or has_exact_ties(self.recipe, self.dtype)

    @property
    def notes(self) -> list[str]:
        recipe = self.recipe
        choices = ["its levels agree with the grid to four digits"] * recipe.grid.is_typed
        if epsilon := recipe.epsilon:
            loss = f"blocks below about {epsilon.size:.2g} lose precision"
            choices.append(f"{epsilon}, so {'ties may go toward 0' if epsilon.is_faint else loss}")
        notes = [f"A legitimate choice: {choice}." for choice in choices]
        if not self.can_test_ties():
            notes.append(
                f"No tie is exact in {self.dtype.name}, so the rule for ties is not tested."
            )
        return notes

    def admitted(self, x: Floats, eps: float) -> Floats:
        """Within the format's range, and in 24 bits, so that a subject may start with float32."""
        low, high = self._range()
        return to_single(np.clip(x, low, high))

    def _range(self) -> Floats:
        """Rounded inward to the dtype."""
        bits = {"float16": 11, "bfloat16": 8}.get(self.dtype.name, 24)
        fraction, exponent = np.frexp(self.recipe.range)
        ends = np.array([np.ceil(fraction[0] * 2**bits), np.floor(fraction[1] * 2**bits)])
        return np.asarray(np.ldexp(ends, exponent - bits))

    def probes(self, family: str) -> list[Floats]:
        recipe = self.recipe
        if family in ("midpoints", "scale-jumps"):
            make = probes.midpoints if family == "midpoints" else probes.scale_jumps
            return make(recipe, self.dtype)
        if family == "between-levels" or (family == "plain" and self.is_random):
            return probes.between_levels(recipe, self.dtype, self.sigma, self._is_strict)
        if family == "scaled" and recipe.scaling is not None and recipe.block is not None:
            return probes.binades(recipe, self.dtype)
        makers = {
            "blocks": probes.uneven_blocks,
            "zero-block": probes.zero_blocks,
            "partial-block": probes.partial_blocks,
        }
        return makers[family](recipe) if family in makers else []

    def fit(self, x: Floats, y: Floats, eps: float) -> Fit:
        return self._fitter(self._slop(eps)).fit(x, y)

    def _fitter(self, slop: float) -> Fitter:
        return Fitter(self.recipe, self.dtype, slop, self._is_strict)

    def _slop(self, eps: float) -> float:
        """A scale from a sum needs all of `eps`. On a fine grid, that could hide whole steps."""
        recipe, least = self.recipe, slop_of(self.dtype)
        if recipe.scaling == "norm" or recipe.clip is not None:
            return eps
        if self._is_strict:
            return least
        is_fine = self.dtype.itemsize > 2 and recipe.grid.table is None
        return min(eps, max(least, _PART_OF_STEP / recipe.grid.count)) if is_fine else eps

    def _judging(self, eps: float) -> Fitter:
        """At random, a quotient one ulp past the last level may go a whole step further."""
        return self._fitter(eps if self.is_random and not self._is_strict else self._slop(eps))

    def judge(self, x: Floats, y: Floats, eps: float) -> Doubts | None:
        fit = (fitter := self._judging(eps)).fit(x, y)
        what = (
            "a value is not at a level next to it"
            if self.is_random
            else "a value has the wrong level"
        )
        require_close(x, y, fit.expected, fit.tolerance, what, 9 if self._is_strict else 7)
        if not self.is_random:
            return None
        return fitter.rounding(fit).doubts(x, y, self.doubtful_draw_error)

    def rounding(self, x: Floats, y: Floats, eps: float) -> Rounding:
        fit = self.fit(x, y, eps if len(x) <= 4_096 else max(eps, 1e-4))
        if self.is_random:
            return self._fitter(eps).rounding(fit)
        return Rounding(fit.expected, fit.expected, 0 * x, 0 * x, fit.tolerance)

    def odds(self, x: Floats, eps: float) -> Odds:
        return self._fitter(self._slop(eps)).odds(x)

    @cached_property
    def _anchor(self) -> Floats:
        """A block whose one large value fixes a tensor scale that comes from the data."""
        anchor = np.zeros((self.block or 1) * (self.recipe.tensor is None))
        anchor[:1] = largest_value(self._source, self.sigma)
        return anchor

    def theory(self, length: int, eps: float) -> Theory | None:
        # The bound on the variance is for light, symmetric tails. Given the values, none is needed.
        if self._format is None or self.dtype.itemsize < 4 or not self._source.is_classic:
            return None
        format = self._format
        if len(self._anchor):
            scale = tensor_scale(self.recipe, self._anchor)
            if not 1e-40 <= scale <= 1e40:
                return None
            format = format.replace(tensor_scale=Fraction(scale))
        one = integral_theory(format, self._source, self.sigma)
        return one and replace(one, variance=one.variance * (self.block or 1) / length)

    def on_sample(self, run: Run, x: Floats) -> Floats:
        """To clip the input is to saturate, as the integral does and a subject need not."""
        given = np.clip(x, *self._range())
        return run(np.concatenate([given, self._anchor]))[: len(x)]

    def choices(self, run: Run) -> list[str]:
        recipe, kind = self.recipe, self.recipe.scale_type
        if recipe.clip is not None and not run(np.full(2 * (self.block or 1), 3.0)).any():
            return ["a constant vector has no deviation, and is clipped to zeros"]
        if "scale-jumps" in self.extras and kind is not None and not recipe.is_power:
            for x in self.probes("scale-jumps"):
                x = self.admitted(x, 0).astype(self.dtype).astype(np.float64)
                scales = np.abs(self.fit(x, run(x), ULPS).scale) / tensor_scale(recipe, x)
                if scales[x != 0].min() > 0.99 * 2.0**kind.min_exponent > float(kind.smallest):
                    return [f"the scale is kept normal, at 2^{kind.min_exponent} or more"]
        return []

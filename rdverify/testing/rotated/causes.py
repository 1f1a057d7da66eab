"""Naming what a subject that failed on Gaussian vectors does instead."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import product

import numpy as np

from rdverify.model.rotated import MAX_BITS, NONE, SCALINGS
from rdverify.model.sources.floats import floats_of
from rdverify.sampling.quantizers import Floats
from rdverify.sampling.rotated import Overlap, directions, overlap_of
from rdverify.tables.rotated.levels import levels_of
from rdverify.testing.rotated.gaussian import RATIOS, SAME_LENGTH, OnGaussians, misses
from rdverify.testing.rotated.probe import squared_tangents
from rdverify.testing.rotated.references import SCALE_ROUNDINGS, TYPED, Precision
from rdverify.testing.rotated.thresholds import miss, read_thresholds

_VALUES, _FEWEST_VECTORS = 1 << 18, 16
_STANDARD_ERRORS = 4
_OCTAVES = 7


class Diagnosis:
    """Each guess at the table is simulated, and held against the subject's means and thresholds."""

    def __init__(self, run: OnGaussians) -> None:
        self._run, self._seen, self._dim = run, run.seen, run.probe.dim
        self._scheme, self._levels = run.references[0].scheme, run.references[0].levels
        self._rounding = 2 * run.references[0].precision.gain

    def notes(self) -> list[str]:
        if gross := self._gross():
            return [gross]
        return [note for note in (self._other_scaling(), self._other_table()) if note]

    def _gross(self) -> str:
        seen, probe = self._seen, self._run.probe
        if seen.errors.max() < 1e-10:
            return "The input comes back unquantized."
        if not seen.square.any():
            return "Every output is 0."
        x = probe.generator("length").standard_normal(self._dim)
        short, long = (np.linalg.norm(probe.pair(factor * x)[1]) for factor in (1, 16))
        if long < 4 * short:
            return "The output does not grow with the input: the norm is not stored and put back."
        if np.mean(seen.along / np.maximum(seen.square, 1e-300) ** 0.5) < 0.25:
            return (
                "The output does not point along the input, so the rotation is not undone. The "
                "decoder needs the encoder's seed, and the transpose."
            )
        return ""

    @cached_property
    def _scaling(self) -> str:
        """The one whose ratio is nearest to 1, if rounding explains the rest."""
        worst = {scaling: misses(self._seen, scaling).max() for scaling in RATIOS}
        nearest = min(worst, key=worst.__getitem__)
        usual = misses(self._unscaled(self._levels), nearest).max()
        is_held = worst[nearest] <= min(self._rounding + SCALE_ROUNDINGS["bfloat16"], usual / 4)
        is_stated = self._scheme.scaling in worst and worst[self._scheme.scaling] <= self._rounding
        return self._scheme.scaling if is_stated else nearest if is_held else NONE

    def _other_scaling(self) -> str:
        if self._scaling == SAME_LENGTH:
            return "It has another scaling: the output gets the length of the input."
        if self._scaling != self._scheme.scaling:
            return f"It has another scaling: it fits --scaling {self._scaling}."
        if (
            self._scaling == NONE
            or (off := misses(self._seen, self._scaling).max()) <= self._rounding
        ):
            return ""
        stored = "If it stores its scale as a bfloat16, say so with --scale-dtype bfloat16."
        if off <= 2 * Precision.of(np.float16, "float16").gain:
            return f"If it computes in float16, check it with --dtype float16. {stored}"
        return stored

    def _other_table(self) -> str:
        for sentence, levels, thresholds in self._guesses():
            if self._fits(levels, thresholds):
                return sentence
        if factors := self._factors():
            sizes = " or ".join(f"{factor:.3g}" for factor in factors)
            return f"It fits a table for the wrong sigma: {sizes} times the right one."
        own = self._unscaled(self._levels)
        if self._scaling == NONE and _distance(*map(squared_tangents, (self._seen, own))) <= 1:
            gain = (self._seen.square.mean() / own.square.mean()) ** 0.5
            return f"Its direction is right, but its output is {gain:.3g} times the right one."
        if self._dim & (self._dim - 1):
            padded = 1 << self._dim.bit_length()
            return f"If it pads the vector to a power of two, check it with --dim {padded}."
        return ""

    def _guesses(self) -> Iterator[tuple[str, Floats, Floats | None]]:
        scheme, root = self._scheme, self._dim**0.5
        for reference in self._run.references:
            yield "", reference.levels, None
        for coordinate in (scheme.coordinate, replace(scheme, dim=None).coordinate):
            density = floats_of(coordinate)
            quantiles = density.point_below(np.arange(1, scheme.count) / scheme.count)
            sentence = (
                "It fits the centroids of equally likely cells. That is only the first step of the "
                "Lloyd-Max iteration."
            )
            for thresholds in (None, quantiles):
                yield sentence, density.cells(quantiles)[1], thresholds
        if self._scaling != NONE and scheme.count > 2:  # a scale hides the size of two levels
            sentence = "It keeps only signs, as --bits 1 does, and a table for a very wrong sigma."
            yield sentence, np.array([-1.0, 1.0]), None
        for bits, dim in product(range(1, MAX_BITS + 1), () if scheme.grid else (self._dim, None)):
            yield f"It fits --bits {bits}.", levels_of(replace(scheme, bits=bits, dim=dim)), None
        wrong = "It fits a table for the wrong sigma: "
        for levels in (reference.levels for reference in self._run.references):
            yield f"{wrong}1, where a unit vector has 1 / sqrt(dim).", levels * root, None
            yield f"{wrong}it is divided by sqrt(dim) once too often.", levels / root, None

    def _factors(self) -> list[float]:
        """The sizes of the table that fit. The error alone may leave one on each side of 1."""

        def best(factors: Floats) -> float:
            return float(min(factors, key=lambda factor: self._misfit(factor * self._levels)))

        if self._read is not None:
            for levels in (reference.levels for reference in self._run.references):
                cuts = _midpoints(levels)
                for ratio in np.ravel(np.sort(self._read)[-2:, None] / cuts[cuts > 0]):
                    if self._fits(ratio * levels):
                        return [float(ratio)]
            return []
        found = []
        for side in (-1, 1):
            factor = best(2 ** (side * np.arange(1, 3 * _OCTAVES) / 3))
            for step in (1 / 12, 1 / 48, 1 / 192):
                factor = best(factor * 2 ** (step * np.arange(-4, 5)))
            found += [factor] * (side * (factor - 1) > 0 and self._fits(factor * self._levels))
        return found

    @cached_property
    def _read(self) -> Floats | None:
        return read_thresholds(self._run.probe, self._scheme.count)

    @cached_property
    def _directions(self) -> Floats:
        count = max(_VALUES // self._dim, _FEWEST_VECTORS)
        return np.vstack([*directions(self._dim, count, self._run.probe.generator("causes"))])

    def _unscaled(self, levels: Floats, thresholds: Floats | None = None) -> Overlap:
        return overlap_of(self._directions, levels, thresholds)

    def _fits(self, levels: Floats, thresholds: Floats | None = None) -> bool:
        cuts = _midpoints(levels) if thresholds is None else thresholds
        is_unlike = self._read is not None and miss(self._read, cuts) > 6 * TYPED
        return not is_unlike and self._misfit(levels, cuts) <= 1

    def _misfit(self, levels: Floats, thresholds: Floats | None = None) -> float:
        """At most 1 if chance explains the differences."""
        own = self._unscaled(levels, thresholds)
        if self._scaling in SCALINGS:
            own = own.scaled(self._scaling)
        else:
            own = own.times(1 / np.maximum(own.square, 1e-300) ** 0.5)
        pairs = [(self._seen.errors, own.errors), (self._seen.square, own.square)]
        return max(_distance(*pair) for pair in pairs)


def _midpoints(levels: Floats) -> Floats:
    return (levels[1:] + levels[:-1]) / 2


def _distance(seen: Floats, own: Floats) -> float:
    spread = (seen.var() / len(seen) + min(seen.var(), own.var()) / len(own)) ** 0.5
    allowed = _STANDARD_ERRORS * spread + 4 * TYPED * abs(seen.mean()) + 1e-300
    return float(abs(seen.mean() - own.mean()) / allowed)

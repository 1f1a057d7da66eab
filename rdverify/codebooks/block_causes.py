"""Likely reasons why a table for blocks is worse than the best found. All is in float64."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from rdverify.codebooks.causes import one_wrong_entry
from rdverify.codebooks.known import KnownGrid
from rdverify.engine.formats.float64 import scaling_of, spread
from rdverify.errors import InputError, UndecidedError
from rdverify.model.formats.format import PROPORTIONAL, Format
from rdverify.model.sources import SOURCES
from rdverify.scalar.blocks.digits import estimated
from rdverify.scalar.blocks.use import Use, listed
from rdverify.scalar.cells import midpoints

# Each other use that is tried costs a search.
_MOST_LEVELS_TO_EXPLAIN = 32
_USUAL_BLOCKS = (8, 16, 32, 64, 128, 256, 512, 1_024, 2_048, 4_096)
_MADE_FOR = 1e-4
_UNUSED = 1e-12


def error_of(use: Use, format: Format) -> float:
    return estimated(format, use.source, use.sigma).distortion


def block_causes(
    use: Use,
    levels: Sequence[Fraction],
    best: Sequence[Fraction],
    known: KnownGrid | None,
    tolerance: float,
) -> Iterator[str]:
    own = use.format
    if known and known.differences:
        yield f"it is nearly a known grid: {known}"
    elif not known and (typo := one_wrong_entry(*(np.array(v, float) for v in (levels, best)))):
        yield f"one mistyped entry: {typo[0]:.6g} should be {typo[1]:.6g}"
        return
    if len(own.levels) < len(levels):
        yield f"two codes are 0, so it has {len(own.levels)} levels where {len(levels)} would fit"
    chances = estimated(own, use.source, use.sigma).probabilities
    if unused := [v for v, p in zip(own.levels, chances, strict=True) if p < _UNUSED]:
        yield (
            f"unused levels: {len(unused)} of {len(levels)} are almost never chosen under "
            f"{own.scaling}, such as {listed(unused[:1])}"
        )
    if own.scaling == "absmax" and own.full_scale is None and -levels[0] > levels[-1]:
        yield "its lowest level is the largest in size, as in a table for --scaling signed-max"
    elif len(own.levels) == len(levels) <= _MOST_LEVELS_TO_EXPLAIN:
        with suppress(InputError, UndecidedError):  # a guess at a cause must not lose the audit
            yield from _other_uses(use, tolerance)


def _other_uses(use: Use, tolerance: float) -> Iterator[str]:
    own = use.format
    ends = (-own._target, Fraction(0), own._target)
    pinned = use.holding(level for level in ends if level in own.levels)
    if len(pinned.held) == len(own.levels):
        return
    if pinned.held != use.held:
        left, pins = _excess(pinned), listed(pinned.pins, ",")
        if left <= tolerance:
            yield f"it is as good as the best table that holds these levels: pass --pin={pins}"
            return
        if 0 in own.levels:
            yield f"it holds {pins}: with --pin={pins} the excess is about {left * 100:.3g}%"
    if own.scaling not in PROPORTIONAL:
        return
    bound = min(_MADE_FOR, tolerance)
    for options, other in _neighbours(pinned):
        if _lloyd_gain(other) < bound and _excess(other) < bound:
            yield f"it was made for {options}"
            return


def _neighbours(use: Use) -> Iterator[tuple[str, Use]]:
    """The uses that differ from this one in one option."""
    own = use.format
    for scaling in (rule for rule in PROPORTIONAL if rule != own.scaling and own._target > 0):
        yield f"--scaling {scaling}", replace(use, format=own.replace(scaling=scaling))
    for block in (size for size in _USUAL_BLOCKS if size != own.block):
        yield f"--block {block}", replace(use, format=own.replace(block=block))
    for source in (other for other in SOURCES.values() if other is not use.source):
        yield f"--source {source.name}", replace(use, source=source)
    if own.full_scale is None and Fraction(1, 2) < own._target < 1:
        yield "--full-scale 1", replace(use, format=own.replace(full_scale=1), pins=())


def _lloyd_gain(use: Use) -> float:
    """The share of the error that one Lloyd step removes: a cheap lower bound on the excess."""
    levels = np.array(use.format.levels, dtype=np.float64)
    rule = spread(levels, scaling_of(use.format, use.sigma), use.source)
    cell, weights = np.searchsorted(midpoints(levels), rule.points), rule.weights[2]
    miss = rule.points - levels[cell]
    masses, pulls = (np.bincount(cell, w, len(levels)) for w in (weights, weights * miss))
    moves = np.array([level not in use.held for level in use.format.levels]) & (masses > 0)
    return float(np.sum(pulls[moves] ** 2 / masses[moves]) / np.sum(weights * miss**2))


def _excess(use: Use) -> float:
    best = use.format_of(use.best(len(use.format.levels)))
    return error_of(use, use.format) / error_of(use, best) - 1

"""Starts for an entropy-constrained design: thresholds as a function of one step."""

from collections.abc import Callable, Iterator

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.scalar.cells import mirrored
from rdverify.scalar.descent import EMPTY, FARTHEST, has_tails
from rdverify.scalar.law import Law
from rdverify.scalar.mesh import mesh_of, reach_of
from rdverify.scalar.newton import least_distortion

Shape = Callable[[float], Floats]

_FEW = 64


def half_width(law: Law) -> float:
    """About how far to each side cells are of use."""
    return max(map(abs, reach_of(law, EMPTY)))


def even_shapes(law: Law, most: int | None) -> Iterator[Shape]:
    """Those with one step throughout. The symmetric ones come first."""
    yield from (_even(law, offset, most, is_paired=True) for offset in (0.5, 0.0))
    if not law.source.is_symmetric:
        yield from _lopsided(law, most)


def all_shapes(law: Law, guess: float, most: int | None) -> Iterator[Shape]:
    """`guess` is about the step that is wanted."""
    is_limited = most is not None and most * guess < 8 * half_width(law)
    counts = range(most, max(most - 2, 1), -1) if most and is_limited else range(0)
    # Even cells that stop short of a heavy tail are too far from any optimum to be a start.
    is_tapered = bool(counts) and not law.source.is_log_concave and any(has_tails(law))
    if is_tapered:
        yield from (_tapered(law, count, 0.0) for count in counts)
    else:
        yield from (_even(law, offset, most, is_paired=True) for offset in (0.5, 0.0))
    for count in counts:
        # The narrowest gap is the unit, so that a step means much the same in each shape.
        optimum = least_distortion(law, count)
        unit = optimum.thresholds / np.diff(optimum.levels).min()
        yield lambda step, unit=unit: step * unit  # type: ignore[misc]
    if is_tapered:
        shifts = (0.4,) if law.source.is_symmetric else (-0.4, -0.2, 0.2, 0.4)
        yield from (_tapered(law, counts[0], shift) for shift in shifts)
    if not is_tapered or counts[0] <= _FEW:
        yield from _lopsided(law, most)


def _lopsided(law: Law, most: int | None) -> Iterator[Shape]:
    is_symmetric = law.source.is_symmetric
    offsets = (0.5, 0.25) if is_symmetric else (0.5, 0.25, 0.75)
    yield from (_even(law, offset, most, is_paired=False) for offset in offsets)
    # On a bounded source the best has equal cells from one end on.
    for side in (0, 1)[: 2 - is_symmetric]:
        if not has_tails(law)[side]:
            yield _from_an_end(law, side, most)


def _even(law: Law, offset: float, most: int | None, is_paired: bool) -> Shape:
    low, high = reach_of(law, FARTHEST)
    if law.source.is_symmetric:
        low = -high

    def thresholds(step: float) -> Floats:
        side = int(min(max(-low, high) / step, most or np.inf)) + 1
        places = np.arange(-side, side + 1) + offset
        places = places[(low < places * step) & (places * step < high)]
        if most is not None and len(places) >= most:
            count = most - 1 - (is_paired and (most % 2 == 0) != (offset == 0))
            places = np.sort(places[np.lexsort((-places, np.abs(places)))[:count]])
        return step * places

    return thresholds


def _from_an_end(law: Law, side: int, most: int | None) -> Shape:
    ends = reach_of(law, FARTHEST)
    end, span = law.support[side], ends[1] - ends[0]

    def thresholds(step: float) -> Floats:
        inward = np.arange(1, min(most or np.inf, span / step)) * step
        return end - inward[::-1] if side else end + inward

    return thresholds


def _tapered(law: Law, count: int, shift: float) -> Shape:
    """Even in the middle. With too few cells to go on so, the tails get Lloyd-Max's spacing."""
    mesh, places = mesh_of(law), np.arange(1, count) - count / 2 + shift

    def thresholds(step: float) -> Floats:
        parts = mesh.tapered(step, count)
        found = mesh.points(0.5 + places[np.abs(places) < parts.sum() / 2] / parts.sum(), parts)
        return mirrored(found) if law.source.is_symmetric and not shift else found

    return thresholds

"""The float64 rule for a source that may be skewed, heavy-tailed or in pieces.

Each scale gets a rule in x of its own, cut where that scale puts the knots of the grid.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.errors import UndecidedError
from rdverify.model.source import Source
from rdverify.model.sources.floats import SourceFloats, floats_of

# Scaled values, and their weights times the scale to the powers 0, 1 and 2.
Part = tuple[Floats, Floats]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_POWERS = np.arange(3)[:, None]
_NEGLIGIBLE, _MOST_CUTS = 1e-22, 400
_GRADES = 4.0 ** -np.arange(1, 23)


def proportional_parts(
    knots: Floats, block: int, target: float, signed: bool, source: Source
) -> Iterator[Part]:
    law, top, mesh = floats_of(source), abs(target), _mesh(source, block)
    knots = knots[(knots > 0) & (knots < top)]
    crossings = np.outer(abs(law.breaks[law.breaks != 0]), top / knots).ravel()
    graded = np.outer(crossings, 1 + np.concatenate([[0], _GRADES[:8], -_GRADES[:8]])).ravel()
    cuts = graded if _is_singular(source) else crossings
    m, dm = _rule(np.union1d(mesh, cuts[cuts < mesh[-1]]))
    inside = _within(law, m)
    weights = {sign: law.pdf(sign * m) * dm * inside ** (block - 2) for sign in (1, -1)}
    facing = {sign: sign * np.sign(target) if signed else 1 for sign in (1, -1)}
    for sign, weight in weights.items():
        extreme = (weight * inside * (m / top) ** _POWERS).sum(1, keepdims=True)
        yield np.array([facing[sign] * sign * top]), extreme
    for k in np.flatnonzero((weights[1] + weights[-1]) * (1 + m * m) * block > _NEGLIGIBLE):
        scale = m[k] / top
        x, dx = _rule(np.union1d(mesh[mesh < m[k]], [*knots * scale, m[k]]))
        right = law.pdf(x) * dx
        masses = {1: right, -1: right if source.is_symmetric else law.pdf(-x) * dx}
        both = [sum(weights[e][k] * masses[side * facing[e]] for e in (1, -1)) for side in (-1, 1)]
        yield np.concatenate([-x, x]) / scale, (block - 1) * np.concatenate(both) * scale**_POWERS


def stepped_parts(
    knots: Floats, block: int, jumps: Floats, scales: Floats, source: Source
) -> Iterator[Part]:
    """For a scale that takes no sign."""
    law, mesh = floats_of(source), _mesh(source, block)
    ends = np.minimum(np.concatenate([[0], jumps, [np.inf]]), mesh[-1])
    others = _within(law, ends) ** (block - 1)
    for i in np.flatnonzero((ends[:-1] < ends[1:]) & (others[1:] > _NEGLIGIBLE)):
        low, high, scale = ends[i], ends[i + 1], scales[i]
        cuts = np.concatenate([mesh, knots * scale, [low, high]])
        x, dx = _rule(np.unique(cuts[cuts <= high]))
        # Far out both chances are all but 1, so their gap is taken from their logarithms.
        logs = (block - 1) * np.log1p(-np.minimum(_outside(law, ends[i : i + 2]), 1 - 1e-16))
        gap = others[i + 1] * -np.expm1(logs[0] - logs[1])
        weights = np.where(x > low, others[i + 1], gap) * dx * scale**_POWERS
        for sign in (-1, 1):
            yield sign * x / scale, law.pdf(sign * x) * weights


def _outside(law: SourceFloats, sizes: Floats) -> Floats:
    return law.above(sizes) + law.below(-sizes)


def _within(law: SourceFloats, sizes: Floats) -> Floats:
    return np.maximum(1 - _outside(law, sizes), 0)


def _rule(cuts: Floats) -> tuple[Floats, Floats]:
    half = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + half * (1 + _NODES)).ravel(), (half * _WEIGHTS).ravel()


def _misses(law: SourceFloats, cuts: Floats) -> Floats:
    """How far the rule is from the mass of each panel."""
    x, dx = _rule(cuts)
    found = ((law.pdf(x) + law.pdf(-x)) * dx).reshape(-1, len(_NODES)).sum(1)
    return np.asarray(abs(found + np.diff(_outside(law, cuts))))


@lru_cache(maxsize=64)
def _is_singular(source: Source) -> bool:
    """Whether a rule misses next to an edge other than 0."""
    law = floats_of(source)
    sides = (np.array([0.99, 1, 1.01]) * abs(edge) for edge in law.breaks if edge)
    return any(_misses(law, cuts).max() > 1e-14 for cuts in sides)


@lru_cache(maxsize=64)
def _mesh(source: Source, block: int) -> Floats:
    """Magnitudes between which the density and the law of a block's largest value are tame."""
    law, masses = floats_of(source), [0.5, 0.375, 0.25]
    while masses[-1] > 1e-290:
        masses.append(masses[-1] / (2 if masses[-1] * block > 1 / 64 else 16))
    points = abs(np.concatenate([law.point_above(masses), law.point_below(masses)]))
    points = np.unique(np.concatenate([points, abs(law.breaks), [0]]))
    beyond = (law.above(points, 2) + law.below(-points, 2)) * block
    cuts = points[: np.count_nonzero(beyond > _NEGLIGIBLE) + 1]
    is_apart = np.append(np.diff(cuts) > 1e-6 * cuts[1:], True)
    cuts = np.union1d(cuts[is_apart], abs(law.breaks[abs(law.breaks) < cuts[-1]]))
    for _ in range(48):  # towards a singularity, and across a wide panel of a power tail
        is_wide = (cuts[1:] > 2 * cuts[:-1]) & (cuts[:-1] > 1)
        rough = np.flatnonzero((_misses(law, cuts) > 4e-15) | is_wide)
        if not len(rough):
            break
        if len(cuts) > _MOST_CUTS:
            raise UndecidedError("the density is too steep for a rule in float64")
        cuts = np.union1d(cuts, (cuts[rough] + cuts[rough + 1]) / 2)
    return cuts

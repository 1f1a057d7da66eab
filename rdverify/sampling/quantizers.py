"""Any scheme, really applied to an array. Centroids are sample means, so no formula is used."""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from rdverify.errors import InputError
from rdverify.model.scheme import Scheme
from rdverify.sampling.actions import Acting, sorted_into

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Quantized:
    """The reconstruction, how often each code symbol was sent, and each one's further bits."""

    values: Floats
    counts: dict[Hashable, int]
    extra_bits: dict[Hashable, float]


def apply_scheme(scheme: Scheme, samples: Floats, generator: np.random.Generator) -> Quantized:
    """Quantize a 1-D array by a scheme whose parameters are all fixed, at sigma = 1."""
    if scheme.free:
        raise InputError(f"{scheme.title} needs a value of {scheme.free[0].name}")
    acting = _acting(scheme)
    bits = {choice.code: choice.bits for choice in acting.choices if choice.bits is not None}
    result = Quantized(np.zeros(len(samples)), {choice.code: 0 for choice in acting.choices}, bits)
    places = np.searchsorted(acting.edges, samples)
    for index, pieces in enumerate(acting.cells):
        inside = np.flatnonzero(places == index)
        cell = samples[inside]
        is_drawn = any(c.bits is not None or len(p.choices) > 1 for p in pieces for c in p.choices)
        draws = generator.random(len(cell)) if is_drawn else cell
        for piece, own in sorted_into(pieces, cell):
            x, below, picks = cell[own], 0.0, np.zeros(1, np.intp)
            for choice in piece.choices[:-1]:
                below = below + choice.chance + (choice.slope and choice.slope * x)
                picks = picks + (draws[own] >= below)
            levels = np.array([x.mean() if c.is_mean else c.level for c in piece.choices])
            gains = np.array([choice.gain for choice in piece.choices])
            result.values[inside[own]] = levels[picks] + (gains[picks] * x if gains.any() else 0)
            counts = np.bincount(picks, minlength=len(levels)) if len(levels) > 1 else [len(x)]
            for choice, count in zip(piece.choices, counts, strict=True):
                result.counts[choice.code] += int(count)
    return result


@lru_cache(maxsize=8)
def _acting(scheme: Scheme) -> Acting:
    return Acting(scheme, lambda formula: float(formula.xreplace(scheme.values)))

"""Any scheme, really applied to an array. Centroids are sample means, so no formula is used."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from rdverify.errors import InputError
from rdverify.model.rules import Centroid, Kept, Level, Stochastic
from rdverify.model.scheme import Scheme
from rdverify.symbolic.symbols import Expr

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Quantized:
    """The reconstruction, how often each code symbol was sent, and each one's further bits."""

    values: Floats
    counts: dict[Hashable, int]
    extra_bits: dict[Hashable, float]


def apply_scheme(
    scheme: Scheme, samples: Floats, generator: np.random.Generator, sigma: float = 1.0
) -> Quantized:
    """Quantize a 1-D array by a scheme whose parameters are all fixed."""
    if scheme.free:
        raise InputError(f"{scheme.title} needs a value of {scheme.free[0].name}")

    def number(formula: Expr) -> float:
        return float(formula.xreplace(scheme.values))

    cells = np.searchsorted([sigma * number(edge) for edge in scheme.edges], samples)
    result = Quantized(np.zeros(len(samples)), {}, {})

    def count(code: Hashable, times: int) -> None:
        result.counts[code] = result.counts.get(code, 0) + int(times)

    for index, rule in enumerate(scheme.cells):
        inside = np.flatnonzero(cells == index)
        own = samples[inside]
        match rule:
            case Centroid():
                result.values[inside] = own.mean() if len(own) else 0
                count(scheme.centroid_code(index), len(own))
            case Level(value):
                result.values[inside] = sigma * number(value)
                count(sp.expand(value), len(own))
            case Kept(bits, probability, gain):
                kept = generator.random(len(own)) < number(probability)
                result.values[inside] = np.where(kept, number(gain) * own, 0)
                count(("kept", bits), kept.sum())
                count(sp.S.Zero, len(own) - kept.sum())
                result.extra_bits["kept", bits] = number(bits)
            case Stochastic():
                grid = sigma * np.array([number(level) for level in rule.levels])
                limit = np.inf if rule.clip is None else sigma * number(rule.clip)
                chosen = round_stochastically(np.clip(own, -limit, limit), grid, generator)
                result.values[inside] = grid[chosen]
                for level, times in zip(
                    rule.levels, np.bincount(chosen, minlength=len(grid)), strict=True
                ):
                    count(sp.expand(level), times)
    return result


def round_stochastically(
    samples: Floats, grid: Floats, generator: np.random.Generator
) -> NDArray[np.intp]:
    """The index of one of the two grid points around each sample, chosen so the mean is kept."""
    position = np.interp(samples, grid, np.arange(len(grid)))
    below = np.floor(position)
    return (below + (generator.random(len(samples)) < position - below)).astype(np.intp)

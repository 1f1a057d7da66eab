"""A fixed scheme's shares and error by quadrature, and how far typed constants move them."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from rdverify.engine.density import Density
from rdverify.engine.predictions import as_float
from rdverify.model.scheme import Scheme
from rdverify.sampling.actions import Acting
from rdverify.sampling.quantizers import Floats

# Four digits are off by at most 5e-4. The rest is for what a one-sided difference misses.
_TYPED = 6e-4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(48)


@dataclass(frozen=True)
class Moments:
    """At sigma = 1. The first entry of each array is for the scheme itself, and each of the others
    for the scheme with one constant mistyped. `cells` has each centroid's mass and variance."""

    squared: Floats
    fourth: float
    shares: dict[Hashable, Floats]
    cells: list[tuple[float, float]]


def mean_of(function: Callable[[Floats], Floats], density: Density) -> float:
    """The mean of a smooth function of the magnitude."""
    x, dx = _rule(np.zeros(1), density.tail_point([1e-30]), 0, np.inf)
    return 2 * float(np.sum(function(x) * density.pdf(x) * dx))


def moved(values: Floats) -> float:
    """The most that all mistyped constants together, and the quadrature, move a quantity."""
    return float(np.abs(values - values[0]).sum() + 1e-9 * abs(values[0]))


def moments_of(scheme: Scheme, density: Density, centroids: Mapping[Hashable, float]) -> Moments:
    constants = {formula: k for k, formula in enumerate(dict.fromkeys(scheme.expressions()), 1)}
    factors = 1 - _TYPED * np.eye(len(constants) + 1)
    acting = Acting(scheme, lambda f: as_float(f.xreplace(scheme.values)) * factors[constants[f]])
    reach, zeros = float(density.tail_point([1e-30])[0]), np.zeros(len(factors))
    squared, fourth, cells = zeros.copy(), 0.0, []
    shares: dict[Hashable, Floats] = {}
    for lower, upper, choices in acting.pieces:
        # The density may have a corner at 0.
        halves = [_rule(lower + zeros, upper + zeros, *ends) for ends in ((-reach, 0), (0, reach))]
        if not (halves := [(x, dx) for x, dx in halves if dx.any()]):
            continue
        x, dx = (np.vstack(part) for part in zip(*halves, strict=True))
        mass = dx * density.pdf(x)
        if choices[0].bits is not None and np.max(choices[0].chance) == 1:
            choices = [choices[0]._replace(chance=1.0)]  # certainty is not mistyped
        for c in choices:
            weights = mass * (c.chance + c.slope * x)
            level = centroids.get(c.code, 0.0) if c.is_mean else c.level
            errors = np.square(x - level - c.gain * x)
            loss = (weights * errors).sum(axis=0)
            squared += loss
            fourth += float(weights[:, 0] @ errors[:, 0] ** 2)
            shares[c.code] = shares.get(c.code, zeros) + weights.sum(axis=0)
            if c.is_mean and (p := float(weights[:, 0].sum())):
                cells.append((p, float(loss[0]) / p))
    return Moments(squared, fourth, shares, cells)


def _rule(lower: Floats, upper: Floats, least: float, most: float) -> tuple[Any, Any]:
    a, b = np.clip(lower, least, most), np.clip(upper, least, most)
    half = np.maximum(b - a, 0) / 2
    return a + half * (1 + _NODES[:, None]), half * _WEIGHTS[:, None]

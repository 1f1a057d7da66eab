"""A fixed scheme's shares and error by quadrature, and how far typed constants move them."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass

import numpy as np

from rdverify.engine.predictions import as_float
from rdverify.model.scheme import Scheme
from rdverify.sampling.actions import Acting
from rdverify.sampling.quantizers import Floats
from rdverify.testing.laws import Law

# Four digits are off by at most 5e-4. The rest is for what a one-sided difference misses.
_TYPED = 6e-4


@dataclass(frozen=True)
class Moments:
    """At sigma = 1. The first entry of each array is for the scheme itself, and each of the others
    for the scheme with one constant mistyped. `cells` has each centroid's mass and variance.
    `swing` is the mean size of what a value's error differs by between its two outputs."""

    squared: Floats
    fourth: float
    swing: float
    shares: dict[Hashable, Floats]
    cells: list[tuple[float, float]]


def moved(values: Floats) -> float:
    """The most that all mistyped constants together, and the quadrature, move a quantity."""
    return float(np.abs(values - values[0]).sum() + 1e-9 * abs(values[0]))


def moments_of(scheme: Scheme, law: Law, centroids: Mapping[Hashable, float]) -> Moments:
    constants = {formula: k for k, formula in enumerate(dict.fromkeys(scheme.expressions()), 1)}
    factors = 1 - _TYPED * np.eye(len(constants) + 1)
    acting = Acting(scheme, lambda f: as_float(f.xreplace(scheme.values)) * factors[constants[f]])
    zeros = np.zeros(len(factors))
    squared, fourth, swing, cells = zeros.copy(), 0.0, 0.0, []
    shares: dict[Hashable, Floats] = {}
    for lower, upper, choices in acting.pieces:
        x, mass = law.rule(lower + zeros, upper + zeros)
        if not mass.any():
            continue
        if choices[0].bits is not None and np.max(choices[0].chance) == 1:
            choices = [choices[0]._replace(chance=1.0)]  # certainty is not mistyped
        each = []
        for c in choices:
            weights = mass * (c.chance + c.slope * x)
            level = centroids.get(c.code, 0.0) if c.is_mean else c.level
            errors = np.square(x - level - c.gain * x)
            loss = (weights * errors).sum(axis=0)
            squared += loss
            each.append(errors[:, 0])
            fourth += float(weights[:, 0] @ errors[:, 0] ** 2)
            shares[c.code] = shares.get(c.code, zeros) + weights.sum(axis=0)
            if c.is_mean and (p := float(weights[:, 0].sum())):
                cells.append((p, float(loss[0]) / p))
        swing += float(mass[:, 0] @ np.ptp(each, axis=0))
    return Moments(squared, fourth, swing, shares, cells)

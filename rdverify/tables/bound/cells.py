"""A source cut into cells and two tails. The bounds use nothing of it but their moments."""

import math
from dataclasses import dataclass

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.errors import UndecidedError
from rdverify.model.source import Source
from rdverify.model.sources.floats import floats_of

# Lengths, in widths: of the widest cell, and from the mean to the farthest start of a tail.
WIDEST_CELL = 0.7
USUAL_REACH, MAX_REACH = 100, 24_000
MAX_CELLS = 100_000
# What rounding may have taken from a cell's mass, where that is a difference of two larger ones.
MASS_ERROR = 2e-15
MOMENT_ERROR = 1e-10


@dataclass(frozen=True)
class Cells:
    """The cells in order, and what coding the tails beyond them costs.

    `spread` is the mean squared distance from a value in a cell to that cell's centroid.
    """

    masses: Floats
    centroids: Floats
    lengths: Floats
    spread: float
    tail_mass: float
    tail_rate: float
    tail_distortion: float

    @property
    def ample_masses(self) -> Floats:
        return self.masses + MASS_ERROR

    def slopes(self, slope: float) -> Floats:
        """For each cell, the slope at which its centroid can stand for it in the dual."""
        return slope * (1 - slope * self.lengths**2 / 2)


def width_of(slope: float) -> float:
    return 1 / math.sqrt(2 * slope)


def cut(source: Source, slope: float, aim: float, need: float) -> Cells:
    """Cells that cost the bounds about `aim` nats. Long tails may cost up to `need`."""
    width = width_of(slope)
    low, high = (_tail_start(source, side, width, aim, need) for side in (-1, 1))
    panels = np.linspace(low, high, math.ceil((high - low) / (WIDEST_CELL * width)) + 2)
    # A panel in n cells costs loss / n^2, so n goes with the cube root of the loss.
    losses = floats_of(source).cells(panels)[0][1:-1] * (np.diff(panels) / width) ** 2 / 8
    shares = np.cbrt(losses)
    total = min(math.sqrt(shares.sum() ** 3 / aim), MAX_CELLS)
    counts = np.maximum(np.ceil(total * shares / shares.sum()), 1)
    firsts = np.concatenate([[0], np.cumsum(counts)])
    return between(source, np.interp(np.arange(firsts[-1] + 1), firsts, panels), width)


def between(source: Source, edges: Floats, width: float) -> Cells:
    """The cells between these edges. The tails are coded in steps of `width`."""
    masses, means, variances = floats_of(source).cells(edges)
    totals = masses.sum(), masses @ means, masses @ (variances + means**2)
    if not np.abs(np.subtract(totals, (1, 0, 1))).max() <= MOMENT_ERROR:
        raise UndecidedError(f"the moments of {source.name} are not accurate enough in float64")
    inner, ends = slice(1, -1), [0, -1]
    tail_mass = float(masses[ends].sum())
    return Cells(
        masses[inner],
        np.clip(means[inner], edges[:-1], edges[1:]),
        np.diff(edges),
        float(masses[inner] @ variances[inner]),
        tail_mass,
        float(_tail_rate(masses[ends], (means[ends] - edges[ends]) / width).sum()),
        tail_mass * width**2 / 4,
    )


def _tail_rate(masses: Floats, mean_steps: Floats) -> Floats:
    """Nats to say that a value is in a tail, and how many steps into it, with a geometric code."""
    nats = 1 - np.log(np.maximum(masses, 1e-300)) + np.log1p(abs(mean_steps))
    return np.asarray(masses * nats)


def _tail_start(source: Source, side: int, width: float, aim: float, need: float) -> float:
    """The nearest point on this side beyond which the tail costs no more than its share."""
    floats = floats_of(source)
    distances = np.geomspace(min(width, 1) / 8, MAX_REACH * width, 160)
    starts = np.clip(side * distances, floats.lower, floats.upper)
    masses, means, _ = floats.within(*(starts, side * np.inf)[::side])
    allowed = np.where(distances < USUAL_REACH * width, aim, max(aim, need)) / 4
    too_near = int(np.sum(_tail_rate(masses, (means - starts) / width) > allowed))
    return float(starts[min(too_near, len(starts) - 1)])

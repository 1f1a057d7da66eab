"""A source cut into cells and two tails. The bounds use nothing of it but their moments."""

import math
from dataclasses import dataclass

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.errors import UndecidedError
from rdverify.model.source import Source
from rdverify.tables.bound.adapter import moments, support

# Lengths, in widths: of the widest cell, and from the mean to the farthest start of a tail.
WIDEST_CELL = 0.7
USUAL_REACH, MAX_REACH = 100, 16_000
MAX_CELLS = 60_000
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
    losses = np.maximum(moments(source, panels)[0], 0) * (np.diff(panels) / width) ** 2 / 8
    shares = np.cbrt(losses)
    total = min(math.sqrt(shares.sum() ** 3 / aim), MAX_CELLS)
    counts = np.maximum(np.ceil(total * shares / shares.sum()), 1)
    firsts = np.concatenate([[0], np.cumsum(counts)])
    return between(source, np.interp(np.arange(firsts[-1] + 1), firsts, panels), width)


def between(source: Source, edges: Floats, width: float) -> Cells:
    """The cells between these edges. The tails are coded in steps of `width`."""
    every = moments(source, np.concatenate([[-np.inf], edges, [np.inf]]))
    if not np.abs(every.sum(axis=1) - (1, 0, 1)).max() <= MOMENT_ERROR:
        raise UndecidedError(f"the moments of {source.name} are not accurate enough in float64")
    masses, firsts, seconds = every[:, 1:-1]
    masses, lengths = np.maximum(masses, 0), np.diff(edges)
    centroids = np.clip(firsts / np.maximum(masses, 1e-300), edges[:-1], edges[1:])
    spread = float(np.sum(seconds - centroids * (2 * firsts - centroids * masses)))
    tails = np.maximum(every[0, [0, -1]], 0)
    beyond = (every[1, [0, -1]] - edges[[0, -1]] * tails) * (-1, 1)
    tail_mass, tail_rate = float(tails.sum()), float(_tail_rate(tails, beyond, width).sum())
    return Cells(
        masses, centroids, lengths, max(spread, 0), tail_mass, tail_rate, tail_mass * width**2 / 4
    )


def _tail_rate(mass: Floats, beyond: Floats, step: float) -> Floats:
    """Nats to say that a value is in the tail, and in which step, with a geometric code.

    `beyond` is the integral over the tail of the distance from its start.
    """
    mass = np.maximum(mass, 1e-300)
    return np.asarray(mass * (1 - np.log(mass) + np.log1p(np.maximum(beyond, 0) / (mass * step))))


def _tail_start(source: Source, side: int, width: float, aim: float, need: float) -> float:
    end = abs(support(source)[side > 0])
    distances = np.minimum(np.geomspace(min(width, 1) / 8, MAX_REACH * width, 160), end)
    distances = np.unique(distances)
    outward = moments(source, np.append(distances, np.inf) if side > 0 else -np.append(distances, np.inf)[::-1])
    mass, first, _ = np.cumsum(outward[:, ::-side], axis=1)[:, ::-1]
    costs = _tail_rate(mass, side * first - distances * mass, width)
    allowed = np.where(distances < USUAL_REACH * width, aim, max(aim, need)) / 4
    return side * float(distances[min(np.count_nonzero(costs > allowed), len(distances) - 1)])

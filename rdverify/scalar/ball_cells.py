"""The cells of a scalar quantizer in balls, at sigma = 1."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from flint import arb

from rdverify.scalar.law import Law, Tail


@dataclass(frozen=True)
class Enclosed:
    """Of a symmetric quantizer, only the cells that reach into x > 0 and the thresholds above 0."""

    thresholds: Sequence[arb]
    levels: Sequence[arb]
    probabilities: Sequence[arb]
    rate: arb
    distortion: arb


@dataclass(frozen=True)
class Layout:
    """If it `is_folded`, only x >= 0 is worked on, and an odd count's middle cell has level 0."""

    law: Law
    count: int
    is_folded: bool

    @property
    def has_middle(self) -> bool:
        return self.is_folded and self.count % 2 == 1

    def at(self, thresholds: Sequence[arb]) -> "BallCells":
        first = self.law.tail(arb(0)) if self.is_folded else Tail(arb(0), arb(1), arb(0))
        return BallCells(self, thresholds, [first, *map(self.law.tail, thresholds)])


class BallCells:
    """`tails` has one entry for the lower end of each cell."""

    def __init__(self, layout: Layout, thresholds: Sequence[arb], tails: Sequence[Tail]) -> None:
        self.layout, self.thresholds, self.tails = layout, thresholds, tails
        self.heights = [tail.height for tail in tails[1:]]
        spans = list(pairwise([*tails, Tail(arb(0), arb(0), arb(0))]))
        self.masses = [a.mass - b.mass for a, b in spans]
        self.firsts = [a.first - b.first for a, b in spans]

    def union(self, other: "BallCells") -> "BallCells":
        """For all thresholds between these and the other's. It has no heights.

        Only the mass between the two can change sides, so nothing is evaluated on a wide ball.
        """
        box = [a.union(b) for a, b in zip(self.thresholds, other.thresholds, strict=True)]
        tails = [self.tails[0]]
        for t, own, theirs in zip(box, self.tails[1:], other.tails[1:], strict=True):
            moved = (theirs.mass - own.mass).union(0)
            tails.append(Tail(arb.nan(), own.mass + moved, own.first + t * moved))
        return BallCells(self.layout, box, tails)

    def is_ordered(self) -> bool:
        """Whether each cell certainly has some probability, which puts the thresholds in order."""
        return all(mass > 0 for mass in self.masses)

    @cached_property
    def centroids(self) -> list[arb]:
        found = [first / mass for first, mass in zip(self.firsts, self.masses, strict=True)]
        return [arb(0), *found[1:]] if self.layout.has_middle else found

    def gaps(self) -> Iterator[arb]:
        return (b - a for a, b in pairwise(self.centroids))

    def residuals(self) -> list[arb]:
        """Each threshold less the midpoint of the centroids beside it."""
        pairs = pairwise(self.centroids)
        return [t - (a + b) / 2 for t, (a, b) in zip(self.thresholds, pairs, strict=True)]

    def solve(self, right: Sequence[arb]) -> list[arb]:
        """An approximate solution of Jacobian @ answer = right, by the Thomas algorithm."""
        c, p, f, t = self.centroids, self.masses, self.heights, self.thresholds
        below = [(f[i] * (t[i] - c[i]) / (2 * p[i])).mid() for i in range(len(t))]
        above = [(f[i] * (c[i + 1] - t[i]) / (2 * p[i + 1])).mid() for i in range(len(t))]
        if t and self.layout.has_middle:
            below[0] = arb(0)
        ratios, values = [arb(0)], [arb(0)]
        for i in range(len(t)):
            previous = above[i - 1] if i else arb(0)
            pivot = 1 - below[i] - above[i] - previous * ratios[-1]
            ratios.append(((below[i + 1] if i + 1 < len(t) else 0) / pivot).mid())
            values.append(((right[i] + previous * values[-1]) / pivot).mid())
        for i in reversed(range(1, len(t))):
            values[i] = (values[i] + ratios[i] * values[i + 1]).mid()
        return values[1:]

    def enclosed(self, levels: Sequence[arb]) -> Enclosed:
        sides = 1 + self.layout.is_folded
        p = [self.masses[0] * (1 + self.layout.has_middle), *self.masses[1:]]
        terms = zip(levels, self.masses, self.firsts, strict=True)
        distortion = 1 + sides * sum(s * (s * mass - 2 * first) for s, mass, first in terms)
        nats = sides * sum(map(information, p)) - self.layout.has_middle * information(p[0])
        return Enclosed(self.thresholds, levels, p, nats / arb.const_log2(), distortion)


def information(p: arb) -> arb:
    """-p ln p, also where a cell may be empty."""
    if p > 0 or not p < 0.25:
        return -p * p.log()
    top = abs(p).upper()
    return arb(0) if top.is_zero() else (-top * top.log()).union(0)

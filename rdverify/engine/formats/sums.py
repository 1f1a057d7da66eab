"""Adding up a rounding's errors over the cells of its grid, in balls."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from typing import Protocol

from flint import arb, arb_mat, fmpq

from rdverify.engine.formats.cells import Segment

_KNOTS_AT_ONCE = 64
# At [r][k], the integral of s^r u^k over some set, for the scale s and u = x / s.
Moments = Sequence[Sequence[arb]]


class Tails(Protocol):
    def at(self, point: arb, /) -> list[arb]:
        """The density, and the integrals of p, x p and x^2 p from a point upward."""


@dataclass(frozen=True)
class Term:
    """`weight` times an integral against p(x) over 0 < x < `limit`, at one `scale`."""

    weight: arb
    scale: arb
    limit: arb


@dataclass
class Totals:
    """The mean squared and absolute errors, and the probability of each code that occurs."""

    squared: arb = field(default_factory=arb)
    absolute: arb = field(default_factory=arb)
    chances: dict[int, arb] = field(default_factory=dict)

    def add(self, segment: Segment, moments: Moments) -> None:
        self.squared += _dot(segment.squared, moments[2])
        self.absolute += _dot(segment.absolute, moments[1])
        for code, chance in segment.chances:
            self.count(code, _dot(chance, moments[0]))

    def count(self, code: int, chance: arb) -> None:
        if not chance.is_zero():
            self.chances[code] = self.chances.get(code, 0) + chance

    def with_mirrored(self, other: "Totals", levels: int) -> "Totals":
        """These totals for x > 0, joined with those for x < 0."""
        both = Totals(self.squared + other.squared, self.absolute + other.absolute)
        both.chances = dict(self.chances)
        for code, chance in other.chances.items():
            both.count(levels - 1 - code, chance)
        return both


def sum_terms(terms: Sequence[Term], segments: Iterator[Segment], tails: Tails) -> Totals:
    """The totals of one side. Each cell's integral is a difference of the source's tails."""
    totals, nothing = Totals(), [[arb(0)] * 3] * 3
    above = chain(_moments_above(terms, segments, tails), [(None, nothing)])
    for (segment, here), (_, beyond) in pairwise(above):
        assert segment is not None
        rows = zip(here, beyond, strict=True)
        totals.add(segment, [(a[0] - b[0], a[1] - b[1], a[2] - b[2]) for a, b in rows])
    return totals


def _moments_above(
    terms: Sequence[Term], segments: Iterator[Segment], tails: Tails
) -> Iterator[tuple[Segment, Moments]]:
    """The moments from each segment's start upward, as far as any term reaches."""
    # Row e + 2 has the weights times s^e, and s^r u^k is s^(r - k) x^k.
    weights = arb_mat([[t.weight * t.scale**e for t in terms] for e in range(-2, 3)])
    ends = [tails.at(term.limit) for term in terms]
    while chunk := list(islice(segments, _KNOTS_AT_ONCE)):
        knots = [arb(segment.start) for segment in chunk]
        rows = [_row(term, end, knots, tails) for term, end in zip(terms, ends, strict=True)]
        if not (reached := max(map(len, rows))):
            return
        sums = (weights * arb_mat([row + [0] * (reached - len(row)) for row in rows])).tolist()
        for segment, j in zip(chunk, range(0, reached, 3), strict=False):
            yield segment, [(sums[r + 2][j], sums[r + 1][j + 1], sums[r][j + 2]) for r in range(3)]


def _row(term: Term, end: list[arb], knots: list[arb], tails: Tails) -> list[arb]:
    row: list[arb] = []
    scale, limit = term.scale, term.limit
    for knot in knots:
        point = knot * scale
        if point >= limit:
            break
        _, mass, first, second = tails.at(point if point < limit else point.min(limit))
        row += (mass - end[1], first - end[2], second - end[3])
    return row


def _dot(polynomial: Sequence[fmpq | int], moments: Sequence[arb]) -> arb:
    total = moments[0] * polynomial[0]
    for k in range(1, len(polynomial)):
        total += moments[k] * polynomial[k]
    return total

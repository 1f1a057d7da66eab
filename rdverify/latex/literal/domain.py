"""Where a claim is made: its assumptions as written, and what its scheme adds to them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from rdverify.latex.literal.answers import Undefined
from rdverify.latex.literal.evaluator import Evaluator
from rdverify.latex.literal.formula import Formula, node, symbol
from rdverify.latex.literal.limits import neighbours
from rdverify.latex.literal.point import Point


@dataclass(frozen=True)
class Domain:
    """Each condition is a formula that is 1 where it holds.

    `assumed` are the user's own, and `supplied` the scheme's. Without `closed_ends`, an end that
    only the scheme supplies is left out. `whole` are the symbols that count something.
    Those that are also `counts` have no value between whole numbers, and so no limit at an end.
    """

    assumed: Sequence[Formula]
    supplied: Sequence[Formula]
    whole: frozenset[str] = frozenset()
    closed_ends: bool = True
    counts: frozenset[str] = frozenset()

    @cached_property
    def conditions(self) -> list[Formula]:
        return [*self.assumed, *self.supplied]

    @cached_property
    def ranged(self) -> frozenset[str]:
        """The symbols whose range is stated."""
        return frozenset[str]().union(*(c.free for c in self.conditions if len(c.free) == 1))

    def about(self, names: frozenset[str]) -> "Domain":
        """Without the conditions that have no bearing on these symbols."""
        while more := {s for c in self.conditions if c.free & names for s in c.free} - names:
            names |= more
        own = [[c for c in group if c.free <= names] for group in (self.assumed, self.supplied)]
        return replace(self, assumed=own[0], supplied=own[1])

    def admits(self, point: Point) -> bool:
        values = (point.finite(symbol(name)).exact for name in self.counts & point.place.keys())
        if any(value is not None and value % 1 for value in values):
            return False
        return meets(point, self.conditions) and (self.closed_ends or not self.is_on_own_end(point))

    def is_on_own_end(self, point: Point) -> bool:
        """Whether the point lies on an end that the scheme supplies, and no assumption does."""
        ends = [c for c in self.supplied if c.free and point.is_tight(c)]
        stated = self.ends(point, self.assumed) if ends else []
        return any(all(end.free != other.free for other in stated) for end in ends)

    def ends_along(self, point: Point, name: str) -> bool:
        """Whether a symbol ends here, at a bound or where an assumption stops being defined."""
        own = [c for c in self.conditions if c.free == {name} and name not in self.counts]
        sides = neighbours(point, node("all", *own), name) if own else []
        with point.work.forgetting():
            return not all(meets(side, own) for side in sides)

    def ends(self, point: Point, among: Iterable[Formula] | None = None) -> list[Formula]:
        """The weak inequalities that hold as equations."""
        own = self.conditions if among is None else among
        return [c for c in own if c.free and point.is_tight(c)]


def meets(point: Evaluator, conditions: Iterable[Formula]) -> bool:
    """An assumption does not hold where it is undefined."""
    try:
        return all(map(point.holds, conditions))
    except Undefined:
        return False

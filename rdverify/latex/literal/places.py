"""The points at which a claim is tried: ends, cuts, and seeded random points between them."""

import random
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from functools import cmp_to_key
from itertools import pairwise
from math import ceil, floor

from rdverify.latex.literal.answers import CannotTell, Undefined
from rdverify.latex.literal.cuts import guards
from rdverify.latex.literal.domain import Domain, meets
from rdverify.latex.literal.formula import (
    BINDERS,
    ONE,
    ZERO,
    Formula,
    node,
    number,
    parts_of,
    replaced,
    symbol,
)
from rdverify.latex.literal.point import Place, Point
from rdverify.latex.literal.polynomials import plus, times
from rdverify.latex.literal.real import Real, rational
from rdverify.latex.literal.work import Budget, Work, settled
from rdverify.latex.literal.zeros import zeros

_ATTEMPTS = 12
_MOST_MARKS = 24
_SCAN = (Fraction(1, 1_000), Fraction(1, 9), Fraction(3, 7), Fraction(8, 7), Fraction(15, 7), 7, 90)


class Places:
    """`cuts` are the formulas whose zeros are worth a visit, besides the ends of the domain."""

    def __init__(
        self, domain: Domain, names: frozenset[str], cuts: Sequence[Formula], budget: Budget
    ) -> None:
        self._domain, self._budget = domain, budget
        self._ends = [guard.formula for c in domain.conditions for guard in guards(c)]
        self._cuts = list(dict.fromkeys([*self._ends, *cuts]))
        self._names = sorted(names.union(*(c.free for c in domain.conditions)))
        self._random = random.Random(0)

    def inside(self, start: Place | None = None) -> Place | None:
        """A random point that meets the conditions on the symbols which `start` leaves open."""
        names = [name for name in self._names if name not in (start or {})]
        for _ in range(_ATTEMPTS if len(names) > 1 else 1):
            place = dict(start or {})
            for name in names:
                known = {name, *place}
                own = [c for c in self._domain.conditions if name in c.free and c.free <= known]
                marks = self._marks(name, place, [g for g in self._ends if g.free <= known])
                values = self._between(name, marks)
                self._random.shuffle(values)
                trials = ({**place, name: value} for value in (*values, *marks))
                if (found := next((t for t in trials if self._meets(t, own)), None)) is None:
                    break
                place = found
            else:
                return place
            self._random.shuffle(names)
        return None

    def around(self, base: Place) -> tuple[list[Place], list[Place]]:
        """Points on the ends and cuts, then those between and near them. Some lie outside."""
        marks = {name: self._marks(name, base, self._cuts) for name in self._names}
        on = [(n, self._mended({**base, n: mark}, n)) for n, own in marks.items() for mark in own]
        edges = [(name, place) for name, place in on if self._meets(place, self._domain.conditions)]
        corners = [
            {**place, other: mark}
            for name, place in edges[:8]
            for other in self._names
            if other > name
            for mark in self._marks(other, place, self._cuts)
        ]
        off: list[Place] = [
            {**base, name: value}
            for values in (self._between, self._extremes)
            for name, own in marks.items()
            for value in values(name, own)
        ]
        return [*(place for _, place in edges), *corners], off

    def _mended(self, place: Place, name: str) -> Place:
        """With the other symbols drawn again, if an assumption that ties them no longer holds."""
        conditions = [c for c in self._domain.conditions if name in c.free]
        alone, tied = ([c for c in conditions if (len(c.free) > 1) == t] for t in (False, True))
        if tied and not self._meets(place, tied) and self._meets(place, alone):
            return self.inside({name: place[name]}) or place
        return place

    def _meets(self, place: Place, conditions: Sequence[Formula]) -> bool:
        try:
            return settled(lambda work: meets(Point(work, place), conditions), self._budget)
        except CannotTell:
            return False

    def _marks(self, name: str, place: Place, cuts: Sequence[Formula]) -> list[Formula]:
        """The zeros of the cuts along one symbol, with 0, in rising order."""
        others = {symbol(other): value for other, value in place.items() if other != name}
        found = [ZERO]
        for cut in cuts:
            if name in cut.free:
                own, is_complete = zeros(cut, name)
                found += [replaced(z, others) for z in own]
                found += [] if is_complete else self._scanned(replaced(cut, others), name)
        known = [(f, value) for f in dict.fromkeys(found) if (value := self._rough(f)) is not None]
        values = sorted(known[:_MOST_MARKS], key=cmp_to_key(_ahead))
        distinct = values[:1] + [b for a, b in pairwise(values) if (a[1] - b[1]).is_clear]
        marks = [f if value.exact is None else number(value.exact) for f, value in distinct]
        if name in self._domain.whole:
            plain = (mark.data for mark in marks if mark.op == "number")
            return [number(k) for k in sorted({f(x) for x in plain for f in (floor, ceil)})]
        return marks

    def _rough(self, f: Formula, place: Place | None = None) -> Real | None:
        def value(work: Work) -> Real:
            found = Point(work, place or {}).finite(f)
            found = found if place or found.sign() else rational(work, 0)
            return Real(Work(192, self._budget), found.mid, found.rad, found.exp, found.exact)

        with suppress(Undefined, CannotTell):
            return settled(value, self._budget)
        return None

    def _scanned(self, cut: Formula, name: str) -> list[Formula]:
        """Zeros with no formula, where a coarse scan shows a change of sign."""
        if any(part.op in BINDERS for part in parts_of(cut)):
            return []
        grid = [number(x) for x in sorted([*_SCAN, *(-x for x in _SCAN)])]
        values = [(x, self._rough(cut, {name: x})) for x in grid]
        return [
            node("root", cut, a, b, data=(name,))
            for (a, u), (b, v) in pairwise(values)
            if u and v and u.is_clear and v.is_clear and u.mid * v.mid < 0
        ]

    def _between(self, name: str, marks: Sequence[Formula]) -> list[Formula]:
        """A random value on each stretch that the marks leave."""
        shares = [
            Fraction(self._random.randrange(101, 900, 2), 1_000) for _ in range(len(marks) + 1)
        ]
        found = [
            plus(marks[0], number(-3 * shares.pop())),
            plus(marks[-1], number(3 * shares.pop())),
        ]
        for (a, b), share in zip(pairwise(marks), shares, strict=True):
            found.append(plus(a, times(plus(b, -a), number(share))))
        if name in self._domain.whole:
            return [number(round(f.data)) for f in found]
        return found

    def _extremes(self, name: str, marks: Sequence[Formula]) -> Iterator[Formula]:
        if name not in self._domain.whole:
            yield from (plus(marks[-1], number(11)), plus(marks[0], number(-11)))
            for mark in marks:
                step = ONE if mark.equals(0) else mark
                yield from (plus(mark, times(step, number(Fraction(k, 10**6)))) for k in (1, -1))


def _ahead(a: tuple[Formula, Real], b: tuple[Formula, Real]) -> int:
    return (a[1] - b[1]).mid

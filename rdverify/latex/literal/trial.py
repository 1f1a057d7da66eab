"""Trying a statement at many points, or at a counterexample."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice

from rdverify.latex.literal.answers import CannotTell, Exhausted, Undefined
from rdverify.latex.literal.domain import Domain
from rdverify.latex.literal.formula import BINDERS, Formula, parts_of, replaced, symbol
from rdverify.latex.literal.places import Places
from rdverify.latex.literal.point import Place, Point
from rdverify.latex.literal.statement import Finding, Is, Statement
from rdverify.latex.literal.work import Budget, settled

# In steps, of which about 300 take a millisecond.
_FOR_QUADRATURE = 5_000
_FOR_A_SPARE_POINT = 12_000
_FOR_A_POINT = 60_000
_FOR_CUTS = 30_000
_FOR_RANDOM_POINTS = 1_000
_FOR_CONFIRMATION = 600_000
_MOST_CUTS = 60
_MOST_RANDOM_POINTS = 24


@dataclass
class Result:
    """`objection` says where and how the verdict is contradicted, if it clearly is."""

    agreed: int = 0
    obstacles: Counter[str] = field(default_factory=Counter)
    objection: str | None = None


class Trial:
    """Of statements that must all hold. A first look is lenient, and only a careful one objects."""

    def __init__(self, statements: Sequence[Statement], domain: Domain, budget: Budget) -> None:
        self._statements, self._budget = statements, budget
        self._names = frozenset[str]().union(*(statement.free for statement in statements))
        self._domain = domain
        self._result = Result()

    def _places(self, domain: Domain) -> Places:
        self._domain = domain
        cuts = [cut for statement in self._statements for cut in statement.cuts()]
        return Places(domain, self._names, cuts, self._budget)

    def of_proof(self) -> Result:
        try:
            for count, (place, is_due) in enumerate(self._tour()):
                self._hold_against_proof(place, count == 0, is_due)
                if self._result.objection:
                    break
        except Exhausted as reason:
            self._result.obstacles[str(reason)] += 1
        return self._result

    def _tour(self) -> Iterator[tuple[Place, bool]]:
        """Each point, and whether it is worth much work."""
        places, budget = self._places(self._domain.about(self._names)), self._budget
        if (base := places.inside()) is None:
            raise CannotTell("it finds no point that meets the assumptions")
        yield base, True
        if not base:
            return
        on_cuts, between = places.around(base)
        distinct = {tuple(place.items()): place for place in on_cuts}
        start = budget.spent
        for place in list(distinct.values())[:_MOST_CUTS]:
            if budget.spent > start + _FOR_CUTS:
                raise Exhausted("it takes too many steps")
            yield place, True
        start, goal = budget.spent, self._result.agreed + 2
        for count in range(_MOST_RANDOM_POINTS):
            allowed = _FOR_RANDOM_POINTS if self._result.agreed >= goal else _FOR_CUTS
            if budget.spent > start + allowed or (count >= 8 and not between):
                return
            yield between.pop(0) if between and count % 4 else places.inside() or base, False

    def _hold_against_proof(self, place: Place, is_first: bool, is_due: bool) -> None:
        def objects(finding: Finding) -> bool:
            return finding.state in (Is.FALSE, Is.UNDEFINED) and finding.is_firm

        found = self._look(place, _FOR_A_POINT if is_due else _FOR_A_SPARE_POINT)
        if any(map(objects, found)):
            found = self._look(place, _FOR_CONFIRMATION, careful=True)
        elif is_first and all(map(_has_few_integrals, self._statements)):
            for steps, careful in ((_FOR_QUADRATURE, False), (_FOR_CONFIRMATION, True)):
                other = self._look(place, steps, careful=careful, quadrature_only=True)
                if not any(map(objects, other)):
                    break
            else:
                found = other
        if objection := next(filter(objects, found), None):
            self._result.objection = self._worded(place, objection)
        elif all(finding.state == Is.TRUE for finding in found):
            self._result.agreed += 1
        else:
            self._note_obstacles(found)

    def of_counterexample(self, shown: Mapping[str, Formula]) -> Result:
        """A symbol that it leaves open is tried on and between its cuts: one failure is enough."""

        def objects(findings: Sequence[Finding]) -> bool:
            return all(f.state in (Is.TRUE, Is.OUTSIDE) and f.is_firm for f in findings)

        self._names = self._names.union(*(value.free for value in shown.values()))
        places = self._places(self._domain.about(self._names | {*shown}))
        plain = {name: value for name, value in shown.items() if not value.free}
        objections = []
        for filled in _fillings(places, plain):
            known = {symbol(name): value for name, value in filled.items()}
            place = {**filled, **{name: replaced(value, known) for name, value in shown.items()}}
            found = self._look(place, _FOR_A_POINT)
            if objects(found) or any(f.state == Is.UNKNOWN for f in found):
                found = self._look(place, _FOR_CONFIRMATION, careful=True)
            if any(f.state in (Is.FALSE, Is.UNDEFINED) for f in found):
                return Result(agreed=1)
            if not objects(found):
                self._note_obstacles(found)
                return self._result
            objections.append(self._worded(place, found[0]))
        return Result(objection=objections[0])

    def _note_obstacles(self, found: Sequence[Finding]) -> None:
        for finding in found:
            if finding.state == Is.UNKNOWN:
                self._result.obstacles[finding.text] += 1
            elif finding.state in (Is.TRUE, Is.FALSE) and not finding.is_firm:
                self._result.obstacles["it turns on a convention, such as 0 log 0"] += 1

    def _look(self, place: Place, steps: int, **how: bool) -> list[Finding]:
        return [self._finding(statement, place, steps, **how) for statement in self._statements]

    def _finding(self, statement: Statement, place: Place, steps: int, **how: bool) -> Finding:
        own = Budget(steps, self._budget.deadline)
        try:
            return settled(lambda work: statement.at(Point(work, place), self._domain), own, **how)
        except (CannotTell, Exhausted) as reason:
            return Finding(Is.UNKNOWN, str(reason))
        finally:
            self._budget.spend(own.spent)

    def _worded(self, place: Place, finding: Finding) -> str:
        def shown(name: str) -> str:
            with suppress(CannotTell, Undefined):
                value = settled(lambda work: Point(work, place).value(symbol(name)), Budget())
                return f"{name} = {value}"
            return name

        where = ", ".join(map(shown, sorted(place)))
        return f"at {where}, {finding.text}" if where else finding.text


def _fillings(places: Places, given: Place) -> Iterator[Place]:
    if (base := places.inside(given)) is None:
        raise CannotTell("it finds no point that meets the assumptions")
    yield base
    if len(base) > len(given):
        on_cuts, between = places.around(base)
        own = (p for p in (*on_cuts, *between) if all(p[k] is v for k, v in given.items()))
        yield from islice(own, _MOST_CUTS)


def _has_few_integrals(statement: Statement) -> bool:
    """And no limit or derivative, for which quadrature is too coarse."""
    parts = {part for side in (statement.left, statement.right) for part in parts_of(side)}
    return [p.op for p in parts if p.op in BINDERS] in (["integral"], ["integral"] * 2)

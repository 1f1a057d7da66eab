"""Integrals, sums, limits, derivatives and indicators, as they are written."""

from collections.abc import Callable
from dataclasses import replace

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.averages import only_where
from rdverify.latex.literal.calls import Applied
from rdverify.latex.literal.cuts import is_infinity
from rdverify.latex.literal.formula import INFINITY, Formula, given, node, number, replaced, total
from rdverify.latex.literal.names import bracket_after, name_of, run_of
from rdverify.latex.literal.point import Point
from rdverify.latex.literal.scope import Scope
from rdverify.latex.literal.work import settled
from rdverify.latex.parse.syntax import Bracket, Evaluation, Factor, Integral, List, Operation, Sum
from rdverify.latex.parse.words import INDICATOR


def integral(reader: Scope, written: Integral) -> Formula:
    inside, variable = reader.with_variable(written.variable)
    body, over = inside.sum(written.integrand), written.limits.below
    lower, upper = -INFINITY, INFINITY
    if written.limits.above is not None:
        lower, upper = reader.script(over), reader.script(written.limits.above)
    elif isinstance(over, List) and over.items[0].relations:
        body = only_where(inside.event(over.items), body)
    return node("integral", body, lower, upper, data=(variable.data,))


def evaluation(reader: Scope, written: Evaluation) -> Formula:
    name = _variable(reader, written.variable)

    def at(end: Sum) -> Formula:
        if not is_infinity(point := reader.sum(end)):
            return reader.binding({name: point}).sum(written.operand)
        inside, variable = reader.with_variable(name)
        return node("limit", inside.sum(written.operand), point, data=(variable.data, (1, -1)))

    return at(written.upper) - at(written.lower) if written.lower else at(written.upper)


def derivative(reader: Scope, factor: Factor, rest: list[Factor]) -> Applied | None:
    """d/dx before the rest of the product, or df/dx. None for any other factor."""
    if not isinstance(factor.base, Operation) or factor.base.kind != "fraction":
        return None
    above, below = map(run_of, factor.base.operands)
    if not (above and len(below) == 2 and below[1].letter):
        return None
    if any(d.letter not in ("d", "partial") or d.below for d in (above[0], below[0])):
        return None
    name = _variable(reader, below[1])
    inside, variable = reader.with_variable(name)
    order = _whole(reader, reader.script(above[0].above)) if above[0].above else 1
    body = inside.product(above[1:] or rest)
    found = node("derivative", body, reader.named(name), data=(variable.data, order))
    return found, 0 if above[1:] else len(rest)


def _variable(reader: Scope, factor: Factor) -> str:
    name = name_of(factor, reader.bound)
    if name in reader.setting.definitions and name not in reader.bound:
        raise CannotTell(f"{name} is both defined and varied")
    return name


def _whole(reader: Scope, f: Formula) -> int:
    exact = settled(lambda work: Point(work, {}).finite(f).exact, reader.budget)
    if exact is None or exact.denominator != 1:
        raise CannotTell("a count is not plainly a whole number")
    return exact.numerator


def _below(factor: Factor) -> list[Sum]:
    """The sides of ``m = 0``, of ``x -> 0``, or of a plain ``m``."""
    if not isinstance(factor.below, List):
        raise CannotTell(f"it cannot read what {factor.letter} runs over")
    return [side for item in factor.below.items for side in item.sides]


def _sum(reader: Scope, factor: Factor, rest: list[Factor]) -> Applied:
    index, *start = _below(factor)
    first, last = 0, len(reader.quantizer.cells) - 1
    name = name_of(run_of(index)[0], {})
    if start:
        ends = reader.sum(start[0]), reader.script(factor.above)
        if ends[1].free or is_infinity(ends[1]):
            inside, variable = reader.with_variable(name)
            return node("series", inside.product(rest), *ends, data=(variable.data,)), len(rest)
        first, last = (_whole(reader, end) for end in ends)
    terms = (reader.binding({name: number(k)}).product(rest) for k in range(first, last + 1))
    return total(terms), len(rest)


def _limit(reader: Scope, factor: Factor, rest: list[Factor]) -> Applied:
    index, target = _below(factor)
    name, lone = _variable(reader, run_of(index)[0]), target.lone_factor()
    sides: tuple[int, ...] = (1, -1)
    if lone is not None and isinstance(lone.above, str):
        sides, at = (1 if lone.above == "+" else -1,), reader.product([replace(lone, above=None)])
        at = at if target.terms[0].sign > 0 else -at
    else:
        at = reader.sum(target)
    inside, variable = reader.with_variable(name)
    own = reader.named(name)
    ranges = [replaced(c, {own: variable}) for c in reader.ranges if c.free == own.free]
    body = given(ranges, inside.product(rest))
    return node("limit", body, at, data=(variable.data, sides)), len(rest)


def _indicator(reader: Scope, factor: Factor, rest: list[Factor]) -> Applied:
    content = factor.below if isinstance(factor.below, List) else bracket_after(rest)
    if content is not None and not content.items[0].relations:
        content = next((part.content for part in content.walk() if isinstance(part, Bracket)), None)
    if content is None:
        raise CannotTell("it cannot read the condition of an indicator")
    return reader.event(content.items), int(factor.below is None)


OPERATORS: dict[str, Callable[[Scope, Factor, list[Factor]], Applied | None]] = {
    "sum": _sum,
    "lim": _limit,
    INDICATOR: _indicator,
}

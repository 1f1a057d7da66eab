"""From assumptions to the region they describe. One holds only where it is defined."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import sympy as sp

from rdverify.arithmetic.functions import CHOICES
from rdverify.arithmetic.program import UnsupportedError
from rdverify.errors import InputError, UndecidedError
from rdverify.symbolic.guards import Guard, guards
from rdverify.symbolic.normal import compare, settled
from rdverify.symbolic.numbers import expression, substitute
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr

Values = dict[sp.Symbol, Expr]


def relations(assumptions: Iterable[sp.Basic | str]) -> list[sp.Rel]:
    """Each assumption as exact relations, after those that say where it is defined."""
    found = []
    for given in assumptions:
        for a, operator, b, needs in _comparisons(given):
            found += conditions_for([*needs, *guards(*(f for f in (a, b) if not f.has(*CHOICES)))])
            found.append(relation(a, operator, b))
    return found


def relation(a: Expr, operator: str, b: Expr, evaluate: bool = False) -> sp.Rel:
    return sp.Rel(a, b, "==" if operator == "=" else operator, evaluate=evaluate)


def conditions_for(needs: Iterable[Guard]) -> list[sp.Rel]:
    return [need.condition(guard) for guard, need in needs]


def region_of(conditions: Sequence[sp.Rel], known: Values | None = None) -> tuple[Region, Values]:
    """The region that the conditions describe, and the symbols that have only one value."""
    values = dict(known or {})
    while True:
        region, fixed = _region(conditions, values)
        if not fixed:
            return region, values
        values |= fixed


def _region(conditions: Sequence[sp.Rel], values: Values) -> tuple[Region, Values]:
    """The region of the other symbols, or one more value."""
    groups: dict[frozenset[sp.Symbol], list[sp.Rel]] = {}
    for given in conditions:
        sides = sp.Tuple(*(substitute(side, values) for side in given.args))
        groups.setdefault(frozenset(sides.free_symbols), []).append(
            given.func(*sides, evaluate=False)
        )
    if not _all_hold(groups.pop(frozenset(), []), Region()):
        raise InputError("the assumptions contradict each other")
    region, joint = Region(), [c for group, own in groups.items() if len(group) > 1 for c in own]
    for group, own in groups.items():
        if len(group) == 1:
            (variable,) = group
            span, unsolved = _solved(own, variable)
            if span.lower == span.upper:
                return region, {variable: span.lower}
            joint += unsolved
            if span != Region().range(variable) or not variable.is_positive:
                region = region.narrowed(variable, span)
    for condition in joint:
        region = _with_fact(region, condition)
    return region, {}


def _solved(conditions: list[sp.Rel], variable: sp.Symbol) -> tuple[Range, list[sp.Rel]]:
    """The least range that holds every solution, and the conditions that it does not imply."""
    span, pending = Region().range(variable), conditions
    given = (c.rhs for c in conditions if isinstance(c, sp.Eq) and c.lhs == variable)
    for value in () if variable.is_positive else given:  # this needs no sign
        if value.is_number and not value.has(*NOT_FINITE):
            return Range(settled(value), settled(value)), []
    gaps: list[sp.Rel] = []
    for _ in range(2):  # a condition may be out of reach only until another narrows the range
        unsolved = []
        for condition in pending:
            try:
                stretches = list(_stretches(condition, variable, span))
            except (UndecidedError, UnsupportedError):
                unsolved.append(condition)
                continue
            if not stretches:
                positive = f": {variable} is above 0" * bool(variable.is_positive)
                raise InputError(f"the assumptions contradict each other{positive}")
            first, last = stretches[0], stretches[-1]
            span = replace(first, upper=last.upper, upper_closed=last.upper_closed)
            gaps += [c for a, b in pairwise(stretches) for c in _outside(a, b, variable)]
        pending, gaps = [*unsolved, *gaps], []
    return span, pending


def _stretches(condition: sp.Rel, variable: sp.Symbol, span: Range) -> Iterator[Range]:
    """The open stretches and the single points on which a condition holds, from left to right."""

    def point(at: Expr) -> Iterator[Range]:
        sides = (substitute(side, {variable: at}) for side in condition.args)
        if _all_hold([condition.func(*sides, evaluate=False)], Region()):
            yield Range(at, at, True, True)

    if span.lower != span.upper:
        for part, holds in Region(((variable, span),)).cases(lambda p: _all_hold([condition], p)):
            own = part.range(variable)
            yield from point(own.lower) if own.lower_closed else ()
            yield from [Range(own.lower, own.upper)] * holds
    yield from point(span.upper) if span.upper_closed else ()


def _outside(left: Range, right: Range, variable: sp.Symbol) -> Iterator[sp.Rel]:
    """Conditions with no jump that leave out the gap between two stretches."""
    a, b, zero = variable - left.upper, variable - right.lower, sp.S.Zero
    closed = left.upper_closed, right.lower_closed
    if not any(closed):
        yield relation(a * b, ">", zero)
    elif compare(left.upper, right.lower):
        yield relation(a * b, ">=", zero)
        yield from (
            relation(end, "!=", zero) for end, own in zip((a, b), closed, strict=True) if not own
        )


def _all_hold(conditions: Sequence[sp.Rel], region: Region) -> bool:
    for condition in conditions:
        a, b = map(region.resolve, condition.args)
        if any(side not in (sp.oo, -sp.oo) and side.has(*NOT_FINITE) for side in (a, b)):
            return False
        own = [need.condition(guard) for guard, need in guards(a, b)]
        if not all(region.holds(c) for c in (*own, condition.func(a, b, evaluate=False))):
            return False
    return True


def _with_fact(region: Region, condition: sp.Rel) -> Region:
    operator, f = condition.rel_op, condition.lhs - condition.rhs
    if operator == "==":
        raise InputError(f"an assumed equation must give one symbol a value, not {f} = 0")
    f = -f if "<" in operator else f
    if f == sp.oo or (not f.free_symbols and not f.has(*NOT_FINITE) and region.holds(condition)):
        return region
    if f.has(*NOT_FINITE) or not f.free_symbols:
        raise InputError("the assumptions contradict each other")
    is_open = region.facts == region.strict_facts and not any(
        region.range(variable).closed_ends() for variable in f.free_symbols
    )
    enough = (-1, 1) if operator == "!=" else (1,)
    if is_open and not f.has(*CHOICES) and region.evident_sign(f) in enough:
        return region
    return region.given(f**2 if operator == "!=" else f, strict=operator not in ("<=", ">="))


def _comparisons(given: object) -> Iterator[tuple[Expr, str, Expr, list[Guard]]]:
    if isinstance(given, str) and len(parts := re.split("(<=|>=|!=|==?|<|>)", given)) > 2:
        needs: list[Guard] = []
        sides = pairwise([expression(side, "an assumption", needs) for side in parts[::2]])
        for (a, b), operator in zip(sides, parts[1::2], strict=True):
            yield a, operator, b, needs
        return
    for part in sp.And.make_args(given) if isinstance(given, sp.Basic | bool) else [given]:
        if isinstance(part, sp.Rel):
            a, b = (expression(side, "an assumption") for side in part.args)
            yield a, part.rel_op, b, []
        elif part is not sp.true:
            raise InputError(f"an assumption is an inequality such as beta > 0, not {part!r}")

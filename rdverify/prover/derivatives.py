"""Derivatives that a user writes, which must not pass over a jump or a kink."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product

import sympy as sp

from rdverify.arithmetic.functions import CHOICES
from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Guarded, by_cases, joined, vanishes
from rdverify.prover.limits import limit
from rdverify.prover.signs import Violation
from rdverify.symbolic.guards import Guard, Need
from rdverify.symbolic.normal import compare, is_zero
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr

_Piece = tuple[Region, Guarded]  # the operand's one smooth form inside a part


def derivative_of(operand: Guarded, variable: sp.Symbol, order: int, region: Region) -> Guarded:
    """The derivative on the whole region, with a guard at each place where it may not exist.

    The operand must hold all its cases. Its magnitudes and cases go on past the region's boundary,
    so a kink that lies on the boundary counts too.
    """
    span, wider = region.range(variable), region
    if any(choice.has(variable) for choice in operand.value.atoms(*CHOICES)):
        lower, upper = (-sp.oo if span.lower_closed else span.lower), span.upper
        beyond = Range(lower, sp.oo if span.upper_closed else upper)
        wider = region.without_weak_facts().narrowed(variable, beyond)
    pieces = wider.cases(lambda part: _smooth(operand, variable, part))
    needs = [*_at_joint_switches(operand, pieces, variable, wider)]
    cases = [
        (part, replace(smooth, value=smooth.value.diff(variable, order)))
        for part, smooth in pieces
        for own in [part.range(variable)]
        if compare(own.lower, span.upper) < 0 < compare(own.upper, span.lower)
    ]
    branches: list[tuple[Guarded, sp.Basic]] = []
    ends = (end for part, _ in pieces for end, _ in part.range(variable).closed_ends())
    for cut in dict.fromkeys(ends):
        if not compare(span.lower, cut) <= 0 <= compare(span.upper, cut):
            continue
        there = _at_cut(operand, pieces, variable, cut, order)
        if isinstance(there, Need):
            needs.append((variable - cut, there))
        elif there is not None and any(_is_broken(f.at({variable: cut})) for _, f in cases):
            branches.append((Guarded(there), sp.Eq(variable, cut)))
    found = by_cases([*branches, (joined(cases, region), sp.true)])
    return Guarded(found.value, (*needs, *found.needs))


def _smooth(operand: Guarded, variable: sp.Symbol, part: Region) -> Guarded:
    smooth = operand.on(part, variable)
    needs = smooth.all_needs()
    radicands = [g for g, need in needs if 0 in need.signs and g.has(variable)]
    unsure = [(g, Need.SHOWN_SMOOTH) for g in radicands if not _has_one_sign(g, part)]
    return Guarded(smooth.value, (*needs, *unsure))


def _has_one_sign(radicand: Expr, part: Region) -> bool:
    """A root may have a kink where its radicand is 0, so this raises `Split` there."""
    try:
        return bool(
            part.evident_sign(radicand) or (len(radicand.free_symbols) == 1 and part.sign(radicand))
        )
    except UndecidedError:
        return False


def _at_joint_switches(
    operand: Guarded, pieces: Sequence[_Piece], variable: sp.Symbol, region: Region
) -> Iterator[Guard]:
    """Where the operand changes form at a place that depends on other symbols."""
    if len({smooth.value for _, smooth in pieces}) > 1:
        facts = (f for part, _ in pieces for f in part.facts if f not in region.facts)
        yield from ((fact, Need.SHOWN_SMOOTH) for fact in facts if fact.has(variable))
    for jump in sp.ordered(operand.value.atoms(sp.sign, sp.Piecewise)):
        tests = [r.lhs - r.rhs for r in sp.ordered(jump.atoms(sp.Rel))] or [jump.args[0]]
        for test in tests if jump.has(variable) else ():
            for factor in sp.factor_terms(test).as_independent(variable, as_Add=False):
                if factor.free_symbols - {variable} and not factor.is_nonzero:
                    yield factor, Need.SHOWN_SMOOTH


def _at_cut(
    operand: Guarded, pieces: Sequence[_Piece], variable: sp.Symbol, cut: Expr, order: int
) -> Need | Expr | None:
    """The derivative there, or what is wrong. None if the operand is defined on one side only.

    It exists if the operand is continuous and the derivatives up to this order have the same finite
    limit from each side on which it is defined, by the mean value theorem.
    """
    at = {variable: cut}
    beside = [
        (part, smooth, side)
        for (part, smooth), side in product(pieces, (1, -1))
        if (cut, side) in part.range(variable).closed_ends()
    ]
    # With cases in other symbols too, the pieces beside the cut need not be neighbours.
    kink = Need.SMOOTH if len({part.at(at) for part, _, _ in beside}) == 1 else Need.SHOWN_SMOOTH
    try:
        sides = [(f, s) for part, f, s in beside if _is_defined_near(f, variable, cut, s, part)]
        there, is_inside = operand.at(at), len(sides) > 1
        if _is_broken(there) and is_inside and operand.divides_by_zero(at):
            return Need.NONZERO
        # From one side, the derivative's own formula shows whether it has a limit.
        for k in range(order + 1 if is_inside else len(sides)):
            values = [_towards(f.value.diff(variable, k), variable, cut, s) for f, s in sides]
            values += [] if k else _own_value(operand, variable, cut, is_inside)
            for gap in (value - values[0] for value in values):
                if gap.has(*NOT_FINITE):
                    return kink
                if not is_zero(gap):
                    is_shown = Region().evident_sign(sp.factor_terms(sp.expand(gap)))
                    return kink if is_shown else Need.SHOWN_SMOOTH
    except UndecidedError:
        return Need.SHOWN_SMOOTH
    return values[0] if is_inside else None


def _own_value(operand: Guarded, variable: sp.Symbol, cut: Expr, is_inside: bool) -> list[Expr]:
    """The operand at the cut, where 0/0 takes its limit by the usual rule."""
    if not _is_broken(there := operand.at({variable: cut})):
        return [there.value]
    try:
        return [operand.on_boundary(variable, cut, 0, Region(), Work()).value] * is_inside
    except Violation:
        return [sp.nan] * is_inside


def _is_defined_near(f: Guarded, variable: sp.Symbol, cut: Expr, side: int, part: Region) -> bool:
    own = Guarded(sp.S.Zero, tuple(n for n in f.needs if n[0].free_symbols == {variable}))
    return not f.value.has(*NOT_FINITE) and own.is_defined_near(variable, cut, side, part)


def _is_broken(there: Guarded) -> bool:
    needs = (guard for guard, need in there.needs if 0 not in need.signs)
    return bool(there.value.has(*NOT_FINITE)) or any(map(vanishes, needs))


def _towards(f: Expr, variable: sp.Symbol, cut: Expr, side: int) -> Expr:
    there = Guarded(f).at({variable: cut})
    return limit(f, variable, cut, side) if _is_broken(there) else there.value

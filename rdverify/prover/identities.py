"""Deciding whether two formulas are equal."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import islice, pairwise

import sympy as sp

from rdverify.arithmetic.balls import enclose_at, precisions
from rdverify.arithmetic.functions import Defined
from rdverify.errors import UndecidedError
from rdverify.prover.boundaries import (
    WHERE_FACTS_BIND,
    boundaries,
    doubts_where_facts_bind,
    face_of,
    may_have_flaps,
)
from rdverify.prover.chart import Work
from rdverify.prover.corners import prove_corners
from rdverify.prover.guarded import Guarded, comparable, is_finite_zero
from rdverify.prover.signs import Fails, Values, Violation, prove_defined, sample_points, sign_at
from rdverify.symbolic.guards import Guard, Need
from rdverify.symbolic.normal import is_zero, normal_form
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.roots import sign_changes
from rdverify.symbolic.symbols import INFINITE, NOT_FINITE, Expr, Phi, sigma

_NOWHERE = "no point was found at which both sides are defined"
_POINTS = 40
_FEWEST_POINTS = 4
_MOST_FACES = 6


@dataclass
class Agreement:
    """`points` counts those at which the sides merely agree; it is 0 after a proof.

    `conditions` are the guards that were taken as given, for symbols with no stated range.
    """

    points: int = 0
    conditions: list[Guard] = field(default_factory=list)


def prove_equal(left: Guarded, right: Guarded, region: Region, work: Work) -> Agreement:
    """Equal by the normal form, or at every point tried. Else raise `Fails`.

    Both sides must be defined wherever a symbol's range is stated. A symbol with no stated range
    is taken wherever the two sides are defined.
    """
    found, variables = Agreement(), left.symbols | right.symbols
    cases = region.cases(lambda part: (left.on(part), right.on(part)))
    is_anywhere = False
    for part, (a, b) in cases:
        try:
            is_anywhere |= _on_case(a, b, variables, part, work, found)
        except Violation as violation:
            start = next(sample_points(part, variables, 1), {})
            violation.values = {**start, **violation.values}
            raise Fails(violation, (a.value, b.value)) from None
    if not is_anywhere:
        raise UndecidedError(_NOWHERE)
    jumps = left.may_jump or right.may_jump
    weak = [fact for part, _ in cases for fact in part.facts if fact not in part.strict_facts]
    if jumps and weak:
        _on_faces(left, right, weak, region, work, found)
    for guard, need in () if jumps else doubts_where_facts_bind([left, right], cases, work):
        if _is_ranged(guard.free_symbols, region):
            raise UndecidedError(WHERE_FACTS_BIND)
        found.conditions.append((guard, need))
    parts = [part for part, _ in cases]
    for variable, point, side in boundaries(region, parts, variables):
        try:
            _on_boundary(left, right, variable, point, side, region, work, found)
        except Fails as failure:
            raise failure.on_boundary(variable, point, region) from None
    for formula in (left, right):
        prove_corners(formula, (left.value, right.value), region)
    return found


def _on_faces(
    left: Guarded, right: Guarded, facts: list[Expr], region: Region, work: Work, found: Agreement
) -> None:
    """Where a side may jump, each place at which a fact is 0 needs a proof of its own."""
    faces = {tuple((face_of(fact) or {}).items()): fact for fact in facts}
    if () in faces or len(faces) > _MOST_FACES:
        raise UndecidedError(WHERE_FACTS_BIND)
    for ((variable, value),), fact in faces.items():
        a, b = (f.at({variable: value}) for f in (left, right))
        if sp.nan in (a.value, b.value) and not _is_ranged(fact.free_symbols, region):
            found.conditions.append((fact, Need.NONZERO))
            continue
        face = region.on_face(variable, value)
        if any(sp.expand(f + g) == 0 for f in face.strict_facts for g in face.facts):
            continue  # it has no point
        try:
            there = prove_equal(a, b, replace(face, whole=None), work)
        except (Fails, UndecidedError):  # the face may lie outside the region
            raise UndecidedError(WHERE_FACTS_BIND) from None
        if there.conditions and _is_ranged(fact.free_symbols, region):
            raise UndecidedError(WHERE_FACTS_BIND)
        found.points += there.points
        found.conditions += there.conditions


def _on_boundary(
    left: Guarded,
    right: Guarded,
    variable: sp.Symbol,
    point: Expr,
    side: int,
    region: Region,
    work: Work,
    found: Agreement,
) -> None:
    """At a closed end or a cut. With no jump, equality follows by continuity."""
    try:
        a, b = (f.on_boundary(variable, point, side, region, work) for f in (left, right))
    except Violation as violation:
        if _is_ranged({variable}, region):
            raise Fails(violation, (left.value, right.value)) from None
        found.conditions.append((variable - point, Need.NONZERO))
        return
    needs = [guard for f in (left, right) for guard, _ in f.all_needs() if guard.free_symbols]
    joint = any(guard.has(variable) and len(guard.free_symbols - {sigma}) > 1 for guard in needs)
    joint |= bool(needs) and may_have_flaps(region)
    if left.may_jump or right.may_jump or joint:
        there = prove_equal(a, b, region.at({variable: point}), work)
        found.points += there.points
        found.conditions += there.conditions


def _is_ranged(symbols: set[sp.Symbol], region: Region) -> bool:
    stated = {*dict(region.stated.ranges), *sp.Tuple(*region.stated.facts).free_symbols}
    return all(s.is_positive or s in stated for s in symbols)


def _on_case(
    left: Guarded,
    right: Guarded,
    variables: set[sp.Symbol],
    part: Region,
    work: Work,
    found: Agreement,
) -> bool:
    """Whether the case was seen to hold any point."""
    sides = left.value, right.value
    if any(side not in INFINITE and side.has(*NOT_FINITE) for side in sides):
        raise UndecidedError("a side is infinite or undefined")
    a, b = comparable(*sides)
    difference = a - b
    points = list(sample_points(part, variables, _POINTS))
    if not points and part.facts != part.stated.facts and is_zero(difference, part.evident_sign):
        _check_defined(left, right, part, work, points, found.conditions)
        return False
    usable = (p for p in points if _is_defined(left, p) and _is_defined(right, p))
    tried = [p for p, _ in zip(usable, range(2), strict=False)]
    for point in tried:
        if sign_at(difference, point):
            raise Fails(Violation(point), sides, difference)
    _check_defined(left, right, part, work, points, found.conditions)
    if not tried:
        raise UndecidedError(_NOWHERE)
    work.left_open = ""
    rest = normal_form(difference, part.evident_sign)
    if rest == 0 or (difference.has(Defined) and is_zero(difference, part.evident_sign)):
        return True
    more = (p for p in sample_points(part, variables, 10 * _POINTS) if p not in points)
    tried += usable
    more = (p for p in more if _is_defined(left, p) and _is_defined(right, p))
    tried += islice(more, _POINTS - len(tried))
    beyond = _past_each_zero([*left.all_needs(), *right.all_needs()], tried[0], part)
    tried += (
        p for p in beyond if part.admits(p) and _is_defined(left, p) and _is_defined(right, p)
    )
    tails = sp.expand(rest.xreplace({p: 1 - Phi(-p.args[0]) for p in rest.atoms(Phi)}), deep=False)
    for point in tried:
        # What the normal form leaves has no cancellation, so even 1e-2000 shows in it.
        for form in (difference, rest, tails):
            if sign_at(form, point):
                raise Fails(Violation(point), sides, form)
    if len(tried) < _FEWEST_POINTS and difference.free_symbols:
        raise UndecidedError("too few points were found at which both sides are defined")
    found.points += len(tried)
    return True


def _past_each_zero(needs: list[Guard], start: Values, part: Region) -> Iterator[Values]:
    """A root may change its branch where its radicand is 0, however far out that is."""
    for guard in (g for g, need in needs if 0 in need.signs and len(g.free_symbols) == 1):
        (variable,) = guard.free_symbols
        span = part.range(variable)
        inside = [z for z in sign_changes(guard, variable) or () if span.surrounds(z)]
        for a, b in pairwise([span.lower, *inside, span.upper] if inside else []):
            yield {**start, variable: Range(a, b).inner_point()}


def _check_defined(
    left: Guarded,
    right: Guarded,
    part: Region,
    work: Work,
    points: list[Values],
    conditions: list[Guard],
) -> None:
    limits: list[set[Guard]] = [set(), set()]
    for own, side, name in zip(limits, (left, right), ("left", "right"), strict=True):
        for guard, need in side.all_needs():
            try:
                prove_defined([(guard, need)], part, work)
                continue
            except (Violation, UndecidedError) as problem:
                if isinstance(problem, Violation):
                    problem.subject = f"the {name} side"
                if _is_ranged(guard.free_symbols, part):
                    raise
            conditions.append((guard, need))
            if -1 not in need.signs:
                own.add((sp.expand(guard), need))
    for point in points if limits[0] != limits[1] else ():
        for side, other, name in ((left, right, "left"), (right, left, "right")):
            for need in _broken(side, point) if _is_defined(other, point) else ():
                raise Violation(point, undefined=need, subject=f"only the {name} side")


def _broken(side: Guarded, point: Values) -> Iterator[Need]:
    for guard, need in side.all_needs():
        if -1 not in need.signs and sign_at(guard, point) < 0:
            yield need


def _is_defined(side: Guarded, point: Values) -> bool:
    def holds(guard: Expr, need: Need) -> bool:
        sign = sign_at(guard, point)
        return sign in need.signs and (sign != 0 or is_finite_zero(substitute(guard, point)))

    return all(holds(*guard) for guard in side.all_needs()) and (
        side.value in INFINITE
        or any(enclose_at(side.value, point, bits).is_finite() for bits in precisions(96, 2_048))
    )

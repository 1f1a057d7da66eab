"""Where a proof on the interior stops: closed ends, cuts, and facts that hold with equality."""

from collections.abc import Iterator, Sequence
from itertools import product

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Guarded
from rdverify.prover.several.polytope import covering, slopes_of
from rdverify.prover.signs import Violation, prove_defined
from rdverify.symbolic.guards import Guard
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr

WHERE_FACTS_BIND = (
    "it is not shown where an assumption or a case in several symbols holds with equality; "
    "make the assumption strict"
)


def may_have_flaps(region: Region) -> bool:
    """Whether a closed end may hold points far from the interior, as x = 0 does under x y >= 0."""
    return any(slopes_of(fact) is None for fact in region.facts if fact not in region.strict_facts)


def boundaries(
    region: Region, parts: Sequence[Region], variables: set[sp.Symbol]
) -> Iterator[tuple[sp.Symbol, Expr, int]]:
    """The closed ends of the region, with their side, and the cuts between its parts, with 0.

    Those that an assumption rules out are left out.
    """
    tied = sp.Tuple(*region.facts).free_symbols if may_have_flaps(region) else set()
    for variable in sorted(variables | tied, key=str):
        whole = region.range(variable)
        cuts = dict.fromkeys(part.range(variable).lower for part in parts)
        for point, side in (*whole.closed_ends(), *((c, 0) for c in cuts if c != whole.lower)):
            if region.rules_out({variable: point}):
                continue
            if tied and not covering(region.at({variable: point}), ()):
                raise UndecidedError(WHERE_FACTS_BIND)  # a flap with no interior to prove it on
            yield variable, point, side


def doubts_where_facts_bind(
    formulas: Sequence[Guarded], cases: Sequence[tuple[Region, Sequence[Guarded]]], work: Work
) -> Iterator[Guard]:
    """Where a fact is 0, a claim follows by continuity, unless one of these guards fails there."""
    for part, resolved in cases:
        weak = [fact for fact in part.facts if fact not in part.strict_facts]
        if weak and any(formula.may_jump for formula in formulas):
            raise UndecidedError(WHERE_FACTS_BIND)
        wider = part.without_weak_facts()
        for guard, need in (n for f in resolved for n in f.all_needs() if weak):
            if 0 in need.signs or _holds((guard, need), wider, work):
                continue
            faces = [face_of(fact) for fact in weak]
            if not all(at and _holds_on_face((guard, need), at, wider, work) for at in faces):
                yield guard, need


def face_of(fact: Expr) -> dict[sp.Symbol, Expr] | None:
    """The fact's zeros, as the value of a symbol in which it is linear."""
    for variable in sorted(fact.free_symbols, key=lambda s: (bool(s.is_positive), s.name)):
        if fact.is_polynomial(variable) and (slope := fact.diff(variable)).is_number:
            return {variable: -fact.xreplace({variable: 0}) / slope} if slope.is_nonzero else None
    return None


def _holds_on_face(guard: Guard, face: dict[sp.Symbol, Expr], region: Region, work: Work) -> bool:
    """Also where the face meets closed ends: under x >= y >= 0, x is 0 only at the end y = 0."""
    ((variable, value),) = face.items()
    there, rest = substitute(guard[0], face), region.at(face)
    symbols = sp.ordered(there.free_symbols)
    choices = [[(v, v), *((v, end) for end, _ in rest.range(v).closed_ends())] for v in symbols]
    corners = ({v: end for v, end in own if end != v} for own in product(*choices))
    return all(
        _holds((substitute(there, ends), guard[1]), rest.at(ends), work)
        for ends in corners
        if not (ends and region.on_face(variable, value).rules_out(ends))
    )


def _holds(guard: Guard, region: Region, work: Work) -> bool:
    try:
        prove_defined([guard], region, work)
    except (Violation, UndecidedError):
        return False
    return not guard[0].has(*NOT_FINITE)

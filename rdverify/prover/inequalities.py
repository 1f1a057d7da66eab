"""Deciding an inequality on a domain: the interior by the sign prover, then each boundary."""

from dataclasses import replace

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.boundaries import (
    WHERE_FACTS_BIND,
    boundaries,
    doubts_where_facts_bind,
    face_of,
)
from rdverify.prover.chart import Work
from rdverify.prover.corners import prove_corners
from rdverify.prover.guarded import Guarded, comparable
from rdverify.prover.signs import Fails, Violation, first_point, prove_defined, prove_positive
from rdverify.symbolic.guards import Need
from rdverify.symbolic.normal import compare
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr, H, log2


def prove_greater(big: Guarded, small: Guarded, strict: bool, region: Region, work: Work) -> None:
    """Return if big > small, or big >= small, on the whole region. Else raise `Fails`."""
    kinked = replace(region, keeps_kinks=True)
    cases = kinked.cases(lambda part: (big.on(part), small.on(part)))
    variables = big.symbols | small.symbols
    for part, (a, b) in cases:
        if part.facts != region.facts:
            raise UndecidedError("the cases depend on several symbols together; fix all but one")
        try:
            prove_defined([*a.all_needs(), *b.all_needs()], part, work)
            if sp.Tuple(a.value, b.value).has(sp.nan, sp.zoo, sp.I):
                raise Violation(first_point(part, variables), undefined=Need.FINITE)
            gap = _by_logarithms(*comparable(a.value, b.value), part, work)
            prove_positive(gap, part, strict, work)
        except Violation as violation:
            violation.values = {**first_point(part, variables), **violation.values}
            raise Fails(violation, (a.value, b.value)) from None
    if strict and (wider := region.without_weak_facts()) != region:
        try:
            prove_greater(big, small, True, wider, work)
        except (Fails, UndecidedError):
            _prove_on_faces(big, small, region, work)
    if any(doubts_where_facts_bind([big, small], cases, work)):
        raise UndecidedError(WHERE_FACTS_BIND)
    for variable, point, side in boundaries(region, [part for part, _ in cases], variables):
        try:
            try:
                a, b = (f.on_boundary(variable, point, side, region, work) for f in (big, small))
            except Violation as violation:
                raise Fails(violation, (big.value, small.value)) from None
            prove_greater(a, b, strict, region.at({variable: point}), work)
        except Fails as failure:
            raise failure.on_boundary(variable, point, region) from None
    for side_of_claim in (big, small):
        prove_corners(side_of_claim, (big.value, small.value), region)


def _prove_on_faces(big: Guarded, small: Guarded, region: Region, work: Work) -> None:
    """big > small where an assumption in several symbols holds with equality."""
    doubt = UndecidedError("it may fail where an assumption holds with equality")
    for face in (face_of(fact) for fact in region.facts if fact not in region.strict_facts):
        if face is None or big.may_jump or small.may_jump:
            raise doubt
        ((variable, value),) = face.items()
        try:
            prove_greater(big.at(face), small.at(face), True, region.on_face(variable, value), work)
        except Fails as failure:
            violation, span = failure.violation, region.range(variable)
            start = first_point(region.on_face(variable, value), value.free_symbols)
            values = violation.values = {**start, **violation.values}
            there = values[variable] = substitute(value, values)
            is_inside = span.surrounds(there) or any(
                not compare(there, e) for e, _ in span.closed_ends()
            )
            if violation.zero or violation.undefined or not (is_inside and region.admits(values)):
                raise doubt from None
            raise


def _by_logarithms(big: Expr, small: Expr, region: Region, work: Work) -> Expr:
    """``D > 2^(-2R)`` compares far better as ``log D > -2R log 2``."""
    powers = [[f for f in sp.Mul.make_args(side) if _undoes_a_log(f)] for side in (big, small)]
    if not any(powers):
        return big - small
    rests = [side / sp.Mul(*own) for side, own in zip((big, small), powers, strict=True)]
    try:
        for rest in rests:
            prove_positive(rest, region, True, work)
    except (Violation, UndecidedError):
        return big - small
    exponents = [sum(f.exp * sp.log(f.base) for f in own) for own in powers]
    return sp.log(rests[0] / rests[1]) + exponents[0] - exponents[1]


def _undoes_a_log(factor: Expr) -> bool:
    base, exponent = factor.as_base_exp()
    has_a_log = any(f.free_symbols for f in exponent.atoms(sp.log, log2, H))
    return bool(base.is_number and base.is_positive and has_a_log)

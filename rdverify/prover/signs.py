"""The sign prover: a formula is above 0, or at least 0, on the interior of a region."""

from collections.abc import Iterable
from functools import partial

import sympy as sp

from rdverify.arithmetic.balls import fraction_of
from rdverify.arithmetic.functions import CHOICES, Enclosed
from rdverify.errors import UndecidedError
from rdverify.prover.changes import in_quantiles, in_sigmas, over_one_period
from rdverify.prover.chart import Chart, Work, WrongSign, sign_chart
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.kinks import KINKS, prove_by_forms
from rdverify.prover.points import Point
from rdverify.prover.samples import (
    Values,
    first_point,
    is_zero_function,
    roundings,
    sample_points,
    satisfies,
    sign_at,
    values_in,
)
from rdverify.prover.several.deciding import prove_jointly
from rdverify.prover.several.guesses import has_a_tower
from rdverify.prover.violations import Fails, Violation
from rdverify.symbolic.guards import Guard, guards
from rdverify.symbolic.normal import constant_sign, is_zero, settled
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.roots import sign_changes
from rdverify.symbolic.symbols import NOT_FINITE, Expr

__all__ = [
    "Fails",
    "Values",
    "Violation",
    "first_point",
    "is_zero_function",
    "prove_defined",
    "prove_positive",
    "sample_points",
    "sign_at",
]


class _JointError(UndecidedError):
    """A factor holds several symbols."""


def prove_positive(formula: Expr, region: Region, strict: bool, work: Work) -> None:
    """Return if the formula is above 0 (or at least 0) wherever it is defined in the interior.

    Raises `Violation` with a point confirmed by enclosure, or `UndecidedError`. The formula must
    already be known to be defined there: see `prove_defined`.
    """

    def prove(f: Expr, where: Region) -> None:
        _prove_positive(f, over_one_period(f, where), strict, work)

    in_sigmas(partial(in_quantiles, prove), formula, region)


def _prove_positive(formula: Expr, region: Region, strict: bool, work: Work) -> None:
    for values in sample_points(region, formula.free_symbols, 12):
        if sign_at(formula, values) < 0:
            raise Violation(values)
    work.left_open = "the whole domain"
    if (formula := settled(formula)).has(*KINKS):

        def prove_form(form: Expr, part: Region) -> None:
            prove_defined(guards(form), part, work)
            prove_positive(form, part, strict, work)

        prove_by_forms(formula, region, strict, prove_form, work)
        return
    try:
        _prove_by_factors(formula, region, strict, work)
    except UndecidedError as error:
        is_tied = any(fact.free_symbols & formula.free_symbols for fact in region.facts)
        has_more = isinstance(error, _JointError) or is_tied or has_a_tower(formula)
        if not has_more or formula.has(*CHOICES, Enclosed):
            raise
        work.left_open = "the whole domain"
        prove_jointly(formula, region, strict, work)


def _prove_by_factors(formula: Expr, region: Region, strict: bool, work: Work) -> None:
    if region.facts and region.evident_sign(sp.expand(formula)) == 1:
        return
    parts = strip_known_signs(formula, region)
    if parts.sign == 0 or is_zero_function(formula, region):
        if strict:
            raise Violation(first_point(region, formula.free_symbols))
        return
    sign = parts.sign
    for variable, core in _by_variable(parts.odd, formula, region).items():
        own_sign, chart = _keeps_sign(core, variable, formula, region, work)
        sign *= own_sign
        if strict:
            _forbid_zeros(chart, variable, formula, region)
    if sign < 0:
        raise _negative_somewhere(formula, region)
    if strict:
        for factor in parts.even:
            _prove_nonzero(factor, formula, region, work)


def prove_defined(needs: Iterable[Guard], region: Region, work: Work) -> None:
    """Return if every guard holds in the interior: no pole, and nothing leaves the reals."""
    for guard, need in needs:
        try:
            if -1 in need.signs:
                in_sigmas(lambda f, where: _prove_nonzero(f, f, where, work), guard, region)
            else:
                prove_positive(guard, region, 0 not in need.signs, work)
        except Violation as violation:
            violation.undefined = need
            raise


def _by_variable(factors: Iterable[Expr], formula: Expr, region: Region) -> dict[sp.Symbol, Expr]:
    """The product of the factors in each variable, with signs that cannot change left apart."""
    groups: dict[sp.Symbol, Expr] = {}
    for factor in factors:
        if len(factor.free_symbols) > 1:
            for values in sample_points(region, formula.free_symbols, 60):
                if sign_at(formula, values) < 0:
                    raise Violation(values)
            names = " and ".join(sorted(map(str, factor.free_symbols)))
            raise _JointError(f"the sign depends on {names} together; fix all but one")
        (variable,) = factor.free_symbols
        groups[variable] = groups.get(variable, 1) * factor
    return groups


def _keeps_sign(
    core: Expr, variable: sp.Symbol, formula: Expr, region: Region, work: Work
) -> tuple[int, Chart]:
    span = region.range(variable)
    signs = ((sign_at(core, {variable: value}), value) for value in values_in(span))
    sign, seen_at = next((pair for pair in signs if pair[0]), (0, None))
    if not sign:
        raise UndecidedError("the formula is too close to 0 to find its sign")
    try:
        return sign, sign_chart(core, variable, span, work, wanted=sign)
    except WrongSign as wrong:
        tried = [*roundings(wrong.point), seen_at]
        raise _negative_somewhere(formula, region, variable, tried) from None


def _negative_somewhere(
    formula: Expr, region: Region, variable: sp.Symbol | None = None, tried: Iterable[Expr] = ()
) -> Exception:
    """A counterexample counts only if it meets the assumptions and the whole formula fails."""
    starts = list(sample_points(region, formula.free_symbols, 12))
    if variable is not None:
        inside = [value for value in tried if region.range(variable).surrounds(value)]
        starts = [{**start, variable: value} for value in inside for start in starts[:4]]
    for values in starts:
        if not satisfies(region, values):
            continue
        if (sign_at(formula, values) or constant_sign(substitute(formula, values))) < 0:
            return Violation(values)
    return UndecidedError("a factor changes sign, but no counterexample was confirmed")


def _prove_nonzero(factor: Expr, formula: Expr, region: Region, work: Work) -> None:
    parts = strip_known_signs(factor, region)
    if parts.sign == 0 or is_zero_function(factor, region):
        raise Violation(first_point(region, formula.free_symbols))
    for part in (*parts.odd, *parts.even):
        if region.facts and region.evident_sign(sp.expand(part**2)):  # it is assumed not to be 0
            continue
        if len(part.free_symbols) > 1 or part.has(*KINKS):
            _search_for_a_zero(part, formula, region)
            _prove_one_sign(part, formula, region, work)
            continue
        (variable,) = part.free_symbols
        chart = sign_chart(part, variable, region.range(variable), work)
        _forbid_zeros(chart, variable, formula, region)


def _prove_one_sign(factor: Expr, formula: Expr, region: Region, work: Work) -> None:
    """Strictly, which shows that it is not 0."""
    sign = sign_at(factor, first_point(region, factor.free_symbols)) or 1
    try:
        _prove_positive(sign * factor, region, True, work)
    except Violation as violation:
        if violation.zero or is_zero(settled(substitute(factor, violation.values))):
            raise
        names = " and ".join(sorted(map(str, factor.free_symbols)))
        raise UndecidedError(f"a factor in {names} changes sign, and may be 0") from None


def _search_for_a_zero(factor: Expr, formula: Expr, region: Region) -> None:
    """Raise a `Violation` if a factor in several symbols vanishes on one of a few lines."""
    for start in sample_points(region, formula.free_symbols | factor.free_symbols, 3):
        if not sign_at(factor, start) and is_zero(substitute(factor, start)):
            raise Violation(start)
        for variable in sorted(factor.free_symbols, key=str):
            line = substitute(factor, {s: v for s, v in start.items() if s != variable})
            for root in (line.has(variable) and sign_changes(line, variable)) or ():
                there = {**start, variable: root}
                if region.range(variable).surrounds(root) and satisfies(region, there):
                    value = substitute(factor, there)
                    if not value.has(*NOT_FINITE) and is_zero(value):
                        raise Violation(there)


def _forbid_zeros(chart: Chart, variable: sp.Symbol, formula: Expr, region: Region) -> None:
    for point in (zero.point for zero in chart.zeros):
        if point.exact is None or not region.rules_out({variable: point.exact}):
            raise _at_zero(point, variable, formula, region)


def _at_zero(point: Point, variable: sp.Symbol, formula: Expr, region: Region) -> Exception:
    near = point.exact
    near = sp.Rational(fraction_of(point.enclose(96))) if near is None else near
    if point.exact is None and any(fact.has(variable) for fact in region.facts):
        return UndecidedError("a zero was found, but it may lie outside the assumptions")
    for start in sample_points(region, formula.free_symbols, 12):
        if satisfies(region, values := {**start, variable: near}):
            return Violation(values, None if point.exact is not None else (variable, point))
    return UndecidedError("a zero was found, but only outside the assumptions")

"""The claim that a function has exactly one turning point, and what holds there."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import enclose, precisions, run_balls, sign_of
from rdverify.claims.evidence import (
    PROVER,
    SHOWN_DIGITS,
    describe_domain,
    describe_work,
    point_text,
    undefined,
)
from rdverify.claims.formula_claim import FormulaClaim
from rdverify.claims.monotone import prove_no_jump
from rdverify.claims.printed import digits_to_show, how_printed, printed_decimal
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.errors import InputError, UndecidedError, unknown_name
from rdverify.output.document import decimal_text
from rdverify.prover.boundaries import boundaries
from rdverify.prover.branches import slope_chart
from rdverify.prover.chart import Work, Zero, sign_chart
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.guarded import Formula, Guarded
from rdverify.prover.points import Exact, Point, compiled
from rdverify.prover.signs import Violation, prove_defined
from rdverify.symbolic.certify import certify
from rdverify.symbolic.normal import compare, is_zero
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr, sigma
from rdverify.turns import working_precision

_KINDS = {"minimum": 1, "maximum": -1}


@dataclass(frozen=True)
class TurningPoint(FormulaClaim):
    """`formula` turns exactly once, at a minimum or a maximum.

    `at` is the place as a printed decimal. `where` is a pair of formulas said to be equal there.
    """

    formula: Formula
    variable: sp.Symbol
    kind: str
    _: KW_ONLY
    at: str | None = None
    where: tuple[Formula, Formula] | None = None

    def _formulas(self) -> Sequence[Formula]:
        self._variable(self.variable)
        if self.kind not in _KINDS:
            raise unknown_name("kind of turning point", str(self.kind), _KINDS)
        if self.at is not None:
            printed_decimal(self.at)
        if self.where is not None and not (
            isinstance(self.where, list | tuple) and len(self.where) == 2
        ):
            raise InputError("`where` is a pair of formulas that are said to be equal there")
        return (self.formula, *(self.where or ()))

    def _decide(self, formulas: list[Guarded], region: Region, work: Work) -> Outcome:
        variable = self._variable(self.variable)
        try:
            turns = _turns(formulas[0], variable, region, work)
        except Violation as violation:
            return undefined(violation)
        domain = describe_domain(region, {variable})
        if len(turns) != 1 or turns[0].after != _KINDS[self.kind]:
            found = [
                f"a {'minimum' if turn.after > 0 else 'maximum'} at {point_text(turn.point)}"
                for turn in turns
            ]
            evidence = f"It has {', '.join(found) or 'no turning point'}{domain}."
            return Outcome(Verdict.REFUTED, PROVER, evidence)
        point, verdict = turns[0].point, Verdict.PROVED
        digits = SHOWN_DIGITS if self.at is None else digits_to_show(printed_decimal(self.at))
        place = point_text(point, digits)
        evidence = f"The only turning point{domain} is a {self.kind}, at {place}"
        if self.at is not None:
            how = how_printed(printed_decimal(self.at), lambda c: _side_of(point, c))
            evidence += f"; {self.at} is {f'that, {how}' if how else 'not that'}"
            verdict = verdict if how else Verdict.REFUTED
        if self.where is not None and verdict == Verdict.PROVED:
            verdict, found_there = _equal_there(formulas[1:], variable, point, region)
            evidence += f". {found_there}"
        if verdict == Verdict.REFUTED:
            return Outcome(verdict, "enclosure", f"{evidence}.", None, {str(variable): place})
        return Outcome(verdict, PROVER, f"{evidence}. {describe_work(work)}")


def _turns(formula: Guarded, variable: sp.Symbol, region: Region, work: Work) -> list[Zero]:
    cases = region.cases(formula.on)
    others = formula.value.free_symbols - {variable}
    if region.facts or any(region.range(other).closed_ends() for other in others):
        raise UndecidedError("the formula depends on other symbols; fix their values")
    for _, point, side in boundaries(region, [part for part, _ in cases], {variable}):
        prove_no_jump(
            formula.on_boundary(variable, point, side, region, work), cases, variable, point
        )
    turns: list[Zero] = []
    direction = 0
    for part, resolved in cases:
        start = part.range(variable).lower
        if part.at({variable: start}) != region.at({variable: start}):
            raise UndecidedError("the formula's cases depend on other symbols; fix their values")
        prove_defined(resolved.all_needs(), part, work)
        try:
            chart = slope_chart(resolved.value, variable, part, work)
        except Violation:
            raise UndecidedError("the formula has no slope at a point of the domain") from None
        if chart.first_sign == 0:
            raise UndecidedError(f"the formula is constant{describe_domain(part, {variable})}")
        if direction:
            turns += [Zero(Exact(start), direction, -direction)] * (direction != chart.first_sign)
        turns += chart.zeros
        direction = chart.zeros[-1].after if chart.zeros else chart.first_sign
    return turns


def _side_of(point: Point, constant: Expr) -> int:
    if point.exact is not None:
        return compare(point.exact, constant)
    for bits in precisions(64, 1 << 14):
        with working_precision(bits):
            if sign := sign_of(point.enclose(bits) - enclose(constant, bits)):
                return sign
    raise UndecidedError("the turning point cannot be told apart from a rounding boundary")


def _equal_there(
    pair: Sequence[Guarded], variable: sp.Symbol, point: Point, region: Region
) -> tuple[Verdict, str]:
    left, right = (side.value for side in pair)
    if (left - right).free_symbols - {variable, sigma}:
        raise UndecidedError("the formulas in `where` depend on other symbols; fix their values")
    scale = {sigma: region.range(sigma).inner_point()}

    def at(formula: Expr, bits: int) -> arb:
        with working_precision(bits):
            return run_balls(compiled(formula, variable).value, point.enclose(bits))[0]

    for guard, need in (need for side in pair for need in side.all_needs()):
        is_steady = not guard.has(sigma) or region.evident_sign(guard)
        if not (is_steady and sign_of(at(guard.xreplace(scale), 2_048)) in {*need.signs} - {0}):
            raise UndecidedError("the formulas in `where` may be undefined at the turning point")
    if point.exact is not None and is_zero((left - right).xreplace({variable: point.exact})):
        return Verdict.PROVED, "The two formulas are equal there"
    parts = strip_known_signs(left - right, region)
    if any(factor.has(sigma) for factor in (*parts.odd, *parts.even)):
        raise UndecidedError("sigma does not scale out of the formulas in `where`")
    left, right = (side.xreplace(scale) for side in (left, right))
    gap = at(left - right, 2_048)
    if not gap.is_finite():
        raise UndecidedError("the formulas in `where` are undefined at the turning point")
    if not sign_of(gap):
        if not gap.rad() < arb(10) ** -500:
            raise UndecidedError("the formulas in `where` cannot be told apart there")
        return Verdict.SUPPORTED, "The two formulas agree there to 500 digits"
    a, b = certify(lambda bits: [at(left, bits), at(right, bits)], 6)
    text = f"There the two formulas are {decimal_text(a)} and {decimal_text(b)}"
    if not (left - right).has(variable):
        return Verdict.REFUTED, text
    try:
        zeros = sign_chart(left - right, variable, region.range(variable), Work()).zeros
    except UndecidedError:
        zeros = ()
    places = ", ".join(point_text(zero.point) for zero in zeros)
    return Verdict.REFUTED, text + f"; they are equal at {places}" * bool(zeros)

"""`Limit`: the claim that a formula tends to a value."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace

import sympy as sp

from rdverify.claims.evidence import undefined
from rdverify.claims.formula_claim import FormulaClaim
from rdverify.claims.identity import RIGHT_FORMULA, decide_equal
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.errors import InputError, UndecidedError
from rdverify.output.formulas import as_math, as_text
from rdverify.prover.boundaries import boundaries
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Formula, Guarded
from rdverify.prover.limits import limit
from rdverify.prover.signs import Violation, prove_defined
from rdverify.symbolic.numbers import Number, as_meant, exact, show
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr


@dataclass(frozen=True)
class Limit(FormulaClaim):
    """`formula` tends to `value` as `variable` tends to `point`; both may be ``sympy.oo``.

    The point is approached from each side that `assume` allows, or only from `side`, + or -.
    """

    formula: Formula
    variable: sp.Symbol
    point: Number
    value: Formula
    _: KW_ONLY
    side: str | None = None

    def _formulas(self) -> Sequence[Formula]:
        self._variable(self.variable)
        self._point()
        if self.side not in (None, "+", "-"):
            raise InputError(f"the side of a limit is '+' or '-', not {self.side!r}")
        return self.formula, sp.oo * sp.sign(self.value) if _is_infinite(self.value) else self.value

    def _point(self) -> Expr:
        return (
            sp.oo * sp.sign(self.point)
            if _is_infinite(self.point)
            else exact(as_meant(self.point), "point")
        )

    def _decide(self, formulas: list[Guarded], region: Region, work: Work) -> Outcome:
        variable, point, (formula, claimed) = self._variable(self.variable), self._point(), formulas
        sides = {None: (1, -1), "+": (1,), "-": (-1,)}[self.side]
        beside = [
            (part, resolved, side)
            for part, resolved in region.cases(formula.on)
            for side in sides
            if part.range(variable).reaches(point, side)
        ]
        approaches = [
            (part, resolved, side)
            for part, resolved, side in beside
            if resolved.is_defined_near(variable, point, side, part)
        ]
        if not approaches:
            raise UndecidedError(
                f"{variable} cannot approach {show(point)} within the assumptions and the domain"
            )
        at = {variable: point}
        if {part.at(at) for part, _, _ in beside} != {part.at(at) for part, _, _ in approaches}:
            raise UndecidedError("for some values of the other symbols it is undefined nearby")
        if any(part.facts for part, _, _ in approaches):
            raise UndecidedError("the domain or its cases join several symbols; fix all but one")
        for part, resolved, side in approaches:
            found = limit(resolved.value, variable, point, side)
            others = part.at(at).opened(formula.symbols)  # their ends and cuts come last
            try:
                steady = [need for need in resolved.all_needs() if not need[0].has(variable)]
                prove_defined(steady, others, work)
            except Violation as violation:
                return undefined(violation)
            outcome = decide_equal(Guarded(found), claimed, others, work)
            if outcome.verdict != Verdict.PROVED:
                evidence = (
                    f"The limit from the {'right' if side > 0 else 'left'} is {as_text(found)}."
                )
                details = (
                    {RIGHT_FORMULA: as_math(found)} if outcome.verdict == Verdict.REFUTED else {}
                )
                return replace(outcome, method="expansion", evidence=evidence, details=details)
        parts = [part for part, _, _ in approaches]
        for other, end, _ in boundaries(region, parts, formula.symbols - {variable}):
            there = [f.at({other: end}) for f in formulas]
            if there[0].value.has(*NOT_FINITE):
                raise UndecidedError(f"the formula is undefined at {other} = {show(end)}")
            if (edge := self._decide(there, region.at({other: end}), work)).verdict != "proved":
                return replace(edge, evidence=f"With {other} = {show(end)}: {edge.evidence}")
        evidence = f"An expansion at {variable} = {show(point)} gives {as_text(claimed.value)}."
        return Outcome(Verdict.PROVED, "expansion", evidence)


def _is_infinite(value: object) -> bool:
    return not isinstance(value, Guarded) and value in (sp.oo, -sp.oo)

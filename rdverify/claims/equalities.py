"""Claims that things are equal: identities, chains, printed decimals and limits."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from itertools import pairwise

import sympy as sp

from rdverify.claims.decimals import digits_to_show, how_printed, printed_decimal
from rdverify.claims.identities import decide_equal
from rdverify.claims.setting import (
    DOMAIN_CHECK,
    SymbolicClaim,
    describe_point,
    number_text,
    undefined,
)
from rdverify.claims.verdict import Outcome, Verdict, weakest
from rdverify.errors import InputError, UndecidedError
from rdverify.output.formulas import as_math, as_text
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Formula, Written, boundaries
from rdverify.prover.limits import limit
from rdverify.prover.signs import Violation, prove_defined, sample_points
from rdverify.symbolic.normal import compare
from rdverify.symbolic.numbers import Number, exact, show, substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr

RIGHT_FORMULA = "right formula"


@dataclass(frozen=True)
class Identity(SymbolicClaim):
    """`left` equals `right`. Put the derived formula on the left: a refutation shows it as right.

    >>> from rdverify import Effort, Phi, beta
    >>> Identity("tails", Phi(beta) + Phi(-beta), 1).check(Effort()).verdict
    <Verdict.PROVED: 'proved'>
    """

    left: Formula
    right: Formula

    def _formulas(self) -> Sequence[Formula]:
        return self.left, self.right

    def _decide(self, formulas: list[Written], region: Region, work: Work) -> Outcome:
        return _link(formulas[0], formulas[1], region, work)


@dataclass(frozen=True)
class Chain(SymbolicClaim):
    """Each of `steps` equals the next. A refutation names the first link that fails."""

    steps: Sequence[Formula]

    def _formulas(self) -> Sequence[Formula]:
        if not isinstance(self.steps, list | tuple) or len(self.steps) < 2:
            raise InputError(f"chain {self.id} needs a list of at least two steps")
        return self.steps

    def _decide(self, formulas: list[Written], region: Region, work: Work) -> Outcome:
        outcomes = []
        for left, right in pairwise(formulas):
            try:
                outcomes.append(_link(left, right, region, work))
            except UndecidedError as error:
                outcomes.append(Outcome(Verdict.UNDECIDED, "none", f"{error}."))
            if outcomes[-1].verdict == Verdict.REFUTED:
                break
        return join_links(outcomes, len(formulas) - 1)


def join_links(outcomes: Sequence[Outcome], links: int) -> Outcome:
    """A chain's outcome from those of its links, up to the first that is refuted."""
    verdict = weakest(outcome.verdict for outcome in outcomes)
    step, first = next((k, o) for k, o in enumerate(outcomes, 1) if o.verdict == verdict)
    if verdict == Verdict.PROVED:
        evidence = " ".join(dict.fromkeys(outcome.evidence for outcome in outcomes))
        method = ", ".join(dict.fromkeys(outcome.method for outcome in outcomes))
        return Outcome(verdict, method, f"All {links} links hold. " * (links > 1) + evidence)
    prefix = f"Link {step} of {links}: " * (links > 1)
    failed = None if verdict == Verdict.SUPPORTED else step
    return replace(first, evidence=prefix + first.evidence, step=failed)


def _link(left: Written, right: Written, region: Region, work: Work) -> Outcome:
    outcome = decide_equal(left, right, region, work)
    if outcome.verdict == Verdict.REFUTED and outcome.method != DOMAIN_CHECK:
        return replace(outcome, details={RIGHT_FORMULA: as_math(left.value)})
    return outcome


@dataclass(frozen=True)
class Printed(SymbolicClaim):
    """`formula` is a constant that prints as `decimal`, rounded or truncated."""

    formula: Formula
    decimal: str

    def _formulas(self) -> Sequence[Formula]:
        printed_decimal(self.decimal)
        return (self.formula,)

    def _decide(self, formulas: list[Written], region: Region, work: Work) -> Outcome:
        (formula,), printed = formulas, printed_decimal(self.decimal)
        try:
            for part, resolved in region.cases(formula.on):
                prove_defined(resolved.all_needs(), part, work)
        except Violation as violation:
            return undefined(violation)
        digits, variables = digits_to_show(printed), formula.value.free_symbols
        how, value = None, None
        for point in sample_points(region, variables, 12):
            value = Region().resolve(substitute(formula.value, point))
            how = how_printed(printed, lambda c, value=value: compare(value, c))  # type: ignore[misc]
            if how is None:
                shown = Violation(point).shown()
                evidence = (
                    f"{describe_point(shown)}, the value is {number_text(value, digits)}, which "
                    f"neither rounds nor truncates to {self.decimal}."
                )
                return Outcome(Verdict.REFUTED, "enclosure", evidence, counterexample=shown)
        if value is None or (
            variables and decide_equal(formula, Written(value), region, work).verdict != "proved"
        ):
            raise UndecidedError("the formula is not shown to be a constant")
        evidence = f"The value is {number_text(value, digits)}; {self.decimal} is that, {how}."
        return Outcome(Verdict.PROVED, "enclosure", evidence)


@dataclass(frozen=True)
class Limit(SymbolicClaim):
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
            sp.oo * sp.sign(self.point) if _is_infinite(self.point) else exact(self.point, "point")
        )

    def _decide(self, formulas: list[Written], region: Region, work: Work) -> Outcome:
        variable, point, (formula, claimed) = self._variable(self.variable), self._point(), formulas
        sides = {None: (1, -1), "+": (1,), "-": (-1,)}[self.side]
        approaches = [
            (part, resolved, side)
            for part, resolved in region.cases(formula.on)
            for side in sides
            if part.range(variable).reaches(point, side)
            and resolved.is_defined_near(variable, point, side, part)
        ]
        if not approaches:
            raise UndecidedError(
                f"{variable} cannot approach {show(point)} within the assumptions and the domain"
            )
        if any(part.facts for part, _, _ in approaches):
            raise UndecidedError("the domain or its cases join several symbols; fix all but one")
        for part, resolved, side in approaches:
            found = limit(resolved.value, variable, point, side)
            others = part.at({variable: point})
            try:
                steady = [need for need in resolved.all_needs() if not need[0].has(variable)]
                prove_defined(steady, others, work)
            except Violation as violation:
                return undefined(violation)
            if found.is_infinite or claimed.value.is_infinite:
                outcome = Outcome(
                    Verdict("proved" if found == claimed.value else "refuted"), "", ""
                )
            else:
                outcome = decide_equal(Written(found), claimed, others, work)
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
    return not isinstance(value, Written) and value in (sp.oo, -sp.oo)

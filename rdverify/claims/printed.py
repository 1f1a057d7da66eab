"""`Printed`: a decimal, judged at the precision it is printed with."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation

import sympy as sp

from rdverify.claims.evidence import (
    DOMAIN_CHECK,
    describe_point,
    number_text,
    undefined,
)
from rdverify.claims.formula_claim import FormulaClaim
from rdverify.claims.identity import decide_equal
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.errors import InputError, UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Formula, Guarded
from rdverify.prover.signs import (
    Violation,
    prove_defined,
    sample_points,
)
from rdverify.symbolic.normal import compare
from rdverify.symbolic.numbers import exact
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import INFINITE, Expr


@dataclass(frozen=True)
class Printed(FormulaClaim):
    """`formula` is a constant that prints as `decimal`, rounded or truncated."""

    formula: Formula
    decimal: str

    def _formulas(self) -> Sequence[Formula]:
        printed_decimal(self.decimal)
        return (self.formula,)

    def _decide(self, formulas: list[Guarded], region: Region, work: Work) -> Outcome:
        (formula,), printed = formulas, printed_decimal(self.decimal)
        if formula.value in INFINITE:
            evidence = f"The value is infinite, not {self.decimal}."
            return Outcome(Verdict.REFUTED, "expansion", evidence, counterexample={})
        try:
            for part, resolved in region.cases(formula.on):
                prove_defined(resolved.all_needs(), part, work)
        except Violation as violation:
            return undefined(violation)
        digits, variables = digits_to_show(printed), formula.symbols
        how, value = None, None
        for point in sample_points(region, variables, 12):
            value = Region().resolve(formula.at(point).value)
            how = how_printed(printed, lambda c, value=value: compare(value, c))  # type: ignore[misc]
            if how is None:
                shown = Violation(point).shown()
                evidence = (
                    f"{describe_point(shown)}, the value is {number_text(value, digits)}, which "
                    f"neither rounds nor truncates to {self.decimal}."
                )
                return Outcome(Verdict.REFUTED, "enclosure", evidence, counterexample=shown)
        same = (
            value is not None and variables and decide_equal(formula, Guarded(value), region, work)
        )
        if same and same.method == DOMAIN_CHECK:
            return same
        if value is None or (same and same.verdict != Verdict.PROVED):
            raise UndecidedError("the formula is not shown to be a constant")
        evidence = f"The value is {number_text(value, digits)}; {self.decimal} is that, {how}."
        return Outcome(Verdict.PROVED, "enclosure", evidence)


def printed_decimal(text: str | Decimal) -> Decimal:
    """The decimal with its trailing zeros, which a float would have lost."""
    try:
        number = Decimal(text.replace("\u2212", "-") if isinstance(text, str) else text)
    except (InvalidOperation, TypeError):
        number = Decimal("nan")
    if not isinstance(text, str | Decimal) or not number.is_finite():
        raise InputError(f"a printed decimal is a string such as '0.3633', not {text!r}")
    exact(number, "a printed decimal")
    return number


def how_printed(printed: Decimal, side_of: Callable[[Expr], int]) -> str | None:
    """Whether the decimal is the value, rounded or truncated; None if it is neither.

    `side_of(c)` is the sign of the true value less c.
    """
    value = exact(printed, "a printed decimal")
    unit = sp.Integer(10) ** int(printed.as_tuple().exponent)
    if side_of(value - unit / 2) >= 0 >= side_of(value + unit / 2):
        return "rounded"
    away = -1 if printed.is_signed() else 1
    if away * side_of(value) > 0 > away * side_of(value + away * unit):
        return "truncated"
    return None


def digits_to_show(printed: Decimal) -> int:
    return max(10, len(printed.as_tuple().digits) + 3)

"""What the symbolic claims share: their formulas, their domain, and how they report a point."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from decimal import Decimal

import sympy as sp

from rdverify.arithmetic.program import UnsupportedError
from rdverify.claims.claim import Claim, Effort
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.engine.expectation import definite_integral
from rdverify.errors import InputError, UndecidedError
from rdverify.model.sources import find_source
from rdverify.output.document import decimal_text
from rdverify.output.formulas import as_text
from rdverify.prover.chart import Work
from rdverify.prover.derivatives import derivative_of
from rdverify.prover.factors import Guard, Need, guards
from rdverify.prover.guarded import Formula, Written, written
from rdverify.prover.points import Point
from rdverify.prover.signs import Violation
from rdverify.symbolic.certify import certify, digits_of
from rdverify.symbolic.numbers import expression, show
from rdverify.symbolic.region import Region, Split, region_of
from rdverify.symbolic.symbols import Expr, H, Phi, log2, phi
from rdverify.timelimit import OutOfTimeError, within

SHOWN_DIGITS = 10
DOMAIN_CHECK = "domain check"


@dataclass(frozen=True)
class SymbolicClaim(Claim):
    """A claim about formulas, for all values of their symbols that meet `assume`."""

    _: KW_ONLY
    assume: Sequence[sp.Basic | str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.assume, list | tuple):
            object.__setattr__(self, "assume", (self.assume,))
        region_of(self._assumptions())
        for formula in self._formulas():
            written(formula)

    def _assumptions(self) -> list[sp.Basic | str]:
        """With what the user's own symbols assume: SymPy makes ``b > 0`` True if b is positive."""
        given = sp.Tuple(*(f for f in (*self._formulas(), *self.assume) if isinstance(f, sp.Basic)))
        found = list(self.assume)
        for own in sp.ordered(given.free_symbols):
            if own.is_integer or own.is_rational or own.is_real is False:
                raise InputError(f"{own} must be a real symbol: make it with rdverify.symbol")
            signs = {
                "positive": sp.Gt,
                "negative": sp.Lt,
                "nonnegative": sp.Ge,
                "nonpositive": sp.Le,
            }
            plain = expression(own, "a symbol")
            found += [rel(plain, 0) for name, rel in signs.items() if getattr(own, f"is_{name}")]
        return found

    def _variable(self, given: sp.Symbol | str) -> sp.Symbol:
        variable = expression(given, "the variable")
        if not variable.is_Symbol:
            raise InputError(f"the variable must be a symbol, not {given}")
        if variable in region_of(self.assume)[1]:
            raise InputError(f"{variable} must vary, but an assumption fixes it")
        return variable

    @abstractmethod
    def _formulas(self) -> Sequence[Formula]:
        """The formulas that `_decide` gets, in order."""

    @abstractmethod
    def _decide(self, formulas: list[Written], region: Region, work: Work) -> Outcome:
        """The verdict. It may raise `UndecidedError`."""

    def check(self, effort: Effort) -> Outcome:
        work = Work()
        region, values = region_of(self._assumptions())

        def decide() -> Outcome:
            formulas = [_worked_out(written(formula), region) for formula in self._formulas()]
            return self._decide([f.at(values) if values else f for f in formulas], region, work)

        try:
            return within(effort.time_limit, decide)
        except (UndecidedError, OutOfTimeError, UnsupportedError) as error:
            left_open = f" Left open: {work.left_open}." if work.left_open else ""
            return Outcome(Verdict.UNDECIDED, "none", f"{sentence(str(error))}{left_open}")


def _worked_out(formula: Written, region: Region) -> Written:
    """SymPy's unevaluated integrals and derivatives, in closed form."""

    def integral(f: Expr, *limits: sp.Tuple) -> Expr:
        if len(limits) != 1 or len(limits[0]) != 3:
            raise UndecidedError("only a single definite integral is worked out")
        variable, lower, upper = limits[0]
        return definite_integral(f, variable, lower, upper, find_source("gaussian"), region)

    needs: list[Guard] = []

    def derivative(f: Expr, *orders: sp.Tuple) -> Expr:
        for variable, order in orders:
            if not order.is_Integer:
                raise UndecidedError("the order of a derivative must be a whole number")
            needs.extend(guards(f))
            f, kinks = derivative_of(f, variable, int(order))
            needs.extend((kink, Need.NONZERO) for kink in kinks)
        return f

    try:
        value = formula.value.replace(sp.Integral, integral)
    except Split:
        raise UndecidedError("an integral needs cases; assume the order of its limits") from None
    value = value.replace(sp.Derivative, derivative)
    known = (sp.exp, sp.log, sp.erf, sp.erfc, sp.Abs, sp.sign, sp.Piecewise, phi, Phi, H, log2)
    for f in value.atoms(sp.Function, sp.Derivative, sp.Sum, sp.Limit):
        if not isinstance(f, known):
            raise UnsupportedError(f"cannot evaluate {str(f)[:60]}")
    return Written(value, (*formula.needs, *needs))


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:].rstrip(".") + "."


def describe_domain(region: Region, variables: set[sp.Symbol]) -> str:
    """Such as ``for beta in (0, inf)``; empty if there are no symbols."""
    stated = [
        v for v in sorted(variables, key=str) if v in dict(region.ranges) or not v.is_positive
    ]
    parts = [f"{v} in {region.range(v)}" for v in stated]
    parts += [
        f"{as_text(fact)} {'>' if fact in region.strict_facts else '>='} 0" for fact in region.facts
    ]
    return f" for {', '.join(parts)}" if parts else ""


def describe_point(shown: dict[str, str]) -> str:
    """Such as ``At beta = 1, sigma = 2``."""
    listed = ", ".join(f"{k} {'=' if v[0] != 'a' else 'is'} {v}" for k, v in shown.items())
    return f"At {listed}" if listed else "By enclosure"


def number_text(constant: Expr, digits: int = SHOWN_DIGITS) -> str:
    if constant.is_Integer and abs(constant) < 10**digits:
        return str(constant)
    try:
        return decimal_text(digits_of(constant, digits))
    except InputError:
        return "too large or too small to print"


def point_digits(point: Point, digits: int = SHOWN_DIGITS) -> Decimal:
    if point.exact is not None:
        return digits_of(point.exact, digits)
    return certify(lambda bits: [point.enclose(bits)], digits)[0]


def point_text(point: Point, digits: int = SHOWN_DIGITS) -> str:
    if point.exact is not None and (point.exact.is_Rational or point.exact.is_infinite):
        return show(point.exact)
    return decimal_text(point_digits(point, digits))


def undefined(violation: Violation, what: str = "a formula") -> Outcome:
    shown = violation.shown()
    evidence = (
        f"{describe_point(shown)}, {what} is undefined: {violation.undefined}. "
        "If that point is not meant, exclude it with an assumption."
    )
    return Outcome(Verdict.REFUTED, DOMAIN_CHECK, evidence, counterexample=shown)


def describe_work(work: Work) -> str:
    """The argument of a sign proof, in a sentence."""
    if not work.pieces:
        return "Every factor has a known sign."
    ends = list(dict.fromkeys(work.ends))
    listed = "".join(f"; {end}" for end in (ends if len(ends) < 5 else [*ends[:3], "and others"]))
    count = f"{work.pieces} piece{'s' * (work.pieces > 1)}"
    return f"Taylor models on {count} at up to {max(work.bits, 96)} bits{listed}."

"""What the claims about formulas share: their domain, and their formulas in closed form."""

import time
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property, partial

import sympy as sp

from rdverify.arithmetic.functions import FUNCTIONS, Enclosed
from rdverify.arithmetic.program import UnsupportedError
from rdverify.claims.claim import Claim, Effort
from rdverify.claims.evidence import sentence
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.engine.expectation import definite_integral
from rdverify.errors import InputError, UndecidedError
from rdverify.model.sources import find_source
from rdverify.prover.chart import Work
from rdverify.prover.derivatives import derivative_of
from rdverify.prover.guarded import Formula, Guarded, guarded, joined
from rdverify.symbolic.assumptions import Values, region_of, relations
from rdverify.symbolic.guards import Guard, guards
from rdverify.symbolic.numbers import expression
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr
from rdverify.timelimit import OutOfTimeError, within

_SIGNS = {"positive": sp.Gt, "negative": sp.Lt, "nonnegative": sp.Ge, "nonpositive": sp.Le}


@dataclass(frozen=True)
class FormulaClaim(Claim):
    """A claim about formulas, for all values of their symbols that meet `assume`."""

    _: KW_ONLY
    assume: Sequence[sp.Basic | str] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.assume, list | tuple):
            object.__setattr__(self, "assume", (self.assume,))
        for formula in self._formulas():
            guarded(formula)
        self._domain  # noqa: B018  # bad assumptions are refused here, where the claim is made

    @cached_property
    def _domain(self) -> tuple[Region, Values]:
        lists = (v if isinstance(v, list | tuple) else [v] for v in vars(self).values())
        given = (f for items in lists for f in items)
        own = _implied_by_symbols(sp.Tuple(*(f for f in given if isinstance(f, sp.Basic))))
        return region_of(relations([*self.assume, *own]))

    def _variable(self, given: sp.Symbol | str) -> sp.Symbol:
        variable = expression(given, "the variable")
        if not variable.is_Symbol:
            raise InputError(f"the variable must be a symbol, not {given}")
        if variable in self._domain[1]:
            raise InputError(f"{variable} must vary, but an assumption fixes it")
        return variable

    @abstractmethod
    def _formulas(self) -> Sequence[Formula]:
        """The formulas that `_decide` gets, in order."""

    @abstractmethod
    def _decide(self, formulas: list[Guarded], region: Region, work: Work) -> Outcome:
        """The verdict. It may raise `UndecidedError`."""

    def check(self, effort: Effort) -> Outcome:
        return self.check_on(*self._domain, effort.time_limit)

    def check_on(self, region: Region, values: Values, seconds: float) -> Outcome:
        work = Work(deadline=time.monotonic() + seconds)

        def decide() -> Outcome:
            formulas = [_worked_out(guarded(formula), region) for formula in self._formulas()]
            found = self._decide([f.at(values) if values else f for f in formulas], region, work)
            remarks = {g.remark for f in formulas for g in f.value.atoms(Enclosed) if g.remark}
            return replace(found, evidence=" ".join([found.evidence, *sorted(remarks)]))

        try:
            return within(seconds, decide)
        except (UndecidedError, OutOfTimeError, UnsupportedError) as error:
            left_open = f" Left open: {work.left_open}." if work.left_open else ""
            return Outcome(Verdict.UNDECIDED, "none", f"{sentence(str(error))}{left_open}")


def _implied_by_symbols(given: sp.Tuple) -> list[sp.Basic]:
    """What the user's own symbols assume: SymPy makes ``b > 0`` True if b is positive."""
    found = []
    for own in sp.ordered(given.free_symbols):
        if own.is_integer or own.is_rational or own.is_real is False:
            raise InputError(f"{own} must be a real symbol: make it with rdverify.symbol")
        plain = expression(own, "a symbol")
        found += [rel(plain, 0) for name, rel in _SIGNS.items() if getattr(own, f"is_{name}")]
    return found


def _worked_out(formula: Guarded, region: Region) -> Guarded:
    """SymPy's unevaluated integrals and derivatives, in closed form."""
    needs: list[Guard] = list(formula.needs)

    def integral(f: Expr, *limits: sp.Tuple) -> Expr:
        if len(limits) != 1 or len(limits[0]) != 3:
            raise UndecidedError("only a single definite integral is worked out")
        variable, lower, upper = limits[0]
        inner = sp.Dummy(variable.name, real=True)
        integrand, source = f.xreplace({variable: inner}), find_source("gaussian")
        needs.extend(need for need in guards(integrand, lower, upper) if not need[0].has(inner))
        on = partial(definite_integral, integrand, inner, lower, upper, source)
        found = joined(region.cases(on), region)
        needs.extend(found.needs)
        return found.value

    def derivative(f: Expr, *orders: sp.Tuple) -> Expr:
        found = Guarded(f)
        for variable, order in orders:
            if not order.is_Integer:
                raise UndecidedError("the order of a derivative must be a whole number")
            found = derivative_of(lambda _, f=found: f, variable, int(order), region)  # type: ignore[misc]
        needs.extend(found.needs)
        return found.value

    def closed(f: Expr) -> Expr:
        if not f.has(sp.Integral, sp.Derivative):
            return f
        is_operator = isinstance(f, sp.Integral | sp.Derivative)
        if isinstance(f, sp.Integral) and f.function.has(sp.Derivative):
            raise UndecidedError("a derivative under an integral is not worked out")
        work = (integral if isinstance(f, sp.Integral) else derivative) if is_operator else f.func
        return work(*map(closed, f.args))

    value = closed(formula.value)
    for f in value.atoms(sp.Function, sp.Sum, sp.Product, sp.Limit):
        if not isinstance(f, FUNCTIONS):
            raise UnsupportedError(f"cannot evaluate {str(f)[:60]}")
    return Guarded(value, tuple(needs))

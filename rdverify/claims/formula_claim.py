"""What the claims about formulas share: their domain, and their formulas in closed form."""

import time
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from functools import cached_property
from itertools import pairwise

import sympy as sp

from rdverify.arithmetic.functions import Defined, Enclosed
from rdverify.arithmetic.program import UnsupportedError
from rdverify.claims.claim import Claim, Effort
from rdverify.claims.evidence import sentence
from rdverify.claims.verdict import Outcome, Verdict
from rdverify.claims.with_integrals import decide_with_integrals
from rdverify.engine.operators import worked_out
from rdverify.errors import InputError, UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.guarded import Formula, Guarded, guarded
from rdverify.symbolic.assumptions import Values, region_of, relations
from rdverify.symbolic.numbers import expression, substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import sigma
from rdverify.timelimit import OutOfTimeError, within

_SIGNS = {"positive": sp.Gt, "negative": sp.Lt, "nonnegative": sp.Ge, "nonpositive": sp.Le}
_LOST_ASSUMPTION = (
    "But one assumption is a plain True, as Python makes of a != b, and may exclude that point: "
    "write sympy.Ne(a, b) or 'a != b'."
)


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
        outcome = self.check_on(*self._domain, effort.time_limit)
        if outcome.verdict == Verdict.REFUTED and any(given is True for given in self.assume):
            evidence = f"{outcome.evidence} {_LOST_ASSUMPTION}"
            return Outcome(Verdict.UNDECIDED, outcome.method, evidence)
        return outcome

    def check_on(self, region: Region, values: Values, seconds: float) -> Outcome:
        work = Work(deadline=time.monotonic() + seconds)

        def decide() -> Outcome:
            _check_ties(self._formulas(), getattr(self, "relation", "=") in ("<", ">"))
            for formula in self._formulas():
                _check_integration_variables(formula, region, values)
            formulas = [worked_out(guarded(formula), region) for formula in self._formulas()]
            enclosed = {g for f in formulas for g in f.value.atoms(Enclosed)}
            for g in enclosed:
                span = region.range(sigma)
                for end in (values.get(sigma, span.lower), span.upper):
                    g.check_sigma(end)
            found = decide_with_integrals(
                lambda sides, where: self._decide(sides, where, work),
                [f.at(values) if values else f for f in formulas],
                region,
                None if hasattr(self, "variable") else getattr(self, "relation", "="),
            )
            remarks = {g.remark for g in enclosed if g.remark}
            found = replace(found, evidence=" ".join([found.evidence, *sorted(remarks)]))
            return _within_what_is_known(found, sp.Tuple(*(f.value for f in formulas)))

        try:
            return within(seconds, decide)
        except (UndecidedError, OutOfTimeError, UnsupportedError) as error:
            left_open = f" Left open: {work.left_open}." if work.left_open else ""
            return Outcome(Verdict.UNDECIDED, "none", f"{sentence(str(error))}{left_open}")


def _within_what_is_known(outcome: Outcome, formulas: sp.Tuple) -> Outcome:
    """A user's density may be known to fewer digits than usual, or with no proof."""
    if limits := {g.most_digits for g in formulas.atoms(Defined)} - {None}:
        evidence = outcome.evidence.replace("to 500 digits", f"to {min(limits)} digits")
        outcome = replace(outcome, evidence=evidence)
    doubts = {g.doubt for g in formulas.atoms(Defined, Enclosed)} - {""}
    if not doubts or outcome.verdict == Verdict.UNDECIDED:
        return outcome
    evidence = f"{outcome.evidence} But no digit is certified, as {min(doubts)}."
    verdict = Verdict.UNDECIDED if outcome.verdict == Verdict.REFUTED else Verdict.SUPPORTED
    return Outcome(verdict, outcome.method, evidence)


def _check_ties(sides: Sequence[Formula], strict: bool) -> None:
    """SymPy rounds ``erf(6.0)`` to a 1.0 that looks typed, so a tie with it shows nothing."""
    for pair in pairwise(sides):
        own = [f for f in pair if isinstance(f, sp.Expr) and (f.is_Float or strict)]
        if sp.Tuple(*own).has(sp.Float) and len({guarded(f).value for f in pair}) == 1:
            raise UndecidedError(
                "the sides are the same, but SymPy may have rounded a float in one, as it rounds "
                "erf(6.0) to 1.0: write sympy.Rational, or give the formula as a string"
            )


def _check_integration_variables(formula: Formula, region: Region, values: Values) -> None:
    """SymPy has simplified an integrand by its variable's sign, as |sigma| to sigma."""
    for integral in formula.atoms(sp.Integral) if isinstance(formula, sp.Basic) else ():
        for variable, *ends in integral.limits:
            side = 1 if variable.is_nonnegative else -1 if variable.is_nonpositive else 0
            for end in (side * end for end in ends if side):
                there = substitute(expression(end, "a limit"), values)
                if not (end.is_extended_nonnegative or region.evident_sign(there) in (0, 1)):
                    raise UndecidedError(
                        f"SymPy takes {variable} to be {'above' if side > 0 else 'below'} 0, but "
                        "an integral may run past that: integrate over a plain real symbol"
                    )


def _implied_by_symbols(given: sp.Tuple) -> list[sp.Basic]:
    """What the user's own symbols assume: SymPy makes ``b > 0`` True if b is positive."""
    found = []
    for own in sp.ordered(given.free_symbols):
        if own.is_integer or own.is_rational or own.is_real is False:
            raise InputError(f"{own} must be a real symbol: make it with rdverify.symbol")
        plain = expression(own, "a symbol")
        found += [rel(plain, 0) for name, rel in _SIGNS.items() if getattr(own, f"is_{name}")]
        found += [sp.Ne(plain, 0)] * bool(own.is_nonzero and not own.is_positive)
    return found

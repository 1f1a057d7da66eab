"""SymPy's unevaluated integrals and derivatives, in closed form."""

from functools import partial

import sympy as sp

from rdverify.arithmetic.functions import FUNCTIONS
from rdverify.arithmetic.program import UnsupportedError
from rdverify.engine.expectation import definite_integral, inside_integral
from rdverify.errors import UndecidedError
from rdverify.model.sources.gaussian import GAUSSIAN
from rdverify.prover.derivatives import derivative_of
from rdverify.prover.guarded import Guarded, by_cases, joined
from rdverify.symbolic.guards import Guard, guards_of
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr


def worked_out(formula: Guarded, region: Region) -> Guarded:
    found = _closed(formula.value, region)
    for f in found.value.atoms(sp.Function, sp.Sum, sp.Product, sp.Limit, sp.Subs):
        if not isinstance(f, FUNCTIONS):
            raise UnsupportedError(f"cannot evaluate {str(f)[:60]}")
    return Guarded(found.value, (*formula.needs, *found.needs))


def _closed(f: Expr, region: Region) -> Guarded:
    if not f.has(sp.Integral, sp.Derivative) or isinstance(
        f, sp.Sum | sp.Product | sp.Limit | sp.Subs
    ):
        return Guarded(f)
    if isinstance(f, sp.Integral):
        return _integral(f, region)
    if isinstance(f, sp.Derivative):
        found = _closed(f.expr, region)
        for variable, order in f.variable_count:
            if not (variable.is_Symbol and order.is_Integer):
                raise UndecidedError("a derivative is in a symbol, and its order a whole number")
            found = derivative_of(found, variable, int(order), region)
        return found
    if isinstance(f, sp.Piecewise):
        if any(when.has(sp.Integral, sp.Derivative) for _, when in f.args):
            raise UndecidedError("an integral or a derivative in a condition is not worked out")
        return by_cases([(_operand(value, region), when) for value, when in f.args])
    parts = [_operand(part, region) for part in f.args]
    needs = [need for part in parts for need in part.needs]
    values = [part.value for part in parts]
    return Guarded(f.func(*values), (*needs, *guards_of(f.func(*values, evaluate=False))))


def _operand(f: Expr, region: Region) -> Guarded:
    """It keeps its guards, since a factor of 0 or a cancellation may remove it from the value."""
    if f.has(sp.Integral, sp.Derivative):
        return _closed(f, region)
    return Guarded(f, tuple(dict.fromkeys(_guards_by_cases(f))))


def _guards_by_cases(f: Expr) -> list[Guard]:
    if isinstance(f, sp.Piecewise):
        cases = [(Guarded(value, tuple(_guards_by_cases(value))), when) for value, when in f.args]
        return list(by_cases(cases).needs)
    return [*(guard for part in f.args for guard in _guards_by_cases(part)), *guards_of(f)]


def _integral(f: sp.Integral, region: Region) -> Guarded:
    if any(len(limit) != 3 for limit in f.limits):
        raise UndecidedError("only a definite integral is worked out")
    *inner, (variable, lower, upper) = f.limits
    bound = sp.Dummy(variable.name, real=True)  # no assumption reaches it
    integrand = (sp.Integral(f.function, *inner) if inner else f.function).xreplace(
        {variable: bound}
    )
    ends = [_operand(end, region) for end in (lower, upper)]
    parts = [_operand(integrand, inside_integral(region, bound, *(e.value for e in ends))), *ends]
    values = [part.value for part in parts]
    needs = [need for part in parts for need in part.needs]
    inside = [need for need in needs if need[0].has(bound)]
    on = partial(definite_integral, values[0], bound, values[1], values[2], GAUSSIAN, needs=inside)
    found = joined(region.cases(on), region)
    needs += found.needs
    return Guarded(found.value, tuple(need for need in needs if not need[0].has(bound)))

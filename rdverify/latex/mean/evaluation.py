"""A formula at a point, or between two."""

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.latex.mean.calculus import one_sided, with_all_cases
from rdverify.latex.mean.context import name_of, names_used
from rdverify.latex.mean.scope import Scope, written_down
from rdverify.latex.parse.syntax import Evaluation, Factor, Sum
from rdverify.latex.parse.trees import in_brackets
from rdverify.latex.scan.tokens import LatexError
from rdverify.symbolic.symbols import INFINITE, Expr, symbol


def evaluated(meaning: Scope, node: Evaluation) -> Expr:
    name = name_of(node.variable, meaning.bound)
    if name in (*meaning.definitions, "X", "Xhat", "pi"):
        raise LatexError(node.variable.token, f"{name} has a meaning, so it cannot be set here")
    if meaning.echo:
        operand = meaning.binding(**{name: symbol(name)}).of(node.operand)
        ends = [meaning.of(end) for end in (node.lower, node.upper) if end]
        return written_down(f"at({{}}, {name} = {' to '.join(['{}'] * len(ends))})", operand, *ends)
    upper = _at(meaning, node, name, node.upper)
    return upper - _at(meaning, node, name, node.lower) if node.lower else upper


def _at(meaning: Scope, node: Evaluation, name: str, end: Sum) -> Expr:
    point, variable = meaning.of(end), symbol(name)
    used = names_used([node.operand], meaning.definitions)
    is_parameter = meaning.declared is not None and name in meaning.quantities.parameter_names
    if name.partition("_")[0] not in used and not is_parameter:
        raise LatexError(node.token, f"how this depends on {name} is not known: define it")
    if point not in INFINITE and not is_parameter:
        return meaning.binding(**{name: point}).of(node.operand)
    if name in meaning.bound or variable in meaning.values:
        raise LatexError(node.variable.token, f"{name} is fixed or bound here, so it cannot be set")
    inside, span = meaning.binding(**{name: variable}), meaning.domain.range(variable)
    if point in INFINITE:
        side, operand = (
            (-1 if point == sp.oo else 1),
            [Factor(node.token, in_brackets(node.operand))],
        )
        found = (
            one_sided(inside, operand, variable, point, side) if span.reaches(point, side) else []
        )
        if not found:
            raise UndecidedError(f"{name} does not reach infinity where this bracket is defined")
        return found[0]
    # What a scheme derives is known only on the domain, which must hold the point.
    conditions = (
        c.xreplace({variable: point}) for c in meaning.domain.conditions() if c.has(variable)
    )
    region = meaning.quantities.region
    if not all(region.holds(region.resolve(condition)) for condition in conditions):
        raise UndecidedError(f"this value of {name} lies outside its range")
    whole = with_all_cases(inside, lambda scope: scope.of(node.operand), meaning.domain)
    return meaning.take(whole.at({variable: point}))

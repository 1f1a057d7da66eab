"""Functions and operators in a product: which factors each takes, and what it gives."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TypeVar

import sympy as sp

from rdverify.arithmetic.functions import CHOICES
from rdverify.engine.expectation import XHAT, density, spell_density
from rdverify.latex.mean.ambiguity import check_called_letter
from rdverify.latex.mean.averages import average, moment
from rdverify.latex.mean.calculus import OPERATORS, at_a_point, derivative
from rdverify.latex.mean.context import BARE_FUNCTIONS, Definition, name_of, names_used, plain_names
from rdverify.latex.mean.elementary import (
    QUANTILES,
    Applied,
    bare_function,
    is_inverted,
    quantile,
    rounded_to_whole,
    with_power,
)
from rdverify.latex.mean.gamma import COUNTING
from rdverify.latex.mean.scope import Scope, written_down
from rdverify.latex.parse.syntax import Bracket, Factor, List, Name
from rdverify.latex.parse.words import BINOMIAL, EXPECTATION, INDICATOR
from rdverify.latex.scan.tokens import LatexError
from rdverify.prover.guarded import is_finite_zero
from rdverify.prover.integrals import event
from rdverify.symbolic.guards import Need
from rdverify.symbolic.normal import settled
from rdverify.symbolic.symbols import Expr, H, Phi, log2, phi, symbol

T = TypeVar("T")

_ALWAYS: dict[str, Callable[[Expr], Expr]] = {
    "phi": phi,
    "varphi": phi,
    "Phi": Phi,
    "erf": sp.erf,
    "erfc": sp.erfc,
}
_ALWAYS |= {"sgn": sp.sign, "abs": sp.Abs}
# Letters that are functions before a bracket, and plain symbols elsewhere.
_LETTERS: dict[str, Callable[[Expr], Expr]] = {
    "Q": lambda u: Phi(-u),
    "H": H,
    "p": density,
    "p_X": density,
}
_MOMENTS = {
    "E": "E",
    "E_X": "E",
    EXPECTATION: "E",
    f"{EXPECTATION}_X": "E",
    "Pr": "Pr",
    "P": "Pr",
    "Var": "Var",
}


def apply_function(
    meaning: Scope, factor: Factor, rest: Sequence[Factor], following: str
) -> Applied | None:
    """The value, and how many of the `rest` it took; None if the factor is no function."""
    if not isinstance(factor.base, Name):
        return derivative(meaning, factor, rest, following)
    stem = factor.base.text
    if stem in OPERATORS:
        return OPERATORS[stem](meaning, factor, rest, following)
    if stem in BARE_FUNCTIONS:
        return bare_function(meaning, factor, rest, following)
    if stem == INDICATOR:
        return _indicator(meaning, factor, rest)
    name = name_of(factor, meaning.bound)
    definition = meaning.definitions.get(name)
    _check_which_phi(meaning, factor, name)
    if name in meaning.bound or (definition and not definition.parameters):
        return None
    if not rest or not isinstance(rest[0].base, Bracket):
        if stem == EXPECTATION:
            return _bare_expectation(meaning, factor, rest, following)
        if not definition and name in ("erf", "erfc") and _is_one_root(rest) and not following:
            return with_power(meaning, _ALWAYS[name](*meaning.product(rest)), factor, rest[0]), 1
        if definition or stem in (*_ALWAYS, *QUANTILES, "min", "max", "Pr", "Var"):
            raise LatexError(factor.token, f"{name} needs its argument in brackets")
        return None
    if not definition and name in _MOMENTS:
        check_called_letter(meaning, factor, name, rest[0].base)
        if _MOMENTS[name] == "E" and rest[0].token.text == "(" and _is_random(meaning, rest[1:2]):
            raise LatexError(factor.token, "what this expectation covers is ambiguous: use E[...]")
        is_sum = len(rest[0].base.content.items[0].sides[0].terms) > 1
        # Brackets around one name group nothing, so they belong to the E.
        is_group = is_sum or (rest[0].token.text == "(" and not plain_names(rest[0].base.content))
        if _MOMENTS[name] == "E" and rest[0].above and is_group:
            raise LatexError(
                rest[0].token, "E(a + Y)^2 is ambiguous: write E[(a + Y)^2] or (E[a + Y])^2"
            )
        return with_power(
            meaning, moment(meaning, _MOMENTS[name], rest[0].base), factor, rest[0]
        ), 1
    bracket, content = rest[0].base, rest[0].base.content
    if not definition and (name in QUANTILES or is_inverted(factor, name)):
        return quantile(meaning, factor, name, rest[0]), 1
    if definition:
        definition = _variant_called(meaning, definition, bracket)
        if _is_a_name(meaning, definition) and not (meaning.echo or factor.primes):
            return with_power(
                meaning,
                meaning.defined(definition, [sp.nan] * len(content.items), factor),
                factor,
                rest[0],
            ), 1

    def function_in(scope: Scope) -> Callable[..., Expr] | None:
        if definition:
            return lambda *arguments: scope.defined(definition, arguments, factor)
        return _built_in(scope, name, factor, bracket)

    function = function_in(meaning)
    if function is None:
        return None
    for terminal in [*(r for item in content.items for r in item.relations), *content.separators]:
        if terminal.value != ",":
            raise LatexError(
                terminal.token, f"{terminal.token.text} was not expected in the argument of {name}"
            )
    arguments = [meaning.of(item.sides[0]) for item in content.items]
    takes_several = name in ("min", "max", BINOMIAL)
    if not definition and name != "H" and (len(arguments) > 1) != takes_several:
        raise LatexError(factor.token, f"{name} has the wrong number of arguments")
    if any(argument.has(sp.zoo, sp.nan, sp.I) for argument in arguments):
        return sp.nan, 1
    is_plain = not definition and not factor.primes and name in (*_ALWAYS, "min", "max")
    if meaning.echo and not is_plain:
        template = name + "'" * factor.primes + f"({', '.join(['{}'] * len(arguments))})"
        value = written_down(template, *arguments)
    elif factor.primes:
        is_derived = not definition and name in ("D", "R")
        if is_derived:
            function(*arguments)  # which holds the argument to the parameter's range
        value = at_a_point(
            meaning,
            lambda scope, at: (function_in(scope) or function)(at, *arguments[1:]),
            arguments[0],
            factor.primes,
            meaning.quantities.span() if is_derived else None,
        )
    else:
        value = function(*arguments)
        if not any(s.is_Dummy for s in value.free_symbols):  # outside any integral
            value = spell_density(value, meaning.quantities.source, meaning.quantities.sigma)
    return with_power(meaning, value, factor, rest[0]), 1


def _is_one_root(rest: Sequence[Factor]) -> bool:
    kinds = [getattr(f.base, "kind", "") for f in rest if not f.above]
    return len(rest) == 1 and kinds in (["root"], ["fraction"])


def _is_random(meaning: Scope, factors: Sequence[Factor]) -> bool:
    return bool({"X", "Xhat"} & names_used(factors, meaning.definitions))


def _check_which_phi(meaning: Scope, factor: Factor, name: str) -> None:
    """Once one form of phi is defined, a Unicode phi could be either."""
    for other in {"phi": ["varphi"], "varphi": ["phi"]}.get(name, []):
        if other in meaning.definitions and not meaning.knows(name):
            tokens = factor.token, meaning.definitions[other].equation.token
            if not all(token.file.content[token.offset].isascii() for token in tokens):
                raise LatexError(factor.token, r"which phi is meant? Write \phi or \varphi")


def _is_a_name(meaning: Scope, definition: Definition) -> bool:
    """Such as h(X) = 1, which says nothing of h(Y)."""
    used = names_used([definition.body], meaning.definitions)
    unused = all(name.partition("_")[0] not in used for name in definition.parameters)
    return definition.is_of_capitals and unused


def _variant_called(meaning: Scope, definition: Definition, call: Bracket) -> Definition:
    def is_spelled(parameters: tuple[str, ...]) -> bool:
        return plain_names(call.content) == parameters and all(
            meaning.bound.get(name, symbol(name)) == symbol(name) for name in parameters
        )

    found = next((d for d in (definition, *definition.variants) if is_spelled(d.parameters)), None)
    if found is definition or (found and found.is_of_capitals):
        return found
    has_twins = definition.is_of_capitals and any(d.is_of_capitals for d in definition.variants)
    if found or has_twins or _is_a_name(meaning, definition):
        heads = (f"{d.name}({', '.join(d.parameters)})" for d in (*definition.variants, definition))
        raise LatexError(
            call.token,
            f"it is not clear what {definition.name} of this argument is, since the document "
            f"defines {' and '.join(heads)}: give each quantity a name of its own",
        )
    return definition


def _built_in(
    meaning: Scope, name: str, factor: Factor, bracket: Bracket
) -> Callable[..., Expr] | None:
    quantities = meaning.quantities
    if name in ("min", "max"):
        return sp.Min if name == "min" else sp.Max  # type: ignore[no-any-return]
    if name in ("floor", "ceil"):
        return partial(rounded_to_whole, meaning, 1 if name == "ceil" else -1)
    if name in COUNTING and not (name in meaning.alone or meaning.knows(name)):
        if name == BINOMIAL and len(bracket.content.items) != 2:
            raise LatexError(factor.token, "a binomial coefficient takes two values")
        return partial(COUNTING[name], meaning)
    is_sum = len(bracket.content.items[0].sides[0].terms) > 1
    holds_p = any(getattr(node, "text", "") == "p" for node in bracket.walk())
    if name == "p" and (name in (meaning.declared or ()) or (is_sum and holds_p)):
        return None  # as in p(1 - p)
    if name in ("D", "R") and quantities.scheme and name not in (meaning.declared or ()):
        if is_sum:
            raise LatexError(
                factor.token, rf"{name}(...) may be a function or a product: use \cdot"
            )
        if any(getattr(node, "text", "") in ("D", "R") for node in bracket.walk()):
            raise LatexError(
                factor.token, f"{name} is a function of the scheme's parameter; define any other"
            )
        meaning.require_own_parameters(factor, quantities.held_by_function())
        return lambda point: _found(
            quantities.at(name, point),
            factor,
            "needs a scheme with one free parameter",
        ).xreplace(meaning.values)
    if name in _LETTERS:
        check_called_letter(meaning, factor, name, bracket)
    if _LETTERS.get(name) is density:
        meaning.require_own_parameters(factor, ["sigma"])
        return lambda point: meaning.density_at(point, factor)
    if name in ("H", "H_2", "H_b"):
        return lambda p, *more: _entropy(meaning, factor, p, *more)
    return _ALWAYS.get(name) or _LETTERS.get(name)


def _bare_expectation(
    meaning: Scope, factor: Factor, rest: Sequence[Factor], following: str
) -> Applied:
    """E X^2 and E|X|^2 take the one factor that follows, with its power."""
    if len(rest) != 1 or following or factor.above or factor.primes:
        raise LatexError(factor.token, "what this expectation covers is ambiguous: use brackets")
    (value,) = meaning.product(rest)
    return (
        written_down("E[{}]", value)
        if meaning.echo
        else average(meaning, "E", value, sp.S.One, rest[0])
    ), 1


def _indicator(meaning: Scope, factor: Factor, rest: Sequence[Factor]) -> Applied:
    """The condition is the subscript, in braces or not, or the bracket that follows."""
    holder = factor.below if isinstance(factor.below, List) else rest[0] if rest else factor
    brackets = [node.content for node in holder.walk() if isinstance(node, Bracket)][:1]
    is_direct = isinstance(holder, List) and bool(holder.items[0].relations)
    condition = holder if is_direct else brackets[0] if brackets else None
    sizes = [
        len([n for n in part.walk() if isinstance(n, Factor)])
        for part in (holder, condition or holder)
    ]
    if (
        not isinstance(condition, List)
        or sizes[0] - sizes[1] > 1
        or factor.above
        or getattr(holder, "above", None)
    ):
        raise LatexError(
            factor.token, "an indicator takes a condition, as a subscript or in brackets"
        )
    taken = int(factor.below is None)
    if meaning.echo:
        return symbol(f"1[{meaning.echoed(condition.items)}]"), taken
    return event(meaning.comparisons(condition.items)), taken


def _entropy(meaning: Scope, factor: Factor, p: Expr, *more: Expr) -> Expr:
    if more:
        if not is_finite_zero(sp.Add(p, *more, -1)):
            raise LatexError(factor.token, "H of several values is read only if they add up to 1")
        shares = [share for share in map(settled, (p, *more)) if not is_finite_zero(share)]
        meaning.needs.extend((share, Need.NONNEGATIVE) for share in shares)
        terms = ((share * log2(share), share) for share in shares)
        return -sp.Add(
            *(sp.Piecewise((0, sp.Eq(s, 0)), (f, True)) if s.has(*CHOICES) else f for f, s in terms)
        )
    if p == XHAT:
        entropy = _found(meaning.quantities.entropy(), factor, "of a kept value is not defined")
        return meaning.take(entropy).xreplace(meaning.values)
    if p not in (0, 1):
        meaning.require(H(p, evaluate=False))
    return H(p)


def _found(value: T | None, factor: Factor, problem: str) -> T:
    if value is None:
        raise LatexError(factor.token, f"{factor.token.text}(...) {problem}")
    return value

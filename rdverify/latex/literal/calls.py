"""A name that takes what follows it as its argument."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.averages import MOMENTS, moment
from rdverify.latex.literal.families import density
from rdverify.latex.literal.formula import TWO, ZERO, Formula, compared, node, sqrt
from rdverify.latex.literal.functions import FUNCTIONS, INVERSES, TRIGONOMETRIC
from rdverify.latex.literal.names import bracket_after, mentions, name_of, plain_names
from rdverify.latex.literal.scope import Scope
from rdverify.latex.literal.setting import Definition
from rdverify.latex.parse.syntax import Factor, List
from rdverify.latex.parse.words import EXPECTATION

# A value, and how many of the factors that follow it took.
Applied = tuple[Formula, int]
Function = Callable[..., Formula]

_NEED_NO_BRACKETS = ("log", "ln", "exp", *TRIGONOMETRIC)


def call(reader: Scope, factor: Factor, rest: list[Factor]) -> Applied | None:
    """None if the name is no function here."""
    is_logarithm = factor.letter == "log" and factor.below is not None
    name = "log_" if is_logarithm else name_of(factor, reader.bound)
    content = bracket_after(rest)
    definition = _definition(reader, name, content)
    if name in reader.bound or not rest or (definition and not definition.parameters):
        return None
    if not definition and name in MOMENTS and (content or factor.letter == EXPECTATION):
        value = moment(reader, MOMENTS[name], content or rest[:1])
        return _raised(reader, value, factor, *rest[:1] * bool(content)), 1
    function = _function(reader, name, factor, content, definition)
    if function is None:
        return None
    if not definition and name in INVERSES and _has_power_minus_one(reader, factor):
        function, factor = lambda _, u: INVERSES[name](u), replace(factor, above=None)
    if content:
        arguments, taken = [reader.sum(item.sides[0]) for item in content.items], 1
    elif factor.letter in (*_NEED_NO_BRACKETS, "erf", "erfc"):
        ends = (k for k, other in enumerate(rest) if k and other.letter in _NEED_NO_BRACKETS)
        taken = next(ends, len(rest))
        arguments = [reader.product(rest[:taken])]
    else:
        return None
    if factor.primes:
        inside, variable = reader.with_variable("'")
        body = function(inside, variable, *arguments[1:])
        value = node("derivative", body, arguments[0], data=(variable.data, factor.primes))
    else:
        value = function(reader, *arguments)
    return _raised(reader, value, factor, *rest[:1] * bool(content)), taken


def _has_power_minus_one(reader: Scope, factor: Factor) -> bool:
    return factor.above is not None and reader.script(factor.above).equals(-1)


def _definition(reader: Scope, name: str, content: List | None) -> Definition | None:
    """The latest, unless its arguments are just the capitals or the f^* of an earlier one."""
    found = reader.setting.definitions.get(name, ())
    written = plain_names(content) if content and len(found) > 1 else None
    are_names = all(own and (own[0].isupper() or own.endswith("star")) for own in written or ())
    written = written if are_names else None
    return next((d for d in found if d.parameters == written), found[0] if found else None)


def _function(
    reader: Scope, name: str, factor: Factor, content: List | None, definition: Definition | None
) -> Function | None:
    """It takes a reader, and then its arguments."""
    if definition:
        return lambda inside, *arguments: inside.defined(definition, arguments)
    if factor.letter == "log":
        return lambda _, u: node("log", u, reader.script(factor.below) if factor.below else TWO)
    if name in ("ln", "exp"):
        return lambda _, u: node("log" if name == "ln" else name, u)
    if name in TRIGONOMETRIC:
        return lambda _, u: TRIGONOMETRIC[name](u)
    if content is None and name not in ("erf", "erfc"):
        return None
    is_symbol = reader.setting.scheme is not None and name in reader.stated
    if name in ("p", "p_X"):
        assert content is not None
        is_sum = len(content.items[0].sides[0].terms) > 1
        is_product = name == "p" and (is_symbol or (is_sum and mentions(content, "p")))
        return None if is_product else _source_density
    if name in ("D", "R") and reader.setting.scheme and not is_symbol:
        return partial(_at_parameter, name=name)
    if name.startswith("H") and name in FUNCTIONS and content and plain_names(content) == ("Xhat",):
        entropy = reader.quantizer.output_entropy
        return lambda inside, _: inside.within_scheme(inside.at_parameters(entropy))
    if name in FUNCTIONS:
        return lambda _, *arguments: FUNCTIONS[name](*arguments)
    return None


def _source_density(reader: Scope, x: Formula) -> Formula:
    centre, sigma = reader.mean_and_deviation()
    if reader.setting.is_folded:
        scale = sigma / sqrt(TWO)
        inside = node("all", compared(ZERO, "<=", x))
        return node("cases", node("exp", -x / scale) / scale, inside, ZERO, node("all"))
    return density(reader.setting.source, (x if centre.equals(0) else x - centre) / sigma) / sigma


def _at_parameter(reader: Scope, at: Formula, *, name: str) -> Formula:
    """D or R is a function of the parameter that has no default, or else of the only free one."""
    assert reader.setting.scheme is not None
    parameters = reader.setting.scheme.parameters
    free = [p for p in parameters if p.name not in reader.values]
    bare = [[p for p in group if p.default is None] for group in (free, parameters)]
    for group in (*bare, free):
        if len(group) == 1 and (found := reader.binding({group[0].name: at}).derived(name)):
            return found
    raise CannotTell(f"it is not clear of what {name} is a function")


def _raised(reader: Scope, value: Formula, *owners: Factor) -> Formula:
    """A power may stand on the function's name, or after its brackets."""
    for owner in owners:
        if owner.above is not None:
            value **= reader.script(owner.above)
    return value

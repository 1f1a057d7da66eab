"""Which name in a formula is the random variable, and under which law."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import pairwise

from rdverify.latex.mean.context import (
    MAGNITUDE,
    Context,
    Definition,
    name_of,
    names_used,
    nodes_used,
    plain_names,
)
from rdverify.latex.parse.syntax import (
    Bracket,
    Chain,
    Evaluation,
    Factor,
    Integral,
    List,
    Name,
    Node,
    Product,
)
from rdverify.latex.parse.trees import changed, in_brackets, sum_from
from rdverify.latex.parse.words import EXPECTATION, INDICATOR
from rdverify.latex.resolve.laws import Declared, conditions_of
from rdverify.latex.scan.tokens import LatexError, Token

_AVERAGES = (EXPECTATION, "E", "P", "Pr", "Var")


@dataclass(frozen=True)
class Laws:
    """By name, what directives have `chosen` and what the text has `told` since.

    `source_at` is where a directive has named the source of X. A name is `disputed` if the text
    gives it two laws in one paragraph.
    """

    chosen: Mapping[str, Declared] = field(default_factory=dict)
    told: Mapping[str, Declared] = field(default_factory=dict)
    source_at: Token | None = None
    disputed: frozenset[str] = frozenset()

    @property
    def has_source(self) -> bool:
        return self.source_at is not None

    def after_directive(self, declared: Mapping[str, Declared]) -> "Laws":
        told = {name: own for name, own in self.told.items() if name not in declared}
        return replace(self, chosen={**self.chosen, **declared}, told=told)

    def after_source(self, at: Token) -> "Laws":
        chosen, told = (
            {k: v for k, v in own.items() if k != "X"} for own in (self.chosen, self.told)
        )
        return replace(self, chosen=chosen, told=told, source_at=at)

    def after_text(self, declared: Mapping[str, Declared]) -> "Laws":
        told, disputed = dict(self.told), set(self.disputed)
        for name, new in declared.items():
            old = told.get(name)
            is_close = (
                old
                and old.token.file is new.token.file
                and "\n\n" not in new.token.file.content[old.token.offset : new.token.offset]
            )
            is_disputed = old and is_close and (name in disputed or not new.agrees_with(old))
            disputed = disputed | {name} if is_disputed else disputed - {name}
            told[name] = new
        return replace(self, told=told, disputed=frozenset(disputed))


@dataclass(frozen=True)
class Randomness:
    """The chains and their context, with the random variable called X. `declared` gave its law.

    `doubt` says why a counterexample may not be one.
    """

    chains: Sequence[Chain]
    context: Context
    declared: Declared | None = None
    doubt: str = ""


def uses_the_source(chains: Sequence[Node], context: Context) -> bool:
    own = names_used(chains, context.definitions) - context.definitions.keys()
    own -= {"X"} if "X" in own and _is_only_a_label(chains, context) else set()
    called = {a.letter for a, b in _pairs(chains, context) if isinstance(b.base, Bracket)}
    derived = {"D", "R", "p", "s", "Xhat"} if context.scheme else set()
    return bool(own & {"X", *derived}) or "p" in own & called


def _is_only_a_label(chains: Sequence[Node], context: Context) -> bool:
    """As in f_X(x), in a defined h(X) whose body has none, or in an X_M that is not averaged."""
    factors = [n for n in nodes_used(chains, context.definitions) if isinstance(n, Factor)]
    scripts = [f.below for f in factors if f.letter and isinstance(f.below, List)]
    calls = (b.base for a, b in _pairs(chains, context) if _is_a_name(a, b, context, "X"))
    scripts += [call.content for call in calls if isinstance(call, Bracket)]
    labels = {s.items[0].sides[0].lone_factor() for s in scripts if not s.items[0].relations}
    is_averaged = any(factor.letter in _AVERAGES for factor in factors)
    named = (f for f in factors if f.letter == "X" and (is_averaged or f.below is None))
    return all(factor in labels for factor in named)


def _is_a_name(function: Factor, call: Factor, context: Context, variable: str) -> bool:
    """Such as h(X), if it is defined with that very argument and its body has no X."""
    own = context.definitions.get(function.letter) if function.below is None else None
    if not (own and isinstance(call.base, Bracket) and not call.above):
        return False
    with suppress(LatexError):
        return plain_names(call.base.content) == (variable,) and any(
            variable not in names_used([d.body], context.definitions)
            for d in (own, *own.variants)
            if d.parameters == (variable,)
        )
    return False


def with_law(chains: Sequence[Chain], context: Context, laws: Laws) -> Randomness:
    name, at = _random_name(chains, context, laws), chains[0].token
    if name != "X":
        chains, context = _renamed(chains, context, name)
    elif not uses_the_source(chains, context) and not (
        "X" in laws.chosen and "X" in names_used(chains, context.definitions)
    ):
        return Randomness(chains, context)
    chosen, told = laws.chosen.get(name), laws.told.get(name)
    is_settled = chosen or (name == "X" and (laws.has_source or not (told and told.law)))
    declared, doubt = chosen if is_settled else told, ""
    if told and is_settled:
        is_same = told.family == context.source.name and told.is_centred and not told.problem
        if not (told.agrees_with(chosen) if chosen else is_same):
            raise LatexError(
                at,
                f"line {told.token.line} gives {name} the law {told.text}, and "
                f"{chosen.text if chosen else context.source.name} is in force: "
                rf"say which after that line, with source or with assume {name} \sim ...",
            )
        if not (chosen or told.is_plain or "sigma" in names_used(context.assumptions, {})):
            doubt = (
                f"leaves sigma free, where line {told.token.line} gives {name} the law {told.text}"
            )
    if declared is None:
        return Randomness(chains, context, told, doubt)
    if declared.law is None or (context.scheme and not declared.is_centred):
        problem = declared.problem or "a scheme needs a law with mean 0"
        raise LatexError(
            at, f"line {declared.token.line} gives {name} the law {declared.text}: {problem}"
        )
    if not is_settled and name in laws.disputed:
        doubt = f"takes the last of the laws that the text gives {name}"
    if declared.function:
        called = {a.letter for a, b in _pairs(chains, context) if isinstance(b.base, Bracket)}
        if declared.function != MAGNITUDE and "p" in called:
            raise LatexError(
                at, f"p(x) is not read under {declared.text}: give the density another name"
            )
        chains, context = _renamed(chains, context, "X", declared.function)
    law = replace(declared.law, name=name, function=declared.function)
    context = replace(context, source=law.source)
    if not declared.is_plain or name != "X":
        added = conditions_of(law, bool(context.scheme) and not declared.is_plain)
        context = replace(context, law=law, assumptions=(*context.assumptions, *added))
    return Randomness(chains, context, declared, doubt)


def _pairs(roots: Sequence[Node], context: Context) -> list[tuple[Factor, Factor]]:
    nodes = nodes_used(roots, context.definitions)
    return [pair for node in nodes if isinstance(node, Product) for pair in pairwise(node.factors)]


def _random_name(chains: Sequence[Chain], context: Context, laws: Laws) -> str:
    """A name that has a law is random where it is averaged, unless the user gives it a range."""
    averaged = [b for a, b in _pairs(chains, context) if a.letter in _AVERAGES]
    fixed = {*context.definitions, *names_used(context.assumptions, {})}
    with_laws = {*laws.chosen, *laws.told.keys() - fixed} - {"X"}
    names = sorted(names_used(averaged, context.definitions) & with_laws)
    if names and (
        len(names) > 1 or context.scheme or "X" in names_used(chains, context.definitions)
    ):
        raise LatexError(
            averaged[0].token,
            f"only one random variable is read at a time, and {names[-1]} has a law too"
            + "; if it is a number here, give it a range with assume"
            * (names[-1] not in laws.chosen),
        )
    return names[0] if names else "X"


def _renamed(
    chains: Sequence[Chain], context: Context, name: str, function: str = ""
) -> tuple[list[Chain], Context]:
    """With X for the name, or with that function of X."""

    labels = {call for own, call in _pairs(chains, context) if _is_a_name(own, call, context, name)}

    def renamed(node: Node) -> Node | None:
        if node in labels:
            return node
        if isinstance(node, Integral) and node.variable == name:
            return replace(node, limits=changed(node.limits, renamed))
        if isinstance(node, Evaluation) and node.variable.letter == name:
            upper, lower = changed(node.upper, renamed), node.lower and changed(node.lower, renamed)
            return replace(node, upper=upper, lower=lower)
        if isinstance(node, Factor) and node.letter == name and node.below is not None:
            raise LatexError(
                node.token, "only one random variable is read, and this may be another"
            )
        if isinstance(node, Factor) and _keeps_its_label(node, context, function):
            above = changed(node.above, renamed) if isinstance(node.above, List) else node.above
            return node if above is node.above else replace(node, above=above)
        if not (isinstance(node, Name) and node.text == name):
            return None
        own = Name(node.token, "X")
        return (
            in_brackets(sum_from(function, node.token, Factor(node.token, own)))
            if function
            else own
        )

    def rewritten(definition: Definition) -> Definition:
        if name in definition.parameters or definition.name.partition("_")[0] not in used:
            return definition
        body = changed(definition.body, renamed)
        equation = replace(definition.equation, sides=[definition.equation.sides[0], body])
        return replace(definition, body=body, equation=equation)

    used = names_used(chains, context.definitions)
    definitions = {key: rewritten(own) for key, own in context.definitions.items()}
    return [changed(chain, renamed) for chain in chains], replace(context, definitions=definitions)


def _keeps_its_label(factor: Factor, context: Context, function: str) -> bool:
    """F_Z and mu_Z are names. Only the built-in p_Z and E_Z follow their variable."""
    if factor.letter in ("", "sum", "lim", INDICATOR) or not isinstance(factor.below, List):
        return False
    with suppress(LatexError):
        is_defined = name_of(factor) in context.definitions
        return is_defined or bool(function) or factor.letter not in ("p", *_AVERAGES)
    return False

"""A fresh name at the head of a chain, which names the result and claims nothing."""

import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace

from rdverify.latex.mean.context import (
    CONSTANTS,
    LETTER_FUNCTIONS,
    Context,
    Definition,
    definition_of,
    is_squared,
    name_of,
    names_used,
    nodes_used,
    plain_names,
)
from rdverify.latex.parse.syntax import Bracket, Chain, Factor, Name, Node, Sum
from rdverify.latex.parse.trees import factors_in
from rdverify.latex.parse.words import EXPECTATION, INDICATOR
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import DEFINING, WORDS

_BUILT_IN = {*WORDS.values(), *CONSTANTS, EXPECTATION, INDICATOR, "X", "Xhat", "partial"} - {"e"}


def head_of(side: Sum) -> tuple[str, bool] | None:
    """The name that is the whole side, or whose square is, and whether it has arguments."""
    (term, *others) = side.terms
    first, *rest = factors_in(term)
    call = rest[0].base if len(rest) == 1 and rest[0].token.text == "(" else None
    is_call = isinstance(call, Bracket) and bool(plain_names(call.content)) and not rest[0].above
    is_plain = not others and term.sign > 0 and len(term.parts) == 1 and (is_call or not rest)
    if is_plain and isinstance(first.base, Name) and (first.above is None or is_squared(first)):
        with suppress(LatexError):
            return name_of(first), is_call
    return None


def fresh_name(chain: Chain, context: Context) -> str | None:
    """The name at the head, if nothing else in the chain or its context says what it is."""
    if chain.relations[0].value != "=" or (head := head_of(chain.sides[0])) is None:
        return None
    name, is_call = head
    stem, rest = name.partition("_")[0], chain.sides[1:]
    used = names_used(rest, context.definitions)
    is_constant = used <= {*CONSTANTS, *WORDS.values()}
    if stem in _BUILT_IN or (is_call and name in LETTER_FUNCTIONS) or name in context.definitions:
        return None
    if name == "e" and (
        is_constant or used & {"lim", "sum"} or factors_in(chain.sides[0].terms[0])[0].above
    ):
        return None
    if context.scheme and (
        re.fullmatch(r"[DR]|[ps]_\d+|sigma", name)
        or name in (p.name for p in context.scheme.parameters)
    ):
        return None
    tied: list[Node] = [
        c for c in context.assumptions if is_constant or "=" in (r.value for r in c.relations)
    ]
    if used & {"X", "p"}:
        tied += context.law.parameters if context.law else ()
        if name == "sigma" and not context.law:
            return None
    return None if name in symbols_in([*rest, *tied], context) else name


def symbols_in(roots: Iterable[Node], context: Context) -> set[str]:
    """Each name with its subscript, also in the definitions that are used."""
    found = set()
    for node in nodes_used(roots, context.definitions):
        if isinstance(node, Factor) and isinstance(node.base, Name):
            with suppress(LatexError):
                found.add(name_of(node))
    return found


def is_defining(chain: Chain) -> bool:
    return chain.relations[0].token.text in DEFINING


def first_link(chain: Chain) -> Chain:
    return replace(
        chain, sides=chain.sides[:2], relations=chain.relations[:1], units=chain.units[:2]
    )


def without_head(chain: Chain) -> Chain:
    return replace(
        chain,
        token=chain.sides[1].token,
        sides=chain.sides[1:],
        relations=chain.relations[1:],
        units=chain.units[1:],
    )


def without_quantities(chain: Chain, context: Context) -> Chain:
    """In ``P = E[e^2] = ...``, the quantity is one more name for the result."""
    while len(chain.sides) > 3 and fresh_name(chain, context):
        if "(" not in (fresh_name(rest := without_head(chain), context) or ""):
            break
        units = chain.units[:1] + rest.units[1:]
        chain = replace(
            chain, sides=[chain.sides[0], *rest.sides[1:]], relations=rest.relations, units=units
        )
    return chain


def defined_by(chain: Chain) -> Definition | None:
    """What the first link defines, if it has the form of a definition."""
    with suppress(LatexError):
        return definition_of(first_link(chain))
    return None

"""A fresh name at the head of a chain, which names the result, and what is known of it."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace

from rdverify.latex.mean.context import (
    CONSTANTS,
    LETTER_FUNCTIONS,
    Context,
    Definition,
    Law,
    definition_of,
    is_squared,
    name_of,
    names_used,
    nodes_used,
    plain_names,
)
from rdverify.latex.parse.quantities import MEAN_SIZE
from rdverify.latex.parse.syntax import Bracket, Chain, Factor, Name, Node, Sum
from rdverify.latex.parse.trees import factors_in
from rdverify.latex.parse.words import EXPECTATION, INDICATOR
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import DEFINING, WORDS

_BUILT_IN = {*WORDS.values(), *CONSTANTS, EXPECTATION, INDICATOR, "X", "Xhat", "partial"} - {"e"}
_SIZE = re.compile(r"sigma(?:$|_)|Var[(.]|<(?:[\w. ]+|\([^()]*\)|\|[^|]*\|)\^2>")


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


def fresh_name(chain: Chain, context: Context, laws: Sequence[Law] = ()) -> str | None:
    """The name at the head, if nothing gives it a value or another role.

    This is the one rule by which a link goes unchecked, unless a directive says that it defines.
    """
    if chain.relations[0].value != "=" or (head := head_of(chain.sides[0])) is None:
        return None
    name, is_call = head
    stem, rest = name.partition("_")[0], chain.sides[1:]
    used = names_used(rest, context.definitions)
    is_constant = used <= {*CONSTANTS, *WORDS.values()}
    if stem in _BUILT_IN or (is_call and (name in LETTER_FUNCTIONS or _is_a_quantity(chain))):
        return None
    if name in (*context.definitions, *context.random) or (name == "H(X)" and "X" in _names(laws)):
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
    is_averaged = bool(used & {"X", "p"})
    if is_averaged and name == "sigma" and "X" not in _names(laws):
        return None
    tied: list[Node] = [
        *(c for c in context.assumptions if is_call or "=" in (r.value for r in c.relations)),
        *(side for law in laws for side in law.parameters if is_call or is_averaged),
    ]
    return None if name in symbols_in([*rest, *tied], context) else name


def bounds_on(side: Sum) -> list[str]:
    """What the value of a fresh head must meet by its very form, such as ``>= 0``."""
    first = factors_in(side.terms[0])[0]
    name = name_of(first)
    if name.startswith(("Pr(", "Pr.")) and (
        first.token.text != "P" or re.search("[<=>A-Z]", name.partition("(")[2])
    ):
        return [">= 0", "<= 1"]
    is_a_size = first.above or _SIZE.match(name) or MEAN_SIZE.fullmatch(name)
    return [">= 0"] * bool(is_a_size)


def _is_a_quantity(chain: Chain) -> bool:
    """A call such as I(X;Y), which would be one name by now if it were fresh."""
    call = factors_in(chain.sides[0].terms[0])[1].base
    assert isinstance(call, Bracket)
    is_of_capitals = all(name[0].isupper() for name in plain_names(call.content))
    return is_of_capitals and any(mark.value != "," for mark in call.content.separators)


def _names(laws: Sequence[Law]) -> set[str]:
    return {law.name for law in laws}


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
    """If the head is in dB, so is every side."""
    decibels = next((unit for unit in chain.units[:1] if unit and unit.value == "dB"), None)
    return replace(
        chain,
        token=chain.sides[1].token,
        sides=chain.sides[1:],
        relations=chain.relations[1:],
        units=tuple(unit or decibels for unit in chain.units[1:]),
    )


def fresh_heads(chain: Chain, context: Context, laws: Sequence[Law]) -> list[Sum]:
    """The sides that only name the result. In ``P = E[e^2] = ...``, the quantity is one too."""
    name = fresh_name(chain, context, laws)
    if not name or not (len(chain.sides) > 2 or is_defining(chain)):
        return []
    other = fresh_name(without_head(chain), context, laws) if len(chain.sides) > 3 else None
    return chain.sides[: 1 + ("(" in (other or "") and "(" not in name)]


def without_second(chain: Chain) -> Chain:
    return replace(
        chain,
        sides=[chain.sides[0], *chain.sides[2:]],
        relations=chain.relations[1:],
        units=chain.units[:1] + chain.units[2:],
    )


def defined_by(chain: Chain) -> Definition | None:
    """What the first link defines, if it has the form of a definition."""
    with suppress(LatexError):
        return definition_of(first_link(chain))
    return None

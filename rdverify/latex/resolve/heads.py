"""A fresh name at the head of a chain, which names the result, and what is known of it."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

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
    """The name at the head, if nothing says more of it than the `bounds_on` its value.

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
    said = _said_of(name, context, laws)
    if None in said or (said and is_call):
        return None
    tied = [side for law in laws for side in law.parameters] if used & {"X", "p"} else []
    if used & {"X", "p"} and name == "sigma" and "X" not in _names(laws):
        return None
    return None if name in symbols_in([*rest, *tied], context) else name


def bounds_on(side: Sum, context: Context, laws: Sequence[Law]) -> list[str]:
    """What the value of a fresh head must meet, such as ``> 0``."""
    first = factors_in(side.terms[0])[0]
    name = name_of(first)
    found = [*filter(None, _said_of(name, context, laws))]
    is_a_chance = re.match(r"Pr[(.]", name) and (
        first.token.text != "P" or re.search("[<=>]", name)
    )
    if is_a_chance or first.above or re.match(r"sigma$|Var[(.]", name) or MEAN_SIZE.fullmatch(name):
        found.append(">= 0")
    return [*dict.fromkeys(found), *["<= 1"] * bool(is_a_chance)]


def is_bounded(chain: Chain, context: Context, laws: Sequence[Law]) -> bool:
    """Whether only a range or a law keeps the head from being a name."""
    name = fresh_name(chain, replace(context, assumptions=()))
    equations = [c for c in context.assumptions if "=" in (r.value for r in c.relations)]
    is_fixed = name in symbols_in(equations, context)
    is_averaged = not names_used(chain.sides, context.definitions).isdisjoint(("X", "p"))
    return bool(name and not is_fixed and _said_of(name, context, () if is_averaged else laws))


def _is_a_quantity(chain: Chain) -> bool:
    """A call such as I(X;Y), which would be one name by now if it were fresh."""
    call = factors_in(chain.sides[0].terms[0])[1].base
    assert isinstance(call, Bracket)
    is_of_capitals = all(name[0].isupper() for name in plain_names(call.content))
    return is_of_capitals and any(mark.value != "," for mark in call.content.separators)


def _names(laws: Sequence[Law]) -> set[str]:
    return {law.name for law in laws}


def _said_of(name: str, context: Context, laws: Sequence[Law]) -> list[str | None]:
    """For each assumption or law that has the name: its sign if that is all it says, else None."""

    def is_bare(side: Sum) -> bool:
        return head_of(side) == (name, False)

    found: list[str | None] = []
    for chain in context.assumptions:
        for (a, b), relation in zip(pairwise(chain.sides), chain.relations, strict=True):
            if name in symbols_in([a, b], context):
                mark = relation.value
                if is_bare(b):
                    a, b, mark = b, a, mark.translate(str.maketrans("<>", "><"))
                is_zero = getattr(getattr(b.lone_factor(), "base", None), "digits", "") == "0"
                is_a_sign = is_bare(a) and is_zero and mark in (">", ">=")
                is_plain = not any(getattr(node, "above", None) for node in b.walk())
                found.append(f"{mark} 0" if is_a_sign and is_plain else None)
    for law in laws:
        for k, side in enumerate(law.parameters):
            if name in symbols_in([side], context):
                is_a_scale = k == 1 and is_bare(side) and law.source.name != "uniform"
                found.append("> 0" if is_a_scale else None)
    return found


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

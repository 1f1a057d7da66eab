"""Heads of other shapes than a name and an equals sign, rewritten into that shape."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from rdverify.latex.mean.context import (
    CONSTANTS,
    LETTER_FUNCTIONS,
    Context,
    Law,
    name_of,
    names_used,
    plain_names,
)
from rdverify.latex.parse.syntax import Bracket, Chain, Factor, List, Name, Number, Sum
from rdverify.latex.parse.trees import factors_in, sum_from
from rdverify.latex.resolve import heads
from rdverify.latex.scan.tokens import LatexError


def with_plain_head(
    chain: Chain, others: Sequence[Chain], context: Context, laws: Sequence[Law]
) -> Chain:
    """If it only names the result: f(3), D^opt, or a name before an approximation or a bound.

    `others` are the other statements of the display.
    """
    first, *later = chain.relations
    if not later or not (first.value in ("=", "~") or _bounds_a_quantity(chain, context, laws)):
        return chain
    head, call = chain.sides[0], _unknown_call(chain, context, laws) or _labelled(chain, context)
    if call:
        head = sum_from("A", head.token, Factor(head.token, Name(head.token, call, True)))
    found = replace(
        chain, sides=[head, *chain.sides[1:]], relations=[first._replace(value="="), *later]
    )
    name = heads.fresh_name(found, context, laws) if call or first.value != "=" else None
    is_used_later = first.value != "=" and name in heads.symbols_in(others, context)
    return found if name and not is_used_later else chain


def _bounds_a_quantity(chain: Chain, context: Context, laws: Sequence[Law]) -> bool:
    """As ``P_e <= ...`` does, with no range in force. A small letter alone is a variable."""
    head = heads.head_of(chain.sides[0])
    if chain.relations[0].value not in ("<=", ">=") or head is None:
        return False
    name, is_call = head
    parameters = (side for law in laws for side in law.parameters)
    is_free = name not in heads.symbols_in([*context.assumptions, *parameters], context)
    is_free &= all(name.partition("_")[0] not in side.names for side in chain.sides[1:])
    return is_free and (is_call or "_" in name or name[0].isupper())


def _unknown_call(chain: Chain, context: Context, laws: Sequence[Law]) -> str:
    """A function that nothing defines, at a number; or h(Y), where only h(X) has a value."""
    (term, *more), factors = chain.sides[0].terms, factors_in(chain.sides[0].terms[0])
    if more or term.sign < 0 or len(term.parts) > 1 or len(factors) != 2:
        return ""
    function, call = factors
    if not (function.letter and isinstance(call.base, Bracket) and call.token.text == "("):
        return ""
    if function.above or call.above or call.below or function.primes or call.primes:
        return ""
    with suppress(LatexError):
        name, argument = name_of(function), call.base.content.only_sum()
        if own := context.definitions.get(name):
            given = plain_names(call.base.content)
            is_new = len(given) == 1 and given[0].isupper() and own.is_of_capitals
            is_new &= all(
                d.parameters not in ((), given)
                and names_used([d.body], context.definitions).isdisjoint(d.parameters)
                for d in (own, *own.variants)
            )
            return f"{name}({given[0]})" if is_new else ""
        bare = replace(chain, sides=[sum_from("A", term.token, function), *chain.sides[1:]])
        bare = replace(bare, relations=[r._replace(value="=") for r in chain.relations])
        is_free = name not in heads.symbols_in(context.assumptions, context)
        is_free &= name not in (*LETTER_FUNCTIONS, "e")
        if is_free and (digits := _number(argument)) and heads.fresh_name(bare, context, laws):
            return f"{name}({digits})"
    return ""


def _labelled(chain: Chain, context: Context) -> str:
    """A letter with an upright word above it that has no value, as in D^opt."""
    head = chain.sides[0].lone_factor() if chain.sides[0].terms[0].sign > 0 else None
    if not (head and head.letter and isinstance(head.above, List)) or head.primes:
        return ""
    with suppress(LatexError):
        above = head.above.only_sum()
        word = above.lone_factor()
        if word and getattr(word.base, "is_word", False) and not (word.above or word.below):
            known = {*context.definitions, *names_used(context.assumptions, {}), *CONSTANTS}
            is_free = known.isdisjoint((word.letter, head.letter, name_of(head)))
            is_a_label = is_free and above.terms[0].sign > 0 and word.letter.isalpha()
            return f"{name_of(head)}^{word.letter}" if is_a_label else ""
    return ""


def _number(side: Sum) -> str:
    lone = side.lone_factor()
    if not (lone and isinstance(lone.base, Number)) or lone.above or lone.below:
        return ""
    return "-" * (side.terms[0].sign < 0) + lone.base.digits

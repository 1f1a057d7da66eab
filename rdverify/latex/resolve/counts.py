"""Whole symbols: by assumption, or in the last index of a sum, a factorial or a binomial."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from rdverify.latex.mean.context import (
    CONSTANTS,
    Context,
    name_of,
    name_or_blank,
    names_used,
    nodes_used,
)
from rdverify.latex.parse.sets import WHOLE
from rdverify.latex.parse.syntax import Bracket, Chain, Evaluation, Factor, List, Node, Product, Sum
from rdverify.latex.parse.trees import chain_from, changed, in_brackets, outer_factors, sum_from
from rdverify.latex.parse.words import BINOMIAL, FACTORIAL
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import WORDS

_NO_SYMBOLS = {*CONSTANTS, *WORDS.values(), "X", "Xhat"}
_DEEPEST_DEFINITION, _MOST_NODES = 8, 20_000


def with_counts(chains: Sequence[Chain], context: Context) -> Context:
    """Each is whole. One with no stated range gets that in which what it counts has a meaning.

    A stated range is never cut down so. A symbol that is missed here is not worked out later.
    """
    roots, assumed = [*chains, *context.assumptions], _assumed_whole(chains, context)
    last = _last_values(chains, context, assumed)
    context = replace(context, whole=assumed | last, maybe_fractions=last)
    if names_used(roots, context.definitions).isdisjoint(("sum", FACTORIAL, BINOMIAL)):
        return context
    written = [_written_out(root, context) for root in roots]
    nodes = [node for root in written for node in root.walk()]
    indices = {name for node in nodes if (ends := _ends(node)) for name in _symbols(ends[0])}
    stated = {name for root in written[len(chains) :] for name in _symbols(root)}
    stated |= {p.name for p in (context.scheme.parameters if context.scheme else ())}
    whole, forced, ranges = set[str](), set[str](), []
    for value, least in (pair for node in nodes for pair in _counted(node)):
        whole |= (own := _symbols(value).keys() - indices)
        forced |= _shifted(value) if least and _symbols(least).keys() <= indices else set()
        both = {*_symbols(value), *(_symbols(least) if least else ())}
        is_loose = least is None or bool(both & indices)
        if is_loose or any(getattr(node, "above", None) for node in value.walk()):
            bare = (f for name, f in _symbols(value).items() if name in own - stated)
            ranges += [chain_from(r"A \ge 0", value.token, factor) for factor in bare]
        if least and not is_loose and both - stated and "infty" not in value.names:
            ranges.append(chain_from(r"A \ge B", value.token, value, least))
    real = (c for c in context.assumptions if "infty" in {*c.sides[0].names} & {*c.sides[-1].names})
    forced -= {name for root in real for name in _symbols(root)}
    forced -= {name for node in nodes for name in _bound_by(node)}  # it may be free elsewhere
    return replace(
        context,
        assumptions=(*context.assumptions, *ranges),
        whole=assumed | last | whole,
        maybe_fractions=frozenset(((whole | last) & stated) - forced - assumed),
        ranged_by_default=frozenset(whole - stated),
    )


def _assumed_whole(chains: Sequence[Chain], context: Context) -> frozenset[str]:
    """Those that the chains use, if only through another assumption."""
    own = [chain for chain in context.assumptions if is_of_whole_numbers(chain)]
    for node in nodes_used([*chains, *context.assumptions], context.definitions):
        if isinstance(node, Chain) and is_of_whole_numbers(node) and node not in own:
            raise LatexError(node.token, "a set of whole numbers is read only as an assumption")
    found = set[str]()
    for chain in own:
        lone = chain.sides[1].lone_factor()
        if (
            len(chain.sides) != 3
            or not lone
            or name_or_blank(lone) in (*context.definitions, *_NO_SYMBOLS)
        ):
            raise LatexError(chain.token, "only a free symbol is assumed to be whole")
        others = [*chains, *(other for other in context.assumptions if other is not chain)]
        is_used = lone.letter in names_used(others, context.definitions)
        is_used |= lone.letter == "sigma"  # X has it unwritten
        found |= {name_or_blank(lone)} if is_used or context.scheme or context.law else set()
    return frozenset(found)


def _last_values(
    chains: Sequence[Chain], context: Context, assumed: frozenset[str]
) -> frozenset[str]:
    """The symbols in the N of ``k = 1, ..., N``, if the chains use them or k."""
    used, found = names_used(chains, context.definitions) | assumed, set[str]()
    for chain in filter(is_of_whole_numbers, context.assumptions):
        own = _symbols(_written_out(chain, context).sides[-1])
        letters = {*_symbols(chain.sides[1]), *(factor.letter for factor in own.values())}
        found |= own.keys() if letters & used else set()
    return frozenset(found - assumed)


def is_of_whole_numbers(chain: Chain) -> bool:
    return any(relation.token.text == WHOLE for relation in chain.relations)


def _counted(node: Node) -> Iterator[tuple[Sum, Sum | None]]:
    """Each value that counts, with its least. Without one, its symbols start at 0."""
    if ends := _ends(node):
        yield ends[2], ends[1]
    for name, after in pairwise(node.factors if isinstance(node, Product) else ()):
        if name.letter in (FACTORIAL, BINOMIAL) and isinstance(after.base, Bracket):
            *tops, last = (item.sides[0] for item in after.base.content.items)
            yield last, sum_from("0", last.token)
            for top in tops:
                yield top, last if _symbols(last) else None


def _shifted(value: Sum) -> set[str]:
    """The n of n + 1, which is whole if the value is. No symbol of a + b or 2^{2R} need be."""
    lone = [replace(value, terms=[term]).lone_factor() for term in value.terms]
    rest = [f for f in lone if not f or f.above or not getattr(f.base, "digits", "").isdigit()]
    return {name_or_blank(f) for f in rest if f and not f.above and len(rest) == 1}


def _bound_by(node: Node) -> Iterable[str]:
    """The variable of a limit, or of a bracket with limits."""
    if isinstance(node, Factor) and node.letter == "lim" and isinstance(node.below, List):
        return _symbols(node.below.items[0].sides[0])
    return _symbols(node.variable) if isinstance(node, Evaluation) else ()


def _ends(node: Node) -> tuple[Sum, Sum, Sum] | None:
    """The index of a sum, its first value and its last."""
    if isinstance(node, Factor) and node.letter == "sum" and isinstance(node.below, List):
        index, *first = node.below.items[0].sides
        if first and isinstance(node.above, List):
            return index, first[0], node.above.items[0].sides[0]
    return None


def _symbols(root: Node) -> dict[str, Factor]:
    """Without the letters of subscripts."""
    found = {}
    for factor in (f for f in outer_factors(root) if f.letter not in ("", *_NO_SYMBOLS)):
        with suppress(LatexError):
            found[name_of(factor)] = replace(factor, above=None)
    return found


def _written_out(root: Chain, context: Context) -> Chain:
    """With the body of each definition in place of its name."""

    def body_of(node: Node) -> Node | None:
        if not isinstance(node, Product):
            return None
        found, rest = [], list(node.factors)
        while rest:
            factor = last = rest.pop(0)
            own, call = (
                context.definitions.get(name_or_blank(factor)),
                rest[0].base if rest else None,
            )
            given = [i.sides[0] for i in call.content.items] if isinstance(call, Bracket) else []
            if own is None or len(own.parameters) not in (0, len(given)):
                found.append(changed(factor, body_of))
                continue
            last = rest.pop(0) if own.parameters else last
            body = _with_values(own.body, dict(zip(own.parameters, given, strict=False)))
            found.append(Factor(factor.token, in_brackets(body), last.above))
        return node if found == node.factors else replace(node, factors=found)

    for _ in range(_DEEPEST_DEFINITION):
        before, root = root, changed(root, body_of)
        if root is before or sum(1 for _ in root.walk()) > _MOST_NODES:
            break
    return root


def _with_values(body: Sum, values: dict[str, Sum]) -> Sum:
    def value_of(node: Node) -> Node | None:
        if not isinstance(node, Factor) or name_or_blank(node) not in values:
            return None
        above = changed(node.above, value_of) if isinstance(node.above, List) else node.above
        return Factor(node.token, in_brackets(values[name_or_blank(node)]), above)

    return changed(body, value_of)

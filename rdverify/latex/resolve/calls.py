"""Definitions that are functions, and are written without brackets: x_{i+1}, and h in dh/dT."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from rdverify.latex.mean.context import (
    Context,
    Definition,
    name_or_blank,
    names_used,
    nodes_used,
)
from rdverify.latex.parse.syntax import (
    Bracket,
    Chain,
    Factor,
    Integral,
    List,
    Name,
    Node,
    Number,
    Operation,
    Product,
)
from rdverify.latex.parse.trees import changed, factors_in


def with_calls(chains: Sequence[Chain], context: Context) -> tuple[list[Chain], Context]:
    if not context.definitions:
        return list(chains), context
    chains = [changed(chain, lambda node: _with_arguments(node, context)) for chain in chains]
    sequences = [own for own in context.definitions.values() if _is_a_sequence(own, context)]
    terms, counted = _terms(sequences, chains, context)
    shifted = {
        own.name[-1] for own, found in terms.items() if {*map(name_or_blank, found)} - {own.name}
    }
    called = {own: found for own, found in terms.items() if own.name[-1] in shifted | counted}
    return _as_functions(called, chains, context) if called else (chains, context)


def _with_arguments(node: Node, context: Context) -> Node | None:
    """The h of dh/dT is h(T), if it is defined so."""
    if not (isinstance(node, Operation) and node.kind == "fraction"):
        return None
    above, below = (factors_in(side.terms[0]) for side in node.operands)
    if not all(len(own) == 2 and own[0].letter in ("d", "partial") for own in (above, below)):
        return None
    own = context.definitions.get(name_or_blank(above[1]))
    if not own or own.variants or above[1].above or name_or_blank(below[1]) not in own.parameters:
        return None
    if not context.definitions.keys().isdisjoint(own.parameters):  # it may be held fixed, or not
        return None
    call = factors_in(own.equation.sides[0].terms[0])[1]

    def called(part: Node) -> Node | None:
        is_own = isinstance(part, Product) and part.factors == above
        return Product(part.token, [*above, call]) if is_own else None

    return changed(node, called)


def _is_a_sequence(own: Definition, context: Context) -> bool:
    """Such as ``x_i = ...`` with i on the right, if no other x_... is defined."""
    if own.parameters or own.square or not re.fullmatch(r"[A-Za-z]+_[a-z]", own.name):
        return False
    twins = [name for name in context.definitions if name.startswith(own.name[:-1])]
    return len(twins) == 1 and own.name[-1] in names_used([own.body], context.definitions)


def _terms(
    sequences: Sequence[Definition], chains: Sequence[Chain], context: Context
) -> tuple[dict[Definition, set[Node]], set[str]]:
    """The terms of each that are in use, and the indices of sums."""
    roots = [*chains, *context.assumptions] if sequences else []
    nodes = list(nodes_used(roots, context.definitions))
    sums = (n.below for n in nodes if isinstance(n, Factor) and n.letter == "sum")
    counted = {n for own in sums if isinstance(own, List) for n in own.items[0].sides[0].names}
    varied = {n.variable.rpartition("_")[0] for n in nodes if isinstance(n, Integral)}
    indices = {*counted, *(own.name[-1] for own in sequences)}
    return {
        own: {n for n in nodes if _is_a_term(n, own.name[:-2], indices)}
        for own in sequences
        if own.name[:-2] not in varied
    }, counted


def _as_functions(
    sequences: Mapping[Definition, set[Node]], chains: list[Chain], context: Context
) -> tuple[list[Chain], Context]:
    """The sequence x_i becomes the function x[i] of i."""
    names = {own: f"{own.name[:-2]}[{own.name[-1]}]" for own in sequences}
    terms = {term: names[own] for own, found in sequences.items() for term in found}

    def called(node: Node) -> Node | None:
        if not isinstance(node, Product) or terms.keys().isdisjoint(node.factors):
            return None
        return replace(node, factors=[new for factor in node.factors for new in as_a_call(factor)])

    def as_a_call(factor: Factor) -> Iterator[Factor]:
        factor, name = changed(factor, called), terms.get(factor)
        if name and isinstance(factor.below, List):
            yield Factor(factor.token, Name(factor.token, name))
            opening = factor.token.as_("(")
            factor = Factor(opening, Bracket(opening, factor.below), factor.above)
        yield factor

    def rewritten(definition: Definition) -> Definition:
        body, head = changed(definition.body, called), definition.equation.sides[0]
        square = definition.square and changed(definition.square, called)
        equation = replace(definition.equation, sides=[head, body])
        return replace(definition, body=body, equation=equation, square=square)

    found = {key: rewritten(definition) for key, definition in context.definitions.items()}
    for own, name in names.items():
        found[name] = replace(found[own.name], name=name, parameters=(own.name[-1],))
    assumptions = tuple(changed(chain, called) for chain in context.assumptions)
    context = replace(context, definitions=found, assumptions=assumptions)
    return [changed(chain, called) for chain in chains], context


def _is_a_term(node: Node, stem: str, indices: set[str]) -> bool:
    """Whether its subscript is one of the indices, give or take a whole number."""
    if not (isinstance(node, Factor) and node.letter == stem and isinstance(node.below, List)):
        return False
    parts = [part for part in node.below.walk() if isinstance(part, Factor)]
    letters = [part.letter for part in parts if not isinstance(part.base, Number)]
    is_plain = bool(name_or_blank(node)) and len(parts) == len(node.below.only_sum().terms)
    return is_plain and not node.primes and len(letters) == 1 and letters[0] in indices

"""From the tokens of a formula to its statements, each with what it is claimed under."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

from rdverify.latex.mean.context import CONSTANTS, Context, name_of
from rdverify.latex.parse.bounds import with_each_subject
from rdverify.latex.parse.changes import leading_change, with_changes
from rdverify.latex.parse.commas import with_commas
from rdverify.latex.parse.layout import Statement, lay_out
from rdverify.latex.parse.lexer import terminals
from rdverify.latex.parse.names import leading_name, name_or_product, with_names
from rdverify.latex.parse.primes import with_primes
from rdverify.latex.parse.quantities import fresh_quantities, with_quantities, without_measure
from rdverify.latex.parse.syntax import Bracket, Chain, Factor, Name, Node, Operation, parse
from rdverify.latex.parse.trailing import foreign_unit
from rdverify.latex.parse.trees import letters_in
from rdverify.latex.parse.words import Terminal
from rdverify.latex.resolve.integrals import with_evaluations
from rdverify.latex.resolve.laws import names_before
from rdverify.latex.scan.directives import FORMULA, Directive, kind_of
from rdverify.latex.scan.tokens import LatexError, Token
from rdverify.latex.scan.vocabulary import LAW_SIGNS, RELATIONS


@dataclass(frozen=True)
class Row:
    """A statement and its conditions. One that `restarts` may instead go on from the one before."""

    chain: Chain
    conditions: tuple[Chain, ...] = ()
    restarts: bool = False


def rows_of(
    formula: Directive, context: Context, names: Collection[str], is_claim: bool = False
) -> list[Row]:
    """`names` are those of several letters. Conditions on the last row alone hold for all."""
    fixed = fixed_letters(context)
    known = {*context.definitions, *context.random, *filter(str.isupper, fixed)}
    known |= {"X", "Xhat"} if context.scheme else set()
    is_checked = is_claim and formula.verb != "define"
    statements = _laid_out(formula, names, context, known if is_checked else None, not is_claim)
    if not statements:
        raise LatexError(formula.start or formula.token, "the formula is empty")

    def read(part: list[Terminal]) -> Chain:
        return with_evaluations(parse(part), fixed)

    lines: list[list[Row]] = []
    for statement in statements:
        chain = read(statement.terminals)
        if not chain.relations:
            raise LatexError(chain.token, "this formula states nothing: it has no =, < or >")
        conditions = tuple(_stated([read(part) for part in statement.conditions]))
        if is_claim and statement.trails and _is_a_condition(chain, context):
            last = lines[-1][-1]
            lines[-1][-1] = replace(last, conditions=(*last.conditions, chain, *conditions))
        else:
            lines += [] if statement.trails else [[]]
            lines[-1].append(Row(chain, conditions, statement.restarts))
    shared = [tuple(c for row in line for c in row.conditions) for line in lines]
    shared = shared if any(shared[:-1]) else [shared[-1]] * len(lines)
    return [
        replace(row, conditions=own)
        for line, own in zip(lines, shared, strict=True)
        for row in line
    ]


def fixed_letters(context: Context) -> set[str]:
    """Those that a definition or an assumption has."""
    return {*context.definitions, *(name for c in context.assumptions for name in letters_in(c))}


def _laid_out(
    formula: Directive,
    names: Collection[str],
    context: Context,
    known: Collection[str] | None = None,
    may_assume: bool = False,
) -> list[Statement]:
    """A quantity at the head with no `known` letter is a name. A run of `fixed` ones is none."""
    if formula.problem:
        raise formula.problem
    tokens, letters = list(formula.formula), fixed_letters(context)
    if formula.verb in ("check", FORMULA):
        tokens = _without_its_law(tokens)
    if known is not None and (unit := foreign_unit(tokens, letters)):
        del tokens[unit]
    found = with_primes(_without_inner_units(terminals(tokens)), names)
    if found and found[-1][:2] in (("REL", "="), ("REL", "~")) and formula.is_before_a_display:
        found.pop()  # it only announces the next display
    found = with_commas(without_measure(found, context.measure), context.comma)
    found = with_changes(found, {*names, *_naming_change(found, letters)}, letters)
    found = with_each_subject(found) if may_assume else found
    fixed = () if known is None else letters
    fresh = () if known is None else fresh_quantities(found, known, fixed)
    found = with_quantities(found, {*names, *fresh})
    head = leading_name(found)
    others = {t.value for t in found[len(head) :] if t.kind == "NAME"}
    is_a_word = len(head) > 2 and (others.isdisjoint(head) or (head.isupper() and {*head} - others))
    is_a_product = all(letter in fixed for letter in head)
    is_open = is_a_word and not (is_a_product or head.isupper() or head in names)
    if is_open and any(letter in fixed for letter in head):
        raise name_or_product(found[0], head)
    found = with_names(found, {*names, *[head] * bool(is_a_word and not is_a_product)})
    statements = lay_out(found, formula.environment == "multline")
    if formula.before and statements:
        _require_one_relation(formula.before.formula[-1:], statements[0].terminals[0])
        _join(_laid_out(formula.before, names, context), statements[0])
    elif statements and statements[0].terminals[0].kind == "REL":
        raise LatexError(
            statements[0].terminals[0].token,
            "this relation has no left side, nor a display before it",
        )
    return statements


def _without_inner_units(found: list[Terminal]) -> list[Terminal]:
    """The last dB of ``1.76 dB + 6.02 n dB`` is that of the whole sum."""
    kept: list[Terminal] = []
    is_in_decibels = False
    for terminal in reversed(found):
        if terminal[:2] == ("UNIT", "dB"):
            if is_in_decibels and kept[-1].kind == "SIGN":
                continue
            is_in_decibels = True
        is_in_decibels &= terminal.kind not in ("REL", "ROW", "COMMA", "STOP", "FOR")
        kept.append(terminal)
    return kept[::-1]


def _require_one_relation(closing: Sequence[Token], opening: Terminal) -> None:
    if any(RELATIONS.get(token.text, opening.value) != opening.value for token in closing):
        raise LatexError(opening.token, "the display before this ends with another relation")


def _naming_change(found: list[Terminal], fixed: Collection[str]) -> list[str]:
    """A head such as Delta h, if the chain has further steps and Delta stands nowhere else."""
    name, values = leading_change(found), [terminal.value for terminal in found]
    sign = name.partition(" ")[0]
    is_fresh = name and values.count(sign) == 1 and sign not in fixed
    return [name] if is_fresh and values.count("=") + values.count("~") > 1 else []


def _without_its_law(tokens: Sequence[Token]) -> list[Token]:
    """A closing "where X ~ N(0, 1)" has been taken up like a law in the text."""
    signs = [k for k, token in enumerate(tokens) if token.text in LAW_SIGNS]
    names = names_before(tokens, signs[0]) if len(signs) == 1 else []
    start = tokens.index(names[-1]) if names else 0
    is_a_relation = [kind_of(token) == "REL" for token in tokens]
    is_last = start and any(is_a_relation[:start]) and not any(is_a_relation[start:])
    return list(tokens[:start] if is_last else tokens)


def _join(before: Sequence[Statement], statement: Statement) -> None:
    """A display that starts with a relation goes on from the last side of the one before."""
    kinds = [t.kind for t in before[0].terminals] if len(before) == 1 else []
    if not kinds or (kinds[0] in ("SIGN", "TIMES") and "REL" not in kinds):
        raise LatexError(
            statement.terminals[0].token, "it is not clear which statement this continues"
        )
    own, last = before[0].terminals, parse(before[0].terminals).relations[-1:]
    start = next((k + 1 for k, terminal in enumerate(own) if last and terminal is last[0]), 0)
    statement.terminals[:0] = own[start:]
    statement.conditions += before[0].conditions


def _stated(conditions: Sequence[Chain]) -> Iterator[Chain]:
    """Without the bare symbol of "for all x"."""
    for k, chain in enumerate(conditions):
        if not chain.relations and _is_a_symbol(chain.sides[0].lone_factor()):
            if any(other.relations for other in conditions):
                raise LatexError(
                    chain.token, "these bounds may hold for both symbols: give each its own"
                )
            continue
        if k and (any(isinstance(n, Bracket) for n in chain.walk()) or not _is_plain(chain)):
            raise LatexError(chain.token, "this may be a further condition or a claim: use assume")
        for unit in (unit for unit in chain.units if unit and unit.value == "dB"):
            raise LatexError(unit.token, "a condition takes no dB: say what the number is")
        yield chain


def _is_a_symbol(factor: Factor | None) -> bool:
    return bool(factor and _is_variable(factor.base) and not factor.above and not factor.primes)


def _is_plain(chain: Chain) -> bool:
    """A bound on a symbol, or a linear one."""
    return any(_is_a_symbol(side.lone_factor()) for side in chain.sides) or not any(
        getattr(node, "above", None) or isinstance(node, Operation) for node in chain.walk()
    )


def _is_a_condition(chain: Chain, context: Context) -> bool:
    """Of a statement that shares its row with the one before. What may be either is refused."""
    lone = [side.lone_factor() for side in chain.sides]
    is_equation = any(relation.value in "=~" for relation in chain.relations)
    named = [
        f for f, side in zip(lone, chain.sides, strict=True) if any(map(_is_variable, side.walk()))
    ]
    if (
        named
        and not is_equation
        and all(f and _is_a_symbol(f) and _is_free(f, context) for f in named)
    ):
        return True
    names = [getattr(factor.base, "text", "D") for factor in lone if factor]
    fixes_a_symbol = len(names) == len(lone) and any(n not in ("D", "R", "p", "s") for n in names)
    if not is_equation or fixes_a_symbol:
        raise LatexError(
            chain.token, r"this may be a claim or a condition: put \text{for} before a condition"
        )
    return False


def bounds_a_symbol(chain: Chain, context: Context) -> bool:
    """Such as the ``beta >= 0`` of "For $beta >= 0$, ...": one free symbol against numbers."""
    named = [side for side in chain.sides if any(_is_variable(node) for node in side.walk())]
    lone = named[0].lone_factor() if len(named) == 1 else None
    if lone is None or not isinstance(lone.base, Name) or lone.primes:
        return False
    return (not lone.above or name_of(lone) == "sigma") and _is_free(lone, context)


def _is_free(factor: Factor, context: Context) -> bool:
    name = name_of(factor)
    is_derived = context.scheme and re.fullmatch(r"[DR]|[ps]_\d+|Xhat", name)
    return not is_derived and name not in context.definitions


def _is_variable(node: Node) -> bool:
    return isinstance(node, Name) and node.text not in CONSTANTS

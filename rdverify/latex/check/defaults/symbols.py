"""That each symbol is a real number, free in its range and independent of the others."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

from rdverify.claims.evidence import DOMAIN_CHECK
from rdverify.latex.check.defaults.case import FAILS, HOLDS, UNDEFINED, Case
from rdverify.latex.check.defaults.probes import SPECIAL, WHOLE
from rdverify.latex.check.display import rows_of
from rdverify.latex.check.parts import Part
from rdverify.latex.mean.context import in_latex, names_used, nodes_used
from rdverify.latex.parse.sets import OPEN_ZERO
from rdverify.latex.parse.syntax import Chain, Operation, Product, Sum
from rdverify.latex.parse.trees import chain_from, factors_in, letters_in
from rdverify.latex.resolve.counts import is_of_whole_numbers
from rdverify.latex.resolve.heads import defined_by, head_of, symbols_in
from rdverify.latex.resolve.randomness import uses_the_source
from rdverify.latex.scan.directives import goes_on, kind_of
from rdverify.latex.scan.mentions import Mention
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import WORDS

_REACH, _AFTERWARDS = 4_000, 400  # of a condition, in characters before and after the formula
_LONGEST_CONDITION, _MOST_CONDITIONS = 30, 8
_ORDERS = (r"\ll", r"\gg", r"\downarrow", r"\uparrow", r"\searrow", r"\nearrow")
_NEVER_COUNTS = re.compile(r"[tuvxyz]|[A-Za-z]{2,}")  # nor does a Greek letter


def unstated(part: Part, side: Sum) -> set[str]:
    """The symbols to which no directive and no condition gives a range."""
    reading, context = part.reading, part.reading.context
    known = {p.name for p in (context.scheme.parameters if context.scheme else ())}
    known |= reading.stated - context.ranged_by_default
    known |= symbols_in(context.law.parameters, context) if context.law else set()
    known |= {"sigma"} if context.scheme or not context.law else set()
    return reading.symbols(side) - known


def open_independence(case: Case) -> Iterator[str]:
    """All that a proof assumes of its symbols."""
    varied, capitals = _differentiated_in(case), _multiplied_capitals(case)
    if not (varied or capitals):
        return
    free = unstated(case.part, case.link.left) | unstated(case.part, case.link.right)
    for name in sorted(free) if varied else ():
        for own in case.mentions_of(name):
            if own.head[0] == name and own.letters & varied - {name}:
                yield f"does not take up what line {own.token.line} says of {name}: use define"
    if not case.is_refuted and len(capitals & free) > 1 and case.mentions.has_words:
        line = rf"assume {min(capitals & free)} \in \mathbb{{R}}"
        yield f"reads each letter as a number, not a matrix: if so, add `{line}`"


def open_zeros(case: Case) -> Iterator[str]:
    """Some count 0 among the natural numbers, or in R^+. A proof must not fail there."""
    context = case.standing.context
    opened = [chain for chain in context.assumptions if chain.sides[0].token.text == OPEN_ZERO]
    groups = [[chain] for chain in opened] + [opened] * (len(opened) > 1)
    for group in groups if not case.is_refuted else ():
        assumptions = tuple(_closed(own) if own in group else own for own in context.assumptions)
        standing = replace(case.standing, context=replace(context, assumptions=assumptions))
        if case.under(standing) == FAILS:
            line = f"`assume {in_latex((head_of(group[0].sides[1]) or '?')[0])} > 0`"
            yield f"finds that it fails at 0, which the set may hold: if not, add {line}"


def _closed(chain: Chain) -> Chain:
    first, *later = chain.relations
    return replace(chain, relations=[first._replace(value="<="), *later])


def _differentiated_in(case: Case) -> set[str]:
    fractions = (f.base for f in case.factors if isinstance(f.base, Operation))
    below = (factors_in(n.operands[-1].terms[0]) for n in fractions if n.kind == "fraction")
    return {own[1].letter for own in below if own[1:] and own[0].letter in ("d", "partial")}


def _multiplied_capitals(case: Case) -> set[str]:
    """Those side by side, unless a capital stands where no matrix can."""
    nodes = list(nodes_used(case.sides, case.context.definitions))
    pairs = (p for n in nodes if isinstance(n, Product) for p in pairwise(n.factors))
    found = {f.letter for p in pairs if all(re.fullmatch("[A-Z]", f.letter) for f in p) for f in p}
    inner = [n.operands[-1] for n in nodes if isinstance(n, Operation)]
    inner += [part for n in nodes for mark, _, part in getattr(n, "parts", ()) if mark == "/"]
    inner += [f.above for f in case.factors if f.above and not isinstance(f.above, str)]  # type: ignore[misc]
    return set() if any(found & letters_in(node) for node in inner) else found


def open_ranges(case: Case) -> Iterator[str]:
    """Of a refutation, whose counterexample the text may rule out."""
    left, right = (unstated(case.part, side) for side in case.sides)
    yield from _on_one_side(case, left, right)
    intervals = [c for c in case.context.assumptions if c.relations[0].token.text == r"\in"]
    free = set[str]().union(*map(case.part.reading.symbols, case.sides))
    free -= symbols_in(intervals, case.context)
    yield from _under_conditions(case, free)
    is_unwritten = "sigma" in free - case.part.reading.stated - case.names
    unit = case.assuming([chain_from(r"\sigma = 1", case.start)])
    if is_unwritten and case.mentions.has_words and case.under(unit) == HOLDS:
        yield r"leaves sigma free, and it holds for 1: if that is meant, add `assume \sigma = 1`"
    for place in _special(case, free - {"sigma"}, left | right):
        yield f"finds that it holds if {place}: {_settle(place.split()[0])}"
    excuses = [
        f"does not take up what line {found[0].token.line} says of {name}: {_settle(name)}"
        for name in sorted(left | right)
        if (found := case.mentions_of(name))
    ]
    if case.is_equality and case.outcome.method == DOMAIN_CHECK and left | right:
        excuses.append(f"was given no range for {min(left | right)}")
    if excuses and not case.is_a_slip:
        yield excuses[0]


def _settle(name: str) -> str:
    letter = in_latex(name)
    return rf"give its values with assume, or add `assume {letter} \in \mathbb{{R}}` if it is free"


def _special(case: Case, free: set[str], bare: set[str]) -> Iterator[str]:
    """An assumed bound leaves open that a symbol counts, and that it tends to a limit."""
    is_spoken_of = case.mentions.has_words or any(map(case.mentions_of, free))
    if not (free and is_spoken_of and (probes := case.probes)):
        return
    yield from probes.holding(bare, SPECIAL)
    counts = {n for n in free - bare if not _NEVER_COUNTS.fullmatch(n.partition("_")[0])}
    yield from probes.holding(free - bare if case.is_equality else counts, WHOLE)
    for place in probes.approximate(free) if case.is_equality else ():
        yield from [place] * (not case.is_a_slip)


def _on_one_side(case: Case, left: set[str], right: set[str]) -> Iterator[str]:
    """Such a symbol is likelier a name for something than a variable."""
    own = [left - right, right - left]
    for side, other, names, others in zip(
        case.sides, case.sides[::-1], own, own[::-1], strict=True
    ):
        is_a_name = others or uses_the_source([other], case.context)
        if names and (
            is_a_name
            or (head_of(side) or "?")[0] in names
            or (case.is_equality and case.part.reading.varies(side, names) and not case.is_a_slip)
        ):
            yield (
                f"takes {min(names)} as a free variable, and it stands on one side only: "
                f"say what it is with `let {in_latex(min(names))} = ...`, define or assume"
            )
    head = head_of(case.link.left)
    if case.link.defines and head and head[0] not in case.context.definitions:
        yield f"takes {head[0]} in its usual sense: if this defines it anew, use define"


def _under_conditions(case: Case, free: set[str]) -> Iterator[str]:
    """It must fail under each relation that the text nearby has among these symbols alone."""
    stems = {name.partition("_")[0] for name in free}
    labels = {part for name in free for part in name.partition("_")[2]}
    allowed = {*stems, *labels, *WORDS.values(), "pi", "infty", "R", "Z", "N"}
    found = {
        own: name
        for name in sorted(free)
        for own in case.mentions_of(name)
        if own.letters <= allowed and _is_a_condition(own) and _reaches(own, name, case)
    }
    nearest = sorted(found, key=lambda own: abs(own.token.offset - case.start.offset))
    for own in nearest[:_MOST_CONDITIONS]:
        if _fares_under(case, own, free) not in (FAILS, UNDEFINED) and case.truth_of(own) != HOLDS:
            name = found[own]
            yield f"does not take up what line {own.token.line} says of {name}: {_settle(name)}"


def _is_a_condition(mention: Mention) -> bool:
    marks = [t for t in mention.outer if kind_of(t) in ("REL", "TO") or t.text in _ORDERS]
    is_plain = not any(kind_of(token) == "INT" for token in mention.tokens)
    is_plain &= not goes_on(mention.tokens)
    return bool(marks) and is_plain and len(mention.tokens) <= _LONGEST_CONDITION


def _reaches(mention: Mention, name: str, case: Case) -> bool:
    at, formula = mention.token, case.written.formula
    is_near = case.start.offset - _REACH < at.offset < formula.end + _AFTERWARDS
    return name == "sigma" or at.file is not case.start.file or is_near


def _fares_under(case: Case, mention: Mention, free: set[str]) -> str | None:
    with suppress(LatexError):
        rows = rows_of(mention.formula, case.context, case.standing.names)
        chains = [chain for row in rows for chain in (row.chain, *row.conditions)]
        if free.isdisjoint(symbols_in(chains, case.context)):
            return FAILS  # it is about another subscript
        is_a_tie = len(chains) == 1 and len(names_used(chains, {}) - {"pi", *WORDS.values()}) > 1
        if is_a_tie and (definition := defined_by(chains[0])):
            return case.under(case.standing.with_definitions([definition]))
        found = case.under(case.assuming(chains))
        is_an_equation = is_a_tie and chains[0].relations[0].value == "="
        is_narrow = is_an_equation or any(map(is_of_whole_numbers, chains))
        return FAILS if found != HOLDS and not is_narrow and case.is_a_slip else found
    return None

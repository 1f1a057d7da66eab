"""A formula in its context, as the parts that are checked."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from rdverify.latex.check.display import Row, rows_of
from rdverify.latex.check.doubts import Doubt, doubts_in, has_an_open_sum
from rdverify.latex.check.links import Link, links_of
from rdverify.latex.check.standing import Standing
from rdverify.latex.mean.context import Context, Definition, names_used
from rdverify.latex.mean.notation import check_spellings
from rdverify.latex.mean.reading import Reading
from rdverify.latex.parse.syntax import Chain
from rdverify.latex.resolve import heads
from rdverify.latex.resolve.integrals import EITHER, WHOLE_LINE, with_limits
from rdverify.latex.resolve.laws import Declared
from rdverify.latex.resolve.randomness import uses_the_source, with_law
from rdverify.latex.scan.directives import Directive
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import DEFINING
from rdverify.prover.signs import sample_points

_MAY_DEFINE = (*DEFINING, ":", r"\overset", r"\underset", r"\stackrel")


@dataclass(frozen=True)
class Part:
    """Statements under the same conditions. `notes` say which reading was taken."""

    reading: Reading
    statements: Sequence[Chain]
    links: Sequence[Link]
    doubts: Sequence[Doubt]
    notes: Sequence[str]
    declared: Declared | None
    written: "Written"


class Written(NamedTuple):
    """What a part was read from, so that it can be read under another convention or law."""

    chains: Sequence[Chain]
    formula: Directive
    standing: Standing


def parts_of(formula: Directive, standing: Standing) -> list[Part]:
    rows = rows_of(formula, standing.context, standing.names, is_claim=True)
    found: list[Part] = []
    for (conditions, context), group in groupby(
        _without_heads(rows, standing, formula), lambda item: (item[0].conditions, item[1])
    ):
        own = list(group)
        chains, notes = [row.chain for row, _, _ in own], [note for _, _, note in own]
        context = replace(context, assumptions=(*context.assumptions, *conditions))
        part = part_of(chains, formula, replace(standing, context=context), notes)
        if own[0][0].restarts and found and _may_both_hold(found[-1], conditions):
            doubt = Doubt("checks this row against the left side, under its own condition alone")
            part = replace(part, doubts=(*part.doubts, doubt))
        found.append(part)
    if not found:
        raise LatexError(
            rows[0].chain.token, "this is a definition with no step to check: use define"
        )
    return found


def part_of(
    chains: Sequence[Chain], formula: Directive, standing: Standing, notes: Sequence[str] = ()
) -> Part:
    context = standing.context
    standing.require_known(
        names_used([*chains, *context.assumptions], context.definitions), chains[0].token
    )
    resolved = [with_limits(chain, context.definitions) for chain in chains]
    random = with_law([chain for own, _ in resolved for chain in own], context, standing.laws)
    context, notes = random.context, [*notes, *(note for _, note in resolved)]
    check_spellings([*random.chains, *context.assumptions], context.definitions)
    doubts = [
        *doubts_in(formula, random.chains, context),
        *[Doubt(random.doubt)] * bool(random.doubt),
    ]
    if WHOLE_LINE in notes and not (
        uses_the_source(chains, context) or {"phi", "varphi"} & names_used(chains, {})
    ):
        doubts.append(Doubt("takes an integral without limits over the whole line"))
    if EITHER in notes:
        doubts.append(Doubt("cannot tell whether these integrals are over the whole line"))
    if standing.lost_assumption:
        doubts.append(Doubt(f"could not read the assumption at {standing.lost_assumption.place}"))
    if has_an_open_sum(random.chains, context):
        notes.append("A sum is taken where its number of terms is whole and not negative.")
    links = links_of(random.chains, context)
    notes = [*dict.fromkeys(filter(None, [*notes, *(link.note for link in links)]))]
    return Part(
        Reading(context, random.chains),
        random.chains,
        links,
        doubts,
        notes,
        random.declared,
        Written(chains, formula, standing),
    )


def definitions_in(formula: Directive, standing: Standing) -> list[Definition]:
    """What a formula defines in so many words, by ``:=`` and its kin."""
    if not any(token.text in _MAY_DEFINE for token in formula.formula):
        return []
    rows = rows_of(formula, standing.context, standing.names, is_claim=True)
    own = [r.chain for r in rows if heads.is_defining(r.chain) and not r.conditions]
    found = (heads.defined_by(c) for c in own if heads.fresh_name(c, standing.context))
    return [definition for definition in found if definition]


def _without_heads(
    rows: Sequence[Row], standing: Standing, formula: Directive
) -> Iterator[tuple[Row, Context, str]]:
    """Each row with its context and a note. A name at its head serves the rows after it."""
    context, laws = standing.context, standing.laws
    declared = laws.chosen.get("X") or (None if laws.has_source else laws.told.get("X"))
    law = declared.law if declared else None
    for row in rows:
        row = replace(row, chain=heads.without_quantities(row.chain, context))
        chain, name = row.chain, heads.fresh_name(row.chain, replace(context, law=law))
        is_named = name and (len(chain.sides) > 2 or heads.is_defining(chain))
        if not is_named and formula.verb != "define":
            yield row, context, ""
            continue
        if len(chain.sides) > 2:
            note = f"{name} only names the result." if name else ""
            yield replace(row, chain=heads.without_head(chain)), context, note
        if not row.conditions and (definition := heads.defined_by(chain)):
            context = replace(
                context, definitions={**context.definitions, definition.name: definition}
            )


def _may_both_hold(earlier: Part, conditions: Sequence[Chain]) -> bool:
    context = earlier.reading.context
    try:
        both = replace(context, assumptions=(*context.assumptions, *conditions))
        region = Reading(both, earlier.statements).region
    except LatexError:
        return False
    return any(True for _ in sample_points(region, (), 1))

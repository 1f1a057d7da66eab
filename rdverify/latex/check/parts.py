"""A formula in its context, as the parts that are checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import groupby
from typing import NamedTuple

from rdverify.latex.check.display import Row, rows_of
from rdverify.latex.check.doubts import Doubt, doubts_in
from rdverify.latex.check.extent import with_what_follows
from rdverify.latex.check.links import Link, links_of
from rdverify.latex.check.named import Headless, laws_of, without_heads
from rdverify.latex.check.standing import Standing
from rdverify.latex.mean.context import Definition, names_used
from rdverify.latex.mean.notation import check_spellings
from rdverify.latex.mean.reading import Reading
from rdverify.latex.parse.syntax import Chain
from rdverify.latex.resolve import heads
from rdverify.latex.resolve.calls import with_calls
from rdverify.latex.resolve.counts import with_counts
from rdverify.latex.resolve.integrals import EITHER, WHOLE_LINE, with_limits
from rdverify.latex.resolve.labels import with_plain_head
from rdverify.latex.resolve.laws import Declared
from rdverify.latex.resolve.randomness import uses_the_source, with_law
from rdverify.latex.scan.directives import Directive
from rdverify.latex.scan.tokens import LatexError
from rdverify.latex.scan.vocabulary import DEFINING
from rdverify.prover.signs import sample_points

_MAY_DEFINE = (*DEFINING, ":", r"\overset", r"\underset", r"\stackrel")


@dataclass(frozen=True)
class Part:
    """Statements under the same conditions. `notes` say which reading was taken.

    `owed` is what the value of a name at a head must meet, each with the doubt if it does not.
    `unchecked` has those names.
    """

    reading: Reading
    statements: Sequence[Chain]
    links: Sequence[Link]
    doubts: Sequence[Doubt]
    notes: Sequence[str]
    declared: Declared | None
    written: "Written"
    owed: Sequence[tuple[Doubt, "Part"]] = ()
    unchecked: Sequence[str] = ()


class Written(NamedTuple):
    """What a part was read from, so that it can be read under another convention or law."""

    chains: Sequence[Chain]
    formula: Directive
    standing: Standing


def parts_of(formula: Directive, standing: Standing) -> list[Part]:
    rows = rows_of(formula, standing.context, standing.names, is_claim=True)
    found: list[Part] = []
    for (conditions, context), group in groupby(
        _headless(rows, formula, standing),
        lambda item: (item.row.conditions, item.context),
    ):
        own = list(group)
        chains, names = [item.row.chain for item in own], [n for item in own for n in item.names]
        context = replace(context, assumptions=(*context.assumptions, *conditions))
        part = part_of(chains, formula, replace(standing, context=context))
        doubts = [*part.doubts, *(doubt for item in own for doubt in item.doubts)]
        owed = [
            (doubt, part_of([bound], formula, replace(standing, context=where)))
            for item in own
            for doubt, bound, where in item.owed
        ]
        part = replace(part, doubts=doubts, owed=owed, unchecked=names)
        if own[0].row.restarts and found and _may_both_hold(found[-1], conditions):
            doubt = Doubt("checks this row against the left side, under its own condition alone")
            part = replace(part, doubts=(*part.doubts, doubt))
        found.append(part)
    if not found:
        raise LatexError(
            rows[0].chain.token, "this is a definition with no step to check: use define"
        )
    return found


def _headless(rows: Sequence[Row], formula: Directive, standing: Standing) -> list[Headless]:
    """A law in the text binds a head only if the formula has its random variable."""
    context, chains = standing.context, [row.chain for row in rows]
    used = names_used(chains, context.definitions) | {t.text.lstrip("\\") for t in formula.formula}
    used |= {"X"} if context.scheme or uses_the_source(chains, context) else set()
    told = {name: own for name, own in standing.laws.told.items() if name in used or not own.law}
    standing = replace(standing, laws=replace(standing.laws, told=told))

    def plain(row: Row) -> Row:
        inside = replace(context, assumptions=(*context.assumptions, *row.conditions))
        others = [chain for chain in chains if chain is not row.chain]
        return replace(row, chain=with_plain_head(row.chain, others, inside, laws_of(standing)))

    defines = formula.verb == "define"
    return without_heads(rows if defines else [*map(plain, rows)], standing, defines)


def part_of(chains: Sequence[Chain], formula: Directive, standing: Standing) -> Part:
    context = standing.context
    standing.require_known(
        names_used([*chains, *context.assumptions], context.definitions), chains[0].token
    )
    called, context = with_calls(chains, context)
    resolved = [with_limits(chain, context.definitions) for chain in called]
    random = with_law([chain for own, _ in resolved for chain in own], context, standing.laws)
    context, notes = random.context, [note for _, note in resolved]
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
    is_random = context.scheme or uses_the_source(random.chains, context)
    context = replace(with_counts(random.chains, context), sigma_is_plain=not is_random)
    links = links_of(random.chains, context)
    if not any(random.chains[-1].units[-2:]):
        links[-1:] = [with_what_follows(link, formula, context) for link in links[-1:]]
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
    fresh = (c for c in own if heads.fresh_name(c, standing.context, laws_of(standing)))
    found = map(heads.defined_by, fresh)
    return [definition for definition in found if definition]


def _may_both_hold(earlier: Part, conditions: Sequence[Chain]) -> bool:
    context = earlier.reading.context
    try:
        both = replace(context, assumptions=(*context.assumptions, *conditions))
        region = Reading(both, earlier.statements).region
    except LatexError:
        return False
    return any(True for _ in sample_points(region, (), 1))

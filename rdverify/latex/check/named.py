"""The rows of a display without the names at their heads, and what those names leave to show."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from rdverify.latex.check.display import Row
from rdverify.latex.check.doubts import Doubt
from rdverify.latex.check.standing import Standing
from rdverify.latex.mean.context import Context, Law
from rdverify.latex.mean.reading import Reading
from rdverify.latex.parse.syntax import Chain, Sum
from rdverify.latex.parse.trees import chain_from, factors_in
from rdverify.latex.resolve import heads
from rdverify.latex.scan.tokens import LatexError
from rdverify.prover.signs import sample_points

_BOUNDED = "takes the head as a variable, as it has a range or a law: if this sets it, use define"


@dataclass
class Headless:
    """`owed` has each bound that a head's value must meet, after the doubt if it does not."""

    row: Row
    context: Context
    note: str = ""
    doubts: list[Doubt] = field(default_factory=list)
    owed: list[tuple[Doubt, Chain, Context]] = field(default_factory=list)


def without_heads(rows: Sequence[Row], standing: Standing, defines: bool) -> list[Headless]:
    """A name at the head of a row serves the rows after it that have the same conditions."""
    laws, named, kept = laws_of(standing), list[tuple[Sum, Row]](), list[Headless]()
    doubts, owed = list[Doubt](), list[tuple[Doubt, Chain, Context]]()
    contexts: dict[tuple[Chain, ...], Context] = {(): standing.context}
    for row in rows:
        context, chain = contexts.get(row.conditions, contexts[()]), row.chain
        inside = replace(context, assumptions=(*context.assumptions, *row.conditions))
        found = heads.fresh_heads(chain, inside, laws)
        if any(re.match(r"e$|H\(", own := _name(s)) and own[0] in standing.settled for s in found):
            found = []
        if not (found or defines):
            is_bounded = len(chain.sides) > 2 and heads.is_bounded(chain, inside, laws)
            kept.append(Headless(row, context, doubts=[Doubt(_BOUNDED)] * is_bounded))
            continue
        chain = heads.without_second(chain) if found[1:] else chain
        for head in found:
            standing.require_known({*head.names[:1]}, head.token)
            owed += _owed(head, chain.sides[1], inside, laws)
            if any(_may_clash(head, row, *earlier, inside) for earlier in named):
                doubts.append(Doubt(f"finds two values for {_name(head)}", True))
            if _has_another_law(head, standing):
                text = f"does not hold {_name(head)} against its law: if this sets it, use define"
                doubts.append(Doubt(text, True))
            if standing.lost_assumption:
                text = f"could not read an assumption, which may be about {_name(head)}"
                doubts.append(Doubt(text, True))
        named += [(head, row) for head in found]
        if len(chain.sides) > 2:
            note = " ".join(f"{_name(head)} only names the result." for head in found)
            kept.append(Headless(replace(row, chain=heads.without_head(chain)), context, note))
        if definition := heads.defined_by(chain):
            definitions = {**context.definitions, definition.name: definition}
            contexts[row.conditions] = replace(context, definitions=definitions)
    for last in kept[-1:]:
        last.doubts += doubts
        last.owed += owed
    return kept


def laws_of(standing: Standing) -> list[Law]:
    laws = standing.laws
    told = {name: own for name, own in laws.told.items() if name != "X" or not laws.has_source}
    return [replace(own.law, name=name) for name, own in {**told, **laws.chosen}.items() if own.law]


def _has_another_law(head: Sum, standing: Standing) -> bool:
    """One that is not among `laws_of`: a source, or a law in the text that is not read."""
    name, laws = _name(head), standing.laws
    unread = {name for name, own in laws.told.items() if not own.law} - laws.chosen.keys()
    letters = re.findall(r"\w+", name.partition("(")[2] or name)
    return (name == "H(X)" and laws.has_source) or not unread.isdisjoint(letters)


def _name(head: Sum) -> str:
    return (heads.head_of(head) or "?")[0] + "'" * factors_in(head.terms[0])[0].primes


def _owed(
    head: Sum, value: Sum, context: Context, laws: Sequence[Law]
) -> Iterator[tuple[Doubt, Chain, Context]]:
    for bound in heads.bounds_on(head, context, laws):
        text = f"needs {_name(head)} {bound}, which is not shown of its value: bound its symbols"
        latex = "A " + bound.replace(">=", r"\ge").replace("<=", r"\le")
        yield Doubt(f"{text} with assume", True), chain_from(latex, head.token, value), context


def _may_clash(head: Sum, row: Row, earlier_head: Sum, earlier: Row, context: Context) -> bool:
    """Whether an earlier row, which may hold together with this one, has the same head."""
    if _name(head) != _name(earlier_head):
        return False
    try:
        both = replace(context, assumptions=(*context.assumptions, *earlier.conditions))
        region = Reading(both, [row.chain]).region
    except LatexError:
        return False
    return any(True for _ in sample_points(region, (), 1))

"""The rows of a display without the names at their heads, and what those names leave to show."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

from rdverify.latex.check.display import Row
from rdverify.latex.check.doubts import Doubt
from rdverify.latex.check.standing import Standing
from rdverify.latex.mean.context import Context, Law, in_latex
from rdverify.latex.mean.reading import Reading
from rdverify.latex.parse.syntax import Chain, Sum
from rdverify.latex.parse.trees import chain_from, shape_of, sum_from
from rdverify.latex.resolve import heads
from rdverify.latex.scan.tokens import LatexError
from rdverify.prover.signs import sample_points


@dataclass
class Headless:
    """The last row has the `names` of all the heads, and what they leave to show.

    `owed` has each bound that a head's value must meet, after the doubt if it does not.
    """

    row: Row
    context: Context
    names: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)
    owed: list[tuple[Doubt, Chain, Context]] = field(default_factory=list)


def without_heads(rows: Sequence[Row], standing: Standing, defines: bool) -> list[Headless]:
    """A name at the head of a row serves the rows after it that have the same conditions."""
    laws, named, kept = laws_of(standing), list[tuple[Sum, Row]](), list[Headless]()
    names, doubts, owed = list[str](), list[Doubt](), list[tuple[Doubt, Chain, Context]]()
    contexts: dict[tuple[Chain, ...], Context] = {(): standing.context}
    for row in rows:
        context, chain = contexts.get(row.conditions, contexts[()]), row.chain
        inside = replace(context, assumptions=(*context.assumptions, *row.conditions))
        found = heads.fresh_heads(chain, inside, laws)
        if any(re.match(r"e$|H\(", own := _name(s)) and own[0] in standing.settled for s in found):
            found = []
        if not (found or defines):
            kept.append(Headless(row, context))
            continue
        chain = heads.without_second(chain) if found[1:] else chain
        for head in found:
            standing.require_known({*head.names[:1]}, head.token)
            owed += _owed(head, chain.sides[1], inside)
            if any(_may_clash(head, row, *earlier, inside) for earlier in named):
                doubts.append(Doubt(f"finds two values for {_name(head)}", True))
            if said := _what_speaks_of(head, chain, inside, standing):
                text = f"does not hold {_name(head)} against {said}: if this sets it, use define"
                is_alone = _name(head) not in heads.symbols_in(inside.assumptions, inside)
                if said == "its law" and is_alone and (usual := _by_its_law(head, chain, laws)):
                    owed.append((Doubt(text, True), usual, inside))
                else:
                    doubts.append(Doubt(text, True))
        named += [(head, row) for head in found]
        names += map(_name, found or chain.sides[:1])
        if len(chain.sides) > 2:
            kept.append(Headless(replace(row, chain=heads.without_head(chain)), context))
        if definition := heads.defined_by(chain):
            definitions = {**context.definitions, definition.name: definition}
            contexts[row.conditions] = replace(context, definitions=definitions)
    for last in kept[-1:]:
        last.doubts += doubts
        last.owed += owed
        last.names += names
    return kept


def laws_of(standing: Standing) -> list[Law]:
    laws = standing.laws
    told = {name: own for name, own in laws.told.items() if name != "X" or not laws.has_source}
    return [replace(own.law, name=name) for name, own in {**told, **laws.chosen}.items() if own.law]


def _what_speaks_of(head: Sum, chain: Chain, context: Context, standing: Standing) -> str:
    """Anything in force that has the name, or a variable that it is about. None is weighed."""
    name, laws, definitions = _name(head), standing.laws, context.definitions.values()
    about = _letters(name) | {*head.names, name.removesuffix("bar")}
    random = {*laws.told, *laws.chosen}
    uses_x = "X" in heads.symbols_in(chain.sides[1:], context)
    if context.scheme or laws.has_source or uses_x or _kind(name) == "E":
        random |= {"X", "Xhat"}
    parameters = [side for law in laws_of(standing) for side in law.parameters]
    unread = (own.text for own in laws.told.values() if not own.law)
    of_laws = heads.symbols_in(parameters, context).union(*map(_letters, unread))
    has_law = "X" in laws.chosen or laws.has_source
    if (
        about & random
        or name in of_laws
        or (name == "sigma" and has_law and "X" not in chain.names)
        or (context.scheme and name.startswith(("p_", "s_")))
    ):
        return "its law"
    if standing.lost_assumption:
        return "an assumption that could not be read"
    averaged = about if name.startswith("<") else set()
    if {name, *averaged} & heads.symbols_in(context.assumptions, context):
        return "its range"
    for own in () if heads.is_defining(chain) else definitions:
        used = heads.symbols_in([own.body], context) - {*own.parameters}
        is_of_variables = own.name in about and any(letter[0].isupper() for letter in used)
        is_akin = "(" in own.name and _kind(own.name) == _kind(name) and about & _letters(own.name)
        shared = about & _letters(own.name) if _is_average(name) and _is_average(own.name) else ()
        stem, _, index = name.partition("_")
        is_a_slope = stem == own.name and index and {*index} <= {*own.parameters}
        is_tied = own.name in averaged or is_a_slope or any(map(str.isupper, shared))
        if name in used or is_of_variables or is_akin or is_tied:
            return f"the definition of {own.name}"
    return ""


def _by_its_law(head: Sum, chain: Chain, laws: Sequence[Law]) -> Chain | None:
    """That the value is what h(X), sigma_X^2 or mu_X usually is. h takes the chain's logarithm."""
    if _name(head) in heads.symbols_in((p for law in laws for p in law.parameters), Context()):
        return None
    log, at = "ln" if "ln" in chain.names else "log", head.token
    for letter in () if any(chain.units) else (in_latex(law.name) for law in laws):
        usual = {
            f"h({letter})": rf"-\mathbb{{E}}[\{log} p({letter})]",
            rf"\sigma_{letter}^2": rf"\mathrm{{Var}}({letter})",
            rf"\mu_{letter}": rf"\mathbb{{E}}[{letter}]",
        }
        for name, value in usual.items() if letter not in "AB" else ():
            if shape_of(head) == shape_of(sum_from(name, at)):
                return chain_from(f"A = {value}", at, chain.sides[1])
    return None


def _kind(name: str) -> str:
    """The H of H(Y | X), and E for any average."""
    stem, *inner = re.split(r"[(.]", name)
    return "E" if inner and stem in ("Pr", "Var") else stem * bool(inner)


def _is_average(name: str) -> bool:
    return _kind(name) == "E" or name.startswith(("<", "sigma_"))


def _letters(text: str) -> set[str]:
    """Those in the subscript or the brackets of a name or a law."""
    return {*re.findall(r"(?<!^)\b[A-Za-z]+", text.replace("_", " "))}


def _name(head: Sum) -> str:
    return (heads.head_of(head) or ["The left side"])[0]


def _owed(head: Sum, value: Sum, context: Context) -> Iterator[tuple[Doubt, Chain, Context]]:
    for bound in heads.bounds_on(head):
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

"""The built-in meanings of functions and constants, and the base of a logarithm."""

import re
from collections.abc import Collection, Iterator
from itertools import islice, pairwise

from rdverify.latex.check.defaults.case import FAILS, HOLDS, UNDEFINED, Case
from rdverify.latex.check.standing import MEANINGS
from rdverify.latex.mean.context import Context, nodes_used, whole_power
from rdverify.latex.parse.syntax import Bracket, Node, Number, Product
from rdverify.latex.resolve.heads import head_of
from rdverify.latex.resolve.randomness import uses_the_source
from rdverify.latex.scan.directives import kind_of
from rdverify.latex.scan.mentions import Mention
from rdverify.latex.scan.tokens import spelled

_NORMAL = {"phi", "varphi", "Phi", "Q", "erf", "erfc"}
_NAMED = ("erf", "erfc", "Gamma")  # a mention alone does not make these doubtful
_ANY_FUNCTION = r"(u) = u^3 + 2 u + 5"
# A formula confirms a meaning only if it tells ours from these: another side, width or unit.
_RIVALS = {
    "Q": (r"Q(u) = \Phi(u)", r"Q(u) = \Phi(-2 u)"),
    "Phi": (r"\Phi(u) = Q(u)", r"\Phi(u) = Q(-2 u)"),
    "phi": (r"\phi(u) = 2 \varphi(u)", r"\phi(u) = \varphi(2 u)"),
    "varphi": (r"\varphi(u) = 2 \phi(u)", r"\varphi(u) = \phi(2 u)"),
    "H": (r"H(u) = -u \ln u - (1 - u) \ln(1 - u)",),
}
_NATURAL_LOG = r"\log(u) = \ln(u)"
_SIGNS = [
    rf"\operatorname{{sgn}}(u) = \begin{{cases}} 1 & u {mark} 0 \\ -1 & \text{{else}} \end{{cases}}"
    for mark in (r"\ge", ">")
]
_NAMES_OF_LOG = re.compile(r"\b(?:logarit\w*|logs?|nats?|bases?)\b", re.I)
_NAMES_OF_SIGN = re.compile(r"\b(?:sgn|sign|signum)\b", re.I)
_CIRCULAR = {"sin", "cos", "tan", "cot", "arcsin", "arccos", "arctan"}
_MOST_TRIED = 4


def called_in(roots: Collection[Node], context: Context) -> set[str]:
    """The functions with a built-in meaning that stand before a bracket."""
    products = (n for n in nodes_used(roots, context.definitions) if isinstance(n, Product))
    pairs = (pair for product in products for pair in pairwise(product.factors))
    called = {a.letter for a, b in pairs if isinstance(b.base, Bracket)}
    return called & MEANINGS.keys() - {*context.definitions, "e", "pi"}


def open_meanings(case: Case) -> Iterator[str]:
    for name in sorted(called_in(case.sides, case.context) - case.standing.settled):
        place = _open_sign(case) if name == "sgn" else _open_function(case, name)
        if place:
            yield _doubt(name, place)
    for name in sorted(case.names & {"e", "pi"} - case.standing.settled):
        if place := _open_constant(case, name):
            yield _doubt(name, place)
    if case.is_refuted and case.mentions.has_words and _may_be_in_degrees(case):
        yield r"reads angles in radians, and the text may not: write them with \pi"


def _doubt(name: str, line: int) -> str:
    return (
        f"takes {name} as {MEANINGS[name]}, and line {line} may give it another sense: "
        f"add `convention {name} standard`, or say what it is with let"
    )


def _open_function(case: Case, name: str) -> int | None:
    """The line that may give it another meaning, if the verdict needs ours."""
    found = case.mentions_of(name)
    places = [
        own.token
        for own in found
        if name not in _NAMED
        or (name == "Gamma" and (case.is_refuted or (own.states and _is_about(own, name))))
    ]
    in_other_units = case.mentions.words(_NAMES_OF_LOG) if name == "H" else []
    in_other_units *= "log" not in case.standing.settled
    defining = islice((own for own in found if _defines(own, name)), _MOST_TRIED)
    contrary = [own.token for own in defining if case.truth_of(own) == FAILS]
    # A scheme's own formulas are in phi, Phi and H.
    has_scheme = case.context.scheme and name != "Q" and not in_other_units
    is_unspoken = has_scheme or not (places or in_other_units)
    if not contrary and (is_unspoken or _is_confirmed(case, name, bool(in_other_units))):
        return None
    if case.is_refuted:
        # With another constant factor, a formula for the function itself may well define it.
        may_define = head_of(case.link.left) == (name, True)
        stands = not contrary and case.is_a_slip and (not may_define or bool(case.mend()))
    else:
        head = rf"\operatorname{{{name}}}" if "erf" in name else "\\" * (len(name) > 1) + name
        stands = case.is_equality and case.survives(case.defining(head + _ANY_FUNCTION))
    return None if stands else [*contrary, *places, *in_other_units][0].line


def _defines(mention: Mention, name: str) -> bool:
    head, argument = mention.head
    uses = sum(token.text.lstrip("\\") == argument for token in mention.tokens)
    return head == name and uses > 1 and "X" not in mention.letters


def _is_confirmed(case: Case, name: str, is_base_open: bool) -> bool:
    """By a true formula, this or another, that ties the function to what we take it for."""
    if not case.is_refuted:
        has_source = uses_the_source(case.sides, case.context) and case.is_equality
        is_a_tail = not case.names.isdisjoint({"Pr", "P", "p", "D", "R"})
        if (has_source and (name != "Q" or is_a_tail)) or _ties(name, case.names):
            return True
    others = case.mentions.by_letter.get(name, ())
    tying = (own for own in others if own.states and _ties(name, own.letters))
    first = sorted(islice(tying, 10 * _MOST_TRIED), key=lambda own: own.head[0] != name)
    return any(
        case.truth_of(own) == HOLDS
        and all(case.truth_of(own, rival) == FAILS for rival in _RIVALS.get(name, ()))
        and (not is_base_open or case.truth_of(own, _NATURAL_LOG) == HOLDS)
        for own in first[:_MOST_TRIED]
    )


def _ties(name: str, letters: Collection[str]) -> bool:
    kin = {"log", "ln"} if name == "H" else {*_NORMAL, "e", "exp"} - {name}
    return not kin.isdisjoint(letters)


def _open_sign(case: Case) -> int | None:
    places = [own.token for own in case.mentions_of("sgn")] + case.mentions.words(_NAMES_OF_SIGN)
    if places and not all(case.survives(case.defining(rival)) for rival in _SIGNS):
        return places[0].line
    return None


def _open_constant(case: Case, name: str) -> int | None:
    """An exact equality shows that the constant is meant, and so does a power such as e^x."""
    own = (f for f in case.factors if f.letter == name and f.below is None)
    if not any(name == "pi" or not f.above or whole_power(f) for f in own):
        return None
    if case.is_equality and not case.is_refuted:
        return None
    places = [found.token for found in case.mentions_of(name) if _is_about(found, name)]
    return places[0].line if places and not case.is_a_slip else None


def _is_about(mention: Mention, name: str) -> bool:
    """Whether the letter is the whole formula, or a whole side that is not the last."""
    shape = "".join(
        "=" if kind_of(t) == "REL" else "n" if t.text.lstrip("\\") == name else "?"
        for t in mention.outer
    )
    is_its_value = re.search(r"3\.14|2\.7", spelled(mention.tokens))
    return bool(re.search(r"^n$|(?:^|=)n=", shape)) and not is_its_value


def _may_be_in_degrees(case: Case) -> bool:
    numbers = (float(f.base.digits) for f in case.factors if isinstance(f.base, Number))
    is_plain = case.names.isdisjoint({"pi", "d"}) and not _CIRCULAR.isdisjoint(case.names)
    return is_plain and any(n >= 10 for n in numbers) and not case.is_a_slip


def open_base(case: Case) -> Iterator[str]:
    is_bare = any(f.letter == "log" and not f.below for f in case.factors)
    if not is_bare or "log" not in case.names or "log" in case.standing.settled:
        return
    alone = (own for own in case.mentions_of("log") if own.letters <= {"log", "ln", "e"})
    if not (case.is_refuted or case.mentions.words(_NAMES_OF_LOG) or any(alone)):
        return
    if not case.is_refuted and case.context.scheme and "R" in case.names:
        return  # the rate is in bits
    for base in ("e", "10"):
        found = case.under(case.standing.with_convention("log", base, case.start))
        if (found in (HOLDS, UNDEFINED)) if case.is_refuted else (found != HOLDS):
            why = f"it may hold to base {base}" if case.is_refuted else "the text may name another"
            line = f"convention log {base if case.is_refuted else 2}"
            yield rf"reads \log to base 2, and {why}: if that is meant, add `{line}`"

"""The law that a document gives a random variable."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

from rdverify.latex.mean.context import MAGNITUDE, Law
from rdverify.latex.parse.layout import lay_out
from rdverify.latex.parse.lexer import terminals
from rdverify.latex.parse.syntax import Bracket, Chain, Number, Sum, parse
from rdverify.latex.parse.trees import chain_from, factors_in, outer_factors, shape_of, sum_from
from rdverify.latex.scan import vocabulary
from rdverify.latex.scan.tokens import LatexError, Stream, Token, as_words, spelled
from rdverify.latex.scan.vocabulary import LAW_SIGNS
from rdverify.model.sources import find_source
from rdverify.output.document import GREEK

_FAMILIES = {
    **dict.fromkeys(("n", "normal", "gaussian", "gauss", "norm"), "gaussian"),
    **dict.fromkeys(("l", "lap", "laplace", "laplacian"), "laplace"),
    **dict.fromkeys(("u", "unif", "uniform", "uni"), "uniform"),
}
# A law that is a function of one of those: its family, its parameters, and the function.
_DERIVED = {
    **dict.fromkeys(("exp", "expo", "exponential"), ("laplace", ("0", r"\frac{1}{A}"), MAGNITUDE)),
    **dict.fromkeys(("lnn", "lognormal", "logn"), ("gaussian", ("A", "B"), "e^{A}")),
}
_UNNAMED = re.compile(r"[pfPF](?:_\w+)?")  # X ~ p(x) gives no law
_LETTER = rf"(?:[A-Za-z]|\\(?:{'|'.join(GREEK)}|varepsilon)) "
_LEAD = r"(?:^|[,;:&(] |\\(?:q?quad|\\|[,;]|displaystyle) |\\text\w* \{ [^{}]*\} |_ \{ )"
_NAMES = re.compile(rf"{_LEAD}((?:{_LETTER}, )*{_LETTER})$")
_BLANK = {*vocabulary.FONTS, *vocabulary.OPERATOR_FONTS, *vocabulary.SIZES, *vocabulary.IGNORED}
_BLANK |= {"{", "}", "&", r"\rm", r"\cal"}


@dataclass(frozen=True)
class Declared:
    """With no `law`, `problem` says why it cannot be used.

    It `is_plain` if it says no more than the name of a source does. With a `function`, in which A
    is the argument, the variable is that function of one that has the `law`.
    """

    token: Token
    text: str
    family: str = ""
    law: Law | None = None
    is_centred: bool = False
    is_plain: bool = False
    problem: str = ""
    function: str = ""

    def agrees_with(self, other: "Declared") -> bool:
        if self.law and other.law:
            pairs = zip(self.law.parameters, other.law.parameters, strict=True)
            is_alike = (self.family, self.function) == (other.family, other.function)
            return is_alike and all(shape_of(a) == shape_of(b) for a, b in pairs)
        return self.family == other.family and not (self.problem or other.problem)


def declared_in(formula: Sequence[Token]) -> dict[str, Declared]:
    """By name, from such as ``X, Y \\sim N(0, 1)``."""
    formula = _without_labels(formula)
    cuts = [k for k, token in enumerate(formula) if token.text in LAW_SIGNS]
    found: dict[str, Declared] = {}
    for cut in cuts:
        names = names_before(formula, cut)
        if names and (declared := _after_the_sign(formula[cut], formula[cut + 1 :])):
            found |= dict.fromkeys((name.text.lstrip("\\") for name in names), declared)
    return found


def names_before(formula: Sequence[Token], sign: int) -> list[Token]:
    """The plain letters that a law is given to, from the last to the first."""
    text = "".join(f"{token.text} " for token in formula[:sign])
    text = re.sub(r"(?:\\(?:overset|stackrel) .*)?(?:(?:[{&]|\\[,;!]) )*$", "", text)
    found = _NAMES.search(text)
    end = text.count(" ") - text.count("\\  ")
    return list(formula[end - found[1].count(" ") : end : 2])[::-1] if found else []


def _without_labels(formula: Sequence[Token]) -> list[Token]:
    stream, found = Stream(formula), []
    while stream:
        token = stream.take()
        if token.text in (r"\label", r"\tag", r"\begin", r"\end") and stream.peek() == "{":
            with suppress(LatexError):
                stream.argument(token)
        else:
            found.append(token)
    return found


def _after_the_sign(sign: Token, tokens: Sequence[Token]) -> Declared | None:
    texts = [token.text for token in tokens]
    start = next((k for k, text in enumerate(texts) if text in "(["), len(texts))
    word = spelled(t for t in tokens[:start] if t.text not in _BLANK)
    if _UNNAMED.fullmatch(word):
        return None
    depth, end = 0, len(texts)
    for k in range(start, len(texts)):
        depth += (texts[k] in "([") - (texts[k] in ")]")
        if not depth:
            end = k
            break
    after = [text for text in texts[end + 1 :] if text not in _BLANK]
    text = " ".join(as_words(tokens[: end + 1]).split()).lstrip("} ")
    key = word.lower().replace("\\", "")
    family, parameters, function = _DERIVED.get(key, (_FAMILIES.get(key, ""), (), ""))
    if (
        not family
        or end == len(texts)
        or after[:1] not in ([], [","], ["."], [";"], [r"\quad"], ["\\\\"])
    ):
        return Declared(
            sign,
            text,
            problem="only normal, Laplace, uniform, exponential and log-normal laws are read",
        )
    try:
        given = _parameters(family, sign, tokens[start + 1 : end], parameters)
        law = Law(find_source(family), given, text)
    except LatexError as error:
        return Declared(sign, text, family, problem=error.reason)
    is_centred = _is_centred(law) and not function
    is_plain = family == "gaussian" and is_centred and _is(law.parameters[1], r"\sigma^2")
    return Declared(sign, text, family, law, is_centred, is_plain, function=function)


def _parameters(
    family: str, sign: Token, tokens: Sequence[Token], derived: Sequence[str]
) -> tuple[Sum, Sum]:
    wrapped = [sign.as_("("), *tokens, sign.as_(")")]
    (statement,) = lay_out(terminals(wrapped), False)
    bracket = factors_in(parse(statement.terminals).sides[0].terms[0])[0].base
    items = bracket.content.items if isinstance(bracket, Bracket) else []
    given = [item.sides[0] for item in items]
    if derived and len(given) != 1 + ("B" in derived):
        raise LatexError(sign, "this law has another number of parameters")
    if derived and family == "laplace":
        given = [sum_from(latex, sign, *given) for latex in derived]
    given = [sum_from("0", sign), *given] if family == "laplace" and len(given) == 1 else given
    if len(given) != 2 or any(item.relations for item in items):
        raise LatexError(sign, "the law takes two plain values")
    if family == "gaussian" and _is(given[1], r"\sigma"):
        raise LatexError(sign, r"\sigma may be the deviation or the variance: write \sigma^2")
    if {"I", "Sigma", "X", "Xhat"} & {f.letter for side in given for f in outer_factors(side)}:
        raise LatexError(sign, "only the law of one number is read")
    return given[0], given[1]


def _is(side: Sum, latex: str) -> bool:
    return shape_of(side) == shape_of(sum_from(latex, side.token))


def _is_centred(law: Law) -> bool:
    first, second = law.parameters
    if law.source.name != "uniform":
        return _is(first, "0")
    if len(first.terms) > 1 or first.terms[0].sign > 0:
        return False
    mirrored = Sum(first.token, [replace(first.terms[0], sign=1)])
    return shape_of(mirrored) == shape_of(second)


def conditions_of(law: Law, has_scheme: bool) -> list[Chain]:
    """What makes it a law. A scheme is in units of sigma, which is then its deviation."""
    first, second = law.parameters
    at, lone = second.token, second.lone_factor()
    if law.source.name == "uniform":
        proper, deviation = chain_from("A < B", at, first, second), r"\frac{A}{\sqrt{3}}"
    elif law.source.name == "laplace":
        proper, deviation = chain_from("A > 0", at, second), r"\sqrt{2} \cdot A"
    else:
        is_square = (
            lone
            and lone.above
            and not isinstance(lone.above, str)
            and _is(lone.above.only_sum(), "2")
        )
        root = replace(lone, above=None) if lone and is_square else second
        is_number = lone and isinstance(lone.base, Number)
        proper, deviation = chain_from("A > 0", at, second if is_number else root), r"\sqrt{A}"
    return [proper, *[chain_from(rf"\sigma = {deviation}", at, second)] * has_scheme]

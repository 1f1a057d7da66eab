"""The law of the random variable, and what its parameters stand for."""

import re
from collections.abc import Iterator
from dataclasses import replace

from rdverify.latex.check.defaults.case import HOLDS, Case
from rdverify.latex.check.standing import Standing
from rdverify.latex.mean.context import MAGNITUDE, Law, is_squared
from rdverify.latex.parse.syntax import Factor, Name, Node, Number, Operation, Sum
from rdverify.latex.parse.trees import changed, in_brackets, letters_in, sum_from
from rdverify.latex.resolve.laws import Declared, declared_in
from rdverify.latex.resolve.randomness import uses_the_source
from rdverify.latex.scan.tokens import Text, Token, tokenize

_NAMES_OF_LAWS = re.compile(
    r"\b(?:(?:sub|non|log|half|generali[sz]ed|truncated)[- ]?(?:gaussian|normal)|gauss\w*|laplac\w*"
    r"|uniform\w*\b(?!\s+quanti)|exponential|bernoulli|binomial|poisson|cauchy|student|gamma|beta"
    r"|rayleigh|logistic|chi-square|rademacher|triangular|geometric|pareto)\b"
    r"|\b[A-Z] ?[~\N{TILDE OPERATOR}] ?\w+ ?[(\[]",
    re.I,
)
_DERIVED = {MAGNITUDE: "expon", "e^{A}": "log"}  # how the names of these laws start
_SENTENCE = 120  # characters, from a mention of X to the name of its law


def open_law(case: Case) -> Iterator[str]:
    if not uses_the_source(case.sides, case.context):
        return
    declared, laws = case.part.declared, case.standing.laws
    name = case.context.law.name if case.context.law else "X"
    is_stated = name in laws.chosen or (name == "X" and laws.has_source)
    law = declared.text if declared else case.context.source.name
    if not is_stated and any(re.search(r"\(.*\bX\b", n) for n in case.context.definitions):
        yield rf"takes X to be {law}, though a let says more of it: add `assume X \sim ...`"
    since = declared.token if declared else laws.source_at
    if (place := _spoken_of(case, name, since, is_stated)) and not _holds_for_any(case, name):
        line = f"source {law}" if not declared else rf"assume {name} \sim {law}"
        yield (
            f"takes {name} to be {law}, and line {place.line} may give it another law: "
            rf"after that line add `{line}`, or the law that is meant"
        )
    if declared and declared.law:
        yield from _open_parameters(case, name, declared, declared.law, is_stated)
    elif case.is_refuted and law == "laplace" and case.mentions.has_words:
        rival = r"X \sim \mathrm{Laplace}(0, \sigma)"
        if case.under(_with_law(case, "X", _declared(rival))) == HOLDS:
            yield f"takes sigma as the deviation, and it holds for the scale: add `assume {rival}`"


def _spoken_of(case: Case, name: str, since: Token | None, is_stated: bool) -> Token | None:
    """A place that mentions the variable or names another law, after its law was given."""
    mentions, law = case.mentions, case.context.law
    family = _DERIVED.get(law.function if law else "", case.context.source.name[:5])
    others = [t for t in mentions.words(_NAMES_OF_LAWS) if not t.text.lower().startswith(family)]
    if since is None:
        densities = (own for own in case.mentions_of("p") if own.head[0] == "p" and own.head[1])
        own = [] if case.context.scheme else [*case.mentions_of(name), *densities]
        return next(iter([*others, *(found.token for found in own)]), None)
    others = [token for token in others if mentions.is_between(since, token, case.start)]
    if is_stated and not others:
        return None
    places = [
        found.token
        for found in case.mentions_of(name)
        if mentions.is_between(since, found.token, case.start) and found.has_outside(name)
    ]
    if is_stated:
        return next((a for a in others if any(_in_one_sentence(a, b) for b in places)), None)
    return next(reversed([*others, *places * (not case.context.scheme)]), None)


def _in_one_sentence(a: Token, b: Token) -> bool:
    start, end = sorted((a.offset, b.offset))
    is_near = a.file is b.file and end - start < _SENTENCE
    return is_near and not re.search(r"\.\s|\n\s*\n", a.file.content[start:end])


def _holds_for_any(case: Case, name: str) -> bool:
    """A proof must not need a law that is centred, normal or symmetric."""
    if case.is_refuted or case.context.scheme or not case.is_equality:
        return False

    def squared(node: Node) -> Node | None:
        is_random = isinstance(node, Name) and node.text == name
        return in_brackets(sum_from(f"{node.token.text}^2", node.token)) if is_random else None

    other = _with_law(case, name, _declared(r"X \sim U(1, 4)"))
    skewed = [changed(chain, squared) for chain in case.written.chains]
    return case.survives(other) and case.survives(other, skewed)


def _open_parameters(
    case: Case, name: str, declared: Declared, law: Law, is_stated: bool
) -> Iterator[str]:
    """A directive says which are meant, but may have been copied from the text."""
    first, second = law.parameters
    settle = rf"if so, add `assume {name} \sim {declared.text}`"
    if declared.function == MAGNITUDE:
        inverse = replace(law, parameters=(first, sum_from(r"\frac{1}{A}", second.token, second)))
        mean = _with_law(case, name, replace(declared, law=inverse))
        is_open = case.is_refuted or not is_stated
        if is_open and (case.under(mean) == HOLDS) == case.is_refuted:
            settle = (
                "it holds for that, so give the rate with assume" if case.is_refuted else settle
            )
            yield f"takes the value of {declared.text} as the rate, not the mean: {settle}"
        return
    if law.source.name == "uniform":
        may_count = all(map(_may_be_whole, law.parameters)) and not declared.is_centred
        if may_count and not is_stated and [*map(_digits, law.parameters)] != ["0", "1"]:
            yield f"takes {declared.text} to be continuous: {settle}"
        return
    is_normal = law.source.name == "gaussian"
    has_a_square = any(isinstance(f, Factor) and is_squared(f) for f in second.walk())
    if is_normal and (has_a_square or _digits(second) == "1"):
        return
    if not is_normal and case.is_refuted and case.mentions.has_words:
        inverse = replace(law, parameters=(first, sum_from(r"\frac{1}{A}", second.token, second)))
        if case.under(_with_law(case, name, replace(declared, law=inverse))) == HOLDS:
            yield f"takes the last value of {declared.text} as the scale, and it holds for the rate"
    if not case.mentions.has_words or not (case.is_refuted or (is_normal and not is_stated)):
        return
    rival = sum_from(r"A \cdot A" if is_normal else r"\frac{A}{\sqrt{2}}", second.token, second)
    other = replace(declared, law=replace(law, parameters=(first, rival)), is_plain=False)
    found = case.under(_with_law(case, name, other))
    if (found == HOLDS) == case.is_refuted:
        meant = "variance" if is_normal else "scale"
        settle = (
            f"it holds for that, so give the {meant} with assume" if case.is_refuted else settle
        )
        yield f"takes the last value of {declared.text} as the {meant}, not the deviation: {settle}"


def _digits(side: Sum) -> str:
    lone = side.lone_factor()
    return lone.base.digits if lone and isinstance(lone.base, Number) and not lone.above else ""


def _may_be_whole(side: Sum) -> bool:
    return "pi" not in letters_in(side) and not any(
        isinstance(node, Operation)
        or "." in getattr(node, "digits", "")
        or any(mark == "/" for mark, _, _ in getattr(node, "parts", ()))
        for node in side.walk()
    )


def _declared(latex: str) -> Declared:
    return declared_in(list(tokenize(Text("", latex))))["X"]


def _with_law(case: Case, name: str, declared: Declared) -> Standing:
    return replace(case.standing, laws=case.standing.laws.after_directive({name: declared}))

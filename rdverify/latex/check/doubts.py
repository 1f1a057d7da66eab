"""What a formula holds that the reading passes over, or takes in the commoner of two senses.

A counterexample may be none in the author's sense, so a refutation becomes `undecided`. A
condition that is passed over only makes a claim stronger, so there a proof stands.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rdverify.latex.mean.ambiguity import only_before_brackets
from rdverify.latex.mean.context import Context, names_used
from rdverify.latex.parse.syntax import Chain
from rdverify.latex.scan import vocabulary
from rdverify.latex.scan.tokens import Stream, Token, as_words


class Doubt(NamedTuple):
    text: str
    spoils_a_proof: bool = False


class _Sense(NamedTuple):
    """`pattern` is for the tokens joined by spaces. A `name` that the document knows lifts it."""

    pattern: str
    doubt: Doubt
    name: str = ""


def _imaginary(letter: str) -> _Sense:
    doubt = Doubt(f"reads {letter} as a real variable, not the imaginary unit", True)
    return _Sense(
        rf"(?:e \^|\\exp) (?:\{{|\(|\\left \()[^{{}}=]*(?<=[ {{]){letter} ", doubt, letter
    )


_SENSES = (
    _Sense(r"\\ast ", Doubt(r"reads \ast as a product, not a convolution", True)),
    _Sense(r"\) \* \S+ \(", Doubt("reads * as a product, not a convolution")),
    _Sense(r"\\doteq ", Doubt(r"reads \doteq as =")),
    _Sense(r"\^ (?:T|\{ T \}) ", Doubt("reads ^T as a power, not a transpose", True), "T"),
    _Sense(
        r"^(?!.* X ).*\\(?:\||lVert) ", Doubt("reads a norm as a magnitude of one number", True)
    ),
    _Sense(
        r"\\sigma (?:\^ \S+ |\^ \{ \S+ \} )?_ (?:\{ )?X ",
        Doubt(r"reads \sigma_X as a symbol that has nothing to do with X"),
        "sigma_X",
    ),
    _Sense(
        r"\\mu _ (?:\{ )?X ",
        Doubt(r"reads \mu_X as a symbol that has nothing to do with X"),
        "mu_X",
    ),
    *map(_imaginary, "ij"),
)
_LABELS = (r"\overset", r"\underset", r"\stackrel")
_ASIDES = (r"\tag", r"\intertext", r"\shortintertext")
_CONDITION = re.compile(
    r"\b(?:for|if|when\w*|where|unless|only|assum\w+|suppos\w+|provided|given|since|because|as|at|"
    r"with|mod|\w*positive|\w*negative|large|small|asymptotic\w*|approx\w*|distribution|law)\b",
    re.I,
)


def doubts_in(
    tokens: Sequence[Token], statements: Sequence[Chain], context: Context
) -> Iterator[Doubt]:
    text = f" {' '.join(token.text for token in tokens)} "
    known = {*context.definitions, *names_used(context.assumptions, context.definitions)}
    known |= {*re.findall(r"\\sum (?:\\limits )?_ (?:\{ )?(\S+)", text)}
    yield from (s.doubt for s in _SENSES if s.name not in known and re.search(s.pattern, text))
    if " H " in text and "log" in context.definitions and "H" not in context.definitions:
        yield Doubt(r"reads H in bits, whatever \log is defined as", True)
    called = only_before_brackets([*statements, *context.assumptions], context.definitions)
    for name, count in called.items() if context.scheme is None else ():
        yield Doubt(f"reads {name}(...) as a product, not as a function", count > 1)
    stream = Stream(tokens)
    while stream:
        if (token := stream.take()).text in (*_LABELS, *_ASIDES, *vocabulary.FONTS):
            stream.skip("*")
            if _may_qualify(token, words := stream.argument(token)):
                yield Doubt(f"passes over {as_words(words)[:60]}, which may be a condition")


def _may_qualify(command: Token, words: Sequence[Token]) -> bool:
    text = as_words(words)
    if command.text in vocabulary.FONTS and not text.startswith(("(", "by")):
        return False  # it is read, or refused
    kinds = {vocabulary.SYMBOLS.get(token.text, "?")[0] for token in words}
    letters = "".join(token.text for token in words if token.text.isalpha() or token.text in "()")
    is_in_law = command.text in _LABELS and letters.lower() in ("d", "dist", "l")
    return bool(kinds & {"REL", "TO"} or _CONDITION.search(text) or is_in_law)

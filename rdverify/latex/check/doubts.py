"""What a formula holds that the reading passes over, or takes in the commoner of two senses.

A condition that is passed over only makes a claim stronger, so a proof stands. A counterexample
may be none in the author's sense, so a refutation becomes `undecided`.
"""

import re
from collections.abc import Iterator, Sequence

from rdverify.latex.mean.context import Context, names_used
from rdverify.latex.scan import vocabulary
from rdverify.latex.scan.tokens import Stream, Token, as_words, spelled

_LABELS = (r"\overset", r"\underset", r"\stackrel")
_ASIDES = (r"\tag", r"\intertext", r"\shortintertext")
_CONDITION = re.compile(
    r"\b(?:for|if|when\w*|where|unless|only|assum\w+|suppos\w+|provided|given|since|because|as|at|"
    r"with|mod|\w*positive|\w*negative|large|small|asymptotic\w*|approx\w*|distribution|law)\b",
    re.I,
)
_OTHER_SENSES = {
    r"\ast": r"\ast as a product, not a convolution",
    r"\doteq": r"\doteq as =",
}


def doubts_in(tokens: Sequence[Token], context: Context) -> Iterator[str]:
    texts, stream = [token.text for token in tokens], Stream(tokens)
    assumed = names_used(context.assumptions, context.definitions)
    while stream:
        token = stream.take()
        if sense := _OTHER_SENSES.get(token.text):
            yield f"reads {sense}"
        elif token.text in (*_LABELS, *_ASIDES, *vocabulary.FONTS):
            stream.skip("*")
            words = stream.argument(token)
            if _may_qualify(token, words):
                yield f"passes over {as_words(words)[:60]}"
        elif token.text in ("^", "_") and stream.peek() not in ("", "}"):
            script = stream.argument(token)
            stream.push(script)
            if (token.text, spelled(script)) == ("^", "T") and "T" not in assumed:
                yield "reads ^T as a power, not a transpose"
    if re.search(r"\\(?:sigma|mu)_\{?X", "".join(texts)) and not any(
        name.endswith("_X") for name in context.definitions
    ):
        yield r"reads \sigma_X or \mu_X as a symbol that has nothing to do with X"
    if "H" in texts and "log" in context.definitions and "H" not in context.definitions:
        yield r"reads H in bits, whatever \log is defined as"


def _may_qualify(command: Token, words: Sequence[Token]) -> bool:
    text = as_words(words)
    if command.text in vocabulary.FONTS and not text.startswith(("(", "by")):
        return False  # it is read, or refused
    kinds = {vocabulary.SYMBOLS.get(token.text, "?")[0] for token in words}
    letters = "".join(token.text for token in words if token.text.isalpha() or token.text in "()")
    is_in_law = command.text in _LABELS and letters.lower() in ("d", "dist", "l")
    return bool(kinds & {"REL", "TO"} or _CONDITION.search(text) or is_in_law)

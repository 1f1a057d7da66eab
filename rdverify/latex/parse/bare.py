"""Words that are typed as plain letters, and so print as products."""

import re

from rdverify.latex.parse.words import Terminal
from rdverify.latex.scan.tokens import LatexError, Stream, Token

_BARE_WORD = re.compile(
    r"(erfc?|exp|log|ln|sgn|sign|sqrt|Var|Pr|min|max|lim|sin|cos|tan)(?=[(\[_^|{\\\w])"
)
_PROSE = re.compile(
    r"(?<![A-Za-z\\])(?:if|for|and|when|else(?:where)?|otherwise|bits?|nats?)(?![A-Za-z])"
)
_CALLED = re.compile(
    r"(?<![A-Za-z\\])(?:erfc?|exp|log|sgn|sign|Var|sin|cos|tan)"
    r"(?=(?:[_^](?:\d|\{\d+\}))?(?:\\left)?[(\[])"
)
_DECIBELS = re.compile(r"(?<![A-Za-z])dB(?=[\s.,]*(?:[$=+-]|\\[\]\\)]|\\end|\\approx|\Z))")
_DECIBELS_IN_BRACKETS = re.compile(r"dB(?=(?:\\right)?[)\]])")


def bare_word(first: Token, stream: Stream, found: list[Terminal], depth: int) -> list[Token]:
    """The letters of a word that can be no product, or else nothing."""
    content, at = first.file.content, first.offset
    is_a_value = any(t.kind == "NUMBER" for t in found[-4:])
    word = _CALLED.match(content, at) or (None if depth else _PROSE.match(content, at))
    if not word and not depth and is_a_value and not any(t.kind == "INT" for t in found):
        word = _DECIBELS.match(content, at) if any(t.kind == "REL" for t in found) else None
    if not word and found and found[-1].kind == "OPEN" and not any(t.kind == "INT" for t in found):
        word = _DECIBELS_IN_BRACKETS.match(content, at)
    if word and "".join(map(stream.peek, range(len(word[0]) - 1))) == word[0][1:]:
        return [first, *(stream.take() for _ in word[0][1:])]
    _refuse_bare_word(first, stream)
    return []


def _refuse_bare_word(token: Token, stream: Stream) -> None:
    ahead = token.text + "".join(stream.peek(k) for k in range(8))
    match = _BARE_WORD.match(ahead)
    if match is None or stream.peek_offset() > token.offset + 1:
        return
    word, after = match[1], stream.peek(len(match[1]) - 1)
    is_whole = stream.peek_offset(len(word) - 1) > token.offset + len(word)  # a space follows
    if not after.isalpha() or is_whole:
        raise LatexError(
            token, rf"{word} prints as a product of letters: write \operatorname{{{word}}}"
        )

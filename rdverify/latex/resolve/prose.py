"""What the text around a formula may say of its symbols. It is never taken up, only heeded."""

import bisect
import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from rdverify.latex.scan.tokens import Text, Token

_OF_CHANCE = (
    r"\W{1,3}(?:\w+\W{1,3})?(?:distribut|random|densit|source|law|pdf|p\.d\.f|r\.v|variable)"
)
_INLINE = r"(?:\$|\\\()"
_LAW_TALK = re.compile(
    r"(?P<gaussian>(?<!sub)(?<!sub-)(?<!non-)(?<!zed )(?<!sed )(?<!ated )\bgaussian|"
    rf"(?<!log-)(?<!half-)(?<!ated )\bnormal(?:ly)?{_OF_CHANCE})"
    r"|(?P<laplace>\blaplac(?:e|ian)\b(?!\W+(?:transform|operator|matrix|domain|approx|method)))"
    rf"|(?P<uniform>\buniform(?:ly)?(?:{_OF_CHANCE}|\s+(?:on|over)\s))"
    r"|(?P<other>(?:sub-?|generali[sz]ed |truncated )gaussian|(?:log|half)-?normal|truncated normal"
    r"|\b(?:bernoulli|poisson|cauchy|rayleigh|rademacher|student.{0,4}t\b|chi-square)"
    rf"|\b(?:exponential|binomial|gamma|beta|logistic|geometric|discrete|arbitrary)(?:ly)?{_OF_CHANCE}"
    rf"|(?<!zero.)\b(?:with|has|have|of) (?:a )?(?:mean|expectation|expected value)\s+"
    rf"{_INLINE}(?!0\b(?!\.))"
    rf"|(?-i:X)(?:\$|\\\))[^.$]{{0,40}}\b(?:density|pdf|pmf|cdf|takes)\b"
    rf"|(?-i:X)(?:\$|\\\))\s+(?:be|is)\s+{_INLINE}"
    r"|(?<![\w\\])(?-i:X)\s*(?:\\in\b|\\ge|>)[^$]{0,20}(?<![)\]])(?:\$|\\\))"
    r"|(?<![A-Za-z\\])x[^$\n]{0,12}\\sim\b(?!\s*[pf](?:_\w)?\b))",
    re.I,
)
_COMMENT = re.compile(r"(?<!\\)%[^\n]*|<!--.*?-->", re.S)
_BOUND = re.compile(
    r"(?:\$|\\\()([^$\n]{0,60}?(?:[<>]|\\(?:[lg]eq?|in|neq?)\b)[^$\n]{0,60}?)(?:\$|\\\))"
)
_RANGE_WORDS = re.compile(
    r"\b(?:(?:non-?)?(?:posi|nega)tive|integer|whole|even|odd|probabilit\w+)\b"
)
_NEARBY = 400


class Talk(NamedTuple):
    """`family` is gaussian, laplace, uniform or other."""

    token: Token
    family: str


@lru_cache(maxsize=16)
def _talk_in(file: Text) -> list[Talk]:
    is_latex = file.name.lower().endswith((".tex", ".ltx"))
    visible = _COMMENT.sub(
        lambda found: " " * len(found[0]) if is_latex or found[0][0] == "<" else found[0],
        file.content,
    )
    found = _LAW_TALK.finditer(visible)
    return [Talk(Token(own[0], file, own.start()), own.lastgroup or "") for own in found]


def last_talk_of_laws(at: Token) -> Talk | None:
    """The last words before the token that name a law, or give X a density or a mean."""
    found = _talk_in(at.file)
    count = bisect.bisect(found, at.offset, key=lambda talk: talk.token.offset)
    return found[count - 1] if count else None


def nearby_condition(start: Token, length: int, names: Collection[str]) -> str | None:
    """A bound on one of the names, in the sentences around a formula of that length."""
    content, end = start.file.content, start.offset + length
    before = _COMMENT.sub("", content[max(start.offset - _NEARBY, 0) : start.offset])
    before = re.split(r"\\\]|\$\$|\\end\{|\\(?:sub)*section|\n#", before)[-1]
    after = re.split(r"\.\s|rdverify|\\\[|\\begin|\\(?:sub)*section", content[end : end + _NEARBY])[
        0
    ]
    text = f"{before} {after}"
    for name in names:
        letter = re.compile(rf"(?<![A-Za-z]){re.escape(name.partition('_')[0])}(?![A-Za-z])")
        if bound := next((b[1] for b in _BOUND.finditer(text) if letter.search(b[1])), None):
            return bound
        sentences = (own for own in text.split(". ") if re.search(rf"\$\\?{letter.pattern}", own))
        if words := next(filter(None, map(_RANGE_WORDS.search, sentences)), None):
            return words[0]
    return None

"""What the text around a formula may say of its symbols. It is never taken up, only heeded."""

import bisect
import re
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

from rdverify.latex.scan.tokens import Text, Token
from rdverify.latex.scan.vocabulary import OTHER_UNITS, UNITS

_UNITS = sorted({*UNITS, *OTHER_UNITS, "percent"})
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
_KINDS = re.compile(r"\b(?:(?:non-?)?(?:posi|nega)tive|integer|whole|even|odd|probabilit\w+)\b")
_NOT_NUMBERS = re.compile(r"\b(?:matri(?:x|ces)|operators?|quaternions?)\b", re.I)
_NATURAL = re.compile(
    r"natural\s+log|log\w*\s+(?:are|is)\s+natural|base\W+(?:e|10)\b|\bin nats\b", re.I
)
_CLOSER = r"[.,]?\s*(?:\$\$?|\\[\])]|\\end\{[\w*]+\})"
_UNIT_AFTER = re.compile(
    rf"{_CLOSER}(?:\\?%(?!\s*rdverify)|(?:[ ~]|\\[,; ])*(?:\\%|(?:{'|'.join(_UNITS)})\b))"
)
_SUM_GOES_ON = re.compile(
    rf"{_CLOSER}\s*(?:\$\$|\\\[|\\begin\{{[\w*]+\}})[\s&]*(?:\\q?quad\s*)*(?:[+-][^=<>$]*?(?:\$\$|\\\]|\\end)|\\times|\\cdot)"
)
_ROUGH = re.compile(
    r"\b(?:degrees\b(?! of)|(?:first|second|leading).order"
    r"|approximately|roughly|for (?:small|large))",
    re.I,
)
_VALUES = {
    "sigma": r"\\sigma(?:\^\{?2\}?)?\s*=\s*(?:\d|\\(?:sqrt|frac))"
    r"|[sS]tandard (?:[nN]ormal|Gauss)|unit.variance",
    "pi": rf"{_INLINE}\s*(?:\d\s*(?:<|\\leq?)\s*\\pi\s*(?:<|\\le)"
    r"|\\pi\s*(?::?=|\\in\b)(?!\s*3\.1))",
    "e": rf"{_INLINE}\s*e\s*(?::?=|\\in\b)(?!\s*(?:2\.7|\\lim|\\sum|\\exp))"
    rf"|error\s+{_INLINE}e\b(?!\^)",
}
_HEADING = re.compile(r"\\(?:chapter|(?:sub)*section)\b|^#+ ", re.M)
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


def is_superseded(law: Token, at: Token) -> bool:
    """Whether a new section between them speaks of X afresh."""
    heading = (
        _HEADING.search(at.file.content, law.offset, at.offset) if law.file is at.file else None
    )
    return bool(heading and "$X$" in at.file.content[heading.end() : at.offset])


def _nearby(start: Token, end: int) -> str:
    content = start.file.content
    before = _COMMENT.sub("", content[max(start.offset - _NEARBY, 0) : start.offset])
    before = re.split(r"\\\]|\$\$|\\end\{|\\(?:sub)*section|\n#", before)[-1]
    return before + " " + re.split(r"\.\s|rdverify|\\\[|\\begin", content[end : end + _NEARBY])[0]


def kind_of_number(start: Token, end: int, names: Collection[str]) -> str | None:
    """A word such as "positive", in a sentence near the formula that has one of the names."""
    stems = "|".join(re.escape(name.partition("_")[0]) for name in names)
    sentences = _nearby(start, end).split(". ") if names else []
    found = (_KINDS.search(own) for own in sentences if re.search(rf"\$\\?(?:{stems})\b", own))
    return next((word[0] for word in found if word), None)


def speaks_of_matrices(start: Token, end: int) -> bool:
    return bool(_NOT_NUMBERS.search(_nearby(start, end)))


@lru_cache(maxsize=16)
def names_another_base(file: Text) -> bool:
    return bool(_NATURAL.search(file.content))


def speaks_roughly(start: Token, end: int) -> bool:
    return bool(_ROUGH.search(_nearby(start, end)))


@lru_cache(maxsize=64)
def gives_a_value(file: Text, name: str) -> bool:
    """Whether the text fixes sigma, or makes pi or e a variable."""
    return bool(re.search(_VALUES[name], _COMMENT.sub("", file.content)))


def is_a_later_sentence(first: Token, second: Token) -> bool:
    return bool(re.search(r"[.;]\s|\n\s*\n", first.file.content[first.offset : second.offset]))


def unit_after(file: Text, end: int) -> bool:
    return bool(_UNIT_AFTER.match(file.content, end))


def sum_goes_on(file: Text, end: int) -> bool:
    """Whether the next display holds more terms of the same side."""
    return bool(_SUM_GOES_ON.match(file.content, end, end + 2_000))

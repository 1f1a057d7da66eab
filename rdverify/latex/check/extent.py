"""Parts of a statement that stand outside its formula."""

import re
from collections.abc import Iterator

from rdverify.latex.check.doubts import Doubt
from rdverify.latex.scan.directives import Directive
from rdverify.latex.scan.vocabulary import OTHER_UNITS, UNITS

_UNITS = "|".join(sorted({*UNITS, *OTHER_UNITS, "percent"}))
_CLOSER = r"[.,]?\s*(?:\$\$?|\\[\])]|\\end\{[\w*]+\})"
_UNIT_AFTER = re.compile(
    rf"{_CLOSER}(?:\\?%(?!\s*rdverify)|(?:[ ~]|\\[,; ])*(?:\\%|(?:{_UNITS})\b))"
)
_SUM_GOES_ON = re.compile(
    rf"{_CLOSER}\s*(?:\$\$|\\\[|\\begin\{{[\w*]+\}})[\s&]*(?:\\q?quad\s*)*"
    r"(?:[+-][^=<>$]*?(?:\$\$|\\\]|\\end)|\\times|\\cdot)"
)
_NO_WORDS = r"(?s)<!--.*?-->|%[^\n]*|\\(?:begin|end)\{[^}]*\}|\\[A-Za-z]+|```(?:math)?"


def doubts_after(formula: Directive) -> Iterator[Doubt]:
    content, end = (formula.start or formula.token).file.content, formula.end
    if _SUM_GOES_ON.match(content, end, end + 2_000):
        yield Doubt("does not read the terms in the next display: join the two", True)
    if _UNIT_AFTER.match(content, end):
        yield Doubt("does not read the unit after the formula: put it inside")


def doubts_before(formula: Directive) -> Iterator[Doubt]:
    """Of the link that joins a display to the one before. Words between may name another side."""
    before, start = formula.before, formula.start or formula.token
    if before is None:
        return
    between = re.sub(_NO_WORDS, "", start.file.content[before.end : start.offset])
    if before.token.file is not start.file or re.search(r"[^\W\d_]", between):
        text = f"takes its left side from line {before.token.line}, across the text between"
        yield Doubt(text, yields_to_a_slip=True)

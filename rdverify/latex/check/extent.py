"""Parts of a statement that stand after the end of its formula."""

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


def doubts_after(formula: Directive) -> Iterator[Doubt]:
    content, end = (formula.start or formula.token).file.content, formula.end
    if _SUM_GOES_ON.match(content, end, end + 2_000):
        yield Doubt("does not read the terms in the next display: join the two", True)
    if _UNIT_AFTER.match(content, end):
        yield Doubt("does not read the unit after the formula: put it inside")

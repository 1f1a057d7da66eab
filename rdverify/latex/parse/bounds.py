"""Bounds that several symbols or rows share."""

import re
from itertools import takewhile

from rdverify.latex.parse.words import SPACING, Terminal
from rdverify.latex.scan.tokens import LatexError

_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}
_SYMBOL = r"n(?:_\{[n1]+\})?"


def _shape(terminals: list[Terminal]) -> str:
    """One character for each terminal."""
    marks = {"<": "<", "<=": "<", ">": ">", ">=": ">"}
    letters = {"NAME": "n", "COMMA": ",", "SUB": "_", "LBRACE": "{", "RBRACE": "}", "NUMBER": "1"}
    return "".join(
        marks.get(t.value, "=") if t.kind == "REL" else letters.get(t.kind, "?") for t in terminals
    )


def with_each_subject(terminals: list[Terminal]) -> list[Terminal]:
    """As a whole assumption, ``a, b > 0`` bounds each symbol."""
    kinds = [t.kind for t in terminals]
    if kinds.count("REL") != 1 or terminals[at := kinds.index("REL")].value in "=~":
        return terminals
    if not re.fullmatch(rf"{_SYMBOL}(?:,{_SYMBOL})+", _shape(terminals[:at])):
        return terminals
    bound = terminals[at:]
    return [*(t for own in terminals[:at] for t in [*bound * (own.kind == "COMMA"), own]), *bound]


def with_complements(terminals: list[Terminal]) -> list[Terminal]:
    """In a display of two rows, "otherwise" is the opposite of the one inequality before."""
    kinds = [t.kind for t in terminals]
    if "CASES" in kinds or kinds.count("OTHERWISE") != 1 or kinds.count("FOR") != 1:
        return terminals
    start, at = kinds.index("FOR"), kinds.index("OTHERWISE")
    row = takewhile(lambda t: t.kind != "ROW", terminals[start:at])
    condition = [t for t in row if t.kind not in SPACING]
    condition = (
        condition[:-1] if condition and condition[-1].kind in ("COMMA", "STOP") else condition
    )
    marks = [t.value for t in condition if t.kind in ("REL", "COMMA")]
    if len(marks) != 1 or marks[0] not in _OPPOSITES:
        raise LatexError(terminals[at].token, "otherwise follows one inequality: write it out")
    opposite = [t._replace(value=_OPPOSITES[t.value]) if t.kind == "REL" else t for t in condition]
    return [*terminals[:at], *opposite, *terminals[at + 1 :]]


def refuse_shared_bounds(terminals: list[Terminal]) -> None:
    """``0 < a, b < 1`` usually bounds both symbols on both sides."""
    kept = [t for t in terminals if t.kind not in SPACING]
    for match in re.finditer(rf"(?<!n)([<>])({_SYMBOL}),(?=({_SYMBOL})\1)", _shape(kept)):
        first, second = ([t.value for t in kept[slice(*match.span(k))]] for k in (2, 3))
        if first != second and first[0] not in ("infty", "pi"):
            raise LatexError(
                kept[match.end() - 1].token,
                "these bounds may hold for both symbols: give each its own",
            )

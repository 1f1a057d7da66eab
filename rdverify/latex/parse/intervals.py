"""Ranges of a symbol, as inequalities."""

import re
from itertools import accumulate, takewhile

from rdverify.latex.parse.words import REALS, SPACING, Terminal
from rdverify.latex.scan.tokens import LatexError

_OPPOSITES = {"<": ">=", "<=": ">", ">": "<=", ">=": "<"}


def with_intervals(terminals: list[Terminal]) -> list[Terminal]:
    """``x in (a, b]`` becomes ``a < x <= b``, and the real line is (-infinity, infinity)."""
    terminals = list(terminals)
    while (
        at := next((k for k, t in enumerate(terminals) if t[:2] == ("REL", "in")), None)
    ) is not None:
        token, rest = terminals[at].token, terminals[at + 1 :]
        start = at - (5 if at > 4 and terminals[at - 4].kind == "SUB" else 1)
        problem = LatexError(token, r"\in is read between one symbol and an interval or \mathbb{R}")
        if start < 0 or terminals[start].kind != "NAME" or not rest:
            raise problem
        if start and terminals[start - 1].kind not in (
            "OPEN",
            "LBRACE",
            "COMMA",
            "FOR",
            "GIVEN",
            "BAR",
            *SPACING,
        ):
            raise problem
        if rest[0].value == REALS:
            infinity, closed, size = Terminal("NAME", "infty", token), (False, False), 1
            low, high = [Terminal("SIGN", "-", token), infinity], [infinity]
        else:
            depths = list(accumulate((t.kind == "OPEN") - (t.kind == "CLOSE") for t in rest))
            size = depths.index(0) + 1 if 0 in depths else 0
            commas = [k for k in range(size) if rest[k].kind == "COMMA" and depths[k] == 1]
            if len(commas) != 1 or "{" in (rest[0].value, rest[size - 1].value):
                raise problem
            low, high = rest[1 : commas[0]], rest[commas[0] + 1 : size - 1]
            closed = rest[0].value == "[", rest[size - 1].value == "["
        if size < len(rest) and rest[size].kind not in (
            "CLOSE",
            "RBRACE",
            "COMMA",
            "STOP",
            "GIVEN",
            "BAR",
            "ENDCASES",
            *SPACING,
        ):
            raise problem
        first, second = (Terminal("REL", "<=" if end else "<", token) for end in closed)
        terminals[start : at + 1 + size] = [*low, first, *terminals[start:at], second, *high]
    return terminals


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
    marks = {"<": "<", "<=": "<", ">": ">", ">=": ">"}
    letters = {"NAME": "n", "COMMA": ",", "SUB": "_", "LBRACE": "{", "RBRACE": "}", "NUMBER": "1"}
    kept = [t for t in terminals if t.kind not in SPACING]
    shape = "".join(
        marks.get(t.value, "=") if t.kind == "REL" else letters.get(t.kind, "?") for t in kept
    )
    symbol = r"n(?:_\{[n1]+\})?"
    for match in re.finditer(rf"(?<!n)([<>])({symbol}),(?=({symbol})\1)", shape):
        first, second = ([t.value for t in kept[slice(*match.span(k))]] for k in (2, 3))
        if first != second and first[0] not in ("infty", "pi"):
            raise LatexError(
                kept[match.end() - 1].token,
                "these bounds may hold for both symbols: give each its own",
            )

"""Intervals and sets of whole numbers, as the two bounds on a symbol."""

import re
from itertools import accumulate, takewhile
from typing import NamedTuple

from rdverify.latex.parse.words import REALS, SPACING, Terminal
from rdverify.latex.scan.tokens import LatexError, Token

# The text of the upper bound's relation if the symbol is whole, and of a 0 that may be included.
WHOLE, OPEN_ZERO = "a set of whole numbers", "a set that may hold 0"

_BEFORE = ("OPEN", "LBRACE", "COMMA", "FOR", "GIVEN", "BAR", *SPACING)
_AFTER = ("CLOSE", "RBRACE", "COMMA", "STOP", "GIVEN", "BAR", "ENDCASES", *SPACING)
_LONGEST = 200
# By its script, whether a half line holds 0. Authors differ on the rest.
_HOLDS_ZERO = {">0": False, "++": False, ">=0": True, "+": None}
_OF_NATURALS = {"": None, "0": True, ">=0": True, "+": False, "*": False, ">0": False}


class _Range(NamedTuple):
    """`size` is the number of terminals that spell it."""

    low: list[Terminal]
    high: list[Terminal]
    closed: tuple[bool, bool]
    is_whole: bool
    size: int


def with_sets(terminals: list[Terminal]) -> list[Terminal]:
    """``x in (a, b]`` becomes ``a < x <= b``, and ``k = 1, ..., n`` becomes ``1 <= k <= n``."""
    terminals = list(terminals)
    for at in reversed([k for k, t in enumerate(terminals) if t.value in ("in", "=")]):
        (kind, mark, token), rest = terminals[at], terminals[at + 1 : at + _LONGEST]
        if kind != "REL":
            continue
        start = at - (5 if at > 4 and terminals[at - 4].kind == "SUB" else 1)
        is_a_symbol = start >= 0 and terminals[start].kind in ("NAME", "WORD")
        is_a_symbol &= start <= 0 or terminals[start - 1].kind in _BEFORE
        own = _named(rest, token) if mark == "in" else _counted(rest, token, least=3)
        if own and is_a_symbol and all(t.kind in _AFTER for t in rest[own.size :][:1]):
            marks = ("<=" if end else "<" for end in own.closed)
            texts = r"\in", WHOLE if own.is_whole else r"\in"
            a, b = (Terminal("REL", m, token.as_(t)) for m, t in zip(marks, texts, strict=True))
            terminals[start : at + 1 + own.size] = [*own.low, a, *terminals[start:at], b, *own.high]
        elif mark == "in":
            raise LatexError(
                token,
                r"\in is read between one symbol and an interval, a run of whole numbers, "
                r"\mathbb{R}, \mathbb{Z} or \mathbb{N}",
            )
    return terminals


def _named(rest: list[Terminal], token: Token) -> _Range | None:
    if rest and (rest[0].value == REALS or rest[0].kind == "SET"):
        return _line(rest, token)
    depths = list(accumulate((t.kind == "OPEN") - (t.kind == "CLOSE") for t in rest))
    if 0 not in depths or (size := depths.index(0) + 1) < 3:
        return None
    ends = rest[0].value, rest[size - 1].value
    if ends == ("{", "{"):
        own = _counted(rest[1 : size - 1], token, least=2)
        return own._replace(size=size) if own and own.size == size - 2 else None
    commas = [k for k in range(size) if rest[k].kind == "COMMA" and depths[k] == 1]
    if len(commas) != 1 or not {*ends} <= {"(", "["}:
        return None
    low, high = rest[1 : commas[0]], rest[commas[0] + 1 : size - 1]
    return _Range(low, high, (ends[0] == "[", ends[1] == "["), False, size)


def _line(rest: list[Terminal], token: Token) -> _Range | None:
    """The reals, the whole numbers or the natural ones, or the half that a script names."""
    name, infinity = rest[0].value, Terminal("NAME", "infty", token)
    has_script = [t.kind for t in rest[1:2]] in (["SUB"], ["SUP"])
    script = list(takewhile(lambda t: t.kind != "RBRACE", rest[3:])) if has_script else []
    text, size = "".join(t.value for t in script), 1 + has_script * (len(script) + 3)
    if not has_script and name != "N":
        low = [Terminal("SIGN", "-", token), infinity]
        return _Range(low, [infinity], (False, False), name == "Z", size)
    known = _OF_NATURALS if name == "N" else _HOLDS_ZERO
    if text not in known or (text == "0" and rest[1].kind == "SUP"):
        return None
    zero = Terminal("NUMBER", "0", token.as_(OPEN_ZERO if known[text] is None else "0"))
    return _Range([zero], [infinity], (bool(known[text]), False), name != REALS, size)


def _counted(rest: list[Terminal], token: Token, least: int) -> _Range | None:
    """Whole numbers in a row: at `least` so many, or with dots and perhaps a last value."""
    shape = "".join(
        t.value if t.kind in ("NUMBER", "SIGN", "COMMA") else "~" if t.kind == "DOTS" else "?"
        for t in rest
    )
    found = re.match(r"(-?\d{1,9}(?:,-?\d{1,9})*)(?![\d.])(,~)?", shape)
    numbers = [int(number) for number in found[1].split(",")] if found else []
    if not found or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return None
    size = 2 * len(numbers) - 1 + found[1].count("-")
    low, high = rest[: 1 + (numbers[0] < 0)], rest[size - 1 - (numbers[-1] < 0) : size]
    if not found[2]:
        return _Range(low, high, (True, True), True, size) if len(numbers) >= least else None
    if numbers[0] not in (0, 1) and len(numbers) == 1:
        return None
    size += 2
    last = _last_value(rest[size + 1 :]) if rest[size:] and rest[size].kind == "COMMA" else []
    high = last or [Terminal("NAME", "infty", token)]
    is_bounded = [t.value for t in high] != ["infty"]
    return _Range(low, high, (True, is_bounded), True, size + len(last) + bool(last))


def _last_value(rest: list[Terminal]) -> list[Terminal]:
    """Up to the next break, unless it is a further condition."""
    found, depth = list[Terminal](), 0
    for terminal in rest:
        if not depth and terminal.kind in _AFTER and (found or terminal.kind != "GAP"):
            break
        depth += (terminal.kind in ("OPEN", "LBRACE")) - (terminal.kind in ("CLOSE", "RBRACE"))
        found.append(terminal)
    is_a_value = any(t.kind != "GAP" for t in found) and all(t.kind != "REL" for t in found)
    return found if is_a_value else []

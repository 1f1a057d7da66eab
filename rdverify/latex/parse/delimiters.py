"""Sized delimiters and inner environments."""

import re

from rdverify.latex.parse.words import Terminal
from rdverify.latex.scan import vocabulary
from rdverify.latex.scan.tokens import LatexError, Stream, Token, spelled

_BARS = ("|", r"\vert", r"\|")
_SIDES = {
    "left": "LBAR",
    "l": "LBAR",
    "middle": "GIVEN",
    "m": "GIVEN",
    "right": "RBAR",
    "r": "RBAR",
}
_TABLES = ("array", "matrix", "aligned")
_CASES = ("cases", "dcases", "rcases")


def sized(size: Token, stream: Stream) -> list[Terminal]:
    """What ``\\left``, ``\\big`` or their kin stand for, with the delimiter that follows."""
    side = next((kind for ending, kind in _SIDES.items() if size.text.endswith(ending)), None)
    if stream.peek() in _BARS:
        bar = stream.take()
        return [Terminal(side or "BAR", "|" if side else size.text, bar)]
    if size.text.endswith("left") and stream.peek() in (".", r"\{", r"\lbrace"):
        _rewrite_pair(size, stream)
    elif size.text.endswith("right"):
        stream.skip(".")
    return []


def _rewrite_pair(size: Token, stream: Stream) -> None:
    """``\\left. F \\right|_a`` becomes ``[F]_a``, and a table after a lone brace becomes cases."""
    opening, inner, depth = stream.take(), [], 1
    while stream and depth:
        inner.append(stream.take())
        depth += inner[-1].text in (r"\left", r"\mleft")
        depth -= inner[-1].text in (r"\right", r"\mright")
    closing = "" if depth else stream.peek()
    if (
        opening.text == "."
        and closing in ("|", r"\vert", r"\rvert", "]")
        and stream.peek(1) in ("_", "^")
    ):
        stream.push([opening.as_("["), *inner[:-1], stream.take().as_("]")])
    elif opening.text != "." and closing == "." and (rows := _table_in(inner[:-1])):
        stream.take()
        begin, end = (
            [size.as_(text) for text in (word, "{", *"cases", "}")] for word in (r"\begin", r"\end")
        )
        stream.push([*begin, *rows, *end])
    else:
        stream.push([opening, *inner][opening.text == "." :])


def _table_in(tokens: list[Token]) -> list[Token]:
    """The rows of a table that is all that the tokens hold."""
    stream = Stream(t for t in tokens if t.text not in (r"\,", r"\!", r"\displaystyle"))
    if (
        stream.peek() != r"\begin"
        or (name := spelled(stream.argument(stream.take()))) not in _TABLES
    ):
        return []
    if name == "array":
        stream.optional(), stream.argument(tokens[0])
    rows = [stream.take() for _ in iter(stream.peek, "")]
    end = [r"\end", "{", *name, "}"]
    return rows[: -len(end)] if [token.text for token in rows[-len(end) :]] == end else []


def mean_name(tokens: list[Token]) -> str:
    """``\\langle v^2 \\rangle`` is one name, and so is ``\\overline{v^2}``."""
    blank = {*vocabulary.SIZES, *vocabulary.IGNORED, "{", "}"}
    inner = spelled(t for t in tokens if t.text not in blank)
    return "<" + re.sub(r"\\(\w+)", r"\1 ", inner).strip().replace("_", ".") + ">"


def environment(token: Token, stream: Stream, is_first: bool) -> list[Terminal]:
    """An array is read only as the layout of a whole display, since elsewhere it is a matrix."""
    name, opens = spelled(stream.argument(token)), token.text == r"\begin"
    if name in _CASES:
        return [Terminal("CASES" if opens else "ENDCASES", "", token)]
    if name not in vocabulary.INNER_ENVIRONMENTS and (name != "array" or (opens and not is_first)):
        raise LatexError(token, f"the environment {name} is not read")
    if opens and stream.peek() + stream.peek(1) + stream.peek(2) in ("[t]", "[b]", "[c]"):
        stream.optional()
    if opens and name in ("array", "alignedat"):
        stream.argument(token)
    return [Terminal("ONE", "", token)] * (opens and name in ("split", "multlined"))

"""The terminals of the grammar, and those that text and special fonts stand for."""

import re
from typing import NamedTuple

from rdverify.latex.scan import vocabulary
from rdverify.latex.scan.tokens import LatexError, Token, spelled

# Names that no single letter can be mistaken for.
EXPECTATION, REALS, INDICATOR = "Ex", "Reals", "Ind"


class Terminal(NamedTuple):
    kind: str
    value: str
    token: Token


def word_terminals(command: Token, argument: list[Token]) -> list[Terminal]:
    word = spelled(t for t in argument if t.text not in (*vocabulary.IGNORED, "{", "}"))
    bare = word.strip(",.")
    if command.text in vocabulary.OPERATOR_FONTS:
        name = {"E": EXPECTATION, "P": "Pr", "V": "Var", "R": REALS, "1": INDICATOR}.get(word)
        if name is None:
            raise LatexError(command, f"unknown symbol {command.text}{{{word}}}")
        return [Terminal("NAME", name, command)]
    if bare in vocabulary.CONNECTIVES:
        return [Terminal(vocabulary.CONNECTIVES[bare], word, command)]
    if bare in vocabulary.UNITS or not bare:
        return [Terminal("STOP", bare or ".", command)] * bool(word)  # a unit ends its statement
    if word in vocabulary.WORDS or word in ("e", "d", "E", "P", "H", "Q"):
        return [Terminal("NAME", {**vocabulary.WORDS, "E": EXPECTATION}.get(word, word), command)]
    if re.fullmatch(r"[A-Za-z](?:[A-Za-z0-9]|\\_)*", word):
        kind = "NAME" if command.text == r"\mathit" else "WORD"
        return [Terminal(kind, word.replace("\\", ""), command)]
    raise LatexError(command, f"the text {word[:30]!r} is not part of a formula")

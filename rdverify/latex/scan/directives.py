"""What a document says to rdverify: its directives, and the formulas that they are about."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from rdverify.latex.scan.tokens import LatexError, Token
from rdverify.latex.scan.vocabulary import SYMBOLS, UNICODE

VERBS = ("scheme", "source", "let", "assume", "define", "check", "reset", "convention", "macro")
# Not written by the user: a formula that no directive points at, a law that the text gives, and a
# part of the file that could not be scanned.
FORMULA, LAW, LOST = "formula", "law", "lost"
CLOSER = r"[.,]?\s*(?:\$\$?|\\[\])]|\\end\{[\w*]+\})"
OPENER = r"(?:\$\$|\\\[|\\begin\{[\w*]+\})"
_NEXT_DISPLAY = re.compile(rf"{CLOSER}(?:\s|<br ?/?>|<!--.*?-->|%.*\n)*+{OPENER}")


@dataclass(frozen=True, eq=False)
class Directive:
    """`words` is the text after the verb. `formula` is expanded, and starts at `start`.

    `before` is the display that a formula such as ``= b`` goes on from. With a `problem`, the
    formula could not be expanded or found.
    """

    verb: str
    token: Token
    words: str = ""
    formula: tuple[Token, ...] = ()
    start: Token | None = None
    environment: str = ""
    source: str = ""
    is_inline: bool = False
    before: "Directive | None" = None
    redefines_log: bool = False
    problem: LatexError | None = None

    @property
    def with_earlier(self) -> list[Token]:
        """The tokens of the displays that it goes on from, and its own."""
        return [*(self.before.with_earlier if self.before else ()), *self.formula]

    @property
    def end(self) -> int:
        """The offset just past the formula's text."""
        start = self.start or self.token
        found = start.file.content.find(self.source, start.offset)
        return max(found, start.offset) + len(self.source)

    @property
    def is_before_a_display(self) -> bool:
        return bool(_NEXT_DISPLAY.match((self.start or self.token).file.content, self.end))


def kind_of(token: Token) -> str:
    return SYMBOLS.get(UNICODE.get(token.text, token.text), ("", ""))[0]


def is_a_mention(formula: Sequence[Token]) -> bool:
    """Such as ``$p(x)$`` in a sentence. A command that is not known could be a relation."""
    return all(
        kind not in ("REL", "TO")
        if (kind := kind_of(token))
        else token.text.isascii() and (token.text[0] != "\\" or token.text == r"\hat")
        for token in formula
    )


def goes_on(formula: Sequence[Token]) -> bool:
    """Whether it starts with a relation."""
    start = " ".join("=" if kind_of(token) == "REL" else token.text for token in formula[:60])
    blank = r"\\(?:begin|label|h?phantom) \{ [^}]*\}|&|\{|\}"
    blank += r"|\\(?:q?quad|displaystyle|[lL]arge|small|[,;! ])"
    return bool(re.match(rf"(?:(?:{blank}) )*=", start))

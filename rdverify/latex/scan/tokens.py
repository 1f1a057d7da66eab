"""TeX's tokens, each with its place in a file, and errors that point at one."""

import bisect
import re
import textwrap
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from rdverify.errors import InputError
from rdverify.output.place import Place
from rdverify.output.text import printable

DIRECTIVE = "%"
LOST_PERCENT = "0%"  # in Markdown, a comment that follows a number
_TOKEN = re.compile(
    r"(?P<skip>\s+|\\begin\{(?P<env>verbatim\*?|Verbatim|lstlisting|minted|comment)\}.*?(?:\\end\{(?P=env)\}|\Z)"
    r"|\\(?:verb\*?|lstinline)(?P<mark>[^A-Za-z*\s{\[])[^\n]*?(?P=mark)"
    r"|\\(?:url|href|lstinline)\{[^}\n]*\})"
    r"|(?P<directive>%+[ \t]*(?i:rd[ -]?ve?r\w{1,4}y)"
    r"(?:[ \t]*:|[ \t]+(?=(?:check|define|let|assume|scheme|source|convention)\b))[^\n]*)"
    r"|(?P<comment>%[^\n]*)|\\[A-Za-z@]+|\\.|.",
    re.S,
)
_CONTEXT = 60


@dataclass(frozen=True, eq=False)
class Text:
    """A file, or with `cell` one cell of a notebook, counted from 1."""

    name: str
    content: str = field(repr=False)  # the parser prints each token, which must not cost a file
    cell: int | None = None

    @property
    def is_latex(self) -> bool:
        return self.name.lower().endswith((".tex", ".ltx", ".sty"))

    @cached_property
    def line_starts(self) -> list[int]:
        return [0, *(match.end() for match in re.finditer("\n", self.content))]


class Token(NamedTuple):
    """A directive is one token: the whole comment."""

    text: str
    file: Text
    offset: int

    @property
    def line(self) -> int:
        return bisect.bisect(self.file.line_starts, self.offset)

    @property
    def column(self) -> int:
        return self.offset - self.file.line_starts[self.line - 1] + 1

    @property
    def is_directive(self) -> bool:
        return self.text.startswith(DIRECTIVE)

    @property
    def place(self) -> Place:
        return Place(self.file.name, self.line, self.column, self.file.cell)

    def as_(self, text: str) -> "Token":
        return Token(text, self.file, self.offset)


class LatexError(InputError):
    """The message names the place, and shows its line with a caret."""

    def __init__(self, token: Token, message: str) -> None:
        start = max(token.offset - token.column + 1, token.offset - _CONTEXT)
        before, after = (
            token.file.content[start : token.offset],
            token.file.content[token.offset :][:_CONTEXT],
        )
        before, after = (
            printable(part.replace("\t", " ")) for part in (before, after.partition("\n")[0])
        )
        self.token, self.reason = token, printable(message)
        self.excerpt = f"{before}{after}\n{' ' * len(before)}^"
        super().__init__(
            f"{printable(token.file.name)}, line {token.line}, column {token.column}: "
            f"{self.reason}\n{textwrap.indent(self.excerpt, '  ')}"
        )


def tokenize(file: Text, start: int = 0, end: int | None = None) -> Iterator[Token]:
    for match in _TOKEN.finditer(file.content, start, len(file.content) if end is None else end):
        if not (match["skip"] or match["comment"]):
            yield Token(match[0], file, match.start())


class Stream:
    """Tokens that can be looked at ahead, and pushed back."""

    def __init__(self, tokens: Iterable[Token]) -> None:
        self._tokens = deque(tokens)

    def __bool__(self) -> bool:
        return bool(self._tokens)

    def peek(self, ahead: int = 0) -> str:
        return self._tokens[ahead].text if ahead < len(self._tokens) else ""

    def peek_offset(self, ahead: int = 0) -> int:
        return self._tokens[ahead].offset

    def take(self) -> Token:
        return self._tokens.popleft()

    def skip(self, text: str) -> bool:
        return self.peek() == text and bool(self.take())

    def push(self, tokens: list[Token]) -> None:
        self._tokens.extendleft(reversed(tokens))

    def argument(self, owner: Token) -> list[Token]:
        """One token, or what a pair of braces holds."""
        if self.peek() in ("", "}"):
            raise LatexError(owner, f"{owner.text} lacks an argument")
        first = self.take()
        return self.until("}", first) if first.text == "{" else [first]

    def optional(self) -> list[Token] | None:
        return self.until("]", self.take()) if self.peek() == "[" else None

    def until(self, closing: str, opening: Token) -> list[Token]:
        depth = 0
        found: list[Token] = []
        while self:
            token = self.take()
            if token.text == closing and depth == 0:
                return found
            depth += (token.text == "{") - (token.text == "}")
            found.append(token)
        raise LatexError(opening, f"this {opening.text} is never closed")


def spelled(tokens: Iterable[Token]) -> str:
    return "".join(token.text for token in tokens)


def as_words(tokens: Sequence[Token]) -> str:
    """As `spelled`, with a space wherever the file has a gap."""
    gaps = (b.offset != a.offset + len(a.text) for a, b in pairwise([*tokens[:1], *tokens]))
    return "".join(" " * gap + token.text for gap, token in zip(gaps, tokens, strict=True)).strip()

"""Where a document's text speaks of a thing. What it says there is not understood."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from rdverify.latex.scan.directives import Directive, kind_of
from rdverify.latex.scan.tokens import Text, Token, spelled
from rdverify.latex.scan.unicode import in_ascii
from rdverify.latex.scan.vocabulary import SYMBOLS, WORDS

_COMMENT = r"<!--.*?-->"
_MATH = (
    r"\$\$.{1,20000}?\$\$|\$[^$]{1,2000}\$|\\\[.{1,20000}?\\\]|\\\(.{1,2000}?\\\)"
    r"|\\begin\{(?P<name>(?:equation|align|gather|multline|eqnarray)\*?)\}.{1,20000}?\\end\{(?P=name)\}"
    r"|\\(?:begin|end|label|(?:eq)?ref|cite\w*|usepackage|documentclass|input)(?:\[[^]]*\])?\{[^}]*\}"
    r"|\\(?:(?:re)?newcommand|DeclareMathOperator|def|let)\b[^\n]*|\\[A-Za-z]+|\\."
)
_NO_WORDS = re.compile(f"{_COMMENT}|{_MATH}", re.S)
_NO_WORDS_IN_LATEX = re.compile(rf"%[^\n]*|{_MATH}", re.S)
_UPRIGHT = re.compile(r"\\(?:operatorname|math[a-z]+|text[a-z]*|mbox) \{ ((?:[A-Za-z] ){2,})\}")
_LAYOUT = re.compile(r"\\label\{[^}]*\}|\\(?:left|right|operatorname|mathrm|text)|[{}&~]")
_HEAD = re.compile(r"\\?([A-Za-z]+)(?:\(\\?([A-Za-z]+)\))?(?::?=|\\triangleq|\\coloneqq|\\equiv)")


@dataclass(frozen=True, eq=False)
class Mention:
    """A formula, with its macros spelled out. It `is_marked` if a directive points at it."""

    formula: Directive
    tokens: Sequence[Token]
    is_marked: bool

    @property
    def token(self) -> Token:
        return self.formula.token

    @cached_property
    def letters(self) -> frozenset[str]:
        """With the names of functions, and without the letters of any upright word."""
        text = " ".join(in_ascii(t).text for t in self.tokens)
        words = [found.replace(" ", "") for found in _UPRIGHT.findall(text)]
        names = (part.lstrip("\\") for part in _UPRIGHT.sub("", text).split() if _is_a_name(part))
        return frozenset([*names, *(WORDS[word] for word in words if word in WORDS)])

    @cached_property
    def outer(self) -> list[Token]:
        """The tokens outside brackets, groups and subscripts."""
        found, depth, last = [], 0, ""
        for token in self.tokens:
            depth -= token.text == "}" or kind_of(token) == "CLOSE"
            found += [token] * (depth <= 0 and last != "_")
            depth, last = depth + (token.text == "{" or kind_of(token) == "OPEN"), token.text
        return found

    @cached_property
    def head(self) -> tuple[str, str]:
        """The y of ``y = ...``, or the f and x of ``f(x) = ...``."""
        found = _HEAD.match(_LAYOUT.sub("", spelled(map(in_ascii, self.tokens[:40]))))
        return (found[1], found[2] or "") if found else ("", "")

    @property
    def states(self) -> bool:
        return any(kind_of(token) == "REL" for token in self.outer)

    def has_outside(self, name: str) -> bool:
        return any(in_ascii(token).text.lstrip("\\") == name for token in self.outer)


def _is_a_name(text: str) -> bool:
    return text.isalpha() or SYMBOLS.get(text, "?")[0] == "NAME"


@dataclass(eq=False)
class Mentions:
    """Filled as the document is scanned. `judged` keeps what its formulas were found to be."""

    by_letter: dict[str, list[Mention]] = field(default_factory=lambda: defaultdict(list))
    files: list[Text] = field(default_factory=list)
    judged: dict[tuple[Mention, str], str] = field(default_factory=dict)
    _found: dict[re.Pattern[str], list[Token]] = field(default_factory=dict)

    def add(self, mention: Mention) -> None:
        for letter in mention.letters:
            self.by_letter[letter].append(mention)

    def of(self, name: str, but: Token) -> Iterator[Mention]:
        """The unmarked formulas that have the letter, other than the one that starts at `but`."""
        own = self.by_letter.get(name.partition("_")[0], ())
        return (found for found in own if not found.is_marked and found.token != but)

    def words(self, pattern: re.Pattern[str]) -> list[Token]:
        """Each match outside formulas, commands and comments."""
        if pattern not in self._found:
            self._found[pattern] = [
                Token(found[0], file, found.start())
                for file, prose in zip(self.files, self._prose, strict=True)
                for found in pattern.finditer(prose)
            ]
        return self._found[pattern]

    @cached_property
    def has_words(self) -> bool:
        return any(re.search(r"[^\W\d_]{2}", prose) for prose in self._prose)

    @cached_property
    def _prose(self) -> list[str]:
        return [
            (_NO_WORDS_IN_LATEX if file.is_latex else _NO_WORDS).sub(
                lambda found: " " * len(found[0]), file.content
            )
            for file in self.files
        ]

    def is_between(self, first: Token, token: Token, last: Token) -> bool:
        """Files are in the order in which they were opened, so in doubt it is."""
        if first.file is last.file:
            return token.file is first.file and first.offset < token.offset < last.offset
        a, b, c = ((self._ranks.get(t.file, -1), t.offset) for t in (first, token, last))
        return a < b < c if a < c else (b > a or b < c)

    @cached_property
    def _ranks(self) -> dict[Text, int]:
        return {file: rank for rank, file in enumerate(self.files)}

"""Walking a document through its inputs and macros, to its comments and its formulas."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rdverify.errors import InputError
from rdverify.files import PathLike, decode, read_bytes
from rdverify.latex.scan.directives import FORMULA, LOST, Directive
from rdverify.latex.scan.inputs import INPUTS, inputs_of
from rdverify.latex.scan.macros import READ_DEFINERS, Macros
from rdverify.latex.scan.markdown import cells_of, markdown_tokens
from rdverify.latex.scan.tokens import LatexError, Stream, Text, Token, spelled, tokenize

MAX_BYTES = 5_000_000
MAX_INPUT_DEPTH = 15
MAX_INPUTS = 1_000
MAX_GROUP_DEPTH = 255
MAX_NOTEBOOK_BYTES = 200_000_000  # most of which is output

MARKDOWN = (".md", ".markdown", ".qmd", ".rmd", ".ipynb")
_DISPLAYS = {
    "equation",
    "align",
    "alignat",
    "flalign",
    "gather",
    "multline",
    "eqnarray",
    "displaymath",
    "math",
    "dmath",
    "IEEEeqnarray",
    "empheq",
}
# A directive may wait for its formula across these. Any other could itself be a display.
_TRANSPARENT = {"document", "abstract", "subequations", "proof", "itemize", "enumerate", "center"}
_TRANSPARENT |= {"theorem", "lemma", "proposition", "corollary", "definition", "remark", "example"}
_OPENERS = (r"\begin", r"\end", r"\[", r"\]")


class Found(NamedTuple):
    """A formula that no directive has been bound to yet, and the token that closes it."""

    formula: Directive
    closing: Token


class Obstacle(NamedTuple):
    """What a directive cannot wait across. A macro stops one directive, an environment all."""

    token: Token
    reason: str
    stops_all: bool


# A token is the comment of a directive, and a directive is one that is already lost.
Event = Token | Found | Obstacle | Directive


class Walker:
    """`macros` are those in force at the last event, and `files` those opened up to it."""

    def __init__(self, path: PathLike, files: list[Text], skips_missing_inputs: bool) -> None:
        self.macros, self.files = Macros(), files
        self._main, self._skips_missing_inputs = Path(path), skips_missing_inputs
        self._is_markdown = self._main.suffix.lower() in MARKDOWN
        self._misplaced: list[Directive] = []
        self._open: list[Path] = []
        self._bytes = 0
        self._in_preamble = self._ended = False
        self._transparent = set(_TRANSPARENT)

    def events(self) -> Iterator[Event]:
        return self._pages() if self._is_markdown else self._file(self._main)

    def _pages(self) -> Iterator[Event]:
        name, is_notebook = str(self._main), self._main.suffix.lower() == ".ipynb"
        content = decode(read_bytes(name, MAX_NOTEBOOK_BYTES if is_notebook else MAX_BYTES), name)
        pages = cells_of(name, content) if is_notebook else [Text(name, content)]
        if sum(len(page.content) for page in pages) > MAX_BYTES:
            raise InputError(f"the text of {name} passes the limit of {MAX_BYTES:,} characters")
        self.files += pages
        for page in pages:
            yield from self._walk(Stream(markdown_tokens(page)), self._main)

    def _file(self, path: Path) -> Iterator[Event]:
        data = read_bytes(path, MAX_BYTES)
        self._bytes += len(data)
        if self._bytes > MAX_BYTES or len(self.files) >= MAX_INPUTS:
            raise InputError(
                f"{self._main} and its inputs pass the limit "
                f"of {MAX_BYTES:,} bytes or {MAX_INPUTS:,} files"
            )
        self._open.append(path.resolve())
        self.files.append(file := Text(str(path), decode(data, str(path))))
        yield from self._walk(Stream(tokenize(file)), path)
        self._open.pop()

    def _walk(self, stream: Stream, path: Path) -> Iterator[Event]:
        while stream and not self._ended:
            token = self._next(stream)
            if token.is_directive:
                yield token
            elif token.text in INPUTS and not self._is_markdown:
                yield from self._input(token, stream, path)
            elif token.text == r"\endinput":
                break
            elif token.text in ("$", r"\[", r"\(", r"\ensuremath") or (
                token.text in (r"\begin", r"\end") and stream.peek() == "{"
            ):
                yield from self._math(token, stream)
            else:
                if token.text[0] == "\\" and self.macros.holds_math(token.text):
                    reason = f"{token.text} hides a formula, which a directive cannot point at"
                    yield Obstacle(token, reason, False)
                self._bookkeeping(token, stream)

    def _next(self, stream: Stream) -> Token:
        """The next token, through a shorthand such as ``\\be`` for ``\\begin{equation}``."""
        token = stream.take()
        macro = self.macros.get(token.text) if token.text[0] == "\\" else None
        body = [part.text for part in macro.body] if macro and not macro.arguments else []
        if body and body[0] in _OPENERS and not any(map(self.macros.get, body)):
            stream.push([token.as_(text) for text in body])
            return stream.take()
        return token

    def _bookkeeping(self, token: Token, stream: Stream) -> None:
        if token.text in READ_DEFINERS:
            self.macros.define(token, stream)
        elif token.text in ("{", r"\begingroup"):
            self._enter(token)
        elif token.text in ("}", r"\endgroup"):
            self.macros.leave()
        elif token.text == r"\newtheorem":
            stream.skip("*")
            self._transparent.add(spelled(stream.argument(token)))
        elif token.text == r"\documentclass":
            self._in_preamble = True
        elif token.text == r"\iffalse":
            depth = 1
            while stream and depth:
                word = stream.take().text
                opens = word.startswith(r"\if") and word not in (r"\iff", r"\ifthenelse")
                depth += opens - (word == r"\fi" or (word == r"\else" and depth == 1))
            if depth:
                raise LatexError(token, r"this \iffalse is never closed")
        else:
            if token.text[0] == "\\":
                self.macros.follow_use(token, stream)
            self.macros.follow_conditionals(token, stream)

    def _enter(self, token: Token) -> None:
        self.macros.enter()
        if self.macros.depth > MAX_GROUP_DEPTH:
            raise LatexError(token, f"groups are nested past TeX's limit of {MAX_GROUP_DEPTH}")

    def _input(self, token: Token, stream: Stream, parent: Path) -> Iterator[Event]:
        try:
            inputs = list(inputs_of(token, stream, self._main, parent, self._in_preamble))
        except LatexError as problem:
            if not self._skips_missing_inputs:
                raise
            inputs = []
            yield Directive(FORMULA, token, problem=problem)
        for found in inputs:
            if found.resolve() in self._open or len(self._open) > MAX_INPUT_DEPTH:
                raise LatexError(
                    token,
                    f"{found.stem} inputs itself, or passes the limit of {MAX_INPUT_DEPTH} deep",
                )
            yield from self._file(found)

    def _math(self, token: Token, stream: Stream) -> Iterator[Event]:
        environment, is_inline, last = "", token.text != r"\begin", token
        if token.text == r"\ensuremath":
            formula = stream.argument(token)
        elif token.text in (r"\begin", r"\end"):
            name = spelled(stream.argument(token))
            environment = name.rstrip("*")
            if token.text == r"\end" or environment not in _DISPLAYS:
                yield from self._environment(token, environment, stream)
                return
            if environment in ("alignat", "IEEEeqnarray", "empheq"):
                stream.optional()
                layout = spelled(stream.argument(token))
                environment = layout.rstrip("*") if environment == "empheq" else environment
            formula, last = self._until([r"\end", "{", *name, "}"], token, stream)
        else:
            closing = [{"$": "$", r"\[": r"\]", r"\(": r"\)"}[token.text]]
            if token.text == stream.peek() == "$" and stream.peek_offset() == token.offset + 1:
                closing.append(stream.take().text)
            is_inline = closing in (["$"], [r"\)"])
            formula, last = self._until(closing, token, stream)
        while self._misplaced:
            yield self._misplaced.pop(0)
        self.macros.follow_math(formula)
        formula = self._after_definitions(formula) if self._is_markdown else formula
        if not formula and self._is_markdown:
            return
        found = Directive(FORMULA, token, "", tuple(formula), token, environment, "", is_inline)
        yield Found(found, last)

    def _after_definitions(self, formula: list[Token]) -> list[Token]:
        """In Markdown, macros are defined inside a formula, for the whole page."""
        stream, rest = Stream(formula), []
        while stream:
            if (token := stream.take()).text in READ_DEFINERS:
                self.macros.define(token.as_(token.text.replace(r"\new", r"\renew")), stream)
            else:
                rest.append(token)
        return rest

    def _environment(self, token: Token, name: str, stream: Stream) -> Iterator[Event]:
        if name == "document":
            self._in_preamble = False
            self._ended = token.text == r"\end" and len(self._open) == 1
        if token.text == r"\end":
            self.macros.leave()
            return
        if name not in self._transparent:
            reason = f"{name} is no display that can be read: move the directive into it"
            yield Obstacle(token, reason, True)
        self._enter(token)
        self.macros.follow_use(token, stream, f"{{{name}}}")

    def _until(
        self, closing: list[str], opening: Token, stream: Stream
    ) -> tuple[list[Token], Token]:
        """The formula, and the token that closes it."""
        depth = 0
        formula: list[Token] = []
        while stream:
            token = self._next(stream)
            if token.is_directive:
                reason = f"a directive goes before its formula, which opens on line {opening.line}"
                verb = "check" if re.match(r"\W+rdverify\W+check", token.text, re.I) else LOST
                self._misplaced.append(Directive(verb, token, problem=LatexError(token, reason)))
                continue
            follows = all(stream.peek(k) == text for k, text in enumerate(closing[1:]))
            if token.text == closing[0] and follows and (depth <= 0 or token.text != "$"):
                for _ in closing[1:]:
                    stream.take()
                return formula, token
            depth += (token.text == "{") - (token.text == "}")
            formula.append(token)
        raise LatexError(opening, "this formula is never closed")

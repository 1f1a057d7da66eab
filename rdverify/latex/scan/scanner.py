"""Walking a document: its inputs, its macros, its directives and the formulas they point at."""

import re
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path

from rdverify.errors import InputError, unknown_name
from rdverify.files import PathLike, decode, read_bytes
from rdverify.latex.scan.directives import (
    FORMULA,
    LAW,
    LOST,
    VERBS,
    Directive,
    goes_on,
    is_a_mention,
    kind_of,
)
from rdverify.latex.scan.inputs import INPUTS, inputs_of
from rdverify.latex.scan.macros import READ_DEFINERS, Macros, expand
from rdverify.latex.scan.markdown import cells_of, markdown_tokens
from rdverify.latex.scan.mentions import Mention, Mentions
from rdverify.latex.scan.tokens import LatexError, Stream, Text, Token, spelled, tokenize

MAX_BYTES = 5_000_000
MAX_INPUT_DEPTH = 15
MAX_INPUTS = 1_000
MAX_GROUP_DEPTH = 255
MAX_NOTEBOOK_BYTES = 200_000_000  # most of which is output

MARKDOWN = (".md", ".markdown", ".qmd", ".rmd", ".ipynb")
LAW_SIGNS = (r"\sim", "\N{TILDE OPERATOR}")
_DIRECTIVE = re.compile(r"%+\s*rd[ -]?ve?r\w{1,4}y\s*:?\s*(\S*)\s*", re.I)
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
_FORMULA_THEN_COMMENT = re.compile(r"(?:(?<!\\)\$|\\[\])]|\\end\{[\w*]+\})[.,;]?[ \t]*\Z")
# A directive passes over mentions only up to a full stop, a paragraph or a relation in the text.
_ENDS_THE_SENTENCE = re.compile(r"[=<>]|\.\s|\n\s*\n|\\(?:sub)*section|\\item|\\par\b")
_OPENERS = (r"\begin", r"\end", r"\[", r"\]")


class Scanner:
    def __init__(self, path: PathLike, every_formula: bool = False) -> None:
        self._main, self._macros, self._every_formula = Path(path), Macros(), every_formula
        self._is_markdown = self._main.suffix.lower() in MARKDOWN
        self._last_display: Directive | None = None
        self.mentions = Mentions()
        self._waiting: deque[Directive] = deque()
        self._misplaced: list[Directive] = []
        self._open: list[Path] = []
        self._bytes = self._files = 0
        self._in_preamble = self._ended = False
        # The end of the last formula that has a relation and no directive.
        self._unchecked: Token | None = None
        self._passed_over: Token | None = None
        self._transparent = set(_TRANSPARENT)

    def directives(self) -> Iterator[Directive]:
        try:
            yield from self._pages() if self._is_markdown else self._file(self._main)
        except LatexError as error:
            problem = LatexError(error.token, f"{error.reason}; nothing after it was read")
            yield Directive(LOST, error.token, problem=problem)
            return
        while self._waiting:
            yield self._missed(self._waiting[0].token, "no formula follows this directive")

    def _pages(self) -> Iterator[Directive]:
        name, is_notebook = str(self._main), self._main.suffix.lower() == ".ipynb"
        content = decode(read_bytes(name, MAX_NOTEBOOK_BYTES if is_notebook else MAX_BYTES), name)
        pages = cells_of(name, content) if is_notebook else [Text(name, content)]
        if sum(len(page.content) for page in pages) > MAX_BYTES:
            raise InputError(f"the text of {name} passes the limit of {MAX_BYTES:,} characters")
        self.mentions.files += pages
        for page in pages:
            yield from self._walk(Stream(markdown_tokens(page)), self._main)

    def _file(self, path: Path) -> Iterator[Directive]:
        data = read_bytes(path, MAX_BYTES)
        self._bytes, self._files = self._bytes + len(data), self._files + 1
        if self._bytes > MAX_BYTES or self._files > MAX_INPUTS:
            raise InputError(
                f"{self._main} and its inputs pass the limit "
                f"of {MAX_BYTES:,} bytes or {MAX_INPUTS:,} files"
            )
        self._open.append(path.resolve())
        self.mentions.files.append(file := Text(str(path), decode(data, str(path))))
        yield from self._walk(Stream(tokenize(file)), path)
        self._open.pop()

    def _walk(self, stream: Stream, path: Path) -> Iterator[Directive]:
        while stream and not self._ended:
            token = self._next(stream)
            if token.is_directive:
                yield from self._directive(token)
            elif token.text in INPUTS and not self._is_markdown:
                yield from self._input(token, stream, path)
            elif token.text == r"\endinput":
                break
            elif token.text in ("$", r"\[", r"\(", r"\ensuremath") or (
                token.text in (r"\begin", r"\end") and stream.peek() == "{"
            ):
                yield from self._math(token, stream)
            elif self._waiting and self._macros.holds_math(token.text):
                yield self._missed(
                    token, f"{token.text} hides a formula, which a directive cannot point at"
                )
            else:
                self._bookkeeping(token, stream)

    def _next(self, stream: Stream) -> Token:
        """The next token, through a shorthand such as ``\\be`` for ``\\begin{equation}``."""
        token = stream.take()
        macro = self._macros.get(token.text) if token.text[0] == "\\" else None
        body = [part.text for part in macro.body] if macro and not macro.arguments else []
        if body and body[0] in _OPENERS and not any(map(self._macros.get, body)):
            stream.push([token.as_(text) for text in body])
            return stream.take()
        return token

    def _bookkeeping(self, token: Token, stream: Stream) -> None:
        if token.text in READ_DEFINERS:
            self._macros.define(token, stream)
        elif token.text in ("{", r"\begingroup"):
            self._enter(token)
        elif token.text in ("}", r"\endgroup"):
            self._macros.leave()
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
                self._macros.follow_use(token, stream)
            self._macros.follow_conditionals(token, stream)

    def _enter(self, token: Token) -> None:
        self._macros.enter()
        if self._macros.depth > MAX_GROUP_DEPTH:
            raise LatexError(token, f"groups are nested past TeX's limit of {MAX_GROUP_DEPTH}")

    def _directive(self, token: Token) -> Iterator[Directive]:
        match = _DIRECTIVE.match(token.text)
        assert match is not None
        verb, words = match[1].lower(), re.split(r"(?<!\\)%", token.text[match.end() :])[0].strip()
        if verb not in VERBS:
            problem = LatexError(token, str(unknown_name("directive", verb, VERBS)))
            yield Directive(LOST, token, problem=problem)
            return
        if verb in ("check", "define"):
            last = self._unchecked
            is_on_this_line = last and last.file is token.file and last.line == token.line
            if is_on_this_line and _FORMULA_THEN_COMMENT.search(
                token.file.content, token.offset - token.column + 1, token.offset
            ):
                reason = "a directive goes before its formula, on a line of its own"
                yield Directive(verb, token, words, problem=LatexError(token, reason))
            else:
                self._waiting.append(Directive(verb, token, words))
            return
        if verb == "macro":
            own = tokenize(token.file, token.offset + match.end(), token.offset + len(token.text))
            try:
                self._macros.declare(token, list(own))
            except LatexError as error:
                yield Directive(LOST, token, problem=error)
            return
        found = Directive(verb, token, words, start=token)
        if verb in ("let", "assume"):
            own = tokenize(token.file, token.offset + match.end(), token.offset + len(token.text))
            found = replace(found, formula=tuple(part for part in own if part.text != "$"))
            if words.endswith(","):
                problem = LatexError(
                    token, "a directive takes one line: start another for the rest"
                )
                found = replace(found, problem=problem)
        yield self._expanded(found, follow=False)

    def _input(self, token: Token, stream: Stream, parent: Path) -> Iterator[Directive]:
        try:
            inputs = list(inputs_of(token, stream, self._main, parent, self._in_preamble))
        except LatexError as problem:
            if not self._every_formula:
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

    def _math(self, token: Token, stream: Stream) -> Iterator[Directive]:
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
        self._macros.follow_math(formula)
        formula = self._after_definitions(formula) if self._is_markdown else formula
        if not formula and self._is_markdown:
            return
        found = Directive(FORMULA, token, "", tuple(formula), token, environment, "", is_inline)
        is_law = any(self._is_or_holds(part, LAW_SIGNS) for part in formula)
        if is_law:
            yield replace(self._expanded(found), verb=LAW)
        macros = filter(None, (self._macros.get(part.text) for part in formula))
        spelled_out = [
            *formula,
            *(found.token.as_(t.text) for own in macros for t in own.body[:50]),
        ]
        states = any(kind_of(part) == "REL" for part in spelled_out)
        is_marked = bool(self._waiting) and not (is_inline and (is_law or not states))
        has_macros = len(spelled_out) > len(formula)
        whole = self._expanded(found, follow=False) if has_macros else found
        self.mentions.add(
            Mention(whole, spelled_out if whole.problem else whole.formula, is_marked)
        )
        if self._waiting and not (is_law and is_inline):
            yield from self._pointed_at(self._expanded(found))
        elif states or has_macros:
            self._unchecked = last
            yield from [self._expanded(found)] if self._every_formula else ()
        if not is_inline:
            self._last_display = found

    def _is_or_holds(self, token: Token, texts: Collection[str]) -> bool:
        macro = self._macros.get(token.text) if token.text[0] == "\\" else None
        return token.text in texts or bool(macro and any(t.text in texts for t in macro.body))

    def _after_definitions(self, formula: list[Token]) -> list[Token]:
        """In Markdown, macros are defined inside a formula, for the whole page."""
        stream, rest = Stream(formula), []
        while stream:
            if (token := stream.take()).text in READ_DEFINERS:
                self._macros.define(token.as_(token.text.replace(r"\new", r"\renew")), stream)
            else:
                rest.append(token)
        return rest

    def _expanded(self, found: Directive, follow: bool = True) -> Directive:
        raw, file = found.formula, found.token.file
        source = file.content[raw[0].offset : raw[-1].offset + len(raw[-1].text)] if raw else ""
        found = replace(found, source=source, redefines_log=self._macros.get(r"\log") is not None)
        try:
            found = replace(found, formula=tuple(expand(list(raw), self._macros)))
        except LatexError as problem:
            return replace(found, problem=problem)
        if follow and self._last_display and not found.is_inline and goes_on(found.formula):
            return replace(found, before=self._expanded(self._last_display, follow=False))
        return found

    def _pointed_at(self, found: Directive) -> Iterator[Directive]:
        start, first = found.token, self._passed_over
        if first and (
            first.file is not start.file
            or _ENDS_THE_SENTENCE.search(start.file.content, first.offset, start.offset)
        ):
            yield self._missed(first, "this formula states nothing: it has no =, < or >")
            yield from self._pointed_at(found) if self._waiting else ()
        elif found.is_inline and not found.problem and is_a_mention(found.formula):
            self._passed_over = first or start
        else:
            waiting, self._passed_over = self._waiting.popleft(), None
            yield replace(found, verb=waiting.verb, token=waiting.token, words=waiting.words)

    def _missed(self, token: Token, reason: str) -> Directive:
        """The directive that waits longest gets no formula."""
        waiting, self._passed_over = self._waiting.popleft(), None
        return replace(waiting, problem=LatexError(token, reason))

    def _environment(self, token: Token, name: str, stream: Stream) -> Iterator[Directive]:
        if name == "document":
            self._in_preamble = False
            self._ended = token.text == r"\end" and len(self._open) == 1
        if token.text == r"\end":
            self._macros.leave()
            return
        while self._waiting and name not in self._transparent:
            yield self._missed(
                token, f"{name} is no display that can be read: move the directive into it"
            )
        self._enter(token)
        self._macros.follow_use(token, stream, f"{{{name}}}")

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

"""Walking a document: its inputs, its macros, its directives and the formulas they point at."""

import os
import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from rdverify.errors import InputError, unknown_name
from rdverify.files import PathLike, decode, read_bytes
from rdverify.latex.scan.macros import DEFINERS, Macros, expand
from rdverify.latex.scan.tokens import LatexError, Stream, Text, Token, spelled, tokenize
from rdverify.latex.scan.vocabulary import RELATIONS, SYMBOLS, UNICODE

MAX_BYTES = 5_000_000
MAX_INPUT_DEPTH = 15
MAX_INPUTS = 1_000
MAX_GROUP_DEPTH = 255

VERBS = ("scheme", "source", "let", "assume", "define", "check", "reset")
_DIRECTIVE = re.compile(r"%+\s*rdverify\s*:?\s*(\S*)\s*", re.I)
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
_IMPORTS = {r"\import", r"\subimport", r"\inputfrom", r"\includefrom"}
_INPUTS = {r"\input": ".tex", r"\include": ".tex", r"\subfile": ".tex", r"\usepackage": ".sty"}
_INPUTS |= dict.fromkeys((r"\InputIfFileExists", *_IMPORTS), ".tex")
_ENVIRONMENT_DEFINERS = {r"\newenvironment", r"\renewenvironment"}
_OPENERS = (r"\begin", r"\end", r"\[", r"\]")


@dataclass(frozen=True, eq=False)
class Directive:
    """`words` is the text after the verb. `formula` is expanded, and starts at `start`."""

    verb: str
    token: Token
    words: str
    formula: tuple[Token, ...] = ()
    start: Token | None = None
    environment: str = ""
    source: str = ""


def _is_a_mention(formula: tuple[Token, ...]) -> bool:
    """Such as ``$p(x)$`` in a sentence. A command that is not known could be a relation."""
    texts = [UNICODE.get(token.text, token.text) for token in formula]
    return all(
        SYMBOLS[text][0] not in ("REL", "TO")
        if text in SYMBOLS
        else text.isascii() and (text[0] != "\\" or text == r"\hat")
        for text in texts
    )


class Scanner:
    def __init__(self, path: PathLike) -> None:
        self._main, self._macros = Path(path), Macros()
        self._waiting: deque[Directive] = deque()
        self._open: list[Path] = []
        self._bytes = self._files = 0
        self._in_preamble = self._ended = False
        # The end of the last formula that has a relation and no directive.
        self._unchecked: Token | None = None
        self._passed_over: Token | None = None
        self._transparent = set(_TRANSPARENT)

    def directives(self) -> Iterator[Directive]:
        yield from self._file(self._main)
        if self._waiting:
            raise LatexError(self._waiting[0].token, "no formula follows this directive")

    def _file(self, path: Path) -> Iterator[Directive]:
        data = read_bytes(path, MAX_BYTES)
        self._bytes, self._files = self._bytes + len(data), self._files + 1
        if self._bytes > MAX_BYTES or self._files > MAX_INPUTS:
            raise InputError(
                f"{self._main} and its inputs pass the limit "
                f"of {MAX_BYTES:,} bytes or {MAX_INPUTS:,} files"
            )
        self._open.append(path.resolve())
        stream = Stream(tokenize(Text(str(path), decode(data, str(path)))))
        while stream and not self._ended:
            token = self._next(stream)
            if token.is_directive:
                yield from self._directive(token)
            elif token.text in _INPUTS:
                yield from self._input(token, stream, path)
            elif token.text == r"\endinput":
                break
            elif token.text in ("$", r"\[", r"\(", r"\begin", r"\end", r"\ensuremath"):
                yield from self._math(token, stream)
            else:
                self._bookkeeping(token, stream)
        self._open.pop()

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
        if token.text in DEFINERS:
            self._macros.define(token, stream)
        elif token.text in _ENVIRONMENT_DEFINERS:
            stream.skip("*"), stream.argument(token), stream.optional(), stream.optional()
            stream.argument(token), stream.argument(token)
        elif token.text in ("{", r"\begingroup"):
            self._enter(token)
        elif token.text in ("}", r"\endgroup"):
            self._macros.leave()
        elif token.text == r"\newtheorem":
            stream.skip("*")
            self._transparent.add(spelled(stream.argument(token)))
        elif self._waiting and self._macros.holds_math(token.text):
            raise LatexError(
                token, f"{token.text} hides a formula, which a directive cannot point at"
            )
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
            raise LatexError(token, str(unknown_name("directive", verb, VERBS)))
        if verb in ("check", "define"):
            last = self._unchecked
            is_on_this_line = last and last.file is token.file and last.line == token.line
            if is_on_this_line and _FORMULA_THEN_COMMENT.search(
                token.file.content, token.offset - token.column + 1, token.offset
            ):
                raise LatexError(token, "a directive goes before its formula, on a line of its own")
            self._waiting.append(Directive(verb, token, words))
            return
        formula = []
        if verb in ("let", "assume"):
            own = tokenize(token.file, token.offset + match.end(), token.offset + len(token.text))
            formula = expand([part for part in own if part.text != "$"], self._macros)
        yield Directive(verb, token, words, tuple(formula), token)

    def _input(self, token: Token, stream: Stream, parent: Path) -> Iterator[Directive]:
        stream.skip("*"), stream.optional()
        prefix = spelled(stream.argument(token)).rstrip("/") + "/" if token.text in _IMPORTS else ""
        first = stream.take() if stream else token
        rest = token.file.content[first.offset : first.offset + 500]
        match = re.match(r"\{([^}\n]*)\}|([^\s{}%\\]+)", rest)
        while match and stream and stream.peek_offset() < first.offset + match.end():
            stream.take()
        names = (match[1] or match[2] or "") if match else ""
        for name in names.split(",") if token.text == r"\usepackage" else [names]:
            suffix, name = _INPUTS[token.text], prefix + name.strip().strip('"')
            tries = [
                folder / f"{name}{end}"
                for folder in (self._main.parent, parent.parent)
                for end in (suffix, "")
            ]
            found = next(
                (path for path in tries[:: 1 + (suffix == ".sty")] if os.path.isfile(path)), None
            )
            if found is None:
                # The preamble's inputs may come from the TeX installation, and hold no claims.
                if suffix == ".sty" or self._in_preamble or "IfFileExists" in token.text:
                    continue
                raise LatexError(token, f"cannot find the input {name!r}")
            if found.resolve() in self._open or len(self._open) > MAX_INPUT_DEPTH:
                raise LatexError(
                    token,
                    f"{name} inputs itself, or inputs pass the limit of {MAX_INPUT_DEPTH} deep",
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
                self._environment(token, environment)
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
        if self._waiting:
            yield from self._pointed_at(token, formula, environment, is_inline)
        elif any(
            UNICODE.get(t.text, t.text) in RELATIONS or self._macros.get(t.text) for t in formula
        ):
            self._unchecked = last

    def _pointed_at(
        self, start: Token, formula: list[Token], environment: str, is_inline: bool
    ) -> Iterator[Directive]:
        expanded, first = tuple(expand(formula, self._macros)), self._passed_over
        if first and (
            first.file is not start.file
            or _ENDS_THE_SENTENCE.search(start.file.content, first.offset, start.offset)
        ):
            raise LatexError(first, "this formula states nothing: it has no =, < or >")
        if is_inline and _is_a_mention(expanded):
            self._passed_over = first or start
            return
        end = formula[-1].offset + len(formula[-1].text) if formula else 0
        source = start.file.content[formula[0].offset : end] if formula else ""
        waiting, self._passed_over = self._waiting.popleft(), None
        yield replace(
            waiting, formula=expanded, start=start, environment=environment, source=source
        )

    def _environment(self, token: Token, name: str) -> None:
        if name == "document":
            self._in_preamble = False
            self._ended = token.text == r"\end" and len(self._open) == 1
        if token.text == r"\end":
            self._macros.leave()
        elif self._waiting and name not in self._transparent:
            raise LatexError(
                token, f"{name} is no display that can be read: move the directive into it"
            )
        else:
            self._enter(token)

    def _until(
        self, closing: list[str], opening: Token, stream: Stream
    ) -> tuple[list[Token], Token]:
        """The formula, and the token that closes it."""
        depth = 0
        formula: list[Token] = []
        while stream:
            token = self._next(stream)
            if token.is_directive:
                raise LatexError(
                    token,
                    f"a directive goes before its formula, which opens on line {opening.line}",
                )
            follows = all(stream.peek(k) == text for k, text in enumerate(closing[1:]))
            if token.text == closing[0] and follows and (depth <= 0 or token.text != "$"):
                for _ in closing[1:]:
                    stream.take()
                return formula, token
            depth += (token.text == "{") - (token.text == "}")
            formula.append(token)
        raise LatexError(opening, "this formula is never closed")

"""Reading a document's directives, and binding each to the formula that it points at."""

import re
from collections import deque
from collections.abc import Collection, Iterator
from dataclasses import replace

from rdverify.errors import unknown_name
from rdverify.files import PathLike
from rdverify.latex.scan.directives import (
    LAW,
    LOST,
    VERBS,
    Directive,
    goes_on,
    is_a_mention,
    kind_of,
)
from rdverify.latex.scan.macros import expand
from rdverify.latex.scan.mentions import Mention, Mentions
from rdverify.latex.scan.tokens import LatexError, Token, tokenize
from rdverify.latex.scan.vocabulary import LAW_SIGNS
from rdverify.latex.scan.walker import Found, Obstacle, Walker

_DIRECTIVE = re.compile(r"%+\s*rd[ -]?ve?r\w{1,4}y\s*:?\s*(\S*)\s*", re.I)
_FORMULA_THEN_COMMENT = re.compile(r"(?:(?<!\\)\$|\\[\])]|\\end\{[\w*]+\})[.,;]?[ \t]*\Z")
# A directive passes over mentions only up to a full stop, a paragraph or a relation in the text.
_ENDS_THE_SENTENCE = re.compile(r"[=<>]|\.\s|\n\s*\n|\\(?:sub)*section|\\item|\\par\b")
_LONGEST_RUN = 20


class Scanner:
    def __init__(self, path: PathLike, every_formula: bool = False) -> None:
        self.mentions, self._every_formula = Mentions(), every_formula
        self._walker = Walker(path, self.mentions.files, skips_missing_inputs=every_formula)
        self._macros = self._walker.macros
        self._run: list[Directive] = []  # the last display, and those that it goes on from
        self._waiting: deque[Directive] = deque()
        # The end of the last formula that has a relation and no directive.
        self._unchecked: Token | None = None
        self._passed_over: Token | None = None

    def directives(self) -> Iterator[Directive]:
        try:
            for event in self._walker.events():
                match event:
                    case Token():
                        yield from self._directive(event)
                    case Found(formula, closing):
                        yield from self._formula(formula, closing)
                    case Obstacle(token, reason, stops_all):
                        for _ in list(self._waiting)[: None if stops_all else 1]:
                            yield self._missed(token, reason)
                    case _:
                        yield event
        except LatexError as error:
            problem = LatexError(error.token, f"{error.reason}; nothing after it was read")
            yield Directive(LOST, error.token, problem=problem)
            return
        while self._waiting:
            yield self._missed(self._waiting[0].token, "no formula follows this directive")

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

    def _formula(self, found: Directive, last: Token) -> Iterator[Directive]:
        formula, is_inline = found.formula, found.is_inline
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
            self._run = [*self._run[-_LONGEST_RUN:] * goes_on(whole.formula), found]

    def _is_or_holds(self, token: Token, texts: Collection[str]) -> bool:
        macro = self._macros.get(token.text) if token.text[0] == "\\" else None
        return token.text in texts or bool(macro and any(t.text in texts for t in macro.body))

    def _expanded(self, found: Directive, follow: bool = True) -> Directive:
        raw, file = found.formula, found.token.file
        source = file.content[raw[0].offset : raw[-1].offset + len(raw[-1].text)] if raw else ""
        found = replace(found, source=source, redefines_log=self._macros.get(r"\log") is not None)
        try:
            found = replace(found, formula=tuple(expand(list(raw), self._macros)))
        except LatexError as problem:
            return replace(found, problem=problem)
        if follow and self._run and not found.is_inline and goes_on(found.formula):
            if len(self._run) > _LONGEST_RUN:
                reason = f"a chain is read through at most {_LONGEST_RUN} displays before this"
                return replace(found, problem=LatexError(found.token, reason))
            before = None
            for display in self._run:
                before = replace(self._expanded(display, follow=False), before=before)
            return replace(found, before=before)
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

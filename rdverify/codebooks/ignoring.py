"""Which tables a comment ``rdverify: ignore`` stands on or directly above."""

import re

from rdverify.codebooks.candidates import Origin
from rdverify.codebooks.code.tokens import language_of, without_comments

MARK = "rdverify: ignore"
_MARK = re.compile(r"(?<![\"'`])rdverify: ?ignore(?![\w-])", re.I)
_OPENER = r"(?:#|//|/\*|--|%|!|\{-\s)"
_IN_A_COMMENT = re.compile(rf"{_OPENER}|^[\s*]*$")
_PLAIN_COMMENT = re.compile(r"(?m)(?:#(?!define)|//|^ *%).*|/\*.*?\*/")
_AFTER_OLD_CODE = re.compile(rf"[\])}},;] *{_OPENER} *$")
# What may stand between a mark and its table: an attribute, a heading, a directive or a type.
_PREFIX = re.compile(r"|\(.*\)|\[+[A-Za-z][^=]*\]|template ?<.*>|#\s*(?:if|pragma).*|[\w ]*float")
_OPENING, _CLOSING = tuple("([{"), tuple(")]}")


class Marks:
    """A mark covers the tables on its line, or the statement that it heads or closes."""

    def __init__(self, text: str, path: str) -> None:
        self._lines = text.split("\n")
        self._marked = [k for k, line in enumerate(self._lines) if _is_marked(line)]
        code = ""
        if self._marked:
            language = language_of(path, text)
            code = without_comments(text, language) if language else _PLAIN_COMMENT.sub("", text)
        self._code = [line.strip() for line in code.split("\n")] + [""] * len(self._lines)
        self._covered: set[int] = set()
        for k in self._marked:
            if k not in self._covered:
                self._covered.update(self._beside(k) if self._code[k] else self._below(k))

    def __bool__(self) -> bool:
        return bool(self._marked)

    def cover(self, origin: Origin) -> bool:
        if not self._marked or not origin.line or origin.line > len(self._lines):
            return False
        first = origin.line - 1
        ends = (k for k in range(first, len(self._lines)) if "]" in self._code[k])
        last = origin.last_line - 1 if origin.last_line else next(ends, first)
        return first in self._covered or any(first <= k <= last for k in self._marked)

    def _beside(self, k: int) -> range:
        if self._code[k].endswith((*_OPENING, ":", "=")):
            return self._statement(k)
        start, depth = k, _depth(self._code[k])
        while self._code[k].startswith(_CLOSING) and depth < 0 < start:
            start -= 1
            depth += _depth(self._code[start])
        return range(start if depth >= 0 else k, k + 1)

    def _below(self, mark: int) -> range:
        """Nothing, if the mark ends a block or was commented out along with its table."""
        before = _MARK.split(self._lines[mark])[0]
        start = mark
        while _PREFIX.fullmatch(code := self._code[start]) and not re.search(r", *-?\d", code):
            start += 1
            if start == len(self._lines) or not self._lines[start].strip():
                return range(0)
        is_left = re.match(rf"\s*{_OPENER}", before) and self._indent(mark) > self._indent(start)
        if is_left or _AFTER_OLD_CODE.search(before) or code.startswith(_CLOSING):
            return range(0)
        return range(mark, self._statement(start).stop)

    def _statement(self, start: int) -> range:
        """It ends where its brackets close, or where its indentation does if that is sooner."""
        head, stop = self._code[start], start + 1
        depth = _depth(head.lstrip(")]}, "))
        if depth <= 0 and head.endswith(tuple(";,]}")):
            return range(start, stop)
        is_bracketed = depth > 0
        for k in range(stop, len(self._lines)):
            if not (code := self._code[k]):
                continue
            step = self._indent(k) - self._indent(start)
            is_an_item = code.startswith("-") and head.endswith(":")  # of YAML
            is_a_body = stop == start + 1 and code[0] in "{[" and head.endswith(("=", ")"))
            if step < 0 or (step == 0 and not (is_an_item or is_a_body or code[0] == ")")):
                break
            stop, depth, is_bracketed = k + 1, depth + _depth(code), is_bracketed or is_a_body
            if is_bracketed and depth <= 0 and not code.endswith(":"):
                break
        return range(start, stop)

    def _indent(self, k: int) -> int:
        line = self._lines[k].expandtabs(4)
        return len(line) - len(line.lstrip())


def _is_marked(line: str) -> bool:
    found = _MARK.search(line)
    return bool(found and _IN_A_COMMENT.search(line[: found.start()]))


def _depth(code: str) -> int:
    return sum(map(code.count, _OPENING)) - sum(map(code.count, _CLOSING))

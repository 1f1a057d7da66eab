"""Which tables a comment ``rdverify: ignore`` stands on or directly above."""

import re
from collections.abc import Sequence

from rdverify.codebooks.candidates import Origin

MARK = "rdverify: ignore"
_MARK = re.compile(r"rdverify: ?ignore(?![\w-])", re.I)
_IN_A_COMMENT = re.compile(r"#|//|/\*|--|%|!|\{-\s|^[\s*]*$")
# A comment, an attribute or a decorator may stand between the mark and its table.
_NO_CODE = re.compile(r"\s*(?:#(?!\s*define)|//|/?\*(?!.*\*/\s*\S)|--|%|!|\{-\s|@|rdverify:)")
_UNFINISHED = re.compile(r"[=)]\s*(?:$|//|/\*)")


class Marks:
    """A mark covers the statement that it starts, with all that is indented under that."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._lines = lines
        self._marked = [k for k, line in enumerate(lines) if _is_marked(line)]
        self._covered: set[int] = set()
        for k in self._marked:
            while k not in self._covered and k + 1 < len(lines) and _NO_CODE.match(lines[k]):
                self._covered.add(k)
                k += 1
            if k not in self._covered:
                self._covered.update(range(k, self._end(k) + 1))

    def __bool__(self) -> bool:
        return bool(self._marked)

    def cover(self, origin: Origin) -> bool:
        if not self._marked or not origin.line or origin.line > len(self._lines):
            return False
        first = origin.line - 1
        last = origin.last_line - 1 if origin.last_line else self._end(first)
        return first in self._covered or any(first <= k <= last for k in self._marked)

    def _end(self, start: int) -> int:
        """The last line of the statement that starts here."""
        head, end = self._lines[start], start
        for k in range(start + 1, len(self._lines) if head.strip() else 0):
            line = self._lines[k]
            if not line.strip() or _NO_CODE.match(line):
                continue
            step, first = _indent(line) - _indent(head), line.lstrip()[0]
            is_an_item = first == "-" and head.partition("#")[0].rstrip().endswith(":")  # of YAML
            is_a_body = first in "{[" and end == start and _UNFINISHED.search(head)
            if step < 0 or (step == 0 and not (first in ")]}" or is_an_item or is_a_body)):
                break
            end = k
        return end


def _is_marked(line: str) -> bool:
    found = _MARK.search(line)
    return bool(found and _IN_A_COMMENT.search(line[: found.start()]))


def _indent(line: str) -> int:
    return len(line) - len(line.lstrip())

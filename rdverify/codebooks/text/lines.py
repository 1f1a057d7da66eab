"""A text as lines of cells, without its comments, rules and markup."""

import csv
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from rdverify.codebooks.literals import is_number
from rdverify.errors import InputError

SPACE = " "
_DELIMITERS = "\t;|&, "
_COMMENT = re.compile(r"(?:^\s*|\s)(?:#(?![,;\t]|N/A|[A-Z/0]+[!?])|//)|^\s*%|\s%(?= ?[^\W\d])")
# A spreadsheet's hint, a rule, a Markdown fence, or the frame of a LaTeX table.
_FRAME = re.compile(
    r'"?sep=."?|(?=.*[-=─━═]{2}|.*-.*\|)[\s|:=+─-╿-]{3,}|```\w*|[\s,;|&]*'
    r"|\\(?:centering|itemsep.*|label\{[^{}]*\})",
    re.I,
)
# With its arguments, three braces deep. A row may follow on the same line.
_ENVIRONMENT = re.compile(
    r"\\(?:begin|end)\{\w+\*?\}(?:\s*\[[!a-zA-Z]*\]|\s*\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\})*"
)
_LATEX_RULE = re.compile(r"\\(?:hline|(?:top|mid|bottom)rule|cline\{[\d-]+\})|\\\\(?=\s*(?:\\|$))")
_WRAPPED = re.compile(r"\$([^$]*)\$|\*\*(.*)\*\*|`(.*)`|\\(?:textbf|num|text)\{(.*)\}|'(.*)'")
_COMMA_DECIMAL = re.compile(r"[+-]?\d+,\d+(?:[eE][+-]?\d+)?")
_OPEN_QUOTE = re.compile(r'(?:^|[,;\t])"(?:[^"]|"")*$')
_LONGEST_CELL = 50  # in lines


@dataclass(frozen=True)
class Line:
    number: int
    text: str
    delimiter: str = SPACE

    @cached_property
    def cells(self) -> list[str]:
        text = self.text
        if self.delimiter == "|":
            text = text.strip().removeprefix("|").removesuffix("|")
        if self.delimiter == SPACE:
            cells = re.findall(r'"[^"]*"(?!\S)|\S+|(?<=\t) *(?=\t)', text)
        elif '"' not in text:
            cells = text.split(self.delimiter)
        else:
            try:
                cells = next(csv.reader([text], delimiter=self.delimiter, skipinitialspace=True))
            except csv.Error:
                cells = [text]
        return [cell if is_number(cell) else _plain(cell) for cell in cells]

    @cached_property
    def pattern(self) -> tuple[bool, ...]:
        return tuple(map(is_number, self.cells))

    def unfit(self, cause: str = "does not read as the other rows do") -> InputError:
        return InputError(f"line {self.number} {cause}: {self.text.strip()[:60]!r}")

    def not_a_number(self, column: int) -> InputError:
        cell = "".join(self.cells[column : column + 1])
        what = f"{cell[:40]!r}, which is not a finite number," if cell else "an empty cell"
        return InputError(f"line {self.number} holds {what} in column {column + 1}")


def _plain(cell: str) -> str:
    cell = cell.strip().strip('"').strip()
    if wrapped := _WRAPPED.fullmatch(cell):
        cell = wrapped[wrapped.lastindex or 0].strip()
    return cell.replace(",", ".") if _COMMA_DECIMAL.fullmatch(cell) else cell


def lines_of(text: str) -> tuple[list[Line], list[Line]]:
    """The lines that hold something, and the comments."""
    lines: list[Line] = []
    comments = []
    for number, line in _records(text.replace("│", "|").replace("┃", "|")):
        if re.fullmatch(r"\s*#{4,12}\s*", line) and lines and is_number(lines[-1].text.strip()):
            raise InputError(f"line {number} holds #### and no number: widen the column")
        if mark := _COMMENT.search(line):
            comments.append(Line(number, line[mark.end() :]))
            line = line[: mark.start()]
        if "\\" in line:
            line = _LATEX_RULE.sub("", _ENVIRONMENT.sub("", line))
        if not _FRAME.fullmatch(line.strip()):
            lines.append(Line(number, line))
    return lines, comments


def _records(text: str) -> Iterator[tuple[int, str]]:
    """A quoted cell may run over several lines."""
    rows, k = text.split("\n"), 0
    while k < len(rows):
        length = 1
        if rows[k].count('"') % 2 and _OPEN_QUOTE.search(rows[k]) and not _COMMENT.match(rows[k]):
            later = enumerate(rows[k + 1 : k + _LONGEST_CELL], 2)
            length = next((n for n, row in later if row.count('"') % 2), 1)
        yield k + 1, " ".join(rows[k : k + length])
        k += length


def delimiter_of(rows: Sequence[Line]) -> str:
    """The one that leaves the fewest digits outside numbers. A wrong one can only get a refusal."""
    sample = [row.text[:2_000] for row in rows[-200:]]

    def misfit(delimiter: str) -> int:
        cells = (cell for text in sample for cell in Line(0, text, delimiter).cells)
        return sum(len(re.findall(r"\d", cell)) for cell in cells if not is_number(cell))

    present = [d for d in _DELIMITERS if d == SPACE or any(d in text for text in sample)]
    return min(present, key=misfit)


def is_aligned_by_tabs(rows: Sequence[Line]) -> bool:
    """Whether runs of tabs are only space, since no row has fewer cells for them."""
    if not any("\t\t" in row.text for row in rows):
        return False
    if len(rows) > 1:
        return len({len(row.text.split()) for row in rows}) == 1
    gaps = re.findall(r"\t+", rows[0].text)
    return len(gaps) > 2 and len(set(gaps)) == 1 and rows[0].text == rows[0].text.strip("\t")


def has_two_readings(rows: Sequence[Line]) -> bool:
    """Whether each row is like ``1,5``: one number, or two."""
    others = [row.text.strip() for row in rows if not _COMMA_DECIMAL.fullmatch(row.text.strip())]
    return len(others) < len(rows) and all(text.lstrip("+-").isdecimal() for text in others)

"""Documents for a terminal."""

import re
import textwrap
from collections.abc import Iterable

from rich.cells import cell_len

from rdverify.output import document
from rdverify.output.document import Block, Grid, plain

_GAP = "  "
_CONTINUED = " " * 8
_NARROWEST_PROSE = 24


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def to_text(blocks: Iterable[Block], width: int) -> str:
    return "\n\n".join("\n".join(_lines(block, width)) for block in blocks) + "\n"


def _lines(block: Block, width: int) -> list[str]:
    match block:
        case document.Heading(text, level):
            lines = _wrap(text, width)
            return [*lines, ("=" if level == 1 else "-") * max(map(cell_len, lines))]
        case document.Paragraph():
            return _wrap("".join(map(plain, block.parts)), width)
        case document.Verbatim(text):
            return [printable(line) for line in text.split("\n")]
        case document.Equation(text_lines):
            return [part for line in text_lines for part in _wrap_formula(_GAP + line, width)]
        case document.Entry(title, details):
            lines = _wrap(title, width)
            pad = max((cell_len(label) for label, _ in details), default=0) + 1
            for label, value in details:
                lead = f"{_GAP}{label + ':' if label else '':<{pad}} "
                lines += _wrap(lead + plain(value), width, " " * len(lead))
            return lines
        case document.Grid():
            return _grid(block, width)


def _wrap(text: str, width: int, indent: str = "") -> list[str]:
    # A number is never split, so that it can be copied.
    return textwrap.wrap(
        printable(text),
        width,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    ) or [""]


def _wrap_formula(line: str, width: int) -> list[str]:
    """Break between terms, outside brackets where possible, and never inside ``E[...]``."""
    breaks, depth, sealed = [], 0, 0
    for match in re.finditer(r"[()\[\]]|(?<=\S) (?=\S)", line := printable(line)):
        depth += (match[0] == "(") - (match[0] == ")")
        sealed += (match[0] == "[") - (match[0] == "]")
        if match[0] == " " and not sealed:
            is_term = line.startswith(("+ ", "- "), match.end())
            breaks.append((is_term, -depth, match.start()))
    lines, start, indent = [], 0, ""
    while len(indent + line[start:]) > width and (ahead := [b for b in breaks if b[2] > start]):
        fitting = [b for b in ahead if len(indent) + b[2] - start <= width]
        end = max(fitting or ahead[:1])[2]
        lines.append(indent + line[start:end])
        start, indent = end + 1, _CONTINUED
    return [*lines, indent + line[start:]]


def _grid(grid: Grid, width: int) -> list[str]:
    rows = [[column.heading for column in grid.columns], *grid.rows]
    texts = [[printable(plain(cell)) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*texts, strict=True)]
    numeric = [grid.is_numeric(index) for index in range(len(widths))]
    room = width - sum(widths[:-1]) - len(_GAP) * (len(widths) - 1)
    wraps = widths[-1] > room >= _NARROWEST_PROSE and not numeric[-1]
    if wraps:
        widths[-1] = room
    elif sum(widths) > 2 * width and grid.rows:
        return to_text(grid.as_entries(), width).splitlines()
    texts.insert(1, ["-" * size for size in widths])
    lines = []
    for row in texts:
        last, *overflow = _wrap(row[-1], room) if wraps else [row[-1]]
        padded = []
        for text, size, right in zip([*row[:-1], last], widths, numeric, strict=True):
            fill = " " * (size - cell_len(text))
            padded.append(fill + text if right else text + fill)
        lines.append(_GAP.join(padded).rstrip())
        lines += [" " * (width - room) + line for line in overflow]
    return lines

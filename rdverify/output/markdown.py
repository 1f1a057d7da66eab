"""Documents as GitHub-flavoured Markdown."""

import re
from collections.abc import Iterable

from rdverify.output import document
from rdverify.output.document import Block, Cell, Math, plain
from rdverify.output.text import printable

_ENTITIES = {"&": "&amp;", "<": "&lt;", ">": "&gt;"}


def to_markdown(blocks: Iterable[Block]) -> str:
    return "\n\n".join(_block(block) for block in blocks) + "\n"


def escape(text: str) -> str:
    """Text that Markdown shows as it is."""
    text = re.sub(r"[\\`*_\[\]|$~#]", r"\\\g<0>", printable(text))
    text = re.sub("[&<>]", lambda match: _ENTITIES[match[0]], text)
    return re.sub(r"^(\s*\d*)([-+=]|[.)](?=\s))", r"\1\\\2", text)


def _cell(cell: Cell) -> str:
    if isinstance(cell, Math):
        return "$" + cell.latex.replace("|", r"\vert ") + "$"
    return escape(cell) if isinstance(cell, str) else plain(cell)


def _row(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def _block(block: Block) -> str:
    match block:
        case document.Heading(text, level):
            return f"{'#' * level} {escape(text)}"
        case document.Paragraph():
            return "".join(map(_cell, block.parts)).strip()
        case document.Verbatim(text):
            fence = "`" * max([3, *(len(run) + 1 for run in re.findall("`+", text))])
            return "\n".join([fence, *map(printable, text.split("\n")), fence])
        case document.Equation(_, latex_lines):
            return "$$\n\\begin{aligned}\n" + " \\\\\n".join(latex_lines) + "\n\\end{aligned}\n$$"
        case document.Entry(title, details):
            items = [f"- {escape(label) + ': ' if label else ''}{_cell(v)}" for label, v in details]
            return "\n".join([f"**{escape(title.strip())}**", "", *items])
        case document.Grid(columns, rows):
            rules = ["---:" if block.is_numeric(i) else "---" for i in range(len(columns))]
            header = _row(_cell(column.heading) for column in columns)
            return "\n".join([header, _row(rules), *(_row(map(_cell, row)) for row in rows)])

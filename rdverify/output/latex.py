"""Documents as LaTeX that pdflatex compiles with amsmath, booktabs and longtable."""

import re
import unicodedata
from collections.abc import Iterable

from rdverify.output import document
from rdverify.output.document import Block, Cell, Grid, Math, plain
from rdverify.output.text import printable

_PREAMBLE = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,amssymb,booktabs,longtable}
\allowdisplaybreaks
\raggedright
\setlength{\parskip}{0.6em}
\begin{document}
"""
_SPECIAL = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: "{" + character + "}" for character in "[]*"},  # these would extend a \\
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "`": r"\textasciigrave{}",
    '"': "''",
}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"'}
# Characters to a line of 10 pt text between the margins above, and rows to a page.
_PAGE_WIDTH = 96
_PAGE_ROWS = 40
_LONGEST_WORD = 30


def to_latex(blocks: Iterable[Block], standalone: bool) -> str:
    body = "\n\n".join(_block(block) for block in blocks) + "\n"
    return f"{_PREAMBLE}\n{body}\n\\end{{document}}\n" if standalone else body


def escape(text: str) -> str:
    """Text that LaTeX prints as it is, with places to break a long word."""
    words = []
    for word in printable(text).split(" "):
        size = 10 if len(word) > _LONGEST_WORD else _LONGEST_WORD
        parts = ["".join(map(_character, word[i : i + size])) for i in range(0, len(word), size)]
        words.append(r"\allowbreak{}".join(parts))
    return re.sub("-(?=-)", "-{}", " ".join(words))


def _character(character: str) -> str:
    if character.isascii():
        return _SPECIAL.get(character, character)
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    greek = re.fullmatch(r"GREEK SMALL LETTER (?!OMICRON)(\w+)", unicodedata.name(character, ""))
    if greek and "α" <= character <= "ω":
        return f"$\\{greek[1].lower().replace('lamda', 'lambda')}$"
    return f"{{[}}U+{ord(character):04X}{{]}}"


def _cell(cell: Cell) -> str:
    if isinstance(cell, Math):
        return f"${cell.latex}$"
    if cell is None or isinstance(cell, str):
        return escape(plain(cell))
    digits, _, exponent = plain(cell).replace("inf", r"\infty").partition("e")
    if len(digits) > _LONGEST_WORD:
        digits = re.sub(r"\d{10}(?=\d)", r"\g<0>\\allowbreak ", digits)
    return f"${digits} \\times 10^{{{int(exponent)}}}$" if exponent else f"${digits}$"


def _block(block: Block) -> str:
    match block:
        case document.Heading(text, level):
            return f"\\{'sub' * (level - 1)}section*{{{escape(text)}}}"
        case document.Paragraph():
            return "".join(map(_cell, block.parts))
        case document.Verbatim(text):
            lines = [r"\mbox{}" + escape(line).replace(" ", "\\ ") for line in text.split("\n")]
            return _environment("flushleft", "\\ttfamily\n" + "\\\\\n".join(lines))
        case document.Equation(_, latex_lines, directives):
            comments = "".join(f"% rdverify: {printable(line)}\n" for line in directives)
            return comments + _environment("align*", " \\\\\n".join(latex_lines))
        case document.Entry(title, details):
            items = [f"\\item[{{{escape(label)}}}] {_cell(value)}" for label, value in details]
            listed = _environment("description", "\n".join([r"\itemsep 0pt\raggedright", *items]))
            return f"\\noindent\\textbf{{{escape(title)}}}\\nopagebreak\n{listed if items else ''}"
        case document.Grid():
            return _grid(block)


def _environment(name: str, body: str, arguments: str = "") -> str:
    return f"\\begin{{{name}}}{arguments}\n{body}\n\\end{{{name}}}"


def _printed_width(cell: Cell) -> int:
    text = plain(cell)
    return len(text) + (3 if "e" in text and not isinstance(cell, str | Math) else 0)


def _grid(grid: Grid) -> str:
    headings = [column.heading for column in grid.columns]
    columns = zip(headings, *grid.rows, strict=True)
    widths = [max(map(_printed_width, column)) + 2.5 for column in columns]
    kinds = ["r" if grid.is_numeric(index) else "l" for index in range(len(widths))]
    room = 1 - sum(widths[:-1]) / _PAGE_WIDTH
    small = sum(widths) > _PAGE_WIDTH
    if small and kinds[-1] == "l" and room > 0.3:
        kinds[-1], small = f"p{{{room - 0.04:.2f}\\linewidth}}", False
    elif sum(widths) > 1.22 * _PAGE_WIDTH:
        return "\n\n".join(_block(entry) for entry in grid.as_entries())
    header, *rows = (" & ".join(map(_cell, row)) + r" \\" for row in [headings, *grid.rows])
    long = len(rows) > _PAGE_ROWS or kinds[-1].startswith("p")
    head = [r"\toprule", header, r"\midrule", *([r"\endhead"] if long else [])]
    body = "\n".join([*head, *rows, r"\bottomrule"])
    table = _environment("longtable" if long else "tabular", body, "{" + "".join(kinds) + "}")
    if small:
        table = f"{{\\footnotesize\\setlength{{\\tabcolsep}}{{4pt}}\n{table}}}"
    return table if long else _environment("center", table)

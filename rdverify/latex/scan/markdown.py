"""The formulas and directives of Markdown and of notebooks, as the tokens that LaTeX would have."""

import json
import re
from collections.abc import Iterator
from itertools import takewhile

from markdown_it import MarkdownIt
from markdown_it.token import Token as Block

from rdverify.errors import InputError
from rdverify.latex.scan.tokens import LOST_PERCENT, Text, Token, tokenize

_QUOTE = re.compile(r"[ \t]*>")
_IN_PARAGRAPH = r"(?:\\.|(?!\n[ \t]*\n)[^\\$`\x00])"
# The rule for one dollar is Pandoc's: no space just inside it, and no digit after the closing one.
_PIECE = re.compile(
    r"<!--(?P<comment>.*?)(?:-*-->|\Z)|^\[[^\]\n]*\]: *(?:#|<>) *[(\"](?P<aside>[^\n]*)[)\"]"
    r"|(?P<barrier>\x00|\\\\[\[(]|^#+ )"
    r"|\$`(?P<quoted>[^`]+)`\$"
    r"|(?<!`)(?P<ticks>`+)(?!`)(?:(?!\n[ \t]*\n).){1,2000}?(?<!`)(?P=ticks)(?!`)"
    r"|<(?P<tag>code|pre|script|style)\b.*?(?:</(?P=tag)>|\Z)"
    r"|\$\$(?P<display>(?:(?!<!--|\x00).){1,20000}?)\$\$"
    r"|(?P<environment>\\begin\{(?P<name>[a-z]+\*?)\}.{0,20000}?\\end\{(?P=name)\})"
    r"|\\\[(?P<bracketed>.{1,20000}?)\\\]|\\\((?P<round>.{1,2000}?)\\\)"
    r"|(?P<macro>^\\(?:(?:re)?newcommand|def|DeclareMathOperator)\b[^\n]*)"
    rf"|\$(?P<inline>(?!\s){_IN_PARAGRAPH}{{1,2000}})(?<!\s)\$(?!\d)"
    rf"|\$(?P<spaced>(?![\d.,]+[kKM]?[\s,.;)]+[A-Za-z]{{2}}){_IN_PARAGRAPH}{{1,2000}})\$(?![\d$])"
    r"|\\.",
    re.S | re.M,
)
_DIRECTIVE = re.compile(r"^[\s%-]*(rdverify\b(?:(?!\n\s*rdverify\b).)*)", re.S | re.M | re.I)
_AFTER_A_NUMBER = re.compile(r"\d(?: |\\[,;])?%")
_CODE = "\0"  # stands for a block of code
_BARRIER = [t for word in (r"\begin", r"\end") for t in (word, "{", "code or a heading", "}")]
_BOX = re.compile(
    r"\{(?:admonition|attention|card|caution|dropdown|exercise|hint|important|margin|note"
    r"|prf:\w+|seealso|solution|tip|warning)\}"
    r"|\{(?:conjecture|corollary|definition|example|exercise|lemma|proof|proposition|remark"
    r"|solution|theorem)(?:[ ,].*)?\}"
)
_INDENTED_BOX = re.compile(r"^( *)(?:!!!|\?\?\?\+?|===) (?=\S)", re.M)
_EQUATION_LABEL = re.compile(r"\(\\#eq:[\w/-]+\)")
_DEEPEST_BOX = 4
_OPTION = re.compile(r"\s*:[\w-]+:")
_DISPLAYS = ("display", "bracketed")


def cells_of(name: str, content: str) -> list[Text]:
    """The Markdown cells of a notebook."""
    try:
        cells = json.loads(content)["cells"]
        sources = {
            number: "".join(cell["source"])
            for number, cell in enumerate(cells, 1)
            if cell["cell_type"] == "markdown"
        }
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise InputError(f"{name} is no notebook of format 4: {cause}") from None
    return [Text(name, re.sub("\r\n?", "\n", text), number) for number, text in sources.items()]


def markdown_tokens(file: Text) -> Iterator[Token]:
    visible, fences = _without_code(file)
    visible = _EQUATION_LABEL.sub(lambda label: " " * len(label[0]), visible)
    masked, position = Text(file.name, visible.replace(_CODE, " "), file.cell), 0
    for start, end in [*fences, (len(visible), len(visible))]:
        for piece in _PIECE.finditer(visible, position, start):
            yield from _piece(piece, masked)
        yield from _formula(masked, start, end, is_display=True) if end > start else ()
        position = end


def _without_code(file: Text) -> tuple[str, list[tuple[int, int]]]:
    """The text with blanks for code and the marks of quotations, and where math fences are."""
    lines, fences = file.content.split("\n"), []
    starts = [*file.line_starts, len(file.content)]
    blocks = _blocks_with_boxes_opened(lines)
    dollars = counted = 0
    for block in (block for block in blocks if block.map):
        first, last = block.map or (0, 0)
        dollars += sum(line.count("$$") for line in lines[counted:first])
        counted = max(counted, first)
        # Markdown takes a row of a display that starts with > or is indented for its own syntax.
        if dollars % 2:
            continue
        if block.type == "blockquote_open":
            lines[first:last] = [_unquoted(line) for line in lines[first:last]]
        elif block.type == "fence" and re.fullmatch(r"\{?math\}?", block.info.strip()):
            end = first + 1 + block.content.count("\n")
            fences.append((starts[first + 1], starts[min(end, len(lines))]))
            options = takewhile(lambda k: _OPTION.match(lines[k]), range(first + 1, end))
            for k in (first, *options, *range(end, last)):
                lines[k] = " " * len(lines[k])
        elif block.type == "fence" or (
            block.type == "code_block" and not block.content.lstrip().startswith("$$")
        ):
            lines[first:last] = [" " * len(line) for line in lines[first:last]]
            lines[first] = lines[first][1:] + _CODE
    return "\n".join(lines), fences


def _blocks_with_boxes_opened(lines: list[str]) -> list[Block]:
    """MyST and bookdown put prose in fences, such as ``{note}``. Their marks are blanked in
    `lines`. MkDocs indents it under ``!!! note``, as if that were an item of a list.
    """
    parser = MarkdownIt("commonmark").disable("inline")

    def parsed() -> list[Block]:
        return parser.parse(_INDENTED_BOX.sub(r"\1-   ", "\n".join(lines)))

    blocks = parsed()
    for _ in range(_DEEPEST_BOX):
        boxes = [b for b in blocks if b.type == "fence" and _BOX.match(b.info.strip())]
        if not boxes:
            break
        for box in boxes:
            first, last = box.map or (0, 0)
            start, end = lines[first].index(box.markup), _end_of_mark(lines[first])
            lines[first] = lines[first][:start] + " " * (end - start) + lines[first][end:]
            # In bookdown the next fence ends this one, and the closing mark is its own.
            has_next = re.search(rf"^{box.markup}\{{", box.content, re.M)
            if lines[last - 1].strip("> \t").startswith(box.markup) and not has_next:
                lines[last - 1] = lines[last - 1].replace(box.markup[0], " ")
        blocks = parsed()
    return blocks


def _end_of_mark(line: str) -> int:
    return found.end() if (found := _BOX.search(line)) else len(line)


def _unquoted(line: str) -> str:
    return line.replace(">", " ", 1) if _QUOTE.match(line) else line


def _piece(piece: re.Match[str], file: Text) -> Iterator[Token]:
    kind = piece.lastgroup or ""
    if kind == "barrier":  # no directive may wait across what could be the formula meant
        yield from (Token(text, file, piece.start()) for text in _BARRIER)
    elif kind in ("comment", "aside"):
        start = piece.start(kind)
        for found in _DIRECTIVE.finditer(piece[kind]):
            words = found[1].replace("\n", " ").rstrip()
            yield Token("%" + words, file, start + found.start(1) - 1)
    elif kind in ("environment", "macro"):
        yield from tokenize(file, *piece.span())
    elif kind == "spaced" and not re.search(r"[\\=^_<>]", piece[kind]):
        return  # prices, or prose between two of them
    elif kind not in ("", "ticks", "tag"):
        yield from _formula(file, *piece.span(kind), is_display=kind in _DISPLAYS)


def _formula(file: Text, start: int, end: int, is_display: bool) -> Iterator[Token]:
    yield Token(r"\[" if is_display else r"\(", file, max(start - 1, 0))
    yield from tokenize(file, start, end)
    if percent := _AFTER_A_NUMBER.search(file.content, start, end):
        yield Token(LOST_PERCENT, file, percent.end() - 1)
    yield Token(r"\]" if is_display else r"\)", file, end)

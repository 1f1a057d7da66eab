"""The table in a text, in one of the layouts that docs/audit.md lists."""

import re

from rdverify.codebooks.candidates import Candidate, choose
from rdverify.codebooks.text.bare import bare_table
from rdverify.codebooks.text.headed import headed_table
from rdverify.codebooks.text.header import find_header
from rdverify.codebooks.text.lines import lines_of
from rdverify.codebooks.text.margins import refuse_a_lost_level
from rdverify.codebooks.text.readings import ALL
from rdverify.codebooks.text.sheet import Sheet, sheet_of
from rdverify.codebooks.text.words import INDEX, is_note
from rdverify.errors import InputError

_BRACKETS = re.compile(r"[\[{(][^\[\]{}()]*[\]})]")
_LOOSE = re.compile(r"^[\s|\"$]*[+-]?\.?\d|(?<![\w.])\d[\d.]*[\s,;|&$\"]+[+-]?\.?\d")
_CODE = re.compile(r"(?:=|<-)\s*[-\w.:<>&!]*\s*[\[{(]|\A\s*(?:array|tensor)?[\[({]|;[ \t]*$", re.M)


def read_table(text: str, name: str | None, dim: int | None) -> Candidate:
    sheet = sheet_of(text, name, dim)
    if found := find_header(sheet):
        header, sheet = found
        table = headed_table(sheet, header)
    else:
        table = bare_table(sheet)
    title = _title(sheet)
    if not found and title and INDEX.fullmatch(title) and len(title) > 1:
        raise InputError(f"its only column of numbers is {title!r}, an index")
    if not found and name is None and len(table.rows[0]) == 1:
        refuse_a_lost_level(sheet, table)
    if name not in (None, ALL, title):
        choose([table], name)
    return table.passing_over(*sheet.passed_over())


def _title(sheet: Sheet) -> str:
    """The header of a lone column."""
    return sheet.above[-1].cells[0] if sheet.above and sum(sheet.rows[0].pattern) == 1 else ""


def is_all_in_brackets(text: str) -> bool:
    """Whether this is code or a printed array, with no table of text outside its brackets.

    In prose, every number outside them must be accounted for, as beside a table.
    """
    is_code = _CODE.search(text)
    text, removed = re.sub(r"(?s)/\*.*?\*/|\"\"\".*?\"\"\"", "", text), 1
    text = "\n".join(line.text for line in lines_of(text)[0])
    if not re.search(r"[\[{(]", text):
        return False
    for _ in range(50):
        text, removed = _BRACKETS.subn(" _ ", text)
        if not removed:
            break
    lines = re.split(r"[\[{(]", text)[0].split("\n")  # the code reader names one left open
    return not any(_LOOSE.search(line) if is_code else not is_note(line) for line in lines)

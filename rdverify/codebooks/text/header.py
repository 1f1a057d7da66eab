"""Which line, if any, names the columns."""

import re
from dataclasses import dataclass, replace

from rdverify.codebooks.literals import is_number
from rdverify.codebooks.text.lines import SPACE, Line
from rdverify.codebooks.text.shapes import counts_in_order, counts_rows
from rdverify.codebooks.text.sheet import Sheet
from rdverify.codebooks.text.words import INDEX, LEVELS, UNIT, bare_title, is_known_title


@dataclass(frozen=True)
class Header:
    """Unless `is_certain`, it may be a title that has as many words as there are columns."""

    titles: list[str]
    is_certain: bool


def find_header(sheet: Sheet) -> tuple[Header, Sheet] | None:
    """The header of a table of several columns, and the sheet with only the rows below it."""
    first, *rest = sheet.rows
    titles = _filled(sheet.only(rest), first.cells) if rest else []
    if len(titles) > 1 and not titles[0] and counts_in_order(titles[1:]):  # as pandas writes it
        return Header(titles, True), replace(sheet, above=[*sheet.above, first], rows=rest)
    above = [line for line in sheet.above[-20:] if not all(map(UNIT.fullmatch, line.cells))]
    fitting = [(line, header) for line in above if (header := _fitted(sheet, line))]
    for line, header in fitting:
        names_levels = any(LEVELS.fullmatch(bare_title(title)) for title in header.titles)
        is_last = line is fitting[-1][0] or not all(map(is_known_title, fitting[-1][1].titles))
        if names_levels and header.is_certain and line is not above[-1] and is_last:
            raise above[above.index(line) + 1].unfit()
    if fitting and fitting[-1][0] is above[-1]:
        return fitting[-1][1], sheet
    for comment in sheet.comments:  # as numpy.savetxt writes it
        if comment.number == first.number - 1:
            for delimiter in (sheet.delimiter, ",", SPACE):
                found = _fitted(sheet, Line(comment.number, comment.text, delimiter))
                if found and all(map(is_known_title, found.titles)):
                    return found, sheet
                if found and LEVELS.fullmatch(found.titles[0]):
                    return found, sheet
    return None


def _filled(sheet: Sheet, titles: list[str]) -> list[str]:
    """pandas and R give a column of row numbers no title."""
    is_short = all(len(x.cells) == len(titles) + 1 and x.delimiter == SPACE for x in sheet.rows)
    is_short = is_short and len(sheet.rows) + len(titles) > 2  # or 0 and 1 may be levels
    is_short = is_short and not any(map(INDEX.fullmatch, titles))
    is_indexed = is_short and counts_in_order([row.cells[0] for row in sheet.rows])
    return ["", *titles] if is_indexed else titles


def _indices_count(sheet: Sheet, titles: list[str]) -> bool:
    """Whether each column that is headed as an index is one. "Code values" may be a title."""
    columns = zip(titles, zip(*(row.cells for row in sheet.rows), strict=False), strict=False)
    indices = (cells for title, cells in columns if INDEX.fullmatch(title))
    return all(all(map(is_number, cells)) and counts_rows(cells) for cells in indices)


def _fitted(sheet: Sheet, line: Line) -> Header | None:
    width = len(sheet.rows[0].cells)
    spellings = [line.cells]
    if line.delimiter == SPACE:
        with_units = re.findall(r'[^\s"]+(?: [(\[][^\s()\[\]]*[)\]])?', line.text)
        spellings = [with_units, re.split(r"\s\s+", line.text.strip())]
    for cells in spellings:
        is_known = all(map(is_known_title, cells))
        titles = _filled(sheet, cells)
        if len(titles) < 2 or not any(titles[1:]) or any(line.pattern) or ": " in line.text:
            continue
        if len(titles) == width or (is_known and line.delimiter != SPACE):
            is_prose = ", " in line.text and (width < 3 or ", " not in sheet.rows[0].text)
            is_plain = is_known or (line.delimiter != SPACE and not is_prose)
            is_plain = is_plain and (line.delimiter != SPACE or _indices_count(sheet, titles))
            if is_plain or len(sheet.rows) > 1:
                return Header(titles, is_plain)
    return None

"""Whether a level may stand in the text around a list that has no header of columns."""

import re
from collections.abc import Iterator

from rdverify.codebooks.candidates import Candidate
from rdverify.codebooks.text import shapes
from rdverify.codebooks.text.lines import Line
from rdverify.codebooks.text.readings import ALL
from rdverify.codebooks.text.sheet import Sheet
from rdverify.codebooks.text.words import LEVELS, UNIT, bare_title, is_known_title

_NUMBER = r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"
_LOOSE_NUMBER = re.compile(rf"(?<![\w.]){_NUMBER}(?![\w.]|[ -]?(?:bit|level))")
_EXTREME = re.compile(rf"\s*(?:min|max|low|high)\w*\s*[:=]\s*({_NUMBER})\W*", re.I)
# What pandas, MATLAB and Julia print around one array.
_PRINTED = re.compile(r"(?:Name: \w+, )?dtype: float\d+|\w+ =|\d+(?:-element|×\d+) \w+\{.*\}:")
_TITLE = re.compile(r"level|centroid|code|value|grid|table|quant|lloyd|thresh|edge|bound|\d", re.I)


def refuse_a_lost_level(sheet: Sheet, table: Candidate) -> None:
    for line, doubt in _doubts(sheet, table):
        raise line.unfit(f"{doubt}; if it is no level, put # before it or pass --name {ALL}")


def _doubts(sheet: Sheet, table: Candidate) -> Iterator[tuple[Line, str]]:
    cells, notes = [str(cell) for (cell,) in table.rows], sheet.above + sheet.below
    if not notes:
        return
    levels = set(shapes.floats(cells))
    titles = [table.name, *(line.text.strip(' "') for line in sheet.above[-1:])]
    is_named = any(LEVELS.fullmatch(bare_title(title)) for title in titles)
    is_named = is_named or all(_PRINTED.fullmatch(line.text.strip()) for line in notes)
    if not is_named and not shapes.is_in_order(cells):
        yield notes[0], "stands beside levels that are not in order"
    for line in notes:
        numbers = set(map(float, _LOOSE_NUMBER.findall(line.text))) - levels
        if _EXTREME.fullmatch(line.text) and numbers:
            yield line, "gives an extreme that is not among the levels"
        if any(-number in levels for number in numbers):
            yield line, "holds the negative of a level"
    if sheet.above and len(sheet.rows[0].cells) == 1 and not shapes.is_mirrored(cells):
        line = sheet.above[-1]
        word = line.text.strip(' "')
        is_title = is_known_title(word) or UNIT.fullmatch(word) or _TITLE.search(word)
        if not is_title and len(word.split()) < 3 and line.number == sheet.rows[0].number - 1:
            yield line, "may be a header, or stand for a missing level"

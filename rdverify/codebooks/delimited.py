"""Numbers in a column, a row or a table, as people and spreadsheets save them."""

import csv
import re
from collections import Counter
from fractions import Fraction
from itertools import pairwise

from rdverify.codebooks.literals import Candidate, is_index, is_number, number
from rdverify.codebooks.skipped import (
    COORDINATE,
    LEVELS,
    Line,
    has_a_value_in_place,
    is_prose,
    refuse_damage,
    refuse_empty_cell,
    refuse_gap,
    refuse_lost_row,
    shown,
)
from rdverify.errors import InputError

_COMMA_DECIMAL = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")
# A spreadsheet's hint, a rule or a Markdown fence.
_NO_DATA = re.compile(r'"?sep=."?|[\s|:=+-]{3,}|```\w*', re.I)
_NO_LEVEL = re.compile(r"bits?|mse|sq?nr|sigma|rate|distortion|entropy|error|size|count", re.I)
_DATA_ROW = re.compile(r"(?:[^,;\t|]*[,;\t|])*\s*[+-]?\d*\.\d+\s*")
_TOTALS = re.compile(r'[|"\s]*(?:total|sum|mean|average)\b', re.I)
_INDEX = re.compile(r"|#|i|k|m|n|no\.?|nr\.?|id|idx|index|cell|code|bin|row|unnamed: 0", re.I)


def table_arrays(text: str, dim: int | None, name: str | None) -> list[Candidate]:
    """The table as one array, or each of its named columns or rows if that is open."""
    lines = _lines(text, dim)
    if dim in (None, 1) and (column := _level_column(lines, name)):
        return [column]
    weights: Counter[tuple[bool, ...]] = Counter()
    for line in reversed(lines):
        weights[line.pattern] += sum(line.pattern)
    if not any(weights.values()):
        refuse_damage(lines)
        raise InputError("it holds no numbers")
    numeric = [line for line in lines if any(line.pattern)]
    if labelled := _labelled_rows(numeric):
        return labelled
    pattern = weights.most_common(1)[0][0]
    body = [line for line in lines if line.pattern == pattern]
    flat = [number(field) for line in numeric for field in line.fields if is_number(field)]
    widths = [len(line.fields) for line in numeric]
    is_wrapped = widths[-1] < widths[0] and len(set(widths[:-1])) == 1  # the last line is short
    if is_wrapped and all(all(line.pattern) for line in numeric) and (dim == 1 or _is_sorted(flat)):
        body, pattern = [Line(numeric[0].number, [f for line in numeric for f in line.fields])], ()
        lines = [line for line in lines if not any(line.pattern)]
    above = [line for line in lines if line.number < body[0].number]
    below = [line for line in lines if line.number > body[0].number and line.pattern != pattern]
    for line in below:
        is_footer = line.number > body[-1].number and is_prose(line)
        is_footer = is_footer and not (
            line.pattern[: len(pattern)] == pattern and has_a_value_in_place(line, pattern)
        )
        if not is_footer:
            refuse_damage([line])
            raise InputError(f"line {line.number} does not match the other rows: {shown(line)}")
    rows = [[number(field) for field in line.fields if is_number(field)] for line in body]
    header = above[-1].fields if above and len(above[-1].fields) == len(pattern) else None
    refuse_damage(above, len(rows) * len(rows[0]), header)
    refuse_lost_row(above, pattern)
    if len(rows) == 1 or (len(rows) == 2 < len(rows[0]) and is_index(rows[0])):
        refuse_gap(body[-1])
        words = [Line(body[-1].number, [f]) for f in body[-1].fields if is_number(f)]
        values = [[value] for value in rows[-1]]
        if above and _NO_LEVEL.fullmatch(above[-1].fields[0]) and words[0].fields[0].isdecimal():
            raise InputError(f"its column {above[-1].fields[0]!r} holds no level: remove it")
        if header and _is_index_column(header, body[-1]):
            return [Candidate("", values[1:])]
        return [Candidate("", _without_heading(values, words))]
    names = [name for name, kept in zip(header, pattern, strict=True) if kept] if header else None
    return _columns(rows, names, dim, body)


def _is_index_column(header: list[str], row: Line) -> bool:
    """Whether a lone row starts with its index. No other column may be something but a level."""
    titles = [title for title, kept in zip(header, row.pattern, strict=True) if kept]
    has_index = bool(_INDEX.fullmatch(titles[0])) and all(t[-1:].isdigit() for t in titles[1:])
    for title in filter(_NO_LEVEL.fullmatch, titles):
        raise InputError(f"its column {title!r} holds no level: remove it")
    first, *others = (field for field in row.fields if is_number(field))
    return has_index and first in ("0", "1") and all("." in field for field in others)


def _level_column(lines: list[Line], name: str | None) -> Candidate | None:
    """The one column that a header calls the levels, or `name`. The others may hold anything."""
    for start, header in enumerate(lines[:-1]):
        titles = header.fields
        found = [k for k, t in enumerate(titles) if (t == name if name else LEVELS.fullmatch(t))]
        is_table = len(titles) > 2 and len(lines[start + 1].fields) == len(titles)
        is_indexed = len(titles) == 2 and any(map(_INDEX.fullmatch, titles))
        if len(found) != 1 or any(header.pattern) or not (is_table or is_indexed):
            continue
        rows = [line for line in lines[start + 1 :] if line.fields != titles]
        while (
            rows
            and not rows[-1].pattern[0]
            and len(rows[-1].fields) < len(titles)
            and is_prose(rows[-1])
        ):
            rows.pop()
        cells = [(line.number, "".join(line.fields[found[0] : found[0] + 1])) for line in rows]
        for place, cell in cells:
            if not is_number(cell):
                raise InputError(f"line {place} holds {cell[:40]!r}, which is not a finite number")
        values = [number(cell) for _, cell in cells]
        flat = [number(f) for line in rows for f in line.fields if is_number(f)]
        is_one_list = len(flat) == len(rows) * len(titles) and _is_sorted(flat)  # below a title
        if not values or (not name and (is_one_list or (len(values) > 1 and is_index(values)))):
            return None
        _require_one_table(rows, titles)
        return Candidate(titles[found[0]], [[value] for value in values])
    return None


def _require_one_table(rows: list[Line], titles: list[str]) -> None:
    """No row has a number past the header, and an index neither repeats nor turns into text."""
    is_indexed, seen = _INDEX.fullmatch(titles[0]) and rows[0].pattern[0], set()
    for line in rows:
        strays = is_indexed and (line.fields[0] in seen or not line.pattern[0])
        if strays or any(line.pattern[len(titles) :]):
            raise InputError(f"line {line.number} does not match the other rows: {shown(line)}")
        seen.add(line.fields[0])


def _columns(
    rows: list[list[Fraction]], names: list[str] | None, dim: int | None, body: list[Line]
) -> list[Candidate]:
    columns = [list(column) for column in zip(*rows, strict=True)]
    if len(columns) == 1:
        if names and names[0] and _INDEX.fullmatch(names[0]):
            raise InputError(f"its only column of numbers is {names[0]!r}, an index")
        return [Candidate(names[0] if names else "", _without_heading(rows, body))]
    named_index = bool(names and _INDEX.fullmatch(names[0]))
    if len(columns) != dim and (is_index(columns[0]) or named_index):
        columns, names = columns[1:], names and names[1:]
    rows = [list(row) for row in zip(*columns, strict=True)]
    if (
        len(columns) > 1
        and names
        and len(columns) != dim
        and not all(map(COORDINATE.fullmatch, names))
    ):
        return [
            Candidate(name, [[v] for v in column])
            for name, column in zip(names, columns, strict=True)
        ]
    flat = [value for row in rows for value in row]
    if len(columns) > 1 and dim is None and _is_sorted(flat):
        raise InputError(
            f"its rows may be vectors or one wrapped list: pass --dim {len(columns)} or --dim 1"
        )
    return [Candidate(names[0] if names and len(names) == 1 else "", rows)]


def _without_heading(rows: list[list[Fraction]], body: list[Line]) -> list[list[Fraction]]:
    """A first line that counts the rest is a size, not a level."""
    first, rest = body[0].fields[-1], [row[0] for row in rows[1:]]
    if first.isdigit() and is_number(first) and any(value.denominator > 1 for value in rest):
        if int(first) == len(rest) > max(rest):
            return rows[1:]
        if first == "0" and len(rest) > 2 and _is_sorted(rest) and min(rest) < 0 < max(rest):
            raise InputError(
                f"the 0 on line {body[0].number} may be a level or a column's name: write 0.0, or "
                "remove it"
            )
    return rows


def _labelled_rows(lines: list[Line]) -> list[Candidate]:
    """Rows like ``levels, 1, 2, 3`` and ``thresholds, 1.5, 2.5``, unless they are vectors."""
    is_ragged = len({len(line.fields) for line in lines}) > 1
    are_words = all(re.fullmatch(r"\D{3,}", line.fields[0]) for line in lines)
    if len(lines) < 2 or not (is_ragged or (are_words and len(lines) < len(lines[0].fields))):
        return []
    if not all(
        not line.pattern[0] and all(line.pattern[1:]) and len(line.fields) > 2 for line in lines
    ):
        return []
    return [
        Candidate(line.fields[0].rstrip(":= "), [[number(field)] for field in line.fields[1:]])
        for line in lines
    ]


def _lines(text: str, dim: int | None) -> list[Line]:
    kept: list[tuple[int, str]] = []
    rows = text.split("\n")
    for count, line in enumerate(rows, 1):
        following = "".join(rows[count : count + 1])
        is_among_data = kept and all(map(_DATA_ROW.fullmatch, (kept[-1][1], following)))
        if is_among_data and re.fullmatch(r"#{4,12}", line.strip()):
            raise InputError(
                f"line {count} holds #### and no number: widen the column and save again"
            )
        if not re.fullmatch(r"\s*#(?:N/A|[A-Z/0]+[!?])\s*", line):  # a spreadsheet's error value
            line = re.sub(r"(?:^\s*|\s)(?:#(?![,;\t]|N/A|[A-Z/0]+[!?])|//|%).*", "", line)
        follows_data = len(kept) > 1 and all(re.search(r"\d", row) for _, row in kept[-2:])
        goes_on = is_among_data and not _TOTALS.match(following)
        is_total = follows_data and _TOTALS.match(line) and not goes_on
        if line.strip() and not is_total and not _NO_DATA.fullmatch(line.strip()):
            kept.append((count, line))
    refuse_empty_cell(kept)
    readings = [[Line(n, _fields(line, delimiter)) for n, line in kept] for delimiter in "\t;| ,"]
    readings = [[line for line in reading if line.fields] for reading in readings]

    def misfit(reading: list[Line]) -> int:
        """The digits that are left in fields that are not numbers."""
        words = (f for line in reading for f in line.fields if not is_number(f))
        return sum(character.isdigit() for word in words for character in word)

    best = min(readings, key=misfit)
    by_commas = readings[-1]
    for header in (line.fields for line in by_commas if len(line.fields) == 2):
        is_indexed = _INDEX.fullmatch(header[0]) and LEVELS.fullmatch(header[1])
        first = [line.fields[0] for line in by_commas if any(line.pattern)]
        if is_indexed and all(map(str.isdecimal, first)):  # so 3,4 is not 3.4
            return by_commas
    if (
        best != by_commas
        and misfit(by_commas) == misfit(best)
        and not any("." in line for _, line in kept)
    ):
        # 1,5 is one number or two. Two whole numbers a line is a codebook only if they are short.
        fractions = [
            line.fields[-1] for line in by_commas if all(line.pattern) and len(line.fields) == 2
        ]
        if dim == 2:
            return by_commas
        if fractions and dim is None and max(map(len, fractions)) < 2:
            raise InputError(
                "its commas may be decimal marks or separators: pass --dim 1 or --dim 2"
            )
    elif misfit(by_commas) == misfit(best):
        ranked = (r for r in readings if misfit(r) == misfit(best))
        return max(ranked, key=lambda r: sum(len(line.fields) == len(r[-1].fields) for line in r))
    return best


def _fields(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        fields = line.split()
    else:
        try:
            fields = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            fields = [line]
    fields = [field.strip().strip("\"'").strip() for field in fields]
    while fields and not fields[-1]:
        fields.pop()
    return [f.replace(",", ".") if _COMMA_DECIMAL.fullmatch(f) else f for f in fields]


def _is_sorted(values: list[Fraction]) -> bool:
    return all(a < b for a, b in pairwise(values)) or all(a > b for a, b in pairwise(values))

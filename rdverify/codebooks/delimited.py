"""Numbers in a column, a row or a table, as people and spreadsheets save them."""

import csv
import math
import re
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise

from rdverify.codebooks.literals import NOT_A_NUMBER, Candidate, is_index, is_number, number
from rdverify.errors import InputError

_COMMA_DECIMAL = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")
_COORDINATE = re.compile(r"[xyzw]|(?:x|c|v|d|dim|col|column|coord)?[ _]?\d+", re.I)
_LEVELS = re.compile(r"(?:level|centroid|codeword|reconstruction|value)s?", re.I)
# A spreadsheet's hint, a rule or a Markdown fence.
_NO_DATA = re.compile(r'"?sep=."?|[\s|:=+-]{3,}|```\w*', re.I)
_TOTALS = re.compile(r'[|"\s]*(?:total|sum|mean|average)\b', re.I)
_INDEX = re.compile(r"|#|i|k|m|n|no\.?|nr\.?|id|idx|index|cell|code|bin|row|unnamed: 0", re.I)
_BROKEN_NUMBER = re.compile(r"[+-]?\.?\d\S*\d\w?|[+-]?\d*\.\d\S*")
# Such as "-1.5 approx", "2;0.5?" or "ca. 1.5", but not "4 levels" or "sigma = 1.5".
_VALUE_AND_WORDS = re.compile(
    r"(?:\d+ )?[^\d=:\s]*\s?(?:(?<![^\W\d])-\d+|-?\d*\.\d+)(?:\s?[^\d=:\s]+){0,2}"
)
_NO_VALUE = re.compile(r"tb[adc]|todo|n/?a|none|null|missing|unknown|err\W*\d*", re.I)
# Words in which no number starts, such as "float32", "Llama-3" or "2-bit levels:".
_LABEL = re.compile(r"(?:\d+-(?=[a-z]))?[(\[\"']*[^\W\d](?:(?<=[\w-])\d|[^\d#<>])*", re.I)
_SEPARATORS = ("|", "&", "/", "=", ":", "\\\\")
_REMARK = re.compile(r"[(\[]\D*[)\]]|.*[^\W\d] ?[=:].*|\d+[ -](?:bit|level|value)s?|\D+ \D+", re.I)


@dataclass(frozen=True)
class _Line:
    number: int
    fields: list[str]

    @property
    def pattern(self) -> tuple[bool, ...]:
        return tuple(map(is_number, self.fields))


def table_arrays(text: str, dim: int | None, name: str | None) -> list[Candidate]:
    """The table as one array, or each of its named columns or rows if that is open."""
    lines = _lines(text, dim)
    if dim in (None, 1) and (column := _level_column(lines, name)):
        return [column]
    weights: Counter[tuple[bool, ...]] = Counter()
    for line in reversed(lines):
        weights[line.pattern] += sum(line.pattern)
    if not any(weights.values()):
        _refuse_damage(lines)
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
        body, pattern = [_Line(numeric[0].number, [f for line in numeric for f in line.fields])], ()
        lines = [line for line in lines if not any(line.pattern)]
    above = [line for line in lines if line.number < body[0].number]
    below = [line for line in lines if line.number > body[0].number and line.pattern != pattern]
    for line in below:
        is_footer = line.number > body[-1].number and _is_prose(line)
        if not is_footer:
            _refuse_damage([line])
            raise InputError(f"line {line.number} does not match the other rows: {_shown(line)}")
    rows = [[number(field) for field in line.fields if is_number(field)] for line in body]
    header = above[-1].fields if above and len(above[-1].fields) == len(pattern) else None
    _refuse_damage(above, len(rows) * len(rows[0]), header)
    _refuse_lost_row(above, pattern)
    if len(rows) == 1 or (len(rows) == 2 < len(rows[0]) and is_index(rows[0])):
        _refuse_gap(body[-1])
        words = [_Line(body[-1].number, [f]) for f in body[-1].fields if is_number(f)]
        return [Candidate("", _without_heading([[value] for value in rows[-1]], words))]
    names = [name for name, kept in zip(header, pattern, strict=True) if kept] if header else None
    return _columns(rows, names, dim, body)


def _level_column(lines: list[_Line], name: str | None) -> Candidate | None:
    """The one column that a header calls the levels, or `name`. The others may hold anything."""
    for start, header in enumerate(lines[:-1]):
        titles = header.fields
        found = [k for k, t in enumerate(titles) if (t == name if name else _LEVELS.fullmatch(t))]
        is_table = len(titles) > 2 and len(lines[start + 1].fields) == len(titles)
        is_indexed = len(titles) == 2 and any(map(_INDEX.fullmatch, titles))
        if len(found) != 1 or any(header.pattern) or not (is_table or is_indexed):
            continue
        rows = [line for line in lines[start + 1 :] if line.fields != titles]
        while (
            rows
            and not rows[-1].pattern[0]
            and len(rows[-1].fields) < len(titles)
            and _is_prose(rows[-1])
        ):
            rows.pop()
        cells = [(line.number, "".join(line.fields[found[0] : found[0] + 1])) for line in rows]
        for place, cell in cells:
            if not is_number(cell):
                raise InputError(f"line {place} holds {cell[:40]!r}, which is not a finite number")
        values = [number(cell) for _, cell in cells]
        if not values or (not name and len(values) > 1 and is_index(values)):
            return None
        _require_one_table(rows, titles)
        return Candidate(titles[found[0]], [[value] for value in values])
    return None


def _require_one_table(rows: list[_Line], titles: list[str]) -> None:
    """No row has a number past the header, and an index neither repeats nor turns into text."""
    is_indexed, seen = _INDEX.fullmatch(titles[0]) and rows[0].pattern[0], set()
    for line in rows:
        strays = is_indexed and (line.fields[0] in seen or not line.pattern[0])
        if strays or any(line.pattern[len(titles) :]):
            raise InputError(f"line {line.number} does not match the other rows: {_shown(line)}")
        seen.add(line.fields[0])


def _columns(
    rows: list[list[Fraction]], names: list[str] | None, dim: int | None, body: list[_Line]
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
        and not all(map(_COORDINATE.fullmatch, names))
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


def _without_heading(rows: list[list[Fraction]], body: list[_Line]) -> list[list[Fraction]]:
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


def _labelled_rows(lines: list[_Line]) -> list[Candidate]:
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


def _lines(text: str, dim: int | None) -> list[_Line]:
    kept: list[tuple[int, str]] = []
    for count, line in enumerate(text.split("\n"), 1):
        if not re.fullmatch(r"\s*#(?:N/A|[A-Z/0]+[!?])\s*", line):  # a spreadsheet's error value
            line = re.sub(r"(?:^\s*|\s)(?:#(?![,;\t]|N/A|[A-Z/0]+[!?])|//|%).*", "", line)
        follows_data = len(kept) > 1 and all(re.search(r"\d", row) for _, row in kept[-2:])
        is_total = follows_data and _TOTALS.match(line)
        if line.strip() and not is_total and not _NO_DATA.fullmatch(line.strip()):
            kept.append((count, line))
    _refuse_empty_cell(kept)
    readings = [[_Line(n, _fields(line, delimiter)) for n, line in kept] for delimiter in "\t;| ,"]
    readings = [[line for line in reading if line.fields] for reading in readings]

    def misfit(reading: list[_Line]) -> int:
        """The digits that are left in fields that are not numbers."""
        words = (f for line in reading for f in line.fields if not is_number(f))
        return sum(character.isdigit() for word in words for character in word)

    best = min(readings, key=misfit)
    by_commas = readings[-1]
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


def _refuse_damage(lines: list[_Line], count: int = 0, header: list[str] | None = None) -> None:
    """A line that is skipped as a title must not be a damaged value."""
    for line in lines:
        for field in line.fields:
            if NOT_A_NUMBER.fullmatch(field) or field in ("...", "…"):
                raise InputError(
                    f"line {line.number} holds {field!r}, which is not a finite number"
                )
        words = [field for field in line.fields if field]
        is_size = all(word.isdecimal() for word in words) and (
            math.prod(int(word[:9]) for word in words) == count or line.fields is header
        )
        # Such as "(1.5)" or "about 1.5", but not "sigma = 1.5".
        is_value = bool(re.fullmatch(r"(?:\d+ )?(?:\w+ )?\W?-?\d*\.\d+\W?", " ".join(words)))
        if is_value or (
            not is_size and all(is_number(w) or _BROKEN_NUMBER.fullmatch(w) for w in words)
        ):
            raise InputError(
                f"line {line.number} does not read as the other rows do: {_shown(line)}"
            )


def _refuse_lost_row(above: list[_Line], pattern: tuple[bool, ...]) -> None:
    """A damaged first row must not pass for a header, or for a title's last line."""
    has_header = False
    for line in above:
        text = " ".join(line.fields)
        titles = [title for title, kept in zip(line.fields, pattern, strict=False) if kept]
        is_header = len(line.fields) == len(pattern) and (
            any(map(_LEVELS.fullmatch, titles))
            or all(_COORDINATE.fullmatch(title) and not is_number(title) for title in titles)
        )
        is_subtitle = len(pattern) == 1 and _is_label(text)
        is_remark = is_subtitle or (
            (len(line.fields) == 1 or len(pattern) == 1)
            and _REMARK.fullmatch(text)
            and not _NO_VALUE.fullmatch(text)
        )
        is_value = _VALUE_AND_WORDS.fullmatch(text) and (
            line is not above[0] or re.match(r"(?:\d+ )?\W*-\.?\d", text)
        )
        if is_value or (has_header and not is_header and not is_remark and line is above[-1]):
            raise InputError(
                f"line {line.number} does not read as the other rows do: {_shown(line)}"
            )
        has_header = has_header or is_header


def _refuse_empty_cell(lines: list[tuple[int, str]]) -> None:
    """A CSV of one column spells a missing value as "". Below a title, that is only a space."""
    for pair in pairwise(lines):
        for (place, line), (_, neighbour) in (pair, pair[::-1]):
            if line.strip() == '""' and is_number("".join(_fields(neighbour, ";"))):
                raise InputError(f"line {place} is an empty cell: fill it in, or remove it")


def _is_label(text: str) -> bool:
    is_bracketed = re.search(r"[(\[ ][+-]\.?\d", text)
    return bool(_LABEL.fullmatch(text) and not is_bracketed and not _NO_VALUE.fullmatch(text))


def _refuse_gap(row: _Line) -> None:
    """All that a lone row holds besides its values must be plain labels or separators.

    Among the values, a word or an empty cell may be a lost value, unless every value has one.
    """
    places = [k for k, kept in enumerate(row.pattern) if kept]
    is_regular = len(places) > 2 and len({b - a for a, b in pairwise(places)}) == 1
    for k, field in enumerate(row.fields):
        is_inside = places[0] < k < places[-1]
        if row.pattern[k] or (field in _SEPARATORS and row.fields[k - 1 : k] != [field]):
            continue
        is_spare = is_regular or not is_inside or field.endswith((":", "="))
        if not (is_spare and (_is_label(field) or not field)):
            raise InputError(
                f"line {row.number} holds {field[:40]!r} in column {k + 1}, which is not a number"
            )


def _is_prose(line: _Line) -> bool:
    return (
        len(" ".join(line.fields).split()) > 1
        and line.fields[0][:1].isalpha()
        and not line.pattern[-1]
    )


def _is_sorted(values: list[Fraction]) -> bool:
    return all(a < b for a, b in pairwise(values)) or all(a > b for a, b in pairwise(values))


def _shown(line: _Line) -> str:
    return repr(" ".join(line.fields)[:60])

"""What is skipped in a table of text: a title, a label or a footer must not hide a value."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise

from rdverify.codebooks.literals import NOT_A_NUMBER, is_number
from rdverify.errors import InputError

COORDINATE = re.compile(r"[xyzw]|(?:x|c|v|d|dim|col|column|coord)?[ _]?\d+", re.I)
LEVELS = re.compile(r"(?:level|centroid|codeword|reconstruction|value)s?", re.I)
_BROKEN_NUMBER = re.compile(r"[+-]?\.?\d\S*\d\w?|[+-]?\d*\.\d\S*")
# Such as "-1.5 approx", "2;0.5?" or "ca. 1.5", but not "4 levels" or "sigma = 1.5".
_VALUE_AND_WORDS = re.compile(
    r"(?:\d+ )?[^\d=:\s]*\s?(?:(?<![^\W\d])-\d+|-?\d*\.\d+)(?:\s?[^\d=:\s]+){0,2}"
)
_NEGATIVE = re.compile(r"(?:^|[\s:,])-\.?\d(?![\d.]* to )")
_SIZE = re.compile(
    r"\d+ ?(?:bit|level|value|entrie)s?|\b(?:bits?|[bkmn])=\d+|N\(0,? ?1\)|<dbl>|\$[^\d$]+\$", re.I
)
_NO_VALUE = re.compile(r"tb[adc]|todo|n/?a|none|null|missing|unknown|err\W*\d*", re.I)
# Words in which no number starts, such as "float32", "Llama-3" or "2-bit levels:".
_LABEL = re.compile(r"(?:\d+-(?=[a-z]))?[(\[\"']*[^\W\d](?:(?<=[\w-])\d|[^\d#<>])*", re.I)
_SEPARATORS = ("|", "&", "/", "=", ":", "\\\\")
_REMARK = re.compile(r"[(\[]\D*[)\]]|.*[^\W\d] ?[=:].*|\d+[ -](?:bit|level|value)s?|\D+ \D+", re.I)


@dataclass(frozen=True)
class Line:
    number: int
    fields: list[str]

    @property
    def pattern(self) -> tuple[bool, ...]:
        return tuple(map(is_number, self.fields))


def refuse_damage(lines: list[Line], count: int = 0, header: list[str] | None = None) -> None:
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
                f"line {line.number} does not read as the other rows do: {shown(line)}"
            )


def refuse_lost_row(above: list[Line], pattern: tuple[bool, ...]) -> None:
    """A damaged first row must not pass for a header, or for a title's last line."""
    has_header = False
    for line in above:
        text = " ".join(line.fields)
        titles = [title for title, kept in zip(line.fields, pattern, strict=False) if kept]
        is_header = len(line.fields) == len(pattern) and (
            any(map(LEVELS.fullmatch, titles))
            or all(COORDINATE.fullmatch(title) and not is_number(title) for title in titles)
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
        in_place = line is not above[0] and has_a_value_in_place(line, pattern)
        is_blank = any(line.pattern) and any(map(_NO_VALUE.fullmatch, line.fields))
        is_row = line is above[-1] and (_NEGATIVE.search(text) or in_place or is_blank)
        is_stray = has_header and not is_header and not is_remark and line is above[-1]
        if is_value or is_row or is_stray:
            raise InputError(
                f"line {line.number} does not read as the other rows do: {shown(line)}"
            )
        has_header = has_header or is_header


def has_a_value_in_place(line: Line, pattern: tuple[bool, ...]) -> bool:
    """Whether a line that would be skipped holds more than a count in a column of the data."""
    cells = (field for field, kept in zip(line.fields, pattern, strict=False) if kept)
    return any(is_number(field) and not field.isdecimal() for field in cells)


def refuse_empty_cell(lines: list[tuple[int, str]]) -> None:
    """A CSV of one column spells a missing value as "". Below a title, that is only a space."""
    for pair in pairwise(lines):
        for (place, line), (_, neighbour) in (pair, pair[::-1]):
            if line.strip() == '""' and is_number(neighbour.strip(' \t";').replace(",", ".")):
                raise InputError(f"line {place} is an empty cell: fill it in, or remove it")


def _is_label(text: str) -> bool:
    text = _SIZE.sub("size", text)
    is_bracketed = re.search(r"[(\[ ][+-]\.?\d", text)
    is_missing = _NO_VALUE.fullmatch(text) or NOT_A_NUMBER.fullmatch(text)
    return bool(_LABEL.fullmatch(text) and not is_bracketed and not is_missing)


def refuse_gap(row: Line) -> None:
    """All that a lone row holds besides its values must be plain labels or separators.

    Among the values, a word or an empty cell may be a lost value, unless every value has one.
    """
    places = [k for k, kept in enumerate(row.pattern) if kept]
    is_regular = len(places) > 2 and len({b - a for a, b in pairwise(places)}) == 1
    for k, field in enumerate(row.fields):
        is_inside = places[0] < k < places[-1]
        if row.pattern[k] or (field in _SEPARATORS and row.fields[k - 1 : k] != [field]):
            continue
        if k > places[-1] and re.fullmatch(r"[^\W\d]+ ?[=:] ?[\d.]+", field):  # mse = 0.1175
            continue
        is_count = k == 1 and field.endswith(":")  # 4 levels:
        is_spare = is_regular or not is_inside or is_count
        if not (is_spare and (_is_label(field) or not field)):
            raise InputError(
                f"line {row.number} holds {field[:40]!r} in column {k + 1}, which is not a number"
            )


def is_prose(line: Line) -> bool:
    return (
        len(" ".join(line.fields).split()) > 1
        and line.fields[0][:1].isalpha()
        and not line.pattern[-1]
    )


def shown(line: Line) -> str:
    return repr(" ".join(line.fields)[:60])

"""Whether a group of tokens is a run of numbers, and if so, its rows or its fault."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

from rdverify.codebooks.candidates import Value
from rdverify.codebooks.code.arithmetic import Constants, NotConstantError
from rdverify.codebooks.code.found import ELIDED, MISSING_COMMA, not_a_number
from rdverify.codebooks.code.statements import expression, text_of, value_of
from rdverify.codebooks.code.tokens import Group, Item, Token, is_word

_OPENS = re.compile(r"[A-Z_\d]*(?:BEGIN|START)[A-Z_\d]*")
_CLOSES = re.compile(r"[A-Z_\d]*(?:END|STOP)[A-Z_\d]*")


@dataclass(frozen=True)
class Run:
    """A `factor` of None is one that each entry has, and that is not a constant."""

    rows: list[list[Value]]
    fault: str | None
    factor: int | None = 1


def _split(items: Sequence[Item], separator: str) -> list[list[Item]]:
    runs = groupby(items, lambda item: item.text == separator)
    return [list(run) for is_separator, run in runs if not is_separator]


def _elements(items: Sequence[Item]) -> list[list[Item]]:
    """Commas separate them. Where there is none, spaces do, as in MATLAB or a printed array."""
    is_spaced = all(
        item.is_number or re.fullmatch(r"[+-]?\w+|\.\.\.|…", item.text) for item in items
    )
    return [[item] for item in items] if is_spaced else _split(items, ",")


def run_in(group: Group, constants: Constants) -> Run | None:
    lines = _split(group.items, ";")
    is_repeat = len(lines) == 2 and len(lines[1]) == 1 and not re.search(r"[.-]", lines[1][0].text)
    if any(item.text == ";" for item in group.items) and (group.text != "[" or is_repeat):
        return None  # statements, or Rust's [0.0; 16]
    rows: list[list[Value]] = []
    faults = [f"it holds {item.text[:20]!r}" for item in group.items if item.text[:1] == "#"]
    for line in lines:
        rows.append([])
        for element in _elements([item for item in line if item.text[:1] != "#"]):
            value = _value(element, constants)
            if isinstance(value, list):
                rows[-1] += value
                faults.append(MISSING_COMMA)
            elif value is not None:
                rows[-1].append(value)
            else:
                text = text_of(element)
                faults.append(ELIDED if text in ("...", "…") else not_a_number(text))
    count = sum(map(len, rows))
    if len(faults) > 3 and (unscaled := _before_factor(group, constants)):
        return Run([[value] for value in unscaled], None, None)
    if not count or (faults and (count < len(faults) and MISSING_COMMA not in faults)):
        return None
    if any(a.text == b.text == "," for a, b in pairwise(group.items)):
        faults.append("it has an empty entry")
    if group.last_line is None:
        faults.insert(0, f"its {group.text!r} is never closed, so it may be cut short")
    flat: list[list[Value]] = [[value] for row in rows for value in row]
    return Run(flat if len(rows) == 1 or faults else rows, faults[0] if faults else None)


def _before_factor(group: Group, constants: Constants) -> Sequence[Value]:
    if group.last_line is None or any(item.text[:1] in "#;" for item in group.items):
        return []
    try:
        return constants.before_factor(map(expression, _split(group.items, ",")))
    except NotConstantError:
        return []


def _value(element: list[Item], constants: Constants) -> Value | list[Value] | None:
    """A list is several numbers where one should be."""
    if all(item.is_number for item in element):
        return element[0].text if len(element) == 1 else [item.text for item in element]
    if any(item.text in "[{=:" for item in element):
        return None
    return value_of(element, constants)


def with_macro_tables(items: list[Item]) -> Iterator[Item]:
    """``TABLE_BEGIN(type, name, size) ... TABLE_END`` as the declaration that it stands for."""
    k = 0
    while k < len(items):
        item, head = items[k], items[k + 1 : k + 3]
        is_macro = len(head) == 2 and head[0].text == "(" and item.text.isupper()
        if not (
            is_macro
            and isinstance(head[0], Group)
            and (head[1].is_number or _OPENS.fullmatch(item.text))
        ):
            yield item
            k += 1
            continue
        stop = k + 2
        while stop < len(items) and not _is_an_end(items[stop]):
            stop += 1
        is_closed = stop < len(items) and _CLOSES.fullmatch(items[stop].text)
        body = Group("{", item.line, items[k + 2 : stop], items[stop].line if is_closed else None)
        names = [part for part in head[0].items if is_word(part)]
        names = names[:2] if len(names) > 2 else names
        sizes = [
            Group("[", item.line, [part], item.line) for part in head[0].items if part.is_number
        ]
        declared = [Token("const", item.line), *(names[-1:] or [item]), *sizes[:1]]
        yield from (*declared, Token("=", item.line), body, Token(";", item.line))
        k = stop


def _is_an_end(item: Item) -> bool:
    return item.text == ";" or bool(_CLOSES.fullmatch(item.text) or _OPENS.fullmatch(item.text))


def without_macro_arguments(group: Group) -> tuple[str, Group]:
    """The name and the values in ``DEFINE_TABLE(name, 4, -1.5, -0.5, 0.5, 1.5)``."""
    elements = _split(group.items, ",")
    names = []
    while elements and len(elements[0]) == 1 and re.match(r'[a-z"]', elements[0][0].text):
        names.append(elements.pop(0)[0].text.strip('"'))
    if not names:
        return "", group
    if elements and text_of(elements[0]) == str(len(elements) - 1):
        elements.pop(0)
    items = [item for element in elements for item in (*element, Token(",", group.line))]
    return names[-1], Group(group.text, group.line, items, group.last_line)

"""The tables in any language that puts them in brackets, each named as its owner would."""

import math
import re
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise, takewhile

from rdverify.codebooks.candidates import Candidate, with_its_rows
from rdverify.codebooks.code.found import CONSTRUCTOR, ELIDED, IN_A_FORMULA, Place
from rdverify.codebooks.code.keeping import makes_an_array
from rdverify.codebooks.code.runs import run_in, with_macro_tables, without_macro_arguments
from rdverify.codebooks.code.statements import (
    Names,
    assigned_name,
    is_fixed,
    statements,
    text_of,
    value_of,
)
from rdverify.codebooks.code.surroundings import spelled, surrounded, with_arguments
from rdverify.codebooks.code.tokens import ASSIGNS, PASTED, Group, Item, Token, groups_of, is_word
from rdverify.codebooks.code.uses import depth_of

_KEYS = (":", "=>", "->", "to")
_CONTROL = {"if", "else", "for", "while", "switch", "match", "when", "catch", "do", "try", "loop"}
_DEFINES = {"fn", "func", "fun", "function", "def"}
_FLOAT = re.compile(r"f(?:loat)?\d\d")
# The words with which a language itself forbids any change to an array's entries.
_FREEZES = {
    **dict.fromkeys(
        ("c", "cpp", "objective-c++", PASTED), ("const", "constexpr", "constant", "__constant")
    ),
    **dict.fromkeys(("glsl", "hlsl", "wgsl", "rust", "zig", "dart", "nim"), ("const",)),
    "swift": ("let",),
    "fortran": ("parameter",),
}
_LONGEST_HEAD = 60


def bracket_arrays(text: str, language: str) -> list[Candidate]:
    root = groups_of(text, language)
    return list(_Reader(Names(root, language), language).inside(root, Place()))


class _Reader:
    def __init__(self, names: Names, language: str) -> None:
        self.language = language
        self.brackets_join = language in ("matlab", "julia", PASTED)
        self.names, self.constants = names, names.constants

    def inside(self, group: Group, place: Place) -> Iterator[Candidate]:
        """The tables within a group that is not itself a run of numbers."""
        if group.text != "#" and not any(item.is_promising for item in group.items):
            return
        group = replace(group, items=list(with_macro_tables(group.items)))
        parts = list(statements(group))
        if parts and all(item.text in "[(" for item in group.items):  # as NumPy prints rows
            parts = [[item] for item in group.items]
        if any(item.text in ("...", "…") for item in group.items) and group.text == "[":
            place = place.with_fault(ELIDED)
        is_list = group.text in ("[", "{") or all(part[-1].text in "[{(" for part in parts)
        inner: list[list[Candidate]] = []
        for k, part in enumerate(parts):
            place = _under_case(part, place)
            if not any(item.is_promising for item in part):
                inner.append([])
                continue
            own = place.item(str(k)) if is_list and place.name and len(parts) > 1 else place
            inner.append(list(self._statement(part, group, place, own)))
        are_rows = group.text in ("[", "{", "(") and any(inner) and all(map(_is_a_row, parts))
        lines = group.line, group.last_line or group.line
        whole = replace(place.as_array(), factor=Fraction(1)).table([], lines) if are_rows else None
        if whole and group.last_line is None:
            whole = replace(
                whole, fault=f"its {group.text!r} is never closed, so it may be cut short"
            )
        yield from with_its_rows(
            whole if len(parts) > 1 or (whole and whole.fault) else None, inner
        )

    def _statement(
        self, items: list[Item], scope: Group, outer: Place, place: Place
    ) -> Iterator[Candidate]:
        """`place` counts the statement's position in `outer`, which a key or a name replaces."""
        start, sizes = 0, list[Group]()
        for k, item in enumerate(items):
            if item.text in ASSIGNS:
                place, sizes = self._assigned(
                    items[max(k - _LONGEST_HEAD, 0) : k], items[k + 1 :], scope, outer
                )
                start = k + 1
            elif item.text in _KEYS and k and not start and not _is_a_type(items, k):
                place, start = _keyed(items[:k], outer), k + 1
            elif item.text == "return":
                place, start = _under_if(items[:k], place.called("")), k + 1
            elif isinstance(item, Group) and item.is_promising:
                before, after = (
                    items[max(start, k - _LONGEST_HEAD) : k],
                    items[k + 1 : k + _LONGEST_HEAD],
                )
                head = items[max(k - _LONGEST_HEAD, 0) : k]
                if block := _block(item, head, place):
                    if block.name and not _stands_alone(items[start:]):
                        block = block.with_fault(IN_A_FORMULA)
                    yield from self._group(item, block, [], "")
                    continue
                own = place
                if item.text == "{" and not start and not outer.name and len(before) > 1:
                    own, sizes = self._assigned(before, [item], scope, outer)  # float c[4]{...}
                elif item.text != "{" and not start and not outer.name and not _callee(before):
                    own = replace(place, name="")
                if (
                    item.text == "("
                    and not start
                    and len(before) > 1
                    and self._only_names(item, before)
                ):
                    own = self._assigned(before, [item], scope, outer)[0]  # vector<float> t({...})
                match before:
                    case [Group(text="[") as size, Token(text=kind)] if _FLOAT.fullmatch(kind):
                        sizes = [size]  # Go's [8]float32{...}
                is_last = all(later.text not in "[{" for later in after)
                lead = [] if not start and self._only_names(item, before) else before
                own = surrounded(item, (lead, after), own, self.constants, self.language)
                yield from self._group(item, own, sizes if is_last else [], _callee(before))

    def _assigned(
        self, left: Sequence[Item], value: Sequence[Item], scope: Group, outer: Place
    ) -> tuple[Place, list[Group]]:
        name, sizes = assigned_name(left)
        if outer.name and len(left) == 1:  # a field, or C's [2] = {...}
            key = text_of(left)
            return (outer.item(key[1:-1]) if key[0] == "[" else outer.member(key.lstrip("."))), []
        place = outer.called(name)
        if outer.name and {"for", "|"} & {item.text for item in left}:  # a comprehension
            return place.with_fault(IN_A_FORMULA), sizes
        is_mapping = re.search(r"map|dict|record|pair", spelled(left), re.I)
        declared = [item for item in left if item.text != name and item not in sizes]
        if not is_mapping and name in (item.text for item in left):
            place = self._typed(place, declared[_after_head(declared) :])
        elif self.language in _FREEZES and left:
            place = self._typed(place, _shared_type(scope, left[0]))
        if (
            any(
                isinstance(i, Group) and re.search(r"[^:]:[^:]|\.\.", text_of([i]))
                for i in left[1:2]
            )
            and len(left) == 2
        ):
            return place.with_fault(IN_A_FORMULA), sizes  # a slice of it
        texts = {item.text for item in left}
        is_frozen = texts.intersection(_FREEZES.get(self.language, ())) and "*" not in texts
        if is_frozen or not name or scope.text == "#":
            return place, sizes
        is_local = outer.function and scope.text == "{" and declared and "static" not in texts
        depth = max(depth_of(value), len(sizes), 1)
        uses = self.names.uses.of(name, left, depth, scope if is_local else None)
        return place.after(uses), sizes

    def _typed(self, place: Place, declared: Sequence[Item]) -> Place:
        return place.cast(" ".join(self.names.types.get(w, w) for w in spelled(declared).split()))

    def _only_names(self, group: Group, before: Sequence[Item]) -> bool:
        """A declaration such as ``vector<float> t(``, a macro that declares, or a pasted label."""
        if not before or not all(map(is_word, before)):
            return False
        if group.text != "(":
            return self.language == PASTED and not group.is_attached
        if len(before) > 1:
            return makes_an_array(before[-2].text)
        return before[0].text.isupper() and bool(without_macro_arguments(group)[0])

    def _group(
        self, group: Group, place: Place, sizes: list[Group], callee: str
    ) -> Iterator[Candidate]:
        is_call = group.text == "(" and bool(callee) and not CONSTRUCTOR.fullmatch(callee)
        if is_call and callee.isupper():
            name, group = without_macro_arguments(group)
            place = place.called(name) if name else place
        run = run_in(group, self.constants) if group.text != "#" else None
        is_index = group.text == "[" and group.is_attached and not CONSTRUCTOR.fullmatch(callee)
        is_index = is_index or (group.text == "[" and self.language in ("zig", "go"))  # or a size
        fewest = 4 if is_call else 1 if group.text != "(" and not group.is_attached else 2
        if run and not is_index and len(run.rows) >= fewest:
            fault = run.fault or self._size_fault(sizes, run.rows)
            lines = group.line, group.last_line or group.line
            yield place.with_fault(fault).times(run.factor).table(run.rows, lines, is_call)
        if not run or run.fault:
            joins = callee == "c" if group.text == "(" else group.text == "[" and self.brackets_join
            is_joined = joins and any(item.text not in ",;[(" for item in group.items)
            if is_joined:
                place = place.with_fault(ELIDED if "..." in text_of(group.items) else IN_A_FORMULA)
            elif group.text == "(" and (makes_an_array(callee) or callee == "from"):
                parts = list(statements(group))
                place = place if all(map(_is_a_row, parts)) else with_arguments(parts, place)
            for table in self.inside(group, place):
                is_whole = table.name == place.name and not table.fault
                fault = self._size_fault(sizes, table.rows) if is_whole else table.fault
                yield replace(table, fault=fault)

    def _size_fault(self, sizes: list[Group], rows: Sequence[Sequence[object]]) -> str | None:
        """C fills the rest of ``float c[8] = {...}`` with zeros."""
        stated = [value_of(size.items, self.constants) for size in sizes]
        declared, listed = math.prod(size or 0 for size in stated), sum(map(len, rows))
        if not stated or declared in (0, listed):
            return None
        return f"it is declared with {declared} values, but lists {listed}"


def _callee(before: Sequence[Item]) -> str:
    """``array`` in ``np.array(``, and ``float`` in ``float[8](``."""
    words = before[-2:-1] if before and before[-1].text == "[" else before[-1:]
    found = re.findall(r"\w+", re.sub(r"<.*>", "", words[0].text)) if words else []
    return found[-1] if found and not words[0].is_number else ""


def _shared_type(scope: Group, name: Item) -> list[Item]:
    """The ``int`` in ``int n, t[] = ...``."""
    start = bisect_left(scope.items, name.line - _LONGEST_HEAD, key=lambda item: item.line)
    before = list(takewhile(lambda item: item is not name, scope.items[start : start + 999]))
    own = list(takewhile(lambda item: item.text != ";", reversed(before)))
    return list(takewhile(is_word, reversed(own)))[:-1] if own and own[0].text == "," else []


def _after_head(left: Sequence[Item]) -> int:
    """Past any ``if (...)`` or function head, whose types are not the variable's."""
    heads = [k + 1 for k, item in enumerate(left) if item.text == "(" and k]
    return heads[-1] if heads and not spelled(left).lower().startswith("integer") else 0


def _stands_alone(value: Sequence[Item]) -> bool:
    """Whether an ``if`` or a ``match`` is the whole of a value."""
    return (
        value[0].text in _CONTROL
        and value[-1].text == "{"
        and not any(a.text == "{" and b.text != "else" for a, b in pairwise(value))
    )


def _is_a_row(items: list[Item]) -> bool:
    """Brackets, or a constructor such as ``vec2(...)`` or ``new float[] {...}``, with no key."""
    has_key = any(item.text in (*ASSIGNS, *_KEYS, "return") for item in items)
    is_call = (
        items[-1].text == "(" and len(items) > 1 and not CONSTRUCTOR.fullmatch(_callee(items[:-1]))
    )
    return (
        isinstance(items[-1], Group)
        and not has_key
        and not is_call
        and items[0].text not in _CONTROL
    )


def _is_a_type(items: list[Item], k: int) -> bool:
    """Whether the colon or arrow at `k` starts a type, not a value."""
    later = [item.text for item in items[k : k + _LONGEST_HEAD]]
    is_result = items[k - 1].text == "(" and later[0] != "=>"
    return is_result or is_fixed(items) or any(text in ASSIGNS for text in later)


def _keyed(key: Sequence[Item], outer: Place) -> Place:
    if key[0].text in ("case", "default"):
        return outer
    if not outer.name and outer.function:
        return replace(outer, arm=text_of(key))
    is_field = len(key) == 1 and is_word(key[0])
    return outer.member(text_of(key)) if is_field else outer.item(text_of(key))


def _under_case(items: list[Item], place: Place) -> Place:
    if items[0].text == "case" and len(items) > 1:
        return replace(place, arm=items[1].text.strip('"'))
    return replace(place, arm="default") if items[0].text == "default" else place


def _under_if(head: list[Item], place: Place) -> Place:
    """The arm is the 3 in ``if (bits == 3)``."""
    test = head[-1].items if head and isinstance(head[-1], Group) else head
    has_arm = len(test) > 2 and test[-2].text == "=="
    return replace(place, arm=text_of(test[-1:])) if has_arm else place


def _block(group: Group, head: list[Item], place: Place) -> Place | None:
    """The place inside braces that hold a function's statements, or a branch of them."""
    texts = [item.text for item in head]
    if group.text != "{" or not head:
        return None
    if defines := [k for k, text in enumerate(texts[:-1]) if text in _DEFINES]:
        names = [item.text for item in head[defines[0] + 1 :] if is_word(item)]
        return Place(function=re.sub(r"<.*", "", names[0]) if names else place.name)
    if _CONTROL.intersection(texts):
        is_value = any(text in ASSIGNS for text in texts) and texts[0] != "if"
        return _under_if(head, place if is_value else place.called(""))
    calls = [k for k, text in enumerate(texts) if text == "(" and k and is_word(head[k - 1])]
    if (
        calls
        and not any(text in ASSIGNS for text in texts)
        and "alignas" not in texts
        and "return" not in texts
    ):
        return Place(function=re.sub(r"<.*", "", texts[calls[-1] - 1]))
    return (
        Place()
        if {"class", "struct", "namespace", "impl", "object", "mod"} & set(texts[:4])
        and "=" not in texts
        else None
    )

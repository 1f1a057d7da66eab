"""What stands on either side of a group in its statement. All of it must be on a short list."""

import re
from collections.abc import Sequence

from rdverify.codebooks.code import keeping
from rdverify.codebooks.code.arithmetic import Constants
from rdverify.codebooks.code.found import Place
from rdverify.codebooks.code.statements import text_of, value_of
from rdverify.codebooks.code.tokens import PASTED, Group, Item, Token, is_word

_TIMES, _OVER = ("*", ".*"), ("/", "./")
_QUALIFIERS = {"new", "&", "mut", "const", "comptime", "@"}
_ENDINGS = {"'", ".", "?", "!", "end", "break", "PROGMEM"}
_BRACKETS_SCALE = ("matlab", "julia", "fortran")
# Over the letters of `_letter`: operands, with any cast, arguments and methods, between operators.
_OPERAND = r"\(?[-a(]\(?(?:\.\(?)*(?:sa)?"
_PRODUCT = re.compile(rf"{_OPERAND}(?:\*{_OPERAND})*")


def spelled(items: Sequence[Item]) -> str:
    return " ".join(
        f"{item.text}{spelled(item.items[:12])})" if isinstance(item, Group) else item.text
        for item in items
    )


def surrounded(
    group: Group,
    sides: tuple[list[Item], list[Item]],
    place: Place,
    constants: Constants,
    language: str,
) -> Place:
    """The place, with the casts and factors beside the group, or with what is not on the list."""
    before, after = sides
    start = _start_of_type(before) if group.text == "{" else _start_of_wrapper(before)
    lead, head, count = before[:start], before[start:], _keeping_count(after)
    tail, rest = after[:count], after[count:]
    is_negated = [item.text for item in lead] == ["-"]
    if lead and not is_negated and not (lead[-1].text in _TIMES and _is_a_product(lead[:-1])):
        return _unknown(place, lead[-3:])
    if rest and not (rest[0].text in (*_TIMES, *_OVER) and _is_a_product(rest[1:])):
        return _unknown(place, rest[:3])
    if is_negated != any(item.text[0] == "-" for item in head):
        place = place.times(-1)
    if lead and not is_negated:
        place = place.times(value_of(lead[:-1], constants), may_repeat=True)
    if rest:
        factor = value_of([Token("1.0", group.line, True), *rest], constants)
        place = place.times(factor, may_repeat=rest[0].text == "*")
    is_array = any(keeping.makes_an_array(item.text) for item in head) and language != "ruby"
    if is_array or language in _BRACKETS_SCALE:
        place = place.as_array()
    elif (rest or lead) and group.text != "(" and language != PASTED:
        return _unknown(place, rest[:3] or lead)
    is_mapping = group.text == "{" and re.search(
        r"map|dict", spelled(head), re.I
    )  # typed by its keys
    return place if is_mapping else place.cast(spelled([*head, *tail]))


def with_arguments(parts: Sequence[Sequence[Item]], place: Place) -> Place:
    """A constructor's arguments after the table may only name a type, a shape or a device."""
    for part in parts[1:]:
        texts = [item.text for item in part]
        is_setting = texts[1:2] in (["="], [":"])
        is_plain = all(is_word(item) or item.text[0] in '&"[(' or item.text == "." for item in part)
        if not is_setting and not is_plain:
            return _unknown(place, part)
        place = place.cast(spelled(part))
    return place


def _unknown(place: Place, items: Sequence[Item]) -> Place:
    return place.with_fault(keeping.not_known_to_keep(" ".join(text_of([i]) for i in items)))


def _is_a_name(item: Item) -> bool:
    return is_word(item) or bool(re.match(r"-[^\W\d]", item.text))


def _start_of_type(before: Sequence[Item]) -> int:
    """Braces fill whatever type stands before them, as in ``map[int]*Book{`` or ``(float[]){``."""
    k = len(before)
    while k:
        item = before[k - 1]
        is_pointer = item.text == "*" and (k == 1 or before[k - 2].text == "[")
        is_call = item.text == "(" and k > 1 and is_word(before[k - 2])
        is_part = _is_a_name(item) or item.text in ("[", "(", "&", ".", "<", ">") or is_pointer
        if not is_part or (is_call and before[k - 2].text != "alignas"):
            break
        k -= 1
    return k


def _start_of_wrapper(before: Sequence[Item]) -> int:
    k = len(before)
    while k:
        item = before[k - 1]
        is_cast = isinstance(item, Group) and all(
            part.is_number or part.text in ("[", "*", "const") or _is_a_type(part)
            for part in item.items
        )
        is_wrapper = _is_a_name(item) and keeping.is_a_wrapper(item.text)
        is_size = item.text == "[" and k > 1 and _is_a_type(before[k - 2])
        if not (is_wrapper or is_cast or is_size or item.text in _QUALIFIERS):
            break
        k -= 1
    return k


def _is_a_type(item: Item) -> bool:
    return keeping.is_real_type(item.text) or keeping.makes_an_array(item.text)


def _keeping_count(after: Sequence[Item]) -> int:
    """How many of the first items are methods, casts or endings that keep the values."""
    k = 0
    while k < len(after):
        text, following = after[k].text, after[k + 1 : k + 2]
        arguments = following if following and following[0].text == "(" else []
        methods = keeping.words_in(re.sub(r"<.*>", "", text)) if text[0] == "." else []
        if text in _ENDINGS and not arguments:
            k += 1
        elif text == "as" and following:
            k += 2 + (spelled(after[k + 2 : k + 3]) == "[)")
        elif methods and all(keeping.method_keeps(name, spelled(arguments)) for name in methods):
            k += 1 + len(arguments)
        else:
            break
    return k


def _letter(item: Item) -> str:
    if item.text in (*_TIMES, *_OVER, "**", "^"):
        return "*"
    if item.text in ("(", "as"):
        return item.text[-1]
    if is_word(item):
        return "." if item.text[0] == "." else "a"
    is_operand = item.is_number or _is_a_name(item)
    return "?" if not is_operand else "-" if item.text[0] in "+-" else "a"


def _is_a_product(items: Sequence[Item]) -> bool:
    letters = "".join(map(_letter, items))
    return bool(_PRODUCT.fullmatch(letters)) and "(-" not in letters

"""Runs of tokens as statements and as expressions, in any language with brackets."""

import ast
import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from rdverify.codebooks.code.arithmetic import VARYING, Constants, NotConstantError
from rdverify.codebooks.code.keeping import is_real_type, narrow_type
from rdverify.codebooks.code.python import parse
from rdverify.codebooks.code.tokens import ASSIGNS, PASTED, Group, Item, Token, is_word
from rdverify.codebooks.code.uses import Uses
from rdverify.codebooks.literals import number
from rdverify.errors import InputError

_SCRIPTS = ("matlab", "julia", "splus", "python", "javascript", "typescript", "lua", "php")
_FIXED = {"const", "constexpr", "constant", "final", "val", "let", "parameter", "readonly"}
_TYPE = re.compile(r"float|double|half|_Float16|__fp16|b?f\d\d")
_LONGEST_EXPRESSION = 40


def is_fixed(statement: Sequence[Item]) -> bool:
    words = {item.text for item in statement[:6]}
    return bool(words & _FIXED) and "mut" not in words


def statements(group: Group) -> Iterator[list[Item]]:
    """Its statements, or its elements. A line ends one where nothing asks for more."""
    if group.text == "#":  # #define NAME VALUE
        items = [item for k, item in enumerate(group.items) if k != 1 or not _are_parameters(item)]
        is_list = any(item.text == "," for item in items)
        value = [Group("{", group.line, items[1:], group.last_line)] if is_list else items[1:]
        yield [Token("const", group.line), *items[:1], Token("=", group.line), *value]
        return
    current: list[Item] = []
    for item in group.items:
        if current and (item.text in (",", ";") or _ends(current[-1], item)):
            yield current
            current = []
        if item.text not in (",", ";"):
            current.append(item)
    if current:
        yield current


def _are_parameters(item: Item) -> bool:
    return isinstance(item, Group) and item.is_attached


def _ends(last: Item, following: Item) -> bool:
    if "#" in (last.text[0], following.text[0]):
        return True
    if following.line == last.line and last.text != "{":
        return False
    starts = is_word(following) and following.text[0] != "."
    end = (last.last_line or last.line) if isinstance(last, Group) else last.line
    is_complete = isinstance(last, Group) or last.is_number or is_word(last) or last.text[0] == '"'
    if last.text == "{" and (starts or following.is_number) and following.text != "as":
        return True
    return is_complete and following.line > end and (starts or following.is_number)


def text_of(items: Sequence[Item]) -> str:
    def spelled(item: Item) -> str:
        if isinstance(item, Token):
            return item.text.strip('"')
        return item.text + text_of(item.items) + {"(": ")", "[": "]"}.get(item.text, "}")

    return "".join(map(spelled, items[:12]))[:80]


def _python(items: Sequence[Item]) -> str:
    """The same arithmetic, without its casts, as Python would spell it."""
    if len(items) > _LONGEST_EXPRESSION:
        raise NotConstantError
    parts = []
    for k, item in enumerate(items):
        if isinstance(item, Group):
            if item.text != "(":
                raise NotConstantError
            is_cast = len(item.items) == 1 and _TYPE.fullmatch(item.items[0].text)
            parts.append(
                "1.0 *" if is_cast and not k else "" if is_cast else f"({_python(item.items)})"
            )
        elif item.is_number:
            is_whole = item.text.lstrip("+-").isdecimal()
            parts.append(item.text if is_whole else repr(float(number(item.text))))
        elif k and items[k - 1].text == "as":
            if not is_real_type(item.text):
                raise NotConstantError
        elif item.text != "as":
            word = re.sub(r"<.*>", "", item.text).replace("::", ".")
            parts.append({".*": "*", "./": "/"}.get(word, word))
    return " ".join(parts)


def expression(items: Sequence[Item]) -> ast.expr:
    try:
        tree = parse(_python(items).strip())
    except (InputError, OverflowError):
        raise NotConstantError from None
    match tree:
        case ast.Module(body=[ast.Expr(value=value)]):
            return value
    raise NotConstantError


def value_of(items: Sequence[Item], constants: Constants) -> Fraction | None:
    if len(items) == 1 and isinstance(items[0], Token) and not items[0].is_number:
        name = items[0].text.lstrip("+-")
        if name not in constants.bound and not name.lower().endswith("pi"):
            return None
    try:
        return Fraction(constants.value(expression(items)))
    except NotConstantError:
        return None


def assigned_name(left: Sequence[Item]) -> tuple[str, list[Group]]:
    """The name on the left of an assignment, and the sizes that it is declared with."""
    texts = [item.text for item in left]
    start = next((k + 1 for k, text in enumerate(texts) if text in ("var", "let", "val")), 0)
    colons = [k for k, text in enumerate(texts) if text == ":" and k and is_word(left[k - 1])]
    if (
        colons
        and "case" not in texts
        and texts[colons[-1] - 1] not in ("public", "private", "default")
    ):
        return texts[colons[-1] - 1], []
    words = [k for k, item in enumerate(left) if is_word(item) and item.text != "mut"]
    if start and (later := [k for k in words if k >= start]):
        return texts[later[0]], []
    # An attribute may follow the sizes, as in ``float c[4] PROGMEM``.
    sized = [k for k in words if texts[k + 1 : k + 2] == ["["] and _is_size(left[k + 1], k, words)]
    if not words:
        return "", []
    k = sized[-1] if sized else words[-1]
    sizes = [item for item in left[k + 1 :] if isinstance(item, Group) and item.text == "["]
    if k == 0 and texts[1:2] != ["("]:  # no type before it, so the brackets pick an entry
        return text_of(left), []
    return texts[k], sizes


def _is_size(group: Item, k: int, words: list[int]) -> bool:
    """Not in Java's ``float[] c`` or Go's ``c [4]float32``."""
    return k == words[-1] or (k > words[0] and isinstance(group, Group) and bool(group.items))


def _is_its_value(left: Sequence[Item], value: Sequence[Item], group: Group) -> bool:
    """Not for ``#define S 1.0+1.0``, which is pasted in as text, or for ``int S = 2.5``."""
    if group.text == "#":
        return not any(item.text[0] in "+-*/" for item in value[1:])
    is_whole = len(left) > 1 and narrow_type(" ".join(item.text for item in left))
    return not (is_whole and re.search(r"[./]|sqrt|\de-", text_of(value)))


class Names:
    """A file's constants, the uses of its names, and its own names for narrow types."""

    def __init__(self, root: Group, language: str) -> None:
        self._values: dict[str, list[tuple[list[Item], list[Item]] | None]] = defaultdict(list)
        self._is_script = language in _SCRIPTS
        self.uses, self.types = Uses(root, language), dict[str, str]()
        self._note(root, False)
        bound: dict[str, ast.expr] = {}
        for name, (first, *others) in self._values.items():
            bound[name] = VARYING
            if first and not others and all(item.text not in "[{" for item in first[1]):
                with contextlib.suppress(NotConstantError):
                    value = expression(first[1])
                    if is_fixed(first[0]) or not any(self.uses.of(name, first[0], 0, None)):
                        bound[name] = value
        self.constants = Constants(bound, self._is_script or language == PASTED)

    def _note(self, group: Group, is_constant: bool) -> None:
        if len(group.items) < 2 or all(item.is_number or item.text == "," for item in group.items):
            return
        was_fixed = False
        for statement in statements(group):
            texts = [item.text for item in statement]
            k = next((k for k, text in enumerate(texts) if text in ASSIGNS), 0)
            # ``const float A = 1, B = 2;``
            was_fixed = is_fixed(statement) or (was_fixed and k == 1 and texts[0].isupper())
            if texts[0] in ("typedef", "using", "type") or group.text == "#":
                kind = narrow_type(" ".join(self.types.get(text, text) for text in texts))
                self.types |= {texts[k - 1]: kind} if kind else {}
            if k:
                name, left, value = (
                    assigned_name(statement[:k])[0],
                    statement[:k],
                    statement[k + 1 :],
                )
                is_plain = group.text != "(" and (self._is_script or name.isupper())
                is_known = is_constant or is_plain or (was_fixed and group.text != "(")
                is_known = is_known and _is_its_value(left, value, group)
                self._values[name].append((left, value) if is_known else None)
            elif group.text == "(" and len(texts) > 1 and not self._is_script:  # a parameter
                is_declared = all(is_word(item) or item.text in ":&" for item in statement)
                if is_declared and "as" not in texts:
                    self._values[assigned_name(statement)[0]].append(None)
            for n, item in enumerate(statement):
                if isinstance(item, Group):
                    self._note(item, item.text == "(" and texts[n - 1 : n] == ["const"])

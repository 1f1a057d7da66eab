"""Runs of tokens as statements and as expressions, in any language with brackets."""

import ast
import contextlib
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from rdverify.codebooks.code.arithmetic import Constants, NotConstantError
from rdverify.codebooks.code.keeping import is_real_type, narrow_type
from rdverify.codebooks.code.python import parse
from rdverify.codebooks.code.tokens import PASTED, Group, Item, Token
from rdverify.codebooks.literals import number
from rdverify.errors import InputError

ASSIGNS = ("=", ":=", "<-")
_SCRIPTS = ("matlab", "julia", "splus", "python", "javascript", "typescript", "lua", "php")
_FIXED = {"const", "constexpr", "constant", "final", "val", "let", "parameter", "readonly"}
_TYPE = re.compile(r"float|double|half|_Float16|__fp16|b?f\d\d")
_WORD = re.compile(r"[.$]?[^\W\d]")
_LONGEST_EXPRESSION = 40


def is_word(item: Item) -> bool:
    return bool(_WORD.match(item.text))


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


def _lent_for_writing(statement: list[Item], group: Group) -> str:
    """The ``t`` in ``for (auto& v : t)``, ``t.iter_mut()`` and ``transform(.., t.begin(), f)``."""
    texts, last = [item.text for item in statement], statement[-1]
    if isinstance(last, Group) and texts[0].endswith(("transform", "for_each")):
        starts = [item.text for item in last.items if item.text.endswith(".begin")]
        return starts[-1].removesuffix(".begin") if starts else ""
    if group.text == "(" and texts[-4:-1:2] == ["&", ":"] and "const" not in texts:
        return texts[-1]
    return next(
        (text.removesuffix(".iter_mut") for text in texts if text.endswith(".iter_mut")), ""
    )


def _is_its_value(left: Sequence[Item], value: Sequence[Item], group: Group) -> bool:
    """Not for ``#define S 1.0+1.0``, which is pasted in as text, or for ``int S = 2.5``."""
    if group.text == "#":
        return not any(item.text[0] in "+-*/" for item in value[1:])
    is_whole = len(left) > 1 and narrow_type(" ".join(item.text for item in left))
    return not (is_whole and re.search(r"[./]|sqrt|\de-", text_of(value)))


class Names:
    """A file's constants, and the lines on which each name is changed."""

    def __init__(self, root: Group, language: str) -> None:
        self._values: dict[str, list[Sequence[Item] | None]] = defaultdict(list)
        self.is_script = language in _SCRIPTS
        self.changes: dict[str, list[int]] = defaultdict(list)
        self._note(root, False)
        bound = {}
        for name, values in self._values.items():
            if len(values) == 1 and values[0] and all(item.text not in "[{" for item in values[0]):
                with contextlib.suppress(NotConstantError):
                    bound[name] = expression(values[0])
        self.constants = Constants(bound, self.is_script or language == PASTED)

    def _note(self, group: Group, is_constant: bool) -> None:
        if len(group.items) < 2 or all(item.is_number or item.text == "," for item in group.items):
            return
        was_fixed = False
        for statement in statements(group):
            texts = [item.text for item in statement]
            k = next((k for k, text in enumerate(texts) if text in ASSIGNS), 0)
            # ``const float A = 1, B = 2;``
            was_fixed = is_fixed(statement) or (was_fixed and k == 1 and texts[0].isupper())
            if k:
                name = assigned_name(statement[:k])[0]
                is_plain = group.text != "(" and (self.is_script or name.isupper())
                is_known = is_constant or is_plain or (was_fixed and group.text != "(")
                is_known = is_known and _is_its_value(statement[:k], statement[k + 1 :], group)
                self._values[name].append(statement[k + 1 :] if is_known else None)
            elif group.text == "(" and len(texts) > 1 and not self.is_script:  # a parameter
                is_declared = all(is_word(item) or item.text in ":&" for item in statement)
                if is_declared and "as" not in texts:
                    self._values[assigned_name(statement)[0]].append(None)
            self._note_change(statement, texts, k)
            if name := _lent_for_writing(statement, group):
                self.changes[name].append(statement[0].line)
            for n, item in enumerate(statement):
                if isinstance(item, Group):
                    self._note(item, item.text == "(" and texts[n - 1 : n] == ["const"])

    def _note_change(self, statement: list[Item], texts: list[str], k: int) -> None:
        start = next((n + 1 for n, text in enumerate(texts[:2]) if text == "(" and n), 0)
        start = start if texts[0] in ("for", "if", "while") else 0
        if len(texts) < start + 2:
            return
        name, _, method = texts[start].rpartition(".")
        if method not in ("push", "push_back", "append", "extend", "insert", "add", "unshift"):
            name, rest = texts[start], texts[start + 1 :]
            is_entry = rest[0] in "[(" and rest[1:2] == ["="] and rest[-1] not in "[{("
            inner = [
                x.text
                for item in statement
                if item.text in "[(" and isinstance(item, Group)
                for x in item.items
            ]
            is_own = k == start + 1 and name in (text.lstrip("+-") for text in (*rest, *inner))
            is_own = is_own or (rest[0] in (".*", "./") and rest[1:2] == ["="])
            if not (is_entry or is_own or {"*=", "/=", "+=", "-="} & set(rest[:2])):
                return
        self._values[name].append(None)
        self.changes[name].append(statement[0].line)

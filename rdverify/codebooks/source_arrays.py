"""Arrays pasted from C, Rust or Python, or printed by NumPy or PyTorch."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from rdverify.codebooks.candidates import Candidate, Origin
from rdverify.codebooks.literals import NOT_A_NUMBER, NUMBER, is_number, number
from rdverify.errors import InputError

_COMMENT = r'/\*.*?(?:\*/|\Z)|//[^\n]*|#[^\n]*|""".*?"""'
_TOKEN = re.compile(
    rf"(?P<skip>{_COMMENT}|\\\n|(?<=\n)@(?=[A-Za-z_]))|\"[^\"\n]*\"|'\w+'|\.\.\.|…|(?:{NUMBER})(?![\w.])|[+-]?[\w.]+(?:::[\w.]+)*|\S",
    re.S,
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}
_CASTS = re.compile(
    r"\((?:float|double|half|_Float16|__fp16)\)\s*|\s+as\s+f(?:32|64)\b"
    rf"|(?:(?:np|numpy)\.float\d+|b?f16::from_f32(?:_const)?)\((?P<inner>{NUMBER})\)"
)
_CONDITIONAL = re.compile(r"#(?:if|ifdef|ifndef|elif|else)\b")
_ARITHMETIC = re.compile(r"[*/+@-]|[+-][\w.]+|\.(?:mul|div|add|sub|neg)_?")
_DEEPEST = 50
_LOOK_AHEAD = 60


@dataclass
class _Group:
    opening: str
    items: "list[str | _Group]" = field(default_factory=list)


def source_arrays(text: str) -> list[Candidate]:
    """Every bracketed list of numbers, by the name it is assigned to."""
    stack = [_Group("")]
    for match in _TOKEN.finditer(_CASTS.sub(lambda m: m["inner"] or "", text)):
        token = match[0]
        if token in _CLOSING:
            if len(stack) > _DEEPEST:
                raise InputError(f"brackets are nested past the limit of {_DEEPEST}")
            stack.append(_Group(token))
            stack[-2].items.append(stack[-1])
        elif len(stack) > 1 and token == _CLOSING[stack[-1].opening]:
            stack.pop()
        elif not match["skip"] or (stack[-1].opening == "{" and _CONDITIONAL.match(token)):
            stack[-1].items.append(token)
    if len(stack) > 1 and sum(isinstance(i, str) and is_number(i) for i in stack[-1].items) > 1:
        raise InputError(f"a {stack[-1].opening!r} is never closed: the array may be cut short")
    return list(_search(stack[0], "", False))


def _search(group: _Group, outer_name: str, in_formula: bool) -> Iterator[Candidate]:
    name, last_word, annotated = outer_name, "", ""
    items = group.items
    for index, item in enumerate(items):
        before = items[index - 1] if index else ""
        if isinstance(item, str):
            if item == ":":
                annotated = name = last_word or name
            elif item == "=":
                name, annotated = annotated or last_word, ""
            elif item in (";", ","):
                name, annotated = outer_name, ""
            elif re.fullmatch(r"[\"']?[A-Za-z_]\w*[\"']?", item):
                last_word = item.strip("\"'")
            continue
        scaled = in_formula or _is_an_operand(items, index, name)
        follows_name = isinstance(before, _Group) or bool(re.fullmatch(r"[\w.:]*\w", before))
        # Parentheses after a name are a call, and brackets after one are a size or an index.
        is_size = item.opening == "[" and len(item.items) == 1 and follows_name
        rows = (
            None
            if is_size
            or (item.opening == "(" and before != "c" and (follows_name or name == "shape"))
            else _rows(item)
        )
        if rows and scaled:
            raise InputError(
                f"{name or 'the array'} is part of a formula: list the values themselves"
            )
        if rows:
            _require_declared_size(items[max(index - 3, 0) : index], rows)
            called = name or (last_word if item.opening == "{" else "")
            yield Candidate(Origin(f"the array {called}".strip(), called), rows)
        else:
            yield from _search(item, name, scaled)


def _is_an_operand(items: Sequence[str | _Group], index: int, name: str) -> bool:
    """Whether the group, or the call that it ends, is scaled, negated or joined to another."""
    before = [
        "",
        "",
        *(i if isinstance(i, str) else "()" for i in items[max(index - 2, 0) : index]),
    ]
    is_signed = before[-1][:1] in ("+", "-") and before[-2] in ("=", "()")
    if is_signed or {"*", "/"} & set(before) or before[-2] == "+":
        return True
    after = [i if isinstance(i, str) else "()" for i in items[index + 1 : index + _LOOK_AHEAD]]
    past_calls = (
        t for t in after if _ARITHMETIC.fullmatch(t) or not re.match(r"\(\)|\.[a-zA-Z]", t)
    )
    following, text = next(past_calls, ""), " ".join(after)
    own = re.escape(name)
    if name and re.search(rf"(?:^| ){own} (?:[*/+-] =|= {own} [*/+-])", text):
        return True
    # A signed number may also be the first of a table that follows a title's brackets.
    return bool(_ARITHMETIC.fullmatch(following) and (name or not is_number(following)))


def _require_declared_size(before: Sequence[str | _Group], rows: list[list[Fraction]]) -> None:
    """C fills the rest of ``float c[8] = {...}`` with zeros."""
    sizes = [item.items for item in before if isinstance(item, _Group) and item.opening == "["]
    if before[-1:] == ["="] and sizes and all(len(s) == 1 and str(s[0]).isdecimal() for s in sizes):
        declared, listed = math.prod(int(str(s[0])[:12]) for s in sizes), sum(map(len, rows))
        if declared != listed and rows != [[0]] and isinstance(before[-2], _Group):
            raise InputError(f"the array is declared with {declared} values, but lists {listed}")


def _rows(group: _Group) -> list[list[Fraction]] | None:
    if column := _semicolon_rows(group):
        return column
    values = [item for item in group.items if item not in (",",)]
    if values and all(isinstance(item, _Group) for item in values):
        nested = [_rows(item) for item in values if isinstance(item, _Group)]
        if len(nested) == 1:
            return nested[0]
        if not all(rows and len(rows[0]) == 1 for rows in nested):
            return None
        return [[row[0] for row in rows] for rows in nested if rows]
    words = [item for item in values if isinstance(item, str)]
    if "..." in words or "…" in words:
        if any(is_number(word) for word in words) or len(words) < len(values):
            raise InputError(
                "the array is printed with '...', so values are missing: save it with np.save"
            )
        return None
    numbers = sum(map(is_number, words))
    if not numbers or ";" in words or ":" in words or "=" in words:
        return None
    if numbers < len(values):
        stray = next((word for word in words if not is_number(word)), "a nested list")
        if NOT_A_NUMBER.fullmatch(stray) or (numbers > 1 and group.opening != "("):
            raise InputError(f"the array holds {stray[:40]!r}, which is not a finite number")
        return None
    if "," in group.items and group.items.count(",") < len(words) - 1:
        raise InputError("a comma is missing between two numbers of the array")
    return [[number(word)] for word in words]


def _semicolon_rows(group: _Group) -> list[list[Fraction]] | None:
    """MATLAB's ``[a; b; c]``, but not Rust's ``[0.0; 16]``."""
    words = [
        item for item in group.items if item == ";" or (isinstance(item, str) and is_number(item))
    ]
    others = len(group.items) - len(words) - group.items.count(",")
    if (
        group.opening != "["
        or others
        or ";" not in words
        or (len(words) == 3 and words[2].replace("_", "").isdigit())
    ):
        return None
    return [[*map(number, row.split())] for row in " ".join(words).split(";") if row.strip()]

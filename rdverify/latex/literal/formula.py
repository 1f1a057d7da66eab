"""A formula as a tree of operations, exactly as written: building one simplifies nothing."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

RELATIONS = {"<": (-1,), "<=": (-1, 0), "=": (0,), "!=": (-1, 1)}
# The first argument of these is a body, in which `data[0]` is a bound variable.
BINDERS = ("integral", "limit", "derivative", "root", "series")


class Formula:
    """Equal formulas are as a rule one object, so each is evaluated once at a point."""

    __slots__ = ("args", "data", "free", "op")

    def __init__(self, op: str, args: tuple["Formula", ...], data: Any) -> None:
        self.op, self.args, self.data = op, args, data
        parts = [arg.free for arg in args]
        if op in BINDERS:
            parts[0] -= {data[0]}
        self.free: frozenset[str] = frozenset([data] if op == "symbol" else ()).union(*parts)

    def __add__(self, other: "Formula") -> "Formula":
        return node("add", self, other)

    def __sub__(self, other: "Formula") -> "Formula":
        return node("subtract", self, other)

    def __mul__(self, other: "Formula") -> "Formula":
        return node("multiply", self, other)

    def __truediv__(self, other: "Formula") -> "Formula":
        return node("divide", self, other)

    def __pow__(self, other: "Formula") -> "Formula":
        return node("power", self, other)

    def __neg__(self) -> "Formula":
        return number(-self.data) if self.op == "number" else node("negate", self)

    def equals(self, value: int) -> bool:
        """Whether it is written as this number."""
        return self.op == "number" and self.data == value

    def with_args(self, args: Iterable["Formula"]) -> "Formula":
        return _shared(self.op, tuple(args), self.data) if self.args else self


_shared = lru_cache(maxsize=50_000)(Formula)
_SYMBOLS: dict[str, Formula] = {}  # a symbol is always one object


def node(op: str, *args: Formula, data: Hashable = None) -> Formula:
    return _shared(op, args, data)


def number(value: Fraction | int) -> Formula:
    return _shared("number", (), Fraction(value))


def symbol(name: str) -> Formula:
    return _SYMBOLS.get(name) or _SYMBOLS.setdefault(name, Formula("symbol", (), name))


ZERO, ONE, TWO = number(0), number(1), number(2)
HALF = number(Fraction(1, 2))
PI, E, INFINITY = node("pi"), node("exp", ONE), node("infinity")


def sqrt(u: Formula) -> Formula:
    return u**HALF


def total(terms: Iterable[Formula]) -> Formula:
    """Added in halves, so that a long sum is a shallow tree."""
    own = list(terms)
    if len(own) <= 4:
        return reduce(Formula.__add__, own) if own else ZERO
    return total(own[: len(own) // 2]) + total(own[len(own) // 2 :])


def compared(a: Formula, relation: str, b: Formula) -> Formula:
    """1 where the relation holds, else 0."""
    if relation in (">", ">="):
        return node(relation.replace(">", "<"), b, a)
    return node(relation, a, b)


def given(conditions: Iterable[Formula], value: Formula) -> Formula:
    """The value, which is undefined unless the conditions hold."""
    own = tuple(conditions)
    return node("given", node("all", *own), value) if own else value


def after(parts: Iterable[Formula], value: Formula) -> Formula:
    """The value, which is undefined unless the parts are defined."""
    own = [part for part in parts if part.args]
    return node("after", *own, value) if own else value


def parts_of(f: Formula, enter: Callable[[Formula], bool] = bool) -> Iterator[Formula]:
    """Each part once, from the top, and below a part only if `enter` allows it."""
    seen, pending = {f}, [f]
    while pending:
        yield (part := pending.pop())
        for arg in reversed(part.args) if enter(part) else ():
            if arg not in seen:
                seen.add(arg)
                pending.append(arg)


def replaced(f: Formula, changes: Mapping[Formula, Formula]) -> Formula:
    """With each key of `changes`, which has a symbol in it, replaced where that is not bound."""
    done, names = dict(changes), frozenset[str]().union(*(key.free for key in changes))

    def visit(part: Formula) -> Formula:
        if part not in done:
            if names.isdisjoint(part.free):
                return part
            args = [visit(arg) for arg in part.args]
            if part.op in BINDERS and part.data[0] in names:
                outer = {k: v for k, v in changes.items() if part.data[0] not in k.free}
                args[0] = replaced(part.args[0], outer)
            done[part] = part.with_args(args)
        return done[part]

    return visit(f)

"""Where a formula may be zero. A candidate too many does no harm, so none is checked."""

from collections.abc import Iterator, Sequence
from functools import lru_cache

from rdverify.latex.literal.formula import (
    BINDERS,
    ONE,
    RELATIONS,
    TWO,
    ZERO,
    Formula,
    node,
    number,
    parts_of,
    replaced,
    sqrt,
)
from rdverify.latex.literal.polynomials import coefficients, over, plus, times

KINKS = ("abs", "min", "max")
JUMPS = ("sgn", "cases", "all", *RELATIONS)

_MOST_BRANCHES = 40

Candidates = Iterator[Formula | None]


@lru_cache(maxsize=8_192)
def zeros(f: Formula, name: str) -> tuple[tuple[Formula, ...], bool]:
    """Values of the symbol, as formulas in the others, and whether every zero is among them."""
    found = dict.fromkeys(_solutions(f, ZERO, name, _MOST_BRANCHES))
    return tuple(z for z in found if z is not None), None not in found


def _solutions(f: Formula, target: Formula, name: str, branches: int) -> Candidates:
    """Of f = target. None stands for any that have no formula."""
    if name not in f.free:
        return
    own = coefficients(f, name)
    if own is not None and (found := _roots([plus(own[0], -target), *own[1:]])) is not None:
        yield from found
    elif (simpler := _peeled(f, target, name)) is not None:
        for inner, value in simpler:
            yield from _solutions(inner, value, name, branches)
    else:
        inside = parts_of(f, lambda part: name in part.free and part.op not in BINDERS)
        kink = next((p for p in inside if p.op in (*KINKS, *JUMPS) and name in p.free), None)
        forms = _forms(kink) if kink else ()
        if kink is None or len(forms) > branches:
            yield None
            return
        for form in forms:
            yield from _solutions(replaced(f, {kink: form}), target, name, branches // len(forms))


def _roots(c: Sequence[Formula]) -> list[Formula] | None:
    if len(c) == 1:
        return []
    if c[-1].equals(0):
        return _roots(c[:-1])
    if c[0].equals(0):
        rest = _roots(c[1:])
        return None if rest is None else [ZERO, *rest]
    if len(c) == 2:
        return [over(-c[0], c[1])]
    if len(c) > 3:
        return None
    width = sqrt(plus(times(c[1], c[1]), times(number(-4), times(c[0], c[2]))))
    both = [over(plus(-c[1], w), times(TWO, c[2])) for w in (width, -width)]
    return both if c[2].op == "number" else [*both, over(-c[0], c[1])]


def _peeled(f: Formula, t: Formula, name: str) -> list[tuple[Formula, Formula]] | None:
    """Equations with one operation less, whose solutions include those of f = t."""
    if not f.args:
        return None
    a, b = f.args[0], f.args[-1]
    left, right = name in a.free, name in b.free
    match f.op:
        case "multiply" if t.equals(0):
            return [(a, t), (b, t)]
        case "divide" | "power" if t.equals(0):
            return [(a, t)]
        case "exp" | "erfc" | "density" if t.equals(0):
            return []
        case "negate":
            return [(a, -t)]
        case "abs":
            return [(a, t), (a, -t)]
        case "after" | "given":
            return [(b, t)]
        case "exp":
            return [(a, node("log", t))]
        case "log" if len(f.args) == 1 or not right:
            return [(a, ONE if t.equals(0) else node("exp", t) if len(f.args) == 1 else b**t)]
        case "radical" if not left:
            return [(b, t**a)]
        case "add" if left != right:
            return [(a, plus(t, -b)) if left else (b, plus(t, -a))]
        case "subtract" if left != right:
            return [(a, plus(t, b)) if left else (b, plus(a, -t))]
        case "subtract" if t.equals(0) and a.op == b.op in ("exp", "erfc", "log"):
            return [(a.args[0] - b.args[0], t)] if a.args[1:] == b.args[1:] else None
        case "multiply" if left != right:
            return [(a, over(t, b)) if left else (b, over(t, a))]
        case "divide":
            return [(a, times(t, b)) if not right else (a - times(t, b), ZERO)]
        case "power" if not right:
            size = node("abs", t) ** (ONE / b)
            return [(a, size), (a, -size)]
        case "power" if not left:
            return [(b, node("log", t, a))]
    return None


def _forms(kink: Formula) -> Sequence[Formula]:
    match kink.op:
        case "abs":
            return kink.args[0], -kink.args[0]
        case "min" | "max":
            return kink.args
        case "cases":
            return kink.args[::2]
        case "sgn":
            return ONE, -ONE
    return ZERO, ONE

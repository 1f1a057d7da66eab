"""The parts of a formula at whose zeros it has a kink, a jump, a pole or an end."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations, islice
from typing import NamedTuple

from rdverify.latex.literal.evaluator import Evaluator
from rdverify.latex.literal.formula import (
    BINDERS,
    INFINITY,
    ONE,
    RELATIONS,
    ZERO,
    Formula,
    number,
    parts_of,
    replaced,
    symbol,
)
from rdverify.latex.literal.polynomials import coefficients
from rdverify.latex.literal.real import order
from rdverify.latex.literal.zeros import JUMPS, KINKS, zeros

_MOST_MEETINGS = 30


class Guard(NamedTuple):
    """With `switches`, the formula changes its form at a zero; else it may be undefined there."""

    formula: Formula
    switches: bool


@lru_cache(maxsize=4_096)
def guards(f: Formula) -> tuple[Guard, ...]:
    parts = parts_of(f, lambda part: bool(part.free) and part.op not in BINDERS)
    found = (guard for part in parts if part.free for guard in _own(part))
    return tuple(dict.fromkeys(guard for guard in found if guard.formula.free))


def _own(f: Formula) -> Iterator[Guard]:
    match f.op:
        case "abs" | "sgn":
            yield Guard(f.args[0], True)
        case op if op in ("min", "max") or op in RELATIONS:
            finite = (arg for arg in f.args if not is_infinity(arg))
            yield from (Guard(a - b, True) for a, b in combinations(finite, 2))
        case "divide" | "radical":
            yield Guard(f.args[1], False)
        case "log" | "surprise":
            yield from (Guard(g, False) for g in (*f.args, *(b - ONE for b in f.args[1:])))
        case "power":
            n = f.args[1].data
            if f.args[1].op != "number" or n.denominator > 1 or n < 0:
                yield Guard(f.args[0], False)
        case op if op in BINDERS:
            yield from (guard for arg in f.args[1:] for guard in guards(arg))
            yield from _through(f)


def _through(f: Formula) -> Iterator[Guard]:
    """Those of an operator: where a cut of its body meets an end or another cut."""
    name, (body, *ends) = f.data[0], f.args
    yield from (guard for guard in guards(body) if name not in guard.formula.free)
    places = [end for end in ends if not is_infinity(end)]
    moving = [guard.formula for guard in guards(body) if name in guard.formula.free]
    if f.op != "integral":
        yield from (Guard(replaced(g, {symbol(name): at}), True) for g in moving for at in places)
    else:
        places += [z for g in moving for z in zeros(g, name)[0]]
        pairs = (
            pair for pair in combinations(dict.fromkeys(places), 2) if pair[0].free | pair[1].free
        )
        yield from (Guard(a - b, True) for a, b in islice(pairs, _MOST_MEETINGS))
    for g in (*moving, *exponents(body, name)):
        yield from (Guard(c, True) for c in (coefficients(g, name) or ())[1:])


def is_infinity(f: Formula) -> bool:
    return (f.args[0] if f.op == "negate" else f).op == INFINITY.op


def exponents(f: Formula, name: str) -> list[Formula]:
    """The arguments that place and size a peak or a decay."""
    parts = parts_of(f, lambda part: name in part.free and part.op not in BINDERS)
    found = (part.args[-1] for part in parts if part.op in ("exp", "erfc", "power"))
    return [exponent for exponent in found if name in exponent.free]


def smoothed(f: Formula, name: str, at: Evaluator, kinks: bool = True) -> Formula:
    """With each jump in the symbol, and each kink, replaced by the branch that holds at a point."""
    done: dict[Formula, Formula] = {}

    def visit(part: Formula) -> Formula:
        if name not in part.free or not part.args or part.op in BINDERS:
            return part
        if part not in done:
            done[part] = chosen(part)
        return done[part]

    def chosen(part: Formula) -> Formula:
        if part.op == "cases":
            return visit(at.branch(part)[0])
        if part.op in JUMPS:
            return number(at.finite(part).sign())
        if kinks and part.op == "abs":
            return (
                visit(part.args[0]) if at.finite(part.args[0]).sign() >= 0 else -visit(part.args[0])
            )
        if kinks and part.op in KINKS:
            wanted, best = 1 if part.op == "max" else -1, part.args[0]
            for other in part.args[1:]:
                best = other if order(at.value(other), at.value(best)) == wanted else best
            return visit(best)
        args = [visit(arg) for arg in part.args]
        if kinks and part.op == "multiply" and any(arg.equals(0) for arg in args):
            return ZERO
        return part.with_args(args)

    return visit(f)

"""Limits and derivatives, from values ever nearer to the point on both sides."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from rdverify.latex.literal.answers import CannotTell, Imprecise, Undefined
from rdverify.latex.literal.cuts import guards
from rdverify.latex.literal.evaluator import Evaluator
from rdverify.latex.literal.formula import BINDERS, Formula, parts_of, symbol
from rdverify.latex.literal.real import Real, Value, rational
from rdverify.latex.literal.work import Work


def scale_of(point: Evaluator, f: Formula, name: str) -> int:
    """The largest binary exponent, up or down, of a part that does not depend on the symbol."""
    found, varying = 0, {name}
    for part in parts_of(f, lambda part: not varying.isdisjoint(part.free)):
        if not varying.isdisjoint(part.free):
            varying.update(part.data[:1] if part.op in BINDERS else ())
        else:
            try:
                value = point.value(part)
            except Undefined:
                continue
            found = max(found, _scale(value))
    return found


def _scale(value: Value) -> int:
    """Asking for the sign brings out a tiny value that rounding would hide."""
    return abs(value.size) if isinstance(value, Real) and value.sign() else 0


def _distances(point: Evaluator, f: Formula, name: str, at: Value) -> tuple[int, list[int]]:
    """The scale, and three binary exponents well past it."""
    scale = max(scale_of(point, f, name), _scale(at))
    there = point.moved(name, at)
    for guard in guards(f) if isinstance(at, Real) else ():
        if guard.switches and name in guard.formula.free:  # no step may cross a cut nearby
            with suppress(Undefined, CannotTell):
                gap = there.finite(guard.formula)
                scale = max(scale, -gap.size if gap.sign() else 0)
    if point.work.is_coarse:
        return scale, [scale + (14 if point.work.careful else 8) * k for k in (1, 2, 4)]
    first = 128 if point.work.careful else 24
    return scale, [2 * scale + first * k for k in (1, 2, 4)]


def neighbours(point: Evaluator, f: Formula, name: str) -> list[Evaluator]:
    """A point on each side along the symbol, nearer than any scale in the formula."""
    at = point.finite(symbol(name))
    scale, (_, distance, _) = _distances(point, f, name, at)
    point.work.require(distance + scale + 64)
    with point.work.forgetting():
        return [point.moved(name, at + Real(point.work, side, 0, -distance)) for side in (1, -1)]


def limit(point: Evaluator, f: Formula) -> Value:
    """From each of its sides on which the body is defined."""
    (name, sides), body, work = f.data, f.args[0], point.work
    at = point.value(f.args[1])
    scale, distances = _distances(point, body, name, at)
    work.require(distances[-1] + scale + 64)

    def near(side: int, k: int) -> Value:
        x = Real(work, side, 0, k) if isinstance(at, float) else at + Real(work, side, 0, -k)
        return point.moved(name, x).value(body)

    sides = (1 if at > 0 else -1,) if isinstance(at, float) else sides
    return _from_sides(work, [partial(near, side) for side in sides], distances, scale, "a limit")


def derivative(point: Evaluator, f: Formula) -> Value:
    """By one-sided differences. Each lower derivative must exist too."""
    (name, order), body, work = f.data, f.args[0], point.work
    at = point.finite(f.args[1])
    scale, distances = _distances(point, body, name, at)
    work.require(order * distances[-1] + distances[1] + scale + 16)
    with work.sampling():
        centre = point.moved(name, at).finite(body)
    values: dict[tuple[int, int], Real] = {}

    def quotient(n: int, side: int, k: int) -> Real:
        found = centre * Real(work, (-1) ** n)
        for j in range(1, n + 1):
            if (side * j, k) not in values:
                x = at + Real(work, side * j, 0, -k)
                values[side * j, k] = point.moved(name, x).finite(body)
            found += values[side * j, k] * Real(work, (-1) ** (n - j) * math.comb(n, j))
        return found * Real(work, side**n, 0, n * k)

    for n in range(1, order + 1):
        sides = [partial(quotient, n, side) for side in (1, -1)]
        found = _from_sides(work, sides, distances, scale, "a derivative")
        if isinstance(found, float):
            raise Undefined("a derivative is infinite")
    return found


def _from_sides(
    work: Work,
    sides: Sequence[Callable[[int], Value]],
    distances: Sequence[int],
    scale: int,
    what: str,
) -> Value:
    found, causes = [], []
    for sample in sides:
        try:
            found.append(_tendency(work, _sampled(work, sample, distances), distances, scale))
        except Undefined as cause:
            causes.append(cause)
    if not found:
        raise causes[0]
    a, b = found[0], found[-1]
    if isinstance(a, Real) and isinstance(b, Real) and not (a - b).is_clear:
        return a.widened(a - b)
    if a == b:
        return a
    raise Undefined(f"{what} differs on the two sides")


def _sampled(work: Work, sample: Callable[[int], Value], distances: Sequence[int]) -> list[Value]:
    """Of the gaps that the samples leave, only those that do not come from the distance stay."""
    values: list[Value] = []
    gaps = []
    for k in reversed(distances):
        try:
            with work.apart(), work.sampling(), work.forgetting() as own:
                values.append(sample(k))
        except Undefined:
            if values:
                raise CannotTell("it is defined only very near the point") from None
            raise
        gaps.append(own)
    work.gaps |= {g for g in gaps[0] if not gaps[1].isdisjoint((g - 1, g, g + 1))}
    return values[::-1]


def _tendency(work: Work, values: Sequence[Value], distances: Sequence[int], scale: int) -> Value:
    far, middle, near = values
    if not (isinstance(far, Real) and isinstance(middle, Real) and isinstance(near, Real)):
        if far == middle == near:
            return near
        raise CannotTell("a limit is out of reach")
    if near.exact is not None and near.exact == middle.exact:
        return near
    first, second = middle - far, near - middle
    wanted = distances[1] - distances[0]
    if not second.is_clear:
        # Rounding hides the change: either there is next to none, or digits cancel.
        if (
            not second.is_zero
            and second.size > min(max(far.size, 0), far.size + 2 * scale) - wanted
        ):
            if work.is_coarse and second.size < (middle.size if middle.is_clear else 0) - 12:
                return near.widened(second.scaled(2))
            if far.is_clear or second.size > -wanted:
                raise CannotTell("a limit is out of reach") if work.is_coarse else Imprecise
        work.accuracy = min(work.accuracy, 8 * wanted)
        return near.widened(second.scaled(2))
    fall = first.size - second.size if first.is_clear else 0
    if fall >= 4:
        work.accuracy = min(work.accuracy, 8 * min(fall + 2, wanted))
        return near.widened(second.scaled(1))
    if _grows(first, second, near, is_mild=4 << min(scale, 64) <= distances[-1]):
        return math.inf * near.sign()
    raise CannotTell("a limit is approached too slowly")


def _grows(first: Real, second: Real, last: Real, is_mild: bool) -> bool:
    """A small power looks like a logarithm, so slow growth counts only among mild constants."""
    if not (
        first.is_clear and last.is_clear and first.mid * second.mid > 0 < second.mid * last.mid
    ):
        return False
    excess = abs(second) * rational(last.work, 100) - abs(first) * rational(last.work, 199)
    is_slow = second.size - first.size < 6
    return excess.mid > 0 and second.size > last.size - 5 and (is_mild or not is_slow)

"""The value of a formula at a point."""

import math
import operator
from collections.abc import Callable, Mapping
from typing import Self

from rdverify.latex.literal import circular, elementary
from rdverify.latex.literal.answers import CannotTell, Undefined, WithoutLimit
from rdverify.latex.literal.formula import RELATIONS, Formula, symbol
from rdverify.latex.literal.infinite import with_infinity
from rdverify.latex.literal.integrals import integral
from rdverify.latex.literal.limits import derivative, limit
from rdverify.latex.literal.real import Real, Value, order, rational
from rdverify.latex.literal.roots import root
from rdverify.latex.literal.series import series
from rdverify.latex.literal.work import Work

Place = Mapping[str, Formula]


class Point:
    """Each symbol's value is a formula in `place`, so that it can be had at any precision."""

    def __init__(self, work: Work, place: Place) -> None:
        self.work, self.place = work, place
        self._known: dict[Formula, Value] = {}
        self._outer: Point | None = None
        self._moved = ""

    def moved(self, name: str, value: Value) -> Self:
        """With one symbol changed. What does not depend on it is not computed again."""
        inner = type(self)(self.work, self.place)
        inner._outer, inner._moved, inner._known[symbol(name)] = self, name, value
        return inner

    def value(self, f: Formula) -> Value:
        found = self._known.get(f)
        if found is not None:
            return found
        if self._outer is not None and self._moved not in f.free:
            return self._outer.value(f)
        self.work.budget.spend(1)
        try:
            if f.op in _FORMS:
                found = _FORMS[f.op](self, f)
            else:
                args = [self.value(arg) for arg in f.args]
                is_finite = type(args[0]) is Real and type(args[-1]) is Real
                found = _FUNCTIONS[f.op](*args) if is_finite else with_infinity(self, f.op, args)
        except Undefined as undefined:
            if undefined.symbols is None:
                undefined.symbols = (f.args[1] if f.op == "divide" else f).free
            elif not undefined.symbols <= f.free:  # the cause lies in a bound variable
                undefined.symbols = f.free
            raise
        self._known[f] = found
        return found

    def finite(self, f: Formula) -> Real:
        found = self.value(f)
        if isinstance(found, float):
            raise CannotTell("a part of it is infinite")
        return found

    def holds(self, condition: Formula) -> bool:
        return not self.finite(condition).is_zero

    def is_tight(self, condition: Formula) -> bool:
        """Whether a weak inequality holds as an equation."""
        return condition.op == "<=" and order(*map(self.value, condition.args)) == 0

    def branch(self, f: Formula) -> tuple[Formula, Formula]:
        """The value and the condition of the first row of cases that applies."""
        for value, when in zip(f.args[::2], f.args[1::2], strict=True):
            if self.holds(when):
                return value, when
        self.work.is_lenient = True  # if a closed end takes a limit in its place
        raise WithoutLimit("none of the cases applies")


def _number(point: Point, f: Formula) -> Real:
    point.work.note(f.data.numerator.bit_length())
    return rational(point.work, f.data)


def _symbol(point: Point, f: Formula) -> Value:
    if f.data not in point.place:
        raise CannotTell(f"{f.data} has no value")
    return point.value(point.place[f.data])


def _about(point: Point, f: Formula) -> Real:
    """A number of which 12 digits are known."""
    point.work.is_rounded, value = True, point.finite(f.args[0])
    return value.widened(value.scaled(-33))


def _unknown(point: Point, f: Formula) -> Value:
    raise CannotTell(f.data)


def _multiply(point: Point, f: Formula) -> Value:
    first, second = f.args
    a = point.value(first)
    try:
        b = point.value(second)
    except Undefined:
        log = second.args[0] if second.op == "power" else second
        if log.op != "log" or point.finite(log.args[0]).sign() or point.finite(first).sign():
            raise
        point.work.is_lenient = True
        return rational(point.work, 0)
    if isinstance(a, Real) and isinstance(b, Real):
        return a * b
    return with_infinity(point, f.op, [a, b])


def _power(point: Point, f: Formula) -> Value:
    base, exponent = map(point.value, f.args)
    if isinstance(base, float) or isinstance(exponent, float):
        return with_infinity(point, f.op, [base, exponent])
    if (f.args[1].free or exponent.is_zero) and not (base.is_clear and base.mid > 0):
        point.work.is_moot = True  # 0^0, or (-1)^x at a whole x
    return elementary.power(base, exponent)


def _radical(degree: Real, u: Real) -> Real:
    """An odd root of a negative number is real."""
    exponent = rational(u.work, 1) / degree
    if degree.exact is not None and degree.exact % 2 == 1 and u.sign() < 0:
        return -elementary.power(-u, exponent)
    return elementary.power(u, exponent)


def _surprise(p: Real) -> Real:
    """-p log2 p, which is 0 at 0."""
    if p.sign() == 0:
        return rational(p.work, 0)
    return -p * elementary.ln(p) / elementary.ln(rational(p.work, 2))


def _floor(u: Real) -> Real:
    if u.exact is not None:
        return rational(u.work, math.floor(u.exact))
    if u.size > u.work.bits // 2 or (u.error().size > -2 and u.rad):
        raise CannotTell("a floor is of a value that is too large or too rough")
    doubled = u.mid << u.exp + 1 if u.exp >= -1 else u.mid >> -u.exp - 1
    nearest = rational(u.work, (doubled + 1) // 2)
    return nearest - rational(u.work, int((u - nearest).sign() < 0))


def _extreme(point: Point, f: Formula) -> Value:
    wanted = 1 if f.op == "max" else -1
    best, *others = map(point.value, f.args)
    for other in others:
        if isinstance(best, Real) and isinstance(other, Real) and not (other - best).is_clear:
            best = best.widened(other - best)  # either will do, so no sign is needed
        elif order(other, best) == wanted:
            best = other
    return best


def _relation(point: Point, f: Formula) -> Real:
    return rational(point.work, int(order(*map(point.value, f.args)) in RELATIONS[f.op]))


def _all(point: Point, f: Formula) -> Real:
    holds = True
    for condition in f.args:
        try:
            holds &= point.holds(condition)
        except Undefined:
            if holds:
                raise
            point.work.is_lenient = True  # "x > 0 and ln x < 1" is read from the left
    return rational(point.work, int(holds))


def _cases(point: Point, f: Formula) -> Value:
    value, when = point.branch(f)
    try:
        return point.value(value)
    except Undefined:
        if any(map(point.is_tight, when.args)) or any(map(_is_missed(point), f.args[1::2])):
            raise CannotTell("a case is undefined at its own end, and may take a limit") from None
        raise


def _is_missed(point: Point) -> Callable[[Formula], bool]:
    return lambda when: any(
        part.op == "<" and order(*map(point.value, part.args)) == 0 for part in when.args
    )


def _series(point: Point, f: Formula) -> Real:
    body, first, last = f.args
    return series(
        lambda k: point.moved(f.data[0], k).finite(body), point.finite(first), point.value(last)
    )


def _given(point: Point, f: Formula) -> Value:
    if not point.holds(f.args[0]):
        raise Undefined("it lies outside its range")
    return point.value(f.args[1])


_FORMS: dict[str, Callable[[Point, Formula], Value]] = {
    "number": _number,
    "symbol": _symbol,
    "about": _about,
    "unknown": _unknown,
    "pi": lambda point, _: elementary.pi(point.work),
    "infinity": lambda *_: math.inf,
    "multiply": _multiply,
    "power": _power,
    "min": _extreme,
    "max": _extreme,
    **dict.fromkeys(RELATIONS, _relation),
    "all": _all,
    "cases": _cases,
    "given": _given,
    "after": lambda point, f: [point.value(arg) for arg in f.args][-1],
    "density": lambda point, f: point.value(f.args[1]),
    "integral": integral,
    "limit": limit,
    "derivative": derivative,
    "root": root,
    "series": _series,
}
_FUNCTIONS: dict[str, Callable[..., Real]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "divide": operator.truediv,
    "negate": operator.neg,
    "abs": abs,
    "floor": _floor,
    "sgn": lambda u: rational(u.work, u.sign()),
    "exp": elementary.exp,
    "log": lambda u, *base: elementary.ln(u) / elementary.ln(*base) if base else elementary.ln(u),
    "radical": _radical,
    "gamma": elementary.gamma,
    "erfc": elementary.erfc,
    **{name: getattr(circular, name) for name in ("sin", "cos", "arctan", "quantile")},
    "surprise": _surprise,
}

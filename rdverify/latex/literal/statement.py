"""One relation between two sides, and what becomes of it at a point."""

import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from itertools import permutations

from rdverify.latex.literal.answers import CannotTell, Undefined, WithoutLimit
from rdverify.latex.literal.averages import RANDOM, mean
from rdverify.latex.literal.cuts import guards, is_infinity, smoothed
from rdverify.latex.literal.domain import Domain
from rdverify.latex.literal.formula import (
    BINDERS,
    ONE,
    RELATIONS,
    TWO,
    ZERO,
    Formula,
    given,
    node,
    parts_of,
    replaced,
    symbol,
)
from rdverify.latex.literal.names import factors_of
from rdverify.latex.literal.point import Point
from rdverify.latex.literal.reader import Reader
from rdverify.latex.literal.real import Real, Value, order, rational
from rdverify.latex.parse.syntax import Number, Sum
from rdverify.latex.parse.words import PERCENT

_STEPS = ("sgn", *RELATIONS)
_SIGNS = {"<": (-1,), "<=": (-1, 0), "=": (0,), "~": (0,), ">=": (0, 1), ">": (1,)}


class Is(Enum):
    TRUE = auto()
    FALSE = auto()
    UNDEFINED = auto()
    OUTSIDE = auto()
    UNKNOWN = auto()


@dataclass(frozen=True)
class Finding:
    """`is_firm` is False where it rests on a convention that may be taken otherwise."""

    state: Is
    text: str
    is_firm: bool = True


@dataclass(frozen=True)
class Statement:
    """With `decimal`, the claim is that the left side prints as that."""

    left: Formula
    relation: str
    right: Formula
    decimal: str | None = None

    @property
    def free(self) -> frozenset[str]:
        return self.left.free | self.right.free

    def cuts(self) -> list[Formula]:
        """With the difference of the sides, whose zeros a strict inequality must not have."""
        found = [guard.formula for side in (self.left, self.right) for guard in guards(side)]
        is_order = self.relation not in "=~" and not any(map(is_infinity, (self.left, self.right)))
        return [*found, self.left - self.right] if is_order else found

    def at(self, point: Point, domain: Domain) -> Finding:
        found = self._at(point, domain)
        return replace(found, is_firm=False) if point.work.is_moot else found

    def _at(self, point: Point, domain: Domain) -> Finding:
        if not domain.admits(point):
            return Finding(Is.OUTSIDE, "the assumptions do not hold")
        try:
            return self._compared(point, *map(point.value, (self.left, self.right)))
        except Undefined as cause:
            undefined = Finding(Is.UNDEFINED, f"a side is undefined: {cause}")
            if self._is_excused(cause, domain):
                return replace(undefined, is_firm=False)
            takes_a_limit = not isinstance(cause, WithoutLimit)
        if any(len(end.free) > 1 for end in domain.ends(point)):
            return replace(undefined, is_firm=False)
        names = [
            name for name in sorted(self.free) if takes_a_limit and domain.ends_along(point, name)
        ]
        found = [own or undefined for own in self._by_limits(point, domain, names)] or [undefined]
        best = min(found, key=lambda finding: finding.state.value)
        is_clear = all(finding.state == best.state for finding in found)
        if best.state == Is.TRUE and len(names) > 1:
            is_clear = False  # at a corner, another path may give another limit
        if best.state == Is.UNDEFINED and domain.is_on_own_end(point):
            is_clear = False  # nobody who writes 1 / beta means the scheme's end at 0
        return replace(best, is_firm=best.is_firm and is_clear)

    def _is_excused(self, cause: Undefined, domain: Domain) -> bool:
        """In an identity, a symbol with no stated range is taken wherever it is defined."""
        return self.relation in "=~" and not (cause.symbols or frozenset()) <= domain.ranged

    def _by_limits(
        self, point: Point, domain: Domain, names: Sequence[str]
    ) -> Iterator[Finding | None]:
        """At closed ends, in each order of the symbols, and with each jump held or let go."""
        if len(names) > 2:
            raise CannotTell("too many symbols are at their ends")
        for turn in permutations(names) if names else ():
            sides = (self.left, self.right)
            for own in dict.fromkeys(
                [sides, tuple(_held(side, turn, point, domain) for side in sides)]
            ):
                try:
                    left, right = (_limit(side, turn, point, domain) for side in own)
                except Undefined as cause:
                    excused = Finding(Is.UNDEFINED, f"a side is undefined: {cause}", False)
                    yield excused if self._is_excused(cause, domain) else None
                    continue
                found = self._compared(point, left, right)
                yield replace(found, text=f"in the limit, {found.text}")

    def _compared(self, point: Point, left: Value, right: Value) -> Finding:
        if self.decimal is not None:
            holds, text = _prints_as(left, self.decimal), f"the value is {left}"
        else:
            text = f"the left side is {left} and the right side is {right}"
            if isinstance(left, float) and left == right and self.relation in ("<=", ">="):
                raise CannotTell("both sides are infinite")
            holds = self._holds(point, left, right)
            if isinstance(left, Real) and isinstance(right, Real) and str(left) == str(right):
                text += f", with a difference of {left - right}"
        return Finding(Is.TRUE if holds else Is.FALSE, text, not (holds and point.work.is_lenient))

    def _holds(self, point: Point, left: Value, right: Value) -> bool:
        signs, work = _SIGNS[self.relation], point.work
        if isinstance(left, Real) and isinstance(right, Real) and 0 in signs and not work.careful:
            gap = left - right
            size = max((side.size for side in (left, right) if side.is_clear), default=0)
            if not gap.is_clear and not gap.is_zero and gap.size < size - 12:
                if math.isinf(work.accuracy):
                    work.require_depth()
                return True  # they agree as far as they are known
        return order(left, right) in signs


def _held(side: Formula, names: Sequence[str], point: Point, domain: Domain) -> Formula:
    """With each jump as it is at the point, where its own argument may take a limit."""
    with suppress(Undefined):
        jumps = [p for p in parts_of(side, lambda p: p.op not in BINDERS) if p.op in _STEPS]
        side = replaced(
            side,
            {
                jump: jump.with_args(_continued(arg, names, point, domain) for arg in jump.args)
                for jump in jumps
                if not jump.free.isdisjoint(names)
            },
        )
        for name in names:
            side = smoothed(side, name, point, kinks=False)
    return side


def _continued(f: Formula, names: Sequence[str], point: Point, domain: Domain) -> Formula:
    """Itself if it is defined at the point, else its limit from inside the domain."""
    try:
        point.value(f)
    except Undefined:
        for name in names:
            inside = given([c for c in domain.conditions if c.free == {name}], f)
            f = node("limit", inside, symbol(name), data=(name, (1, -1)))
    return f


def _limit(side: Formula, names: Sequence[str], point: Point, domain: Domain) -> Value:
    continued = _continued(side, names, point, domain)
    if isinstance(found := point.value(continued), float) and continued is not side:
        raise Undefined("the limit is infinite")
    return found


def _prints_as(value: Value, decimal: str) -> bool:
    """Rounded or truncated."""
    if isinstance(value, float):
        return False
    size, unit = abs(Fraction(decimal)), Fraction(1, 10 ** len(decimal.partition(".")[2]))
    own = -value if decimal.startswith("-") else value
    low, high = (rational(value.work, end) for end in (size - unit / 2, size + unit))
    return order(low, own) <= 0 < order(high, own)


def read_statement(
    reader: Reader, left: Sum, relation: str, right: Sum, may_print: Sequence[Sum] = ()
) -> Statement:
    """A side in `may_print` is judged at its printed precision, if it is a decimal."""
    a, b = reader.sum(left), reader.sum(right)
    if any(variable.data in a.free | b.free for variable in RANDOM):
        return Statement(mean(reader, (a - b) ** TWO), relation, ZERO)
    for side in may_print:
        if decimal := _decimal(side):
            unit = reader.product(factors_of(side)[1:], ONE)
            return Statement((a if side is right else b) / unit, relation, ZERO, decimal)
    return Statement(a, relation, b)


def _decimal(side: Sum) -> str | None:
    """The digits, if it is a decimal times no more than percent and powers of 10 and of sigma."""
    (first, *units), term = factors_of(side), side.terms[0]
    if len(side.terms) > 1 or any(part[:2] != ("*", 1) for part in term.parts):
        return None
    if not isinstance(first.base, Number) or "." not in first.base.digits or first.above:
        return None
    for unit in units:
        is_ten = isinstance(unit.base, Number) and unit.base.digits == "10" and unit.above
        is_plain = isinstance(unit.above, str | None) or not any(
            hasattr(part, "text") for part in unit.above.walk()
        )
        if unit.below or not is_plain or not (is_ten or unit.letter in ("sigma", PERCENT)):
            return None
    return "-" * (term.sign < 0) + first.base.digits

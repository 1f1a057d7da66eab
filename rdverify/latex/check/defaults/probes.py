"""Whether a link that fails somewhere holds for the special values that a text may have in mind."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import islice, product

import sympy as sp

from rdverify.arithmetic.balls import enclose
from rdverify.arithmetic.program import UnsupportedError
from rdverify.errors import InputError, UndecidedError
from rdverify.latex.check.links import Link
from rdverify.latex.mean.reading import Reading
from rdverify.latex.mean.scope import Edit
from rdverify.latex.parse.syntax import Sum, Term
from rdverify.prover.guarded import Guarded, joined
from rdverify.prover.signs import sample_points
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr

Point = Mapping[sp.Symbol, Expr]
OUT_OF_REACH = (UndecidedError, UnsupportedError, InputError, TypeError, ValueError)


def _values(text: str) -> list[Expr]:
    return [sp.Rational(value) for value in text.split()]


WHOLE = {
    "whole": _values("1 2 3 4 7"),
    "even": _values("2 4 6"),
    "odd": _values("1 3 5"),
}
SPECIAL = {
    "positive": _values("1/7 4/5 3/2 13/3"),
    "negative": _values("-1/7 -4/5 -3/2 -13/3"),
    "between 0 and 1": _values("1/7 3/7 4/5"),
    "0 or 1": _values("0 1"),
    "1 or -1": _values("1 -1"),
    **WHOLE,
}
_EXTREMES = {"small": _values("1/100000 -1/100000"), "large": _values("1000 -1000")}
_BITS = 300
_EQUAL = 2.0**-200
_ALIKE = 1e-20
_CLOSE = 0.02
_MOST_TERMS = 30


class Probes:
    """The two sides in numbers. Symbols that are not being varied take ordinary values."""

    def __init__(self, link: Link, reading: Reading) -> None:
        self._relation, self._region = link.relation, reading.region
        self._written, self._reading = (link.left, link.right), reading
        self._sides = [self._read(side) for side in self._written]
        self._symbols = {s for side in self._sides for s in side.symbols if not s.is_Dummy}
        self._points = (
            list(sample_points(reading.interior(), self._symbols, 6)) if self._symbols else []
        )

    def holding(self, names: Collection[str], kinds: Mapping[str, Sequence[Expr]]) -> Iterator[str]:
        """Such as "n is even", for one of the symbols or for all together."""
        own = sorted((s for s in self._symbols if s.name in names), key=str)
        groups = [[s] for s in own] + [own] * (1 < len(own) < 4)
        for group, (kind, values) in product(groups, kinds.items()):
            chosen = (dict(zip(group, v, strict=True)) for v in product(values, repeat=len(group)))
            if self._all_hold(chosen):
                yield f"{' and '.join(map(str, group))} {'is' if len(group) == 1 else 'are'} {kind}"

    def _all_hold(self, chosen: Iterator[Point]) -> bool:
        count = 0
        for values in chosen:
            found = [self._holds({**point, **values}) for point in self._points[-2:]]
            if False in found:
                return False
            count += True in found
        return count > 1

    def approximate(self, names: Collection[str]) -> Iterator[str]:
        """Such as "x is small", if the sides then differ by far less than they vary."""
        own = sorted((s for s in self._symbols if s.name in names), key=str)
        for symbol, (kind, values) in product(own, _EXTREMES.items()):
            for point, value in product(self._points[-1:], values):
                here, there = (self._at({**point, symbol: v}) for v in (value, value / 2))
                if here and there:
                    changes = [abs(a - b) for a, b in zip(here, there, strict=True)]
                    is_flat = any(symbol not in side.symbols for side in self._sides)
                    size = max(abs(here[0]), abs(here[1])) if is_flat else max(changes)
                    is_close = abs(here[0] - here[1]) <= _CLOSE * size
                    yield from [f"{symbol} is {kind}, or nearly"] * bool(is_close)

    def has_a_wrong_coefficient(self) -> bool:
        """Whether some multiple of one term, other than 0, makes the sides equal."""
        points = self._points + [{s: -v for s, v in point.items()} for point in self._points]
        known = [(point, pair) for point in points if (pair := self._at(point))]
        for k, side in enumerate(self._written) if len(known) > 2 else ():
            for term in islice((n for n in side.walk() if isinstance(n, Term)), _MOST_TERMS):
                with suppress(*OUT_OF_REACH):
                    doubled, changes = [self._read(side, (term, "double"))], []
                    for point, pair in known:
                        found = self._at(point, doubled)
                        if found and abs(size := found[0] - pair[k]) > _EQUAL:
                            changes.append((pair[1 - k] - pair[k]) / size)
                        elif not found or abs(pair[0] - pair[1]) > _EQUAL:
                            break
                        if changes and abs(changes[-1] - changes[0]) > _ALIKE:
                            break
                    else:
                        if len(changes) > 2 and min(abs(changes[0]), abs(changes[0] + 1)) > _ALIKE:
                            return True
        return False

    def _read(self, side: Sum, edit: Edit | None = None) -> Guarded:
        found = self._region.cases(lambda part: self._reading.side(side, part, edit))
        return joined(found, self._region)

    def _holds(self, point: Point) -> bool | None:
        if (found := self._at(point)) is None:
            return None
        gap = found[0] - found[1]
        if abs(gap) <= _EQUAL * (abs(found[0]) + abs(found[1])) + 2.0**-280:
            return self._relation not in ("<", ">")
        return bool(("<" if gap < 0 else ">") in self._relation)

    def _at(self, point: Point, sides: Sequence[Guarded] = ()) -> list[Expr] | None:
        """None outside the domain, and where a side has no value."""
        with suppress(*OUT_OF_REACH):
            conditions = (c.xreplace(point) for c in self._region.conditions())
            if all(c is sp.true or (c is not sp.false and Region().holds(c)) for c in conditions):
                values = (
                    Region().resolve(side.at(dict(point)).value) for side in sides or self._sides
                )
                balls = [enclose(value, _BITS) for value in values]
                if all(ball.is_finite() for ball in balls):
                    parts = (ball.mid().man_exp() for ball in balls)
                    return [sp.Float(int(m), 95) * sp.Float(2, 95) ** int(e) for m, e in parts]
        return None

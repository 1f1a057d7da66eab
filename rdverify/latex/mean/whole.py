"""The whole numbers in a region."""

from collections.abc import Collection, Iterator, Mapping
from itertools import islice, product

import sympy as sp

from rdverify.errors import InputError
from rdverify.prover.signs import sample_points
from rdverify.symbolic.assumptions import Values, relation
from rdverify.symbolic.normal import compare
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr, symbol

_USUAL = (2, 3, 1, 4, 0, 7, 12, 40, 150, -1, -2)
_MOST_POINTS = 600


def whole_bounds(names: Collection[str], region: Region, values: Values) -> list[sp.Rel]:
    """Each range from its first whole number to its last."""
    found = []
    for n in map(symbol, sorted(names)):
        span = Range.closed(values[n], values[n]) if n in values else region.range(n)
        first = _first(span.lower, span.lower_closed)
        last = -_first(-span.upper, span.upper_closed)
        if first > last:
            raise none_whole([n.name])
        ends = ((">=", first), ("<=", last))
        found += [relation(n, mark, end) for mark, end in ends if end.is_finite]
    return found


def none_whole(names: Collection[str]) -> InputError:
    return InputError(
        f"a sum, a factorial or a binomial needs whole values of {', '.join(sorted(names))}, "
        r"and none is found that meets the assumptions; for other values, write \Gamma"
    )


def _first(end: Expr, is_closed: bool) -> Expr:
    """The first whole number from a lower end on. Only `compare` may judge a tie."""
    if end.is_infinite:
        return end
    near = sp.Integer(end if end.is_Rational else end.evalf(60))
    for k in range(near - 2, near + 3):
        if compare(sp.Integer(k), end) >= (not is_closed) > compare(sp.Integer(k - 1), end):
            return sp.Integer(k)
    raise InputError("the range of a whole number needs plainer ends")


def whole_points(
    names: Collection[str], region: Region, near: Mapping[str, int] | None = None
) -> Iterator[Values]:
    """Some whole values of these symbols that the region, with whole ends, is shown to hold."""
    symbols = [symbol(name) for name in sorted(names)]
    inside = next(iter(sample_points(region, set(symbols), 1)), {}) if region.facts else {}

    def choices(n: sp.Symbol) -> list[Expr]:
        span = region.range(n)
        marks = [(near or {}).get(n.name), span.lower, span.upper, inside.get(n)]
        close = [int(m) + k for m in marks if m not in (None, sp.oo, -sp.oo) for k in (0, 1, -1)]
        found = map(sp.Integer, dict.fromkeys([*close[: 3 * bool(near)], *_USUAL, *close]))
        return [value for value in found if span.lower <= value <= span.upper]

    for chosen in islice(product(*map(choices, symbols)), _MOST_POINTS):
        point = dict(zip(symbols, chosen, strict=True))
        if not region.rules_out(point):
            rest = region.at(point)
            if not rest.facts or any(True for _ in sample_points(rest, (), 1)):
                yield point

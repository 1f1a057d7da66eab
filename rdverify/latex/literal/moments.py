"""The integral of a polynomial, alone or against a density, from the moments of the piece.

Quadrature is too slow for every point and too coarse for a hidden zero. So these integrals go to
it only at one point, and only where a claim has few of them.
"""

from functools import lru_cache
from typing import NamedTuple

from rdverify.latex.literal.elementary import whole_power
from rdverify.latex.literal.evaluator import Evaluator
from rdverify.latex.literal.formula import Formula, parts_of, replaced, symbol
from rdverify.latex.literal.polynomials import Coefficients, coefficients, over, plus
from rdverify.latex.literal.real import Real, Value, rational
from rdverify.latex.literal.sources import DENSITIES


class _Weighted(NamedTuple):
    """The polynomial is in z = shift + slope x, the argument of the density."""

    source: str
    shift: Formula
    slope: Formula
    polynomial: Coefficients


@lru_cache(maxsize=4_096)
def _weighted(f: Formula, name: str) -> _Weighted | None:
    parts = parts_of(f, lambda part: name in part.free and part.op != "density")
    found = [part for part in parts if part.op == "density" and name in part.free]
    line = coefficients(found[0].args[0], name) if len(found) == 1 else None
    if line is None or len(line) != 2 or found[0].data not in DENSITIES:
        return None
    weights = coefficients(replaced(f, {found[0]: symbol("#density")}), "#density")
    if weights is None or len(weights) != 2 or not weights[0].equals(0):
        return None
    x = symbol(name)
    polynomial = coefficients(replaced(weights[1], {x: over(plus(x, -line[0]), line[1])}), name)
    return None if polynomial is None else _Weighted(found[0].data, *line, polynomial)


def _of_polynomial(polynomial: list[Real], a: Real, b: Real) -> Real:
    found = rational(a.work, 0)
    for k, c in enumerate(polynomial, 1):
        found += c * (whole_power(b, k) - whole_power(a, k)) / rational(a.work, k)
    return found


def by_moments(point: Evaluator, f: Formula, name: str, lower: Value, upper: Value) -> Real | None:
    """The integral, or None if the integrand has another form."""
    if (plain := coefficients(f, name)) and isinstance(lower, Real) and isinstance(upper, Real):
        return _of_polynomial([point.finite(c) for c in plain], lower, upper)
    form = _weighted(f, name)
    if form is None or not (slope := point.finite(form.slope)).is_clear:
        return None
    shift, count = point.finite(form.shift), len(form.polynomial)
    a, b = (
        end * (1 if slope.mid > 0 else -1) if isinstance(end, float) else shift + slope * end
        for end in (lower, upper)
    )
    zero = rational(point.work, 0)

    def tails(a: Real, count: int) -> list[Real]:
        """The cells of a scheme share their edges."""
        key, known = (form.source, a.mid, a.rad, a.exp), point.work.memory
        if len(known.get(key, ())) < count:
            known[key] = DENSITIES[form.source].tails(a, max(count, 3))
        return list(known[key][:count])

    def beyond(end: Value) -> tuple[bool, list[Real]]:
        """Whether the end is left of 0, and the moments up to it if so, else less those past it."""
        is_left = (end if isinstance(end, float) else end.mid) < 0
        own = [zero] * count if isinstance(end, float) else tails(abs(end), count)
        return is_left, [t if is_left and k % 2 == 0 else -t for k, t in enumerate(own)]

    (a_is_left, at_a), (b_is_left, at_b) = beyond(a), beyond(b)
    found = [y - x for x, y in zip(at_a, at_b, strict=True)]
    if a_is_left != b_is_left:
        halves, twice = tails(zero, count), Real(point.work, 2 if a_is_left else -2)
        found = [m if k % 2 else m + twice * halves[k] for k, m in enumerate(found)]
    terms = (
        point.finite(c) * m for c, m in zip(form.polynomial, found, strict=True) if not c.equals(0)
    )
    return sum(terms, zero) / slope

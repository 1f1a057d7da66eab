"""Decimals inside a formula, taken as rounded."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np
import sympy as sp

from rdverify.arithmetic.balls import enclose
from rdverify.latex.check.links import Link
from rdverify.latex.mean.reading import Reading
from rdverify.latex.parse.syntax import Node, Number, Sum
from rdverify.latex.parse.trees import changed, in_brackets, sum_from
from rdverify.output.formulas import as_latex
from rdverify.prover.guarded import Guarded, joined
from rdverify.prover.signs import sample_points
from rdverify.symbolic.normal import compare
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr, symbol

_LEAST_DIGITS = 3
_MOST_DECIMALS = 12
_BITS = 400
_CLOSE = 1e-7  # of what the rounding can change


def decimals_in(side: Sum) -> list[Number]:
    return [node for node in side.walk() if isinstance(node, Number) and "." in node.digits]


def rounded_numbers(link: Link) -> list[Number]:
    """The decimals of three digits or more, and all numbers that stand for an approximation."""
    numbers = [*decimals_in(link.left), *decimals_in(link.right)]
    long = {n for n in numbers if len(Decimal(n.digits).as_tuple().digits) >= _LEAST_DIGITS}
    if not link.is_a_rule_of_thumb:
        printed = {n for side in link.printed_sides()[:1] for n in decimals_in(side)}
        return [*long | printed] if long - printed else []
    if Reading.printed(link.right, whole=True):
        return [*long | {next(n for n in link.right.walk() if isinstance(n, Number))}]
    return [*long | {*(decimals_in(link.right) or decimals_in(link.left))}]


def _interval(digits: str) -> tuple[Expr, Expr]:
    """The values that are printed so, rounded or truncated. A whole number is only rounded."""
    value, unit = sp.Rational(digits), sp.Rational(1, 10 ** len(digits.partition(".")[2]))
    return value - unit / 2, value + (unit if "." in digits else unit / 2)


def _gap(link: Link, reading: Reading, numbers: Sequence[Number]) -> tuple[Expr, list[sp.Symbol]]:
    """Left less right, with a symbol for each decimal. Equal digits are one value."""
    unknown: dict[Node, Expr] = {number: symbol(number.digits) for number in numbers}
    unknowns, region = sorted({*unknown.values()}, key=str), reading.interior()
    for own in unknowns:
        region = region.narrowed(own, Range(*_interval(own.name)))

    def read(part: Region) -> Guarded:
        left, right = (reading.side(s, part, decimals=unknown) for s in (link.left, link.right))
        return Guarded(left.value - right.value)

    return joined(region.cases(read), region).value, unknowns


def _points(
    gap: Expr, unknowns: Sequence[sp.Symbol], reading: Reading
) -> list[Mapping[sp.Symbol, Expr]]:
    variables = gap.free_symbols - {*unknowns}
    return (
        list(sample_points(reading.interior(), variables, 2 * len(unknowns) + 10))
        if variables
        else [{}]
    )


def _at(f: Expr, values: Mapping[sp.Symbol, Expr]) -> Expr:
    return Region().resolve(Guarded(f).at(dict(values)).value)


def holds_if_rounded(link: Link, reading: Reading) -> str | None:
    """A sentence with values that print as the decimals and make the sides agree, or None."""
    from scipy.optimize import least_squares

    if not 0 < len(numbers := rounded_numbers(link)) <= _MOST_DECIMALS * 3:
        return None
    gap, unknowns = _gap(link, reading, numbers)
    gaps = [_at(gap, point) for point in _points(gap, unknowns, reading)]
    ends = [_interval(own.name) for own in unknowns]

    def values(shares: Sequence[float]) -> dict[sp.Symbol, Expr]:
        own = zip(unknowns, ends, shares, strict=True)
        return {name: low + (high - low) * sp.Rational(t) for name, (low, high), t in own}

    def residuals(shares: Sequence[float]) -> np.ndarray:
        return np.array([float(enclose(_at(f, values(shares)), _BITS).mid()) for f in gaps])

    start = np.full(len(unknowns), 0.4)
    corners = [
        np.where(np.arange(len(start)) == k, end, start)
        for k in range(len(start))
        for end in (0.0, 1.0)
    ]
    here = residuals(list(start))
    spread = np.max([abs(residuals(list(corner)) - here) for corner in corners], axis=0) + 1e-100
    if not gaps or not np.all(abs(here) <= 2 * len(start) * spread):
        return None
    best = least_squares(
        lambda t: residuals(t) / spread,
        start,
        bounds=(0, 1),
        diff_step=1e-6,
        gtol=1e-14,
        max_nfev=40,
    )
    if not np.all(abs(best.fun) <= _CLOSE):
        return None
    shown = ", ".join(
        f"{name} for {float(value):.{len(name.name) + 2}g}"
        for name, value in values(best.x).items()
    )
    tried = f", at all {len(gaps)} points tried" * (len(gaps) > 1)
    return f"It is not exact, but holds if the decimals are taken as rounded ({shown}){tried}."


def coefficient_links(link: Link, reading: Reading) -> list[Link] | None:
    """For a rule of thumb that is linear in its decimals: the identity with the exact coefficients
    in their place, and that each prints as its decimal.
    """
    side = link.right if decimals_in(link.right) else link.left
    if not 0 < len(numbers := decimals_in(side)) <= _MOST_DECIMALS:
        return None
    gap, unknowns = _gap(link, reading, numbers)
    slopes = [gap.diff(own) for own in unknowns]
    if gap.has(sp.Piecewise) or sp.Tuple(*slopes).has(*unknowns):
        return None
    rest, points = gap.xreplace(dict.fromkeys(unknowns, 0)), _points(gap, unknowns, reading)
    for first in range(len(points) - len(unknowns) + 1):
        chosen = points[first : first + len(unknowns)]
        matrix = sp.Matrix([[_at(slope, point) for slope in slopes] for point in chosen])
        if compare(determinant := matrix.det(method="berkowitz"), sp.S.Zero):
            break
    else:
        return None
    solved = matrix.adjugate() * sp.Matrix([-_at(rest, point) for point in chosen]) / determinant
    exact = {
        own.name: sum_from(as_latex(value), side.token)
        for own, value in zip(unknowns, solved, strict=True)
    }
    fitted = changed(
        side,
        lambda node: (
            in_brackets(exact[node.digits])
            if isinstance(node, Number) and node in numbers
            else None
        ),
    )
    left, right = (fitted if own is side else own for own in (link.left, link.right))
    identity = replace(
        link, left=left, relation="=", right=right, ends_equalities=False, rounded_from=None
    )
    return [
        identity,
        *(
            Link(value, "=", sum_from(digits, side.token), False, True, None)
            for digits, value in exact.items()
        ),
    ]

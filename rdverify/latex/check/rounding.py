"""Decimals inside a formula, taken as rounded."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np
import sympy as sp

from rdverify.arithmetic.balls import enclose
from rdverify.errors import UndecidedError
from rdverify.latex.check.links import Link
from rdverify.latex.mean.reading import Reading
from rdverify.latex.parse.syntax import Node, Number, Sum
from rdverify.latex.parse.trees import changed, factors_in, in_brackets, letters_in, sum_from
from rdverify.latex.parse.words import PERCENT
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


def rounded_numbers(link: Link, loosely: bool = False) -> dict[Number, tuple[Expr, Expr]]:
    """The decimals of three digits or more and the numbers of an approximation, each with the
    values that it may stand for. `loosely` adds truncation and shorter numbers.
    """
    numbers = [*decimals_in(link.left), *decimals_in(link.right)]
    given = {n.digits for n in decimals_in(link.left)}
    found = {
        n for n in numbers if _digits(n) >= _LEAST_DIGITS - (loosely and n.digits not in given)
    }
    printed = {n for side in link.printed_sides()[:1] for n in decimals_in(side)}
    for side in (link.left, link.right):
        first = factors_in(side.terms[0])[0].base
        if isinstance(first, Number) and len(side.terms) == 1:
            has_unit = link.is_in_decibels or PERCENT in letters_in(side)
            is_rough = has_unit or (side is link.right and link.is_a_rule_of_thumb)
            is_short = loosely and (
                "." in first.digits or (has_unit and first.digits not in ("10", "20"))
            )
            found |= (
                {first} if is_short or (is_rough and Reading.printed(side, whole=True)) else set()
            )
    is_a_rule = len(letters_in(link.right)) == 1 or link.is_in_decibels
    if loosely and is_a_rule and "log" in letters_in(link.left):
        found |= _coefficients(link.right)  # "6 dB a bit" is written with = too
    if link.is_a_rule_of_thumb and not Reading.printed(link.right, whole=True):
        found |= {n for n in _coefficients(link.right) if n.digits.isdigit()}
        printed |= {*(decimals_in(link.right) or decimals_in(link.left))}
    elif not found - printed:
        return {}
    return {n: _interval(n.digits, loosely or n in printed) for n in found | printed}


def _coefficients(side: Sum) -> set[Number]:
    """The 6 and the 2 of ``6 n + 2``, if the side is no more than such terms and logarithms."""
    own = [term for term in side.terms if letters_in(term).isdisjoint(("log", "ln"))]
    terms = [factors_in(term) for term in own]
    is_divided = any(mark == "/" for term in own for mark, _, _ in term.parts)
    is_linear = all(
        sum(not f.letter for f in factors) == 1 and not any(f.above for f in factors)
        for factors in terms
    )
    numbers = [f.base for factors in terms for f in factors if isinstance(f.base, Number)]
    is_plain = is_linear and not is_divided and len(numbers) == len(terms)
    return {n for n in numbers if is_plain and n.digits not in ("0", "1")}


def _digits(number: Number) -> int:
    return len(Decimal(number.digits).as_tuple().digits)


def _interval(digits: str, may_truncate: bool) -> tuple[Expr, Expr]:
    value, unit = sp.Rational(digits), sp.Rational(1, 10 ** len(digits.partition(".")[2]))
    return value - unit / 2, value + (unit if may_truncate and "." in digits else unit / 2)


def _gap(
    link: Link, reading: Reading, numbers: Mapping[Number, tuple[Expr, Expr]]
) -> tuple[Expr, dict[sp.Symbol, tuple[Expr, Expr]]]:
    """Left less right, with a symbol for each decimal. Equal digits are one value."""
    unknown: dict[Node, Expr] = {number: symbol(number.digits) for number in numbers}
    ordered = sorted(numbers, key=lambda number: (number.digits, numbers[number][1]))
    ranges, region = {unknown[number]: numbers[number] for number in ordered}, reading.interior()
    for own, ends in ranges.items():
        region = region.narrowed(own, Range(*ends))

    def read(part: Region) -> Guarded:
        left, right = (reading.side(s, part, decimals=unknown) for s in (link.left, link.right))
        return Guarded(left.value - right.value)

    return joined(region.cases(read), region).value, ranges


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
    """A magnitude or an event stays as it is until the decimals have their values too."""
    there = Guarded(f).at(dict(values)).value
    return there if there.free_symbols else Region().resolve(there)


def holds_if_rounded(link: Link, reading: Reading, loosely: bool = False) -> str | None:
    """Values that print as the decimals and make the sides agree, in words, or None."""
    if not 0 < len(numbers := rounded_numbers(link, loosely)) <= _MOST_DECIMALS * 3:
        return None
    gap, ranges = _gap(link, reading, numbers)
    unknowns, ends = list(ranges), list(ranges.values())
    gaps = [_at(gap, point) for point in _points(gap, unknowns, reading)]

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
    if not np.all(np.isfinite(here)):
        raise UndecidedError("the sides are too large to compare in floats")
    spread = np.max([abs(residuals(list(corner)) - here) for corner in corners], axis=0) + 1e-100
    if not gaps or not np.all(abs(here) <= 2 * len(start) * spread):
        return None
    from scipy.optimize import least_squares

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
    return f"({shown}){tried}"


def coefficient_links(link: Link, reading: Reading) -> list[Link] | None:
    """For a rule of thumb that is linear in its decimals: the identity with the exact coefficients
    in their place, and that each prints as its decimal.
    """
    side = link.right if decimals_in(link.right) else link.left
    if not 0 < len(numbers := decimals_in(side)) <= _MOST_DECIMALS:
        return None
    gap, ranges = _gap(link, reading, {n: _interval(n.digits, True) for n in numbers})
    unknowns = list(ranges)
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

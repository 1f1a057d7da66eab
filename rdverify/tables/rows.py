"""One row of a table: an operating point beside the Shannon bound, with certified digits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import lru_cache

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import enclose, precisions, sign_of
from rdverify.arithmetic.multiprecision import run_mpmath
from rdverify.errors import UndecidedError
from rdverify.prover.landmarks import closed_form_roots
from rdverify.symbolic.certify import certify, digits_of
from rdverify.symbolic.normal import compare, is_zero
from rdverify.symbolic.symbols import Expr, log2
from rdverify.tables.operating import DISTORTION, RATE, Curve, OperatingPoint
from rdverify.turns import working_precision

_DB_PER_BIT = 20 * sp.log(2) / sp.log(10)


@dataclass(frozen=True)
class Row:
    """`beta` is the scheme's free parameter, whatever its name. Gaps are to the Shannon bound.

    `gap_bits` compares rates at this distortion, and `gap_db` distortions at this rate.
    """

    beta: Decimal | None
    rate: Decimal
    distortion: Decimal
    shannon_rate: Decimal
    gap_bits: Decimal
    gap_db: Decimal


def exact_row(
    parameter: Expr | None, rate: Expr, distortion: Expr, power: Expr, sigma: Expr, digits: int
) -> Row:
    """The row of a point known exactly. `distortion` and the entropy `power` are at sigma = 1."""
    values = _exact_columns(rate, distortion, power, sigma)
    shown = None if parameter is None else digits_of(parameter, digits)
    return Row(shown, *(digits_of(value, digits) for value in values))


def _exact_columns(rate: Expr, distortion: Expr, power: Expr, sigma: Expr) -> list[Expr]:
    if compare(distortion, sp.S.Zero) == 0:
        return [rate, sp.S.Zero, sp.oo, -sp.oo, -sp.oo]
    bound = log2(power / distortion) / 2
    shannon = bound if compare(distortion, power) < 0 else sp.S.Zero
    return [rate, distortion * sigma**2, shannon, rate - shannon, _DB_PER_BIT * (rate - bound)]


def certified_row(
    curve: Curve,
    point: OperatingPoint,
    sigma: Expr,
    digits: int,
    is_at: Callable[[OperatingPoint, Expr], bool] = lambda point, value: False,
) -> Row:
    """The row of any operating point. `is_at` says if a root is exactly a given value."""
    parameter, arc, power = point.parameter, point.arc, curve.source.entropy_power
    if arc is None or parameter is None or arc.formulas[DISTORTION] == 0:
        rate, distortion = curve.exact(point, RATE), curve.exact(point, DISTORTION)
        if rate is not None and (parameter is None or parameter.exact is not None):
            return exact_row(parameter and parameter.exact, rate, distortion, power, sigma, digits)
    assert parameter is not None
    if arc is not None and arc.formulas[DISTORTION] == 0:
        values = certify(
            lambda bits: [parameter.enclose(bits)], digits, lambda _, v: is_at(point, v)
        )
        lossless = exact_row(None, point.known[RATE], sp.S.Zero, power, sigma, digits)
        return replace(lossless, beta=values[0])
    tried: list[tuple[int, arb, arb]] = []

    def columns(bits: int) -> list[arb]:
        rate, distortion, log_distortion = point.enclose(bits)
        tried.append((bits, rate, distortion))
        variance, log_power, decibels = _constants(sigma, power, bits)
        bound = (log_power - log_distortion) / 2
        shannon = arb(0) if bound < 0 else bound if bound > 0 else bound.union(arb(0))
        gaps = [rate - shannon, decibels * (rate - bound)]
        return [parameter.enclose(bits), rate, distortion * variance, shannon, *gaps]

    def equals(index: int, value: Expr) -> bool:
        if index == 0:
            return (
                is_at(point, value) if parameter.exact is None else is_zero(parameter.exact - value)
            )
        known = [curve.exact(point, quantity) for quantity in (RATE, DISTORTION)]
        if known[RATE] is None or known[DISTORTION] is None:
            known = _at_simple_root(curve, point, known, is_at)
        needed = ([RATE], [DISTORTION], [DISTORTION], [RATE, DISTORTION], [RATE, DISTORTION])
        if any(known[quantity] is None for quantity in needed[index - 1]):
            return False
        rate, distortion = (sp.S.One if k is None else k for k in known)
        return is_zero(_exact_columns(rate, distortion, power, sigma)[index - 1] - value)

    values = certify(columns, digits, equals)
    _confirm_with_mpmath(point, *tried[-1])
    return Row(*values)


@lru_cache(maxsize=64)
def _constants(sigma: Expr, power: Expr, bits: int) -> list[arb]:
    return [enclose(value, bits) for value in (sigma**2, log2(power), _DB_PER_BIT)]


def _at_simple_root(
    curve: Curve,
    point: OperatingPoint,
    known: list[Expr | None],
    is_at: Callable[[OperatingPoint, Expr], bool],
) -> list[Expr | None]:
    """Both quantities exactly, if the root has a closed form."""
    assert point.arc is not None
    assert point.parameter is not None
    for formula, target in zip(point.arc.formulas, point.known, strict=True):
        if target is not None:
            ball = point.parameter.enclose(256)
            for root in closed_form_roots(formula - target, curve.variable):
                if ball.contains(enclose(root, 1024)) and is_at(point, root):
                    return [f.xreplace({curve.variable: root}) for f in point.arc.formulas]
    return known


def _confirm_with_mpmath(point: OperatingPoint, bits: int, *enclosures: arb) -> None:
    """mpmath's own rate and distortion must lie in Arb's enclosures."""
    assert point.arc is not None
    assert point.parameter is not None
    mantissa, exponent = point.parameter.enclose(bits).mid().man_exp()
    try:
        values = run_mpmath(point.arc.plain_program, [(int(mantissa), int(exponent))], bits + 32)
    except ZeroDivisionError:
        raise UndecidedError("mpmath cannot confirm the row, so no digits are printed") from None
    with working_precision(bits + 32):
        for value, ball in zip(values, enclosures, strict=True):
            sign, mantissa, exponent, _ = value._mpf_
            if not (ball + arb(0, ball.rad())).overlaps(arb(((-1) ** sign * mantissa, exponent))):
                raise UndecidedError("mpmath and Arb disagree, so no digits are printed")


def is_better(a: OperatingPoint, b: OperatingPoint, quantity: int) -> bool:
    """Whether `a` has less of the quantity than `b`. Values equal to 300 digits are a tie."""
    for bits in precisions(64, 1_024):
        with working_precision(bits):
            if sign := sign_of(a.enclose(bits)[quantity] - b.enclose(bits)[quantity]):
                return sign < 0
    return False

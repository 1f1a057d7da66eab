"""The stretches on which a function of one variable is strictly monotone, found from its slope."""

from fractions import Fraction
from itertools import pairwise

import sympy as sp

from rdverify.arithmetic.balls import ball_of, enclose, fraction_of
from rdverify.arithmetic.functions import Defined
from rdverify.errors import UndecidedError
from rdverify.prover.chart import Chart, Work, Zero, sign_chart
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.points import Root, compiled
from rdverify.prover.signs import is_zero_function, prove_defined, sign_at
from rdverify.symbolic.guards import guards
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

_SCAN_POINTS = 400


def slope_chart(formula: Expr, variable: sp.Symbol, region: Region, work: Work) -> Chart:
    """The first sign of the slope (0 for a constant) and every point where it changes, proved.

    Raises `Violation` if the formula is not defined throughout the interior.
    """
    slope = formula.diff(variable)
    prove_defined(guards(formula, slope), region, work)
    parts = strip_known_signs(slope, region)
    if parts.sign == 0 or is_zero_function(slope, region):
        return Chart(0, ())
    # Denominators and squares do not change sign, and an analytic slope has isolated zeros.
    core = parts.sign * sp.Mul(*parts.odd)
    if any(part.free_symbols - {variable} for part in (*parts.odd, *parts.even)):
        raise UndecidedError("the slope's sign depends on other symbols; fix their values")
    if not parts.odd:
        return Chart(parts.sign, ())
    chart = sign_chart(core, variable, region.range(variable), work)
    return Chart(chart.first_sign, tuple(z for z in chart.zeros if z.before != z.after))


def scanned_chart(formula: Expr, variable: sp.Symbol, span: Range) -> Chart:
    """The same from the slope's signs on a grid, which may miss turning points."""
    slope = formula.diff(variable)
    is_costly = any(name.most_digits or name.is_steep for name in formula.atoms(Defined))
    marks = [(at, sign_at(slope, {variable: sp.Rational(at)})) for at in _grid(span, is_costly)]
    marks = [(at, sign) for at, sign in marks if sign]
    zeros = []
    with working_precision(400):
        for (a, before), (b, after) in pairwise(marks):
            if before != after:
                root = Root(compiled(slope, variable), sp.S.Zero, ball_of(a), ball_of(b), after > 0)
                zeros.append(Zero(root, before, after))
    return Chart(marks[0][1] if marks else 0, tuple(zeros))


def _grid(span: Range, is_costly: bool) -> list[Fraction]:
    count, far_off, halvings = (_SCAN_POINTS // 4, 12, 16) if is_costly else (_SCAN_POINTS, 64, 60)
    inner = Fraction(round(Fraction(span.inner_point()) * 2**80), 2**80)
    points = {inner}
    for end, far in ((span.lower, -far_off), (span.upper, far_off)):
        reach = far if end.is_infinite else fraction_of(enclose(end, 200)) - inner
        shares = [Fraction(k, count) for k in range(1, count)]
        shares += [1 - Fraction(1, 2**k) for k in range(9, halvings)]
        points |= {Fraction(round((inner + reach * share) * 2**80), 2**80) for share in shares}
    return sorted(point for point in points if span.surrounds(sp.Rational(point)))

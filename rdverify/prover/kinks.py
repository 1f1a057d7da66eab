"""The sign of a formula with a magnitude, min or max that exact cuts do not remove."""

from collections.abc import Callable, Iterator
from contextlib import suppress

import sympy as sp

from rdverify.arithmetic.balls import fraction_of
from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work, sign_chart
from rdverify.prover.points import Point
from rdverify.prover.samples import Values, sample_points, satisfies, sign_at
from rdverify.prover.several.polytope import covering, in_order, slopes_of, zero_of
from rdverify.prover.violations import Violation
from rdverify.symbolic.normal import constant_sign
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr

KINKS = (sp.Abs, sp.Min, sp.Max)
_BRACKET_BITS = 40

# Returns if a formula is defined and has the wanted sign inside a region.
Prove = Callable[[Expr, Region], None]


def prove_by_forms(f: Expr, region: Region, strict: bool, prove: Prove, work: Work) -> None:
    """At each point f equals one of two forms, as a switch is above or below 0."""
    kink = next(g for g in sp.postorder_traversal(f) if isinstance(g, KINKS))
    a, b, *rest = (kink.args[0], -kink.args[0]) if isinstance(kink, sp.Abs) else kink.args
    switch = b - a if isinstance(kink, sp.Min) else a - b
    forms = {
        side: f.xreplace({kink: kink.func(winner, *rest, evaluate=False) if rest else winner})
        for side, winner in ((1, a), (-1, b))
    }

    def on(form: Expr, part: Region, fixed: Values | None = None) -> None:
        try:
            prove(form, part)
        except Violation as violation:
            raise _confirmed(violation, f, region, part, fixed or {}, strict) from None

    if slopes_of(sp.expand(switch)):
        _on_both_sides(sp.expand(switch), forms, region, strict, on)
        return
    with suppress(UndecidedError):
        for form in forms.values():
            on(form, region)
        work.arguments.append("both forms of each kink")
        return
    if len(switch.free_symbols) != 1:
        raise UndecidedError(f"cannot find where {str(switch)[:60]} changes sign")
    (x,) = switch.free_symbols
    for span, sides in _stretches(switch, x, region.range(x), work):
        if span.lower != span.upper:
            for side in sides:
                on(forms[side], region.narrowed(x, span))
        elif strict:
            on(substitute(forms[1], {x: span.lower}), region.at({x: span.lower}), {x: span.lower})
    work.arguments.append("both forms next to each kink")


def _on_both_sides(
    switch: Expr, forms: dict[int, Expr], region: Region, strict: bool, on: Callable[..., None]
) -> None:
    """For a linear switch. Where it is 0, a weak inequality follows by continuity."""
    halves = {side: region.given(side * switch, strict=True) for side in forms}
    sides = [side for side, half in halves.items() if covering(half, switch.free_symbols)]
    for side in sides:
        on(forms[side], halves[side])
    if strict and len(sides) > 1:
        x = in_order(switch.free_symbols)[0]
        at = {x: zero_of(switch, x)}
        on(substitute(forms[1], at), region.on_face(x, at[x]), at)


def _stretches(
    switch: Expr, x: sp.Symbol, span: Range, work: Work
) -> Iterator[tuple[Range, tuple[int, ...]]]:
    """Open stretches and points that cover the span, with the signs that the switch has on each."""
    chart = sign_chart(switch, x, span, work)
    start, sign = span.lower, chart.first_sign
    for zero in chart.zeros:
        if (exact := zero.point.exact) is not None:
            yield from ((Range(start, exact), (sign,)), (Range(exact, exact), ()))
            start = exact
        else:
            low, high = _bracket(zero.point)
            around = Range(2 * low - high, 2 * high - low)
            if not (
                Range(start, span.upper).surrounds(around.lower) and span.surrounds(around.upper)
            ):
                raise UndecidedError("two kinks are too close to each other")
            yield from ((Range(start, low), (sign,)), (around, (1, -1)))
            start = high
        sign = zero.after
    yield Range(start, span.upper), (sign,)


def _bracket(point: Point) -> tuple[Expr, Expr]:
    ball = point.enclose(_BRACKET_BITS)
    centre, radius = fraction_of(ball), fraction_of(ball.rad())
    return sp.Rational(centre - radius), sp.Rational(centre + radius)


def _confirmed(
    violation: Violation, f: Expr, region: Region, part: Region, fixed: Values, strict: bool
) -> Exception:
    """A form may fail where it does not apply, so f itself must fail."""
    if not (violation.undefined or violation.zero):
        others = f.free_symbols | sp.Tuple(*fixed.values()).free_symbols
        values = {**next(sample_points(part, others - fixed.keys(), 1), {}), **violation.values}
        values |= {x: substitute(value, values) for x, value in fixed.items()}
        is_inside = all(v.is_number and region.range(x).surrounds(v) for x, v in values.items())
        is_point = is_inside and f.free_symbols <= values.keys() and satisfies(region, values)
        if is_point and (sign_at(f, values) or constant_sign(substitute(f, values))) < strict:
            return Violation(values)
    return UndecidedError(
        "a form of a magnitude, min or max fails, but perhaps not where it applies"
    )

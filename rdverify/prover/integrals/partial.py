"""The integral from any point to an end of an interval, for the many points that a search asks.

The way to an improper end is a variable y from 1 to infinity. It is cut at powers of 2, the
segments are kept, and the tail lemma of docs/integrals.md bounds what lies past the last one.
"""

from dataclasses import dataclass
from functools import cache, cached_property

import sympy as sp
from flint import acb, arb, ctx

from rdverify.arithmetic.balls import enclose, run_balls
from rdverify.arithmetic.program import Program
from rdverify.prover.integrals.quadrature import (
    Analytic,
    Y,
    analytic,
    integrate_between,
    tail_bound,
)
from rdverify.prover.limits import inner_rate
from rdverify.symbolic.symbols import Expr, x
from rdverify.turns import working_precision

TIERS = (176, 288, 544)  # precisions, so that searches share their segments
_CUTS = (0, 1, 2, 3, *(k << shift for shift in range(1, 12) for k in (2, 3)))  # powers of 2
_FEWEST_BITS = 24
_TRIAL_CUTS = (8, 48, 384)


@dataclass(frozen=True)
class Way:
    """From `middle` to an `end` on its right (`side` 1) or left. x is `place`, and y is `reach`."""

    middle: Expr
    end: Expr
    side: int
    place: Expr
    reach: Expr

    @staticmethod
    def along(f: Expr, middle: Expr, end: Expr, side: int, unit: Expr) -> "Way":
        if end in (0, sp.oo) and middle > 0 and _is_log_normal(f):
            place, reach = middle * sp.exp(side * (Y - 1)), 1 + side * sp.log(x / middle)
        elif not end.is_infinite:
            place, reach = end - (end - middle) / Y, (end - middle) / (end - x)
        elif (rate := inner_rate(f, x)) is not None:  # exp(-exp(x)) has no expansion in x
            place, reach = middle + side * sp.log(Y) / rate, sp.exp(side * rate * (x - middle))
        else:
            place, reach = middle + side * unit * (Y - 1), 1 + side * (x - middle) / unit
        return Way(middle, end, side, place, reach)

    def in_logarithms(self, f: Expr) -> Expr:
        """The integrand for the variable ln y, as a formula in y."""
        there = sp.expand_log(f.xreplace({x: self.place}))
        there = there.replace(sp.exp, lambda g: sp.exp(sp.expand_mul(g, deep=False)))
        if self.end.is_finite:  # what cancels at the end must do so here: a ball would not see it
            there = there.replace(sp.cos, lambda u: 1 - 2 * sp.sin(u / 2) ** 2)
            there = there.replace(lambda g: g.is_Add and g.is_rational_function(Y), sp.expand)
        return there * self.side * self.place.diff(Y) * Y


def _is_log_normal(f: Expr) -> bool:
    """exp(-(ln x)^2) has an expansion only in ln x."""
    inside = (g.args[0].xreplace({sp.log(x): Y}) for g in f.atoms(sp.exp))
    return any(not g.has(x) and g.is_polynomial(Y) and sp.degree(g, Y) > 1 for g in inside)


class Outward:
    """Integrals of `f` along a way. A result is not finite if no enclosure is found."""

    def __init__(self, f: Expr, way: Way) -> None:
        self._f, self._way, self._g = f, way, way.in_logarithms(f)
        self._reach = Program([way.reach], [x])
        self._segment, self._bound = cache(self._find_segment), cache(self._find_bound)
        self._compiled, self._height = cache(self._compile), cache(self._find_height)

    @cached_property
    def _is_proper(self) -> bool:
        end = self._way.end
        with working_precision(128):
            return not end.is_infinite and analytic(self._f, x)(acb(enclose(end, 128))).is_finite()

    @cached_property
    def is_bounded(self) -> bool:
        """Whether the far tail has a proved bound. If not, it is judged by the last segments."""
        return self._is_proper or any(self._bound(cut) is not None for cut in _TRIAL_CUTS)

    def past(self, point: arb | None, bits: int) -> arb:
        """From an exact point on the way, or from the middle, to the end. `bits` is a tier."""
        way = self._way
        with working_precision(max(ctx.prec, bits) + 64):
            start = enclose(way.middle, ctx.prec) if point is None else point
            y = arb(1) if point is None else run_balls(self._reach, point)[0]
        if self._is_proper:
            with working_precision(bits + 64):
                f, end = self._compiled(False, ctx.prec), enclose(way.end, ctx.prec)
                return way.side * integrate_between(f, start, end, bits)
        first = next((k for k, cut in enumerate(_CUTS) if y < arb((1, cut))), None)
        if first is None or not y > 0:
            return arb.nan()
        total = self._segment(1, bits) if point is None else self._up_to(y, _CUTS[first], bits)
        with working_precision(bits + 32):
            return self._with_the_rest(total, first, bits)

    def _with_the_rest(self, total: arb, first: int, bits: int) -> arb:
        """Each segment gets only the digits that it adds to the sum."""
        size = abs(total)
        for index in range(first + 1, len(_CUTS)):
            if not total.is_finite():
                break
            small, height = (size * arb((1, -bits))).upper(), self._height(index - 1)
            bound = self._bound(_CUTS[index - 1]) if height < small else None
            if bound is not None and bound < small * 256:
                return total + arb(0, bound.upper())
            steps = range(_FEWEST_BITS, bits, _FEWEST_BITS)
            last = self._segment(index, next((n for n in steps if height < small * 2**n), bits))
            if not last.rad() < small * 256:
                last = self._segment(index, bits)
            total, size = total + last, size + abs(last)
            if not last.rad() < size * arb((1, -bits // 2)):  # it swings too fast for the rule
                break
            if height < small and abs(last) < small and not self.is_bounded:
                return total + arb(0, small)
        return arb.nan()

    def _find_height(self, index: int) -> arb:
        with working_precision(128 + 4 * _CUTS[index]):
            return abs(analytic(self._g, Y)(acb(arb((1, _CUTS[index]))))).upper()

    def _compile(self, in_y: bool, bits: int) -> Analytic:
        # In s itself, powers and logarithms of y have no branch cut to keep the rules short.
        return analytic(sp.expand_log(self._g.xreplace({Y: sp.exp(x)})) if in_y else self._f, x)

    def _up_to(self, y: arb, cut: int, bits: int) -> arb:
        # Next to a finite end, x cancels about as many bits as y has.
        with working_precision(
            bits + 64 + (min(2 * cut, 128) if self._way.end.is_infinite else 3 * cut)
        ):
            g = self._compiled(True, ctx.prec)
            return integrate_between(g, y.log(), cut * arb.const_log2(), bits)

    def _find_segment(self, index: int, bits: int) -> arb:
        return self._up_to(arb((1, _CUTS[index - 1])), _CUTS[index], bits)

    def _find_bound(self, cut: int) -> arb | None:
        return tail_bound(self._g / Y, 1 << cut) if cut >= 2 else None

"""The moments of one part, from any point to either end: in closed form, or else by quadrature."""

from functools import cache, cached_property, lru_cache
from typing import Any, ClassVar

import sympy as sp
from flint import arb, ctx

from rdverify.arithmetic.balls import enclose, enclose_at
from rdverify.arithmetic.functions import Defined, ShownIntegral, new_function
from rdverify.model.sources.density.antiderivatives import elementary, moment_antiderivatives
from rdverify.model.sources.density.reading import Part
from rdverify.prover.integrals.nearby import Nearby
from rdverify.prover.integrals.partial import TIERS, Outward, Way
from rdverify.prover.integrals.quadrature import TimesItsLog
from rdverify.prover.integrals.terms import opened
from rdverify.symbolic.numbers import show
from rdverify.symbolic.region import Range
from rdverify.symbolic.symbols import Expr, x
from rdverify.turns import working_precision

_LONGEST = 1_000
V = sp.Symbol("v", real=True)  # the variable of a printed integral


class _Quadrature:
    """Of one integrand over a part."""

    def __init__(self, f: Expr, ways: dict[int, Way]) -> None:
        self.f, self.ways = f, ways
        self.halves = {side: Outward(f, way) for side, way in ways.items()}
        self.whole, self._near = cache(self._whole), Nearby(f)
        self._anchored = lru_cache(maxsize=4_096)(self._from_anchor)

    def _whole(self, bits: int) -> arb:
        with working_precision(bits + 32):
            return self.halves[-1].past(None, bits) + self.halves[1].past(None, bits)

    def beyond(self, side: int, point: arb, bits: int) -> arb:
        room = arb.pos_inf()
        for way in (way for way in self.ways.values() if way.end.is_finite):
            if not (gap := way.side * (enclose(way.end, ctx.prec) - point)) > 0:
                return arb.nan()
            room = room.min(gap.lower())
        if not point.is_finite() or (found := self._near.from_anchor(point, room, bits)) is None:
            return arb.nan()
        return self._anchored(side, found[0], bits) - side * found[1]

    def _from_anchor(self, side: int, anchor: tuple[int, int], bits: int) -> arb:
        with working_precision(bits + 64):
            own = 1 if arb(anchor) > enclose(self.ways[1].middle, ctx.prec) else -1
            found = self.halves[own].past(arb(anchor), bits)
            return found if own == side else self.whole(bits) - found


class _Entropy(_Quadrature):
    """Of f ln f. The plain form is the faster, but has no enclosure across a zero of f."""

    def __init__(self, f_log_f: Expr, ways: dict[int, Way], f: Expr) -> None:
        super().__init__(f_log_f, ways)
        self._across_zeros = {side: Outward(TimesItsLog(f), way) for side, way in ways.items()}

    def _whole(self, bits: int) -> arb:
        with working_precision(bits + 32):
            return self._half(-1, bits) + self._half(1, bits)

    def _half(self, side: int, bits: int) -> arb:
        plain, other = self.halves[side], self._across_zeros[side]
        found = plain.past(None, bits)
        if not found.is_finite() and (other.is_bounded or not plain.is_bounded):
            return other.past(None, bits)
        return found


class _Integral(Defined):
    """From its argument to the end on one `side`, or over the whole part if that is 0."""

    quadrature: ClassVar[_Quadrature]
    side: ClassVar[int]

    @classmethod
    def in_balls(cls, u: arb) -> arb:
        bits = next((tier for tier in TIERS if tier >= ctx.prec - 64), TIERS[-1])
        return cls.quadrature.beyond(cls.side, u, bits) if cls.side else cls.quadrature.whole(bits)

    @classmethod
    def in_mpmath(cls, arithmetic: Any, u: Any) -> Any:
        """mpmath's quadrature is silent when it misses, so this takes Arb's."""
        sign, mantissa, exponent, _ = u._mpf_
        with working_precision(arithmetic.context.prec):
            found = cls.in_balls(arb(((-1) ** sign * mantissa, exponent)))
        if not found.is_finite():
            return arithmetic.context.nan
        return arithmetic.context.mpf(tuple(map(int, found.mid().man_exp())))

    def spelled_out(self) -> Expr:
        ends = {side: way.end for side, way in self.quadrature.ways.items()}
        ends[-self.side] = self.args[0]
        return ShownIntegral(self.quadrature.f.xreplace({x: V}), (V, ends[-1], ends[1]))


class Integrals:
    """`totals[j]` is the integral of x^j f over the part."""

    def __init__(self, part: Part, label: str) -> None:
        self.part, self._label, self._quadratures = part, label, dict[Expr, _Quadrature]()
        self._closed = moment_antiderivatives(part)
        self.is_closed = self._closed is not None
        self.totals = [
            self._by_quadrature(x**j * part.f, 0)(1)
            if self._closed is None
            else self._closed[j].at_upper - self._closed[j].at_lower
            for j in range(3)
        ]

    def beyond(self, side: int, point: Expr) -> list[Expr]:
        """The three integrals between a point and the end on that side."""
        if self._closed is not None:
            return [one.beyond(side).xreplace({x: point}) for one in self._closed]
        return [self._by_quadrature(x**j * self.part.f, side)(point) for j in range(3)]

    @cached_property
    def _f_log_f(self) -> Expr:
        return self.part.f * opened(sp.log(self.part.f), self.part.stretch)

    @cached_property
    def log_moment(self) -> Expr:
        """The integral of f ln f."""
        # SymPy would turn exp(n ln r) into r^n, however large n is.
        is_short = all(max(abs(r.p), r.q) <= _LONGEST for r in self.part.f.atoms(sp.Rational))
        if is_short and (found := elementary(self._f_log_f, self.part)) is not None:
            return found.at_upper - found.at_lower
        self._quadratures[self._f_log_f] = _Entropy(self._f_log_f, self.ways, self.part.f)
        return self._by_quadrature(self._f_log_f, 0)(1)

    @property
    def has_quadrature(self) -> bool:
        return bool(self._quadratures)

    @property
    def doubt(self) -> str:
        for quadrature in self._quadratures.values():
            for side, half in quadrature.halves.items():
                if not half.is_bounded:
                    return f"no bound was found for the density near {show(self.part.end(side))}"
        return self.part.doubt

    @cached_property
    def ways(self) -> dict[int, Way]:
        """They start near the bulk of the mass, and their steps are of its scale."""
        part = self.part
        with working_precision(128):
            weighed = [
                (weight.mid(), point, step)
                for point, step in part.grid()
                if (weight := enclose_at(part.f, {x: point}, 128) * enclose(step, 128)).is_finite()
            ]
        if part.lower.is_finite and part.upper.is_finite:  # neither way may be a sliver
            width = float(part.upper - part.lower)
            weighed = [one for one in weighed if one[2] < 0.6 * width]
        plain = (arb(0), Range(part.lower, part.upper).inner_point(), sp.S.One)
        _, middle, unit = max(weighed, key=lambda one: one[0], default=plain)
        return {side: Way.along(part.f, middle, part.end(side), side, unit) for side in (-1, 1)}

    def _by_quadrature(self, f: Expr, side: int) -> type[Defined]:
        if f not in self._quadratures:
            self._quadratures[f] = _Quadrature(f, self.ways)
        name = f"integral[{f}, {side}, {self._label}]"
        return new_function(name, _Integral, quadrature=self._quadratures[f], side=side)

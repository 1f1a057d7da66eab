"""Any source in balls, as the two sides that a block's magnitudes come from."""

from functools import lru_cache
from typing import Any, cast

from flint import acb, arb, ctx

from rdverify.arithmetic.balls import BALLS, enclose
from rdverify.arithmetic.functions import T
from rdverify.arithmetic.primitives import Primitive
from rdverify.arithmetic.program import Program
from rdverify.engine.formats.tails import Analytic
from rdverify.model.source import Source
from rdverify.model.sources.balls import balls_of
from rdverify.model.sources.sides import Stretch, stretches_of
from rdverify.symbolic.symbols import Expr, x


class Side:
    """The density at side * s for sizes s >= 0, at the working precision."""

    def __init__(self, source: Source, side: int) -> None:
        self._balls, self._side, self._bits = balls_of(source), side, ctx.prec
        stretches = stretches_of(source, side)
        self._stretches = [
            (_ball(s.near), _ball(s.far), s.density, _together(s, stretches[k + 1 :]))
            for k, s in enumerate(stretches)
        ]
        ends = dict.fromkeys(end for s in stretches for end in (s.near, s.far))
        self._tried, self._rest = arb(1), cast("arb | None", None)
        self.edges = [_ball(end) for end in ends if end.is_finite and end != 0]

    def at(self, size: arb) -> list[arb]:
        """The density, and the integrals of p, s p and s^2 p from this size outward."""
        while self._rest is None and size > self._tried:
            rest = self._exactly(self._tried)[3]
            if rest < arb((1, -self._bits)):
                self._rest = arb(0).union(rest)
            else:
                self._tried = (self._tried * 1.25).mid()
        if self._rest is not None and size > self._tried:  # so steep a tail is slow to work out
            return [self._balls.pdf(self._side * size), *[self._rest] * 3]
        return self._exactly(size)

    def _exactly(self, size: arb) -> list[arb]:
        for near, far, _, program in self._stretches:
            if near < size < far:
                found = program.run(BALLS, [size], self._bits)
                if found[1].is_finite() and found[3].is_finite():
                    return found
        return [self._balls.pdf(self._side * size), *self._balls.beyond(self._side, size)]

    def height(self, centre: arb, box: acb) -> arb:
        """A bound over a box on the density as it is continued from a real point."""
        for near, far, density, _ in self._stretches:
            if near < centre < far:
                (value,) = density.run(Analytic(), [box], ("analytic", self._bits))
                return abs(value).upper() if value.is_finite() else arb.pos_inf()
            if not (centre < near or centre > far):
                return arb.pos_inf()
        return arb(0)


def _ball(end: Expr) -> arb:
    return enclose(end, ctx.prec) if end.is_finite else arb.pos_inf()


@lru_cache(maxsize=64)
def _together(stretch: Stretch, outer: tuple[Stretch, ...]) -> Program:
    """The tails by formulas that share their parts. What cancels far out is too small to count."""

    def opened(f: Expr) -> Expr:
        return f.replace(lambda g: isinstance(g, Primitive) and g.has(x), _value)

    density, *tails = stretch.formulas
    tails = [opened(f) + sum(s.totals[k] for s in outer) for k, f in enumerate(tails)]
    return Program([density, *tails], [x])


def _value(tail: Any) -> Expr:
    plain = tail.elementary()
    return tail.value.xreplace({T: tail.args[0]}) if plain is None else plain


class Law:
    """`sides[1]` and `sides[-1]` are one object if the source is symmetric."""

    def __init__(self, source: Source) -> None:
        right = Side(source, 1)
        self.sides = {1: right, -1: right if source.is_symmetric else Side(source, -1)}

    def each(self, size: arb) -> dict[int, list[arb]]:
        right = self.sides[1].at(size)
        return {1: right, -1: right if self.sides[-1] is self.sides[1] else self.sides[-1].at(size)}

    def within(self, size: arb) -> arb:
        """F = Pr(|X| < size)."""
        both = self.each(size)
        return 1 - both[1][1] - both[-1][1]

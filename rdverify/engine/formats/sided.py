"""A format's integral for a source that may be skewed, heavy-tailed or in pieces.

docs/formats.md has the bound on the error of its Gauss rules.
"""

import math
from collections.abc import Iterator
from itertools import chain, pairwise, takewhile

from flint import acb, arb, ctx, fmpq

from rdverify.arithmetic.balls import ball_of, enclose
from rdverify.engine.formats.cells import Segment, outcomes, segments, sides_of
from rdverify.engine.formats.gauss import legendre
from rdverify.engine.formats.law import Law
from rdverify.engine.formats.sums import Term, Totals, sum_terms
from rdverify.errors import UndecidedError
from rdverify.model.formats.format import Format
from rdverify.model.formats.scales import error_line, fixed_tensor_scale, steps_of
from rdverify.model.source import Source
from rdverify.symbolic.symbols import Expr

_RADII = (3, 8)
_MOST_PANELS, _MOST_POINTS, _MOST_OCTAVES = 1_500, 400_000, 400


class TooRoughError(UndecidedError):
    """The integral would need too many points."""


class SidedIntegral:
    """`slack` bounds what the blocks left out, and the Gauss rules, add to any one total."""

    def __init__(self, format: Format, source: Source, sigma: Expr, tolerance: arb) -> None:
        self.format, self.block, self.law = format, format.block or 1, Law(source)
        self.tolerance, self.steps = tolerance, steps_of(format)
        self.target = fmpq(format._target.numerator, format._target.denominator)
        self.unit = ball_of(fixed_tensor_scale(format)) / enclose(sigma, ctx.prec)
        offset, self.gain = map(ball_of, error_line(format))
        self.offset, self.levels = (
            offset * self.unit,
            dict(zip((1, -1), sides_of(format), strict=True)),
        )
        self.far = arb(1)
        while not (self._above(self.far) < tolerance):
            if self.far > arb((1, _MOST_OCTAVES)):
                raise TooRoughError("the source's tail falls too slowly for the integral")
            self.far = (self.far * 1.5).mid()
        self.slack = self._above(self.far)

    def totals(self) -> Totals:
        terms, totals = self._stepped() if self.steps else self._proportional()
        sums: dict[tuple[int, ...], Totals] = {}
        for (side, facing), own in terms.items():
            # A value on `side` meets the levels as one of the sign `facing` does.
            tails, levels = self.law.sides[side], self.levels[facing]
            key = (id(own), id(tails), 1 if levels == self.levels[1] else -1)
            if key not in sums:
                sums[key] = sum_terms(own, self._segments(facing), tails)
            found = sums[key] if facing > 0 else Totals().with_mirrored(sums[key], len(levels))
            totals.squared += found.squared
            totals.absolute += found.absolute
            for code, chance in found.chances.items():
                totals.count(code, chance)
        return totals

    def _segments(self, facing: int) -> Iterator[Segment]:
        return segments(self.levels[facing], self.format.rounding == "stochastic")

    def _above(self, m: arb) -> arb:
        """A bound on E[max(1, error^2)] over the blocks whose largest magnitude is above m."""
        _, mass, _, second = map(arb.__add__, *self.law.each(m).values())
        return self.block * ((1 + 2 * self.offset**2) * mass + 2 * self.gain**2 * second)

    def _between(self, a: arb, b: arb) -> arb:
        """The same for those between a and b. F^B rises at most B F(b)^(B-1) times as fast as F."""
        low, high = self.law.within(a), self.law.within(b)
        chance = self.block * abs(high).upper() ** (self.block - 1) * abs(high - low).upper()
        return ((1 + (self.offset + self.gain * b) ** 2) * chance).upper()

    def _stepped(self) -> tuple[dict[tuple[int, int], list[Term]], Totals]:
        """A value x has the scale of (a, b) with chance F(b)^(B-1) [x < b] - F(a)^(B-1) [x < a]."""
        assert self.steps is not None
        jumps = (self.unit * ball_of(jump) for jump in self.steps.jumps)
        ends = [arb(0), *(jump.min(self.far) for jump in jumps if not jump >= self.far), self.far]
        terms, dropped = list[Term](), arb(0)
        for (low, high), scale in zip(pairwise(ends), self.steps.scales, strict=False):
            if not terms and (bound := self._between(arb(0), high)) < self.tolerance:
                dropped = bound
                continue
            terms += [
                Term(
                    sign * _power(self.law.within(end), self.block - 1),
                    self.unit * ball_of(scale),
                    end,
                )
                for sign, end in ((1, high), (-1, low))
                if not end.is_zero()
            ]
        self.slack += dropped
        return {(1, 1): terms, (-1, -1): terms}, Totals()

    def _proportional(self) -> tuple[dict[tuple[int, int], list[Term]], Totals]:
        """The terms of the B - 1 ordinary values, and the totals of the extreme one."""
        size, top, aim = self.block, abs(self.target), 1 if self.target > 0 else -1
        terms: dict[int, list[Term]] = {0: [], 1: [], -1: []}  # by the extreme's sign, or either
        powers = {sign: [arb(0)] * 3 for sign in (1, -1)}
        for m, width in _Rule(self).nodes():
            both, scale = self.law.each(m), m / top
            inside = 1 - both[1][1] - both[-1][1]
            weights = {sign: both[sign][0] * width * _power(inside, size - 2) for sign in both}
            for sign, weight in (*weights.items(), (0, weights[1] + weights[-1])):
                terms[sign].append(Term((size - 1) * weight, scale, m))
            for sign, weight in weights.items():
                powers[sign] = [t + weight * inside * scale**r for r, t in enumerate(powers[sign])]
        is_signed, extreme = self.format.scaling == "signed-max", Totals()
        for sign, own in powers.items():
            u = self.target if is_signed else sign * top
            for code, chance in outcomes(self.levels[1], u, self.format.rounding):
                error = abs(u - self.levels[1][code])
                extreme.squared += own[2] * (chance * error**2)
                extreme.absolute += own[1] * (chance * error)
                extreme.count(code, own[0] * chance)
        if not is_signed or self.law.sides[1] is self.law.sides[-1]:
            return {(1, 1): terms[0], (-1, -1): terms[0]}, extreme
        return {(s, s * e * aim): terms[e] for s in (1, -1) for e in (1, -1)}, extreme


def _power(ball: arb, count: int) -> arb:
    """Arb's own power of a ball that holds 0 is not finite."""
    return ball**count if ball > 0 else arb(0**count).union(abs(ball).upper() ** count)


class _Rule:
    """Gauss rules over m, on panels in which no knot of the grid crosses an edge of the density."""

    def __init__(self, integral: SidedIntegral) -> None:
        self._integral, self._top = integral, abs(integral.target)
        reached = [
            list(takewhile(lambda s: s.start < self._top, integral._segments(facing)))
            for facing in (1, -1)
        ]
        knots = {segment.start for segment in chain(*reached)} - {fmpq(0)}
        self._shares = [arb(knot / self._top) for knot in (*sorted(knots), self._top)]
        polynomials = (
            f for s in chain(*reached) for f in (s.squared, s.absolute, *(c for _, c in s.chances))
        )
        self._coefficients = arb(sum(abs(fmpq(c)) for f in polynomials for c in f))
        self._sides = list(dict.fromkeys(integral.law.sides.values()))

    def nodes(self) -> list[tuple[arb, arb]]:
        integral = self._integral
        edges = (edge for side in self._sides for edge in side.edges)
        cuts = [cut for e in edges for u in self._shares if not (cut := e / u) > integral.far]
        start, panels = arb(0), list[tuple[arb, arb]]()
        for cut in sorted(cuts, key=arb.lower):
            low, high = (cut * (1 + sign * arb((1, 8 - ctx.prec))) for sign in (-1, 1))
            panels += [(start, low.lower())] * (start < low.lower())
            integral.slack += integral._between(low.lower(), high.upper())
            start = max(start, high.upper())
        panels += [(start, integral.far)] * (start < integral.far)
        nodes: list[tuple[arb, arb]] = []
        for _ in range(_MOST_PANELS):
            if not panels:
                return nodes
            a, b = panels.pop()
            count, bound = self._plan(a, b)
            if count > ctx.prec // 4:
                middle = ((a * b).sqrt() if b > 4 * a > 0 else (a + b) / 2).mid()
                panels += [(a, middle), (middle, b)]
                continue
            centre, half = (a + b) / 2, (b - a) / 2
            nodes += [(centre + half * t, half * w) for t, w in legendre(int(count), ctx.prec)]
            integral.slack += bound
            if len(nodes) * len(self._shares) * len(self._sides) > _MOST_POINTS:
                break
        raise TooRoughError("the levels cross an edge or a singularity of the density too often")

    def _plan(self, a: arb, b: arb) -> tuple[float, arb]:
        """How many nodes a panel needs, and their error. One that hardly counts needs none."""
        tolerance = self._integral.tolerance
        if (whole := self._integral._between(a, b)) < tolerance:
            return 0, whole
        best: tuple[float, arb] = (math.inf, whole)
        for rho in _RADII:
            half = ((b - a) / 2).upper()
            most = self._most((a + b) / 2, *(half * (rho + s / arb(rho)) / 2 for s in (1, -1)))
            if not (first := (half * 64 * most / (15 * (rho * rho - 1))).upper()).is_finite():
                break
            needed = float((first / tolerance).max(arb(1)).log().mid()) / (2 * math.log(rho)) + 1
            if (count := 2 * math.ceil(min(needed, 1e6) / 2)) < best[0]:
                best = count, first / arb(rho) ** (2 * count - 2)
        return best

    def _most(self, centre: arb, wide: arb, tall: arb) -> arb:
        """A bound on every integrand over the ellipse with these half-axes."""
        integral, size = self._integral, self._integral.block
        if not centre > wide:
            return arb.pos_inf()
        box = acb(centre + arb(0, wide.upper()), arb(0, tall.upper()))
        height, tail = arb(0), arb(0)
        for side in self._sides:
            height += side.height(centre, box) * 2 / len(self._sides)
            for u in self._shares if height.is_finite() else ():
                drift = wide * u * side.height(centre * u, box * u)
                tail = tail.max(1 + drift * ((centre + wide) * u).max(arb(1)) ** 2)
                if not drift.is_finite():
                    return arb.pos_inf()
        inside = (abs(integral.law.within(centre)) + wide * height).upper()
        scale = ((centre + wide) / self._top).max(arb(1)).max(self._top / (centre - wide))
        extreme = 1 + (integral.gain * (centre + wide)) ** 2
        ordinary = 4 * self._coefficients * scale**2 * tail
        return height * inside ** (size - 2) * (inside * extreme + (size - 1) * ordinary)

"""Enclosures of a format's error and entropy, in units of sigma. docs/formats.md has the proof."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise

from flint import arb, ctx, fmpq

from rdverify.arithmetic.balls import ball_of, enclose
from rdverify.engine.formats.cells import Segment, outcomes, segments, sides_of
from rdverify.engine.formats.gauss import gauss_rule
from rdverify.engine.formats.sided import SidedIntegral
from rdverify.engine.formats.sums import Term, Totals, sum_terms
from rdverify.engine.formats.tails import Tails
from rdverify.model.formats.format import Format
from rdverify.model.formats.scales import error_line, fixed_tensor_scale, steps_of
from rdverify.model.source import Source
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

_GUARD_BITS = 48


@dataclass(frozen=True)
class Enclosures:
    """`entropy` is that of one value's code, in bits."""

    distortion: arb
    mean_absolute_error: arb
    entropy: arb


@lru_cache(maxsize=256)
def enclose_format(format: Format, source: Source, sigma: Expr, bits: int) -> Enclosures:
    """Balls that hold the true values, and that are usually good to about `bits` bits.

    The format's rule must need only the extreme value. A wide scale is taken as unrounded.
    """
    # The distortion of n levels may be as small as 1 / n^2.
    bits += 2 * len(format.levels).bit_length()
    with working_precision(bits + _GUARD_BITS):
        kind = _Integral if source.is_classic else SidedIntegral
        integral = kind(format, source, sigma, arb(2) ** -bits)
        totals, slack = integral.totals(), arb(0, integral.slack.upper())
        if slack.is_zero() and len(totals.chances) == 1:
            is_silent = format.levels[min(totals.chances)] == 0
            return Enclosures(arb(1) if is_silent else totals.squared, totals.absolute, arb(0))
        unseen = (len(format.levels) - len(totals.chances)) * _information(slack)
        entropy = sum((_information(p + slack) for p in totals.chances.values()), unseen)
        return Enclosures(totals.squared + slack, totals.absolute + slack, entropy / arb(2).log())


def _information(p: arb) -> arb:
    """-p ln p for a probability in the ball. It rises from 0 up to p = 1/e, and is below 1."""
    if p > 0:
        return -p * p.log()
    if p.is_zero():
        return p
    top = abs(p).upper()
    return arb(0).union(-top * top.log() if top < 0.25 else arb(1))


class _Integral:
    """The blocks whose largest magnitude m lies between `near` and `far` are integrated.

    `slack` bounds what the others, and the error of the Gauss rules, add to any one total.
    """

    def __init__(self, format: Format, source: Source, sigma: Expr, tolerance: arb) -> None:
        self.format, self.block, self.tails = format, format.block or 1, Tails(source)
        self.steps, self.target = steps_of(format), _exact(format._target)
        self.unit = ball_of(fixed_tensor_scale(format)) / enclose(sigma, ctx.prec)
        self.is_signed, self.tolerance = format.scaling == "signed-max", tolerance
        offset, self.gain = map(ball_of, error_line(format))
        self.offset = offset * self.unit
        self.far, self.slack = self.tails.edge, arb(0)
        self.stretches: list[tuple[arb, arb, arb]] = []
        if self.far is None:
            self.far = _bracket(lambda m: self._above(m) < tolerance, None)[1]
            self.slack += self._above(self.far)

    def totals(self) -> Totals:
        sides, count = sides_of(self.format), len(self.format.levels)
        terms, extreme = self._stepped() if self.steps else self._proportional(sides[0])

        def cut(levels: list[fmpq]) -> Iterator[Segment]:
            return segments(levels, self.format.rounding == "stochastic")

        positive = sum_terms(terms, cut(sides[0]), self.tails)
        is_symmetric = sides[0] == sides[1]
        negative = positive if is_symmetric else sum_terms(terms, cut(sides[1]), self.tails)
        totals = positive.with_mirrored(negative, count)
        if self.steps and self.is_signed:
            # The terms gave the extreme value either sign. Half of it must change sides.
            share = fmpq(1 if self.target > 0 else -1, 2)
            gained = self._extreme(list(cut(sides[0])), share)
            extreme = gained.with_mirrored(self._extreme(list(cut(sides[1])), -share), count)
        totals.squared += extreme.squared
        totals.absolute += extreme.absolute
        for code, chance in extreme.chances.items():
            totals.count(code, chance)
        return totals

    def _above(self, m: arb) -> arb:
        """A bound on E[max(1, error^2)] over the blocks whose largest magnitude is above m."""
        _, mass, _, second = self.tails.at(m)
        return 2 * self.block * ((1 + 2 * self.offset**2) * mass + 2 * self.gain**2 * second)

    def _below(self, m: arb) -> arb:
        """The same for those below m."""
        return (1 + (self.offset + self.gain * m) ** 2) * self.tails.all_within(m, self.block)

    def _proportional(self, levels: list[fmpq]) -> tuple[list[Term], Totals]:
        """The terms of the B - 1 ordinary values, and the totals of the extreme one."""
        size, top = self.block, abs(self.target)
        near = _bracket(lambda m: not self._below(m) < self.tolerance, self.far)[0]
        nodes, error = gauss_rule(self.tails, size, near, self.far, self.tolerance / self.gain**2)
        self.slack += self._below(near) + error * self.gain**2
        terms, powers = [], [arb(0)] * 3
        for m, width in nodes:
            height, mass, _, _ = self.tails.at(m)
            inside, scale = 1 - 2 * mass, m / top
            weight = 2 * height * width * inside ** (size - 2)
            terms.append(Term((size - 1) * weight, scale, m))
            powers = [total + weight * inside * scale**r for r, total in enumerate(powers)]
        extreme, places = Totals(), [self.target] if self.is_signed else [top, -top]
        for u in places:
            for code, chance in outcomes(levels, u, self.format.rounding):
                share, error = chance / len(places), abs(u - levels[code])
                extreme.squared += powers[2] * (share * error**2)
                extreme.absolute += powers[1] * (share * error)
                extreme.count(code, powers[0] * share)
        return terms, extreme

    def _stepped(self) -> tuple[list[Term], Totals]:
        """A value x has the scale of (a, b) with chance F(b)^(B-1) [x < b] - F(a)^(B-1) [x < a]."""
        assert self.steps is not None
        jumps = [self.unit * ball_of(jump) for jump in self.steps.jumps]
        ends = [arb(0), *(jump.min(self.far) for jump in jumps if not jump >= self.far), self.far]
        dropped = arb(0)
        for (low, high), scale in zip(pairwise(ends), self.steps.scales, strict=False):
            if not self.stretches and (bound := self._below(high)) < self.tolerance:
                dropped = bound
            else:
                self.stretches.append((low, high, self.unit * ball_of(scale)))
        self.slack += dropped
        terms = [
            Term(sign * self.tails.all_within(end, self.block - 1), scale, end)
            for low, high, scale in self.stretches
            for sign, end in ((1, high), (-1, low))
            if not end.is_zero()
        ]
        return terms, Totals()

    def _extreme(self, pieces: list[Segment], share: fmpq) -> Totals:
        """A share of the extreme value's totals on one side, cut where it crosses a knot."""
        totals, knots = Totals(), [arb(piece.start) for piece in pieces]
        for low, high, scale in self.stretches:
            cuts = [*(knot * scale for knot in knots), high]
            for piece, (a, b) in zip(pieces, pairwise(cuts), strict=True):
                if not (b <= low or a >= high):
                    sums = self._powers(a.max(low).min(high), b.max(low).min(high))
                    moments = [
                        [sums[k] * scale ** (r - k) * share for k in range(3)] for r in range(3)
                    ]
                    totals.add(piece, moments)
        return totals

    def _powers(self, low: arb, high: arb) -> list[arb]:
        """The integrals of 2 p F^(B-1) m^k."""
        nodes, error = gauss_rule(self.tails, self.block, low, high, self.tolerance / 2**24)
        sums = [arb(0, error.upper())] * 3
        for m, width in nodes:
            height, mass, _, _ = self.tails.at(m)
            weight = 2 * height * width * (1 - 2 * mass) ** (self.block - 1)
            sums = [total + weight * m**k for k, total in enumerate(sums)]
        return sums


def _bracket(is_past: Callable[[arb], bool], end: arb | None) -> tuple[arb, arb]:
    """Exact points on either side of where a condition starts to hold. Any would be sound."""
    low, high = arb(0), arb(1) if end is None else end.lower()
    while end is None and not is_past(high):
        low, high = high, 2 * high
    for _ in range(8 if end is None else 24):
        middle = ((low + high) / 2).mid()
        low, high = (low, middle) if is_past(middle) else (middle, high)
    return low, high


def _exact(number: Fraction) -> fmpq:
    return fmpq(number.numerator, number.denominator)

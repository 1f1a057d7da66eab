"""Any source in Arb, at the working precision: its density and its moments over an interval."""

from functools import lru_cache, reduce

from flint import arb, ctx

from rdverify.arithmetic.balls import enclose, run_balls
from rdverify.model.source import Source
from rdverify.model.sources.sides import Stretch, stretches_of


class SourceBalls:
    """A result holds for every point of the balls that are given. It may be not finite."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._sides = {side: stretches_of(source, side) for side in (-1, 1)}

    def pdf(self, point: arb) -> arb:
        values = []
        for side, stretches in self._sides.items():
            size = side * point
            for stretch in stretches:
                near, far = _ends(stretch)
                if near < size < far or (point.is_zero() and near.is_zero()):
                    values.append(run_balls(stretch.density, size)[0])
                elif not (size < near or size > far):
                    is_seam = near.is_zero() and size < far and self.source.is_symmetric
                    value = run_balls(stretch.density, abs(size) if is_seam else size)[0]
                    values += [value] if is_seam else [value, arb(0)]
        return reduce(arb.union, values) if values else arb(0)

    def moments(self, lower: arb | None, upper: arb | None) -> tuple[arb, arb, arb]:
        """The integrals of p, x p and x^2 p from `lower` to `upper`. None is infinite."""
        left, right = self._part(-1, upper, lower), self._part(1, lower, upper)
        return left[0] + right[0], right[1] - left[1], left[2] + right[2]

    def _part(self, side: int, inner: arb | None, outer: arb | None) -> list[arb]:
        if outer is not None and side * outer <= 0:
            return [arb(0)] * 3
        start = self.beyond(side, arb(0) if inner is None else side * inner)
        stop = [arb(0)] * 3 if outer is None else self.beyond(side, side * outer)
        return [a - b for a, b in zip(start, stop, strict=True)]

    def beyond(self, side: int, size: arb) -> list[arb]:
        """The integrals of |x|^k p over the x with side x > max(size, 0), for k = 0, 1, 2."""
        if not size.is_finite():
            return [arb.nan()] * 3
        parts = [_tails(stretch, size) for stretch in self._sides[side]]
        return [sum(column, arb(0)) for column in zip(*parts, strict=True)]


def _ends(stretch: Stretch) -> tuple[arb, arb]:
    far = arb.pos_inf() if stretch.far.is_infinite else enclose(stretch.far, ctx.prec)
    return enclose(stretch.near, ctx.prec), far


def _tails(stretch: Stretch, size: arb) -> list[arb]:
    near, far = _ends(stretch)
    if size >= far:
        return [arb(0)] * 3
    totals = [enclose(total, ctx.prec) for total in stretch.totals]
    if size <= near:
        return totals
    if near < size < far:
        return [run_balls(tail, size)[0] for tail in stretch.tails]
    # The ball meets an end. The tails fall, so points inside, or the ends, bound them.
    step = arb((1, 4 - ctx.prec))
    a = size.lower() if size.lower() < far else (far * (1 - step)).lower()
    b = size.upper() if size.upper() > near else (near * (1 + step)).upper()
    most = [run_balls(tail, a)[0] for tail in stretch.tails] if a > near else totals
    least = [run_balls(tail, b)[0] for tail in stretch.tails] if b < far else [arb(0)] * 3
    return [high.union(low) for high, low in zip(most, least, strict=True)]


balls_of = lru_cache(maxsize=64)(SourceBalls)

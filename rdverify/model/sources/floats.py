"""Any source on float64 arrays: its density, its tails, and the moments of cells."""

from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from rdverify.arithmetic.plain import run_plain
from rdverify.model.source import Source
from rdverify.model.sources.sides import stretches_of

Floats = NDArray[np.float64]

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
_FARTHEST = 1e100
_NARROW = 0.25  # the share of its tail below which a cell would lose digits to a difference


class _Side:
    """The density at side * s, for sizes s >= 0."""

    def __init__(self, source: Source, side: int) -> None:
        self._stretches = [
            (float(s.near), float(s.far), [float(total) for total in s.totals], s)
            for s in stretches_of(source, side)
        ]
        self.ends = np.unique([end for own in self._stretches for end in own[:2]])

    def pdf(self, sizes: Floats) -> Floats:
        found = np.where(np.isnan(sizes), np.nan, 0.0)
        for near, far, _, stretch in self._stretches:
            inside = (near <= sizes) & (sizes <= min(far, _FARTHEST))
            values = run_plain(stretch.density, sizes[inside])[0]
            found[inside] = np.where(values > 0, values, 0.0)
        return found

    def tail(self, sizes: Floats, power: int) -> Floats:
        found = np.where(np.isnan(sizes), np.nan, 0.0)
        for near, far, totals, stretch in self._stretches:
            inside = (near < sizes) & (sizes < min(far, _FARTHEST))
            found[sizes <= near] += totals[power]
            if inside.any():
                found[inside] += np.maximum(run_plain(stretch.tails[power], sizes[inside])[0], 0)
        return found

    def moments(self, a: Floats, b: Floats) -> tuple[Floats, Floats]:
        """A centre for each [a, b], and the three moments about it."""
        a, b = (np.clip(end, 0, min(self.ends[-1], _FARTHEST)) for end in (a, b))
        found, centres, own = np.zeros((3, len(a))), np.zeros(len(a)), np.flatnonzero(b > a)
        a, b = a[own], b[own]
        ends, places = np.unique(np.concatenate([a, b]), return_inverse=True)
        tails = np.array([self.tail(ends, k) for k in range(3)])[:, places]
        found[:, own] = tails[:, : len(a)] - tails[:, len(a) :]
        # A difference of tails loses a narrow cell's digits; a Gauss rule in the cell does not.
        outer = tails[0, : len(a)]
        narrow = np.flatnonzero(found[0, own] < _NARROW * outer)
        half, centre = (b - a)[narrow] / 2, (a + b)[narrow] / 2
        offsets = half[:, None] * _NODES
        weights = self.pdf(centre[:, None] + offsets) * _WEIGHTS * half[:, None]
        rule = np.array([(weights * offsets**k).sum(1) for k in range(3)])
        is_smooth = abs(rule[0] - found[0, own[narrow]]) <= 1e-12 * outer[narrow]
        kept = own[narrow[is_smooth]]
        found[:, kept], centres[kept] = rule[:, is_smooth], centre[is_smooth]
        return centres, found

    def point(self, masses: Floats) -> Floats:
        """The size with each mass beyond it, by bisection on the bits of a double."""
        low = np.zeros(masses.shape, dtype=np.int64)
        high = np.full(masses.shape, min(self.ends[-1], _FARTHEST)).view(np.int64)
        for _ in range(63):
            middle = np.asarray(low + (high - low) // 2)
            is_short = self.tail(middle.view(np.float64), 0) > masses
            low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
        return np.asarray(high).view(np.float64)


class SourceFloats:
    """`breaks` are the finite ends of the pieces: the density is analytic between them."""

    def __init__(self, source: Source) -> None:
        self.source, self.lower, self.upper = source, float(source.lower), float(source.upper)
        self._left, self._right = _Side(source, -1), _Side(source, 1)
        ends = np.unique([float(end) for p in source.pieces for end in (p.lower, p.upper)])
        self.breaks = ends[np.isfinite(ends)]

    def pdf(self, points: ArrayLike) -> Floats:
        at = _floats(points)
        if self.source.is_symmetric:
            return self._right.pdf(_floats(abs(at)))
        return np.where(at < 0, self._left.pdf(_floats(-at)), self._right.pdf(at))

    def above(self, points: ArrayLike, power: int = 0) -> Floats:
        """The integral of x^power p(x) from each point upward."""
        return _beyond(self._right, self._left, _floats(points), power)

    def below(self, points: ArrayLike, power: int = 0) -> Floats:
        """The integral of x^power p(x) up to each point."""
        sign: int = (-1) ** power
        return sign * _beyond(self._left, self._right, _floats(-_floats(points)), power)

    def point_above(self, masses: ArrayLike) -> Floats:
        """The points with these masses above them."""
        return _point(self._right, self._left, _floats(masses))

    def point_below(self, masses: ArrayLike) -> Floats:
        """The points with these masses below them."""
        return -_point(self._left, self._right, _floats(masses))

    def within(self, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """Probability, mean and variance of each interval. An empty one has zeros."""
        a, b = np.broadcast_arrays(_floats(lower), _floats(upper))
        q, left, v = _centred(*self._left.moments(-b.ravel(), -a.ravel()))
        p, right, w = _centred(*self._right.moments(a.ravel(), b.ravel()))
        total = p + q
        r, s = (np.divide(part, total, out=np.zeros_like(p), where=total > 0) for part in (p, q))
        mean, variance = r * right - s * left, r * w + s * v + r * s * (left + right) ** 2
        return total.reshape(a.shape), mean.reshape(a.shape), variance.reshape(a.shape)

    def cells(self, thresholds: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """`within` for the cells that rising thresholds cut the line into."""
        edges = np.concatenate([[-np.inf], _floats(thresholds), [np.inf]])
        return self.within(edges[:-1], edges[1:])

    def moments(self, lower: ArrayLike, upper: ArrayLike) -> Floats:
        """The integrals of p, x p and x^2 p over each interval, as three rows."""
        p, mean, variance = self.within(lower, upper)
        return np.array([p, p * mean, p * (variance + mean**2)])


def _floats(values: ArrayLike) -> Floats:
    return np.asarray(values, dtype=np.float64)


def _beyond(own: _Side, other: _Side, at: Floats, power: int) -> Floats:
    found, behind = own.tail(at, power), at < 0
    if behind.any():
        rest = (-1) ** power * other.tail(-at[behind], power)
        found[behind] = (1.0, 0.0, 1.0)[power] - rest
    return found


def _point(own: _Side, other: _Side, masses: Floats) -> Floats:
    found, is_own = np.empty(masses.shape), masses <= own.tail(np.zeros(1), 0)[0]
    found[is_own] = own.point(masses[is_own])
    if not is_own.all():
        found[~is_own] = -other.point(1 - masses[~is_own])
    return found


def _centred(centres: Floats, moments: Floats) -> tuple[Floats, Floats, Floats]:
    p = np.maximum(moments[0], 0)
    shift, square = (np.divide(m, p, out=np.zeros_like(p), where=p > 0) for m in moments[1:])
    return p, np.where(p > 0, centres + shift, 0), np.maximum(square - shift**2, 0)


floats_of = lru_cache(maxsize=64)(SourceFloats)

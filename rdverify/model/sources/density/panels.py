"""A part of a density in float64: Chebyshev panels along the way to each end, summed from outside.

No panel holds much more than what lies beyond it, so a tail keeps its digits. The sums are held
against Arb's integrals, with which they share no rule.
"""

from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from flint import arb
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from rdverify.arithmetic.balls import enclose, fraction_of, precisions, run_balls
from rdverify.arithmetic.plain import run_plain
from rdverify.arithmetic.program import Program
from rdverify.errors import UndecidedError
from rdverify.model.sources.density.integrals import Integrals
from rdverify.prover.integrals.quadrature import Y
from rdverify.symbolic.symbols import Expr, x
from rdverify.turns import working_precision

Floats = NDArray[np.float64]

_NODES = chebyshev.chebpts1(24)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, len(_NODES) - 1))
_TINY, _STEEPEST, _NARROWEST = 1e-300, 300, 1e-11
_LAST_FINITE, _LAST_INFINITE = 48, 232  # ln y; nearer to an end, a double sees no difference
_MOST_PANELS = 4_000
_KNOTS = np.linspace(-1, 1, 257)[:-1]
_BITS = 448


class _Half:
    """In s = ln y. `series[k]` gives each panel's integral of z^k p from s to its outer edge."""

    def __init__(self, integrals: Integrals, side: int, scales: tuple[Expr, Expr, Expr]) -> None:
        way, (mass, mean, deviation) = integrals.ways[side], scales
        z, weight = (way.place - mean) / deviation, way.in_logarithms(integrals.part.f) / mass
        self._program, self._place = Program([weight, z], [Y]), Program([z], [Y])
        self._reach = Program([sp.log(way.reach.xreplace({x: mean + deviation * x}))], [x])
        last = self._last(_LAST_FINITE if way.end.is_finite else _LAST_INFINITE)
        outer = np.zeros(3)
        if self._values(np.array([last]))[0, 0] > _TINY:
            place = way.place.xreplace({Y: sp.exp(sp.Rational(last))})
            outer = standard_moments(integrals.beyond(side, place), scales)
        self._build(last, outer)

    def _values(self, s: Floats, start: float = 0.0) -> Floats:
        """At start + s, added in Arb: a steep tail would magnify the rounding of the sum."""
        with working_precision(_BITS):
            pairs = [run_balls(self._program, (arb(start) + float(one)).exp()) for one in s]
            return np.array([[float(g * z**k) for g, z in pairs] for k in range(3)])

    def _last(self, most: int) -> float:
        """Past it, the integrand is below every double, as far as a grid shows."""
        grid = np.concatenate([np.arange(1, 32) / 4, np.arange(8, most + 1, 4)], dtype=np.float64)
        seen = np.flatnonzero(~(abs(self._values(grid)).max(0) < _TINY))
        return float(grid[min(seen[-1] + 1, len(grid) - 1) if len(seen) else 0])

    def _build(self, last: float, outer: Floats) -> None:
        cuts = np.unique(np.minimum([*np.arange(0, 4, 0.5), 4, 8, 16, 32, 64, 128, last], last))
        pending, edges, series = list(pairwise(cuts)), [last], list[Floats]()
        while pending:
            a, b = pending.pop()
            own = self._values((b - a) / 2 * _NODES, (a + b) / 2) @ _TO_SERIES.T * (b - a) / 2
            tails = -chebyshev.chebint(own, lbnd=1, axis=1)
            sums, error = np.asarray(chebyshev.chebval(-1, tails.T)), abs(own[0, -3:]).max()
            is_fine = error <= 1e-14 * (outer[0] + sums[0]) and sums[0] <= _STEEPEST * outer[0]
            if len(edges) + len(pending) > _MOST_PANELS or not np.isfinite(own).all():
                raise UndecidedError("the density is too rough to be tabulated in float64")
            if is_fine or abs(own[0]).max() < _TINY or b - a < _NARROWEST:
                tails[:, 0] += outer
                edges, series, outer = [a, *edges], [tails, *series], outer + sums
            else:
                pending += [(a, (a + b) / 2), ((a + b) / 2, b)]
        self._edges, self.totals = np.array(edges), outer
        self._series = np.array(series).transpose(1, 2, 0)

    def past(self, z: Floats, power: int) -> Floats:
        s = np.nan_to_num(run_plain(self._reach, z)[0], nan=np.inf)
        return self._past(np.clip(s, 0, self._edges[-1]), power)

    def _past(self, s: Floats, power: int) -> Floats:
        panel = np.minimum(np.searchsorted(self._edges, s, "right"), len(self._edges) - 1) - 1
        a, b = self._edges[panel], self._edges[panel + 1]
        t, later, latest = (2 * s - a - b) / (b - a), 0.0, 0.0
        for row in self._series[power, :0:-1]:
            later, latest = row[panel] + 2 * t * later - latest, later
        return np.asarray(self._series[power, 0][panel] + t * later - latest)

    def draw(self, generator: Any, count: int) -> Floats:
        """By inversion, with ln y linear in the logarithm of the tail between close knots."""
        a, b = self._edges[:-1, None], self._edges[1:, None]
        knots = ((a + b) / 2 + (b - a) / 2 * _KNOTS).ravel()
        falls = -np.log(np.maximum(self._past(knots, 0), _TINY) / max(self.totals[0], _TINY))
        s = np.interp(generator.standard_exponential(count), np.maximum.accumulate(falls), knots)
        return run_plain(self._place, np.exp(s))[0]


def standard_moments(raw: list[Expr], scales: tuple[Expr, Expr, Expr]) -> Floats:
    """A closed form may cancel far out in its tail."""
    for bits in precisions(128, 2_048):
        with working_precision(bits):
            mass, m, s, a, b, c = (enclose(value, bits) for value in (*scales, *raw))
            moments = (
                a / mass,
                (b - m * a) / (s * mass),
                (c - m * (2 * b - m * a)) / (s * s * mass),
            )
            if all(moment.rad() < moments[0] * 2.0**-56 for moment in moments[:2]):
                break
    return np.array([float(moment) for moment in moments])


class Panels:
    """In z = (x - mean) / deviation, for the density over its `mass`."""

    def __init__(self, integrals: Integrals, mass: Expr, mean: Expr, deviation: Expr) -> None:
        mass, mean, deviation = (_as_number(value) for value in (mass, mean, deviation))
        scales = (mass, mean, deviation)
        self.halves = {side: _Half(integrals, side, scales) for side in (-1, 1)}
        self._middle = float((integrals.ways[1].middle - mean) / deviation)
        self._totals = self.halves[-1].totals + self.halves[1].totals
        if not abs(self._totals - standard_moments(integrals.totals, scales)).max() < 1e-11:
            raise UndecidedError("float64 and Arb disagree on the integrals of the density")

    def beyond(self, side: int, z: Floats, power: int) -> Floats:
        """The integral of z^power p between each point and the part's end on that side."""
        found, is_own = np.empty(z.shape), side * (z - self._middle) >= 0
        found[is_own] = self.halves[side].past(z[is_own], power)
        if not is_own.all():
            found[~is_own] = self._totals[power] - self.halves[-side].past(z[~is_own], power)
        return found


def _as_number(constant: Expr) -> Expr:
    """To 128 bits, so that no integral in it is worked out anew."""
    return sp.Rational(fraction_of(enclose(constant, 128)))

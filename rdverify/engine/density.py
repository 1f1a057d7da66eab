"""A source in float64 and in balls: its density, its tails, and the moments of cells."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from rdverify.arithmetic.float64 import Floats
from rdverify.arithmetic.program import Program
from rdverify.arithmetic.vectorised import as_numpy
from rdverify.engine.moments import integrate
from rdverify.engine.tidy import collected
from rdverify.model.source import Source
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr, x

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_FARTHEST = 1e6


class Density:
    """A unit-variance source. All is computed on x >= 0 and mirrored, so the tails keep digits.

    `program` gives, for 0 <= x <= `edge`, the density and the integrals of p, x p and x^2 p from x
    upward.
    """

    def __init__(self, source: Source) -> None:
        piece = source.require_classic("this command").pieces[-1]
        if piece.lower > 0:
            raise ValueError(f"the density of {source.name} must be one formula on x > 0")
        self.source, self.exact_edge, self.edge = source, piece.upper, float(piece.upper)
        self.is_flat = not piece.density.has(x)
        start = sp.Symbol("t", real=True)
        region = Region(((start, Range(sp.S.Zero, piece.upper)),))
        tails = [collected(integrate(x**k, start, sp.oo, source, region)) for k in range(3)]
        formulas: list[Expr] = [piece.density.xreplace({x: start}), *tails]
        self.program = Program(formulas, [start])
        self._functions: list[Callable[[Any], Any]] = [as_numpy(f, start) for f in formulas]

    def pdf(self, points: ArrayLike) -> Floats:
        size = np.minimum(np.abs(points), _FARTHEST)
        return np.where(size <= self.edge, self._functions[0](size), 0.0)

    def tail(self, points: ArrayLike, power: int = 0) -> Floats:
        """The integral of x^power p(x) from each point (at least 0) upward."""
        size = np.minimum(points, _FARTHEST)
        return np.where(size < self.edge, self._functions[1 + power](size), 0.0)

    def tail_point(self, masses: ArrayLike) -> Floats:
        """The points, at least 0, with these masses above them."""
        wanted = np.asarray(masses, dtype=np.float64)
        low, high = np.zeros(wanted.shape), np.full(wanted.shape, min(self.edge, 1024.0))
        for _ in range(64):
            middle = (low + high) / 2
            beyond = self.tail(middle) > wanted
            low, high = np.where(beyond, middle, low), np.where(beyond, high, middle)
        return high

    def cells(self, thresholds: Floats) -> tuple[Floats, Floats, Floats]:
        """Probability, mean and variance of each cell. An empty cell has zeros."""
        edges = np.concatenate([[-np.inf], thresholds, [np.inf]])
        a, b = edges[:-1], edges[1:]
        flipped = b <= 0
        p, mean, variance = self._one_sided(
            np.where(flipped, -b, np.maximum(a, 0)), np.where(flipped, -a, b)
        )
        mean = np.where(flipped, -mean, mean)
        for k in np.flatnonzero((a < 0) & (b > 0)):
            (q,), (other,), (spread,) = self._one_sided(np.zeros(1), -a[k : k + 1])
            total = p[k] + q
            between = p[k] * q * (mean[k] + other) ** 2 / total
            variance[k] = (p[k] * variance[k] + q * spread + between) / total
            mean[k], p[k] = (p[k] * mean[k] - q * other) / total, total
        return p, mean, variance

    def _one_sided(self, a: Floats, b: Floats) -> tuple[Floats, Floats, Floats]:
        a, b = (np.minimum(end, min(self.edge, _FARTHEST)) for end in (a, b))
        half, centre = (b - a) / 2, (a + b) / 2
        # A difference of tails loses a narrow cell's digits; a Gauss rule in the cell does not.
        offsets = half[:, None] * _NODES
        weights = self._functions[0](centre[:, None] + offsets) * _WEIGHTS * half[:, None]
        moments = [weights.sum(1), (weights * offsets).sum(1), (weights * offsets**2).sum(1)]
        wide = np.flatnonzero((half * np.maximum(1, b) > 0.75) & (not self.is_flat))
        for power, moment in enumerate(moments):
            moment[wide] = self.tail(a[wide], power) - self.tail(b[wide], power)
        centre[wide] = 0
        p = moments[0]
        shift, square = (np.divide(m, p, out=np.zeros_like(p), where=p > 0) for m in moments[1:])
        return p, np.where(p > 0, centre + shift, 0), np.maximum(square - shift**2, 0)


density_of = lru_cache(maxsize=16)(Density)

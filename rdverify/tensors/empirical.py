"""A scheme's rate and distortion on a tensor's grouped values, for many parameter values at once.

Random choices are averaged out exactly, so the results need no seed.
"""

import math
from collections.abc import Hashable
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from rdverify.arithmetic.vectorised import as_numpy
from rdverify.model.rules import Centroid, Kept, Level, Stochastic
from rdverify.model.scheme import Scheme
from rdverify.sampling.quantizers import Floats
from rdverify.symbolic.symbols import Expr
from rdverify.tensors.streaming import Atoms

# Past this, rounding adds the usual step^2 / 12 for each kept value.
_MOST_EXACT_BITS = 10


class Empirical:
    """A scheme with at most one free parameter."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        variable = scheme.free[0].symbol if scheme.free else sp.Dummy()
        self._functions = {
            f: as_numpy(f.xreplace(scheme.values), variable) for f in scheme.expressions()
        }
        self._codes = {f: sp.expand(f) for f in scheme.expressions()}

    def _at(self, formula: Expr, values: Floats) -> Floats:
        return np.broadcast_to(
            np.asarray(self._functions[formula](values), dtype=np.float64), values.shape
        )

    def knots(self, value: float, peak: float) -> list[float]:
        """Where the values must be cut for `evaluate` to be exact at this parameter."""
        at = np.array([value])
        found = [self._at(edge, at)[0] for edge in self.scheme.edges]
        for rule in self.scheme.cells:
            if isinstance(rule, Stochastic):
                found += [sign * self._at(f, at)[0] for f in rule.expressions() for sign in (1, -1)]
            if isinstance(rule, Kept) and (bits := self._at(rule.bits, at)[0]) <= _MOST_EXACT_BITS:
                found += list(_grid(peak, bits)[0][1:-1])
        return found

    def evaluate(self, atoms: Atoms, values: Floats) -> tuple[Floats, Floats]:
        """Rate in bits, and distortion over the mean square."""
        edges = [
            -np.inf + values * 0,
            *(self._at(e, values) for e in self.scheme.edges),
            np.inf + values * 0,
        ]
        error, extra = np.zeros(len(values)), np.zeros(len(values))
        shares: dict[Hashable, Any] = {}

        def send(code: Hashable, share: Floats) -> None:
            shares[code] = shares.get(code, 0) + share

        for index, (rule, (a, b)) in enumerate(
            zip(self.scheme.cells, pairwise(edges), strict=True)
        ):
            p, first, second = atoms.between(a, b)
            match rule:
                case Centroid():
                    error += second - _over(first**2, p)
                    send(self.scheme.centroid_code(index), p)
                case Level(value):
                    level = self._at(value, values)
                    error += second - 2 * level * first + level**2 * p
                    send(self._codes[value], p)
                case Kept():
                    bits, chance, gain = (self._at(f, values) for f in rule.expressions())
                    error += second * (1 - chance) + chance * _kept_error(atoms, a, b, bits, gain)
                    extra += p * chance * bits
                    send(("kept", rule.bits), p * chance)
                    send(sp.S.Zero, p * (1 - chance))
                case Stochastic():
                    rounding, sent = self._rounded(rule, atoms, a, b, values)
                    error += rounding
                    for level_formula, share in zip(rule.levels, sent, strict=True):
                        send(self._codes[level_formula], share)
        entropy = sum(special.entr(np.clip(share, 0, 1)) for share in shares.values())
        return entropy / math.log(2) + extra, np.maximum(error, 0)

    def _rounded(
        self, rule: Stochastic, atoms: Atoms, a: Floats, b: Floats, values: Floats
    ) -> tuple[Floats, Floats]:
        grid = np.array([self._at(level, values) for level in rule.levels])
        limit = np.inf if rule.clip is None else self._at(rule.clip, values)
        low, high = np.clip(grid[0], -limit, limit), np.clip(grid[-1], -limit, limit)
        error, sent = np.zeros(len(values)), np.zeros(grid.shape)
        for k, (below, above) in enumerate(pairwise(grid)):
            p, first, second = atoms.between(
                np.maximum(np.maximum(a, below), low), np.minimum(np.minimum(b, above), high)
            )
            up = _over(first - below * p, above - below)
            sent[k], sent[k + 1] = sent[k] + p - up, sent[k + 1] + up
            error += (below + above) * first - second - below * above * p
        # Past either end every value acts as that end does.
        for seen, (p, first, second) in (
            (low, atoms.between(a, np.minimum(b, low))),
            (high, atoms.between(np.maximum(a, high), b)),
        ):
            passed = np.clip(_over(seen - grid[:-1], np.diff(grid, axis=0)), 0, 1)
            passed = np.where(np.diff(grid, axis=0) > 0, passed, seen is high)
            chances = -np.diff(passed, axis=0, prepend=1, append=0)
            sent += chances * p
            error += (chances * (second - 2 * grid * first + grid**2 * p)).sum(axis=0)
        return error, sent


def _grid(peak: float, bits: float) -> tuple[Floats, Floats]:
    """Edges and middles of 2^bits equal cells over the tensor's range. The outer ones are open."""
    edges = np.linspace(-peak, peak, int(2**bits) + 1)
    return np.concatenate([[-np.inf], edges[1:-1], [np.inf]]), (edges[1:] + edges[:-1]) / 2


def _kept_error(atoms: Atoms, a: Floats, b: Floats, bits: Floats, gain: Floats) -> Floats:
    """The error of the values from a to b, once rounded to their bits and multiplied by `gain`."""
    if np.ptp(bits) or bits[0] > _MOST_EXACT_BITS:
        p, _, second = atoms.between(a, b)
        return np.asarray(second * (gain - 1) ** 2 + p * (gain * atoms.peak / 2**bits) ** 2 / 3)
    edges, levels = _grid(atoms.peak, bits[0])

    def sums(cells: Any, lower: Floats, upper: Floats) -> Floats:
        p, first, second = atoms.between(lower, upper)
        return np.array([second, levels[cells] * first, levels[cells] ** 2 * p])

    running = np.cumsum(np.pad(sums(slice(None), edges[:-1], edges[1:]), [(0, 0), (1, 0)]), axis=1)

    def up_to(end: Floats) -> Floats:
        cells = np.searchsorted(edges[1:-1], end)
        return np.asarray(running[:, cells] + sums(cells, edges[cells], end))

    squares, products, outputs = up_to(np.maximum(a, b)) - up_to(a)
    return np.asarray(squares - 2 * gain * products + gain**2 * outputs)


def _over(top: Any, bottom: Any) -> Floats:
    top, bottom = np.broadcast_arrays(top, bottom)
    return np.asarray(np.divide(top, bottom, out=np.zeros(top.shape), where=bottom > 0))


empirical_of = lru_cache(maxsize=64)(Empirical)


def scaled_sign(atoms: Atoms) -> tuple[float, float]:
    """The practical form, with one scale ||u||_1 / d. A zero counts as negative."""
    (share, below, _), (_, above, _) = atoms.between(-np.inf, 0.0), atoms.between(0.0, np.inf)
    entropy = special.entr(np.clip([share, 1 - share], 0, 1)).sum() / math.log(2)
    return float(entropy), max(float(1 - (above - below) ** 2), 0.0)

"""The contract of any scheme at fixed parameters and a fixed sigma."""

import contextlib
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from rdverify.claims.sampled import sample_mean_gain
from rdverify.engine.density import density_of
from rdverify.engine.predictions import as_float, predict
from rdverify.model.catalogue import PAPER_SCHEMES, find_scheme
from rdverify.model.rules import Centroid, Kept, Level, Stochastic
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.sampling.quantizers import Floats
from rdverify.symbolic.symbols import beta
from rdverify.testing.contract import Contract, Theory, bit_step, require_close, require_no_gain
from rdverify.testing.subject import Fault, Subject

# Constants typed to four digits are right.
_TYPED = 1e-3


class Fixed(Contract):
    """A centroid may be the source's, the cell's sample mean, or that of a cell and its mirror."""

    rule = "cells"
    adapts = False

    def __init__(self, scheme: Scheme, source: Source, sigma: float) -> None:
        self.title, self.sigma = scheme.title, sigma
        self._scheme, self._source = scheme, source
        self._predicted = predict(scheme, source)
        case = self._predicted.case
        self._edges = sigma * np.array([as_float(edge) for edge in case.edges[1:-1]])
        self._levels = [None if s is None else sigma * as_float(s) for s in case.levels]
        self._codes = list(self._predicted.shares)
        self._values: dict[Hashable, float] = {
            out.code: sigma * as_float(out.value)
            for span in case.spans
            for out in span.outputs
            if out.value.is_number
        }
        self._bits = [self._number(rule.bits) for rule in scheme.cells if isinstance(rule, Kept)]
        self.is_random = any(
            len(span.outputs) > 1 and span.outputs[0].weight != 1 for span in case.spans
        )
        self.reach = 1.1 * max(map(abs, [*self._values.values(), 0.0])) / sigma or 3.0
        self.alphabet = None if self._bits else self._count_levels()
        mirrored = [None if s is None else -s for s in reversed(self._levels)]
        kinds = [rule if isinstance(rule, Kept) else type(rule) for rule in scheme.cells]
        self.is_symmetric = (
            np.array_equal(self._edges, -self._edges[::-1])
            and mirrored == self._levels
            and kinds == kinds[::-1]
        )

    def _number(self, formula: sp.Expr) -> float:
        return as_float(formula.xreplace(self._scheme.values))

    def _count_levels(self) -> int:
        """Cells outside the source's support count too, since test inputs may fall there."""
        is_wide = np.diff(self._edges, prepend=-np.inf, append=np.inf) > 0
        rules = [rule for rule, wide in zip(self._scheme.cells, is_wide, strict=True) if wide]
        given = [rule.levels for rule in rules if isinstance(rule, Stochastic)]
        given += [(rule.value,) for rule in rules if isinstance(rule, Level)]
        centroids = sum(isinstance(rule, Centroid) for rule in rules)
        return centroids + len({self._number(level) for own in given for level in own})

    def _nearness(self, eps: float) -> Floats:
        return np.asarray(np.abs(self._edges) * max(_TYPED, eps))

    def clear_of_edges(self, x: Floats, eps: float) -> Floats:
        for edge, near in zip(self._edges, self._nearness(eps), strict=True):
            x = np.where((np.abs(x - edge) <= near) & (x != 0), edge + np.sign(edge) * 3 * near, x)
        return x

    def slack(self, x: Floats) -> float:
        return bit_step(x, min(self._bits)) if self._bits else 0.0

    def judge(self, x: Floats, y: Floats, eps: float) -> None:
        """A value on an edge may go to either side, and an exact 0 on one may stay 0."""
        near = self._nearness(eps)
        sides = [
            np.searchsorted(self._edges + near, x),
            np.searchsorted(self._edges - near, x, "right"),
        ]
        placed = (x != 0) | (y != 0) | (sides[0] == sides[1])
        x, y, low, high = x[placed], y[placed], sides[0][placed], sides[1][placed]
        outwards = np.where(x < 0, low, high)
        readings = [low] if (low == high).all() else [low, high, outwards, low + high - outwards]
        for cells in readings[1:]:
            with contextlib.suppress(Fault):
                return self._judge_in(cells, x, y, eps)
        return self._judge_in(low, x, y, eps)

    def _judge_in(self, cells: Any, x: Floats, y: Floats, eps: float) -> None:
        nearest, tolerance = y.copy(), np.zeros(len(x))
        for index in np.unique(cells):
            inside = cells == index
            options = np.array(np.broadcast_arrays(x[inside], *self._options(index, x, cells))[1:])
            best = np.abs(options - y[inside]).argmin(axis=0)
            nearest[inside] = np.take_along_axis(options, best[None], axis=0)[0]
            tolerance[inside] = np.abs(nearest[inside]) * max(_TYPED, eps)
            rule = self._scheme.cells[index]
            if isinstance(rule, Kept):
                tolerance[inside] += self.slack(x) * abs(self._number(rule.gain))
                require_no_gain(y[inside], self._number(rule.gain) * x[inside], max(_TYPED, eps))
            elif isinstance(rule, Centroid | Stochastic):
                tolerance[inside] += eps * min(self.sigma, np.abs(x[inside]).max())
        require_close(x, y, nearest, tolerance, "a value has the wrong level")

    def _options(self, index: int, x: Floats, cells: Any) -> list[Any]:
        rule, own = self._scheme.cells[index], x[cells == index]
        if isinstance(rule, Kept):
            return [self._number(rule.gain) * own, *[0.0] * (self._number(rule.probability) < 1)]
        if isinstance(rule, Stochastic):
            below, above, chance = self._bracket(rule, own)
            return [np.where(chance > 1, above, below), np.where(chance < 0, below, above)]
        options = [] if self._levels[index] is None else [self._levels[index]]
        if isinstance(rule, Centroid):
            mirror = x[cells == len(self._edges) - index]
            options += [own.mean(), *[np.concatenate([own, -mirror]).mean()] * self.is_symmetric]
        return options

    def _bracket(self, rule: Stochastic, x: Floats) -> tuple[Floats, Floats, Floats]:
        grid = self.sigma * np.array([self._number(level) for level in rule.levels])
        limit = np.inf if rule.clip is None else self.sigma * self._number(rule.clip)
        return bracket(np.clip(x, -limit, limit), grid)

    def rounding_targets(self, x: Floats) -> tuple[Floats, Floats, Floats] | None:
        rules = [rule for rule in self._scheme.cells if isinstance(rule, Stochastic)]
        if not rules:
            return None
        targets = np.zeros((3, len(x)))
        cells = np.searchsorted(self._edges, x)
        for index, rule in enumerate(self._scheme.cells):
            if isinstance(rule, Stochastic):
                targets[:, cells == index] = self._bracket(rule, x[cells == index])
        return targets[0], targets[1], np.clip(targets[2], 0, 1)

    def theory(self, length: int, eps: float) -> Theory:
        predicted, density = self._predicted, density_of(self._source)
        rounded = 2 * eps * (predicted.distortion + predicted.distortion**0.5)
        centroids = sum(isinstance(rule, Centroid) for rule in self._scheme.cells)
        low = predicted.distortion - rounded - sample_mean_gain(centroids, length)
        high = predicted.distortion + rounded
        step = bit_step(density.tail_point([0.05 / length]), min(self._bits)) if self._bits else 0.0
        high += (
            step**2 / 3 * sum(p for code, p in predicted.shares.items() if code not in self._values)
        )
        edges = self._edges / self.sigma
        moved = eps * (float(np.abs(edges) @ density.pdf(edges)) + self.is_random)
        hidden = self._kept_below(step)
        shares = [
            (
                self._name(code),
                share - moved - hidden * (code not in self._values),
                share + moved + hidden * (self._values.get(code) == 0),
            )
            for code, share in predicted.shares.items()
        ]
        return Theory(predicted.distortion, low, high, predicted.error_variance / length, shares)

    def _kept_below(self, step: float) -> float:
        """The share of values that are kept but may be rounded to 0."""
        ends = np.clip([-np.inf, *self._edges / self.sigma, np.inf], -step, step)
        masses = np.diff(np.sign(ends) * (0.5 - density_of(self._source).tail(np.abs(ends))))
        cells = zip(self._scheme.cells, masses, strict=True)
        return float(sum(p * self._number(r.probability) for r, p in cells if isinstance(r, Kept)))

    def _name(self, code: Hashable) -> str:
        return f"level {self._values[code]:.4g}" if code in self._values else "kept values"

    def count(self, x: Floats, y: Floats, eps: float) -> Sequence[int]:
        """An output counts as the given level it equals, else as a centroid or a kept value."""
        by_cell = np.array([self._open_code(index) for index in range(len(self._scheme.cells))])
        cells = _cells_of(x, self._edges)
        landed = cells if self._bits else _cells_of(y, self._edges)
        codes = by_cell[landed]
        # A sample mean or a kept value may equal another cell's level by chance.
        is_own = (codes >= 0) & (landed == cells) & (y != 0)
        for code, value in self._values.items():
            if isinstance(code, sp.Expr):
                hit = np.abs(y - value) <= max(_TYPED, eps) * abs(value) + 1e-12 * self.sigma
                codes[hit & ~is_own] = self._codes.index(code)
        return list(np.bincount(codes + 1, minlength=len(self._codes) + 1)[1:])

    def _open_code(self, index: int) -> int:
        """The place of a cell's code symbol if its output is not given beforehand, else -1."""
        rule = self._scheme.cells[index]
        code = self._scheme.centroid_code(index) if isinstance(rule, Centroid) else None
        code = ("kept", rule.bits) if isinstance(rule, Kept) else code
        return self._codes.index(code) if code in self._codes else -1

    def explain(self, subject: Subject, x: Any) -> str:
        y, x = subject(x), x.astype(np.float64)
        if np.allclose(x, y, rtol=1e-3, atol=0):
            return "The input comes back unquantized."
        if len(self._edges) == 2 and self.is_symmetric and (y == 0).any() and (y != 0).any():
            seen, stated = np.abs(x[y != 0]).min() / self.sigma, self._edges[1] / self.sigma
            if (
                abs(seen - stated) > 2 * _TYPED * max(stated, 1)
                and np.abs(x[y == 0]).max() < seen * self.sigma
            ):
                return f"Its threshold is about {seen:.3g} sigma, not {stated:.4g} sigma."
        for name in PAPER_SCHEMES[1:] if beta in self._scheme.values else ():
            other = find_scheme(name, beta=abs(self._scheme.values[beta])).with_defaults()
            contract = Fixed(other, self._source, self.sigma)
            clear = contract.clear_of_edges(x, 1e-5)
            try:
                contract.judge(clear, subject(clear), 1e-5)
            except Fault:
                continue
            if name != self._scheme.name:
                return (
                    f"It fits {other.title}, with distortion {contract._predicted.distortion:.4f}."
                )
        return ""


def _cells_of(values: Floats, edges: Floats) -> Any:
    # For a few edges, comparisons beat a binary search several times over.
    return (
        sum((values > edge).view(np.int8) for edge in edges)
        if 0 < len(edges) < 9
        else np.searchsorted(edges, values)
    )


def bracket(x: Floats, grid: Floats) -> tuple[Floats, Floats, Floats]:
    """The grid points around each value, and its place between them, from 0 to 1 or beyond."""
    upper = np.clip(np.searchsorted(grid, x), 1, len(grid) - 1)
    below, above = grid[upper - 1], grid[upper]
    return (
        below,
        above,
        np.divide(x - below, above - below, out=np.zeros(len(x)), where=above > below),
    )

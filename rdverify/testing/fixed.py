"""The contract of any scheme at fixed parameters and a fixed sigma."""

import contextlib
from collections.abc import Hashable, Sequence
from itertools import compress, groupby
from typing import Any

import numpy as np
import sympy as sp

from rdverify.claims.sampled import sample_mean_gain
from rdverify.engine.density import density_of
from rdverify.engine.predictions import as_float, predict
from rdverify.model.catalogue import PAPER_SCHEMES, find_scheme
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.sampling.actions import Acting, Choice, Piece, sorted_into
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
        acting = Acting(scheme, lambda f: as_float(f.xreplace(scheme.values)), sigma)
        self._edges, self._cells, self._pieces = np.array(acting.edges), acting.cells, acting.pieces
        self._centroids = sum(choice.is_mean for choice in acting.choices)
        self._codes = list(self._predicted.shares)
        self._values: dict[Hashable, float] = {
            out.code: sigma * as_float(out.value)
            for span in case.spans
            for out in span.outputs
            if out.value.is_number
        }
        self._bits = [c.bits for c in acting.choices if c.bits is not None]
        self.is_random = any(
            len(span.outputs) > 1 and span.outputs[0].weight != 1 for span in case.spans
        )
        self.reach = 1.1 * max(map(abs, [*self._values.values(), 0.0])) / sigma or 3.0
        self.alphabet = None if self._bits else self._count_levels()
        self.is_symmetric = np.array_equal(self._edges, -self._edges[::-1]) and all(
            self._shape(index, 1) == self._shape(-1 - index, -1)
            for index in range(len(self._cells))
        )
        # Runs of pieces whose outputs, if not given beforehand, have one code symbol.
        runs = [(code, [*run][-1].upper) for code, run in groupby(self._pieces, self._open_code)]
        self._open_codes, self._run_ends = np.array([c for c, _ in runs]), [b for _, b in runs[:-1]]

    def _shape(self, index: int, sign: int) -> Hashable:
        """A cell, or its mirror image. Rounding at random is taken to be symmetric."""
        pieces = self._cells[index]
        return type(self._scheme.cells[index]), frozenset(
            (*sorted([sign * a, sign * b]), sign * c.level, c.chance, c.gain, c.bits)
            for a, b, choices in ([] if any(map(_is_rounded, pieces)) else pieces)
            for c in choices
        )

    def _count_levels(self) -> int:
        """Cells outside the source's support count too, since test inputs may fall there."""
        is_wide = np.diff(self._edges, prepend=-np.inf, append=np.inf) > 0
        choices = [c for cell in compress(self._cells, is_wide) for p in cell for c in p.choices]
        return sum(c.is_mean for c in choices) + len({c.level for c in choices if not c.is_mean})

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
            inside = np.flatnonzero(cells == index)
            size = np.abs(x[inside]).max()
            for piece, where in sorted_into(self._cells[index], x[inside]):
                own, seen = x[at := inside[where]], y[at]
                mirror = x[cells == len(self._edges) - index]
                found = [v for choice in piece.choices for v in self._options(choice, own, mirror)]
                options = np.array(np.broadcast_arrays(own, *found)[1:])
                nearest[at] = options[np.abs(options - seen).argmin(axis=0), np.arange(len(own))]
                tolerance[at] = np.abs(nearest[at]) * max(_TYPED, eps)
                if (first := piece.choices[0]).bits is not None:
                    tolerance[at] += self.slack(x) * abs(first.gain) + _TYPED * abs(first.level)
                    require_no_gain(seen, found[0], max(_TYPED, eps))
                elif first.is_mean or len(self._cells[index]) > 1:  # the subject computes it
                    tolerance[at] += eps * min(self.sigma, size)
        require_close(x, y, nearest, tolerance, "a value has the wrong level")

    def _options(self, choice: Choice, own: Floats, mirror: Floats) -> list[Any]:
        if not choice.is_mean:
            return [choice.level + choice.gain * own]
        derived = [self._values[choice.code]] if choice.code in self._values else []
        return [*derived, own.mean(), *[np.concatenate([own, -mirror]).mean()] * self.is_symmetric]

    def rounding_targets(self, x: Floats) -> tuple[Floats, Floats, Floats] | None:
        if not any(map(_is_rounded, self._pieces)):
            return None
        below, above, chance = np.zeros((3, len(x)))
        cells = np.searchsorted(self._edges, x)
        for index, pieces in enumerate(self._cells):
            inside = np.flatnonzero(cells == index)
            for piece, where in sorted_into(pieces, x[inside]):
                if pair := _rounded_between(piece, pieces):
                    at, (low, high) = inside[where], sorted(pair, key=lambda choice: choice.level)
                    below[at], above[at] = low.level, high.level
                    chance[at] = high.chance + high.slope * x[at]
        return below, above, np.clip(chance, 0, 1)

    def theory(self, length: int, eps: float) -> Theory:
        predicted, density = self._predicted, density_of(self._source)
        rounded = 2 * eps * (predicted.distortion + predicted.distortion**0.5)
        low = predicted.distortion - rounded - sample_mean_gain(self._centroids, length)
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
        total = 0.0
        for a, b, (choice, *_) in self._pieces:
            if choice.bits is not None:
                zero = -choice.level / (choice.gain or 1) / self.sigma
                ends = np.clip(np.array([a, b]) / self.sigma, zero - step, zero + step)
                low, high = np.sign(ends) * (0.5 - density_of(self._source).tail(np.abs(ends)))
                total += (high - low) * choice.chance
        return total

    def _name(self, code: Hashable) -> str:
        return f"level {self._values[code]:.4g}" if code in self._values else "kept values"

    def count(self, x: Floats, y: Floats, eps: float) -> Sequence[int]:
        """An output counts as the given level it equals, else as a centroid or a kept value."""
        cells = _places(x, self._run_ends)
        landed = cells if self._bits else _places(y, self._run_ends)
        codes = self._open_codes[landed]
        # A sample mean or a kept value may equal another cell's level by chance.
        is_own = (codes >= 0) & (landed == cells) & (y != 0)
        for code, value in self._values.items():
            if isinstance(code, sp.Expr):
                hit = np.abs(y - value) <= max(_TYPED, eps) * abs(value) + 1e-12 * self.sigma
                codes[hit & ~is_own] = self._codes.index(code)
        return list(np.bincount(codes + 1, minlength=len(self._codes) + 1)[1:])

    def _open_code(self, piece: Piece) -> int:
        """The place of a piece's code symbol if its output is not given beforehand, else -1."""
        first = piece.choices[0]
        is_open = (first.is_mean or first.bits is not None) and first.code in self._codes
        return self._codes.index(first.code) if is_open else -1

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


def _is_rounded(piece: Piece) -> bool:
    """Whether a value goes at random to one of two levels."""
    return len(piece.choices) == 2 and piece.choices[0].bits is None


def _rounded_between(piece: Piece, cell: list[Piece]) -> list[Choice]:
    """A piece's two levels. Past the grid they are the outermost, for certain, and the next."""
    if _is_rounded(piece):
        return piece.choices
    (own, *_), pairs = piece.choices, [other.choices for other in cell if _is_rounded(other)]
    pair = next((pair for pair in pairs if own.code in [choice.code for choice in pair]), [])
    return [choice._replace(chance=choice.code == own.code, slope=0.0) for choice in pair]


def _places(values: Floats, edges: Sequence[float]) -> Any:
    # For a few edges, comparisons beat a binary search several times over.
    return (
        sum((values > edge).view(np.int8) for edge in edges)
        if 0 < len(edges) < 9
        else np.searchsorted(edges, values)
    )

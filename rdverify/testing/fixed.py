"""The contract of any scheme at fixed parameters and a fixed sigma."""

from collections.abc import Hashable, Sequence
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
import sympy as sp

from rdverify.engine.cases import derive_cases
from rdverify.engine.predictions import as_float
from rdverify.model.catalogue import PAPER_SCHEMES, find_scheme
from rdverify.model.scheme import Scheme
from rdverify.model.source import Source
from rdverify.sampling.actions import Acting, Piece
from rdverify.sampling.quantizers import Floats
from rdverify.symbolic.symbols import beta
from rdverify.testing.allowances import moments_of, moved
from rdverify.testing.chances import WIDE_STEP, Doubts, Odds, Rounding, parts_of_steps
from rdverify.testing.contract import Contract, Theory, bit_step, require_close, require_no_gain
from rdverify.testing.formats.fitting import ULPS
from rdverify.testing.laws import law_of
from rdverify.testing.pieces import TYPED, Pieces, is_rounded
from rdverify.testing.subject import Fault, Subject
from rdverify.testing.typed import typed_mismatch


class Fixed(Contract):
    """A centroid may be the source's, the cell's sample mean, or that of a cell and its mirror."""

    rule, adapts, block = "cells", False, 1

    def __init__(self, scheme: Scheme, source: Source, sigma: float) -> None:
        self.title, self.sigma = scheme.title, sigma
        self._scheme, self._source, self._law = scheme, source, law_of(source)
        (case,) = derive_cases(scheme, source)
        self._distortion = as_float(case.distortion)
        acting = Acting(scheme, lambda f: as_float(f.xreplace(scheme.values)), sigma)
        self._edges, self._cells = np.array(acting.edges), acting.cells
        outputs = {out.code: out.value for span in case.spans for out in span.outputs}
        self._values = {code: sigma * as_float(v) for code, v in outputs.items() if v.is_number}
        self._symbols = list(dict.fromkeys(map(self._symbol, outputs)))
        self._given = np.sort([symbol for symbol in self._symbols if isinstance(symbol, float)])
        self._given_codes = np.array(
            [self._symbols.index(level) for level in self._given.tolist()], np.intp
        )
        self._bits = [c.bits for c in acting.choices if c.bits is not None]
        self.is_symmetric = np.array_equal(self._edges, -self._edges[::-1]) and all(
            self._shape(index, 1) == self._shape(-1 - index, -1)
            for index in range(len(self._cells))
        )
        # The centroids of mirror cells are mirror images only if the source is symmetric too.
        self.is_symmetric &= source.is_symmetric or not any(c.is_mean for c in acting.choices)
        self._pieces = Pieces(acting.pieces, self._values, self.is_symmetric)
        self.is_random = any(len(piece.choices) > 1 for piece in self._pieces.all)
        if any(map(is_rounded, acting.pieces)) or self.is_random:
            self.sampled = (*self.sampled, "unbiased", *["independence"] * self.is_random)
        self.picks_positions = any(len(p.choices) > 1 and not is_rounded(p) for p in acting.pieces)
        below, above, _ = self._pieces.coins(np.array([sigma]))
        self.has_small_chances = self.picks_positions or bool(above - below > WIDE_STEP * sigma)
        self.alphabet = None if self._bits else self._count_levels()
        # Runs of pieces whose outputs, if not given beforehand, have one code symbol.
        runs = [(code, [*run][-1].upper) for code, run in groupby(acting.pieces, self._open_code)]
        self._open_codes, self._run_ends = np.array([c for c, _ in runs]), [b for _, b in runs[:-1]]

    def _symbol(self, code: Hashable) -> Hashable:
        """Given levels of one value cannot be told apart, whatever their formulas."""
        return self._values[code] + 0.0 if isinstance(code, sp.Expr) else code

    def _shape(self, index: int, sign: int) -> Hashable:
        """A cell, or its mirror image. Rounding at random is taken to be symmetric."""
        pieces = self._cells[index]
        return type(self._scheme.cells[index]), frozenset(
            (*sorted([sign * a, sign * b]), sign * c.level, c.chance, c.gain, c.bits)
            for a, b, choices in ([] if any(map(is_rounded, pieces)) else pieces)
            for c in choices
        )

    def _count_levels(self) -> int:
        """Cells outside the source's support count too, since test inputs may fall there."""
        choices = [choice for piece in self._pieces.all for choice in piece.choices]
        return sum(c.is_mean for c in choices) + len({c.level for c in choices if not c.is_mean})

    def admitted(self, x: Floats, eps: float) -> Floats:
        if not len(self._edges):
            return x
        edge = self._edges[np.searchsorted((self._edges[1:] + self._edges[:-1]) / 2, x)]
        near = max(TYPED, eps)
        return np.where(
            (np.abs(x - edge) <= near * np.abs(edge)) & (x != 0), edge * (1 + 3 * near), x
        )

    def probes(self, family: str) -> list[Floats]:
        """Values in every piece and on both sides of every end, however far out those are."""
        ends = self._pieces.ends
        if family == "between-levels":
            outer = max(self.sigma, *np.abs(ends) / 8, 0) + np.abs(ends).max(initial=0)
            knots = np.concatenate([[-outer], ends, [outer]])
            return [np.ravel(knots[:-1] + np.diff(knots) * parts_of_steps(len(knots) - 1).T, "F")]
        if not len(ends) or family not in ("plain", "few", "ties", "constant", "long", "scaled"):
            return []
        beyond = np.maximum(np.abs(ends[[0, -1]]) / 2, self.sigma) * [-1, 1]
        outer = ends[[0, -1]] + beyond
        if family == "constant":
            return [np.full(self.longest, value) for value in outer]
        inside = (2 * ends[:-1] + ends[1:]) / 3
        values = np.concatenate([outer, outer + beyond / 3, inside, 0.996 * ends, 1.004 * ends])
        return [np.resize(values, max(2 * len(values) + 1, 64 * self.is_random))]

    def slack(self, x: Floats) -> float:
        return bit_step(x, min(self._bits)) if self._bits else 0.0

    def judge(self, x: Floats, y: Floats, eps: float) -> Doubts | None:
        """Each value on an edge may go to either side, and an exact 0 on one may stay 0."""
        expected, tolerance = self._pieces.nearest(x, y, eps, self.slack(x), self.sigma)
        low, high = self._pieces.places(x, max(TYPED, eps))
        stays = (x == 0) & (y == 0) & (low < high)
        if stays.any():  # nor is it then a part of any mean
            expected[~stays], tolerance[~stays] = self._pieces.nearest(
                x[~stays], y[~stays], eps, self.slack(x), self.sigma
            )
            expected[stays] = 0
        ways = self.rounding(x, y, eps) if self.is_random else None
        if ways:  # the sum of the outermost level and a draw may be rounded to the next
            other = np.where(ways.went_up(y), ways.above, ways.below)
            fits = (ways.above > ways.below) & (np.abs(y - other) <= ways.tolerance)
            expected = np.where(fits, y, expected)
        require_close(x, y, expected, tolerance, "a value has the wrong level")
        for piece in np.flatnonzero(self._pieces.is_kept):
            inside = (low == piece) & (high == piece)
            first = self._pieces.all[piece].choices[0]
            require_no_gain(y[inside], first.level + first.gain * x[inside], max(TYPED, eps))
        return ways.doubts(x, y, self.doubtful_draw_error) if ways else None

    def rounding(self, x: Floats, y: Floats, eps: float) -> Rounding:
        below, above, chance = self._pieces.coins(x)
        near, gap = max(TYPED, eps), np.where(above > below, above - below, np.inf)
        tolerance = near * np.maximum(np.abs(below), np.abs(above))
        gain = np.abs(self._pieces.gains[np.searchsorted(self._pieces.ends, x), 0])
        cells = [np.searchsorted(self._edges, x + side * near * np.abs(x)) for side in (-2, 2)]
        is_unclear = (
            (cells[0] != cells[1]) | (gap <= 2 * gain * self.slack(x)) | np.isin(x, self._edges)
        )
        blur = np.ones(len(x))
        if eps <= TYPED:
            # A saturated value slips inward only as far as a typed clip and step disagree.
            is_past = ((x < below - 2 * tolerance) | (x > above + 2 * tolerance)) & (above > below)
            is_past &= chance % 1 == 0
            clip, step = np.where(chance, above, below)[is_past], gap[is_past]
            blur[is_past] = (ULPS + typed_mismatch(clip, step, self.sigma)) / near
        return Rounding(below, above, chance, blur * tolerance / gap + is_unclear, tolerance)

    def odds(self, x: Floats, eps: float) -> Odds:
        ways = self.rounding(x, x, eps)
        cut, count = (ways.below + ways.above) / 2, self.picks_positions / len(x)
        low, high = np.clip(ways.chances_past(x, cut) + np.c_[[-count, count]], 0, 1)
        return Odds(cut, low, high, np.maximum(-ways.below, ways.above))

    @cached_property
    def _moments(self) -> Any:
        centroids = {code: value / self.sigma for code, value in self._values.items()}
        return moments_of(self._scheme, self._law, centroids)

    def theory(self, length: int, eps: float) -> Theory:
        moments, distortion = self._moments, self._distortion
        shares = dict.fromkeys(self._symbols, 0 * moments.squared)
        for code, share in moments.shares.items():
            if code in self._values or code in shares:
                shares[self._symbol(code)] = shares[self._symbol(code)] + share
        is_kept = {s: not isinstance(s, float) and s not in self._values for s in shares}
        rounded = 2 * eps * (distortion + distortion**0.5) + moved(moments.squared)
        # A sample mean takes up one value's share of its cell's variance, if the cell has a value.
        gain = sum(variance * min(mass, 1 / length) for mass, variance in moments.cells)
        step = (
            self.slack(np.array(max(self._law.usual_peak(length), self.peak)))
            if self._bits
            else 0.0
        )
        step *= max(1.0, float(np.abs(self._pieces.gains).max()))
        high = distortion + rounded + (TYPED / 2) ** 2 * bool(moments.cells)
        high += step**2 / 3 * sum(p[0] for symbol, p in shares.items() if is_kept[symbol])
        edges = self._edges / self.sigma
        near = self._law.floats.within(
            *(edges + side * eps * np.abs(edges) / 2 for side in (-1, 1))
        )
        shifted = float(near[0].sum()) + eps * self.is_random
        hidden = self._kept_below(step)
        lost, gained, added = self._slips()
        ranges = [
            (
                self._name(symbol),
                p[0] - moved(p) - shifted - hidden * is_kept[symbol] - lost[symbol],
                p[0] + moved(p) + shifted + hidden * (symbol == 0) + gained[symbol],
            )
            for symbol, p in shares.items()
        ]
        variance = 1.01 * max(moments.fourth - 0.99 * distortion**2, 0) / length
        low = distortion - rounded - gain
        return Theory(distortion, low, high + added, variance, ranges, gain, moments.swing)

    def _slips(self) -> tuple[dict[Hashable, float], dict[Hashable, float], float]:
        """What each share may lose and gain, and the error gain, by a typed clip and step."""
        lost, gained, added = (
            dict.fromkeys(self._symbols, 0.0),
            dict.fromkeys(self._symbols, 0.0),
            0.0,
        )
        for (a, b, _), outer, inner in self._pieces.saturated():
            gap = abs(outer - inner)
            mismatch = typed_mismatch(np.array([outer]), np.array([gap]), self.sigma).item()
            chance = min(mismatch * abs(outer) / gap, 1)
            mass, first, _ = self._law.floats.moments(*np.array([a, b], np.float64) / self.sigma)
            if not mass:  # its levels may then have no symbols
                continue
            for shares, level in ((lost, outer), (gained, inner)):
                shares[self._given[np.abs(self._given - level).argmin()]] += chance * float(mass)
            middle = (outer + inner) / 2 / self.sigma
            added += chance * 2 * gap / self.sigma * abs(float(first - middle * mass))
        return lost, gained, added

    def _kept_below(self, step: float) -> float:
        """The share of values that are kept but may be rounded to 0."""
        total = 0.0
        for a, b, (choice, *_) in self._pieces.all:
            if choice.bits is not None:
                zero = -choice.level / (choice.gain or 1) / self.sigma
                ends = np.clip(np.array([a, b]) / self.sigma, zero - step, zero + step)
                total += float(self._law.floats.within(*ends)[0]) * choice.chance
        return total

    def _name(self, symbol: Hashable) -> str:
        value = symbol if isinstance(symbol, float) else self._values.get(symbol)
        return "kept values" if value is None else f"level {value:.4g}"

    def count(self, x: Floats, y: Floats, eps: float) -> Sequence[int]:
        """An output counts as the given level it equals, else as a centroid or a kept value."""
        cells = _places(x, self._run_ends)
        landed = cells if self._bits else _places(y, self._run_ends)
        codes = self._open_codes[landed]
        if len(given := self._given):
            nearest = _places(y, list((given[1:] + given[:-1]) / 2))
            tolerance = max(TYPED, eps) * np.abs(given) + 1e-12 * self.sigma
            hit = np.abs(y - given[nearest]) <= tolerance[nearest]
            # A sample mean or a kept value may equal another cell's level by chance.
            is_own = (codes >= 0) & (landed == cells) & (y != 0)
            codes = np.where(hit & ~is_own, self._given_codes[nearest], codes)
        return list(np.bincount(codes + 1, minlength=len(self._symbols) + 1)[1:])

    def _open_code(self, piece: Piece) -> int:
        """The place of a piece's code symbol if its output is not given beforehand, else -1."""
        first = piece.choices[0]
        is_known = first.code in self._values or first.code in self._symbols
        is_open = (first.is_mean or first.bits is not None) and is_known
        return self._symbols.index(self._symbol(first.code)) if is_open else -1

    def explain(self, subject: Subject, x: Any) -> str:
        y, x = subject(x), x.astype(np.float64)
        if np.allclose(x, y, rtol=1e-3, atol=0):
            return "The input comes back unquantized."
        if len(self._edges) == 2 and self.is_symmetric and (y == 0).any() and (y != 0).any():
            seen, stated = np.abs(x[y != 0]).min() / self.sigma, self._edges[1] / self.sigma
            if (
                abs(seen - stated) > 2 * TYPED * max(stated, 1)
                and np.abs(x[y == 0]).max() < seen * self.sigma
            ):
                return f"Its threshold is about {seen:.3g} sigma, not {stated:.4g} sigma."
        for name in PAPER_SCHEMES[1:] if beta in self._scheme.values else ():
            other = find_scheme(name, beta=abs(self._scheme.values[beta])).with_defaults()
            contract = Fixed(other, self._source, self.sigma)
            clear = contract.admitted(x, 1e-5)
            try:
                contract.judge(clear, subject(clear), 1e-5)
            except Fault:
                continue
            if name != self._scheme.name:
                return f"It fits {other.title}, with distortion {contract._distortion:.4f}."
        return ""


def _places(values: Floats, edges: Sequence[float]) -> Any:
    # For a few edges, comparisons beat a binary search several times over.
    return (
        sum((values > edge).view(np.int8) for edge in edges)
        if 0 < len(edges) < 9
        else np.searchsorted(edges, values)
    )

"""The signs of a formula along one symbol, from those of its slope and of its limits at the ends.

This is Rolle's theorem, applied again to the slope as often as needed. See docs/verdicts.md.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from operator import itemgetter

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.several.algebra import Factors, distributed, factored, product_of, slope_of
from rdverify.prover.several.ends import limit_at
from rdverify.prover.several.findings import Prover, Shape, Sign, Zeros, common
from rdverify.prover.several.guesses import all_roots, leading_parts, likely_roots
from rdverify.prover.several.polytope import Polytope, slopes_of
from rdverify.prover.several.probes import seems_to_turn_once, signs_seen
from rdverify.prover.several.single import charted, sign_of_nonzero
from rdverify.symbolic.normal import constant_sign
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.symbols import INFINITE, NOT_FINITE, Expr

_MOST_MULTIPLES = 3


def _length(f: Expr) -> int:
    return len(sp.Add.make_args(f))


class Lines:
    """The lines along `x` through a polytope. Every formula is analytic on the polytope."""

    def __init__(self, prover: Prover, space: Polytope, x: sp.Symbol) -> None:
        self._prover, self._space, self._x = prover, space, x
        self._others = space.without(x)
        self._promising: dict[tuple[Expr, Factors], list[tuple[int, Expr, int]]] = {}

    def by_slope(self, f: Expr, below: Factors, depth: int, turns: bool) -> Iterator[Shape]:
        """Shapes of a factor, each from one multiple of it. `below` divided it as it was given."""
        for _, divisor, sign in self.promising(f, below) if depth else ():
            with suppress(UndecidedError):
                if shape := self._from_slope(f / divisor, depth, turns):
                    switch = None if shape.switch is None else f
                    yield replace(shape, first=shape.first * sign, switch=switch)

    def promising(self, f: Expr, below: Factors) -> list[tuple[int, Expr, int]]:
        """Divisors with their signs, after the length of the slope that each leaves."""
        if (f, below) not in self._promising:
            found = []
            for divisor, sign in self._divisors(f, below):
                self._prover.spend()
                slope = slope_of(f / divisor, self._x)
                if slope.free_symbols and not seems_to_turn_once(slope, self._space, self._x):
                    continue
                with suppress(UndecidedError):
                    joint = (g for g, k in factored(slope).above if len(g.free_symbols) > 1)
                    found.append((max(map(_length, joint), default=0), divisor, sign))
            found.sort(key=itemgetter(0))
            shorter = [own for own in found[:_MOST_MULTIPLES] if own[0] <= _length(f)]
            self._promising[f, below] = shorter or found[:1]
        return self._promising[f, below]

    def _divisors(self, f: Expr, below: Factors) -> Iterator[tuple[Expr, int]]:
        """Formulas that are never 0, each with its sign."""
        x, space = self._x, self._space
        own = [(g, k) for g, k in below if g.has(x)]
        alone = [(g, k) for g, k in own if g.free_symbols == {x} or not g.is_Add]
        once = [(g, 1 if g.is_Add else k) for g, k in own]
        found = [product_of(tuple(factors)) for factors in (own, once, alone, ())]
        for part in leading_parts(f, x):
            factors = [(g, k) for g, k in factored(part).above if g.has(x)]
            signs = [self._prover.sign(g, space, 0) for g, _ in factors]
            sure = [pair for pair, s in zip(factors, signs, strict=True) if s and s.strict]
            found.append(product_of(tuple(sure)))
            found.append(product_of(tuple(p for p in factors if isinstance(p[0], sp.exp))))
        return ((divisor, sign_of_nonzero(divisor, space)) for divisor in dict.fromkeys(found))

    def _from_slope(self, f: Expr, depth: int, may_turn: bool) -> Shape | None:
        slope = self._shape(slope_of(f, self._x), depth - 1)
        if slope is None or not slope.first:
            return None
        rises, moves = slope.first, slope.zeros >= Zeros.ISOLATED
        zeros = Zeros.AT_THE_TURN if moves else Zeros.ANYWHERE
        if not slope.turns and may_turn:
            return Shape(-rises, zeros, True, f, slope.why)
        seen = signs_seen(f, self._space)
        if slope.turns and not may_turn and seen == {-rises}:
            return self._from_floor(f, slope, depth)
        # Its signs follow each other in this order. A limit of the inner sign rules out an end's.
        signs = [-rises, rises, -rises][: 2 + slope.turns]
        why, limits = slope.why, []
        for side, inner in ((1, rises), (-1, rises if slope.turns else -rises)):
            if len(signs) > 1 + may_turn and inner in seen:
                end = self._sign_at_end(f, side, depth)
                if end is not None and end.value * inner >= 0:
                    signs.pop(0 if side > 0 else -1)
                    why += end.why
                    limits.append(end)
        if len(signs) > 1 + may_turn:
            return None
        if not may_turn and all(end.strict for end in limits):
            zeros = Zeros.AT_THE_TURN
        how = f"one turn in {self._x}" if slope.turns else f"monotonicity in {self._x}"
        switch = f if may_turn and moves else None
        return Shape(signs[0], zeros, may_turn, switch, (how, *why))

    def _from_floor(self, f: Expr, slope: Shape, depth: int) -> Shape | None:
        """A formula that falls and then rises is least where it turns."""
        root = None if slope.switch is None else self._root(slope.switch, depth)
        if root is None:
            return self._from_candidates(f, slope, depth)
        floor = self._sign_at(f, root, depth)
        if floor is None or floor.value == slope.first:
            return None
        zeros = Zeros.AT_THE_TURN if floor.strict else min(slope.zeros, Zeros.ISOLATED)
        where = f" at {self._x} = {root}" if sp.count_ops(root) < 6 else f" in {self._x}"
        return Shape(-slope.first, zeros, why=(f"the extreme{where}", *floor.why))

    def _from_candidates(self, f: Expr, slope: Shape, depth: int) -> Shape | None:
        """If the turn may be off the line, f is least at an end or at a zero of the switch."""
        found = None if slope.switch is None else all_roots(slope.switch, self._x)
        leading = found and self._prover.sign(found[0], self._others, 0, True)
        if not (found and leading and leading.strict):
            return None
        at_roots = (self._sign_at(f, root, depth) for root in found[1])
        at_ends = (self._sign_at_end(f, side, depth) for side in (1, -1))
        floor = common(chain([Sign(-slope.first)], at_roots, at_ends))
        return Shape.of(floor.because(f"the ends and the extreme in {self._x}")) if floor else None

    def _sign_at(self, f: Expr, place: Expr, depth: int) -> Sign | None:
        if not self._prover.is_analytic(place, self._others, depth):
            return None
        there = substitute(distributed(f), {self._x: place})
        return self._prover.sign_if_analytic(there, self._others, depth)

    def _root(self, f: Expr, depth: int) -> Expr | None:
        """A zero of f that lies inside every line."""
        prover, x, others = self._prover, self._x, self._others
        for root in likely_roots(f, x):
            there = substitute(f, {x: root})
            if there.has(*NOT_FINITE) or (there.free_symbols and signs_seen(there, others)):
                continue
            gaps = [side * (root - end) for side in (1, -1) for end in self._space.bounds(x, side)]
            inside = (prover.sign_if_analytic(gap, others, depth, True) for gap in gaps)
            if prover.is_analytic(root, others, depth) and all(
                sign and sign.strict and sign.value > 0 for sign in inside
            ):
                if (sign := prover.sign_if_analytic(there, others, 0)) and not sign.value:
                    return root
            else:
                for gap in gaps:
                    prover.consider_cut(gap)
        return None

    def _sign_at_end(self, f: Expr, side: int, depth: int) -> Sign | None:
        def strict_sign(g: Expr) -> int | None:
            sign = self._prover.sign_if_analytic(g, self._others, depth, True)
            return sign.value if sign and (sign.strict or not sign.value) else None

        end = self._space.end(self._x, side)
        if end is None:
            a, b, *_ = self._space.bounds(self._x, side)
            self._prover.consider_cut(a - b)
            return None
        try:
            value = limit_at(f, self._x, end, side, strict_sign)
        except UndecidedError:
            return None
        if value in INFINITE:
            return Sign(int(sp.sign(value)))
        return self._prover.sign_if_analytic(value, self._others, depth)

    def _shape(self, f: Expr, depth: int) -> Shape | None:
        if not f.free_symbols:
            return Shape.of(Sign(constant_sign(f)))
        if not seems_to_turn_once(f, self._space, self._x):
            return None
        parts = factored(f)
        sign = sign_of_nonzero(parts.scale / product_of(parts.below), self._space)
        shape: Shape | None = Shape.of(Sign(sign))
        for factor, power in parts.above:
            own = self._of_factor(factor, parts.below, depth) if power % 2 else self._square(factor)
            if not (shape := shape and own and shape.times(own)):
                return None
        return shape

    def _square(self, f: Expr) -> Shape:
        own = self._prover.sign(f, self._space, 0)
        if own and own.strict:
            return Shape(1, Zeros.AT_THE_TURN)
        slope = self._prover.sign(slope_of(f, self._x), self._space, 0)
        return Shape(1, Zeros.ISOLATED if slope and slope.strict else Zeros.ANYWHERE)

    def _of_factor(self, f: Expr, below: Factors, depth: int) -> Shape | None:
        x, space = self._x, self._space
        if f.free_symbols == {x}:
            return charted(f, x, space.range(x))
        if sign := self._prover.sign(f, space, 0):
            return Shape.of(sign)
        if f.has(x) and (slopes := slopes_of(f)):
            self._prover.consider_cut(f)
            return Shape(-int(sp.sign(slopes[x])), Zeros.AT_THE_TURN, True, f)
        if not f.free_symbols or not seems_to_turn_once(f, space, x):
            return None
        turns = len(signs_seen(f, space)) > 1
        shape = next(self.by_slope(f, below, depth, turns), None) if f.has(x) else None
        if turns:
            self._prover.consider_cut(f)
        elif shape is None and (sign := self._prover.sign(f, space, depth)):
            return Shape.of(sign)
        return shape

"""Bisection of a bounded box, with a Taylor model of the second order on each piece."""

from collections import deque
from collections.abc import Callable, Sequence
from itertools import combinations_with_replacement

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import fraction_of, run_balls, sign_of
from rdverify.arithmetic.program import Program
from rdverify.prover.chart import Work
from rdverify.prover.samples import Values, roundings
from rdverify.prover.several.polytope import in_order
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

_BITS = 128
_MOST_BOXES = 12_000
_NARROWEST = 2.0**-45
_MOST_SYMBOLS = 4

# For each symbol, the share of its range at which the piece begins and ends.
_Box = tuple[tuple[float, float], ...]


class NegativeAt(Exception):
    def __init__(self, candidates: list[Values]) -> None:
        self.candidates = candidates


def is_positive_on_box(
    f: Expr, region: Region, holds_on: Callable[[Values], bool], work: Work
) -> bool:
    """Whether f is shown to be above 0 inside a bounded region. It may raise `NegativeAt`.

    `holds_on` says whether f is at least 0 on a face, an edge or a corner of the box.
    """
    symbols = in_order(sp.Tuple(f, *region.facts).free_symbols)
    spans = [region.range(x) for x in symbols]
    if len(symbols) > _MOST_SYMBOLS or any(
        s.lower.is_infinite or s.upper.is_infinite for s in spans
    ):
        return False
    model = _Model(f, region, symbols)
    pending: deque[_Box] = deque([((0.0, 1.0),) * len(symbols)])
    for _ in range(_MOST_BOXES):
        work.pieces += 1
        with working_precision(_BITS):
            halves = model.refined(pending.popleft(), holds_on)
        if halves is None:
            return False
        pending += halves
        if not pending:
            return True
    return False


class _Model:
    def __init__(self, f: Expr, region: Region, symbols: Sequence[sp.Symbol]) -> None:
        self._symbols, self._spans = symbols, [region.range(x) for x in symbols]
        self._pairs = list(combinations_with_replacement(range(len(symbols)), 2))
        slopes = [f.diff(x) for x in symbols]
        bends = [slopes[i].diff(symbols[j]) for i, j in self._pairs]
        self._near = Program([f, *slopes], symbols)
        self._over = Program([f, *slopes, *bends], symbols)
        self._facts = Program(region.facts, symbols)
        self._lows = Program([span.lower for span in self._spans], [])
        self._widths = Program([span.upper - span.lower for span in self._spans], [])

    def refined(self, box: _Box, holds_on: Callable[[Values], bool]) -> list[_Box] | None:
        """What is left to show of a piece; None if it cannot be shown."""
        n, lows, widths = len(box), run_balls(self._lows), run_balls(self._widths)
        centre = [lows[i] + widths[i] * ((a + b) / 2) for i, (a, b) in enumerate(box)]
        steps = [widths[i] * arb(0, (b - a) / 2) for i, (a, b) in enumerate(box)]
        whole = [c + h for c, h in zip(centre, steps, strict=True)]
        if any(fact < 0 for fact in run_balls(self._facts, *whole)):
            return []
        value, *slopes = run_balls(self._near, *centre)
        is_inside = all(0 < a + b < 2 for a, b in box)
        if value < 0 and is_inside and all(g > 0 for g in run_balls(self._facts, *centre)):
            rounded = zip(*(roundings(fraction_of(c)) for c in centre), strict=True)
            raise NegativeAt([dict(zip(self._symbols, v, strict=True)) for v in rounded])
        bound, *over = run_balls(self._over, *whole)
        model, swings = value, [arb(0)] * n
        for (i, j), bend in zip(self._pairs, over[n:], strict=True):
            model += bend * steps[i] * steps[j] / (2 if i == j else 1)
            swings[i] += bend * steps[j]
            swings[j] += bend * steps[i] * (i != j)
        model += sum(slope * h for slope, h in zip(slopes, steps, strict=True))
        if sign_of(bound) > 0 or (bound.is_finite() and sign_of(model) > 0):
            return []
        # A strictly monotone f is above its value on the lower face.
        rises = [sign_of(over[i]) or sign_of(slopes[i] + swings[i]) for i in range(n)]
        if bound.is_finite() and all(part.is_finite() for part in over):
            ends = [box[i][rise < 0] if rise else None for i, rise in enumerate(rises)]
            face = {
                x: span.upper if end else span.lower
                for x, span, end in zip(self._symbols, self._spans, ends, strict=True)
                if end in (0, 1)
            }
            if face and holds_on(face):
                return []
        open_sides = [(b - a, i) for i, (a, b) in enumerate(box)]
        width, k = max(open_sides)
        if width < _NARROWEST:
            return None
        a, b = box[k]
        return [(*box[:k], half, *box[k + 1 :]) for half in ((a, (a + b) / 2), ((a + b) / 2, b))]

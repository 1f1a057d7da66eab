"""The integral from a nearby anchor to a point, by a Taylor series that many points share.

If |f| <= M on the disc of radius 4h about the anchor, Cauchy's estimate puts the terms from the
n-th on below (4/3) M 4^-n within h of it.
"""

import math
from functools import cache, lru_cache

from flint import acb, arb, arb_poly, arb_series, ctx

from rdverify.arithmetic.balls import SERIES
from rdverify.arithmetic.program import Program
from rdverify.prover.integrals.quadrature import analytic
from rdverify.symbolic.symbols import Expr, x
from rdverify.turns import working_precision

Anchor = tuple[int, int]  # a mantissa and an exponent: it serves the points within 2^(exponent - 1)

_MOST_HALVINGS = 64
_STEEPEST = 2**20


class Nearby:
    def __init__(self, f: Expr) -> None:
        self._program = Program([f], [x])
        self._analytic = cache(lambda bits: analytic(f, x))
        self._bound = lru_cache(maxsize=1 << 14)(self._find_bound)
        self._series = lru_cache(maxsize=1 << 10)(self._find_series)

    def from_anchor(self, point: arb, room: arb, bits: int) -> tuple[Anchor, arb] | None:
        """`room` is the distance from the point to the nearest end of the formula's range."""
        reach = room.min(abs(point).upper() + 1).mid()
        mantissa, exponent = reach.man_exp()
        first = int(exponent) + mantissa.bit_length() - 2
        for exponent in range(first, first - _MOST_HALVINGS, -1):
            whole = (point.mid() * arb((1, -exponent)) + 0.5).mid().floor().unique_fmpz()
            if whole is None or (most := self._bound(anchor := (int(whole), exponent))) is None:
                continue
            step = point - arb(anchor)
            if not abs(step) < arb((5, exponent - 3)):
                return None
            polynomial, rest = self._series(anchor, most, bits)
            return anchor, polynomial(step) + arb(0, rest)
        return None

    def _find_bound(self, anchor: Anchor) -> tuple[int, int] | None:
        """M for h = (5/8) 2^exponent, unless the function is singular or steep there."""
        with working_precision(96 + 2 * abs(anchor[0]).bit_length()):
            f, radius = self._analytic(ctx.prec), arb(0, arb((5, anchor[1] - 1)))
            most = abs(f(acb(arb(anchor) + radius, radius))).upper()
            sizes = (abs(f(acb(arb((4 * anchor[0] + k, anchor[1] - 2))))) for k in (-1, 1))
            if not (most.is_finite() and any(most <= _STEEPEST * size for size in sizes)):
                return None
        mantissa, exponent = most.man_exp()
        return int(mantissa), int(exponent)

    def _find_series(
        self, anchor: Anchor, most: tuple[int, int], bits: int
    ) -> tuple[arb_poly, arb]:
        count, cap = math.ceil((bits + 20) / 2), ctx.cap
        with working_precision(bits + 96 + 2 * abs(anchor[0]).bit_length()):
            ctx.cap = count
            try:
                variable = arb_series([arb(anchor), 1], prec=count)
                (series,) = self._program.run(SERIES, [variable], -ctx.prec)
                terms = series.coeffs() if isinstance(series, arb_series) else [series]
                terms += [arb.nan()] * (isinstance(series, arb_series) and series.prec < count)
            except (ValueError, ZeroDivisionError):
                terms = [arb.nan()]
            finally:
                ctx.cap = cap
            return arb_poly(terms).integral(), (arb(most) * arb((1, anchor[1] - 2 * count))).upper()

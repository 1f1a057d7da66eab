"""The steps that need no search: a formula in one symbol, and one that is never 0."""

from functools import lru_cache

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work, sign_chart
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.samples import sign_at
from rdverify.prover.several.findings import Shape, Zeros
from rdverify.prover.several.polytope import Polytope
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr

_MOST_PIECES = 400


def sign_of_nonzero(f: Expr, space: Polytope) -> int:
    """A continuous formula with no zero keeps its sign on a convex domain."""
    if sign := sign_at(f, space.inner_point(f.free_symbols)):
        return sign
    raise UndecidedError("a factor is too close to 0 to find its sign")


@lru_cache(maxsize=1024)
def charted(f: Expr, x: sp.Symbol, span: Range) -> Shape | None:
    """The shape of an analytic formula in one symbol, if it changes sign at most once."""
    try:
        parts = strip_known_signs(f, Region(((x, span),)))
        work = Work(most_pieces=_MOST_PIECES)
        charts = [sign_chart(sp.Mul(*parts.odd), x, span, work)] if parts.odd else []
        squares = [sign_chart(g, x, span, work) for g in parts.even]
    except UndecidedError:
        return None
    turns = [zero for chart in charts for zero in chart.zeros if zero.before != zero.after]
    if len(turns) > 1 or not parts.sign:
        return None
    touches = sum(len(chart.zeros) for chart in (*charts, *squares)) > len(turns)
    root = turns[0].point.exact if turns else None
    return Shape(
        parts.sign * (charts[0].first_sign if charts else 1),
        Zeros.ISOLATED if touches else Zeros.AT_THE_TURN,
        bool(turns),
        None if root is None else x - root,
    )

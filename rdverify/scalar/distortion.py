"""The distortion of any given table, in balls."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from flint import arb, ctx

from rdverify.arithmetic.balls import ball_of, enclose, run_balls
from rdverify.engine.density import Density
from rdverify.symbolic.symbols import Expr


def enclose_distortion(
    density: Density, levels: Sequence[Fraction], thresholds: Sequence[Fraction] | None, sigma: Expr
) -> arb:
    """Over sigma^2, at the working precision. The default thresholds are the midpoints."""
    if thresholds is None:
        thresholds = [(a + b) / 2 for a, b in pairwise(levels)]
    scale = enclose(sigma, ctx.prec)
    edge = None if density.exact_edge.is_infinite else enclose(density.exact_edge, ctx.prec)
    above = [(arb(1), arb(0))]  # the mass and the first moment above each threshold
    for threshold in thresholds:
        size = ball_of(abs(threshold)) / scale
        _, mass, first, _ = run_balls(density.program, size if edge is None else size.min(edge))
        above.append((mass if threshold >= 0 else 1 - mass, first))
    total = arb(1)
    for level, (a, b) in zip(levels, pairwise([*above, (arb(0), arb(0))]), strict=True):
        s = ball_of(level) / scale
        total += s * (s * (a[0] - b[0]) - 2 * (a[1] - b[1]))
    return total

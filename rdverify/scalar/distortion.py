"""The distortion of any given table, in balls."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise

from flint import arb, ctx

from rdverify.arithmetic.balls import ball_of, enclose
from rdverify.scalar.law import Law
from rdverify.symbolic.symbols import Expr


def enclose_distortion(
    law: Law, levels: Sequence[Fraction], thresholds: Sequence[Fraction] | None, sigma: Expr
) -> arb:
    """Over sigma^2, at the working precision. The default thresholds are the midpoints."""
    if thresholds is None:
        thresholds = [(a + b) / 2 for a, b in pairwise(levels)]
    scale = enclose(sigma, ctx.prec)
    above = [(arb(1), arb(0)), *(law.tail(ball_of(t) / scale)[1:] for t in thresholds)]
    total = arb(1)
    for level, (a, b) in zip(levels, pairwise([*above, (arb(0), arb(0))]), strict=True):
        s = ball_of(level) / scale
        total += s * (s * (a[0] - b[0]) - 2 * (a[1] - b[1]))
    return total

"""The entropy of a `Rotated`, and its error where that has a formula, in balls."""

import math
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from flint import arb, ctx

from rdverify.arithmetic.balls import ball_of, enclose
from rdverify.errors import UndecidedError
from rdverify.model.rotated import LEAST_SQUARES, NONE, Rotated
from rdverify.model.sources.balls import balls_of
from rdverify.scalar.ball_cells import information
from rdverify.tables.rotated.floats import mean_error
from rdverify.tables.rotated.levels import best_design
from rdverify.tables.rotated.signs import enclose_unbiased

_AGREEMENT = 1e-6


def enclose_rotated(scheme: Rotated) -> tuple[arb, arb]:
    """The entropy of one code, and the error over |x|^2, at the working precision.

    Where there is no formula for the error, it is that of the limit with this table's means.
    """
    entropy, along, square = _of_grid(scheme) if scheme.grid else _of_best(scheme)
    if scheme.scaling == NONE:
        return entropy, 1 - 2 * along + square
    if scheme.is_sign and scheme.dim:
        if scheme.scaling == LEAST_SQUARES:  # 1 - E[|u|_1^2] / D
            return entropy, (1 - 2 / arb.pi()) * (scheme.dim - 1) / scheme.dim
        return entropy, enclose_unbiased(scheme.dim)
    if square.is_zero():  # every output is 0
        return entropy, arb(1)
    aligned = along * along / square
    return entropy, 1 - aligned if scheme.scaling == LEAST_SQUARES else 1 / aligned - 1


def confirm(scheme: Rotated, error: arb) -> None:
    """Float64, which shares no arithmetic with the balls, must find the same error."""
    other = mean_error(scheme)
    if not abs(float(error) - other) <= _AGREEMENT * other:
        raise UndecidedError("float64 and Arb disagree, so no digits are printed")


def _of_best(scheme: Rotated) -> tuple[arb, arb, arb]:
    """Each level is a centroid, so E<u, q> and E|q|^2 are both 1 less the error."""
    digits = math.ceil(ctx.prec * math.log10(2))
    found = best_design(scheme.coordinate, scheme.count, digits).certified
    assert found is not None

    def ball(value: Decimal) -> arb:
        return ball_of(Fraction(value)) * (1 + arb(0, 1) * arb(10) ** (1 - digits))

    kept = 1 - ball(found.distortion)
    return ball(found.rate), kept, kept


def _of_grid(scheme: Rotated) -> tuple[arb, arb, arb]:
    assert scheme.grid is not None
    balls, sigma = balls_of(scheme.coordinate), enclose(scheme.grid_sigma, ctx.prec)
    edges = [None, *(ball_of((a + b) / 2) / sigma for a, b in pairwise(scheme.grid)), None]
    nats, along, square = arb(0), arb(0), arb(0)
    for value, cell in zip(scheme.grid, pairwise(edges), strict=True):
        level, (mass, first, _) = ball_of(value) / sigma, balls.moments(*cell)
        nats, along = nats + information(mass), along + level * first
        square += level * level * mass
    return nats / arb.const_log2(), along, square

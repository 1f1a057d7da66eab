"""The Laplace source of variance 1."""

from typing import Any

import sympy as sp

from rdverify.model.source import Piece, Source
from rdverify.symbolic.symbols import Expr, x


def _side(sign: int, lower: Expr, upper: Expr) -> Piece:
    slope = -sign * sp.sqrt(2)
    mass = -sign * sp.exp(slope * x) / 2
    moments = (mass, (x - 1 / slope) * mass, (x**2 - 2 * x / slope + 1) * mass)
    return Piece(lower, upper, sp.exp(slope * x) / sp.sqrt(2), moments)


def _draw(generator: Any, count: int) -> Any:
    return generator.laplace(scale=0.5**0.5, size=count)


LAPLACE = Source(
    "laplace",
    (_side(-1, -sp.oo, sp.S.Zero), _side(1, sp.S.Zero, sp.oo)),
    power=sp.E / sp.pi,
    draw=_draw,
)

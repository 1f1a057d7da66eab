"""The uniform source of variance 1."""

from typing import Any

import sympy as sp

from rdverify.model.source import Piece, Source
from rdverify.symbolic.symbols import x

_EDGE = sp.sqrt(3)
_HEIGHT = 1 / (2 * _EDGE)


def _draw(generator: Any, count: int) -> Any:
    return generator.uniform(-(3**0.5), 3**0.5, count)


UNIFORM = Source(
    "uniform",
    (Piece(-_EDGE, _EDGE, _HEIGHT, (_HEIGHT * x, _HEIGHT * x**2 / 2, _HEIGHT * x**3 / 3)),),
    power=6 / (sp.pi * sp.E),
    draw=_draw,
)

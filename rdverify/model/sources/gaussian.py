"""The standard normal source."""

from typing import Any

import sympy as sp

from rdverify.model.source import Piece, Source
from rdverify.symbolic.symbols import Phi, phi, x


def _draw(generator: Any, count: int) -> Any:
    return generator.standard_normal(count)


GAUSSIAN = Source(
    "gaussian",
    (Piece(-sp.oo, sp.oo, phi(x), (Phi(x), -phi(x), Phi(x) - x * phi(x))),),
    power=sp.S.One,
    draw=_draw,
)

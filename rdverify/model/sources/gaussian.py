"""The standard normal source."""

import numpy as np
import sympy as sp
from numpy.typing import NDArray

from rdverify.model.source import Piece, Source
from rdverify.symbolic.symbols import Phi, phi, x


def _draw(generator: np.random.Generator, count: int) -> NDArray[np.float64]:
    return generator.standard_normal(count)


GAUSSIAN = Source(
    "gaussian",
    (Piece(-sp.oo, sp.oo, phi(x), (Phi(x), -phi(x), Phi(x) - x * phi(x))),),
    entropy_power=sp.S.One,
    draw=_draw,
)

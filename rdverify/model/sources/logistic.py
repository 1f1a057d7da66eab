"""The logistic source of variance 1."""

from functools import cache
from typing import Any

import sympy as sp

from rdverify.arithmetic.functions import T
from rdverify.arithmetic.special import Dilog
from rdverify.model.source import Source
from rdverify.model.sources.pieces import mirrored

_RATE = sp.pi / sp.sqrt(3)


def _draw(generator: Any, count: int) -> Any:
    return generator.logistic(scale=float(1 / _RATE), size=count)


@cache
def build() -> Source:
    z = sp.exp(-_RATE * T)
    mass, excess = z / (1 + z), sp.log(1 + z) / _RATE
    tails = (mass, T * mass + excess, T**2 * mass + 2 * T * excess + 2 * Dilog(z) / _RATE**2)
    pieces = mirrored("logistic", _RATE * z / (1 + z) ** 2, tails, 2 * sp.log(2) / _RATE)
    return Source("logistic", pieces, 3 * sp.E**3 / (2 * sp.pi**3), _draw)

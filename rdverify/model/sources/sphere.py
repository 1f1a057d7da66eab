"""One coordinate of a random unit vector in D dimensions, times sqrt(D)."""

from functools import lru_cache
from typing import Any

import sympy as sp

from rdverify.errors import InputError
from rdverify.model.source import Source
from rdverify.model.sources.pearson import pearson
from rdverify.model.sources.pieces import parameter
from rdverify.model.sources.uniform import UNIFORM

MAX_DIMENSION = 1 << 24


def build(dimension: str) -> Source:
    value = parameter(dimension, "the dimension of sphere", sp.Integer(2), MAX_DIMENSION)
    if not value.is_Integer:
        raise InputError(f"the dimension of sphere must be a whole number, not {dimension}")
    return UNIFORM if value == 3 else _sphere(int(value))


@lru_cache(maxsize=256)
def _sphere(dimension: int) -> Source:
    def draw(generator: Any, count: int) -> Any:
        first, rest = generator.standard_normal(count), generator.chisquare(dimension - 1, count)
        return first * (dimension / (first**2 + rest)) ** 0.5

    name = f"sphere({dimension})"
    pieces, power = pearson(name, sp.Integer(2 - dimension))
    return Source(name, pieces, power, draw, is_log_concave=dimension > 2)

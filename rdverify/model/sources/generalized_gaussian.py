"""The density C exp(-|x/a|^shape) of variance 1."""

from functools import lru_cache
from typing import Any

import sympy as sp

from rdverify.arithmetic.functions import T
from rdverify.arithmetic.special import Gamma, upper_gamma
from rdverify.model.source import Source
from rdverify.model.sources.gaussian import GAUSSIAN
from rdverify.model.sources.laplace import LAPLACE
from rdverify.model.sources.pieces import mirrored, parameter
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr

MIN_SHAPE, MAX_SHAPE = sp.Rational(1, 10), 50


def build(shape: str) -> Source:
    value = parameter(shape, "the shape of generalized-gaussian", MIN_SHAPE, MAX_SHAPE)
    return {1: LAPLACE, 2: GAUSSIAN}.get(value) or _generalized(value)


@lru_cache(maxsize=256)
def _generalized(shape: Expr) -> Source:
    name, gammas = f"generalized-gaussian({show(shape)})", [Gamma(k / shape) for k in (1, 2, 3)]
    z = (gammas[2] / gammas[0]) ** (shape / 2) * T**shape
    scale = sp.sqrt(gammas[0] / gammas[2])
    height, mean_size = shape / (2 * scale * gammas[0]), scale * gammas[1] / gammas[0]
    tails = [m * upper_gamma(k / shape)(z) / 2 for k, m in enumerate((1, mean_size, 1), 1)]
    pieces = mirrored(name, height * sp.exp(-z), tails, mean_size)

    def draw(generator: Any, count: int) -> Any:
        # Gamma(a) is Gamma(1 + a) times U^(1/a), which does not underflow for a small a.
        sizes = generator.standard_gamma(float(1 + 1 / shape), count) ** float(1 / shape)
        return float(scale) * sizes * generator.uniform(-1, 1, count)

    power = sp.exp(2 / shape - 1) / (2 * sp.pi * height**2)
    return Source(name, pieces, power, draw, is_log_concave=bool(shape >= 1))

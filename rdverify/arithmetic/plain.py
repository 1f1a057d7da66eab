"""A compiled formula on float64 arrays, with no error control."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special

from rdverify.arithmetic.balls import enclose
from rdverify.arithmetic.functions import Defined, Expr
from rdverify.arithmetic.program import Program


class _Plain:
    def constant(self, value: Expr) -> Any:
        return np.float64(float(enclose(value, 160).mid()))

    def inverse(self, u: Any) -> Any:
        return 1 / u

    def root(self, u: Any) -> Any:
        return np.sqrt(u)

    def exp(self, u: Any) -> Any:
        return np.exp(u)

    def log(self, u: Any, less_one: Any = None) -> Any:
        if less_one is None:
            return np.log(u)
        return np.where(abs(less_one) < 0.5, np.log1p(less_one), np.log(u))

    def phi(self, u: Any) -> Any:
        return np.exp(-u * u / 2) / np.sqrt(2 * np.pi)

    def Phi(self, u: Any) -> Any:
        return special.ndtr(u)

    def defined(self, function: type[Defined], u: Any) -> Any:
        return function.in_floats(u)

    abs, sin, cos, atan, Phi_inverse = np.abs, np.sin, np.cos, np.arctan, special.ndtri


_PLAIN = _Plain()


def run_plain(program: Program, points: ArrayLike) -> list[NDArray[np.float64]]:
    """Each formula of a program in one variable, at each point."""
    places = np.asarray(points, dtype=np.float64)
    with np.errstate(all="ignore"):
        values = program.run(_PLAIN, [places], "plain")
    return [np.broadcast_to(value, places.shape) for value in values]

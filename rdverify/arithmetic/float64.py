"""Formulas on float64 arrays, with a running error bound that says where Arb must take over."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from flint import arb
from numpy.typing import NDArray
from scipy import special

from rdverify.arithmetic.balls import enclose, precisions, run_balls
from rdverify.arithmetic.functions import Defined, Expr
from rdverify.arithmetic.program import Program
from rdverify.errors import UndecidedError
from rdverify.turns import working_precision

Floats = NDArray[np.float64]

RELATIVE_ERROR = 1e-13
_ROUNDING = 2.0**-53
_UNDERFLOW = 1e-300


@dataclass(frozen=True)
class _Approximate:
    value: Any
    error: Any

    def __add__(self, other: "_Approximate") -> "_Approximate":
        return _rounded(self.value + other.value, self.error + other.error)

    def __mul__(self, other: "_Approximate") -> "_Approximate":
        carried = self.error * (abs(other.value) + other.error) + other.error * abs(self.value)
        return _rounded(self.value * other.value, carried)


def _rounded(value: Any, carried: Any, ulps: Any = 1) -> _Approximate:
    return _Approximate(value, carried + ulps * _ROUNDING * abs(value) + _UNDERFLOW)


def _shifted(u: _Approximate) -> Any:
    """The relative error of u, or NaN once it is too large for a first-order bound."""
    ratio = u.error / abs(u.value)
    return np.where(ratio < 1e-3, ratio, np.nan)


class _Float64:
    def constant(self, value: Expr) -> _Approximate:
        return _rounded(np.float64(float(_accurate(lambda bits: enclose(value, bits)))), 0.0)

    def inverse(self, u: _Approximate) -> _Approximate:
        return _rounded(1 / u.value, _shifted(u) / abs(u.value))

    def root(self, u: _Approximate) -> _Approximate:
        return _rounded(np.sqrt(u.value), _shifted(u) * np.sqrt(u.value))

    def exp(self, u: _Approximate) -> _Approximate:
        value = np.exp(u.value)
        return _rounded(value, value * np.expm1(u.error), 2)

    def log(self, u: _Approximate, less_one: _Approximate | None = None) -> _Approximate:
        value, carried = np.log(u.value), _shifted(u)
        if less_one is not None:
            near = abs(less_one.value) < 0.5
            value = np.where(near, np.log1p(less_one.value), value)
            carried = np.where(near, 2 * less_one.error, carried)
        return _rounded(value, carried, 2)

    def phi(self, u: _Approximate) -> _Approximate:
        return self.exp(u * u * _Approximate(-0.5, 0.0)) * _rounded((2 * np.pi) ** -0.5, 0.0, 2)

    def Phi(self, u: _Approximate) -> _Approximate:
        value, slope = special.ndtr(u.value), self.phi(u)
        lower_tail = np.minimum(u.value, 0) ** 2
        return _rounded(value, (slope.value + slope.error) * u.error, 8 + 2 * lower_tail)

    def _left_to_arb(self, u: _Approximate) -> _Approximate:
        return _Approximate(u.value * np.nan, np.nan)

    def defined(self, function: type[Defined], u: _Approximate) -> _Approximate:
        return self._left_to_arb(u)

    abs = sin = cos = atan = Phi_inverse = _left_to_arb


_FLOAT64 = _Float64()


def run_floats(program: Program, points: Floats) -> Floats:
    """A one-formula program at each point, within `RELATIVE_ERROR` unless the result underflows."""
    with np.errstate(all="ignore"):
        (result,) = program.run(_FLOAT64, [_Approximate(points, 0.0)], "float64")
        values = np.array(np.broadcast_to(result.value, points.shape), dtype=np.float64)
        trusted = np.isfinite(values) & (result.error <= RELATIVE_ERROR * abs(values))
    for index in np.flatnonzero(~trusted):
        point = arb(float(points[index]))
        values[index] = float(_accurate(lambda bits: run_balls(program, point)[0]))  # noqa: B023
    return values


def _accurate(enclosure: Any) -> arb:
    for bits in precisions(128):
        with working_precision(bits):
            ball = enclosure(bits)
            if ball.is_finite() and (ball.rel_accuracy_bits() > 56 or abs(ball) < arb((1, -1080))):
                return ball.mid()
    raise UndecidedError("a value could not be computed within the precision limit")

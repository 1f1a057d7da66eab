"""The same formulas in mpmath, which shares no arithmetic with Arb."""

import threading
from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import mpmath
import sympy as sp

from rdverify.arithmetic.functions import Defined, Enclosed, Expr
from rdverify.arithmetic.program import Program, UnsupportedError


class _Mpmath:
    """mpmath at one precision, in a context of its own so that the user's is left alone."""

    def __init__(self, bits: int) -> None:
        self.context = mpmath.MPContext()
        self.context.prec = bits
        self._height = 1 / self.context.sqrt(2 * self.context.pi)
        self._slope = -1 / self.context.sqrt(2)

    def constant(self, value: Expr) -> Any:
        if value.is_Rational:
            return self.context.mpf(value.p) / value.q
        if isinstance(value, Enclosed):
            raise UnsupportedError(f"{value} has no closed form, so it cannot be used here")
        if value.is_Atom:
            return +(self.context.pi if value == sp.pi else self.context.e)
        return Program([value], [], fold=False).run(self, [])[0]

    def inverse(self, u: Any) -> Any:
        return 1 / u

    def root(self, u: Any) -> Any:
        return self.context.sqrt(u)

    def abs(self, u: Any) -> Any:
        return abs(u)

    def exp(self, u: Any) -> Any:
        return self.context.exp(u)

    def log(self, u: Any, less_one: Any = None) -> Any:
        tiny = less_one is not None and self.context.mag(less_one) < -8
        return self.context.log1p(less_one) if tiny else self.context.ln(u)

    def phi(self, u: Any) -> Any:
        return self.context.exp(u * u / -2) * self._height

    def Phi(self, u: Any) -> Any:
        return self.context.erfc(u * self._slope) / 2

    def sin(self, u: Any) -> Any:
        return self.context.sin(u)

    def cos(self, u: Any) -> Any:
        return self.context.cos(u)

    def atan(self, u: Any) -> Any:
        return self.context.atan(u)

    def defined(self, function: type[Defined], u: Any) -> Any:
        return function.in_mpmath(self, u)

    def Phi_inverse(self, u: Any) -> Any:
        """Newton's method on ln Phi, which is concave, from a point left of the root."""
        if not 0 < u < 1:
            return self.context.nan
        if u >= 0.5:
            return -self.Phi_inverse(1 - u) if u > 0.5 else self.context.zero
        z = -self.context.sqrt(-2 * self.context.ln(u))
        for _ in range(self.context.prec.bit_length() + 8):
            tail = self.Phi(z)
            z -= self.context.ln(tail / u) * tail / self.phi(z)
        return z


@lru_cache(maxsize=32)
def _arithmetic(bits: int, thread: int) -> _Mpmath:
    return _Mpmath(bits)


def run_mpmath(program: Program, inputs: Sequence[Any], bits: int) -> list[Any]:
    """The formulas' values. Inputs are mpmath numbers, or exact (mantissa, exponent) pairs."""
    arithmetic = _arithmetic(bits, threading.get_ident())
    return program.run(arithmetic, [arithmetic.context.mpf(u) for u in inputs], arithmetic)


def run_steadily(program: Program, u: Any, bits: int) -> Any:
    """One formula that may cancel, at rising precision until two values agree to `bits` bits."""
    (value,) = run_mpmath(program, [u], bits + 32)
    for extra in (96, 512, 2_048, 8_192):
        before, (value,) = value, run_mpmath(program, [u], bits + extra)
        if abs(value - before) * 2**bits < abs(value):
            break
    return value

"""Formulas and balls as mpmath numbers, by a route that uses none of the package's arithmetic."""

import mpmath
import sympy as sp
from mpmath import mp

from rdverify import symbol

x = symbol("x")

_FUNCTIONS = {
    "phi": mpmath.npdf,
    "Phi": mpmath.ncdf,
    "log2": lambda u: mp.log(u, 2),
    "H": lambda p: -p * mp.log(p, 2) - (1 - p) * mp.log(1 - p, 2),
    "Abs": abs,
    **{name: getattr(mp, name) for name in ("exp", "log", "erf", "erfc")},
}


def real(f, at=None):
    """A formula in x at a point, or a constant, at mpmath's working precision."""
    f = sp.sympify(f)
    if f.is_Symbol:
        return mp.mpmathify(at)
    if f.is_Rational:
        return mp.mpf(f.p) / f.q
    if f.is_Atom:
        return {sp.pi: +mp.pi, sp.E: +mp.e, sp.oo: mp.inf, -sp.oo: -mp.inf}[f]
    parts = [real(part, at) for part in f.args]
    if f.is_Add or f.is_Mul:
        return mp.fsum(parts) if f.is_Add else mp.fprod(parts)
    return (mp.power if f.is_Pow else _FUNCTIONS[type(f).__name__])(*parts)


def middle(ball):
    return mp.ldexp(*map(int, ball.mid().man_exp()))


def radius(ball):
    return middle(ball.rad())


def holds(ball, value):
    """Whether the ball is finite and holds a value that mpmath has right to 3/4 of its digits."""
    error = abs(value) * mp.eps**0.75 + mp.eps**2
    return ball.is_finite() and abs(middle(ball) - value) <= radius(ball) + error

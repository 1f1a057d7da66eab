"""The symbols and functions that formulas are written in."""

import sympy as sp

from rdverify.arithmetic.functions import Expr, H, Phi, log2, phi

__all__ = [
    "INFINITE",
    "NOT_FINITE",
    "Expr",
    "H",
    "Phi",
    "beta",
    "log2",
    "phi",
    "sigma",
    "symbol",
    "x",
]


def symbol(name: str) -> sp.Symbol:
    """The symbol of this name. All are real, and sigma is positive."""
    return sp.Symbol(name, positive=True) if name == "sigma" else sp.Symbol(name, real=True)


x = symbol("x")
sigma = symbol("sigma")
beta = symbol("beta")
INFINITE = (sp.oo, -sp.oo)
NOT_FINITE = (sp.nan, sp.zoo, *INFINITE, sp.I)

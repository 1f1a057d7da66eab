"""A formula as a plain NumPy function, with no error control."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from rdverify.arithmetic.functions import Expr, H, without_derived

_NAMES = {"Phi": special.ndtr, "phi": lambda u: np.exp(-u * u / 2) / np.sqrt(2 * np.pi)}
_NAMES["Phi_inverse"] = special.ndtri


def as_numpy(formula: Expr, variable: sp.Symbol) -> Callable[[Any], Any]:
    """Dummy names keep a user's own out of the code that SymPy generates."""
    plain = without_derived(formula).replace(H, lambda p: H(p).spelled_out())
    plain = plain.rewrite(sp.Piecewise) if plain.has(sp.Min, sp.Max) else plain
    return sp.lambdify(variable, plain, [_NAMES, "scipy", "numpy"], dummify=True)  # type: ignore[no-any-return]

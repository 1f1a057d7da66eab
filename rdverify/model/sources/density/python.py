"""`density`: a source from a formula or from a Python function."""

import math
import operator
import re
from collections.abc import Callable
from typing import Any

import sympy as sp

from rdverify.boundary import public
from rdverify.errors import InputError
from rdverify.model.sources import find_source
from rdverify.symbolic.numbers import Number, as_meant, expression
from rdverify.symbolic.symbols import Expr, Phi, x
from rdverify.usercode import load_object

_SAME = ("exp", "log", "sqrt", "sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "erfc")
_BINARY = {"add": "add", "subtract": "sub", "multiply": "mul", "divide": "truediv", "power": "pow"}
_UFUNCS: dict[str, Callable[..., Expr]] = {
    **{name: getattr(sp, name) for name in _SAME},
    **{name: getattr(operator, own) for name, own in _BINARY.items()},
    **{f"arc{name}": getattr(sp, f"a{name}") for name in ("sin", "cos", "tan", "sinh")},
    **{"absolute": sp.Abs, "fabs": sp.Abs, "maximum": sp.Max, "minimum": sp.Min, "ndtr": Phi},
    "negative": operator.neg,
    "square": lambda u: u**2,
    "log1p": lambda u: sp.log(1 + u),
    "expm1": lambda u: sp.exp(u) - 1,
    "expit": lambda u: 1 / (1 + sp.exp(-u)),
}


@public
def density(
    formula: str | Expr | Callable[[Any], Any],
    lower: Number = -math.inf,
    upper: Number = math.inf,
) -> str:
    """Check a density of your own, and give the name that every `source` argument takes.

    It is text, a SymPy formula in one symbol, or a function written with arithmetic and NumPy's
    or SymPy's functions. It is normalised, and moved and scaled to mean 0 and variance 1.

    >>> import numpy as np
    >>> density(lambda t: t * np.exp(-t**2 / 2), 0)
    'density(x*exp(-x^2/2), 0, inf)'
    """
    if callable(formula) and not isinstance(formula, sp.Expr):
        formula = _traced(formula)
    if isinstance(formula, sp.Expr) and len(formula.free_symbols) == 1:
        formula = formula.xreplace(dict.fromkeys(formula.free_symbols, x))
    return find_source(f"density({', '.join(map(_typed, (formula, lower, upper)))})").name


def density_in_file(reference: str) -> str:
    """``FILE.py:NAME`` holds what `density` gave, or a function or formula on the whole line."""
    found: Any = load_object(reference)
    if not (isinstance(found, str | sp.Expr) or callable(found)):
        raise InputError(f"{reference} is a {type(found).__name__}, not a density")
    return find_source(found).name if isinstance(found, str) else density(found)


def _typed(value: Any) -> str:
    if isinstance(value, str):
        return value
    if value in (math.inf, -math.inf):
        return str(float(value))
    text = str(_exact(value)).replace("**", "^").replace("log(", "ln(").replace("Abs(", "abs(")
    return re.sub(r"\bE\b", "e", text)


def _exact(value: Any) -> Expr:
    if isinstance(value, _Traced):
        return value.formula
    if isinstance(value, sp.Expr):
        return value.xreplace({real: _exact(float(real)) for real in value.atoms(sp.Float)})
    return expression(as_meant(value), "a number in the density")


class _Traced:
    """Stands for x in a NumPy function, and records what is done to it."""

    def __init__(self, formula: Expr) -> None:
        self.formula = formula

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> Any:
        if method != "__call__" or options or ufunc.__name__ not in _UFUNCS:
            raise TypeError(f"{ufunc.__name__} is not supported")
        return _Traced(_UFUNCS[ufunc.__name__](*map(_exact, inputs)))

    def __neg__(self) -> "_Traced":
        return _Traced(-self.formula)

    def __abs__(self) -> "_Traced":
        return _Traced(sp.Abs(self.formula))

    def __bool__(self, *other: object) -> bool:
        raise TypeError("it branches on x")

    __lt__ = __le__ = __gt__ = __ge__ = __bool__

    def __float__(self) -> float:
        raise TypeError("it takes x for a plain number")


def _forward(name: str, order: int) -> Callable[[_Traced, Any], _Traced]:
    return lambda a, b: _Traced(getattr(operator, name)(*(a.formula, _exact(b))[::order]))


for _name in _BINARY.values():
    setattr(_Traced, f"__{_name}__", _forward(_name, 1))
    setattr(_Traced, f"__r{_name}__", _forward(_name, -1))


def _traced(function: Callable[[Any], Any]) -> Expr:
    causes = []
    for argument in (_Traced(x), x):
        try:
            return _exact(function(argument))
        except Exception as error:  # the user's code may raise anything
            causes.append(" ".join(str(error).split())[:120])
    raise InputError(
        f"the density cannot be read as a formula ({causes[0]}): write it with arithmetic and "
        "NumPy's or SymPy's functions, with no math module, no branch on x and no scipy.stats"
    )

"""An integral with no closed form, as a function of its parameters that only Arb evaluates."""

from functools import lru_cache
from typing import Any, ClassVar

import sympy as sp
from flint import arb

from rdverify.arithmetic.functions import Enclosed
from rdverify.errors import UndecidedError
from rdverify.prover.integrals.quadrature import enclose_integral
from rdverify.prover.integrals.stretch import Stretch
from rdverify.prover.integrals.terms import in_exponentials
from rdverify.symbolic.guards import Need, guards
from rdverify.symbolic.normal import compare, settled
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.symbols import NOT_FINITE, Expr

_U = sp.Symbol("u#", real=True)
_QUICK_BITS, _MOST_BITS = 80, 200
NO_ENCLOSURE = "this integral has no closed form that was confirmed, and no enclosure was found"


class Quadrature(Enclosed):
    """Its arguments are the values of `parameters` in `parts`: the integrand and the two ends."""

    nargs = None  # type: ignore[assignment]
    parts: ClassVar[sp.Tuple]
    parameters: ClassVar[tuple[sp.Symbol, ...]]

    def __new__(cls, *values: Any, **options: Any) -> Any:
        return sp.Function.__new__(cls, *values, **options)

    def _filled(self) -> list[Expr]:
        values = dict(zip(self.parameters, self.args, strict=False))
        return [substitute(part, values) for part in self.parts]

    def enclosure(self, argument: Any, bits: int) -> arb:
        f, lower, upper = self._filled()
        if f.has(*NOT_FINITE) or sp.Tuple(lower, upper).has(sp.nan, sp.zoo, sp.I):
            return arb.nan()
        if not (direction := compare(upper, lower)):
            return arb(0)
        ends = (settled(lower), settled(upper))[::direction]
        ball = enclose_integral(settled(f), _U, *ends, _QUICK_BITS)
        if bits > 128 and ball.is_finite():
            finer = enclose_integral(settled(f), _U, *ends, _MOST_BITS)
            ball = finer if finer.rad() < ball.rad() else ball
        return ball if direction > 0 else ball.neg(exact=True)

    def fdiff(self, argindex: int = 1) -> Expr:
        (f, lower, upper), parameter = self.parts, self.parameters[argindex - 1]
        if f.has(parameter):
            raise UndecidedError("an integral with no closed form is differentiated only in an end")
        ends = ((end, side) for end, side in ((lower, -1), (upper, 1)) if end.has(parameter))
        slope = sp.Add(*(side * f.xreplace({_U: end}) * end.diff(parameter) for end, side in ends))
        return slope.xreplace(dict(zip(self.parameters, self.args, strict=True)))

    def _eval_is_real(self) -> bool:
        return True

    def _as_integral(self) -> Expr:
        f, lower, upper = self._filled()
        taken = {s.name for s in self.free_symbols}
        u = sp.Symbol(next(name for name in ("u", "v", "w", "z", "u_0") if name not in taken))
        return sp.Integral(f.xreplace({_U: u}), (u, lower, upper))

    def _sympystr(self, printer: Any) -> str:
        return str(printer._print(self._as_integral()))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        text = rf"\left({printer._print(self._as_integral())}\right)"
        return text if exp is None else f"{text}^{{{exp}}}"


@lru_cache(maxsize=1024)
def _kind(parts: sp.Tuple, parameters: tuple[sp.Symbol, ...]) -> type[Quadrature]:
    members = {"parts": parts, "parameters": parameters}
    return type(Quadrature)(f"integral{parts}", (Quadrature,), members)  # type: ignore[no-any-return,misc]


def by_quadrature(f: Expr, stretch: Stretch) -> Expr:
    """The integral, with the factors that are free of the variable outside it."""
    weight, f = sp.factor_terms(f).as_independent(stretch.u, as_Add=False)
    parts = sp.Tuple(in_exponentials(f, stretch.u), stretch.lower, stretch.upper)
    symbols = sorted(parts.free_symbols - {stretch.u}, key=str)
    parameters = tuple(sp.Symbol(f"p#{k}", real=True) for k in range(len(symbols)))
    parts = parts.xreplace({stretch.u: _U, **dict(zip(symbols, parameters, strict=True))})
    found = _kind(parts, parameters)(*symbols or [sp.S.One])
    if not symbols:
        if not found.enclosure(None, _QUICK_BITS).is_finite():
            raise UndecidedError(NO_ENCLOSURE)
    elif parts.has(sp.oo, -sp.oo) or any(g.has(_U) for g, _ in guards(parts[0])):
        # It may diverge for some values. This guard stays even where the integral cancels.
        stretch.conditions.needs.append((1 + found**2, Need.SHOWN_CONVERGENT))
    return weight * found

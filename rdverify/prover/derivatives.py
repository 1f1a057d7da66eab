"""Derivatives that a user writes, which must not pass over a jump or a kink."""

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.symbolic.symbols import Expr


def derivative_of(f: Expr, variable: sp.Symbol, order: int) -> tuple[Expr, list[Expr]]:
    """The derivative, and the formulas at whose zeros it does not exist."""
    kinks = [kink for kink in f.atoms(sp.Abs, sp.sign) if kink.has(variable)]
    if any(part.has(variable) for part in f.atoms(sp.Min, sp.Max, sp.Piecewise)):
        raise UndecidedError("a derivative of cases, of min or of max is not worked out")
    signs = {kink: sp.Dummy(real=True) for kink in kinks}
    for kink, sign in signs.items():
        if kink.args[0].has(*kinks):
            raise UndecidedError("a derivative of nested magnitudes is not worked out")
        f = f.xreplace({kink: sign * (kink.args[0] if isinstance(kink, sp.Abs) else 1)})
    spelled = {sign: kink.args[0] / sp.Abs(kink.args[0]) for kink, sign in signs.items()}
    return f.diff(variable, order).xreplace(spelled), [kink.args[0] for kink in kinks]

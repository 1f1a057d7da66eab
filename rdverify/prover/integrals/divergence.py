"""When an integral is shown to diverge, from its integrand alone."""

from contextlib import suppress
from typing import Any

import sympy as sp
from flint import arb

from rdverify.arithmetic.functions import Enclosed
from rdverify.errors import UndecidedError
from rdverify.prover.integrals.conditions import Conditions, firm_sign
from rdverify.prover.integrals.ends import NoLimitError, limit_at
from rdverify.prover.integrals.stretch import Stretch
from rdverify.prover.integrals.terms import coefficients
from rdverify.symbolic.guards import guards
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Split
from rdverify.symbolic.symbols import INFINITE, NOT_FINITE, Expr


class Unbounded(Enclosed):
    """Has no value. It marks how a formula depends on an integral that grows without bound."""

    def enclosure(self, argument: Any, bits: int) -> arb:
        return arb.nan()

    def _sympystr(self, printer: Any) -> str:
        return "(a divergent integral)"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        return r"(\text{a divergent integral})" + ("" if exp is None else f"^{{{exp}}}")


UNBOUNDED = Unbounded(1)


def marked(infinity: Expr) -> Expr:
    """What stands for a divergent integral. One that has no sign leaves no mark."""
    return sp.sign(infinity) * UNBOUNDED if infinity in INFINITE else sp.S.Zero


def extended_values(f: Expr) -> set[Expr]:
    """Of the cases of `f` that hold a divergent integral, if that were taken to be infinite."""
    if not f.has(UNBOUNDED):
        return set()
    if choice := next((g for g in sp.preorder_traversal(f) if isinstance(g, sp.Piecewise)), None):
        return set().union(*(extended_values(f.xreplace({choice: g})) for g, _ in choice.args))
    size = sp.Dummy(positive=True)
    f = f.xreplace({UNBOUNDED: size})
    if f.is_polynomial(size):
        return {sp.sign(sp.LC(f, size)) * sp.oo}
    return {substitute(f, {size: sp.oo})}


def diverges(f: Expr, stretch: Stretch) -> Expr | None:
    """Infinity with the sign of `f`, if at an end that is at least a multiple of 1 / distance."""
    u, ends = stretch.u, (stretch.lower, stretch.upper)
    for end, side in zip(ends, (1, -1), strict=True):
        there = (substitute(guard, {u: end}) for guard, _ in guards(f) if guard.has(u))
        if not (end.is_infinite or any(g.has(*NOT_FINITE) or is_zero(g) for g in there)):
            continue
        own = Conditions(stretch.region)
        with suppress(NoLimitError, Split, UndecidedError):
            found = limit_at(f * (u if end.is_infinite else u - end), u, end, side, own)
            if not any(point.is_infinite for point in ends):
                own.sign(ends[1] - ends[0])
            sign = sp.sign(found) if found.is_infinite else own.sign(found)
            if sign and own.hold_inside():
                stretch.conditions.needs += own.needs
                return sign * (end if end.is_infinite else side * sp.oo)
    return None


def rates_that_decide(kernels: dict[Expr, Expr], stretch: Stretch) -> list[Expr]:
    """Formulas in the parameters such that the integral diverges wherever one is not above 0."""
    u, found = stretch.u, []
    shapes = {k: k.as_independent(sp.exp, as_Add=False) for k in kernels}
    if len(kernels) == 1 and (kernel := next(iter(kernels))).as_base_exp()[0] == u:
        power = kernel.as_base_exp()[1] + 1
        found = [power] * (stretch.lower == 0) + [-power] * (stretch.upper == sp.oo)
    elif len({own for _, own in shapes.values()}) == 1:
        if not all(rest.is_polynomial(u) for rest, _ in shapes.values()):
            return []
        kernel = max(kernels, key=lambda k: sp.degree(shapes[k][0], u))
        own = shapes[kernel][1]
        _, *exponent = (isinstance(own, sp.exp) and coefficients(own.args[0], u)) or [0]
        if len([c for c in exponent if c != 0]) == 1:
            ends = (sp.sign(end) for end in (stretch.lower, stretch.upper) if end.is_infinite)
            found = [-exponent[-1] * side ** len(exponent) for side in ends]
    found = [rate for rate in found if rate.free_symbols]
    return found if found and firm_sign(kernels[kernel], stretch.region) else []

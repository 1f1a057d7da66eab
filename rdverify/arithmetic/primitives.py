"""Names for what would swamp a formula: a long constant, a density, and the integral of one.

Each is one unknown to SymPy, as phi and Phi are, and is spelled out only to be printed.
"""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import Any, ClassVar

import sympy as sp
from flint import arb, ctx

from rdverify.arithmetic.balls import enclose, run_balls
from rdverify.arithmetic.functions import Defined, Expr, T, in_elementary_functions, new_function
from rdverify.arithmetic.program import Program
from rdverify.turns import working_precision

Lazy = Callable[[], Expr | None]

_EXTRA_BITS = (16, 128, 512, 2_048, 8_192)


@lru_cache(maxsize=1024)
def program_of(formula: Expr) -> Program:
    """A formula in `T`."""
    return Program([formula], [T])


@lru_cache(maxsize=1 << 14)
def _accurately(formula: Expr, point: tuple[int, int], bits: int) -> arb:
    """Precision rises for as long as that makes up for cancellation."""
    best = arb.nan()
    for extra in _EXTRA_BITS:
        with working_precision(bits + extra):
            (found,) = run_balls(program_of(formula), arb(point))
        if best.is_finite() and not found.rad() < best.rad():
            break
        if (best := found).rel_accuracy_bits() >= bits - bits // 4 and best.is_finite():
            break
    return best


class _Named(Defined):
    """`value` computes it and `shown` prints it. Both are formulas in `T`."""

    value: ClassVar[Expr]
    shown: ClassVar[Expr]
    find_elementary: ClassVar[Lazy]

    @classmethod
    def in_balls(cls, u: arb) -> arb:
        mantissa, exponent = u.mid().man_exp()
        return _accurately(cls.value, (int(mantissa), int(exponent)), ctx.prec)

    @classmethod
    def in_mpmath(cls, arithmetic: Any, u: Any) -> Any:
        from rdverify.arithmetic.multiprecision import run_steadily

        return arithmetic.context.mpf(
            run_steadily(program_of(cls.value), u, arithmetic.context.prec)
        )

    def spelled_out(self) -> Expr:
        return self.shown.xreplace({T: self.args[0]})

    def elementary(self) -> Expr | None:
        found = type(self).find_elementary()
        return None if found is None else found.xreplace({T: self.args[0]})


class Constant(_Named):
    """Its argument is 1, and means nothing."""


def constant(name: str, value: Expr, is_above_zero: bool, label: Expr | None = None) -> Expr:
    members = {"value": value, "shown": value, "is_above_zero": is_above_zero, "label": label}
    finder = staticmethod(cache(lambda: in_elementary_functions(value)))
    return new_function(name, Constant, find_elementary=finder, **members)(1)


class Abbreviation(_Named):
    """A density. Its derivative is itself times `log_slope`."""

    log_slope: ClassVar[Expr]

    def inlined(self) -> Expr:
        return self.value.xreplace({T: self.args[0]})

    def fdiff(self, argindex: int = 1) -> Expr:
        return self * self.log_slope.xreplace({T: self.args[0]})


def abbreviation(name: str, value: Expr, shown: Expr, upper: Expr) -> type[Defined]:
    """A function on [0, upper] that is above 0 inside."""
    slope = sp.factor_terms(sp.Add(*(f.diff(T) / f for f in sp.Mul.make_args(shown))))
    is_short = all(abs(p.exp) <= 8 for p in shown.atoms(sp.Pow) if p.exp.is_Rational)
    return new_function(
        name,
        Abbreviation,
        value=value,
        shown=shown,
        log_slope=slope,
        domain=(sp.S.Zero, upper),
        is_above_zero=upper == sp.oo,
        is_positive_inside=True,
        find_elementary=staticmethod(lambda: shown if is_short else None),
    )


class Primitive(_Named):
    """The integral, from its argument to the end of its domain, of a formula that is not negative.

    It falls from `total` to 0, so its values at the ends of a ball enclose those inside.
    """

    total: ClassVar[Expr]
    table: ClassVar[Callable[[Any], Any] | None]

    @classmethod
    def eval(cls, u: Expr) -> Expr:
        for end, value in zip(cls.domain, (cls.total, sp.S.Zero), strict=True):
            if u == end or (u.is_number and not end.is_infinite and sp.expand(u - end) == 0):
                return value
        return None

    def fdiff(self, argindex: int = 1) -> Expr:
        return self.slope.xreplace({T: self.args[0]})

    @classmethod
    def in_balls(cls, u: arb) -> arb:
        bits = ctx.prec
        lower, upper = (arb.pos_inf() if e == sp.oo else enclose(e, bits + 32) for e in cls.domain)
        if not u.is_finite() or u < lower or u > upper:
            return arb.nan()
        at = super().in_balls
        if lower < u < upper and u.rel_accuracy_bits() > 40:
            (slope,) = [arb(0)] if u.is_exact() else run_balls(program_of(cls.slope), u)
            if (found := at(u) + slope * arb(0, u.rad())).is_finite() and found > 0:
                return found
        a, b, step = u.lower(), u.upper(), arb((1, 4 - bits))
        a = a if a < upper else (upper * (1 - step)).lower()
        b = b if b > lower else (lower * (1 + step)).upper()
        most = at(a) if a > lower else enclose(cls.total, bits)
        return most if b.is_zero() else most.union(at(b) if b < upper else arb(0))

    @classmethod
    def in_mpmath(cls, arithmetic: Any, u: Any) -> Any:
        if u <= arithmetic.constant(cls.domain[0]):
            return arithmetic.constant(cls.total)
        is_past = cls.domain[1] != sp.oo and u >= arithmetic.constant(cls.domain[1])
        return arithmetic.context.zero if is_past else super().in_mpmath(arithmetic, u)

    @classmethod
    def in_floats(cls, u: Any) -> Any:
        import numpy as np

        from rdverify.arithmetic.plain import run_plain

        points, (lower, upper, total) = np.asarray(u), _as_floats(*cls.domain, cls.total)
        found = np.where(points <= lower, total, np.where(points >= upper, 0.0, np.nan))
        inside = (lower < points) & (points < upper)
        own = points[inside]
        values = cls.table(own) if cls.table else run_plain(program_of(cls.value), own)[0]
        found[inside] = np.where(np.isfinite(values), values, 0.0)  # an overflow times an underflow
        return found


@lru_cache(maxsize=1024)
def _as_floats(*constants: Expr) -> tuple[float, ...]:
    return tuple(map(float, constants))


def primitive(
    name: str,
    label: str,
    integrand: Expr,
    domain: tuple[Expr, Expr],
    total: Expr,
    value: Expr,
    *,
    shown: Expr | None = None,
    exact: Lazy | None = None,
    table: Callable[[Any], Any] | None = None,
) -> type[Defined]:
    """The domain lies in [0, inf]. A `table` gives float64 values in place of `value`."""
    return new_function(
        name,
        Primitive,
        label=sp.Function(label),
        slope=-integrand,
        domain=domain,
        total=total,
        value=value,
        shown=value if shown is None else shown,
        is_above_zero=domain[1] == sp.oo,
        is_positive_inside=True,
        table=table and staticmethod(table),
        find_elementary=staticmethod(cache(exact or (lambda: in_elementary_functions(value)))),
    )

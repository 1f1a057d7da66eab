"""The gamma, incomplete gamma and beta functions and the dilogarithm, in each arithmetic."""

import math
from functools import lru_cache
from typing import Any, ClassVar

import sympy as sp
from flint import arb, ctx

from rdverify.arithmetic.balls import enclose
from rdverify.arithmetic.functions import Defined, Expr, new_function
from rdverify.turns import working_precision

_LARGEST_SPELLED = 24


def _is_short(a: Expr) -> bool:
    return bool((2 * a).is_Integer and 0 < a <= _LARGEST_SPELLED)


class Gamma(Defined):
    """Of a positive constant. SymPy's own would work out a factorial of any size."""

    is_above_zero = True

    @classmethod
    def eval(cls, a: Expr) -> Expr:
        return sp.gamma(a) if _is_short(a) else None

    @classmethod
    def in_balls(cls, u: arb) -> arb:
        return u.gamma()

    @classmethod
    def in_mpmath(cls, arithmetic: Any, u: Any) -> Any:
        return arithmetic.context.gamma(u)

    def spelled_out(self) -> Expr:
        return sp.gamma(self.args[0], evaluate=False)


class Digamma(Defined):
    """Of a positive constant."""

    @classmethod
    def in_balls(cls, u: arb) -> arb:
        return u.digamma()

    @classmethod
    def in_mpmath(cls, arithmetic: Any, u: Any) -> Any:
        return arithmetic.context.digamma(u)

    def spelled_out(self) -> Expr:
        return sp.polygamma(0, self.args[0], evaluate=False)


def digamma_gap(a: Expr, b: Expr) -> Expr:
    """psi(a) - psi(b), which is elementary at halves."""
    if _is_short(a) and _is_short(b):
        return sp.expand(sp.expand_func(sp.digamma(a) - sp.digamma(b)))
    return Digamma(a) - Digamma(b)


class Dilog(Defined):
    """-Li2(-z), for z from 0 to 1."""

    @classmethod
    def in_balls(cls, u: arb) -> arb:
        return u + arb(0, (u * u).upper()) if u < arb((1, -ctx.prec)) else -(-u).polylog(2)

    @classmethod
    def in_mpmath(cls, arithmetic: Any, u: Any) -> Any:
        context = arithmetic.context
        w = u / (1 + u)  # Landen's identity gives a series that converges fast
        return w * context.hyper([1, 1, 1], [2, 2], w) + context.log1p(u) ** 2 / 2

    @classmethod
    def in_floats(cls, u: Any) -> Any:
        import numpy as np

        series = [0, *(1 / k**2 for k in range(1, 48))]
        return np.polynomial.polynomial.polyval(u / (1 + u), series) + np.log1p(u) ** 2 / 2

    def spelled_out(self) -> Expr:
        return -sp.polylog(2, -self.args[0], evaluate=False)


class _UpperGamma(Defined):
    a: ClassVar[Expr]

    @classmethod
    def eval(cls, z: Expr) -> Expr:
        return {sp.S.Zero: sp.S.One, sp.oo: sp.S.Zero, sp.zoo: sp.S.Zero}.get(z)

    @classmethod
    def in_balls(cls, u: arb) -> arb:
        return u.gamma_upper(enclose(cls.a, ctx.prec), regularized=1)

    @classmethod
    def in_mpmath(cls, arithmetic: Any, u: Any) -> Any:
        return arithmetic.context.gammainc(arithmetic.constant(cls.a), u, regularized=True)

    @classmethod
    def in_floats(cls, u: Any) -> Any:
        from scipy import special

        return special.gammaincc(float(cls.a), u)

    def spelled_out(self) -> Expr:
        return sp.uppergamma(self.a, self.args[0], evaluate=False) / Gamma(self.a)

    def elementary(self) -> Expr | None:
        return sp.uppergamma(self.a, self.args[0]) / Gamma(self.a) if _is_short(self.a) else None


@lru_cache(maxsize=1024)
def upper_gamma(a: Expr) -> type[Defined]:
    """Q(a, z): the share of the gamma integral that lies above z."""
    return new_function(f"Q[{a}]", _UpperGamma, a=a)


class _Beta(Defined):
    """With z = 1/(1 + r) and w = 1 - z, it is z^a w^(b-1) / (a B(a, b)) times `_series`, and one
    less it is z^a w^b / (b B(a, b)) 2F1(a + b, 1; b + 1; w)."""

    a: ClassVar[Expr]
    b: ClassVar[Expr]
    rough: ClassVar[tuple[float, float]]  # a and b

    @classmethod
    def eval(cls, r: Expr) -> Expr:
        return {sp.S.Zero: sp.S.One, sp.oo: sp.S.Zero, sp.zoo: sp.S.Zero}.get(r)

    @classmethod
    def _cancelled_bits(cls, r: float, bits: int) -> int | None:
        """What one less the other tail loses, or None in the far tail."""
        a, b = cls.rough
        is_far = r > 2 or a * r > 2 * (bits + b)
        return None if is_far else 16 + int(1.5 * a * math.log1p(r))

    @classmethod
    def _series(cls, a: Any, b: Any, r: Any, bits: int) -> tuple[Any, Any]:
        """The mean of (1 + t/r)^(b-1) for t ~ Beta(1, a), and the first term left out.

        From the term b - 1 on, that term bounds the error, by Lagrange's remainder.
        """
        total, term, least = 0 * r, 1 + 0 * r, math.ceil(cls.rough[1])
        for n in range(bits + 2 * least):
            total, term = total + term, term * (b - 1 - n) / ((a + 1 + n) * r)
            if n >= least and abs(term) * 2**bits < total:
                break
        return total, term

    @classmethod
    def in_balls(cls, u: arb) -> arb:
        if not u > 0:
            return arb(0).union(arb(1)) if u >= 0 else arb.nan()
        bits, lost = ctx.prec, cls._cancelled_bits(float(u), ctx.prec)
        with working_precision(bits + 32 + (lost or 0) // 32 * 32):
            (a, b, log_beta), w = _beta_constants(cls.a, cls.b, ctx.prec), u / (1 + u)
            weight = (b * w.log() - a * u.log1p() - log_beta).exp()
            if lost is not None:
                return 1 - weight / b * w.hypgeom_2f1(a + b, 1, b + 1)
            if u > 2:
                return weight / (a * w) * (-1 / u).hypgeom_2f1(1, 1 - b, a + 1)
            total, rest = cls._series(a, b, u, bits)
            return weight / (a * w) * (total + arb(0, abs(rest).upper()))

    @classmethod
    def in_mpmath(cls, arithmetic: Any, u: Any) -> Any:
        context = arithmetic.context
        bits, lost = context.prec, cls._cancelled_bits(float(u), context.prec)
        with context.workprec(bits + 32 + (lost or 0)):
            a, b, w = arithmetic.constant(cls.a), arithmetic.constant(cls.b), u / (1 + u)
            weight = context.exp(-a * context.log1p(u)) * w**b / context.beta(a, b)
            if lost is not None:
                return 1 - weight / b * context.hyp2f1(a + b, 1, b + 1, w, maxterms=10**6)
            return weight / (a * w) * cls._series(a, b, u, bits)[0]

    @classmethod
    def in_floats(cls, u: Any) -> Any:
        import numpy as np
        from scipy import special

        (a, b), r = cls.rough, np.asarray(u)
        found = np.asarray(1 - special.betainc(b, a, r / (1 + r)))
        small, far = (found < 0.25) & (r < 1), ~(r < 1)
        found[small] = special.betaincc(b, a, r[small] / (1 + r[small]))
        found[far] = special.betainc(a, b, 1 / (1 + r[far]))
        return found

    def spelled_out(self) -> Expr:
        z = 1 / (1 + self.args[0])
        z = sp.together(z) if z.free_symbols else z
        return sp.betainc_regularized(self.a, self.b, 0, z)


@lru_cache(maxsize=1024)
def _beta_constants(first: Expr, second: Expr, bits: int) -> tuple[arb, arb, arb]:
    a, b = enclose(first, bits), enclose(second, bits)
    return a, b, a.lgamma() + b.lgamma() - (a + b).lgamma()


@lru_cache(maxsize=1024)
def beta_by_odds(a: Expr, b: Expr) -> type[Defined]:
    """I_z(a, b) as a function of the odds r = (1 - z)/z, which keep their digits at both ends."""
    return new_function(f"I[{a}, {b}]", _Beta, a=a, b=b, rough=(float(a), float(b)))

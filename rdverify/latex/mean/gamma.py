"""The gamma function, factorials and binomial coefficients, for arguments above 0."""

from collections.abc import Callable, Sequence

import sympy as sp
from flint import arb

from rdverify.arithmetic.functions import Enclosed
from rdverify.errors import UndecidedError
from rdverify.latex.mean.scope import Scope
from rdverify.latex.parse.words import BINOMIAL, FACTORIAL
from rdverify.prover.integrals.conditions import firm_sign
from rdverify.symbolic.guards import Guard
from rdverify.symbolic.region import Range
from rdverify.symbolic.symbols import Expr

_LARGEST = 1_000
_LONGEST_SHIFT = 30


class Index(sp.Dummy):  # type: ignore[misc]
    """That of a series. Its factorial is left for the series to work out."""


class Gamma(Enclosed):
    """Only ever of a value above 0."""

    is_cheap = is_above_zero = True

    @classmethod
    def eval(cls, u: Expr) -> Expr:
        return sp.gamma(u) if (2 * u).is_Integer and 0 < u <= _LARGEST else None

    def enclosure(self, argument: arb, bits: int) -> arb:
        return argument.gamma() if argument > 0 else arb.nan()

    def fdiff(self, argindex: int = 1) -> Expr:
        raise UndecidedError("the gamma function is not differentiated")

    def _eval_is_real(self) -> bool:
        return True

    def _eval_is_positive(self) -> bool:
        return True


def gamma(meaning: Scope, u: Expr) -> Expr:
    """Arguments that differ by whole numbers share one unknown, by the recurrence."""
    u, factor = sp.expand(u), sp.S.One
    if u.has(sp.Dummy) or firm_sign(u, meaning.domain) != 1:
        raise UndecidedError(
            "a gamma function or a factorial is worked out only if its argument is shown to be in "
            "range, and is no variable of integration: give its symbols ranges with assume"
        )
    for _ in range(0 if (2 * u).is_Integer else _LONGEST_SHIFT):
        if firm_sign(u - 1, meaning.domain) != 1:
            break
        u, factor = u - 1, factor * (u - 1)
    return factor * Gamma(u)


def euler_integral(
    meaning: Scope, f: Expr, x: sp.Symbol, ends: tuple[Expr, Expr], needs: Sequence[Guard]
) -> Expr | None:
    """Of c x^p times exp(-b x^q), (1 - x)^q or (1 - x^2)^q, if p or q has a symbol."""
    weight, kernel = f.as_independent(x, as_Add=False)
    powers = dict.fromkeys((x, 1 - x, 1 - x**2, sp.E), sp.S.Zero)
    for base, exponent in (part.as_base_exp() for part in sp.Mul.make_args(kernel)):
        if base not in powers:
            return None
        powers[base] += exponent
    p, line, circle, exponent = powers.values()
    rate, rest = sp.expand(-exponent).as_independent(x, as_Add=False)
    base, order = rest.as_base_exp()
    if not sp.Tuple(p, line, circle, order).free_symbols or [line, circle, exponent].count(0) != 2:
        return None
    if circle != 0 and (ends == (0, 1) or (ends == (-1, 1) and p.is_Integer)):
        a, b = (p + 1) / 2, circle + 1
        weight *= sp.S.Half if ends == (0, 1) else 1 - p % 2
    elif line != 0 and ends == (0, 1):
        a, b = p + 1, line + 1
    elif base == x and ends == (0, sp.oo):
        a, b, weight = (p + 1) / order, rate, weight / order
    else:
        return None
    inside = meaning.domain.narrowed(x, Range(*ends))
    if any(g.has(sp.Dummy) or firm_sign(g, meaning.domain) != 1 for g in (a, b, order)) or any(
        firm_sign(guard, inside) not in {*need.signs} - {0} for guard, need in needs
    ):
        return None
    if exponent != 0:
        return weight * gamma(meaning, a) * b**-a
    return weight * gamma(meaning, a) * gamma(meaning, b) / gamma(meaning, a + b)


def factorial(meaning: Scope, n: Expr) -> Expr:
    if isinstance(n, Index) and n.is_nonnegative:
        return sp.factorial(n)
    meaning.require_whole(n)
    return gamma(meaning, n + 1)


def binomial(meaning: Scope, n: Expr, k: Expr) -> Expr:
    meaning.require_whole(n, k)
    if k.is_Integer and 0 <= k <= (_LARGEST if n.is_Integer else _LONGEST_SHIFT):
        return sp.Mul(*(n - j for j in range(k))) / sp.factorial(k)
    return gamma(meaning, n + 1) / (gamma(meaning, k + 1) * gamma(meaning, n - k + 1))


COUNTING: dict[str, Callable[..., Expr]] = {
    "Gamma": gamma,
    FACTORIAL: factorial,
    BINOMIAL: binomial,
}

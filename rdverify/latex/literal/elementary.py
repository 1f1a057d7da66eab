"""Functions of a `Real`. mpmath gets its precision as an argument, so none is set anywhere."""

import math
from functools import lru_cache
from itertools import count
from typing import Any

from mpmath.libmp import from_man_exp, gammazeta, libelefun, libhyper

from rdverify.latex.literal.answers import CannotTell, Imprecise, Undefined
from rdverify.latex.literal.real import MOST_EXACT_BITS, Real, rational
from rdverify.latex.literal.work import Work

_GUARD_BITS = 30
_LONGEST_EXPONENT = 4_000
_LARGEST_GAMMA_BITS = 16


@lru_cache(maxsize=4_096)
def _at_midpoint(function: Any, mid: int, exp: int, bits: int) -> Any:
    return function(from_man_exp(mid, exp), bits + _GUARD_BITS)


def _real(work: Work, raw: Any) -> Real:
    sign, man, exp, length = raw
    if not man:
        return rational(work, 0)
    shift = max(0, work.bits - length)
    return Real(work, int(-man if sign else man) << shift, 2, int(exp) - shift)


def applied(function: Any, u: Real) -> Real:
    u.work.spend_on_function()
    return _real(u.work, _at_midpoint(function, u.mid, u.exp, u.work.bits))


def _require_small(error: Real) -> None:
    if not error.is_zero and error.size > -4:
        raise Imprecise


def pi(work: Work) -> Real:
    return _real(work, libelefun.mpf_pi(work.bits + _GUARD_BITS))


def exp(u: Real) -> Real:
    work = u.work
    if u.is_zero:
        return rational(work, 1)
    if u.is_clear:
        work.note(abs(u.size))
    if u.is_clear and u.size > _LONGEST_EXPONENT:
        if u.mid > 0:
            raise CannotTell("a value is too large")
        work.note(1 << _LONGEST_EXPONENT)
        return Real(work, 0, 1, -(1 << (_LONGEST_EXPONENT - 2)))
    if u.is_clear and u.mid < 0 and u.rad and u.error().size > -4 and work.accuracy < work.bits:
        return Real(work, 0, 1, -(1 << (u.size - 3)))  # in a quadrature, a bound will do
    _require_small(u.error())
    if u.size < -work.bits:
        return Real(work, 1).widened(u.scaled(1))
    value = applied(libelefun.mpf_exp, u)
    return value.widened(value * u.error().scaled(1))


def gamma(u: Real) -> Real:
    one = rational(u.work, 1)
    if u.sign() <= 0 or u.size > _LARGEST_GAMMA_BITS:
        raise CannotTell("the gamma function is taken only at moderate values above 0")
    value = applied(gammazeta.mpf_gamma, u)
    return value.widened(value * u.error() * (u + one + one / u))


def ln(u: Real) -> Real:
    if u.sign() <= 0:
        raise Undefined("the argument of a logarithm is not positive")
    if u.exact == 1:
        return rational(u.work, 0)
    return applied(libelefun.mpf_log, u).widened(u.error() / u)


def sqrt(u: Real) -> Real:
    work, sign = u.work, u.sign()
    if sign < 0:
        raise Undefined("the argument of a root is negative")
    if sign == 0:
        return rational(work, 0)
    if u.exact is not None:
        above, below = math.isqrt(u.exact.numerator), math.isqrt(u.exact.denominator)
        if (above**2, below**2) == (u.exact.numerator, u.exact.denominator):
            return rational(work, above) / rational(work, below)
    shift = 2 * work.bits + u.exp % 2
    mid = math.isqrt(u.mid << shift)
    return Real(work, mid, (u.rad << shift) // mid + 2, (u.exp - shift) // 2)


def power(base: Real, exponent: Real) -> Real:
    work, exact = base.work, exponent.exact
    if exact is not None and exact.denominator == 1 and abs(exact.numerator) < 2**64:
        return whole_power(base, exact.numerator)
    if exact is not None and exact.denominator == 2 and abs(exact.numerator) < 2**64:
        return whole_power(sqrt(base), exact.numerator)
    sign = base.sign()
    if sign == 0:
        return whole_power(rational(work, 0), exponent.sign())
    if sign > 0:
        return exp(exponent * ln(base))
    if exact is not None and exact.denominator == 1:
        return power(-base, exponent) * rational(work, -1 if exact.numerator % 2 else 1)
    if exact is None and not _is_clearly_fractional(exponent):
        raise CannotTell("the exponent of a negative number may be whole")
    raise Undefined("a negative number is raised to a power that is not whole")


def _is_clearly_fractional(u: Real) -> bool:
    if u.size < 0:
        return u.is_clear
    return u.exp < 0 and (u - Real(u.work, (u.mid >> (-u.exp - 1)) + 1 >> 1)).is_clear


def whole_power(base: Real, n: int) -> Real:
    work = base.work
    if n < 0:
        return rational(work, 1) / whole_power(base, -n)
    if base.exact is not None:
        length = base.exact.numerator.bit_length() + base.exact.denominator.bit_length() - 1
        if n * length < MOST_EXACT_BITS:
            return rational(work, base.exact**n)
        base = base.scaled(0)
    work.note(n.bit_length())
    result = base if n else rational(work, 1)
    for digit in bin(n)[3:]:
        result = result * result * base if digit == "1" else result * result
    return result


def erfc(u: Real) -> Real:
    work = u.work
    if u.is_zero:
        return rational(work, 1)
    if u.mid < 0:
        return rational(work, 2) - erfc(-u)
    if u.is_clear:
        work.note(abs(u.size))
    if u.size < -work.bits:
        return Real(work, 1).widened(u.scaled(1))
    if u.is_clear and u.size > 24:
        return _far_erfc(u)
    relative = u.error() * Real(work, 1, 0, max(u.size, 0) + 3)
    _require_small(relative)
    work.budget.spend(10 + (work.bits // 64) ** 2)
    value = applied(libhyper.mpf_erfc, u)
    return value.widened(value * relative)


def _far_erfc(u: Real) -> Real:
    """The asymptotic series, whose error is below its first omitted term."""
    work, square = u.work, (u * u).scaled(1)
    total = term = Real(work, 1)
    for k in count(1, 2):
        term = term * Real(work, -k) / square
        if term.size < -work.bits:
            break
        total += term
    return total.widened(term) * exp(-(u * u)) / (u * sqrt(pi(work)))

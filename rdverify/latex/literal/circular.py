"""sin, cos, arctan and the normal quantile of a `Real`."""

from typing import Any

from mpmath.libmp import libelefun

from rdverify.latex.literal.answers import CannotTell, Imprecise, Undefined
from rdverify.latex.literal.elementary import applied, erfc, exp, ln, pi, sqrt
from rdverify.latex.literal.real import Real, rational

_LONGEST_ANGLE = 4_000
_MARGIN_BITS = 32


def _of_small_slope(function: Any, at_0: int, u: Real) -> Real:
    """With a slope of at most 1, the argument's error bounds what it adds to the value's."""
    if u.is_zero:
        return rational(u.work, at_0)
    if u.size > _LONGEST_ANGLE:
        raise CannotTell("a value is too large")
    if u.is_clear:
        u.work.note(2 * abs(u.size))
    if u.size < -u.work.bits or not u.mid:
        return Real(u.work, 1).widened(u * u) if at_0 else u.widened(u * u * u)
    return applied(function, u).widened(u.error())


def sin(u: Real) -> Real:
    return _of_small_slope(libelefun.mpf_sin, 0, u)


def cos(u: Real) -> Real:
    return _of_small_slope(libelefun.mpf_cos, 1, u)


def arctan(u: Real) -> Real:
    return _of_small_slope(libelefun.mpf_atan, 0, u)


def quantile(p: Real) -> Real:
    """By Newton's method on ln Q. A change of sign confirms it, not a small step."""
    work = p.work
    rest = rational(work, 1) - p
    if p.sign() <= 0 or rest.sign() <= 0:
        raise Undefined("the argument of a quantile is not between 0 and 1")
    if (side := (p - rest).sign()) >= 0:
        return -quantile(rest) if side else rational(work, 0)

    def tail(z: Real) -> Real:
        return erfc(z / sqrt(rational(work, 2))).scaled(-1)

    z = sqrt(-ln(p).scaled(1))
    for _ in range(work.bits.bit_length() + 4):
        z = Real(work, z.mid, 0, z.exp)
        z += ln(tail(z) / p) * tail(z) * sqrt(pi(work).scaled(1)) * exp((z * z).scaled(-1))
    z = Real(work, z.mid, 0, z.exp)
    margin = Real(work, 1, 0, max(z.size, 0) - work.bits + _MARGIN_BITS)
    above, below = tail(z - margin) - p, tail(z + margin) - p
    if not (above.is_clear and below.is_clear and above.mid > 0 > below.mid):
        raise Imprecise
    return -z.widened(margin)

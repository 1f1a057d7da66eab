"""Double-exponential quadrature of a smooth function whose peaks lie at the ends.

The piece is mapped to t in (0, inf), and the trapezoid rule is applied in u, where
t = s exp(c sinh u). A scan over the powers of two first finds the scale s at which the mass lies,
and whether t f(t) fails to fall at an end, which is divergence. A sum far below what the scan saw
has missed something, and is no answer.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import lru_cache
from itertools import count

from rdverify.latex.literal import elementary
from rdverify.latex.literal.answers import CannotTell, NeedsCoarseSteps, WithoutLimit
from rdverify.latex.literal.real import Real, Value, rational
from rdverify.latex.literal.work import Budget, Work

Function = Callable[[Real], Real]

_LEVELS = 8
_FARTHEST = 8
_LARGEST_SCALE = 400
_NODE_BITS = 192


def quadrature(work: Work, f: Function, a: Value, b: Value, scale: int) -> Value:
    """`scale` bounds the binary exponents of the constants in f. One end must be finite."""
    scale = max([scale, *(abs(end.size) for end in (a, b) if isinstance(end, Real) and end.mid)])
    if scale > _LARGEST_SCALE:
        raise CannotTell("the scales in an integral lie too far apart")
    work.require(3 * scale + 128)
    if work.is_near and not work.is_coarse:
        raise NeedsCoarseSteps
    bits = (60 if work.careful else 20) + 40 * work.is_near
    g, accuracy = _per_logarithm(work, f, a, b), work.accuracy
    with work.forgetting():
        work.accuracy = min(accuracy, bits)
        diverging = {sign for end in (-1, 1) if (sign := _divergence(work, g, end, scale))}
        if len(diverging) > 1:
            raise WithoutLimit("an integral diverges")
        found = diverging.pop() * math.inf if diverging else _converged(work, g, scale, bits)
    if isinstance(found, float) or found.is_zero:
        work.accuracy = accuracy
    return found


def _per_logarithm(work: Work, f: Function, a: Value, b: Value) -> Function:
    """g with g(t) dt / t = f(x) dx."""
    if isinstance(a, float):
        assert isinstance(b, Real)
        return lambda t: t * f(b - t)
    if isinstance(b, float):
        return lambda t: t * f(a + t)
    width, one = b - a, Real(work, 1)

    def g(t: Real) -> Real:
        share = one / (one + t)
        rest = width * share
        return f(a + rest * t if t.size <= 0 else b - rest) * rest * t * share

    return g


def _divergence(work: Work, g: Function, end: int, scale: int) -> int:
    near, far = (g(Real(work, 1, 0, end * (2 * scale + k))) for k in (40, 60))
    if not (near.is_clear and far.is_clear) or near.mid * far.mid < 0:
        return 0
    fall = abs(near) - abs(far) - abs(near).scaled(-scale - 20)
    return far.sign() if fall.is_clear and fall.mid < 0 else 0


def _converged(work: Work, g: Function, scale: int, bits: int) -> Real:
    reach = 2 * scale + 4
    scanned = {k: g(Real(work, 1, 0, k)) for k in range(-reach, reach + 1, max(2, reach // 12))}
    sizes = {k: value.size for k, value in scanned.items() if not value.is_zero}
    if not sizes:
        return rational(work, 0)
    centre = max(sizes, key=lambda k: sizes[k])
    negligible = sizes[centre] - bits - 12
    total, mass, previous = Real(work, 0), Real(work, 0), None
    for level in range(1, _LEVELS + 1):
        for term in _terms(work, g, centre, level, negligible):
            total, mass = total + term, mass + abs(term)
        estimate, size = total.scaled(-level), mass.size - level
        if previous is not None and level > 2:
            change = estimate - previous
            if not change.is_clear or change.size < size - bits:
                if mass.is_zero or size < sizes[centre] - 6:
                    break
                return estimate.widened(change.scaled(2)).widened(Real(work, 1, 0, negligible + 6))
        previous = estimate
    raise CannotTell("a quadrature does not converge")


def _terms(work: Work, g: Function, centre: int, level: int, negligible: int) -> list[Real]:
    """Those that are new at a step of 2^-level, outwards until they no longer matter."""
    found = []
    for side in (1, -1):
        start, stride = (int(side < 0), 1) if level == 1 else (1, 2)
        for k in count(start, stride):
            if k >> level >= _FARTHEST:
                raise CannotTell("an integrand falls too slowly")
            t, weight = (Real(work, *part) for part in _node(side * k, level))
            found.append(term := g(t.scaled(centre)) * weight)
            if k >> level >= 1 and (term.is_zero or term.size < negligible):
                break
    return found


@lru_cache(maxsize=8_192)
def _node(k: int, level: int) -> tuple[tuple[int, int, int], ...]:
    """exp(1.5 sinh u) and 1.5 cosh u at u = k 2^-level. The first counts as exact."""
    work = Work(_NODE_BITS, Budget())
    rising = elementary.exp(rational(work, Fraction(k, 2**level)))
    falling, factor = Real(work, 1) / rising, Real(work, 3, 0, -2)
    t, weight = elementary.exp((rising - falling) * factor), (rising + falling) * factor
    return (t.mid, 0, t.exp), (weight.mid, weight.rad, weight.exp)

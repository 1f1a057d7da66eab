"""The error of one bit with the unbiased scale, which is D E[1 / |u|_1^2] - 1.

For a Gaussian vector g, the length is independent of the direction u, and E[1 / |g|^2] is
1 / (D - 2). So E[1 / |u|_1^2] = (D - 2) E[1 / |g|_1^2]. As 1 / s^2 is the integral of t exp(-t s),
that mean is the integral of t L(t)^D, where L(t) = E[exp(-t |g_1|)] = exp(t^2/2) erfc(t/sqrt 2).
"""

import math

import numpy as np
from flint import acb, arb, ctx
from scipy import special

from rdverify.turns import working_precision

_GUARD_BITS = 32
_STEP = 1 / 16


def enclose_unbiased(dim: int) -> arb:
    """At the working precision."""
    if dim == 2:
        return 4 / arb.pi() - 1
    goal = ctx.prec
    with working_precision(goal + _GUARD_BITS + dim.bit_length()):

        def integrand(s: acb, analytic: bool) -> acb:
            return s * _power(s / dim, dim)

        # In s = D t the integral is near pi / 2 for every large D.
        total, start, end, tolerance = arb(0), 0, 1, arb((1, -goal - 8))
        while True:
            total += acb.integral(integrand, start, end, abs_tol=tolerance, rel_tol=0).real
            rest = _beyond(arb(end) / dim, dim) * dim**2
            if rest.rad() < tolerance:
                return (total + rest) * (dim - 2) / dim - 1
            start, end = end, 2 * end


def _laplace(t: arb) -> arb:
    """L at an exact point. Far out, erfc gives up, and the asymptotic series of U converges."""
    half = t * t / 2
    if t > 0 and half > 2 * ctx.prec:
        return half.hypgeom_u(arb(0.5), arb(0.5)) / arb.const_sqrt_pi()
    return half.exp() * (t / arb(2).sqrt()).erfc()


def _power(t: acb, dim: int) -> acb:
    """L is entire, falls along the real line, and has |L(t)| <= L(Re t)."""
    most = _laplace(t.real.lower()) ** dim
    if t.imag.is_zero():
        return acb(most.union(_laplace(t.real.upper()) ** dim))
    return acb(arb(0, most.upper()), arb(0, most.upper()))


def _beyond(t: arb, dim: int) -> arb:
    """The integral from t upward.

    By Mills' ratio, t L(t) rises to c = sqrt(2 / pi), which serves if D is small. Otherwise, three
    factors L are each at most c / t, and the others at most what they are at the start.
    """
    c, here = (2 / arb.pi()).sqrt(), _laplace(t.lower()).union(_laplace(t.upper()))
    least, most = (height**dim * t * t / (dim - 2) for height in (here, c / t))
    return least.union(most.min(here ** (dim - 3) * c**3 / t))


def unbiased_in_float64(dim: int) -> float:
    """The second route: the trapezoid rule in log t."""
    if dim == 2:
        return 4 / math.pi - 1
    t = np.exp(np.arange(-25, 40, _STEP)) / dim
    with np.errstate(under="ignore"):
        return float(dim * (dim - 2) * _STEP * t**2 @ special.erfcx(t / 2**0.5) ** dim - 1)

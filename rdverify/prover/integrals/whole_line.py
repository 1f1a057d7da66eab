"""Normal means that have a closed form over the whole line, and no antiderivative."""

import sympy as sp

from rdverify.prover.integrals.conditions import known_sign
from rdverify.prover.integrals.stretch import Stretch, square_root
from rdverify.prover.integrals.terms import MAX_POWER, coefficients
from rdverify.symbolic.guards import Need
from rdverify.symbolic.symbols import Expr, Phi

_MEAN = sp.Dummy("mean", real=True)


def over_the_line(kernel: Expr, stretch: Stretch) -> Expr | None:
    """Of u^n g(c + k u) exp(a (u - m)^2), where g is Phi, sin or cos. See docs/integrals.md."""
    u, factors = stretch.u, sp.Mul.make_args(kernel)
    bells = [g for g in factors if isinstance(g, sp.exp)]
    outer = [g for g in factors if isinstance(g, Phi | sp.sin | sp.cos)]
    if (stretch.lower, stretch.upper) != (-sp.oo, sp.oo) or len(bells) != 1 or len(outer) != 1:
        return None
    parts = bells[0].args[0], outer[0].args[0], kernel / bells[0] / outer[0]
    exponent, line, polynomial = (coefficients(part, u) or [] for part in parts)
    if (len(exponent), len(line)) != (3, 2) or not 0 < len(polynomial) <= MAX_POWER:
        return None
    (c, b, a), (shift, slope) = exponent, line
    if known_sign(a, stretch.region) == 1:
        return None
    stretch.conditions.require(-a, Need.SHOWN_CONVERGENT)
    variance, centre = -1 / (2 * a), shift + slope * _MEAN
    if isinstance(outer[0], Phi):
        moment = Phi(centre / sp.sqrt(1 + slope**2 * variance))
    else:
        moment = outer[0].func(centre) * sp.exp(-(slope**2) * variance / 2)
    total = sp.S.Zero
    for weight in polynomial:
        total, moment = total + weight * moment, _MEAN * moment + variance * moment.diff(_MEAN)
    mass = sp.sqrt(2 * sp.pi) / square_root(-2 * a, stretch.region)
    height = sp.exp(sp.factor(c - b**2 / (4 * a)))
    return mass * height * total.xreplace({_MEAN: sp.factor(b * variance)})

"""The moments of a part in closed form: elementary, or in incomplete gamma or beta functions."""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp

from rdverify.arithmetic.program import UnsupportedError
from rdverify.arithmetic.special import Gamma, beta_by_odds, upper_gamma
from rdverify.errors import UndecidedError
from rdverify.model.sources.density.reading import Part
from rdverify.prover.integrals.antiderivatives import Proposer
from rdverify.prover.integrals.closed_forms import checked
from rdverify.prover.limits import limit
from rdverify.symbolic.normal import compare, constant_sign
from rdverify.symbolic.symbols import NOT_FINITE, Expr, Phi, x

_W = sp.Dummy("w", positive=True)
_LARGEST_POWER, _LONGEST = 12, 60


class Antiderivative(NamedTuple):
    """A formula in x, with its limits at the two ends of the part."""

    formula: Expr
    at_lower: Expr
    at_upper: Expr

    def beyond(self, side: int) -> Expr:
        """The integral between x and the end on that side, with each Phi as the small tail."""
        f = self.at_upper - self.formula if side > 0 else self.formula - self.at_lower
        rising = [p for p in f.atoms(Phi) if (side * p.args[0].diff(x)).is_positive]
        return sp.expand_mul(f.xreplace({p: 1 - Phi(-p.args[0]) for p in rising})) if rising else f


def moment_antiderivatives(part: Part) -> list[Antiderivative] | None:
    """Those of f, x f and x^2 f."""
    found = []
    for power in range(3):
        if (one := elementary(x**power * part.f, part)) is None:
            return next(_by_kernel(part), None)
        found.append(one)
    return found


def elementary(f: Expr, part: Part) -> Antiderivative | None:
    """Proposed by rules, and checked by differentiation."""
    powers = [abs(p.exp) for p in f.atoms(sp.Pow) if p.base.has(x) and p.exp.is_Rational]
    if max(powers, default=0) > _LARGEST_POWER or sp.count_ops(f) > _LONGEST:
        return None
    stretch = part.stretch
    try:
        found = checked(Proposer(stretch.conditions).of_sum(f, x), f, stretch)
        if found is None or found[1]:
            return None
        ends = [limit(found[0], x, part.end(side), -side) for side in (-1, 1)]
    except (UndecidedError, UnsupportedError):
        return None
    return None if sp.Tuple(*ends).has(*NOT_FINITE) else Antiderivative(found[0], *ends)


def _by_kernel(part: Part) -> Iterator[list[Antiderivative]]:
    """In the distance w from an end or from 0."""
    origins = [(part.lower, 1), (part.upper, -1), (sp.S.Zero, 1), (sp.S.Zero, -1)]
    for origin, side in origins:
        if origin.is_infinite or side * compare(part.end(-side), origin) < 0:
            continue
        f = part.f.xreplace({x: origin + side * _W})
        tails = [_tail_of_kernel(_W**power * f) for power in range(3)]
        if None in tails:
            continue
        found = []
        for k in range(3):
            terms = (
                sp.binomial(k, j) * origin ** (k - j) * side**j * tails[j] for j in range(k + 1)
            )
            own = -side * sp.Add(*terms)
            places = (x, part.lower, part.upper)
            found.append(Antiderivative(*(_at(own, side * (at - origin)) for at in places)))
        if not sp.Tuple(*(end for one in found for end in one)).has(*NOT_FINITE):
            yield found


def _at(f: Expr, w: Expr) -> Expr:
    return f.xreplace({_W: w})


def _tail_of_kernel(f: Expr) -> Expr | None:
    """Minus an antiderivative of c w^a exp(-b w^g) or of c w^a (1 + b w^g)^n."""
    c, a, others = sp.S.One, sp.S.One, []
    f = f.replace(lambda p: p.is_Pow and p.base.is_Add, lambda p: _tidy(p.base) ** p.exp)
    for factor in sp.Mul.make_args(sp.powsimp(sp.factor_terms(f), combine="exp")):
        base, exponent = factor.as_base_exp()
        if not factor.has(_W):
            c *= factor
        elif base == _W:
            a += exponent
        else:
            others.append((base, exponent))
    if len(others) != 1:
        return None
    ((base, n),) = others
    offset, rest = sp.expand(n if base == sp.E else base).as_independent(_W, as_Add=True)
    b, g = rest.as_coeff_exponent(_W)
    if b.has(_W) or not (g.is_Rational and a.is_Rational and g and a / g > 0):
        return None
    a /= g
    if base == sp.E:
        if constant_sign(b) >= 0:
            return None
        return c * sp.exp(offset) * Gamma(a) / (g * (-b) ** a) * upper_gamma(a)(-b * _W**g)
    if not n.is_Rational or constant_sign(offset) <= 0:
        return None
    z = b / offset * _W**g
    m, odds = (-n - a, z) if constant_sign(b) > 0 else (n + 1, -z / (1 + z))
    weight = c * offset**n / (g * abs(b / offset) ** a)
    return weight * Gamma(m) * Gamma(a) / Gamma(m + a) * beta_by_odds(m, a)(odds) if m > 0 else None


def _tidy(base: Expr) -> Expr:
    return sp.factor_terms(sp.expand(base))

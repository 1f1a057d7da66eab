"""Writing a formula as a person would. Every rewrite here keeps its value."""

import sympy as sp

from rdverify.arithmetic.primitives import Primitive
from rdverify.symbolic.normal import as_polynomial
from rdverify.symbolic.symbols import Expr, Phi, phi

_LARGEST_TO_FACTOR = 60


def in_tails(f: Expr) -> Expr:
    """Each Phi(u) as a lower tail, which is the small side and so keeps its digits."""
    upper = [p for p in f.atoms(Phi) if not p.args[0].could_extract_minus_sign()]
    return f.xreplace({p: 1 - Phi(-p.args[0]) for p in upper})


def collected(f: Expr) -> Expr:
    """A sum with one term for each value of phi, Phi, exp and a source's tail integrals."""
    groups: dict[Expr, Expr] = {}
    for term in sp.Add.make_args(sp.expand(in_tails(f), power_exp=False)):
        factors = sp.Mul.make_args(term)
        special = sp.Mul(*(part for part in factors if part.has(phi, Phi, sp.exp, Primitive)))
        groups[special] = groups.get(special, 0) + term / special
    return _with_complements(
        sp.Add(*(k * (c if k == 1 else _coefficient(c)) for k, c in groups.items()))
    )


def factored(f: Expr) -> Expr:
    """The product form, if it is the shorter."""
    if sp.count_ops(f) > _LARGEST_TO_FACTOR:
        return f
    if f.free_symbols and f.is_rational_function() and not f.has(sp.Function, sp.pi, sp.E):
        quotient = sp.expand(sp.cancel(f, extension=True))
        if quotient.is_polynomial():
            return shortest(quotient, sp.factor(quotient))
    product = as_polynomial(sp.factor, in_tails(f))
    return shortest(f, _with_complements(product), sp.powsimp(sp.expand(product), combine="exp"))


def with_densities(f: Expr) -> Expr:
    """Beside Phi(u), exp(-u^2/2) in terms of phi(u), if that is the shorter."""
    if sp.count_ops(f) > _LARGEST_TO_FACTOR:
        return f
    arguments = (p.args[0] for p in f.atoms(Phi))
    bells = {sp.exp(-(u**2) / 2): sp.sqrt(2 * sp.pi) * phi(u) for u in arguments}
    spelled = f.xreplace({bell: density for bell, density in bells.items() if bell.func is sp.exp})
    return f if spelled == f else shortest(f, collected(spelled))


def without_sign(f: Expr) -> tuple[int, Expr]:
    """A sign and a tidy formula that f and -f have in common, so that mirror cells add up."""
    expanded = sp.expand(in_tails(f))
    sign = -1 if expanded.could_extract_minus_sign() else 1
    return sign, factored(collected(sign * expanded))


def shortest(*forms: Expr) -> Expr:
    return min(forms, key=sp.count_ops)


def _coefficient(c: Expr) -> Expr:
    return shortest(sp.factor(c), c) if c.is_Add else c


def _with_complements(f: Expr) -> Expr:
    swaps = {}
    for p in f.atoms(Phi):
        swaps[1 - p], swaps[p - 1] = Phi(-p.args[0]), -Phi(-p.args[0])
    return f.xreplace(swaps)

"""An integrand as a sum of kernels in the variable, with coefficients that are free of it."""

import sympy as sp

from rdverify.arithmetic.functions import without_derived
from rdverify.arithmetic.program import in_terms_of_Phi
from rdverify.errors import UndecidedError
from rdverify.prover.integrals.stretch import Stretch
from rdverify.symbolic.normal import exact_power
from rdverify.symbolic.symbols import Expr, H, log2, phi

MAX_POWER = 64


def in_exponentials(f: Expr, u: sp.Symbol) -> Expr:
    """With as few kinds of function of u as there can be."""
    if f.is_Atom or not f.has(u):
        return f
    if isinstance(f, phi | H | log2):
        return in_exponentials(f.spelled_out(), u)
    if isinstance(f, sp.erf | sp.erfc):
        return in_exponentials(in_terms_of_Phi(f), u)
    if f.is_Pow and f.exp.has(u):
        return sp.exp(in_exponentials(f.exp * sp.log(f.base), u))
    if isinstance(f, sp.asin | sp.acos):  # in this form its derivative is a plain root
        angle = sp.atan(f.args[0] / sp.sqrt(1 - f.args[0] ** 2))
        return in_exponentials(angle if isinstance(f, sp.asin) else sp.pi / 2 - angle, u)
    f = f.func(*(in_exponentials(part, u) for part in f.args))
    return without_derived(f) if isinstance(f, sp.Function) else f


def opened(f: Expr, stretch: Stretch) -> Expr:
    """Logarithms and powers of products are taken factor by factor, where their signs are known."""
    u = stretch.u
    if f.is_Atom or not f.has(u):
        return f
    f = f.func(*(opened(part, stretch) for part in f.args))
    if not (isinstance(f, sp.log) or (f.is_Pow and not f.exp.is_Integer)) or not f.has(u):
        return f
    whole = f.args[0]
    if whole.is_polynomial(u) and (factored := sp.factor(whole)).has(sp.Pow):
        is_power = not factored.as_independent(u, as_Add=False)[1].is_Mul
        whole = factored if is_power else whole
    rest, own = (sp.factor_terms(whole) if whole.has(sp.exp) else whole).as_independent(
        u, as_Add=False
    )
    logarithms = []
    for factor in sp.Mul.make_args(own):
        if isinstance(factor, sp.exp):
            logarithms.append((sp.E, factor.args[0]))
            continue
        base, exponent = factor.as_base_exp()
        sign = stretch.sign(base)
        if not sign or (sign < 0 and not exponent.is_Integer):
            return f
        rest *= sign**exponent
        logarithms.append((sign * base, exponent))
    if isinstance(f, sp.log):
        return sp.log(rest) + sp.Add(*(k * sp.log(base) for base, k in logarithms))
    return exact_power(rest, f.exp) * sp.Mul(*(base ** (k * f.exp) for base, k in logarithms))


def terms(f: Expr, u: sp.Symbol) -> dict[Expr, Expr]:
    """The coefficient of each kernel. A kernel has one exponential, whose square is completed."""
    found: dict[Expr, Expr] = {}
    for product, weight in _multiplied_out(f, u).items():
        factors = sp.Mul.make_args(product)
        exponent = sp.Add(*(g.args[0] for g in factors if isinstance(g, sp.exp)))
        constant, exponent = _completed(exponent, u)
        others = sp.Mul(*(g for g in factors if not isinstance(g, sp.exp)))
        rest, kernel = sp.powsimp(others, combine="exp").as_independent(u, as_Add=False)
        kernel *= sp.exp(exponent)
        found[kernel] = found.get(kernel, 0) + weight * rest * exact_power(sp.E, constant)
    return {kernel: weight for kernel, weight in found.items() if weight != 0}


def _multiplied_out(f: Expr, u: sp.Symbol) -> dict[Expr, Expr]:
    """As `sympy.expand` would, but it leaves alone the parameters and the insides of functions."""
    if not f.has(u):
        return {sp.S.One: f}
    if f.is_Add:
        parts = [pair for part in f.args for pair in _multiplied_out(part, u).items()]
    elif f.is_Mul or (f.is_Pow and f.base.is_Add and f.exp.is_Integer and f.exp > 1):
        if f.is_Pow and f.exp > MAX_POWER:
            raise UndecidedError(f"a power in an integrand is past the limit of {MAX_POWER}")
        found = {sp.S.One: sp.S.One}
        for factor in f.args if f.is_Mul else [f.base] * int(f.exp):
            own = _multiplied_out(factor, u).items()
            found = _gathered([(g * h, c * d) for g, c in found.items() for h, d in own])
        return found
    else:
        return {f: sp.S.One}
    return _gathered(parts)


def _gathered(parts: list[tuple[Expr, Expr]]) -> dict[Expr, Expr]:
    found: dict[Expr, Expr] = {}
    for kernel, weight in parts:
        found[kernel] = found.get(kernel, 0) + weight
    return found


def coefficients(f: Expr, u: sp.Symbol) -> list[Expr] | None:
    """Of a polynomial, from the constant up; None for anything else."""
    if not f.is_polynomial(u):
        return None
    found = {int(sp.degree(g, u)): sp.factor(c) for g, c in _multiplied_out(f, u).items()}
    degree = max((k for k, c in found.items() if c != 0), default=0)
    return [found.get(k, sp.S.Zero) for k in range(degree + 1)]


def _completed(exponent: Expr, u: sp.Symbol) -> tuple[Expr, Expr]:
    """A constant, and the rest."""
    match coefficients(exponent, u):
        case [c, b, a]:
            return sp.factor(c - b**2 / (4 * a)), a * (u + sp.factor(b / (2 * a))) ** 2
        case [c, *more]:
            return c, sp.Add(*(b * u**k for k, b in enumerate(more, 1)))
    constant, rest = exponent.as_independent(u, as_Add=True)
    return constant, rest

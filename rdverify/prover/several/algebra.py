"""A formula as a quotient of polynomials in its symbols and function values, factored by FLINT."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from rdverify.errors import UndecidedError
from rdverify.symbolic.symbols import Expr, phi

# No interrupt reaches FLINT, so what it is given stays small.
_MOST_TERMS = 600
_HIGHEST_DEGREE = 24

Factors = tuple[tuple[Expr, int], ...]


@dataclass(frozen=True)
class Quotient:
    """``scale * above / below``. No factor of `below` is 0 where the formula is defined."""

    scale: Expr
    above: Factors
    below: Factors


@lru_cache(maxsize=4096)
def factored(f: Expr, is_final: bool = False) -> Quotient:
    ring = _Ring(f)
    top, bottom = ring.quotient(f)
    if top.is_zero():
        return Quotient(sp.S.Zero, (), ())
    (scale, above), (divisor, below) = ring.factors(top), ring.factors(bottom)
    if is_final or not ring.has_roots:
        return Quotient(scale / divisor, above, below)
    # Written out, the square of a root is its radicand again, and more may factor.
    again = [(factored(factor, True), power) for factor, power in above]
    return Quotient(
        scale / divisor * sp.Mul(*(q.scale**k for q, k in again)),
        tuple((g, j * k) for q, k in again for g, j in q.above),
        below + tuple((g, j * k) for q, k in again for g, j in q.below),
    )


def product_of(factors: Factors) -> Expr:
    return sp.Mul(*(factor**power for factor, power in factors))


def distributed(f: Expr) -> Expr:
    """Products of sums are multiplied out, and denominators left alone."""
    if f.is_Add:
        return sp.Add(*map(distributed, f.args))
    terms = [sp.S.One]
    for factor in f.args if f.is_Mul else ():
        terms = [a * b for a in terms for b in sp.Add.make_args(distributed(factor))]
    return sp.Add(*terms) if f.is_Mul else f


@lru_cache(maxsize=1 << 14)
def slope_of(f: Expr, x: sp.Symbol) -> Expr:
    """As SymPy's `diff`, several times faster, and with phi spelled out."""
    if f == x or x not in f.free_symbols:
        return sp.Integer(f == x)
    slopes = [slope_of(part, x) for part in f.args]
    if f.is_Add:
        return sp.Add(*slopes)
    if f.is_Mul:
        own = ((k, slope) for k, slope in enumerate(slopes) if slope != 0)
        return sp.Add(*(sp.Mul(slope, *f.args[:k], *f.args[k + 1 :]) for k, slope in own))
    if f.is_Pow and slopes[1] == 0:
        return f.exp * f.base ** (f.exp - 1) * slopes[0]
    if f.is_Pow:
        return f * slope_of(f.exp * sp.log(f.base), x)
    return f.fdiff().replace(phi, lambda u: phi(u, evaluate=False).spelled_out()) * slopes[0]


def _as_power(f: Expr) -> tuple[Expr, Expr]:
    """A base and a rational exponent: exp(-x/2) is exp(x) to the -1/2."""
    if isinstance(f, sp.exp):
        weight, rest = f.args[0].as_coeff_Mul()
        return sp.exp(rest, evaluate=rest == 1), weight
    return f.args if f.is_Pow and f.exp.is_Rational else (f, sp.S.One)


class _Ring:
    """Its unknowns are the parts of a formula. Powers of one base share an unknown."""

    def __init__(self, f: Expr) -> None:
        exponents: dict[Expr, dict[Expr, Expr]] = defaultdict(dict)
        for leaf in sp.ordered(set(_leaves(f))):
            base, exponent = _as_power(leaf)
            exponents[base][leaf] = exponent
        self._unknowns: list[Expr] = []
        self._places: dict[Expr, tuple[int, int]] = {}
        self.has_roots = False
        for base, own in exponents.items():
            step = sp.Rational(
                math.gcd(*(k.p for k in own.values())), math.lcm(*(k.q for k in own.values()))
            )
            is_shared = max(abs(exponent / step) for exponent in own.values()) <= _HIGHEST_DEGREE
            for leaf, exponent in own.items():
                unit = abs(step if is_shared else exponent)
                is_exp = isinstance(base, sp.exp)
                unknown = sp.exp(base.args[0] * unit) if is_exp else base**unit
                self._unknowns += [unknown] * (unknown not in self._unknowns)
                self._places[leaf] = self._unknowns.index(unknown), int(exponent / unit)
                self.has_roots |= not (is_exp or unit.is_Integer)
        self._context = fmpq_mpoly_ctx.get(("u", max(len(self._unknowns), 1)), "lex")
        self._one = self._context.constant(1)

    def quotient(self, f: Expr) -> tuple[Any, Any]:
        if f.is_Rational:
            return self._one * fmpq(f.p, f.q), self._one
        if f in self._places:
            index, power = self._places[f]
            return _raised(self._context.gen(index), self._one, power)
        if f.is_Pow:
            return _raised(*self.quotient(f.base), int(f.exp))
        top, bottom = self._one * int(f.is_Mul), self._one
        for above, below in map(self.quotient, f.args):
            top, bottom = top * above if f.is_Mul else top * below + above * bottom, bottom * below
            if max(len(top), len(bottom)) > 4 * _MOST_TERMS:
                raise _too_large()
            common = top.gcd(bottom)
            top, bottom = top / common, bottom / common
        return top, bottom

    def factors(self, polynomial: Any) -> tuple[Expr, Factors]:
        if len(polynomial) > _MOST_TERMS or max(polynomial.degrees()) > 4 * _HIGHEST_DEGREE:
            raise _too_large()
        scale, factors = polynomial.factor()
        return _rational(scale), tuple((self._formula(p), int(k)) for p, k in factors)

    def _formula(self, polynomial: Any) -> Expr:
        def monomial(powers: Any) -> list[Expr]:
            return [u ** int(k) for u, k in zip(self._unknowns, powers, strict=True) if k]

        return sp.Add(*(sp.Mul(_rational(c), *monomial(m)) for m, c in polynomial.terms()))


def _leaves(f: Expr) -> list[Expr]:
    if f.is_Add or f.is_Mul:
        return [leaf for part in f.args for leaf in _leaves(part)]
    if f.is_Pow and f.exp.is_Integer:
        return _leaves(f.base)
    return [] if f.is_Rational else [f]


def _raised(top: Any, bottom: Any, power: int) -> tuple[Any, Any]:
    n, terms = abs(power), max(len(top), len(bottom))
    if n > 4 * _HIGHEST_DEGREE or math.comb(terms + n - 1, n) > 20 * _MOST_TERMS:
        raise _too_large()
    if power < 0 and top.is_zero():
        raise UndecidedError("a denominator is 0")
    return (top**n, bottom**n) if power > 0 else (bottom**n, top**n)


def _rational(number: Any) -> Expr:
    return sp.Rational(int(number.p), int(number.q))


def _too_large() -> UndecidedError:
    return UndecidedError("the formula is too large to factor")

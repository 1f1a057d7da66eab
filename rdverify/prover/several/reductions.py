"""A simpler formula of the same sign: by homogeneity, by a new symbol, or by logarithms."""

import math
from collections.abc import Iterator
from itertools import product

import sympy as sp

from rdverify.arithmetic.balls import enclose_at
from rdverify.prover.several.algebra import factored, slope_of
from rdverify.prover.several.findings import Prover, Sign
from rdverify.prover.several.guesses import two_products
from rdverify.prover.several.polytope import Polytope, in_order, slopes_of
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.symbols import Expr, symbol

_MOST_SYMBOLS = 5
_MOST_ARGUMENTS = 4


def by_homogeneity(
    prover: Prover, f: Expr, space: Polytope, depth: int, strict: bool
) -> Sign | None:
    """If scaling symbols by powers of s > 0 multiplies f by a power of s, one can be 1 or -1."""
    symbols = in_order(f.free_symbols)
    cone = Polytope(frozenset(form for form in space.forms if not form.as_coeff_Add()[0]))
    for weights in _likely_weights(f, symbols, space) if len(symbols) <= _MOST_SYMBOLS else ():
        pivots = [x for x in symbols if weights[x] and cone.sign(x)]
        wider = next((s for s in (space, cone) if _is_invariant(s, weights)), None)
        if not pivots or wider is None or not prover.is_analytic(f, wider, depth):
            continue
        # Euler's equation: the slope along the scaling is the degree times f.
        flow = sp.Add(*(w * x * slope_of(f, x) for x, w in weights.items() if w))
        degree = _nearest_fraction(flow / f, _generic_point(space, symbols, 0))
        rest = None if degree is None else prover.sign(flow - degree * f, wider, 0)
        if rest is not None and not rest.value:
            x, unit = pivots[-1], sp.Integer(cone.sign(pivots[-1]))
            sign = prover.sign_if_analytic(
                substitute(f, {x: unit}), wider.at(x, unit), depth, strict
            )
            return sign and sign.because(f"homogeneity, with {x} = {unit}")
    return None


def _is_invariant(space: Polytope, weights: dict[sp.Symbol, int]) -> bool:
    def weights_in(form: Expr) -> set[int]:
        return {weights.get(t.as_coeff_Mul()[1], 0) for t in sp.Add.make_args(form)}

    return all(len(weights_in(form)) == 1 for form in space.forms)


def _generic_point(space: Polytope, symbols: list[sp.Symbol], k: int) -> dict[sp.Symbol, Expr]:
    point = {}
    for j, x in enumerate(symbols):
        span = space.range(x)
        inner, share = span.inner_point(), sp.Rational(3 + (7 * j + 11 * k + 5 * j * k) % 23, 37)
        point[x] = inner + share * (1 if span.upper.is_infinite else span.upper - inner)
        space = space.at(x, point[x])
    return point


def _value(f: Expr, point: dict[sp.Symbol, Expr]) -> float:
    return float(enclose_at(f, point, 192).mid())


def _nearest_fraction(f: Expr, point: dict[sp.Symbol, Expr]) -> Expr | None:
    value = _value(f, point)
    return sp.Rational(round(value * 60), 60) if math.isfinite(value) else None


def _likely_weights(
    f: Expr, symbols: list[sp.Symbol], space: Polytope
) -> Iterator[dict[sp.Symbol, int]]:
    """Those for which the degree looks the same at three points."""
    elasticities = [x * slope_of(f, x) / f for x in symbols]
    points = [_generic_point(space, symbols, k) for k in range(3)]
    rows = [[_value(e, point) for e in elasticities] for point in points]
    for weights in product((1, 0, -1, 2), repeat=len(symbols)):
        a, b, c = (sum(w * e for w, e in zip(weights, row, strict=True)) for row in rows)
        if 1 in weights and abs(a - b) + abs(a - c) < 1e-9:
            yield dict(zip(symbols, weights, strict=True))


def by_substitution(
    prover: Prover, f: Expr, space: Polytope, depth: int, strict: bool
) -> Sign | None:
    """With an argument u for a new symbol in place of x, the factors may each have fewer."""
    calls = [*sp.ordered(f.atoms(sp.Function)), *sp.ordered(f.atoms(sp.Pow))]
    arguments = dict.fromkeys(g.args[0] for g in calls if len(g.args[0].free_symbols) > 1)
    for u in list(arguments)[:_MOST_ARGUMENTS]:
        linear = [x for x in in_order(u.free_symbols) if not u.diff(x).has(x)]
        for x in linear[:2]:
            slope, t = u.diff(x), symbol(f"{x}'")
            sign = prover.sign(slope, space, 0)
            if not (sign and sign.strict) or f.has(t):
                continue
            value = sp.expand((t - u + slope * x) / slope)
            image = space.at(x, value) if slopes_of(u) else _image(prover, u, t, x, space)
            g = prover.prepared(substitute(f, {x: value}), image)
            parts = [part for part, _ in factored(g).above]
            if all(len(part.free_symbols) < len(f.free_symbols) for part in parts):
                found = prover.sign_if_analytic(g, image, depth, strict)
                if found:
                    return found.because(f"{u} as one symbol")
    return None


def by_logarithms(
    prover: Prover, f: Expr, space: Polytope, depth: int, strict: bool
) -> Sign | None:
    """For a and b above 0, a - b has the sign of ln a - ln b."""
    products = two_products(f)
    signs = [prover.sign(g, space, depth - 1, True) for g in products or ()]
    a, b = (sign.value * sign.strict if sign else 0 for sign in signs or (None, None))
    if products is None or a * b >= 0:
        return None
    gap = _logarithm(a * products[0]) - _logarithm(b * products[1])
    sign = prover.sign_if_analytic(a * gap, space, depth, strict)
    return sign and sign.because("logarithms")


def _logarithm(f: Expr) -> Expr:
    """Of a positive product. The base of a power whose exponent varies is positive too."""
    powers, rest = sp.sift(
        sp.Mul.make_args(f), lambda g: bool(g.as_base_exp()[1].free_symbols), binary=True
    )
    return sp.log(sp.Mul(*rest)) + sp.Add(
        *(e * sp.log(b) for b, e in (g.as_base_exp() for g in powers))
    )


def _image(prover: Prover, u: Expr, t: sp.Symbol, x: sp.Symbol, space: Polytope) -> Polytope:
    """A polytope that holds each point once u has taken the place of x."""
    signs = ((level, prover.sign(u - level, space, 0)) for level in (-1, 0, 1))
    return space.without(x).given(*(s.value * (t - level) for level, s in signs if s and s.strict))

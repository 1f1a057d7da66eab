"""What a person would try: multiples that are easier to differentiate, and places of zeros.

Only `all_roots` is trusted. The caller shows a divisor's sign, and that a root is one.
"""

from collections.abc import Callable, Iterator

import sympy as sp

from rdverify.arithmetic.functions import Phi_inverse
from rdverify.prover.several.polytope import in_order
from rdverify.symbolic.symbols import NOT_FINITE, Expr, Phi

_INVERSES = {sp.exp: sp.log, sp.log: sp.exp, Phi: Phi_inverse, Phi_inverse: Phi, sp.atan: sp.tan}
_SIMPLER_SLOPE = (sp.log, Phi, sp.atan, Phi_inverse)
_MOST_GROUPS = 4


def _by_parts(f: Expr, is_key: Callable[[Expr], bool]) -> dict[Expr, Expr]:
    """A sum's coefficient of each product of the factors that `is_key` picks."""
    groups: dict[Expr, Expr] = {}
    for term in sp.Add.make_args(f):
        keys, others = sp.sift(sp.Mul.make_args(term), is_key, binary=True)
        groups[sp.Mul(*keys)] = groups.get(sp.Mul(*keys), 0) + sp.Mul(*others)
    return groups


def leading_parts(f: Expr, x: sp.Symbol) -> Iterator[Expr]:
    """Parts of a sum such that, once f is divided by one, its slope has a function less."""
    calls = [g for g in sp.ordered(f.atoms(*_SIMPLER_SLOPE)) if g.has(x)]
    for call in calls:
        groups = _by_parts(f, lambda g: g.as_base_exp()[0] == call)  # noqa: B023
        if len(groups) > 1:
            yield groups[max(groups, key=lambda g: 0 if g == 1 else sp.degree(g, call))]
    groups = _by_parts(f, lambda g: g.has(x) and not g.is_polynomial(x))
    if not calls and 1 < len(groups) <= _MOST_GROUPS:
        yield from (key * groups[key] for key in sp.ordered(groups))


def _is_tower(f: Expr) -> bool:
    """Such as x^y, or exp(y ln x)."""
    base, exponent = f.as_base_exp()
    logarithms = (g for g in exponent.atoms(sp.log) if g.free_symbols)
    return bool(exponent.free_symbols and (base.free_symbols or any(True for _ in logarithms)))


def has_a_tower(f: Expr) -> bool:
    return any(map(_is_tower, f.atoms(sp.Pow, sp.exp)))


def two_products(f: Expr) -> tuple[Expr, Expr] | None:
    """f as a sum of two products, if their logarithms are likely to be simpler."""
    groups = _by_parts(f, _is_tower)
    if len(groups) == 1 and f.has(Phi, sp.exp):
        groups = dict.fromkeys(sp.Add.make_args(f), sp.S.One)
    a, b, *more = *(key * groups[key] for key in sp.ordered(groups)), None
    return (a, b) if len(more) == 1 else None


def all_roots(f: Expr, x: sp.Symbol) -> tuple[Expr, list[Expr]] | None:
    """Of a polynomial of degree 1 or 2: the leading coefficient, and the zeros if it is not 0."""
    groups = _by_parts(f, lambda g: g.has(x))
    if not (set(groups) <= {1, x, x**2} and f.has(x)):
        return None
    c, b, a = (groups.get(key, sp.S.Zero) for key in (1, x, x**2))
    if a == 0:
        return b, [-c / b]
    return a, [(-b + s * sp.sqrt(sp.expand(b * b - 4 * a * c))) / (2 * a) for s in (1, -1)]


def likely_roots(f: Expr, x: sp.Symbol) -> Iterator[Expr]:
    """Values of x, in the other symbols, at which f may be 0."""
    others = in_order(f.free_symbols - {x})
    simple = [sp.S.Zero, sp.S.One, *others, *(-y for y in others), *(1 - y for y in others)]
    for root in dict.fromkeys([*simple, *_solved(f, x, 4), sp.S.Half]):
        if not root.has(x, *NOT_FINITE):
            yield root


def _solved(f: Expr, x: sp.Symbol, depth: int) -> Iterator[Expr]:
    if not depth or not f.has(x):
        return
    f = sp.expand(f.as_numer_denom()[0], log=False)
    if (roots := all_roots(f, x)) or not f.has(x):
        yield from roots[1] if roots else ()
        return
    groups = _by_parts(f, lambda g: g.has(x))
    rest = groups.pop(sp.S.One, sp.S.Zero)
    (g, weight), *more = groups.items()
    if not more and g.func in _INVERSES:
        yield from _solved(g.args[0] - _INVERSES[g.func](-rest / weight), x, depth - 1)
    elif all(isinstance(g, sp.log) and (c / weight).is_Integer for g, c in groups.items()):
        inside = sp.Mul(*(g.args[0] ** (c / weight) for g, c in groups.items()))
        yield from _solved(inside - sp.exp(-rest / weight), x, depth - 1)
    elif len(more) + (rest != 0) == 1:
        h, other = more[0] if more else (sp.S.One, rest)
        if g.func is h.func and g.is_Function:
            yield from _solved(g.args[0] - h.args[0], x, depth - 1)
        logs = sp.expand_log(sp.log(g / h), force=True) - sp.log(-other / weight)
        yield from _solved(logs, x, depth - 1)

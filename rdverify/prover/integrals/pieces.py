"""Absolute values and events split the range at their roots. Events come as products of signs."""

import operator
from collections.abc import Iterable, Iterator
from functools import reduce

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.guarded import comparable
from rdverify.prover.integrals.conditions import JUMP, Conditions, firm_sign
from rdverify.prover.integrals.stretch import Stretch
from rdverify.prover.integrals.terms import in_exponentials
from rdverify.symbolic.guards import guards
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr

_UNCOVERED = sp.Dummy("uncovered", real=True)  # the value where none of the cases applies


def _indicator(difference: Expr, relation: str) -> Expr:
    """1 where ``difference relation 0`` holds and 0 elsewhere, as a polynomial in its sign."""
    s = sp.sign(difference)
    above, below, zero = s * (s + 1) / 2, s * (s - 1) / 2, 1 - s**2
    return {">": above, "<": below, ">=": 1 - below, "<=": 1 - above, "=": zero, "!=": s**2}[
        relation
    ]


def event(comparisons: Iterable[tuple[Expr, str, Expr]]) -> Expr:
    """1 where all the comparisons hold, and 0 elsewhere."""
    gaps = ((operator.sub(*comparable(a, b)), relation) for a, relation, b in comparisons)
    return sp.Mul(*(_indicator(*gap) for gap in gaps))


def with_jumps_shelved(f: Expr, region: Region) -> tuple[Expr, dict[sp.Symbol, Expr]]:
    """A jump in the parameters stays in the result, so that its own place is checked later."""
    if f.has(_UNCOVERED):
        raise UndecidedError("the cases under an integral leave out a part of its range")
    parts = f.atoms(sp.sign, sp.Piecewise, sp.Abs, sp.Min, sp.Max)
    names = {part: sp.Dummy(JUMP, real=True) for part in parts if part.has(sp.sign, sp.Piecewise)}
    return region.resolve(f.xreplace(names)), {name: part for part, name in names.items()}


def _by_signs(f: Expr, u: sp.Symbol) -> Expr:
    """Min, Max or Piecewise by magnitudes and signs."""
    if not isinstance(f, sp.Piecewise):
        side = 1 if isinstance(f, sp.Max) else -1
        return reduce(lambda a, b: (a + b + side * sp.Abs(a - b)) / 2, f.args)
    total, rest = sp.S.Zero, sp.S.One
    tests = sp.Tuple(*(when for _, when in f.args))
    if tests.free_symbols - {u} and any(
        not g.is_positive for g, _ in guards(*(value for value, _ in f.args))
    ):
        raise UndecidedError("a case under an integral is defined only where it applies")
    for value, when in f.args:
        relations = [] if when is sp.true else sp.And.make_args(when)
        if not all(isinstance(r, sp.Rel) for r in relations):
            raise UndecidedError("cases under an integral need plain conditions")
        taken = event((r.lhs, "=" if r.rel_op == "==" else r.rel_op, r.rhs) for r in relations)
        total, rest = total + rest * taken * value, rest * (1 - taken)
    return total + rest * _UNCOVERED


def smooth_pieces(
    f: Expr, u: sp.Symbol, a: Expr, b: Expr, region: Region
) -> Iterator[tuple[Expr, Expr, Expr]]:
    """`f` may be a tuple of formulas, which are then split together."""
    if f.has(*NOT_FINITE):
        raise UndecidedError("an integrand is infinite or undefined")
    f = f.replace(
        lambda g: isinstance(g, sp.Min | sp.Max | sp.Piecewise) and g.has(u),
        lambda g: _by_signs(g, u),
    )
    kinks = (g for g in sp.postorder_traversal(f) if isinstance(g, sp.Abs | sp.sign) and g.has(u))
    kink = next(kinks, None)
    if kink is None:
        yield a, b, f
        return
    if kink.args[0].has(sp.sign, sp.Piecewise):
        raise UndecidedError("an event or an absolute value holds a jump in the parameters")
    inner = sp.expand(region.resolve(kink.args[0]))
    slope, offset = inner.diff(u), inner.xreplace({u: sp.S.Zero})
    if slope.has(u):
        for low, high, sign in _signed_parts(inner, u, a, b, region):
            value = sign * kink.args[0] if isinstance(kink, sp.Abs) else sp.Integer(sign)
            yield from smooth_pieces(f.xreplace({kink: value}), u, low, high, region)
        return
    direction = region.sign(slope)
    if direction == 0:
        yield from smooth_pieces(f.xreplace({kink: kink.func(offset)}), u, a, b, region)
        return
    root = sp.expand(-offset / slope)
    if region.order(root, a) <= 0 or region.order(root, b) >= 0:
        parts = [(a, b, direction if region.order(root, a) <= 0 else -direction)]
    else:
        parts = [(a, root, -direction), (root, b, direction)]
    # 0 on a boundary of the region where the slope vanishes
    sloped = 1 if firm_sign(slope, region) else sp.sign(slope) ** 2
    for low, high, sign in parts:
        stepped = sign * sloped + (1 - sloped) * sp.sign(offset)
        value = sign * inner if isinstance(kink, sp.Abs) else stepped
        yield from smooth_pieces(f.xreplace({kink: value}), u, low, high, region)


def _signed_parts(
    inner: Expr, u: sp.Symbol, a: Expr, b: Expr, region: Region
) -> Iterator[tuple[Expr, Expr, int]]:
    """For a kink that is not linear. Its roots may meet on a boundary, but it may not vanish."""
    inner, stretch = in_exponentials(inner, u), Stretch(u, a, b, Conditions(region))
    leading = sp.Poly(inner, u).LC() if inner.is_polynomial(u) else None
    parts = [stretch]
    for f in (*(guard for guard, _ in guards(inner) if guard.has(u)), inner):
        parts = [half for part in parts for half in part.cut(f)]
    signs = [part.sign(inner) for part in parts]
    if not all(signs):
        raise UndecidedError("it is not found where an event or an absolute value changes its form")
    if stretch.conditions.needs and not (leading is not None and firm_sign(leading, region)):
        raise UndecidedError("an event or an absolute value may degenerate: assume strict signs")
    yield from (
        (part.lower, part.upper, sign or 0) for part, sign in zip(parts, signs, strict=True)
    )

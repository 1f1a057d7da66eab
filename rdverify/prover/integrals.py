"""Integrals in closed form, from antiderivatives that are checked.

Absolute values and events split the range at their roots. Events come as products of signs.
"""

import operator
from collections.abc import Iterable, Iterator
from functools import reduce

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.guarded import Guarded, comparable
from rdverify.prover.limits import limit
from rdverify.symbolic.guards import Need, guards
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import INFINITE, NOT_FINITE, Expr

_DIVERGENT = sp.Dummy("divergent", real=True)
_UNCOVERED = sp.Dummy("uncovered", real=True)  # the value where none of the cases applies


class _DivergesError(UndecidedError):
    pass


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
    names = {part: sp.Dummy(real=True) for part in parts if part.has(sp.sign, sp.Piecewise)}
    return region.resolve(f.xreplace(names)), {name: part for part, name in names.items()}


def by_antiderivative(f: Expr, u: sp.Symbol, a: Expr, b: Expr, region: Region) -> Expr:
    """SymPy proposes an antiderivative. It counts if it is entire and differentiates back."""
    if f == 0:
        return f
    # A decay rate of known sign is scaled out, so that the limit at infinity is in one variable.
    rates = {sp.factor(e.args[0].diff(u)) for e in f.atoms(sp.exp) if e.has(u)}
    if len(rates) == 1 and (rate := rates.pop()).free_symbols and not rate.has(u):
        if not (sign := region.evident_sign(rate)):
            raise UndecidedError(f"assume the sign of {rate}")
        size = sign * rate
        ends = [end if end.is_infinite else end * size for end in (a, b)]
        found = by_antiderivative(f.xreplace({u: u / size}), u, ends[0], ends[1], region) / size
        is_improper = a in INFINITE or b in INFINITE
        return _with_ends_of(rate, found, f, u, (a, b), region) if is_improper else found
    found = sp.integrate(f.rewrite(sp.erf), u) if _is_entire(f, u) else sp.Integral(f, u)
    if not (_is_entire(found, u) and is_zero(found.diff(u) - f)):
        raise UndecidedError("no closed form of this integral was confirmed")
    if any(p.exp.is_negative and not region.evident_sign(p.base) for p in found.atoms(sp.Pow)):
        raise UndecidedError("this integral's closed form has a denominator that may be 0")
    ends = [
        limit(found, u, e, -int(sp.sign(e))) if e.is_infinite else found.xreplace({u: e})
        for e in (a, b)
    ]
    if any(end.is_infinite for end in ends):
        raise _DivergesError("this integral diverges")
    return ends[1] - ends[0]


def _with_ends_of(
    rate: Expr, found: Expr, f: Expr, u: sp.Symbol, ends: tuple[Expr, Expr], region: Region
) -> Expr:
    """Where a decay rate reaches 0, an improper integral need not be its limit there."""
    if not region.without_weak_facts().evident_sign(rate):
        raise UndecidedError(f"the rate {rate} may be 0: make its assumption strict")
    branches = []
    for variable in sorted(rate.free_symbols, key=str):
        for point, _ in region.range(variable).closed_ends():
            at = {variable: point}
            parts = [substitute(part, at) for part in (f, *ends)]
            if substitute(rate, at).is_nonzero:
                continue
            if parts[0].has(*NOT_FINITE) or parts[1:] != list(ends):
                raise UndecidedError(f"this integral is not worked out at {variable} = {point}")
            try:
                there = by_antiderivative(parts[0], u, *ends, region.at(at))
            except _DivergesError:
                there = _DIVERGENT
            branches.append((there, sp.Eq(variable, point)))
    return sp.Piecewise(*branches, (found, True))


def with_divergences(integral: Expr) -> Guarded:
    """A sum of results of `by_antiderivative`, with a guard wherever one of them diverges."""
    needs = (
        (sp.Piecewise(*((int(v != _DIVERGENT), when) for v, when in f.args)), Need.FINITE)
        for f in sp.ordered(integral.atoms(sp.Piecewise))
        if f.has(_DIVERGENT)
    )
    return Guarded(integral.xreplace({_DIVERGENT: sp.S.Zero}), tuple(needs))


def _is_entire(f: Expr, u: sp.Symbol) -> bool:
    if f.has(sp.Integral, sp.Piecewise, sp.I):
        return False
    powers = (p for p in f.atoms(sp.Pow) if p.base.has(u))
    functions = (type(g).__name__ for g in f.atoms(sp.Function) if g.has(u))
    return all(p.exp.is_Integer and p.exp > 0 for p in powers) and set(functions) <= {
        "exp",
        "phi",
        "Phi",
        "erf",
        "erfc",
    }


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
        raise UndecidedError("an event or an absolute value must be linear in the variable")
    direction = region.sign(slope)
    if direction == 0:
        yield from smooth_pieces(f.xreplace({kink: kink.func(offset)}), u, a, b, region)
        return
    root = sp.expand(-offset / slope)
    if region.order(root, a) <= 0 or region.order(root, b) >= 0:
        parts = [(a, b, direction if region.order(root, a) <= 0 else -direction)]
    else:
        parts = [(a, root, -direction), (root, b, direction)]
    sloped = sp.sign(slope) ** 2  # 0 on a boundary of the region where the slope vanishes
    for low, high, sign in parts:
        stepped = sign * sloped + (1 - sloped) * sp.sign(offset)
        value = sign * inner if isinstance(kink, sp.Abs) else stepped
        yield from smooth_pieces(f.xreplace({kink: value}), u, low, high, region)

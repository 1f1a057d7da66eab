"""Proposals for antiderivatives. Nothing here is trusted: `closed_forms` checks each one."""

from collections.abc import Iterator

import sympy as sp
from sympy.simplify.fu import TR8

from rdverify.prover.integrals.algebraic import of_rational, of_root
from rdverify.prover.integrals.conditions import Conditions
from rdverify.prover.integrals.stretch import square_root
from rdverify.prover.integrals.terms import MAX_POWER, coefficients, in_exponentials, terms
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.symbols import Expr, Phi

_DEEPEST = 7
_MOST_STEPS = 80
_HIGHEST_ROOT = 12


class Proposer:
    """Its effort is bounded by a count, so that a verdict does not depend on the clock."""

    def __init__(self, conditions: Conditions) -> None:
        self._conditions, self._steps = conditions, 0
        self._known: dict[tuple[Expr, sp.Symbol], Expr | None] = {}

    def of_sum(self, f: Expr, u: sp.Symbol, depth: int = 0) -> Expr | None:
        total = sp.S.Zero
        for kernel, weight in terms(in_exponentials(f, u), u).items():
            if (found := self.of_kernel(kernel, u, depth)) is not None:
                total += weight * found
            elif not is_zero(weight):
                return None
        return total

    def of_kernel(self, f: Expr, u: sp.Symbol, depth: int = 0) -> Expr | None:
        if (f, u) not in self._known:
            self._steps = self._steps + 1 if depth else 0
            if depth > _DEEPEST or self._steps > _MOST_STEPS:
                return None
            self._known[f, u] = None  # a rule that leads back here is no use
            proposals = self._proposals(f, u, depth + 1)
            self._known[f, u] = next((found for found in proposals if found is not None), None)
        return self._known[f, u]

    def _proposals(self, f: Expr, u: sp.Symbol, depth: int) -> Iterator[Expr | None]:
        power, rest = _power_of(f, u)
        if rest == 1:
            yield sp.log(u) if power == -1 else u ** (power + 1) / (power + 1)
        if power.is_Integer and abs(power) <= MAX_POWER:
            yield self._of_exponential(int(power), rest, u)
        if f.is_rational_function(u):
            yield of_rational(f, u, self._conditions)
            return
        yield of_root(f, u, self._conditions)
        if f.has(sp.sin, sp.cos) and (flat := _without_products_of_waves(f)) != f:
            yield self.of_sum(flat, u, depth)
        yield from self._by_substitution(f, u, depth)
        yield from self._by_parts(f, u, depth)

    def _of_exponential(self, power: int, f: Expr, u: sp.Symbol) -> Expr | None:
        """u^power times the exponential of a quadratic, or of a line with a sine or cosine."""
        rising = sp.Mul(*(g for g in sp.Mul.make_args(f) if isinstance(g, sp.exp)))
        exponent = coefficients(rising.args[0] if rising != 1 else sp.S.Zero, u)
        if exponent is None or len(exponent) > 3:
            return None
        _, b, a = [*exponent, sp.S.Zero, sp.S.Zero][:3]
        wave = f / rising
        if a != 0:
            return self._of_bell(power, f, a, b, u) if wave == 1 else None
        speed = wave.args[0].diff(u) if isinstance(wave, sp.sin | sp.cos) else None
        if power < 0 or (wave != 1 and (speed is None or speed.has(u))):
            return None
        total, weight = sp.S.Zero, sp.S.One
        for k in range(power, -1, -1):
            wave = wave / b if speed is None else (b * wave - wave.diff(u)) / (b**2 + speed**2)
            total, weight = total + weight * u**k * wave, -k * weight
        return total * rising

    def _of_bell(self, power: int, bell: Expr, a: Expr, b: Expr, u: sp.Symbol) -> Expr | None:
        """By (u^k bell)' = (k u^(k-1) + b u^k + 2 a u^(k+1)) bell, down or up to the power 0."""
        left, outside = {power: sp.S.One}, sp.S.Zero
        for j in range(power, 0, -1) if power > 0 else range(power, -1):
            k = j - 1 if power > 0 else j + 1
            row = {k - 1: sp.Integer(k), k: b, k + 1: 2 * a}
            share = left.get(j, 0) / row[j]
            outside += share * u**k
            left |= {i: left.get(i, 0) - share * c for i, c in row.items()}
        if left.get(-1, 0) != 0:
            return None
        if left.get(0, 0) == 0:
            return outside * bell
        if self._conditions.region.evident_sign(a) == 1:
            return None
        width = square_root(-2 * a, self._conditions.region)
        mass = sp.sqrt(2 * sp.pi) / width * Phi(width * (u + sp.factor(b / (2 * a))))
        return outside * bell + left[0] * mass

    def _by_substitution(self, f: Expr, u: sp.Symbol, depth: int) -> Iterator[Expr | None]:
        parts = (g for g in sp.preorder_traversal(f) if g.has(u) and g not in (f, u))
        roots = (p.base ** sp.Rational(1, p.exp.q) for p in _hard_parts(f, u) if _is_a_root(p))
        for inner in dict.fromkeys(g for g in [*sp.ordered(roots), *parts, f] if not g.is_Mul):
            is_line = not inner.diff(u).has(u)
            if is_line and not any(p.args[0] == inner for p in _hard_parts(f, u)):
                continue
            w = sp.Symbol(
                f"w#{depth}", real=True, positive=(_is_a_root(inner) and inner.exp.q > 1) or None
            )
            slope = in_exponentials(inner.diff(u), u)
            rest = sp.Add(*(c * g for g, c in terms(f / slope, u).items())).subs(inner, w)
            if rest.has(u) and (inverse := _inverse(inner, u, w)) is not None:
                rest = sp.powsimp(rest.xreplace({u: inverse}), combine="exp")
            allowed = len(_hard_parts(f, u)) + (is_line and not u.name.startswith("w#"))
            is_simpler = not rest.has(u) and len(_hard_parts(rest, w)) < allowed
            if is_simpler and (found := self.of_sum(rest, w, depth)) is not None:
                yield found.xreplace({w: inner})

    def _by_parts(self, f: Expr, u: sp.Symbol, depth: int) -> Iterator[Expr | None]:
        for factor in sp.Mul.make_args(f):
            base, exponent = factor.as_base_exp()
            if isinstance(base, sp.log | sp.atan | Phi) and exponent.is_Integer and exponent > 0:
                outer = self.of_sum(f / factor, u, depth)
                if outer is None or outer.atoms(sp.log, sp.atan) - (f / factor).atoms(sp.Function):
                    continue  # that would trade one logarithm for another
                if (rest := self.of_sum(outer * factor.diff(u), u, depth)) is not None:
                    yield outer * factor - rest


def _hard_parts(f: Expr, u: sp.Symbol) -> set[Expr]:
    """The functions and roots of u. A substitution is of use if it leaves fewer."""
    parts = (g for g in f.atoms(sp.Function, sp.Pow) if g.has(u))
    return {g for g in parts if not (g.is_Pow and g.exp.is_Integer)}


def _is_a_root(f: Expr) -> bool:
    return bool(f.is_Pow and f.exp.is_Rational and f.exp.q <= _HIGHEST_ROOT)


def _power_of(f: Expr, u: sp.Symbol) -> tuple[Expr, Expr]:
    own = [g for g in sp.Mul.make_args(f) if g.as_base_exp()[0] == u]
    rest = sp.Mul(*(g for g in sp.Mul.make_args(f) if g not in own))
    return sp.Add(*(g.as_base_exp()[1] for g in own)), rest


def _without_products_of_waves(f: Expr) -> Expr:
    waves = [g for g in sp.Mul.make_args(f) if isinstance(g.as_base_exp()[0], sp.sin | sp.cos)]
    if any(not (g.as_base_exp()[1].is_Integer and 0 < g.as_base_exp()[1] <= 8) for g in waves):
        return f
    return f / sp.Mul(*waves) * TR8(sp.Mul(*waves))


def _inverse(inner: Expr, u: sp.Symbol, w: Expr) -> Expr | None:
    """The u at which `inner` is w, for a line, or its exponential, logarithm or root."""
    if isinstance(inner, sp.exp | sp.log):
        inner, w = inner.args[0], sp.log(w) if isinstance(inner, sp.exp) else sp.exp(w)
    elif inner.is_Pow and inner.exp.is_Rational and abs(inner.exp.p) == 1:
        inner, w = inner.base, w ** (1 / inner.exp)
    line = coefficients(inner, u)
    return (w - line[0]) / line[1] if line and len(line) == 2 else None

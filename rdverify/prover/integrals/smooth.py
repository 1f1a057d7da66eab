"""The integral of a formula with no kinks: cut at its singular points, then piece by piece."""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from rdverify.arithmetic.functions import Phi_inverse
from rdverify.errors import UndecidedError
from rdverify.prover.integrals.closed_forms import closed_form
from rdverify.prover.integrals.conditions import Conditions, firm_sign
from rdverify.prover.integrals.divergence import diverges, marked
from rdverify.prover.integrals.enclosed import by_quadrature
from rdverify.prover.integrals.stretch import Stretch
from rdverify.prover.integrals.terms import in_exponentials, opened
from rdverify.symbolic.guards import Guard, Need, guards
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.symbols import Expr, Phi, phi


def smooth_integral(f: Expr, needs: Sequence[Guard], stretch: Stretch) -> Expr:
    """`needs` are those of the integrand as it was written, inner parts first."""
    total, u = sp.S.Zero, stretch.u
    spelled = in_exponentials(f, u)
    written = [(in_exponentials(guard, u), need) for guard, need in needs]
    inner = guards(*(guard for guard, _ in written))
    for part in defined_parts([*inner, *written, *guards(spelled)], stretch):
        if (by_quantile := _over_a_quantile(spelled, part)) is not None:
            total += by_quantile
            continue
        own = opened(spelled, part)
        value = closed_form(own, part) if own != 0 else own
        if value is None and (value := diverges(own, part)) is None:
            value = _without_closed_form(own, part)
        elif value.is_infinite:
            stretch.conditions.needs.append((sp.S.Zero, Need.CONVERGENT))
            value = marked(value)
        total += value
    return total


def defined_parts(needs: Sequence[Guard], stretch: Stretch) -> list[Stretch]:
    """Parts on which each guard holds, and which leave out single points only."""
    parts, u = [stretch], stretch.u
    for guard, need in dict.fromkeys(needs):
        if not guard.has(u) or (0 in need.signs and is_zero(guard)):
            continue
        weight, own = sp.factor_terms(guard).as_independent(u, as_Add=False)
        parts = [half for part in parts for half in part.cut(own)]
        for part in parts:
            if not (sign := part.sign(own)):
                raise UndecidedError("the integrand is not shown to be defined on the whole range")
            if not weight.free_symbols and firm_sign(sign * weight, part.region) not in need.signs:
                raise UndecidedError(f"on a part of the range of an integral, {need.value}")
            part.conditions.require(sign * weight, need)
    return parts


def _over_a_quantile(f: Expr, stretch: Stretch) -> Expr | None:
    """By the substitution u = Phi(w), if `f` holds the inverse. The stretch is then in (0, 1)."""
    u, ends = stretch.u, (stretch.lower, stretch.upper)
    quantiles = {Phi_inverse(u): u, Phi_inverse(1 - u): -u}
    if not f.has(*quantiles):
        return None
    for end in (end for end in ends if end.free_symbols):
        stretch.conditions.require(end * (1 - end), Need.GENERIC)
    own = replace(stretch, lower=Phi_inverse(ends[0]), upper=Phi_inverse(ends[1]))
    return smooth_integral(f.xreplace({**quantiles, u: Phi(u)}) * phi(u), (), own)


def _without_closed_form(f: Expr, stretch: Stretch) -> Expr:
    """A scale is taken out where that frees the integrand of its parameters."""
    u = stretch.u
    inside = (g.args[0] for g in sp.preorder_traversal(f) if isinstance(g, sp.Function))
    for argument in inside if f.free_symbols != {u} else ():
        weight, power = sp.factor_terms(argument).as_independent(u, as_Add=False)
        base, exponent = power.as_base_exp()
        weight = weight.as_independent(*weight.free_symbols, as_Add=False)[1]
        if base != u or not exponent.is_Rational or firm_sign(weight, stretch.region) != 1:
            continue
        scale = sp.powdenest(weight ** (-1 / exponent), force=weight.is_positive)
        ends = (end if end.is_infinite else end / scale for end in (stretch.lower, stretch.upper))
        scaled = Stretch(u, *ends, stretch.conditions)  # type: ignore[call-arg]
        own = opened(
            f.xreplace({u: scale * u}), replace(scaled, conditions=Conditions(scaled.region))
        )
        if sp.factor_terms(own).as_independent(u, as_Add=False)[1].free_symbols == {u}:
            return scale * by_quadrature(own, scaled)
    return by_quadrature(f, stretch)

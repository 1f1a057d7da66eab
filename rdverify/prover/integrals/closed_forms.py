"""The integral over a stretch, from an antiderivative that is checked, and its limits."""

from dataclasses import replace

import sympy as sp

from rdverify.arithmetic.functions import Enclosed
from rdverify.arithmetic.program import UnsupportedError
from rdverify.errors import UndecidedError
from rdverify.prover.integrals.antiderivatives import Proposer
from rdverify.prover.integrals.conditions import Conditions, firm_sign, known_sign
from rdverify.prover.integrals.divergence import rates_that_decide
from rdverify.prover.integrals.ends import NoLimitError, limit_at
from rdverify.prover.integrals.stretch import Stretch
from rdverify.prover.integrals.terms import terms
from rdverify.prover.integrals.whole_line import over_the_line
from rdverify.prover.limits import limit
from rdverify.symbolic.guards import Need, guards
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.symbols import NOT_FINITE, Expr, Phi

# Each is smooth wherever its guards hold strictly.
_SMOOTH = (sp.exp, sp.log, Phi, sp.sin, sp.cos, sp.atan)


def closed_form(f: Expr, stretch: Stretch) -> Expr | None:
    """Infinite if the integral diverges, and None if no closed form is confirmed.

    `f` must be continuous on the stretch. What the result needs goes to the stretch's conditions.
    """
    own = replace(stretch, conditions=Conditions(stretch.region))
    kernels = terms(f, stretch.u)
    try:
        value = _of_kernels(kernels, own)
    except NoLimitError:
        return None
    if value is None:
        return None
    given = guards(f, stretch.lower, stretch.upper)
    for guard, need in guards(*kernels, *kernels.values()):  # completing a square divides
        if need is Need.NONZERO and not guard.has(own.u) and (guard, need) not in given:
            own.conditions.require(guard, Need.GENERIC)
    if value.is_infinite and not own.conditions.hold_inside():
        return None
    rates = rates_that_decide(kernels, own)
    for guard, need in own.conditions.needs:
        is_exact = need is Need.SHOWN_CONVERGENT and any(
            firm_sign(sp.factor(guard / rate), own.region) == 1 for rate in rates
        )
        stretch.conditions.needs.append((guard, Need.CONVERGENT if is_exact else need))
    return value


def _of_kernels(kernels: dict[Expr, Expr], stretch: Stretch) -> Expr | None:
    proposer, u = Proposer(stretch.conditions), stretch.u
    total, apart = sp.S.Zero, sp.S.Zero
    for kernel, weight in kernels.items():
        if (known := over_the_line(kernel, stretch)) is not None:
            apart += weight * known
        elif (found := checked(proposer.of_kernel(kernel, u), kernel, stretch)) is not None:
            total += weight * found[0]
            stretch.conditions.needs += found[1]
        elif not is_zero(weight):
            return None
    ends = _at_end(total, stretch, stretch.lower, 1), _at_end(total, stretch, stretch.upper, -1)
    if growing := {end for end in (-ends[0], ends[1]) if end.is_infinite}:
        return growing.pop() if len(growing) == 1 else sp.zoo
    return apart + ends[1] - ends[0]


def checked(
    proposal: Expr | None, f: Expr, stretch: Stretch
) -> tuple[Expr, list[tuple[Expr, Need]]] | None:
    """The proposal with its needs, if it is smooth on the stretch and differentiates to `f`."""
    u, conditions = stretch.u, Conditions(stretch.region)
    stretch = replace(stretch, conditions=conditions)
    if proposal is None or proposal.has(*NOT_FINITE, sp.Integral, sp.RootSum):
        return None
    found = proposal.replace(
        sp.log, lambda g: sp.log(-g if g.has(u) and stretch.sign(g) == -1 else g)
    )
    if not all(isinstance(g, _SMOOTH) for g in found.atoms(sp.Function) if g.has(u)):
        return None
    # Where the guard fails, a proper integral still has a value, which another method must find.
    is_improper, side_of = sp.oo in (-stretch.lower, stretch.upper), conditions.interior_sign
    for guard, need in guards(found):
        if guard.has(u):
            if stretch.sign(guard) not in set(need.signs) - {0}:
                return None
        elif need is Need.NONZERO:
            if is_zero(guard):
                return None
            conditions.require(guard, Need.GENERIC)
        elif (known_sign(guard, stretch.region) if is_improper else side_of(guard)) in (0, -1):
            return None
        else:
            conditions.require(guard, Need.SHOWN_CONVERGENT)

    def sign(g: Expr) -> int | None:
        return stretch.sign(g) if g.has(u) else known_sign(g, stretch.region)

    gap = found.diff(u) - f
    is_right = is_zero(gap, sign) or is_zero(_with_plain_roots(gap, u), sign)
    return (found, conditions.needs) if is_right else None


def _with_plain_roots(f: Expr, u: sp.Symbol) -> Expr:
    """The numerator, reduced by the square of each root. Waves become exponentials."""
    if f.has(sp.sin, sp.cos):
        return sp.expand(f.rewrite((sp.sin, sp.cos), sp.exp))
    bases = {p.base for p in f.atoms(sp.Pow) if p.exp.is_Rational and p.exp.q == 2}
    names = {base: sp.Dummy(positive=True) for base in sorted(bases, key=sp.count_ops)}
    f = f.replace(
        lambda p: p.is_Pow and p.base in names and p.exp.is_Rational and p.exp.q == 2,
        lambda p: names[p.base] ** p.exp.p,
    )
    f = sp.expand(sp.together(f).as_numer_denom()[0])
    for base, root in names.items():
        f = f.replace(
            lambda p, root=root: p.is_Pow and p.base == root and p.exp.is_Integer,
            lambda p, base=base: base ** (p.exp // 2) * p.base ** (p.exp % 2),
        )
    return sp.expand(f).xreplace({root: sp.sqrt(base) for base, root in names.items()})


def _at_end(f: Expr, stretch: Stretch, end: Expr, side: int) -> Expr:
    u, conditions = stretch.u, stretch.conditions
    if not end.is_infinite:
        own = (g for g, need in guards(f) if g.has(u) and 0 not in need.signs)
        there = [substitute(guard, {u: end}) for guard in own]
        if not any(guard.has(*NOT_FINITE) or is_zero(guard) for guard in there):
            for guard in there:
                conditions.require(guard, Need.GENERIC)
            return substitute(f, {u: end})
    try:
        return limit_at(f, u, end, side, conditions)
    except NoLimitError:
        if f.free_symbols != {u} or end.free_symbols or f.has(Enclosed):
            raise
    try:
        return limit(f, u, end, side)
    except (UndecidedError, UnsupportedError):
        raise NoLimitError from None

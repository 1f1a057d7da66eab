"""Changes of variable, or of range, that leave a formula's signs as they are."""

import math
from collections.abc import Callable

import sympy as sp

from rdverify.arithmetic.functions import Phi_inverse, without_derived
from rdverify.errors import UndecidedError
from rdverify.prover.violations import Violation
from rdverify.symbolic.normal import compare, constant_sign, normal_form
from rdverify.symbolic.numbers import substitute, undisguised
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr, Phi, phi, sigma, symbol

Prove = Callable[[Expr, Region], None]


def in_sigmas(prove: Prove, formula: Expr, region: Region) -> None:
    """Where one other symbol t stands in a function with sigma, prove it for t / sigma."""
    inside = formula.atoms(Phi, phi, sp.exp, sp.erf, sp.erfc)
    is_joined = any(len(f.free_symbols) == 2 for f in inside)
    if region.facts or not (is_joined and len(formula.free_symbols) == 2 and formula.has(sigma)):
        return prove(formula, region)
    (length,) = formula.free_symbols - {sigma}
    span, zero = region.range(length), sp.S.Zero
    cone = Range(
        zero if compare(span.lower, zero) >= 0 else -sp.oo,
        zero if compare(span.upper, zero) <= 0 else sp.oo,
    )
    try:
        return prove(formula.xreplace({length: sigma * length}), region.narrowed(length, cone))
    except Violation as violation:
        scale = violation.values.setdefault(sigma, region.range(sigma).inner_point())
        found = violation.values[length] = scale * violation.values.get(length, cone.inner_point())
        if span.surrounds(found) and not (violation.zero and scale != 1):
            raise
    except UndecidedError:
        if (span.lower, span.upper) == (cone.lower, cone.upper):
            raise
    return prove(formula, region)


def in_quantiles(prove: Prove, formula: Expr, region: Region) -> None:
    """Where p stands in the normal quantile, prove it for that quantile: p = Phi(z)."""
    has_one = formula.has(Phi_inverse, sp.erfinv, sp.erfcinv)
    for quantile in sp.ordered(without_derived(formula).atoms(Phi_inverse)) if has_one else ():
        (p,) = quantile.args
        x, *others = p.free_symbols or [None]
        if x is None or others or not (slope := p.diff(x)).is_Rational or not slope:
            continue
        if x.is_positive or any(fact.has(x) for fact in region.facts):
            continue
        z = symbol(f"Phi^-1({p})")
        span, value = region.range(x), sp.expand(x + (Phi(z) - p) / slope)
        ends = [substitute(p, {x: end}) for end in (span.lower, span.upper)][
            :: constant_sign(slope)
        ]
        if compare(ends[0], sp.S.Zero) < 0 or compare(ends[1], sp.S.One) > 0:
            continue
        levels = Range(*(Phi_inverse(undisguised(end)) for end in ends))
        changed = substitute(without_derived(formula), {x: value})
        changed = changed.replace(Phi_inverse, lambda u: normal_form(Phi_inverse(u)))
        try:
            return prove(changed, region.narrowed(z, levels))
        except Violation as violation:
            if not violation.zero:
                level = violation.values.pop(z, levels.inner_point())
                violation.values[x] = substitute(value, {z: level})
                raise
    return prove(formula, region)


def over_one_period(formula: Expr, region: Region) -> Region:
    """Narrowed to just over a period in each symbol that stands only in sines and cosines."""
    waves = formula.atoms(sp.sin, sp.cos)
    rest = formula.xreplace({wave: sp.Dummy() for wave in waves}) if waves else formula
    for x in sorted(formula.free_symbols - sp.Tuple(rest, *region.facts).free_symbols, key=str):
        rates, span = [wave.args[0].diff(x) for wave in waves], region.range(x)
        if all(rate.is_Rational for rate in rates) and any(rates):
            length = sp.Rational(
                7 * math.lcm(*(r.q for r in rates)), math.gcd(*(r.p for r in rates))
            )
            centre = span.inner_point()
            for start in (centre, centre - length):
                if span.surrounds(start) and span.surrounds(start + length):
                    region = region.narrowed(x, Range(start, start + length))
    return region

"""Forms of an inequality that have the same sign as written, and that the prover finds easier."""

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.signs import Violation, prove_positive
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr, H, Phi, log2, phi, sigma


def prove_above(big: Expr, small: Expr, region: Region, strict: bool, work: Work) -> None:
    """As `prove_positive` for ``big - small``."""
    gap = _by_logarithms(big, small, region, work)
    length = _measured_in_sigmas(gap, region)
    if length is None:
        return prove_positive(gap, region, strict, work)
    try:
        return prove_positive(gap.xreplace({length: sigma * length}), region, strict, work)
    except Violation as violation:
        scale = violation.values.setdefault(sigma, region.range(sigma).inner_point())
        if violation.zero and scale != 1:
            raise UndecidedError("the two sides meet at a point with no closed form") from None
        violation.values[length] = scale * violation.values.get(length, sp.S.One)
        raise


def _by_logarithms(big: Expr, small: Expr, region: Region, work: Work) -> Expr:
    """``D > 2^(-2R)`` compares far better as ``log D > -2R log 2``."""
    powers = [[f for f in sp.Mul.make_args(side) if _undoes_a_log(f)] for side in (big, small)]
    if not any(powers):
        return big - small
    rests = [side / sp.Mul(*own) for side, own in zip((big, small), powers, strict=True)]
    try:
        for rest in rests:
            prove_positive(rest, region, True, work)
    except (Violation, UndecidedError):
        return big - small
    exponents = [sum(f.exp * sp.log(f.base) for f in own) for own in powers]
    return sp.log(rests[0] / rests[1]) + exponents[0] - exponents[1]


def _undoes_a_log(factor: Expr) -> bool:
    base, exponent = factor.as_base_exp()
    has_a_log = any(f.free_symbols for f in exponent.atoms(sp.log, log2, H))
    return bool(base.is_number and base.is_positive and has_a_log)


def _measured_in_sigmas(gap: Expr, region: Region) -> sp.Symbol | None:
    """The one other symbol t, if t / sigma stands in a function and its range has no scale."""
    if len(gap.free_symbols) != 2 or not gap.has(sigma) or region.facts:
        return None
    (length,) = gap.free_symbols - {sigma}
    span = region.range(length)
    joined = any(len(f.free_symbols) == 2 for f in gap.atoms(Phi, phi, sp.exp, sp.erf, sp.erfc))
    return length if joined and {span.lower, span.upper} <= {0, sp.oo, -sp.oo} else None

"""An identity may leave out the points where a side is undefined, but no others.

Where only the closed form of an integral fails, the integral may still have a value.
"""

from collections.abc import Sequence

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.guarded import Guarded
from rdverify.prover.identities import prove_equal
from rdverify.prover.signs import Fails
from rdverify.symbolic.guards import Guard, Need
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr

_DOUBTS = (Need.GENERIC, Need.SHOWN_CONVERGENT)


def require_closed_forms(formulas: Sequence[Guarded], region: Region) -> None:
    """Raises `UndecidedError` unless each closed form holds wherever the formulas are defined."""
    doubts = [pair for f in formulas for pair in f.needs if pair[1] in _DOUBTS]
    variables = sp.Tuple(*(guard for guard, _ in doubts)).free_symbols
    if all(v.is_positive or v in dict(region.stated.ranges) for v in variables):
        return  # the proof has covered them
    written = [
        (guard, need)
        for f in formulas
        for guard, need in (f.needs if {*f.needs} & {*doubts} else f.all_needs())
        if not need.is_a_doubt and 0 not in need.signs and not guard.has(sp.Piecewise)
    ]
    left = tuple((_less(guard, need, written), need) for guard, need in doubts)
    stated = Region(
        tuple((v, region.range(v)) for v in sp.ordered({*variables, *dict(region.ranges)})),
        region.facts,
        region.strict_facts,
    )
    try:
        prove_equal(Guarded(sp.S.Zero, left), Guarded(sp.S.Zero), stated, Work())
    except (Fails, UndecidedError):
        names = ", ".join(sorted(map(str, variables)))
        raise UndecidedError(f"an integral's closed form may not hold for all {names}") from None


def _less(guard: Expr, need: Need, written: list[Guard]) -> Expr:
    """The guard without the factors that vanish only where a formula is undefined."""
    if isinstance(guard, sp.Piecewise):
        return sp.Piecewise(*((_less(value, need, written), when) for value, when in guard.args))
    if not guard.free_symbols:
        return guard
    if any(n.signs == (1,) and sp.factor(guard / g).is_positive for g, n in written):
        return sp.S.One
    known = [strip_known_signs(g, Region()) for g, _ in written if not g.has(sp.Abs, sp.sign)]
    nonzero = {side * f for parts in known for f in (*parts.odd, *parts.even) for side in (1, -1)}
    own = strip_known_signs(guard, Region())
    odd = (f for f in own.odd if f not in nonzero or need is not Need.GENERIC)
    return sp.Mul(own.sign, *odd, *(f**2 for f in own.even if f not in nonzero))

"""What a closed form needs of the parameters, and the integral at the values where that fails."""

from collections.abc import Callable
from dataclasses import dataclass, field

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.guarded import Guarded, by_cases
from rdverify.prover.signs import Values
from rdverify.symbolic.guards import Guard, Need
from rdverify.symbolic.normal import compare, is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region, Split
from rdverify.symbolic.roots import sign_changes
from rdverify.symbolic.symbols import NOT_FINITE, Expr

OF_INTEGRALS = (Need.GENERIC, Need.SHOWN_CONVERGENT, Need.CONVERGENT)
JUMP = "jump"  # the name of a symbol that stands for a jump in the parameters


def known_sign(f: Expr, region: Region) -> int | None:
    """The strict sign in the interior, if the factors or a multiple of a fact show it."""
    if (sign := region.evident_sign(f)) is not None:
        return sign
    parts = strip_known_signs(f, region)
    signs = [_sign_of_factor(factor, region) for factor in (*parts.odd, *parts.even)]
    if not all(signs):
        return None
    return parts.sign * int((-1) ** signs[: len(parts.odd)].count(-1))


def _sign_of_factor(f: Expr, region: Region) -> int | None:
    if len(f.free_symbols) == 1 and not f.has(sp.Abs, sp.sign):
        try:
            return region.sign(f)
        except (Split, UndecidedError):
            pass
    box = Region(region.ranges)
    signs = (box.evident_sign(sp.factor(f / fact)) for fact in region.facts)
    return next(filter(None, signs), None) or region.evident_sign(sp.expand(f))


def firm_sign(f: Expr, region: Region) -> int | None:
    """The strict sign on the whole region, closed ends and weak facts included."""
    if f.has(*NOT_FINITE):
        return None
    region = region.without_weak_facts()
    sign = known_sign(f, region)
    for variable in sp.Tuple(f, *region.facts).free_symbols if sign and f.free_symbols else ():
        for point, _ in region.range(variable).closed_ends():
            at = {variable: point}
            if firm_sign(substitute(f, at), region.at(at)) != sign and not region.rules_out(at):
                return None
    return sign


@dataclass
class Conditions:
    """Collects the guards of one integral."""

    region: Region
    needs: list[Guard] = field(default_factory=list)

    def require(self, guard: Expr, need: Need) -> None:
        if firm_sign(guard, self.region) not in need.signs and (guard, need) not in self.needs:
            self.needs.append((guard, need))

    def hold_inside(self) -> bool:
        """Whether no guard fails in the interior. It may raise `Split`."""
        return all(self.interior_sign(guard) in need.signs for guard, need in self.needs)

    def sign(self, f: Expr) -> int:
        """The sign in the interior, on which the closed form then rests. It may raise `Split`."""
        sign = self.interior_sign(f)
        if sign:
            self.require(f, Need.GENERIC)
        return sign

    def interior_sign(self, f: Expr) -> int:
        if f.has(*NOT_FINITE):
            raise UndecidedError("an integrand is infinite or undefined")
        sign = known_sign(f, self.region)
        if sign is None and any(s.is_Dummy and s.name == JUMP for s in f.free_symbols):
            raise UndecidedError("the form of this integral depends on a jump in the parameters")
        return (0 if is_zero(f) else self.region.sign(f)) if sign is None else sign


def with_special_values(work: Callable[[Values, Region], Guarded], region: Region) -> Guarded:
    """An integral, worked out anew at each value of a parameter at which a guard of it is 0.

    `work(values, region)` is the integral with those values put in. If it fails, the guard stays.
    """

    def at(values: Values, where: Region) -> Guarded:
        found = work(values, where)
        branches: list[tuple[Guarded, sp.Basic]] = []
        for variable, point in _special_values(found, where):
            rest = where.at({variable: point})
            try:
                there = at({**values, variable: point}, rest)
            except (Split, UndecidedError):
                continue
            if (sp.S.Zero, Need.CONVERGENT) in there.needs:
                there = Guarded(there.value, ((sp.S.Zero, Need.CONVERGENT),))
            branches.append((there, sp.Eq(variable, point)))
        return by_cases([*branches, (found, sp.true)]) if branches else found

    return at({}, region)


def _special_values(found: Guarded, region: Region) -> list[tuple[sp.Symbol, Expr]]:
    points = []
    for guard in (guard for guard, need in found.needs if need in OF_INTEGRALS):
        parts = strip_known_signs(guard, Region()) if guard.free_symbols else None
        for factor in (*parts.odd, *parts.even) if parts else ():
            variable, *others = factor.free_symbols
            span = region.range(variable)
            ends = [end for end, _ in span.closed_ends()]
            for zero in () if others else sign_changes(factor, variable) or ():
                if span.surrounds(zero) or any(compare(zero, end) == 0 for end in ends):
                    points += [(variable, zero)] * (not region.rules_out({variable: zero}))
    return list(dict.fromkeys(points))

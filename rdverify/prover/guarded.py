"""A formula with what it needs to be defined, and its value on the boundary of a domain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp

from rdverify.arithmetic.functions import CHOICES, Enclosed
from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.limits import limit, sign_near
from rdverify.prover.several.ends import limit_at
from rdverify.prover.signs import Values, Violation
from rdverify.symbolic.guards import Guard, Need, guards, guards_of
from rdverify.symbolic.normal import by_the_laws, is_zero, settled
from rdverify.symbolic.numbers import Number, as_meant, expression, show, substitute
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import INFINITE, NOT_FINITE, Expr


@dataclass(frozen=True)
class Guarded:
    """`needs` are from the formula as written, before SymPy simplified x/x to 1."""

    value: Expr
    needs: tuple[Guard, ...] = ()

    @property
    def symbols(self) -> set[sp.Symbol]:
        return set(sp.Tuple(self.value, *(guard for guard, _ in self.needs)).free_symbols)

    @property
    def may_jump(self) -> bool:
        return bool(sp.Tuple(self.value, *(g for g, _ in self.needs)).has(sp.Piecewise, sp.sign))

    def at(self, values: Values) -> "Guarded":
        chosen = self._chosen_at(values)
        needs = list(chosen.needs)
        if not chosen.value.has(sp.Piecewise):
            parts = (_with_exponent(f, values) for f in sp.postorder_traversal(chosen.value))
            needs = [
                *guards(*(g for g, _ in needs)),
                *needs,
                *(n for f in parts for n in guards_of(f)),
            ]
        return Guarded(
            substitute(chosen.value, values), tuple((substitute(g, values), n) for g, n in needs)
        )

    def _chosen_at(self, values: Values) -> "Guarded":
        """With each Piecewise and sign replaced by what it is at the point, where that is known."""
        dropped: list[Guard] = []

        def choose(f: Expr) -> Expr:
            if isinstance(f, sp.Piecewise):
                conditions = [substitute(when, values) for _, when in f.args]
                if not sp.Tuple(*conditions).free_symbols:
                    pairs = zip(f.args, conditions, strict=True)
                    return choose(next((v for (v, _), c in pairs if Region().holds(c)), sp.nan))
            if isinstance(f, sp.sign) and f.free_symbols <= values.keys():
                there = substitute(f.args[0], values)
                if not there.free_symbols:  # a value may be a formula in other symbols
                    dropped.extend(guards(f))
                    return f if there.has(*NOT_FINITE) else sp.Integer(Region().sign(there))
            return f.func(*map(choose, f.args)) if f.has(sp.Piecewise, sp.sign) and f.args else f

        needs = [(choose(guard), need) for guard, need in self.needs]
        value = choose(self.value)
        return Guarded(value, (*needs, *dropped))

    def on(self, region: Region, only: sp.Symbol | None = None) -> "Guarded":
        """As `Region.resolve`, which raises `Split` if that needs cases."""

        def needs_of(f: Expr) -> Iterator[Guard]:
            if only and not f.has(only):
                return
            # The side of a Min that is not taken must be defined too; an untaken branch need not.
            for part in _consulted(f, region) if isinstance(f, sp.Piecewise) else f.args:
                yield from needs_of(part)
            yield from ((region.resolve(guard, only), need) for guard, need in guards_of(f))

        needs = [
            n for g, need in self.needs for n in (*needs_of(g), (region.resolve(g, only), need))
        ]
        needs += needs_of(self.value)
        return Guarded(settled(region.resolve(self.value, only)), tuple(dict.fromkeys(needs)))

    def all_needs(self) -> list[Guard]:
        inner = guards(*(guard for guard, _ in self.needs))
        return list(dict.fromkeys([*inner, *self.needs, *guards(self.value)]))

    def is_defined_near(self, variable: sp.Symbol, point: Expr, side: int, region: Region) -> bool:
        """Whether the needs in `variable` hold just to one side of the point."""
        for guard, need in self.all_needs():
            if not guard.has(variable):
                continue
            parts = strip_known_signs(guard, region)
            factors = [*parts.odd, *parts.even]
            if any(f.free_symbols != {variable} for f in factors):
                raise UndecidedError("where the operand is defined depends on the other symbols")
            signs = [sign_near(f, variable, point, side)[0] for f in factors]
            sign = parts.sign * math.prod(signs[: len(parts.odd)]) * all(signs)
            if sign not in need.signs and need in (Need.GENERIC, Need.SHOWN_CONVERGENT):
                raise UndecidedError(f"next to {variable} = {show(point)}, {need.value}")
            if sign not in need.signs:
                return False
        return True

    def on_boundary(
        self, variable: sp.Symbol, point: Expr, side: int, region: Region, work: Work
    ) -> "Guarded":
        """The formula at a closed end (`side` is not 0) or at a cut between cases.

        0/0 or 0 log 0 takes its limit at an end of the domain or of its own branch of a Piecewise.
        Raises `Violation` where it is undefined.
        """
        at = {variable: point}
        there, chosen = self.at(at), self._chosen_at(at)
        broken = [n for g, n in there.needs if 0 not in n.signs and vanishes(g)]
        if not broken and (there.value in INFINITE or not there.value.has(*NOT_FINITE)):
            return there
        is_end = (point, side) in region.stated.range(variable).closed_ends()
        for need in (Need.FINITE, Need.CONVERGENT, *[Need.SMOOTH] * (not is_end)):
            if need in broken:
                raise Violation(at, undefined=need)
        doubts = [Need.SHOWN_SMOOTH] * (Need.SMOOTH in broken)  # from one side it may exist
        for need in [*doubts, *(need for need in broken if need.is_a_doubt)]:
            raise Violation(at, undefined=need)
        if not is_end and self.divides_by_zero(at):
            raise Violation(at, undefined=Need.NONZERO)

        def nearby(part: Region) -> tuple[Expr, Expr]:
            return part.resolve(chosen.value, variable), part.resolve(self.value, variable)

        def limits_within(where: Region, only_own: bool) -> list[Expr]:
            return [
                _limit_on(part, own, variable, point, approach)
                for part, (own, actual) in where.cases(nearby)
                for approach in (1, -1)
                if part.range(variable).reaches(point, approach) and (own == actual or not only_own)
            ]

        everywhere = region.narrowed(variable, Range())
        limits = limits_within(everywhere, True) if self.value.has(sp.Piecewise) else []
        limits = limits or (limits_within(region, False) if side else [])
        if not limits or sp.Tuple(*limits).has(*NOT_FINITE):
            raise Violation(at, undefined=broken[0] if broken else Need.FINITE)
        if not all(is_zero(found - limits[0]) for found in limits):
            raise UndecidedError(f"the limit at {variable} = {show(point)} depends on the approach")
        work.ends.append(f"the value at {show(point)} taken as the limit")
        return Guarded(limits[0])

    def divides_by_zero(self, at: Values) -> bool:
        """By a denominator that was written outside any cases, and so gets no limit at a cut."""
        branches = {f: sp.Dummy(real=True) for f in self.value.atoms(sp.Piecewise)}
        outer = [*self.needs, *(guards(self.value.xreplace(branches)) if branches else ())]
        denominators = (
            Guarded(guard).at(at).value
            for guard, need in outer
            if need is Need.NONZERO and not guard.has(sp.Piecewise, *branches.values())
        )
        return any(map(is_finite_zero, denominators))


Formula: TypeAlias = Number | Guarded


def guarded(formula: Formula) -> Guarded:
    if isinstance(formula, Guarded):
        return formula
    needs: list[Guard] = []
    return Guarded(expression(as_meant(formula), "a formula", needs), tuple(needs))


def by_cases(branches: Sequence[tuple[Guarded, sp.Basic]]) -> Guarded:
    """The first formula whose condition holds. Each need be defined only where it applies."""
    needs = [n for n in branches[0][0].needs if all(n in f.needs for f, _ in branches[1:])]
    needs = needs if branches[-1][1] == sp.true else []
    for index, (formula, when) in enumerate(branches):
        earlier = [(1, other) for _, other in branches[:index]]
        own = [(guard, need) for guard, need in formula.needs if (guard, need) not in needs]
        needs += [(sp.Piecewise(*earlier, (g, when), (1, True)), need) for g, need in own]
    return Guarded(sp.Piecewise(*((f.value, when) for f, when in branches)), tuple(needs))


def joined(cases: Sequence[tuple[Region, Guarded]], whole: Region) -> Guarded:
    """One formula from those on the parts of a region."""
    if len({formula for _, formula in cases}) == 1:
        return cases[0][1]
    given = set(whole.conditions())
    conditions = [sp.And(*(c for c in part.conditions() if c not in given)) for part, _ in cases]
    return by_cases(list(zip((f for _, f in cases), [*conditions[:-1], sp.true], strict=True)))


def comparable(a: Expr, b: Expr) -> tuple[Expr, Expr]:
    """Values in the same order as these. Against infinity, only being finite matters."""
    if any(f.has(*INFINITE) and f not in INFINITE for f in (a, b)):
        raise UndecidedError("infinity is read only as a whole side, or as an end")
    if a not in INFINITE and b not in INFINITE:
        return a, b
    return tuple(sp.sign(f) if f in INFINITE else sp.S.Zero for f in (a, b))


def _limit_on(part: Region, f: Expr, variable: sp.Symbol, point: Expr, side: int) -> Expr:
    """As `limit`, but it may use the signs that the other symbols have inside the region."""
    try:
        return limit(f, variable, point, side)
    except UndecidedError:
        if len(f.free_symbols) < 2 or f.has(*CHOICES, Enclosed):
            raise
    others = Region(part.ranges)

    def sign(g: Expr) -> int | None:
        return others.evident_sign(g) or (0 if is_zero(g) else None)

    return limit_at(by_the_laws(f, split_logs=False), variable, point, side, sign)


def _with_exponent(f: Expr, values: Values) -> Expr:
    """x^y needs x > 0, but not once y is 2."""
    return sp.Pow(f.base, substitute(f.exp, values), evaluate=False) if f.is_Pow else f


def _consulted(f: sp.Piecewise, region: Region) -> Iterator[Expr]:
    """The sides of the conditions up to the one that holds, and its branch."""
    for value, when in f.args:
        yield from (side for relation in when.atoms(sp.Rel) for side in relation.args)
        if region.holds(region.resolve(when)):
            yield value
            return


def is_finite_zero(guard: Expr) -> bool:
    return not guard.has(*NOT_FINITE) and is_zero(settled(guard))


def vanishes(guard: Expr) -> bool:
    return bool(guard.has(*NOT_FINITE)) or is_finite_zero(guard)

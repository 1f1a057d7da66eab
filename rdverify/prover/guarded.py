"""A formula with what it needs to be defined, and its value on the boundary of a domain."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TypeAlias

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.factors import Guard, Need, guards, guards_of, strip_known_signs
from rdverify.prover.limits import limit, sign_near
from rdverify.prover.signs import Values, Violation, prove_defined
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.numbers import Number, expression, show, substitute
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr


@dataclass(frozen=True)
class Written:
    """`needs` are from the formula as written, before SymPy simplified x/x to 1."""

    value: Expr
    needs: tuple[Guard, ...] = ()

    @property
    def symbols(self) -> set[sp.Symbol]:
        return set(sp.Tuple(self.value, *(guard for guard, _ in self.needs)).free_symbols)

    @property
    def may_jump(self) -> bool:
        return bool(sp.Tuple(self.value, *(g for g, _ in self.needs)).has(sp.Piecewise, sp.sign))

    def at(self, values: Values) -> "Written":
        chosen = self._chosen_at(values)
        needs = chosen.needs if chosen.value.has(sp.Piecewise) else chosen.all_needs()
        return Written(
            substitute(chosen.value, values), tuple((substitute(g, values), n) for g, n in needs)
        )

    def _chosen_at(self, values: Values) -> "Written":
        """With each Piecewise and sign replaced by what it is at the point, where that is known."""
        dropped: list[Guard] = []

        def choose(f: Expr) -> Expr:
            if isinstance(f, sp.Piecewise):
                conditions = [substitute(when, values) for _, when in f.args]
                if not sp.Tuple(*conditions).free_symbols:
                    pairs = zip(f.args, conditions, strict=True)
                    return choose(next((v for (v, _), c in pairs if Region().holds(c)), sp.nan))
            if isinstance(f, sp.sign) and f.free_symbols <= values.keys():
                dropped.extend(guards(f))
                there = substitute(f.args[0], values)
                return sp.nan if there.has(*NOT_FINITE) else sp.Integer(Region().sign(there))
            return f.func(*map(choose, f.args)) if f.has(sp.Piecewise, sp.sign) and f.args else f

        needs = [(choose(guard), need) for guard, need in self.needs]
        value = choose(self.value)
        return Written(value, (*needs, *dropped))

    def on(self, region: Region) -> "Written":
        """Without Piecewise, Abs, sign, Min and Max. Raises `Split` if that needs cases."""

        def needs_of(f: Expr) -> Iterator[Guard]:
            # The side of a Min that is not taken must be defined too; an untaken branch need not.
            for part in _consulted(f, region) if isinstance(f, sp.Piecewise) else f.args:
                yield from needs_of(part)
            yield from ((region.resolve(guard), need) for guard, need in guards_of(f))

        needs = [n for g, need in self.needs for n in (*needs_of(g), (region.resolve(g), need))]
        needs += needs_of(self.value)
        return Written(region.resolve(self.value), tuple(dict.fromkeys(needs)))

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
            if sign not in {Need.NONZERO: (1, -1), Need.POSITIVE: (1,)}.get(need, (0, 1)):
                return False
        return True

    def on_boundary(
        self, variable: sp.Symbol, point: Expr, side: int, region: Region, work: Work
    ) -> "Written":
        """The formula at a closed end (`side` is not 0) or at a cut between cases.

        0/0 or 0 log 0 takes its limit at an end of the domain or of its own branch of a Piecewise.
        Raises `Violation` where it is undefined.
        """
        at = {variable: point}
        there, chosen = self.at(at), self._chosen_at(at)
        broken = [n for g, n in there.needs if n is not Need.NONNEGATIVE and _vanishes(g)]
        if not broken and not there.value.has(*NOT_FINITE):
            return there

        def nearby(part: Region) -> tuple[Expr, Expr]:
            return part.resolve(chosen.value, variable), part.resolve(self.value, variable)

        def limits_within(where: Region, only_own: bool) -> list[Expr]:
            return [
                limit(own, variable, point, approach)
                for part, (own, actual) in where.cases(nearby)
                for approach in (1, -1)
                if part.range(variable).reaches(point, approach) and (own == actual or not only_own)
            ]

        everywhere = region.narrowed(variable, Range())
        limits = limits_within(everywhere, True) if self.value.has(sp.Piecewise) else []
        limits = limits or (limits_within(region, False) if side else [])
        if not limits or sp.Tuple(*limits).has(*NOT_FINITE):
            raise Violation(at, undefined=(broken[0] if broken else Need.NONZERO).value)
        if not all(is_zero(found - limits[0]) for found in limits):
            raise UndecidedError(f"the limit at {variable} = {show(point)} depends on the approach")
        work.ends.append(f"the value at {show(point)} taken as the limit")
        return Written(limits[0])


Formula: TypeAlias = Number | Written


def written(formula: Formula) -> Written:
    return formula if isinstance(formula, Written) else Written(expression(formula, "a formula"))


def _consulted(f: sp.Piecewise, region: Region) -> Iterator[Expr]:
    """The sides of the conditions up to the one that holds, and its branch."""
    for value, when in f.args:
        yield from (side for relation in when.atoms(sp.Rel) for side in relation.args)
        if region.holds(region.resolve(when)):
            yield value
            return


def _vanishes(guard: Expr) -> bool:
    return bool(guard.has(*NOT_FINITE)) or is_zero(guard)


def boundaries(
    region: Region, parts: Sequence[Region], variables: set[sp.Symbol]
) -> Iterator[tuple[sp.Symbol, Expr, int]]:
    """The closed ends of the region, with their side, and the cuts between its parts, with 0."""
    for variable in sorted(variables, key=str):
        whole = region.range(variable)
        yield from ((variable, point, side) for point, side in whole.closed_ends())
        cuts = dict.fromkeys(part.range(variable).lower for part in parts)
        yield from ((variable, cut, 0) for cut in cuts if cut != whole.lower)


def prove_continuous_where_facts_bind(
    formulas: Sequence[Written], region: Region, parts: Sequence[Region], work: Work
) -> None:
    """Where a fact in several symbols is 0, a claim follows only by continuity."""
    if all(part.facts == region.strict_facts for part in parts):
        return
    problem = UndecidedError(
        "it is not shown where an assumption or a case in several symbols holds with equality; "
        "make the assumption strict"
    )
    if any(formula.may_jump for formula in formulas):
        raise problem
    wider = region.without_weak_facts()
    try:
        for formula in formulas if wider != region else ():
            for part, resolved in wider.cases(formula.on):
                prove_defined(resolved.all_needs(), part, work)
    except (Violation, UndecidedError):
        raise problem from None

"""A formula that has no value at a corner takes its limit only if every path gives the same."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product

import sympy as sp

from rdverify.arithmetic.functions import CHOICES, H, without_derived
from rdverify.errors import UndecidedError
from rdverify.prover.guarded import Guarded, vanishes
from rdverify.prover.limits import limit
from rdverify.prover.samples import sample_points
from rdverify.prover.several.algebra import distributed
from rdverify.prover.violations import Fails, Violation
from rdverify.symbolic.guards import Need, guards_of
from rdverify.symbolic.normal import as_polynomial, by_the_laws, constant_sign, is_zero
from rdverify.symbolic.numbers import show, substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr

# For each symbol, its end and the side (1 is the right) on which its range lies.
Corner = dict[sp.Symbol, tuple[Expr, int]]

_T = sp.Dummy("t", positive=True)
_SLANTS = ((_T, _T), (_T, 2 * _T), (_T, _T**2), (_T**2, _T))


def prove_corners(formula: Guarded, sides: tuple[Expr, Expr], region: Region) -> None:
    """Return if the formula has a value or a limit at each corner. Else raise `Fails`."""
    joint = [g for g, need in formula.all_needs() if 0 not in need.signs]
    for corner in _corners(region, formula.symbols) if joint else ():
        at = {x: end for x, (end, _) in corner.items()}
        broken = [n for g, n in formula.at(at).needs if 0 not in n.signs and vanishes(g)]
        if not broken or region.rules_out(at):
            continue
        forms = [
            resolved
            for part, resolved in region.cases(lambda part: part.resolve(formula.value))
            if all(part.range(x).reaches(*end) for x, end in corner.items())
        ]
        limits = [v for v in map(_Near(corner, region).limit_of, forms) if v is not None]
        if len(limits) == len(forms) and all(is_zero(value - limits[0]) for value in limits):
            continue
        start = next(sample_points(region.at(at), formula.symbols - at.keys(), 1), {})
        where = ", ".join(f"{x} = {show(end)}" for x, end in at.items())
        if not region.facts and len(forms) == 1 and not any(need.is_a_doubt for need in broken):
            f, count = substitute(forms[0], start), len(corner)
            edges = [[_T * int(j == k) for j in range(count)] for k in range(count)]
            if _limits_differ(f, corner, edges):
                raise Fails(Violation({**start, **at}, undefined=Need.ONE_LIMIT), sides)
            if _limits_differ(f, corner, [*edges, *([a, *[b] * count] for a, b in _SLANTS)]):
                raise UndecidedError(f"at {where} a side has no value: {Need.ONE_LIMIT.value}")
        raise UndecidedError(f"at {where}, it is not shown that every path gives the same limit")


def _corners(region: Region, symbols: set[sp.Symbol]) -> Iterator[Corner]:
    ends = {x: region.stated.range(x).closed_ends() for x in sorted(symbols, key=str)}
    ends = {x: [e for e in own if e in region.range(x).closed_ends()] for x, own in ends.items()}
    for count in range(2, len(ends) + 1):
        for chosen in combinations(ends, count):
            yield from (
                dict(zip(chosen, own, strict=True)) for own in product(*(ends[x] for x in chosen))
            )


def _limits_differ(f: Expr, corner: Corner, paths: list[list[Expr]]) -> bool:
    found = []
    for path in paths:
        steps = zip(corner.items(), path, strict=False)
        with suppress(UndecidedError):
            along = substitute(f, {x: end + side * step for (x, (end, side)), step in steps})
            if not along.has(*NOT_FINITE):
                found.append(limit(along, _T, sp.S.Zero, 1))
    return any(v.has(*NOT_FINITE) or constant_sign(v - found[0]) for v in found)


class _Near:
    """Limits as the distances from a corner's sides tend to 0 together, in any way."""

    def __init__(self, corner: Corner, region: Region) -> None:
        steps = {x: sp.Dummy(x.name, positive=True) for x in corner}
        self._moved = {x: end + side * steps[x] for x, (end, side) in corner.items()}
        self._steps, self._others = set(steps.values()), Region(region.ranges)

    def limit_of(self, formula: Expr) -> Expr | None:
        f = without_derived(substitute(formula, self._moved))
        f = f.replace(H, lambda p: H(p).spelled_out())
        if (found := self._limit(f)) is None:
            f = by_the_laws(f, self._others.evident_sign)
            forms = [] if f.has(*CHOICES) else [distributed(f), as_polynomial(sp.factor, f)]
            found = next((v for v in map(self._limit, forms) if v is not None), None)
        return found

    def _limit(self, f: Expr) -> Expr | None:
        """The finite limit, if it is found."""
        moving = f.free_symbols & self._steps
        if not moving or f in self._steps:
            return sp.S.Zero if moving else f
        values = [self._limit(part) for part in f.args]
        is_0_to_0 = (
            f.is_Pow and None not in values and not any(map(self._others.evident_sign, values))
        )
        if (
            None not in values
            and not is_0_to_0
            and self._is_continuous(f.func(*values, evaluate=False))
        ):
            return f.func(*values)
        if len(moving) == 1:
            with suppress(UndecidedError):
                value = limit(f, *moving, sp.S.Zero, 1)
                return None if value.has(*NOT_FINITE) else value
        if f.is_Mul and len(moving) > 1:
            groups = sp.sift(f.args, lambda part: frozenset(part.free_symbols & self._steps))
            values = [self._limit(sp.Mul(*own)) for own in groups.values() if len(groups) > 1]
            if values and None not in values:
                return sp.Mul(*values)
        is_squeezed = f.is_Mul and any(self._limit(bound) == 0 for bound in self._bounds(f))
        return sp.S.Zero if is_squeezed else None

    def _is_continuous(self, operation: Expr) -> bool:
        return not isinstance(operation, CHOICES) and all(
            0 in need.signs or self._others.evident_sign(guard) in need.signs
            for guard, need in guards_of(operation)
        )

    def _bounds(self, f: Expr) -> Iterator[Expr]:
        """Products no smaller in size: a small sum of positive terms is above each of them."""
        for factor in f.args:
            is_pole = factor.is_Pow and factor.exp.is_number and factor.exp.is_negative
            inside = factor.args[0] if is_pole or isinstance(factor, sp.log) else factor
            terms = sp.Add.make_args(inside) if inside is not factor and inside.is_Add else ()
            if terms and all(t.is_positive for t in terms) and self._limit(inside) == 0:
                yield from (f / factor * factor.func(term, *factor.args[1:]) for term in terms)

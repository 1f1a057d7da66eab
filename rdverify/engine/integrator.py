"""A sum of integrals, cut at each kink and at each edge of the source's density."""

from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from rdverify.arithmetic.functions import CHOICES
from rdverify.engine.moments import integrate
from rdverify.errors import UndecidedError
from rdverify.model.source import Source
from rdverify.prover.guarded import Guarded, joined
from rdverify.prover.integrals.conditions import Conditions, with_special_values
from rdverify.prover.integrals.pieces import smooth_pieces, with_jumps_shelved
from rdverify.prover.integrals.smooth import smooth_integral
from rdverify.prover.integrals.stretch import Stretch
from rdverify.prover.signs import Values
from rdverify.symbolic.guards import Guard, Need
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr, log2, x

U = sp.Dummy("u", real=True)
_NOTHING = sp.Dummy("nothing", nonnegative=True)  # the density outside its support


class density(sp.Function):  # type: ignore[misc]
    """The source's density p(x), kept as a name until it is integrated or spelled out."""

    nargs = 1
    is_real = True


class Part(NamedTuple):
    """An integral in `U`. A weighted one is against the source, with its ends in order."""

    f: Expr
    needs: tuple[Guard, ...]
    lower: Expr
    upper: Expr
    is_weighted: bool


@lru_cache(maxsize=256)
def sum_of(parts: tuple[Part, ...], source: Source, sigma: Expr, region: Region) -> Guarded:
    def work(values: Values, where: Region) -> Guarded:
        integrator = _Integrator(source, sigma, values, where)
        return integrator.guarded(sp.Add(*map(integrator.of, parts)))

    free = sp.Tuple(*(g for p in parts for g in (p.f, p.lower, p.upper))).free_symbols - {U}
    if any(symbol.is_Dummy for symbol in free):  # cases in an outer variable stay in the formula
        return joined(region.cases(lambda part: with_special_values(work, part)), region)
    return with_special_values(work, region)


class _Integrator:
    """Integrals in `U`, with some parameters fixed, and the guards that they gather."""

    def __init__(self, source: Source, sigma: Expr, values: Values, region: Region) -> None:
        self._source, self._values, self._region = source, values, region
        self._sigma, self._needs = substitute(sigma, values), list[Guard]()

    def guarded(self, value: Expr) -> Guarded:
        """A doubt comes first, since the other guards may rest on what it doubts."""
        needs = sorted(dict.fromkeys(self._needs), key=lambda pair: pair[1] is not Need.GENERIC)
        exact = {guard for guard, need in needs if need is Need.CONVERGENT}
        kept = (n for n in needs if not (n[1] is Need.GENERIC and {n[0], -n[0]} & exact))
        return Guarded(value, tuple(kept))

    def of(self, part: Part) -> Expr:
        region, total = self._region, sp.S.Zero
        a, b = (substitute(end, self._values) for end in (part.lower, part.upper))
        if sp.Tuple(a, b).has(sp.nan, sp.zoo, sp.I):
            raise UndecidedError("an end of an integral is undefined")
        is_empty = a == b or (not (a.is_infinite or b.is_infinite) and is_zero(b - a))
        if is_empty or not (direction := 1 if part.is_weighted else region.order(b, a)):
            return total
        if any(need is Need.SMOOTH for _, need in part.needs):  # a reader may mean an impulse
            raise UndecidedError("a derivative at a kink or a jump cannot be integrated")
        both = sp.Tuple(
            *(substitute(g, self._values) for g in (part.f, *(g for g, _ in part.needs)))
        )
        for low, high, piece in self._pieces(both, *(a, b)[::direction]):
            (smooth, *tests), jumps = with_jumps_shelved(piece, region)
            stretch = Stretch(U, low, high, Conditions(region))
            own = [(test, need) for test, (_, need) in zip(tests, part.needs, strict=True)]
            total += self._of_smooth(smooth, own, stretch, part.is_weighted).xreplace(jumps)
            self._needs += [(g.xreplace(jumps), need) for g, need in stretch.conditions.needs]
        return direction * total

    def _pieces(self, parts: sp.Tuple, a: Expr, b: Expr) -> Iterator[tuple[Expr, Expr, sp.Tuple]]:
        if not any(choice.has(density) for choice in parts.atoms(*CHOICES)):
            yield from smooth_pieces(parts, U, a, b, self._region)
            return
        whole = Stretch(U, a, b, Conditions(self._region, self._needs))
        for own, spelled in self._spelled(parts, whole):
            plain = spelled.xreplace({_NOTHING: sp.S.Zero}) if spelled.has(_NOTHING) else spelled
            yield from smooth_pieces(plain, U, own.lower, own.upper, self._region)

    def _of_smooth(self, f: Expr, needs: list[Guard], stretch: Stretch, weighted: bool) -> Expr:
        marker, is_plain = density(self._sigma * U), not any(g.has(U) for g, _ in needs)
        if is_plain and not weighted and f.has(marker):
            rest = f / marker if f.is_Mul else sp.expand_mul(f / marker)
            f, weighted = (f, False) if rest.has(density) else (rest / self._sigma, True)
        if is_plain and weighted and self._has_moments_for(f):
            for guard, need in needs:
                stretch.conditions.require(guard, need)
            return self._moments(f, stretch)
        total = sp.S.Zero
        for within, weight in self._supports(stretch) if weighted else [(stretch, sp.S.One)]:
            for part, (own, *tests) in self._spelled(sp.Tuple(f, *(g for g, _ in needs)), within):
                there = [(test, need) for test, (_, need) in zip(tests, needs, strict=True)]
                own, there = _outside_the_support(own, there)
                for guard, need in (pair for pair in there if not pair[0].has(U)):
                    part.conditions.require(guard, need)
                total += smooth_integral(own * weight, there, part)
        return total

    def _has_moments_for(self, f: Expr) -> bool:
        """A higher moment of another source may diverge, so it is an integral like any other."""
        return bool(f.is_polynomial(U) and (self._source.is_classic or sp.degree(f, U) <= 2))

    def _moments(self, f: Expr, stretch: Stretch) -> Expr:
        shelved = sp.Dummy(real=True)  # the user's own symbol may be called x too
        polynomial = f.xreplace({x: shelved, U: x})
        if f == 0:
            return f
        found = integrate(polynomial, stretch.lower, stretch.upper, self._source, self._region)
        return found.xreplace({shelved: x})

    def _supports(self, stretch: Stretch) -> Iterator[tuple[Stretch, Expr]]:
        order, a, b = self._region.order, stretch.lower, stretch.upper
        for piece in self._source.pieces:
            if order(a, piece.upper) < 0 < order(b, piece.lower):
                low = a if order(a, piece.lower) > 0 else piece.lower
                high = b if order(b, piece.upper) < 0 else piece.upper
                own = piece.formula.xreplace({x: U})
                yield Stretch(U, low, high, stretch.conditions), own

    def _spelled(self, parts: sp.Tuple, stretch: Stretch) -> Iterator[tuple[Stretch, sp.Tuple]]:
        """The parts of the stretch on which each density has one formula, with that put in."""
        inner = (g for g in sp.postorder_traversal(parts) if isinstance(g, density))
        if (named := next((g for g in inner if g.has(U)), None)) is None:
            yield stretch, parts
            return
        point, pieces, stretches = named.args[0] / self._sigma, self._source.pieces, [stretch]
        edges = {end for p in pieces for end in (p.lower, p.upper) if not end.is_infinite}
        for edge in sp.ordered(edges):
            stretches = [half for part in stretches for half in part.cut(point - edge)]
        for part in stretches:
            sides = {edge: part.sign(point - edge) for edge in edges} | {-sp.oo: 1, sp.oo: -1}
            if not all(sides.values()):
                raise UndecidedError("it is not found where the density here changes its form")
            own = [p.formula for p in pieces if (sides[p.lower], sides[p.upper]) == (1, -1)]
            value = own[0].xreplace({x: point}) / self._sigma if own else _NOTHING
            yield from self._spelled(parts.xreplace({named: value}), part)


def _outside_the_support(f: Expr, needs: list[Guard]) -> tuple[Expr, list[Guard]]:
    """Where a density is 0, so is its product with its logarithm."""
    if not sp.Tuple(f, *(guard for guard, _ in needs)).has(_NOTHING):
        return f, needs
    logarithms = {g: sp.Dummy() for g in f.atoms(sp.log, log2) if g.has(_NOTHING)}
    value = f.xreplace(logarithms).xreplace({_NOTHING: sp.S.Zero})
    arguments = {g.args[0] for g in logarithms}
    kept = [(g.xreplace({_NOTHING: sp.S.Zero}), need) for g, need in needs if g not in arguments]
    is_broken = any(g.has(*NOT_FINITE) or (g == 0 and 0 not in need.signs) for g, need in kept)
    if is_broken or value.has(*NOT_FINITE, *logarithms.values()):
        raise UndecidedError("an integrand is undefined where the density is 0")
    return value, kept

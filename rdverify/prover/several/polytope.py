"""Open convex domains that linear inequalities cut out, and their shadows on fewer symbols."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, cmp_to_key, lru_cache
from itertools import product

import sympy as sp

from rdverify.errors import UndecidedError
from rdverify.symbolic.normal import compare, constant_sign
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr

_MOST_FORMS = 60
_MOST_FACTORS = 3
_BY_VALUE = cmp_to_key(compare)


def in_order(symbols: Iterable[sp.Symbol]) -> list[sp.Symbol]:
    return sorted(symbols, key=str)


@lru_cache(maxsize=8192)
def slopes_of(f: Expr) -> dict[sp.Symbol, Expr] | None:
    """The coefficient of each symbol, if f is a constant plus rational multiples of symbols."""
    terms = [term.as_coeff_Mul() for term in sp.Add.make_args(f) if term.free_symbols]
    return {s: c for c, s in terms} if all(s.is_Symbol for _, s in terms) else None


def zero_of(form: Expr, x: sp.Symbol) -> Expr:
    """The value of x at which a linear form is 0."""
    return sp.expand(x - form / form.diff(x))


@dataclass(frozen=True)
class Polytope:
    """Where each of the linear `forms` is above 0. A symbol that none holds is any real number."""

    forms: frozenset[Expr] = frozenset()

    def given(self, *forms: Expr) -> "Polytope":
        if len(self.forms) + len(forms) > _MOST_FORMS:
            raise UndecidedError("the domain has too many sides")
        added = (_scaled(sp.expand(form)) for form in forms)
        return _shared(self.forms | {form for form in added if form != 1})

    def within(self, x: sp.Symbol, span: Range) -> "Polytope":
        ends = ((span.lower, 1), (span.upper, -1))
        return self.given(*(side * (x - end) for end, side in ends if not end.is_infinite))

    @cached_property
    def symbols(self) -> frozenset[sp.Symbol]:
        return frozenset(s for form in self.forms for s in form.free_symbols)

    def bounds(self, x: sp.Symbol, side: int) -> list[Expr]:
        """What x is above (`side` 1) or below."""
        own = (form for form in sp.ordered(self.forms) if form.has(x))
        return [zero_of(form, x) for form in own if form.diff(x) * side > 0]

    def without(self, x: sp.Symbol) -> "Polytope":
        return _shadow(self, x) if x in self.symbols else self

    def onto(self, symbols: Iterable[sp.Symbol]) -> "Polytope":
        shadow = self
        for x in in_order(self.symbols.difference(symbols)):
            shadow = shadow.without(x)
        return shadow

    def at(self, x: sp.Symbol, value: Expr) -> "Polytope":
        return Polytope().given(*(form.xreplace({x: value}) for form in self.forms))

    @cached_property
    def is_empty(self) -> bool:
        return bool(self.onto(()).forms)

    def sign(self, form: Expr) -> int | None:
        """Of a linear form that is not constant; None if it takes both."""
        return next((sign for sign in (1, -1) if self.given(-sign * form).is_empty), None)

    def range(self, x: sp.Symbol) -> Range:
        line = self.onto([x])
        return Range(
            max(line.bounds(x, 1), key=_BY_VALUE, default=-sp.oo),
            min(line.bounds(x, -1), key=_BY_VALUE, default=sp.oo),
        )

    def end(self, x: sp.Symbol, side: int) -> Expr | None:
        """Where a line along x begins (`side` 1) or ends; None if no one formula says so."""
        bounds, rest = self.bounds(x, side), self.without(x)
        for end in bounds:
            if all(rest.given(side * (other - end)).is_empty for other in bounds if other != end):
                return end
        return None if bounds else -side * sp.oo

    @cached_property
    def region(self) -> Region:
        facts = tuple(f for f in sp.ordered(self.forms) if len(f.free_symbols) > 1)
        return Region(tuple((x, self.range(x)) for x in in_order(self.symbols)), facts, facts)

    @cached_property
    def _inner_point(self) -> dict[sp.Symbol, Expr]:
        if not self.symbols:
            return {}
        x = in_order(self.symbols)[0]
        rest = self.at(x, value := self.range(x).inner_point())
        return {x: value, **rest._inner_point}

    def inner_point(self, symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, Expr]:
        return dict.fromkeys(symbols, sp.S.One) | self._inner_point


_shared = lru_cache(maxsize=4096)(Polytope)  # so that equal ones share what they have worked out


@lru_cache(maxsize=4096)
def _shadow(space: Polytope, x: sp.Symbol) -> Polytope:
    """Fourier-Motzkin: some x lies between the bounds if each upper is above each lower one."""
    gaps = (high - low for low, high in product(space.bounds(x, 1), space.bounds(x, -1)))
    return Polytope(frozenset(form for form in space.forms if not form.has(x))).given(*gaps)


def _scaled(form: Expr) -> Expr:
    if not form.free_symbols:
        return sp.S.One if constant_sign(form) > 0 else sp.S.NegativeOne
    return sp.expand(form / abs(form.diff(in_order(form.free_symbols)[0])))


def covering(region: Region, symbols: Iterable[sp.Symbol]) -> list[Polytope]:
    """Polytopes that together hold the region's interior. Facts that curve are left out."""
    box = Polytope()
    for x in {*symbols, *(s for fact in region.facts for s in fact.free_symbols)}:
        box = box.within(x, region.range(x)).given(*[x] * bool(x.is_positive))
    choices = (list(_sides(fact, fact in region.strict_facts)) for fact in region.facts)
    spaces = (box.given(*(f for side in sides for f in side)) for sides in product(*choices))
    return [space for space in dict.fromkeys(spaces) if not space.is_empty]


def _sides(fact: Expr, strict: bool) -> Iterator[list[Expr]]:
    """Each way in which a product of linear forms is above 0, as (a - b)^2 is in two."""
    if slopes_of(fact) is not None:
        yield [fact]
        return
    is_short = strict and fact.is_polynomial() and all(p.exp <= 4 for p in fact.atoms(sp.Pow))
    scale, factors = sp.factor_list(fact) if is_short else (0, [])
    if not 0 < len(factors) <= _MOST_FACTORS or not all(slopes_of(f) for f, _ in factors):
        yield []
        return
    for signs in product((1, -1), repeat=len(factors)):
        pairs = list(zip(signs, factors, strict=True))
        if constant_sign(scale * sp.Mul(*(sign**k for sign, (_, k) in pairs))) > 0:
            yield [sign * f for sign, (f, _) in pairs]

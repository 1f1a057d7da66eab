"""The search for a proof of a sign: factor, remove a symbol, follow a line, or cut the domain."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import combinations

import sympy as sp

from rdverify.arithmetic.functions import CHOICES
from rdverify.errors import UndecidedError
from rdverify.prover.factors import sign_by_coefficients
from rdverify.prover.several.algebra import Factors, factored, product_of
from rdverify.prover.several.findings import ZERO, Sign, Zeros, common
from rdverify.prover.several.guesses import has_a_tower
from rdverify.prover.several.lines import Lines
from rdverify.prover.several.polytope import Polytope, in_order, slopes_of, zero_of
from rdverify.prover.several.probes import signs_seen
from rdverify.prover.several.reductions import by_homogeneity, by_logarithms, by_substitution
from rdverify.prover.several.single import charted, sign_of_nonzero
from rdverify.symbolic.guards import guards
from rdverify.symbolic.normal import by_the_laws, constant_sign, is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.symbols import NOT_FINITE, Expr

_MOST_CUTS = 3


class OutOfStepsError(Exception):
    """The search has taken all the slopes it may. They are counted, so that results repeat."""


class Argument:
    """Each method returns a `Sign` only if it is proved, and None if it finds no proof."""

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self._lines = cache(partial(Lines, self))
        self._cuts: dict[Expr, None] = {}
        self._known: dict[tuple[Expr, Polytope], tuple[Sign | None, int, bool]] = {}

    def spend(self) -> None:
        self.steps -= 1
        if self.steps < 0:
            raise OutOfStepsError

    def consider_cut(self, form: Expr) -> None:
        """Note a formula whose change of sign stood in the way."""
        if slopes_of(form := sp.expand(form)):
            self._cuts[-form if form.could_extract_minus_sign() else form] = None

    def prepared(self, f: Expr, space: Polytope) -> Expr:
        """In few kinds of function, so that equal parts look alike."""
        if len(f.free_symbols) < 2:
            return f
        found = by_the_laws(f, lambda g: self._evident(g, space))
        return by_the_laws(f, split_logs=False) if found.has(*CHOICES) else found

    def is_analytic(self, f: Expr, space: Polytope, depth: int) -> bool:
        if f.has(*NOT_FINITE, *CHOICES):
            return False
        for guard, need in guards(f):
            sign = self.sign(self.prepared(guard, space), space, depth, True)
            # A root of a constant 0 is a constant.
            if not (sign and (sign.strict or not sign.value) and sign.value in need.signs):
                return False
            if not sign.value and guard.free_symbols:
                return False
        return True

    def sign_if_analytic(
        self, f: Expr, space: Polytope, depth: int, strict: bool = False
    ) -> Sign | None:
        with suppress(UndecidedError):
            if self.is_analytic(f, space, depth):
                return self.sign(self.prepared(f, space), space, depth, strict)
        return None

    def sign(self, f: Expr, space: Polytope, depth: int, strict: bool = False) -> Sign | None:
        """Of a formula that is analytic on the polytope. With `strict`, it tries to show that."""
        space = space.onto(f.free_symbols)
        found, tried, was_strict = self._known.get((f, space), (None, -1, False))
        if _is_enough(found, strict) or (tried >= depth and (was_strict or not strict)):
            return found
        self._known[f, space] = found, depth, strict  # so that no method leads back here
        with suppress(UndecidedError):
            found = _best(self._signs(f, space, depth, strict), strict) or found
        self._known[f, space] = found, depth, strict
        return found

    def with_cuts(
        self, f: Expr, space: Polytope, depth: int, strict: bool, cuts: int
    ) -> Sign | None:
        """As `sign`, but the domain may be cut in two, up to `cuts` times over."""

        def signs() -> Iterator[Sign | None]:
            yield self.sign(f, space, depth, strict)
            symbols = in_order(f.free_symbols)
            usual = [
                *(x - y for x, y in combinations(symbols, 2) if _vanishes(f, x, y, space)),
                *symbols,
            ]
            forms = (
                g for g in dict.fromkeys([*self._cuts, *usual]) if g.free_symbols <= {*symbols}
            )
            for form in [g for g in forms if not space.sign(g)][:_MOST_CUTS] if cuts else ():
                yield self._on_both_sides(f, form, space, depth, strict, cuts - 1)

        return _best(signs(), strict)

    def _on_both_sides(
        self, f: Expr, form: Expr, space: Polytope, depth: int, strict: bool, cuts: int
    ) -> Sign | None:
        """On the cut itself a weak sign follows by continuity."""
        halves = (space.given(side * form) for side in (1, -1))
        found = common(self.with_cuts(self.prepared(f, h), h, depth, strict, cuts) for h in halves)
        if found is None:
            return None
        x = in_order(form.free_symbols)[0]
        value, face = zero_of(form, x), None
        if strict and found.strict:
            face = self.sign_if_analytic(substitute(f, {x: value}), space.at(x, value), depth, True)
        return Sign(
            found.value, bool(face and face.strict), (f"a cut at {x} = {value}", *found.why)
        )

    def _evident(self, f: Expr, space: Polytope) -> int | None:
        return space.sign(f) if slopes_of(f) else space.region.evident_sign(f)

    def _signs(self, f: Expr, space: Polytope, depth: int, strict: bool) -> Iterator[Sign | None]:
        if not f.free_symbols:
            yield Sign(constant_sign(f)) if constant_sign(f) else ZERO
        elif (evident := self._evident(f, space)) is not None:
            yield Sign(evident) if evident else ZERO
        elif not (seen := signs_seen(f, space)):
            is_0 = not factored(f).scale or is_zero(f, space.region.evident_sign)
            yield ZERO if is_0 else None
        elif len(seen) > 1 or slopes_of(f):
            return
        elif len(f.free_symbols) == 1:
            (x,) = f.free_symbols
            shape = charted(f, x, space.range(x))
            if shape and not shape.turns:
                yield Sign(shape.first, shape.zeros == Zeros.AT_THE_TURN)
            if has_a_tower(f):
                yield by_logarithms(self, f, space, depth, strict)
        else:
            yield self._by_terms(f, space, depth)
            yield self._by_factors(f, space, depth, strict)

    def _by_terms(self, f: Expr, space: Polytope, depth: int) -> Sign | None:
        terms = sp.Add.make_args(f)
        seen = (signs_seen(t, space) if t.free_symbols else {constant_sign(t)} for t in terms)
        if len(terms) == 1 or any(own != signs_seen(f, space) for own in seen):
            return None
        signs = [self.sign(term, space, depth) for term in terms]
        found = common(signs)
        return found and Sign(found.value, any(s and s.strict for s in signs), found.why)

    def _by_factors(self, f: Expr, space: Polytope, depth: int, strict: bool) -> Sign | None:
        parts = factored(f)
        odd = [g for g, power in parts.above if power % 2 and g.free_symbols]
        if changing := [g for g in odd if len(signs_seen(g, space)) > 1]:
            form = next((g for g in changing if slopes_of(g)), None)
            return None if form is None else self._on_both_sides(f, form, space, depth, strict, 0)
        found = Sign(sign_of_nonzero(parts.scale / product_of(parts.below), space))
        for factor, power in parts.above:
            if power % 2 == 0:
                own = self.sign(factor, space, depth if strict else 0, strict)
                found *= Sign(1, bool(own and own.strict))
            elif own := self._of_factor(factor, parts.below, space, depth, strict):
                found *= own
            else:
                return None
        return found

    def _of_factor(
        self, f: Expr, below: Factors, space: Polytope, depth: int, strict: bool
    ) -> Sign | None:
        space = space.onto({*f.free_symbols, *(s for g, _ in below for s in g.free_symbols)})
        if len(f.free_symbols) < 2 or self._evident(f, space):
            return self.sign(f, space, depth, strict)

        def signs() -> Iterator[Sign | None]:
            if plain := sign_by_coefficients(f, space.region):
                yield Sign(plain)
            reductions = [by_logarithms] * has_a_tower(f) + [by_homogeneity, by_substitution]
            for reduction in reductions if depth else ():
                with suppress(UndecidedError):
                    yield reduction(self, f, space.onto(f.free_symbols), depth, strict)
            along = [self._lines(space, x) for x in in_order(f.free_symbols) if depth]
            for lines in sorted(along, key=lambda own: [n for n, _, _ in own.promising(f, below)]):
                for shape in lines.by_slope(f, below, depth, False):
                    yield Sign(shape.first, shape.zeros == Zeros.AT_THE_TURN, shape.why)
            if depth > 1 and not has_a_tower(f):
                yield by_logarithms(self, f, space.onto(f.free_symbols), depth, strict)

        return _best(signs(), strict)


def _is_enough(sign: Sign | None, strict: bool) -> bool:
    return sign is not None and (sign.strict or not strict or not sign.value)


def _best(signs: Iterator[Sign | None], strict: bool) -> Sign | None:
    best = None
    for sign in signs:
        if _is_enough(sign, strict):
            return sign
        best = best or sign
    return best


def _vanishes(f: Expr, x: sp.Symbol, y: sp.Symbol, space: Polytope) -> bool:
    """Whether f seems to be 0 on a diagonal that cuts the polytope."""
    if space.sign(x - y):
        return False
    there = substitute(f, {x: y})
    return bool(there == 0 or (there.free_symbols and not signs_seen(there, space.at(x, y))))

"""Where the symbols range, what has a known sign there, and splitting into cases where not."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from itertools import combinations, pairwise
from typing import TypeVar

import sympy as sp

from rdverify.arithmetic.balls import enclose, fraction_of, precisions
from rdverify.arithmetic.functions import CHOICES, Defined, Enclosed
from rdverify.errors import UndecidedError
from rdverify.symbolic.normal import chosen, compare, constant_sign
from rdverify.symbolic.numbers import show, substitute
from rdverify.symbolic.roots import sign_changes
from rdverify.symbolic.symbols import NOT_FINITE, Expr, Phi, log2, phi

T = TypeVar("T")

MAX_CASES = 300
_LONGEST_QUOTIENT = 80


@dataclass(frozen=True)
class Range:
    """An interval with exact ends. An infinite end is open."""

    lower: Expr = -sp.oo
    upper: Expr = sp.oo
    lower_closed: bool = False
    upper_closed: bool = False

    @staticmethod
    def closed(lower: Expr, upper: Expr) -> "Range":
        return Range(lower, upper, lower != -sp.oo, upper != sp.oo)

    def surrounds(self, point: Expr) -> bool:
        return compare(self.lower, point) < 0 < compare(self.upper, point)

    def reaches(self, point: Expr, side: int) -> bool:
        """Whether the interval holds points just to the right (`side` 1) or left of this one."""
        end = self.lower if side > 0 else self.upper
        return compare(end, point) == 0 or (not point.is_infinite and self.surrounds(point))

    def closed_ends(self) -> list[tuple[Expr, int]]:
        """Each included end, with the side (1 is the right) on which the interval lies."""
        return [(self.lower, 1)] * self.lower_closed + [(self.upper, -1)] * self.upper_closed

    def inner_point(self) -> Expr:
        """A short rational inside the interval."""
        for simple in map(sp.Rational, ("1", "1/2", "-1", "2", "-1/2")):
            if self.surrounds(simple):
                return simple
        middle = (self.lower + self.upper) / 2
        if not middle.is_finite:
            middle = self.lower + 1 if self.upper == sp.oo else self.upper - 1
        for bits in precisions(32):
            if not (ball := enclose(middle, bits)).is_finite():
                continue
            near = fraction_of(ball)
            for places in range(bits // 4):
                if self.surrounds(point := sp.Rational(round(near * 10**places), 10**places)):
                    return point
        raise UndecidedError("an interval is too narrow to find a point in it")

    def __str__(self) -> str:
        left, right = "(["[self.lower_closed], ")]"[self.upper_closed]
        return f"{left}{show(self.lower)}, {show(self.upper)}{right}"


class Split(Exception):
    """A sign is not the same throughout a region; it is in each of these parts."""

    def __init__(self, parts: list["Region"]) -> None:
        self.parts = parts


@dataclass(frozen=True)
class Region:
    """A range for each symbol, and `facts`: formulas in several symbols that are at least 0.

    Those that are also in `strict_facts` are never 0.
    Signs refer to the interior, where each fact is above 0. A symbol that is not listed ranges over
    the real line, or over the positive numbers if SymPy knows it to be positive.
    A part that `cases` cuts out is closed at its cuts, and remembers the `whole`.
    With `keeps_kinks`, a magnitude, min or max is left as it is unless exact cuts remove it.
    """

    ranges: tuple[tuple[sp.Symbol, Range], ...] = ()
    facts: tuple[Expr, ...] = ()
    strict_facts: tuple[Expr, ...] = ()
    whole: "Region | None" = field(default=None, compare=False, repr=False)
    keeps_kinks: bool = field(default=False, compare=False, repr=False)

    @property
    def stated(self) -> "Region":
        """The region as it was assumed, before any split."""
        return self.whole or self

    def range(self, variable: sp.Symbol) -> Range:
        return dict(self.ranges).get(variable) or Range(
            sp.S.Zero if variable.is_positive else -sp.oo
        )

    def narrowed(self, variable: sp.Symbol, span: Range) -> "Region":
        return replace(self, ranges=tuple({**dict(self.ranges), variable: span}.items()))

    def given(self, fact: Expr, strict: bool = False) -> "Region":
        added = (sp.expand(fact),)
        return replace(
            self, facts=self.facts + added, strict_facts=self.strict_facts + added * strict
        )

    def opened(self, variables: set[sp.Symbol]) -> "Region":
        """Without the ends of these symbols' ranges."""
        spans = ((v, Range(s.lower, s.upper) if v in variables else s) for v, s in self.ranges)
        return replace(self, ranges=tuple(spans))

    def without_weak_facts(self) -> "Region":
        """The larger region without the facts that may be 0."""
        return replace(self, facts=self.strict_facts)

    def admits(self, values: Mapping[sp.Symbol, Expr]) -> bool:
        """Whether the values are shown to meet every fact."""
        for fact in self.facts:
            there = substitute(fact, values)
            if there.free_symbols or there.has(*NOT_FINITE):
                return False
            if constant_sign(there) < (fact in self.strict_facts):
                return False
        return True

    def rules_out(self, values: Mapping[sp.Symbol, Expr]) -> bool:
        """Whether the values break a fact, whatever the other symbols are."""

        def is_settled(fact: Expr) -> bool:  # as x y - 1 is by x = 0
            there = substitute(fact, values)
            is_constant = not there.free_symbols and not there.has(*NOT_FINITE)
            return is_constant or fact.free_symbols <= values.keys()

        own = tuple(filter(is_settled, self.facts))
        if not replace(self, facts=own).admits(values):
            return True
        there = self.at(values)
        return any(Region(there.ranges).evident_sign(fact) == -1 for fact in there.strict_facts)

    def at(self, values: Mapping[sp.Symbol, Expr]) -> "Region":
        """The region of the other symbols once these are fixed."""
        ranges = tuple(pair for pair in self.ranges if pair[0] not in values)
        region = Region(ranges, whole=self.whole and self.whole.at(values))
        for fact in self.facts:
            if (there := fact.xreplace(values)).free_symbols:
                region = region.given(there, fact in self.strict_facts)
        return region

    def on_face(self, variable: sp.Symbol, value: Expr) -> "Region":
        """The region of the other symbols, where this one equals a formula in them."""
        span, face = self.range(variable), self.at({variable: value})
        ends = ((value - span.lower, span.lower_closed), (span.upper - value, span.upper_closed))
        for gap, is_closed in ends:
            if gap.free_symbols and not gap.has(sp.oo, -sp.oo):
                face = face.given(gap, strict=not is_closed)
        return face

    def conditions(self) -> tuple[sp.Rel, ...]:
        """The region as inequalities."""
        found = []
        for variable, span in self.ranges:
            if span.lower != -sp.oo:
                found.append((sp.Ge if span.lower_closed else sp.Gt)(variable, span.lower))
            if span.upper != sp.oo:
                found.append((sp.Le if span.upper_closed else sp.Lt)(variable, span.upper))
        found += [(sp.Gt if fact in self.strict_facts else sp.Ge)(fact, 0) for fact in self.facts]
        return tuple(condition for condition in found if condition is not sp.true)

    def evident_sign(self, f: Expr) -> int | None:
        """The strict sign of `f` where it is defined, if its shape shows it."""
        if not f.free_symbols:
            return constant_sign(f)
        if isinstance(f, sp.exp | phi | Phi) or (isinstance(f, Enclosed) and f.is_above_zero):
            return 1
        if isinstance(f, Defined) and f.is_positive_inside:
            is_inside = f.is_above_zero or self.evident_sign(f.domain[1] - f.args[0]) == 1
            return 1 if is_inside else None
        if f.is_Mul or f.is_Add:
            signs = [self.evident_sign(part) for part in f.args]
            if all(signs) and (f.is_Mul or len(set(signs)) == 1):
                return (-1) ** signs.count(-1) if f.is_Mul else signs[0]
        if f.is_Pow:
            base = self.evident_sign(f.base)
            if base == 1 or (base == -1 and f.exp.is_Integer):
                return -1 if base == -1 and f.exp.is_odd else 1
        return self._linear_sign(f) or self._sign_by_facts(f) or self._sign_of_increment(f)

    def sign(self, f: Expr) -> int:
        """The sign of `f` throughout the interior. Raises `Split` if that may vary."""
        f = sp.expand(f) if f.free_symbols else f
        sign = self.evident_sign(f)
        if sign is None and not (factored := sp.factor_terms(f)).is_Add:
            varying = [p for p in sp.Mul.make_args(factored) if not self.evident_sign(p)]
            if len(varying) < len(sp.Mul.make_args(factored)) and sp.Mul(*varying) != f:
                rest = sp.Mul(*varying)
                known = self.evident_sign(factored / rest)
                if known and len(rest.free_symbols) < len(f.free_symbols):
                    return known * self.sign(rest)
        if sign is None and self.facts:  # a / b - 1 has the sign of a - b where b > 0
            sign = self.evident_sign(sp.factor_terms(sp.together(f)))
        if sign is not None:
            return sign
        if len(f.free_symbols) > 1:
            line, scale = _as_a_line(f)
            if scale.free_symbols and (sign := self.evident_sign(scale)):
                return sign * self.sign(line)
            raise Split([self.given(f), self.given(-f)])
        (variable,) = f.free_symbols
        span, points = self.range(variable), sign_changes(f, variable)
        if points is None:
            raise UndecidedError(f"cannot find exactly where {str(f)[:60]} changes sign")
        inside = [point for point in points if span.surrounds(point)]
        if inside:
            raise Split([self.narrowed(variable, part) for part in _cut(span, inside)])
        return constant_sign(substitute(f, {variable: span.inner_point()}))

    def order(self, a: Expr, b: Expr) -> int:
        """The sign of a - b, either of which may be infinite."""
        if a.is_infinite or b.is_infinite:
            return compare(*(end if end.is_infinite else sp.S.Zero for end in (a, b)))
        return self.sign(a - b)

    def holds(self, condition: sp.Basic) -> bool:
        """Whether a condition holds throughout the interior. Raises `Split` if that may vary."""
        if isinstance(condition, sp.Rel):
            return bool(condition.func(self.order(condition.lhs, condition.rhs), 0))
        if isinstance(condition, sp.And | sp.Or | sp.Not):
            return bool(condition.func(*(self.holds(part) for part in condition.args)))
        if condition in (sp.true, sp.false):
            return bool(condition)
        raise UndecidedError(f"cannot decide the condition {str(condition)[:60]}")

    def taken(self, f: sp.Piecewise) -> Expr:
        """The branch that applies."""
        return next((value for value, when in f.args if self.holds(self.resolve(when))), sp.nan)

    def resolve(self, f: Expr, only: sp.Symbol | None = None) -> Expr:
        """`f` without Piecewise, Abs, sign, Min and Max; with `only`, those in that symbol.

        Raises `Split` if that needs cases.
        """
        if not f.has(*CHOICES) or (only and not f.has(only)):
            return f
        if isinstance(f, sp.Piecewise):
            return self.resolve(self.taken(f), only)
        parts = [self.resolve(part, only) for part in f.args]
        if not isinstance(f, CHOICES):
            return f.func(*parts)
        may_stay = self.keeps_kinks and f.func is not sp.sign and sp.Tuple(*parts).free_symbols
        try:
            return chosen(f.func, parts, self.sign)
        except Split as split:
            if not may_stay or split.parts[0].facts == self.facts:
                raise
        except UndecidedError:
            if not may_stay:
                raise
        return f.func(*parts, evaluate=False)

    def cases(self, work: Callable[["Region"], T]) -> list[tuple["Region", T]]:
        """Run `work` on parts of the region small enough for every sign it asks for."""
        pending, done = [self], []
        while pending:
            region = pending.pop(0)
            try:
                done.append((region, work(region)))
            except Split as split:
                pending[:0] = [replace(part, whole=self.stated) for part in split.parts]
            if len(done) + len(pending) > MAX_CASES:
                raise UndecidedError(f"this needs more cases than the limit of {MAX_CASES}")
        return done

    def _sign_of_increment(self, f: Expr) -> int | None:
        """c (g(u) - g(v)) for a rising g has the sign of c (u - v). Cells' masses are like that."""
        if isinstance(f, sp.log | log2):
            return self.evident_sign(f.args[0] - 1)
        if not f.is_Add:
            return None
        for form in (f, *(f.xreplace({p: 1 - Phi(-p.args[0])}) for p in sp.ordered(f.atoms(Phi)))):
            terms = [term.as_coeff_Mul() for term in sp.Add.make_args(form)]
            if len(terms) == 2:
                (c, g), (d, h) = sorted(terms, key=lambda term: term[1] == 1)
                if h == 1 and isinstance(g, Phi | sp.exp):  # a constant is a multiple of g(0)
                    d, h = d / g.func(0), g.func(0, evaluate=False)
                if c == -d and type(g) is type(h) and isinstance(g, Phi | sp.exp):
                    gap = sp.expand(c * (g.args[0] - h.args[0]))
                    return self.evident_sign(sp.factor_terms(gap)) or self.evident_sign(gap)
        return None

    def _linear_sign(self, f: Expr) -> int | None:
        offset, rest = f.as_independent(*f.free_symbols, as_Add=True)
        least, most = [offset], [offset]
        for term in sp.Add.make_args(rest):
            slope, variable = term.as_independent(*term.free_symbols, as_Add=False)
            if not variable.is_Symbol or not (direction := constant_sign(slope)):
                return None
            span = self.range(variable)
            ends = [e * direction if e.is_infinite else e * slope for e in (span.lower, span.upper)]
            least.append(ends[::direction][0])
            most.append(ends[::direction][1])
        if -sp.oo not in least and constant_sign(sp.Add(*least)) >= 0:
            return 1
        return -1 if sp.oo not in most and constant_sign(sp.Add(*most)) <= 0 else None

    def _sign_by_facts(self, f: Expr) -> int | None:
        box = replace(self, facts=())
        terms = f.as_coefficients_dict() if self.facts else {}
        for fact in _implied(self.facts, box):
            for term, weight in fact.as_coefficients_dict().items():
                if term != 1 and (ratio := sp.Rational(terms.get(term, 0), weight)):
                    sign = constant_sign(ratio)
                    if box.evident_sign(sp.expand(f - ratio * fact)) in (0, sign):
                        return sign
        return None


def _as_a_line(f: Expr) -> tuple[Expr, Expr]:
    """A quotient of two lines, such as (x - a) / (b - a), as its numerator and the rest."""
    is_short = f.is_rational_function() and sp.count_ops(f) < _LONGEST_QUOTIENT
    if is_short and not f.is_polynomial():
        top, below = sp.factor(f).as_numer_denom()
        size, line = top.as_independent(*f.free_symbols, as_Add=False)
        if all(g.free_symbols and sp.total_degree(g, *f.free_symbols) == 1 for g in (line, below)):
            return line, size / below
    return f, sp.S.One


@lru_cache(maxsize=1024)
def _implied(facts: tuple[Expr, ...], box: Region) -> tuple[Expr, ...]:
    """Formulas that the facts make positive.

    From c - t and c + t follows c^2 - t^2, and from b - x and x - a follows b - a.
    """
    forms = [form for fact in facts for form in _forms_of(fact, box)]
    pairs = combinations((form for form in forms if len(sp.Add.make_args(form)) == 2), 2)
    products = (sp.expand(f * g) for f, g in pairs if not (f + g).is_Add and f + g != 0)
    sums = (f + g for f, g in combinations(facts, 2) if (f + g).free_symbols < (f * g).free_symbols)
    return (*forms, *products, *(f for f in sums if len(f.free_symbols) > 1))


def _forms_of(fact: Expr, box: Region) -> tuple[Expr, ...]:
    """A fact, and others that it makes positive: with no denominator, or without a magnitude."""
    top, below = sp.together(fact).as_numer_denom()
    sign = box.evident_sign(below) if below.free_symbols else None
    forms = [fact, *([sp.expand(sign * top)] if sign else [])]
    for size in sp.ordered(fact.atoms(sp.Abs)):
        slope = forms[-1].xreplace({size: (name := sp.Dummy(real=True))}).diff(name)
        if not slope.has(name) and box.evident_sign(slope) == -1:
            sides = (forms[-1].xreplace({size: side * size.args[0]}) for side in (1, -1))
            return (*forms, *map(sp.expand, sides))
    return tuple(forms)


def _cut(span: Range, points: list[Expr]) -> list[Range]:
    parts = [Range.closed(a, b) for a, b in pairwise([span.lower, *points, span.upper])]
    parts[0] = replace(parts[0], lower_closed=span.lower_closed)
    parts[-1] = replace(parts[-1], upper_closed=span.upper_closed)
    return parts

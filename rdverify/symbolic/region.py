"""Where the symbols range, what has a known sign there, and splitting into cases where not."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import sympy as sp

from rdverify.arithmetic.balls import enclose, fraction_of, precisions
from rdverify.errors import InputError, UndecidedError
from rdverify.symbolic.normal import compare, constant_sign
from rdverify.symbolic.numbers import expression, show, substitute
from rdverify.symbolic.roots import sign_changes
from rdverify.symbolic.symbols import Expr, Phi, phi

T = TypeVar("T")

MAX_CASES = 300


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
            near = sp.Rational(fraction_of(enclose(middle, bits)))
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
    """

    ranges: tuple[tuple[sp.Symbol, Range], ...] = ()
    facts: tuple[Expr, ...] = ()
    strict_facts: tuple[Expr, ...] = ()

    def range(self, variable: sp.Symbol) -> Range:
        return dict(self.ranges).get(variable) or Range(
            sp.S.Zero if variable.is_positive else -sp.oo
        )

    def narrowed(self, variable: sp.Symbol, span: Range) -> "Region":
        return replace(self, ranges=tuple({**dict(self.ranges), variable: span}.items()))

    def given(self, fact: Expr, strict: bool = False) -> "Region":
        added = (sp.expand(fact),)
        return Region(self.ranges, self.facts + added, self.strict_facts + added * strict)

    def without_weak_facts(self) -> "Region":
        """The larger region without the facts that may be 0."""
        return replace(self, facts=self.strict_facts)

    def admits(self, values: Mapping[sp.Symbol, Expr]) -> bool:
        """Whether the values are shown to meet every fact."""
        for fact in self.facts:
            there = fact.xreplace(values)
            if there.free_symbols or constant_sign(there) < (fact in self.strict_facts):
                return False
        return True

    def at(self, values: Mapping[sp.Symbol, Expr]) -> "Region":
        """The region of the other symbols once these are fixed."""
        region = Region(tuple(pair for pair in self.ranges if pair[0] not in values))
        for fact in self.facts:
            if (there := fact.xreplace(values)).free_symbols:
                region = region.given(there, fact in self.strict_facts)
        return region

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
        if isinstance(f, sp.exp | phi | Phi):
            return 1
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
        if sign is not None:
            return sign
        if len(f.free_symbols) > 1:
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
        if not f.has(sp.Piecewise, sp.Abs, sp.sign, sp.Min, sp.Max) or (only and not f.has(only)):
            return f
        if isinstance(f, sp.Piecewise):
            return self.resolve(self.taken(f), only)
        parts = [self.resolve(part, only) for part in f.args]
        if isinstance(f, sp.Abs | sp.sign):
            return self.sign(parts[0]) * (parts[0] if isinstance(f, sp.Abs) else sp.S.One)
        if isinstance(f, sp.Min | sp.Max):
            best, wanted = parts[0], 1 if isinstance(f, sp.Max) else -1
            for part in parts[1:]:
                best = part if self.order(part, best) == wanted else best
            return best
        return f.func(*parts)

    def cases(self, work: Callable[["Region"], T]) -> list[tuple["Region", T]]:
        """Run `work` on parts of the region small enough for every sign it asks for."""
        pending, done = [self], []
        while pending:
            region = pending.pop(0)
            try:
                done.append((region, work(region)))
            except Split as split:
                pending[:0] = split.parts
            if len(done) + len(pending) > MAX_CASES:
                raise UndecidedError(f"this needs more cases than the limit of {MAX_CASES}")
        return done

    def _sign_of_increment(self, f: Expr) -> int | None:
        """c (g(u) - g(v)) for a rising g has the sign of c (u - v). Cells' masses are like that."""
        if not f.is_Add:
            return None
        for form in (f, *(f.xreplace({p: 1 - Phi(-p.args[0])}) for p in sp.ordered(f.atoms(Phi)))):
            terms = [term.as_coeff_Mul() for term in sp.Add.make_args(form)]
            if len(terms) == 2:
                (c, g), (d, h) = terms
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
        for fact in self.facts:
            for term, weight in fact.as_coefficients_dict().items():
                if term != 1 and (ratio := sp.Rational(terms.get(term, 0), weight)):
                    sign = constant_sign(ratio)
                    if box.evident_sign(sp.expand(f - ratio * fact)) in (0, sign):
                        return sign
        return None


def _cut(span: Range, points: list[Expr]) -> list[Range]:
    parts = [Range.closed(a, b) for a, b in pairwise([span.lower, *points, span.upper])]
    parts[0] = replace(parts[0], lower_closed=span.lower_closed)
    parts[-1] = replace(parts[-1], upper_closed=span.upper_closed)
    return parts


def region_of(assumptions: Iterable[sp.Basic | str]) -> tuple[Region, dict[sp.Symbol, Expr]]:
    """The region that inequalities describe, and the values that equations fix."""
    relations = [r for given in assumptions for r in _relations(given) if r is not sp.true]
    for relation in relations:
        if not isinstance(relation, sp.Rel) or isinstance(relation, sp.Ne):
            raise InputError(f"an assumption is an inequality such as beta > 0, not {relation}")
    sides = [(expression(r.lhs - r.rhs, "an assumption"), r.rel_op) for r in relations]
    values: dict[sp.Symbol, Expr] = {}
    region, pending = Region(), sorted(sides, key=lambda side: side[1] != "==")
    while pending:
        difference, relation = pending.pop(0)
        f = sp.expand(difference.xreplace(values) * (-1 if "<" in relation else 1))
        variables = sorted(f.free_symbols, key=str)
        if not variables or f.has(sp.oo, -sp.oo):
            sign = 1 if f.has(sp.oo) else -1 if f.has(-sp.oo) else constant_sign(f)
            if sign not in {"==": (0,), "<": (1,), ">": (1,)}.get(relation, (0, 1)):
                raise InputError("the assumptions contradict each other")
        elif len(variables) == 1 and not (slope := f.diff(variables[0])).free_symbols:
            variable, point = variables[0], sp.expand(-f.xreplace({variables[0]: 0}) / slope)
            span = None
            if relation != "==":
                span = _bounded(
                    region.range(variable), point, constant_sign(slope), "=" in relation
                )
            if span is None or compare(span.lower, span.upper) >= 0:
                # One point at the most is left. Start again with it, which checks all the rest.
                values[variable] = point
                if variable.is_positive and constant_sign(point) <= 0:
                    raise InputError(f"the assumptions leave {variable} no positive value")
                region, pending = Region(), [*pending, *sides]
            else:
                region = region.narrowed(variable, span)
        elif relation == "==":
            raise InputError(f"an assumed equation must give one symbol a value, not {f} = 0")
        else:
            region = region.given(f, strict="=" not in relation)
    return region, values


def _relations(given: object) -> Iterable[sp.Basic]:
    if isinstance(given, str) and len(parts := re.split("(<=|>=|==?|<|>)", given)) > 2:
        sides = [expression(side, "an assumption") for side in parts[::2]]
        operators = ["==" if operator == "=" else operator for operator in parts[1::2]]
        return [sp.Rel(a, b, op) for (a, b), op in zip(pairwise(sides), operators, strict=True)]
    if not isinstance(given, sp.Basic | bool):
        raise InputError(f"an assumption is an inequality such as beta > 0, not {given!r}")
    return sp.And.make_args(given)  # type: ignore[no-any-return]


def _bounded(span: Range, point: Expr, side: int, closed: bool) -> Range:
    end = "lower" if side > 0 else "upper"
    tighter = side * compare(point, getattr(span, end))
    if tighter < 0 or (tighter == 0 and closed):
        return span
    return replace(span, **{end: point, f"{end}_closed": closed})

"""From the parts of a density to a source of mean 0 and variance 1."""

from functools import cache, lru_cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

import sympy as sp

from rdverify.arithmetic.balls import enclose
from rdverify.arithmetic.functions import Defined, ShownIntegral, T
from rdverify.arithmetic.primitives import constant, primitive
from rdverify.errors import UndecidedError
from rdverify.model.source import Piece, Source
from rdverify.model.sources.density.integrals import Integrals, V
from rdverify.model.sources.density.reading import Part, read_parts
from rdverify.model.sources.density.shape import centre_of, is_log_concave, moment_limit
from rdverify.model.sources.pieces import piece_from
from rdverify.symbolic.normal import compare, exact_power
from rdverify.symbolic.numbers import undisguised
from rdverify.symbolic.symbols import Expr, symbol, x

if TYPE_CHECKING:
    from rdverify.model.sources.density.panels import Panels

MAX_DIGITS = 100
_LONGEST_PLAIN, _LONGEST_COLLECTED = 8, 150
_Found = TypeVar("_Found")


@lru_cache(maxsize=64)
def standardised(formula: str, lower: str, upper: str) -> Source:
    ends = "" if (lower, upper) == ("-inf", "inf") else f", {lower}, {upper}"
    return _Standard(f"density({formula}{ends})", read_parts(formula, lower, upper)).source()


class _Standard:
    """Of a symmetric density only the right half is integrated."""

    def __init__(self, name: str, parts: list[Part]) -> None:
        self._name, self._parts, centre = name, parts, centre_of(parts)
        self._is_symmetric, self._copies = centre is not None, 1 if centre is None else 2
        if centre is not None:
            halves = (half for part in parts for half in part.cut_at(centre))
            parts = [half for half in halves if compare(half.lower, centre) >= 0]
        self._names: list[type[Defined]] = []
        self._integrals = [Integrals(part, f"{name} {k}") for k, part in enumerate(parts)]
        mass, first, second = (
            sp.Add(*(one.totals[j] for one in self._integrals)) for j in range(3)
        )
        for value, what in ((mass, "mass"), (second, "variance")):
            if not enclose(value, 64).is_finite():
                raise UndecidedError(
                    f"no enclosure was found for the {what} of the density, which may well be "
                    "finite. If a tail falls slowly or swings without end, give it finite ends"
                )
        self._mass = self._named("Z", self._copies * mass, True)
        self._mean = self._named("mu", first / mass, False) if centre is None else centre
        if centre is None:
            variance = second / mass - self._mean**2
        else:
            variance = (second - 2 * centre * first) / mass + centre**2
        self._deviation = self._named("lambda", sp.sqrt(_tidy(variance)), True)
        self._panels = cache(self._find_panels)

    def _named(self, letter: str, value: Expr, is_positive: bool) -> Expr:
        value = _tidy(value)
        if not value.has(Defined) and sp.count_ops(value) <= _LONGEST_PLAIN:
            return value
        found = constant(f"{letter}[{self._name}]", value, is_positive, symbol(letter))
        self._names.append(type(found))
        return found

    def source(self) -> Source:
        logs = [one.log_moment for one in self._integrals]  # its tails count for the doubt
        doubt = next(filter(None, (one.doubt for one in self._integrals)), "")
        most_digits = MAX_DIGITS if any(one.has_quadrature for one in self._integrals) else None

        def marked(found: _Found) -> _Found:
            for name in self._names:
                name.doubt, name.most_digits = doubt, most_digits
            return found

        return Source(
            self._name,
            marked(self._pieces()),
            cache(lambda: marked(self._entropy_power(self._copies * sp.Add(*logs)))),
            self._draw,
            self._is_symmetric,
            is_log_concave(self._parts),
            moment_limit(self._parts),
            doubt,
            most_digits,
        )

    def _entropy_power(self, log_moment: Expr) -> Expr:
        if not enclose(log_moment, 64).is_finite():
            raise UndecidedError(
                "no enclosure was found for the entropy of the density, which the Shannon lower "
                "bound needs"
            )
        growth = exact_power(sp.E, _tidy(-2 * log_moment / self._mass - 1))
        return self._named("N", growth * (self._mass / self._deviation) ** 2 / (2 * sp.pi), True)

    def _pieces(self) -> tuple[Piece, ...]:
        sides = (1,) if self._is_symmetric else (-1, 1)
        places = [
            (side, index)
            for side in sides
            for index, one in list(enumerate(self._integrals))[::side]
            if side * compare(one.part.end(side), self._mean) > 0
        ]
        totals = {place: self._totals(*place) for place in places}
        # One piece takes what the others leave, so that the moments add up to 1, 0, 1 in symbols.
        for k in (0, 2) if self._is_symmetric else (0, 1, 2):
            whole = sp.Rational(k != 1, self._copies)
            rest = sum(side**k * totals[side, index][k] for side, index in places[1:])
            totals[places[0]][k] = places[0][0] ** k * (whole - rest)
        tails = {place: self._tails(*place, totals[place]) for place in places}
        right = [own for (side, _), own in tails.items() if side > 0]
        left = right if self._is_symmetric else [o for (side, _), o in tails.items() if side < 0]
        return (*(piece_from(o, -1) for o in left[::-1]), *(piece_from(o, 1) for o in right))

    def _about_the_mean(self, raw: list[Expr], side: int) -> list[Expr]:
        m, unit = self._mean, side * self._deviation
        moments = (raw[0], (raw[1] - m * raw[0]) / unit, (raw[2] - 2 * m * raw[1] + m**2 * raw[0]))
        return [value / self._mass for value in (*moments[:2], moments[2] / unit**2)]

    def _holds_the_mean(self, side: int, index: int) -> bool:
        return side * compare(self._integrals[index].part.end(-side), self._mean) < 0

    def _totals(self, side: int, index: int) -> list[Expr]:
        one = self._integrals[index]
        raw = one.beyond(side, self._mean) if self._holds_the_mean(side, index) else one.totals
        return [
            self._named(self._label(side, index, k).lower(), value, True)
            for k, value in enumerate(self._about_the_mean(raw, side))
        ]

    def _tails(self, side: int, index: int, totals: list[Expr]) -> list[type[Defined]]:
        one, unit = self._integrals[index], side * self._deviation
        ends = [one.part.end(-side), one.part.end(side)]
        near, far = (sp.oo if e.is_infinite else sp.expand((e - self._mean) / unit) for e in ends)
        near = sp.S.Zero if self._holds_the_mean(side, index) else near
        place = self._mean + unit * T
        density = one.part.f.xreplace({x: place}) * self._deviation / self._mass
        values = self._about_the_mean(one.beyond(side, place), side)

        def shown(k: int) -> Expr:
            f = (((x - self._mean) / unit) ** k * one.part.f).xreplace({x: V})
            return ShownIntegral(f, (V, *(place, ends[1])[::side])) / self._mass

        def table(k: int, sizes: Any) -> Any:
            return side**k * self._panels(index).beyond(side, side * sizes, k)

        labels = [self._label(side, index, k) for k in range(3)]
        tails = [
            primitive(
                *(f"{labels[k]}[{self._name}]", labels[k], T**k * density, (near, far)),
                totals[k],
                values[k],
                shown=_collected(values[k]) if one.is_closed else shown(k),
                table=partial(table, k),
            )
            for k in range(3)
        ]
        self._names += tails
        return tails

    def _label(self, side: int, index: int, power: int) -> str:
        """M on the right and L on the left, with the piece's number where there are several."""
        return f"{'LM'[side > 0]}_{power}" + f"{index + 1}" * (len(self._integrals) > 1)

    def _find_panels(self, index: int) -> "Panels":
        from rdverify.model.sources.density.panels import Panels

        return Panels(self._integrals[index], self._mass, self._mean, self._deviation)

    def _draw(self, generator: Any, count: int) -> Any:
        import numpy as np

        halves = [
            half for k in range(len(self._integrals)) for half in self._panels(k).halves.values()
        ]
        shares = np.array([half.totals[0] for half in halves])
        chosen, found = (
            generator.choice(len(halves), count, p=shares / shares.sum()),
            np.empty(count),
        )
        for k, half in enumerate(halves):
            found[chosen == k] = half.draw(generator, int(np.count_nonzero(chosen == k)))
        return found * generator.choice([-1.0, 1.0], count) if self._is_symmetric else found


def _collected(f: Expr) -> Expr:
    """With one polynomial before each function, if that is shorter."""
    if sp.count_ops(f) > _LONGEST_COLLECTED:
        return f
    roots = (
        p for p in f.atoms(sp.Pow) if p.base.has(T) and not (p.exp.is_Integer and 0 < p.exp < 9)
    )
    names = {part: sp.Dummy() for part in sp.ordered({*f.atoms(sp.Function), *roots})}
    terms = sp.collect(sp.expand(f.xreplace(names)), list(names.values()), sp.factor_terms)
    return min(f, terms.xreplace({name: part for part, name in names.items()}), key=sp.count_ops)


def _tidy(value: Expr) -> Expr:
    if value.has(Defined) or sp.count_ops(value) > 60:
        return value
    return undisguised(min(value, sp.expand(value), key=sp.count_ops))

"""A scheme's quantities, as the integrals that define them. All is at sigma = 1."""

from collections.abc import Callable, Hashable, Iterator
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.families import density, find_law
from rdverify.latex.literal.formula import (
    ONE,
    TWO,
    ZERO,
    Formula,
    compared,
    node,
    replaced,
    symbol,
    total,
)
from rdverify.latex.literal.functions import entropy
from rdverify.latex.literal.polynomials import times
from rdverify.latex.literal.regimes import Regime, regimes
from rdverify.latex.literal.setting import CENTROID, INPUT, Description, Form, Output, Stretch
from rdverify.latex.literal.text import from_text

Z = symbol("#z")
_AS_IT_IS = Form((Stretch("-oo", "oo", (Output("1", INPUT, 0),)),))
_UNQUANTIZED = Description((), (lambda _: _AS_IT_IS,), ())
_ALWAYS = node("all")


class _Branch(NamedTuple):
    cell: int
    when: Formula
    lower: Formula
    upper: Formula
    weight: Formula
    value: Formula
    code: Hashable
    bits: Formula
    is_centroid: bool


@lru_cache(maxsize=64)
def quantizer(scheme: Description | None, source: str) -> "Quantizer":
    return Quantizer(scheme or _UNQUANTIZED, source)


class Quantizer:
    def __init__(self, scheme: Description, source: str) -> None:
        self._scheme, self._source = scheme, source
        self.cells = list(pairwise(map(from_text, ("-oo", *scheme.edges, "oo"))))

    @cached_property
    def ranges(self) -> list[Formula]:
        rows = ((p.lower, p.name, p.upper) for p in self._scheme.parameters)
        pairs = (pair for row in rows for pair in pairwise(row) if not {"oo", "-oo"} & {*pair})
        return [compared(from_text(a), "<=", from_text(b)) for a, b in pairs]

    @cached_property
    def _regimes(self) -> list[list[Regime]]:
        names = frozenset(p.name for p in self._scheme.parameters)
        return [regimes(cell, self.ranges, names) for cell in self._scheme.cells]

    @cached_property
    def conditions(self) -> list[Formula]:
        """What must hold, besides the parameters' ranges, for it to be a quantizer."""
        own = [regime for cell in self._regimes for regime in cell]
        rows = [self._scheme.edges, *(row for r in own if r.form for row in r.form.rising)]
        found = [compared(a, "<=", b) for row in rows for a, b in pairwise(map(from_text, row))]
        found += [compared(regime.when, "=", ZERO) for regime in own if regime.form is None]
        for cell in self._regimes:
            rows_met = [part for regime in cell for part in (ONE, regime.when)]
            missed = node("unknown", data="it has not met this form of the scheme")
            found.append(node("cases", *rows_met, missed, _ALWAYS))
        return [condition for condition in dict.fromkeys(found) if condition.free]

    @cached_property
    def constants(self) -> list[Formula]:
        """Its formulas in the parameters alone, which must be defined too."""
        levels = (replaced(b.value, {Z: ONE}) for b in self._branches if not b.is_centroid)
        return [f for f in dict.fromkeys([*map(from_text, self._scheme.edges), *levels]) if f.free]

    def _integral(self, f: Formula, lower: Formula, upper: Formula, z: Formula = Z) -> Formula:
        law = find_law(self._source)
        for bound, end in (("min", law.upper), ("max", law.lower)):
            if end is not None:
                lower, upper = (node(bound, e, end) for e in (lower, upper))
        return node("integral", times(f, density(self._source, z)), lower, upper, data=(z.data,))

    def probability(self, cell: int) -> Formula:
        return self._integral(ONE, *self.cells[cell])

    @cached_property
    def _branches(self) -> list[_Branch]:
        return [branch for cell in range(len(self.cells)) for branch in self._in_cell(cell)]

    def _in_cell(self, cell: int) -> Iterator[_Branch]:
        a, b = self.cells[cell]
        centroid = self._integral(Z, a, b) / self.probability(cell)
        names = {symbol(INPUT): Z, symbol(CENTROID): centroid}
        whens: dict[Stretch, list[Formula]] = {}
        valid = [regime for regime in self._regimes[cell] if regime.form]
        for when, form in valid:
            for stretch in form.stretches if form else ():
                whens.setdefault(stretch, []).append(when)
        for stretch, own in whens.items():
            when = _ALWAYS if len(own) == len(valid) else compared(ZERO, "<", total(own))
            lower, upper = from_text(stretch.lower), from_text(stretch.upper)
            for out in stretch.outputs:
                weight, value = (replaced(from_text(t), names) for t in (out.weight, out.value))
                if not weight.equals(0):
                    bits, is_centroid = from_text(out.bits), out.value == CENTROID
                    yield _Branch(
                        cell, when, lower, upper, weight, value, out.code, bits, is_centroid
                    )

    def level(self, cell: int) -> Formula:
        values = {branch.value for branch in self._branches if branch.cell == cell}
        if len(values) != 1 or Z.data in (level := values.pop()).free:
            raise CannotTell(f"cell {cell} has no single level")
        return level

    def mean(
        self,
        f: Callable[[Formula, Formula], Formula],
        z: Formula = Z,
        at: Callable[[Formula], Formula] = lambda own: own,
    ) -> Formula:
        """Of f(input, output), in the variable `z`. `at` puts in the parameters."""

        def own(formula: Formula) -> Formula:
            return at(formula if z is Z else replaced(formula, {Z: z}))

        return total(
            _if(
                at(b.when),
                self._integral(
                    times(own(b.weight), f(z, own(b.value))), at(b.lower), at(b.upper), z
                ),
            )
            for b in self._branches
        )

    @cached_property
    def distortion(self) -> Formula:
        return self.mean(lambda x, y: (x - y) ** TWO)

    def _mass(self, branch: _Branch) -> Formula:
        return _if(branch.when, self._integral(branch.weight, branch.lower, branch.upper))

    @cached_property
    def rate(self) -> Formula:
        """The entropy of the code symbols, and the bits that follow them."""
        masses: dict[Hashable, list[Formula]] = {}
        for branch in self._branches:
            masses.setdefault(branch.code, []).append(self._mass(branch))
        extra = [b.bits * self._mass(b) for b in self._branches if not b.bits.equals(0)]
        return total([entropy(*map(total, masses.values()), ZERO), *extra])

    @cached_property
    def output_entropy(self) -> Formula:
        """Of the reconstruction itself: levels that meet are one outcome."""
        if any(Z.data in branch.value.free for branch in self._branches):
            raise CannotTell("the reconstruction is not discrete")
        by_level: dict[Formula, list[Formula]] = {}
        for branch in self._branches:
            by_level.setdefault(branch.value, []).append(self._mass(branch))
        masses = {level: total(parts) for level, parts in by_level.items()}

        def unless_empty(mass: Formula, value: Formula) -> Formula:
            return _if(compared(ZERO, "<", mass), value)

        def chance(level: Formula) -> Formula:
            return total(unless_empty(m, m * compared(v, "=", level)) for v, m in masses.items())

        return total(unless_empty(m, -m * node("log", chance(v), TWO)) for v, m in masses.items())


def _if(condition: Formula, value: Formula) -> Formula:
    """Elsewhere it is 0, and need not be defined."""
    if condition.op == "all" and not condition.args:
        return value
    return node("cases", value, node("all", condition), ZERO, _ALWAYS)

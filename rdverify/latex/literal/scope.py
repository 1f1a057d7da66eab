"""What the names stand for in a part of a formula. Calls and operators read through it."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import Self

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.formula import (
    INFINITY,
    PI,
    ZERO,
    E,
    Formula,
    after,
    compared,
    given,
    node,
    number,
    replaced,
    sqrt,
    symbol,
)
from rdverify.latex.literal.quantizer import Quantizer, quantizer
from rdverify.latex.literal.setting import Definition, Setting
from rdverify.latex.literal.work import Budget
from rdverify.latex.parse.syntax import Chain, Factor, List, Sum
from rdverify.latex.parse.words import PERCENT

_CONSTANTS = {"pi": PI, "e": E, "infty": INFINITY, PERCENT: number(Fraction(1, 100))}


@dataclass(frozen=True)
class Scope(ABC):
    """`values` are fixed by equations, and `bound` by an operator or as a function's argument.

    `ranges` are the conditions on one symbol, from whose inside a limit is taken. `stated` are the
    names that an assumption or the scheme brings in.
    """

    setting: Setting
    budget: Budget
    values: Mapping[str, Formula] = field(default_factory=dict)
    ranges: Sequence[Formula] = ()
    stated: frozenset[str] = frozenset()
    bound: Mapping[str, Formula] = field(default_factory=dict)
    depth: int = 0

    def binding(self, names: Mapping[str, Formula]) -> Self:
        return replace(self, bound={**self.bound, **names})

    def with_variable(self, name: str) -> tuple[Self, Formula]:
        """A bound variable gets a name that nothing around it has."""
        variable = symbol(f"{name}#{self.depth}")
        return replace(self, bound={**self.bound, name: variable}, depth=self.depth + 1), variable

    @abstractmethod
    def sum(self, written: Sum) -> Formula: ...

    @abstractmethod
    def product(self, factors: Sequence[Factor], *before: Formula) -> Formula: ...

    def script(self, written: List | str | None) -> Formula:
        if not isinstance(written, List):
            raise CannotTell("a script holds no value")
        return self.sum(written.items[0].sides[0])

    def conditions(self, chains: Sequence[Chain]) -> list[Formula]:
        return [
            compared(a, relation.value, b)
            for chain in chains
            for (a, b), relation in zip(
                pairwise(map(self.sum, chain.sides)), chain.relations, strict=True
            )
        ]

    def event(self, chains: Sequence[Chain]) -> Formula:
        """1 where all the conditions hold, else 0."""
        return node("all", *self.conditions(chains))

    def named(self, name: str) -> Formula:
        if name in self.bound:
            return self.bound[name]
        if definitions := self.setting.definitions.get(name):
            return self.defined(definitions[0], ())
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if self.setting.scheme and name not in self.stated and (found := self.derived(name)):
            return found
        return self.values.get(name) or symbol(name)

    def defined(self, definition: Definition, arguments: Sequence[Formula]) -> Formula:
        if len(arguments) != len(definition.parameters):
            raise CannotTell("a function has the wrong number of arguments")
        inside = self.binding(dict(zip(definition.parameters, arguments, strict=True)))
        return after(arguments, inside.sum(definition.equation.sides[1]))

    def mean_and_deviation(self) -> tuple[Formula, Formula]:
        """Of the random variable."""
        if self.setting.law is None:
            return ZERO, self.named("sigma")
        a, b = map(self.sum, self.setting.law)
        if self.setting.source == "uniform":
            return (a + b) / number(2), (b - a) / sqrt(number(12))
        return a, sqrt(b if self.setting.source == "gaussian" else number(2) * b * b)

    @property
    def quantizer(self) -> Quantizer:
        return quantizer(self.setting.scheme, self.setting.source)

    @property
    def source(self) -> Quantizer:
        """The source with no quantizer."""
        return quantizer(None, self.setting.source)

    def at_parameters(self, f: Formula) -> Formula:
        """A formula of the scheme, with its parameters as they stand here."""
        scheme = self.setting.scheme
        own = {symbol(p.name): self.named(p.name) for p in (scheme.parameters if scheme else ())}
        changes = {key: value for key, value in own.items() if value is not key}
        return replaced(f, changes) if changes else f

    def within_scheme(self, f: Formula) -> Formula:
        """Undefined where the parameters give no quantizer."""
        conditions = (*self.quantizer.ranges, *self.quantizer.conditions)
        return given(map(self.at_parameters, conditions), f)

    def derived(self, name: str) -> Formula | None:
        """D, R, a level or a probability."""
        own, cell = self.quantizer, re.fullmatch(r"([ps])_(\d{1,3})", name)
        if name in ("D", "R"):
            found = own.distortion if name == "D" else own.rate
        elif cell and int(cell[2]) < len(own.cells):
            found = (own.probability if cell[1] == "p" else own.level)(int(cell[2]))
        else:
            return None
        found = self.at_parameters(found)
        for _ in range({"D": 2, "s": 1}.get(name[0], 0)):
            found *= self.named("sigma")
        return self.within_scheme(found)

"""From the syntax tree to a formula, one operation for each that is written.

The first route has refused what is ambiguous, so this reader need not.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import reduce
from itertools import pairwise

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.calls import call
from rdverify.latex.literal.formula import (
    INFINITY,
    PI,
    E,
    Formula,
    after,
    compared,
    given,
    node,
    number,
    replaced,
    symbol,
    total,
)
from rdverify.latex.literal.names import name_of, stem
from rdverify.latex.literal.operators import OPERATORS, derivative, integral
from rdverify.latex.literal.quantizer import Quantizer, quantizer
from rdverify.latex.literal.setting import Definition, Setting
from rdverify.latex.literal.work import Budget
from rdverify.latex.parse import syntax
from rdverify.latex.parse.syntax import Chain, Factor, List, Node, Operation, Sum, Term

_CONSTANTS = {"pi": PI, "e": E, "infty": INFINITY}


@dataclass(frozen=True)
class Reader:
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

    def binding(self, names: Mapping[str, Formula]) -> "Reader":
        return replace(self, bound={**self.bound, **names})

    def with_variable(self, name: str) -> tuple["Reader", Formula]:
        """A bound variable gets a name that nothing around it has."""
        variable = symbol(f"{name}#{self.depth}")
        return replace(self, bound={**self.bound, name: variable}, depth=self.depth + 1), variable

    def sum(self, written: Sum) -> Formula:
        first, *others = written.terms
        if len(others) > 50:
            return total(self._term(t) if t.sign > 0 else -self._term(t) for t in written.terms)
        found = self._term(first) if first.sign > 0 else -self._term(first)
        for term in others:
            found = found + self._term(term) if term.sign > 0 else found - self._term(term)
        return found

    def script(self, written: List | str | None) -> Formula:
        if not isinstance(written, List):
            raise CannotTell("a script holds no value")
        return self.sum(written.items[0].sides[0])

    def _term(self, term: Term) -> Formula:
        found = self.product(term.parts[0][2].factors)
        for operator, sign, product in term.parts[1:]:
            if operator == "/":
                part = self.product(product.factors)
                found /= part if sign > 0 else -part
            else:
                found = self.product(product.factors, found if sign > 0 else -found)
        return found

    def product(self, factors: Sequence[Factor], *before: Formula) -> Formula:
        values, rest = list(before), list(factors)
        while rest:
            self.budget.spend(1)
            factor = rest.pop(0)
            operator = OPERATORS.get(stem(factor), call) if stem(factor) else derivative
            value, taken = operator(self, factor, rest) or (self._plain(factor), 0)
            values.append(value)
            del rest[:taken]
        return reduce(Formula.__mul__, values)

    def _plain(self, factor: Factor) -> Formula:
        name = name_of(factor, self.bound) if stem(factor) else ""
        if factor.primes or (factor.below and not name):
            raise CannotTell("it cannot read a prime or a subscript")
        base = self.named(name) if name else self._atom(factor.base)
        if factor.above is None:
            return base
        exponent = self.script(factor.above)
        return node("exp", exponent) if base is E else base**exponent

    def _atom(self, atom: Node) -> Formula:
        match atom:
            case syntax.Number(digits=digits):
                return number(Fraction(digits))
            case syntax.Bracket(content=content):
                return self.script(content)
            case Operation(kind="magnitude", operands=[inner]):
                return node("abs", self.sum(inner))
            case Operation(kind="fraction", operands=[above, below]):
                return self.sum(above) / self.sum(below)
            case Operation(kind="root", operands=[degree, inner]):
                return node("radical", self.sum(degree), self.sum(inner))
            case syntax.Integral():
                return integral(self, atom)
            case syntax.Cases(rows=rows):
                pairs = ((self.sum(v), self.event(when.items if when else ())) for v, when in rows)
                return node("cases", *(part for pair in pairs for part in pair))
        raise CannotTell(f"it cannot read {atom.token.text}")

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

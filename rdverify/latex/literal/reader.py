"""From the syntax tree to a formula, one operation for each that is written.

The first route has refused what is ambiguous, so this reader need not.
"""

from collections.abc import Sequence
from fractions import Fraction
from functools import reduce

from rdverify.latex.literal.answers import CannotTell
from rdverify.latex.literal.calls import call
from rdverify.latex.literal.formula import (
    E,
    Formula,
    node,
    number,
    total,
)
from rdverify.latex.literal.names import name_of
from rdverify.latex.literal.operators import OPERATORS, derivative, evaluation, integral
from rdverify.latex.literal.scope import Scope
from rdverify.latex.parse import syntax
from rdverify.latex.parse.syntax import Factor, Node, Operation, Sum, Term


class Reader(Scope):
    def sum(self, written: Sum) -> Formula:
        first, *others = written.terms
        if len(others) > 50:
            return total(self._term(t) if t.sign > 0 else -self._term(t) for t in written.terms)
        found = self._term(first) if first.sign > 0 else -self._term(first)
        for term in others:
            found = found + self._term(term) if term.sign > 0 else found - self._term(term)
        return found

    def _term(self, term: Term) -> Formula:
        found = self.product(term.parts[0][2].factors)
        for operator, sign, product in term.parts[1:]:
            if operator == "/":
                part, *others = self._values(product.factors)
                if self.setting.slash != "factor":
                    part, others = reduce(Formula.__mul__, others, part), []
                found = reduce(Formula.__mul__, others, found / (part if sign > 0 else -part))
            else:
                found = self.product(product.factors, found if sign > 0 else -found)
        return found

    def product(self, factors: Sequence[Factor], *before: Formula) -> Formula:
        return reduce(Formula.__mul__, [*before, *self._values(factors)])

    def _values(self, factors: Sequence[Factor]) -> list[Formula]:
        values, rest = [], list(factors)
        while rest:
            self.budget.spend(1)
            factor = rest.pop(0)
            operator = OPERATORS.get(factor.letter, call) if factor.letter else derivative
            value, taken = operator(self, factor, rest) or (self._plain(factor), 0)
            values.append(value)
            del rest[:taken]
        return values

    def _plain(self, factor: Factor) -> Formula:
        name = name_of(factor, self.bound) if factor.letter else ""
        if factor.primes or (factor.below and not name):
            raise CannotTell("it cannot read a prime or a subscript")
        base = self.named(name) if name else self._atom(factor.base)
        if factor.above is None:
            return base
        exponent = self.script(factor.above)
        own = self.setting.definitions.get(name, ()) if name not in self.bound else ()
        if own and own[0].square and exponent.op == "number" and exponent.data % 2 == 0:
            return self.sum(own[0].square) ** number(exponent.data / 2)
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
            case syntax.Evaluation():
                return evaluation(self, atom)
            case syntax.Cases(rows=rows):
                pairs = ((self.sum(v), self.event(when.items if when else ())) for v, when in rows)
                return node("cases", *(part for pair in pairs for part in pair))
        raise CannotTell(f"it cannot read {atom.token.text}")

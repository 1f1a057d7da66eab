"""What reading a part of a formula has at hand. Functions and operators work through it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Self

import sympy as sp

from rdverify.engine.expectation import X, density, spell_density
from rdverify.errors import InputError, UndecidedError
from rdverify.latex.mean.context import MAGNITUDE, Definition, Law, names_used
from rdverify.latex.mean.quantities import Quantities
from rdverify.latex.parse import syntax
from rdverify.latex.parse.syntax import Factor, List, Node, Sum
from rdverify.latex.scan.tokens import LatexError
from rdverify.output.formulas import as_text
from rdverify.prover.guarded import Guarded
from rdverify.prover.integrals import event
from rdverify.symbolic.guards import Guard, Need, written_guards
from rdverify.symbolic.numbers import power
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr, symbol

# An edit with no node is made wherever it can be.
Edit = tuple[Node | None, str]

_DEEPEST_DEFINITION = 30


@dataclass(frozen=True)
class Scope(ABC):
    """`declared` are the names that may be free; None lets any letter be a variable.
    `assumed` are those that an assumption brings in, and `alone` those that stand as variables.

    `needs` collects what must hold for the formula, as written, to be defined. `edit` makes one
    small change while reading, to see whether it mends a false step. With `echo`, names, integrals
    and expectations are not worked out but written down, to show how the formula was read.
    `decimals` gives some numbers another value. `whole` are the symbols that count.
    `on_support` are the variables of integration that stay where the density is above 0.
    """

    quantities: Quantities
    definitions: Mapping[str, Definition]
    values: Mapping[sp.Symbol, Expr]
    declared: frozenset[str] | None
    domain: Region
    needs: list[Guard] = field(default_factory=list)
    bound: Mapping[str, Expr] = field(default_factory=dict)
    assumed: frozenset[str] = frozenset()
    alone: frozenset[str] = frozenset()
    edit: Edit | None = None
    echo: bool = False
    open_definitions: tuple[str, ...] = ()
    law: Law | None = None
    slash: str | None = None
    argument: str | None = None
    decimals: Mapping[Node, Expr] = field(default_factory=dict)
    whole: frozenset[str] = frozenset()
    on_support: tuple[Expr, ...] = ()

    def binding(self, **names: Expr) -> Self:
        return replace(self, bound={**self.bound, **names})

    def edited(self, node: Node, kind: str) -> bool:
        return self.edit in ((node, kind), (None, kind))

    def on(self, part: Region) -> Self:
        """For reading an operand on a part of the domain, with needs of its own."""
        return replace(self, quantities=self.quantities.on(part), needs=[])

    def knows(self, name: str) -> bool:
        """Whether the document gives the name a meaning of its own."""
        return name in {*self.definitions, *self.bound, *self.assumed, *(self.declared or ())}

    def require_whole(self, *counts: Expr) -> None:
        for own in sp.ordered(sp.Tuple(*counts).free_symbols):
            if not (own.is_integer if own.is_Dummy else own.name in self.whole):
                raise UndecidedError(
                    "a sum, a factorial or a binomial is not worked out in a variable that may "
                    r"not be whole: write \Gamma for the factorial of a real number"
                )

    def require_real(self, name: str, use: Node) -> None:
        if name in self.whole:
            raise LatexError(
                use.token,
                f"{name} is whole, by assumption or as it counts in a sum, a factorial or a "
                "binomial, so nothing is differentiated, integrated or taken to a finite "
                "limit in it",
            )

    @abstractmethod
    def of(self, node: Sum) -> Expr: ...

    @abstractmethod
    def product(self, factors: Sequence[Factor], following: str = "") -> list[Expr]: ...

    def of_script(self, script: List | str | None, owner: Node) -> Expr:
        if not isinstance(script, List):
            is_integral = isinstance(owner, syntax.Integral)
            problem = (
                "an integral has two limits or none" if is_integral else "this script is no value"
            )
            raise LatexError(owner.token, problem)
        return self.of(script.only_sum())

    def raised(self, base: Expr, exponent: Expr, node: Node) -> Expr:
        if base.is_negative and exponent.free_symbols and not self.echo:
            raise UndecidedError(
                "a power of a negative number needs a whole exponent: fix its value"
            )
        if base == 0 and exponent.free_symbols and not self.echo:
            self.needs.append((exponent, Need.POSITIVE))
            return sp.S.Zero
        try:
            return power(base, exponent, self.needs)
        except InputError as error:
            raise LatexError(node.token, str(error)) from None

    def require(self, unevaluated: Expr) -> None:
        self.needs.extend(written_guards(unevaluated))

    def take(self, formula: Guarded) -> Expr:
        """The value, with its needs noted."""
        self.needs.extend(formula.needs)
        return formula.value

    def require_own_parameters(self, use: Node, names: Iterable[str] | None = None) -> None:
        """The scheme's quantities are at its own parameters, whatever a function's argument is."""
        for name in self.quantities.parameter_names if names is None else names:
            if self.bound.get(name, symbol(name)) != symbol(name):
                raise LatexError(
                    use.token,
                    f"{name} is an argument or an integration variable here, and this does "
                    rf"not follow it: write D(\beta) or R(\beta), or the formula itself",
                )

    def random_variable(self, use: Node) -> Expr:
        """X under the document's law, from the source that has mean 0 and deviation sigma."""
        mean, deviation = self._moments(use)
        return mean + deviation / self.quantities.sigma * X if self.law else X

    def density_at(self, point: Expr, use: Node) -> Expr:
        mean, deviation = self._moments(use)
        if self.law is None:
            return density(point)
        name = self.law.source.name
        if self.echo or name == "gaussian":
            return spell_density(density(point - mean), self.quantities.source, deviation)
        scale = deviation / sp.sqrt(2)
        if (support := self.support(use)) is None:
            return sp.exp(-sp.Abs(point - mean) / scale) / (2 * scale)
        (lower, upper), own = support, self.random_variable(use)
        value = 1 / (upper - lower) if name == "uniform" else sp.exp(-point / scale) / scale
        if point in (*self.on_support, own if name == "uniform" else sp.Abs(own)):
            return value
        return value * event([(point, ">=", lower), *[(point, "<=", upper)] * (upper != sp.oo)])

    def support(self, use: Node) -> tuple[Expr, Expr] | None:
        """The ends of the document's law, unless it covers the whole line."""
        if self.law and self.law.function == MAGNITUDE:
            return sp.S.Zero, sp.oo
        if self.law and self.law.source.name == "uniform":
            self.require_own_parameters(use, names_used(self.law.parameters, self.definitions))
            lower, upper = map(replace(self, edit=None).of, self.law.parameters)
            return lower, upper
        return None

    def _moments(self, use: Node) -> tuple[Expr, Expr]:
        if self.law is None or self.echo:
            return sp.S.Zero, self.quantities.sigma
        self.require_own_parameters(use, names_used(self.law.parameters, self.definitions))
        first, second = map(replace(self, edit=None).of, self.law.parameters)
        if self.law.source.name == "uniform":
            return (first + second) / 2, (second - first) / sp.sqrt(12)
        if self.law.source.name == "laplace":
            return first, sp.sqrt(2) * second
        return first, self.quantities.region.resolve(sp.sqrt(second))

    def defined(self, definition: Definition, arguments: Sequence[Expr], use: Node) -> Expr:
        name = definition.name
        if len(arguments) != len(definition.parameters):
            raise LatexError(
                use.token, f"{name} is defined with {len(definition.parameters)} arguments"
            )
        if name in self.open_definitions or len(self.open_definitions) > _DEEPEST_DEFINITION:
            raise LatexError(
                use.token,
                f"{name} is defined by itself, or past the limit of {_DEEPEST_DEFINITION} deep",
            )
        hidden = self.bound.keys() & self.definitions.keys() - {*definition.parameters}
        used = names_used([definition.body], self.definitions) if hidden else set()
        for other in sorted(name for name in hidden if name.partition("_")[0] in used):
            raise LatexError(
                use.token, f"{name} uses the defined {other}, which is a variable here: rename one"
            )
        # A name defined in terms of beta follows beta into a function's argument or an integral.
        bound = {**self.bound, **dict(zip(definition.parameters, arguments, strict=True))}
        return replace(self, bound=bound, open_definitions=(*self.open_definitions, name)).of(
            definition.body
        )

    def guards_in(
        self, *variables: sp.Symbol, since: int = 0, where: Expr = sp.S.One
    ) -> list[Guard]:
        """Hands an integral the needs in its variables, which count only `where` an event is 1."""
        own = [pair for pair in self.needs[since:] if pair[0].has(*variables)]
        self.needs[since:] = [pair for pair in self.needs[since:] if pair not in own]
        return [(where * guard + 1 - where, need) for guard, need in own]

    def comparisons(self, chains: Sequence[syntax.Chain]) -> list[tuple[Expr, str, Expr]]:
        found = []
        for chain in chains:
            if not chain.relations or any(r.value == "~" for r in chain.relations):
                raise LatexError(chain.token, r"a condition such as \beta > 0 was expected here")
            sides = pairwise(self.of(side) for side in chain.sides)
            found += [(a, r.value, b) for (a, b), r in zip(sides, chain.relations, strict=True)]
        return found

    def echoed(self, chains: Sequence[syntax.Chain]) -> str:
        return ", ".join(f"{as_text(a)} {r} {as_text(b)}" for a, r, b in self.comparisons(chains))


def written_down(template: str, *parts: Expr) -> Expr:
    """A symbol whose name says what would be worked out."""
    return symbol(template.format(*map(as_text, parts)))

"""From the syntax tree to SymPy. What could be read in two ways is an error, never a guess."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import sympy as sp

from rdverify.engine.expectation import XHAT, X, definite_integral, event
from rdverify.errors import InputError, UndecidedError
from rdverify.latex.mean.context import Definition, name_of
from rdverify.latex.mean.functions import apply_function
from rdverify.latex.mean.operators import written_down
from rdverify.latex.mean.quantities import Quantities
from rdverify.latex.parse import syntax
from rdverify.latex.parse.syntax import (
    Bracket,
    Factor,
    List,
    Name,
    Node,
    Operation,
    Sum,
    Term,
)
from rdverify.latex.parse.words import REALS
from rdverify.latex.scan.tokens import LatexError
from rdverify.output.formulas import as_text
from rdverify.prover.factors import Guard, Need, guards_of
from rdverify.symbolic.numbers import exact, power
from rdverify.symbolic.region import Region
from rdverify.symbolic.symbols import Expr, symbol

# An edit with no node is made wherever it can be.
Edit = tuple[Node | None, str]

_CONSTANTS = {"pi": sp.pi, "e": sp.E, "infty": sp.oo}
_FUNCTION_NAMES = ("f", "g", "h", "F", "G", "H", "Q", "Phi", "phi", "Gamma")
_DEEPEST_DEFINITION = 30
_LARGEST_BITS = 13_000


@dataclass(frozen=True)
class Meaning:
    """`declared` are the names that may be free; None lets any letter be a variable.

    `needs` collects what must hold for the formula, as written, to be defined. `edit` makes one
    small change while reading, to see whether it mends a false step. With `echo`, names, integrals
    and expectations are not worked out but written down, to show how the formula was read.
    """

    quantities: Quantities
    definitions: Mapping[str, Definition]
    values: Mapping[sp.Symbol, Expr]
    declared: frozenset[str] | None
    domain: Region
    needs: list[Guard] = field(default_factory=list)
    bound: Mapping[str, Expr] = field(default_factory=dict)
    edit: Edit | None = None
    echo: bool = False
    open_definitions: tuple[str, ...] = ()

    def binding(self, **names: Expr) -> "Meaning":
        return replace(self, bound={**self.bound, **names})

    def edited(self, node: Node, kind: str) -> bool:
        return self.edit in ((node, kind), (None, kind))

    def of(self, node: Sum) -> Expr:
        return sp.Add(*(self._term(term) for term in node.terms))

    def of_script(self, script: List | str | None, owner: Node) -> Expr:
        if not isinstance(script, List):
            raise LatexError(owner.token, "a value is missing in a subscript or superscript here")
        return self.of(script.only_sum())

    def raised(self, base: Expr, exponent: Expr, node: Node) -> Expr:
        try:
            result = power(base, exponent)
        except InputError as error:
            raise LatexError(node.token, str(error)) from None
        if base != sp.E:
            self.require(sp.Pow(base, exponent, evaluate=False))
        return result

    def require(self, unevaluated: Expr) -> None:
        """Note the guard of one operation, which SymPy may simplify away."""
        own = guards_of(unevaluated)
        self.needs.extend((g, need) for g, need in own if not (g.is_Rational and g > 0))

    def _term(self, term: Term) -> Expr:
        value = sp.Integer(term.sign * (-1 if self.edited(term, "sign") else 1))
        value *= (
            2 if self.edited(term, "double") else sp.S.Half if self.edited(term, "halve") else 1
        )
        for index, (operator, sign, product) in enumerate(term.parts):
            following = term.parts[index + 1][0] if index + 1 < len(term.parts) else ""
            factors = self.product(product.factors, following)
            if operator == "/" and len(factors) > 1:
                raise LatexError(product.token, r"a/bc is ambiguous: write a/(bc), or use \frac")
            if product.trails_off and not isinstance(product.factors[-1].base, syntax.Number):
                raise LatexError(product.token, "dots can follow only a decimal")
            part = sign * sp.Mul(*factors)
            value *= self.raised(part, sp.S.NegativeOne, product) if operator == "/" else part
            if any(
                max(abs(r.p), r.q).bit_length() > _LARGEST_BITS for r in value.atoms(sp.Rational)
            ):
                raise LatexError(
                    product.token, "a number here is past the limit of about 3,900 digits"
                )
        return value

    def product(self, factors: Sequence[Factor], following: str = "") -> list[Expr]:
        """The values that are multiplied, once each function has taken its argument."""
        values: list[Expr] = []
        index = 0
        while index < len(factors):
            factor, rest = factors[index], factors[index + 1 :]
            if index:
                _check_neighbours(factors[index - 1], factor)
            known = len(self.needs)
            value, taken = apply_function(self, factor, rest, following) or (
                self._plain(factor, rest),
                0,
            )
            if (
                values[-1:] == [0]
                and self.needs[known:] == [(0, Need.POSITIVE)]
                and not value.is_finite
            ):
                value, self.needs[known:] = sp.S.Zero, []  # 0 log 0 is 0, as in every entropy
            values.append(value)
            index += 1 + taken
        return values

    def _plain(self, factor: Factor, rest: Sequence[Factor]) -> Expr:
        if factor.primes or (factor.below is not None and not isinstance(factor.base, Name)):
            raise LatexError(factor.token, "a prime or a subscript has no meaning here")
        if isinstance(factor.base, Name):
            self._check_not_a_call(factor, rest)
        base = self._symbol(factor) if isinstance(factor.base, Name) else self._atom(factor.base)
        exponent = sp.S.One if factor.above is None else self.of_script(factor.above, factor)
        exponent += self.edited(factor, "square") - self.edited(factor, "unsquare")
        return base if exponent == 1 else self.raised(base, exponent, factor)

    def _check_not_a_call(self, factor: Factor, rest: Sequence[Factor]) -> None:
        """A name before parentheses is a product only if they hold a sum, or there is a power."""
        if not rest or not isinstance(rest[0].base, Bracket) or rest[0].token.text != "(":
            return
        name, content = name_of(factor, self.bound), rest[0].base.content
        stem, inner = name.partition("_")[0], content.items[0].sides[0]
        is_known = name in self.definitions or name in self.bound or name in (self.declared or ())
        is_bare = len(inner.terms) == 1 and not factor.above and not rest[0].above
        is_number = name in ("sigma", "pi") and not inner.lone_factor()
        if (
            content.separators
            or (stem in _FUNCTION_NAMES and not is_known)
            or (is_bare and not is_number)
        ):
            raise LatexError(
                factor.token,
                rf"{name}(...) may be a function or a product: define the function, or use \cdot",
            )

    def require_own_parameters(self, use: Node) -> None:
        """The scheme's quantities are at its own parameters, whatever a function's argument is."""
        scheme = self.quantities.scheme
        for name in ("sigma", *(p.name for p in (scheme.parameters if scheme else ()))):
            if self.bound.get(name, symbol(name)) != symbol(name):
                raise LatexError(
                    use.token,
                    f"{name} is an argument or an integration variable here, and this does "
                    rf"not follow it: write D(\beta) or R(\beta), or the formula itself",
                )

    def _symbol(self, factor: Factor) -> Expr:
        assert isinstance(factor.base, Name)
        name = name_of(factor, self.bound)
        if name in self.bound:
            return self.bound[name]
        if self.echo and name not in _CONSTANTS:
            return symbol(name)
        if name in self.definitions:
            return self.defined(self.definitions[name], [], factor)
        if name in _CONSTANTS:
            return _CONSTANTS[name]
        if name == "X" or (name == "Xhat" and self.quantities.scheme):
            self.require_own_parameters(factor)
            return X if name == "X" else XHAT
        if symbol(name) in self.values:
            return self.values[symbol(name)]
        is_declared = name in (self.declared or ())
        if not is_declared and (found := self.quantities.lookup(name)) is not None:
            self.require_own_parameters(factor)
            return found.xreplace(self.values)
        is_letter = not factor.base.is_word and name not in ("Xhat", "partial", REALS)
        if is_letter and (is_declared or self.declared is None or name == "sigma"):
            return symbol(name)
        hint = "declare it with `let` or `assume`" if name != "Xhat" else "it needs a scheme"
        raise LatexError(factor.token, f"unknown symbol {name}: {hint}")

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
        # A name defined in terms of beta follows beta into a function's argument or an integral.
        bound = {**self.bound, **dict(zip(definition.parameters, arguments, strict=True))}
        return replace(self, bound=bound, open_definitions=(*self.open_definitions, name)).of(
            definition.body
        )

    def _atom(self, node: Node) -> Expr:
        match node:
            case syntax.Number(digits=digits):
                try:
                    return exact(digits, "a number")
                except InputError as error:
                    raise LatexError(node.token, str(error)) from None
            case Bracket(content=content):
                return self.of(content.only_sum())
            case Operation(kind="magnitude", operands=[inner]):
                return sp.Abs(self.of(inner))
            case Operation(kind="fraction", operands=[above, below]):
                return self.of(above) * self.raised(self.of(below), sp.S.NegativeOne, node)
            case Operation(operands=[degree, inner]):
                order, value = replace(self, edit=None).of(degree), self.of(inner)
                exponent = self.raised(order, sp.S.NegativeOne, node)
                if order.is_odd and not self.echo:  # the real root, of a negative number too
                    return sp.sign(value) * self.raised(sp.Abs(value), exponent, node)
                return self.raised(value, exponent, node)
            case syntax.Integral():
                return self._integral(node)
        assert isinstance(node, syntax.Cases)
        if self.echo:
            shown = (
                f"{as_text(self.of(v))} if {self.echoed(w.items) if w else 'else'}"
                for v, w in node.rows
            )
            return symbol(f"{{{'; '.join(shown)}}}")
        rows = [
            (replace(self, needs=[]), value, sp.And(*self.conditions(when.items)) if when else True)
            for value, when in node.rows
        ]
        pairs = [(own.of(value), when) for own, value, when in rows]
        for index, (own, _, when) in enumerate(
            rows
        ):  # a branch need be defined only where it applies
            earlier = [(1, other) for _, other in pairs[:index]]
            self.needs.extend(
                (sp.Piecewise(*earlier, (g, when), (1, True)), need) for g, need in own.needs
            )
        return sp.Piecewise(*pairs)

    def _integral(self, node: syntax.Integral) -> Expr:
        variable = symbol(node.variable) if self.echo else sp.Dummy(node.variable, real=True)
        inside, over = self.binding(**{node.variable: variable}), node.limits.below
        integrand, lower, upper = inside.of(node.integrand), -sp.oo, sp.oo
        if node.limits.above is not None or not isinstance(over, List):
            lower, upper = (self.of_script(end, node) for end in (over, node.limits.above))
        elif [
            getattr(n, "text", REALS) for n in over.walk() if isinstance(n, Name | syntax.Number)
        ] != [REALS]:
            if self.echo:
                return written_down(
                    f"integral({{}} d{node.variable}, {inside.echoed(over.items)})", integrand
                )
            integrand *= event(inside.comparisons(over.items))
        if self.echo:
            return written_down(
                f"integral({{}} d{node.variable}, {{}}, {{}})", integrand, lower, upper
            )
        self.forbid_guards_in(variable)
        own = self.quantities
        return definite_integral(
            integrand, variable, lower, upper, own.source, own.region, own.sigma
        )

    def forbid_guards_in(self, variable: sp.Symbol) -> None:
        if any(guard.has(variable) for guard, _ in self.needs):
            raise UndecidedError(
                "a logarithm, root or denominator of the variable cannot be integrated"
            )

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

    def conditions(self, chains: Sequence[syntax.Chain]) -> list[sp.Basic]:
        try:
            return [sp.Rel(a, b, "==" if r == "=" else r) for a, r, b in self.comparisons(chains)]
        except TypeError:
            raise LatexError(
                chains[0].token, "this condition compares something that is not real"
            ) from None


def _check_neighbours(before: Factor, factor: Factor) -> None:
    def is_whole(node: Sum) -> bool:
        lone = node.lone_factor()
        return bool(lone and isinstance(lone.base, syntax.Number) and not lone.above)

    if (
        isinstance(factor.base, syntax.Number)
        and factor.above is None
        and not isinstance(before.base, Bracket)
    ):
        raise LatexError(factor.token, r"a number after a factor is ambiguous: use braces or \cdot")
    if isinstance(before.base, syntax.Number) and before.above is None:
        base = factor.base
        is_part = (
            isinstance(base, Operation)
            and base.kind == "fraction"
            and all(map(is_whole, base.operands))
        )
        if is_part or isinstance(base, syntax.Number):
            raise LatexError(
                factor.token, r"this may be a mixed number or a product: use + or \cdot"
            )

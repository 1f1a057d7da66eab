"""The domain of a formula, and its sides as SymPy, in a context."""

import contextlib
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import sympy as sp

from rdverify.engine.cases import derive_cases
from rdverify.engine.derivation import domain_of
from rdverify.engine.expectation import XHAT, X, density, spell_density
from rdverify.errors import InputError, UndecidedError
from rdverify.latex.mean.ambiguity import check_assumption, standing_alone
from rdverify.latex.mean.context import CONSTANTS, Context, name_of, names_used
from rdverify.latex.mean.meaning import Meaning
from rdverify.latex.mean.quantities import Quantities
from rdverify.latex.mean.scope import Edit
from rdverify.latex.mean.whole import none_whole, whole_bounds, whole_points
from rdverify.latex.parse.syntax import (
    Bracket,
    Chain,
    Name,
    Node,
    Product,
    Sum,
)
from rdverify.latex.parse.words import PERCENT
from rdverify.latex.scan.tokens import LatexError
from rdverify.model.scheme import Scheme
from rdverify.output.formulas import as_text
from rdverify.prover.guarded import Guarded
from rdverify.symbolic.assumptions import Values, conditions_for, region_of, relation
from rdverify.symbolic.normal import normal_form
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Range, Region, Split
from rdverify.symbolic.symbols import Expr, sigma

_PARAMETERS = {
    "gaussian": "with mean {} and variance {}",
    "laplace": "with location {} and scale {}",
    "uniform": "from {} to {}",
}


class Reading:
    """`chains` are the formula's statements, which decide whether a parameter stays a symbol."""

    def __init__(
        self, context: Context, chains: Sequence[Chain], fixed: Values | None = None
    ) -> None:
        self.context, scheme = (
            _with_parameters_assumed(context),
            context.scheme,
        )
        context, self._chains, self._alone = self.context, chains, standing_alone(chains)
        used = names_used([*chains, *context.assumptions], context.definitions)
        assumed = self._assumed(scheme)
        region, self._values = self._region(assumed, fixed or {})
        if context.whole:
            assumed += self._whole_bounds(region)
            _, self._values = self._region(assumed, self._values)
        domain: Sequence[sp.Rel] = ()
        if scheme is not None:
            defaults = {
                p.name: p.default
                for p in scheme.free
                if p.default is not None and p.name not in used and not context.symbolic
            }
            given = {
                p.name: self._values[p.symbol] for p in scheme.free if p.symbol in self._values
            }
            try:
                scheme = scheme.fix(**defaults | given)
                domain = domain_of(derive_cases(scheme, context.source)) if scheme.cells else ()
            except InputError as error:
                raise LatexError(chains[0].token, str(error)) from None
            self._values |= scheme.values
        self._scheme = scheme
        self.region, self._values = self._region([*assumed, *domain], self._values)
        self._own, _ = self._region(assumed, self._values)
        self.stated = frozenset(str(s) for a in assumed for s in a.free_symbols)
        self._cache: dict[tuple[Sum, Region], Guarded] = {}
        self.counts = context.whole - {*map(str, self._values)}  # those that still vary
        if context.whole and not fixed:
            self._require_whole_values()

    def at(self, values: Values) -> "Reading":
        return Reading(self.context, self._chains, values)

    def _whole_bounds(self, region: Region) -> list[sp.Rel]:
        """With f > -1 for a weak f >= 0, since only a strict fact shows a factorial's range."""
        with _errors_at(self._chains[0]):
            found = whole_bounds(self.context.whole, region, self._values)
        found = [
            b for b in found if self.context.maybe_fractions.isdisjoint(map(str, b.free_symbols))
        ]
        weak = (f for f in region.facts if f not in region.strict_facts)
        own = (f for f in weak if {*map(str, f.free_symbols)} <= self.context.whole)
        return found + [relation(f + 1, ">", sp.S.Zero) for f in own]

    def _require_whole_values(self) -> None:
        with _errors_at(self._chains[0]):
            for name in sorted(self.context.ranged_by_default - self.counts):
                raise InputError(f"only one whole {name} suits this: give its range with assume")
            if self.counts and next(whole_points(self.counts, self.region), None) is None:
                raise none_whole(self.counts)

    def _assumed(self, scheme: Scheme | None) -> list[sp.Rel]:
        """Assumptions bring their own symbols, so here every letter is a variable."""
        quantities = Quantities(None, self.context.source, Region())
        found: list[sp.Rel] = []
        for chain in self.context.assumptions:
            known = frozenset(str(s) for condition in found for s in condition.free_symbols)
            lone = filter(None, (side.lone_factor() for side in chain.sides))
            known |= {name_of(f) for f in lone if getattr(f.base, "is_word", False)}
            meaning = Meaning(
                quantities,
                self.context.definitions,
                {},
                None,
                Region(),
                assumed=known,
                alone=standing_alone([chain]),
                slash=self.context.slash,
                argument=self.context.argument,
                whole=self.context.whole,
            )
            check_assumption(chain, meaning)
            not_plain = LatexError(chain.token, "an assumption must be a plain inequality")
            try:
                with _errors_at(chain):
                    stated = [relation(*comparison) for comparison in meaning.comparisons([chain])]
            except (Split, UndecidedError):
                raise not_plain from None
            own = [*conditions_for(meaning.needs), *stated]
            if any(n.is_a_doubt for _, n in meaning.needs) or sp.Tuple(*own).has(density):
                raise not_plain
            names = {str(s) for condition in own for s in condition.free_symbols}
            derived = [n for n in names if scheme and re.fullmatch(r"[DR]|[ps]_\d+", n)]
            if any(c.has(X, XHAT) for c in own) or derived:
                raise LatexError(
                    chain.token,
                    "an assumption is about parameters, not about X or what the scheme derives",
                )
            found += own
        return found

    def _region(self, assumed: list[sp.Rel], known: Values) -> tuple[Region, Values]:
        with _errors_at((self.context.assumptions or self._chains)[-1]):
            return region_of(assumed, known)

    @cached_property
    def _declared(self) -> frozenset[str] | None:
        if self._scheme is None:
            return None
        names = {p.name for p in self._scheme.parameters}
        return self.stated | names | ({"x"} if _has_density(self._chains) else set())

    def interior(self) -> Region:
        """The domain without the ends that only the scheme, and no assumption, supplies."""
        region = self.region
        for variable, span in region.ranges:
            own = self._own.range(variable)
            closed = (
                own.lower == span.lower and own.lower_closed,
                own.upper == span.upper and own.upper_closed,
            )
            region = region.narrowed(variable, Range(span.lower, span.upper, *closed))
        return region

    def background(self) -> dict[str, str]:
        """What the formula was read under: its assumptions, and the definitions that it uses."""
        meaning = replace(self._meaning(self.region), echo=True)
        used = names_used(self._chains, self.context.definitions)
        definitions = [
            f"{name}({', '.join(d.parameters)})".removesuffix("()") + f" = {self.echo(d.body)}"
            for name, latest in self.context.definitions.items()
            for d in (*(v for v in latest.variants if v.is_of_capitals), latest)
            if name.partition("_")[0] in used
        ]
        stated = [meaning.echoed([chain]) for chain in self.context.assumptions]
        stated += [f"{name} is whole" for name in sorted(self.context.whole)]
        assumed = ", ".join(dict.fromkeys(stated))
        is_random = "X" in used - self.context.definitions.keys() or _has_density(self._chains)
        law, own = f"{self.context.source.name}, with mean 0 and deviation sigma", self.context.law
        if own:
            first, second = map(self.echo, own.parameters)
            law = f"{own.source.name}, {_PARAMETERS[own.source.name].format(first, second)}"
            if own.function:
                law += (
                    f"; the document's {own.name}, {own.text}, is {own.function.replace('A', 'X')}"
                )
            elif own.name != "X":
                law = f"the document's {own.name}: {law}"
        law *= is_random or bool(self._scheme and used & {"D", "R", "Xhat", "p", "s"})
        lines = {"assuming": assumed, "with": "; ".join(definitions), "X is": law}
        return {label: text for label, text in lines.items() if text}

    def _meaning(self, part: Region, edit: Edit | None = None) -> Meaning:
        quantities = Quantities(
            self._scheme, self.context.source, part, self._values.get(sigma, sigma)
        )
        return Meaning(
            quantities,
            self.context.definitions,
            self._values,
            self._declared,
            self.region,
            assumed=self.stated,
            alone=self._alone,
            edit=edit,
            law=None if self._scheme else self.context.law,
            slash=self.context.slash,
            argument=self.context.argument,
            whole=self.context.whole,
        )

    def side(
        self,
        node: Sum,
        part: Region,
        edit: Edit | None = None,
        decimals: Mapping[Node, Expr] | None = None,
    ) -> Guarded:
        is_plain = edit is None and not decimals
        if is_plain and (node, part) in self._cache:
            return self._cache[node, part]
        meaning = replace(self._meaning(part, edit), decimals=decimals or {})

        def finished(f: Expr) -> Expr:
            return substitute(
                spell_density(f, self.context.source, meaning.quantities.sigma), self._values
            )

        with _errors_at(node):
            value = finished(meaning.of(node))
            found = Guarded(value, tuple(dict.fromkeys((finished(g), n) for g, n in meaning.needs)))
        if is_plain:
            self._cache[node, part] = found
        return found

    def symbols(self, node: Sum) -> set[str]:
        """The free symbols of a side."""
        found = self.region.cases(lambda part: self.side(node, part))
        return {str(s) for _, formula in found for s in formula.symbols if not s.is_Dummy}

    def varies(self, node: Sum, names: Collection[str]) -> bool:
        """Whether a side may depend on one of the symbols, once what cancels is gone."""
        found = self.region.cases(lambda part: normal_form(self.side(node, part).value))
        return any(str(s) in names for _, value in found for s in value.free_symbols)

    def echo(self, node: Sum) -> str:
        """How a side was read, with nothing worked out."""
        return " ".join(as_text(replace(self._meaning(self.region), echo=True).of(node)).split())

    def mean_square(self, left: Guarded, right: Guarded, part: Region) -> Guarded:
        if any(guard.has(X, XHAT) for guard, _ in (*left.needs, *right.needs)):
            raise UndecidedError("a logarithm, root or denominator of X cannot be averaged")
        found = self._meaning(part).quantities.mean((left.value - right.value) ** 2)
        if found.needs:
            raise UndecidedError("the mean square of the difference is not shown to exist")
        return Guarded(found.value.xreplace(self._values), (*left.needs, *right.needs))

    @staticmethod
    def printed(node: Sum, whole: bool = False) -> str | None:
        """The digits of a side that is a decimal, in percent or times powers of 10 or sigma."""
        (term, *others) = node.terms
        first, *rest = (f for _, _, product in term.parts for f in product.factors)
        digits = getattr(first.base, "digits", "")
        if (
            others
            or not ("." in digits or (digits and whole))
            or first.above
            or any(p[:2] != ("*", 1) for p in term.parts)
        ):
            return None
        for factor in rest:
            is_ten = getattr(factor.base, "digits", "") == "10" and factor.above is not None
            names = [n.text for n in factor.walk() if isinstance(n, Name)]
            if (
                names not in ([[]] if is_ten else [["sigma"], [PERCENT]])
                or factor.below
                or not (is_ten or isinstance(factor.base, Name))
            ):
                return None
        return "-" * (term.sign < 0) + digits

    def unit(self, node: Sum, edit: Edit | None = None, echo: bool = False) -> Expr:
        """What the decimal of a `printed` side is multiplied by."""
        (term,), meaning = node.terms, replace(self._meaning(self.region, edit), echo=echo)
        _, *rest = (f for _, _, product in term.parts for f in product.factors)
        sign = -1 if meaning.edited(term, "sign") else 1
        return sign * sp.Mul(*(meaning.product([factor])[0] for factor in rest))


def _with_parameters_assumed(context: Context) -> Context:
    """A ``let`` of sigma or of a scheme's parameter must reach the scheme's formulas too."""
    names = {"sigma", *(p.name for p in (context.scheme.parameters if context.scheme else ()))}
    fixed = [d for d in context.definitions.values() if d.name in names and not d.parameters]
    if context.sigma_is_plain:
        fixed = [d for d in fixed if not {*d.body.names} - {*CONSTANTS}]
    others = {name: d for name, d in context.definitions.items() if d not in fixed}
    return replace(
        context,
        definitions=others,
        assumptions=(*context.assumptions, *(d.equation for d in fixed)),
    )


def _has_density(chains: Sequence[Chain]) -> bool:
    products = (node for chain in chains for node in chain.walk() if isinstance(node, Product))
    pairs = (pair for product in products for pair in pairwise(product.factors))
    return any(a.letter == "p" and isinstance(b.base, Bracket) and not a.below for a, b in pairs)


@contextlib.contextmanager
def _errors_at(node: Node) -> Iterator[None]:
    try:
        yield
    except LatexError:
        raise
    except RecursionError:
        raise LatexError(node.token, "the formula is nested past the limit") from None
    except InputError as error:
        raise LatexError(node.token, str(error)) from None
    except (TypeError, ValueError, sp.polys.polyerrors.BasePolynomialError):
        raise LatexError(node.token, "a part of this is undefined or is not real") from None

"""From a scheme and a source to probabilities, levels, rate and distortion, at sigma = 1."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import pairwise

import sympy as sp

from rdverify.engine.moments import integrate
from rdverify.engine.tidy import collected, factored, shortest, without_sign
from rdverify.errors import InputError, UndecidedError
from rdverify.model.rules import Centroid, InvalidError, Level, Output
from rdverify.model.scheme import Parameter, Scheme
from rdverify.model.source import Source
from rdverify.symbolic.normal import constant_sign
from rdverify.symbolic.numbers import show, substitute
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr, H, log2, x


@dataclass(frozen=True)
class Span:
    """A stretch of one cell on which the outputs are polynomials in x."""

    cell: int
    lower: Expr
    upper: Expr
    outputs: tuple[Output, ...]

    def squared_error(self) -> Expr:
        return sp.expand(sum(out.weight * (x - out.value) ** 2 for out in self.outputs))


@dataclass(frozen=True)
class Case:
    """The formulas on a region of the parameters. A cell with no single level has None."""

    region: Region
    edges: tuple[Expr, ...]
    spans: tuple[Span, ...]
    probabilities: tuple[Expr, ...]
    levels: tuple[Expr | None, ...]
    code_probabilities: tuple[Expr, ...]
    extra_bits: Expr
    rate: Expr
    distortion: Expr


@lru_cache(maxsize=512)
def derive_cases(scheme: Scheme, source: Source) -> tuple[Case, ...]:
    """The formulas wherever the free parameters give a quantizer, from left to right."""
    whole = Region(tuple((p.symbol, _range_of(p, scheme)) for p in scheme.free))

    def attempt(region: Region) -> Case | str:
        try:
            return _Deriver(scheme, source, region).case()
        except InvalidError as problem:
            return str(problem)

    try:
        results = [result for _, result in whole.cases(attempt)]
    except UndecidedError as error:
        raise InputError(f"cannot put the edges of {scheme.title} in order: {error}") from None
    cases = tuple(result for result in results if isinstance(result, Case))
    if not cases:
        raise InputError(f"{scheme.title}: {results[0]}")
    return cases


def is_centroid(scheme: Scheme, span: Span) -> bool:
    return isinstance(scheme.cells[span.cell], Centroid)


def _range_of(parameter: Parameter, scheme: Scheme) -> Range:
    """An end at which the scheme is undefined, as with a gain of 1/ratio at 0, is left out."""

    def is_included(end: Expr) -> bool:
        at = {**scheme.values, parameter.symbol: end}
        return bool(end.is_finite) and not sp.Tuple(
            *(substitute(f, at) for f in scheme.expressions())
        ).has(*NOT_FINITE)

    ends = parameter.lower, parameter.upper
    return Range(*ends, *map(is_included, ends))


@dataclass
class _Deriver:
    """The whole line, or one cell of it in the form that a rule asks for."""

    scheme: Scheme
    source: Source
    region: Region
    index: int = 0
    lower: Expr = -sp.oo
    upper: Expr = sp.oo

    def case(self) -> Case:
        edges = [-sp.oo, *self.rising(self.scheme.edges, "edges"), sp.oo]
        cells = list(pairwise(edges))
        probabilities = [collected(self._integral(sp.S.One, a, b)) for a, b in cells]
        spans: list[Span] = []
        levels: list[Expr | None] = []
        polynomial_part, explained = sp.S.Zero, sp.S.Zero
        for index, ((a, b), p) in enumerate(zip(cells, probabilities, strict=True)):
            rule, cell = self.scheme.cells[index], replace(self, index=index, lower=a, upper=b)
            level = self.value(rule.value) if isinstance(rule, Level) else None
            stretches = rule.stretches(cell) if p != 0 else ()
            own = [Span(index, lower, upper, tuple(outs)) for lower, upper, outs in stretches]
            if isinstance(rule, Centroid) and own:  # its error has a shorter form
                level = own[0].outputs[0].value
                polynomial_part += self._integral(x**2, a, b)
                explained += factored(without_sign(self._integral(x, a, b))[1] ** 2 / p)
            else:
                polynomial_part += sum(
                    self._integral(span.squared_error(), span.lower, span.upper) for span in own
                )
            spans += own
            levels.append(level)
        polynomial_part = collected(polynomial_part)
        distortion = polynomial_part - (factored(explained) if explained.is_Add else explained)
        if not distortion.has(sp.Function):
            distortion = shortest(sp.expand(distortion), distortion)
        masses, extra_bits = self._code_masses(spans)
        return Case(
            self.region,
            tuple(edges),
            tuple(spans),
            tuple(probabilities),
            tuple(levels),
            masses,
            extra_bits,
            _entropy(masses) + extra_bits,
            distortion,
        )

    def value(self, formula: Expr) -> Expr:
        value = self.region.resolve(formula.xreplace(self.scheme.values))
        if value.has(*NOT_FINITE):
            raise InvalidError(f"{formula} is undefined")
        for part in value.atoms(sp.Pow, sp.log, log2):
            u, whole_power = part.args[0], part.is_Pow and part.exp.is_Integer
            if whole_power and part.exp > 0:
                continue
            sign = self.region.sign(u)  # this also splits the region at a pole
            if sign == 0 or (sign < 0 and not whole_power):
                raise InvalidError(f"{formula} is undefined")
        return value

    def rising(self, formulas: Sequence[Expr], name: str) -> list[Expr]:
        values = [self.value(formula) for formula in formulas]
        for a, b in pairwise(values):
            if self.region.order(a, b) > 0:
                raise InvalidError(f"{name} are out of order: {show(a)} is above {show(b)}")
        return values

    def _integral(self, polynomial: Expr, lower: Expr, upper: Expr) -> Expr:
        if self.region.order(lower, upper) == 0:
            return sp.S.Zero
        return integrate(polynomial, lower, upper, self.source, self.region)

    def level(self, formula: Expr, weight: Expr = sp.S.One) -> Output:
        # The code is the formula before parameters are fixed, so the rate is continuous in them.
        return Output(weight, self.value(formula), sp.expand(formula))

    def mean(self) -> Output:
        p = collected(self._integral(sp.S.One, self.lower, self.upper))
        sign, first = without_sign(self._integral(x, self.lower, self.upper))
        return Output(sp.S.One, sign * factored(first / p), self.scheme.centroid_code(self.index))

    def order(self, a: Expr, b: Expr) -> int:
        return self.region.order(a, b)

    def _code_masses(self, spans: list[Span]) -> tuple[tuple[Expr, ...], Expr]:
        masses: dict[tuple[Hashable, Expr], Expr] = {}
        for span in spans:
            for out in span.outputs:
                mass = self._integral(out.weight, span.lower, span.upper)
                # Only symmetry makes the central centroid the level 0.
                is_own = not self.source.is_symmetric and is_centroid(self.scheme, span)
                key = (("centroid", span.cell) if is_own else out.code), out.bits
                masses[key] = masses.get(key, 0) + mass
        tidy = {key: collected(mass) for key, mass in masses.items()}
        extra_bits = sp.Add(*(bits * mass for (_, bits), mass in tidy.items()))
        present = [p for p in tidy.values() if p.free_symbols or constant_sign(p)]
        return tuple(present), extra_bits


def _entropy(masses: Sequence[Expr]) -> Expr:
    if len(masses) <= 2:
        return H(shortest(*masses)) if len(masses) == 2 else sp.S.Zero
    return -sp.Add(*(sp.Mul(masses.count(p), p, log2(p)) for p in dict.fromkeys(masses)))

"""The sign prover: a formula is above 0, or at least 0, on the interior of a region."""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Mapping
from fractions import Fraction
from itertools import islice, product, zip_longest

import sympy as sp

from rdverify.arithmetic.balls import enclose_at, fraction_of, precisions, sign_of
from rdverify.errors import UndecidedError
from rdverify.prover.chart import Chart, Work, WrongSign, sign_chart
from rdverify.prover.factors import strip_known_signs
from rdverify.prover.points import Point
from rdverify.symbolic.certify import certify
from rdverify.symbolic.guards import Guard, Need
from rdverify.symbolic.normal import compare, constant_sign, is_zero
from rdverify.symbolic.numbers import show, substitute
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.roots import sign_changes
from rdverify.symbolic.symbols import NOT_FINITE, Expr, Phi, phi, sigma

Values = Mapping[sp.Symbol, Expr]

_STEPS = tuple(
    sp.Rational(step)
    for step in "1 0.5 2 0.3 1.7 0.1 3 0.75 5 0.01 1.25 8 12 0.0001 20 40 150 1e-9 1000".split()  # noqa: SIM905
)
_SAMPLE_BITS = 2_048


class Violation(Exception):
    """The claim fails at `values`, or at a zero of `variable` that has no closed form."""

    def __init__(
        self,
        values: Values,
        zero: tuple[sp.Symbol, Point] | None = None,
        undefined: Need | None = None,
        subject: str = "a formula",
    ) -> None:
        self.values, self.zero = dict(values), zero
        self.undefined, self.subject = undefined, subject

    def shown(self) -> dict[str, str]:
        found = {str(name): show(value) for name, value in self.values.items()}
        if self.zero:
            variable, point = self.zero
            (near,) = certify(lambda bits: [point.enclose(bits)], 12)
            found[str(variable)] = f"about {near}"
        return dict(sorted(found.items()))


class Fails(Exception):
    """A claim fails at a violation. `gap` is the sides' difference, free of cancellation."""

    def __init__(
        self, violation: Violation, sides: tuple[Expr, Expr], gap: Expr | None = None
    ) -> None:
        self.violation, self.sides, self.gap = violation, sides, gap

    def on_boundary(self, variable: sp.Symbol, point: Expr, region: Region) -> Exception:
        """The failure of a claim whose `variable` was fixed, with a whole counterexample."""
        values = self.violation.values = {**self.violation.values, variable: point}
        if region.facts and not self.violation.zero:
            values |= next(sample_points(region.at(values), (), 1), {})
        if region.admits(values):
            return self
        return UndecidedError("it fails on a boundary that may be excluded")


def prove_positive(formula: Expr, region: Region, strict: bool, work: Work) -> None:
    """Return if the formula is above 0 (or at least 0) wherever it is defined in the interior.

    Raises `Violation` with a point confirmed by enclosure, or `UndecidedError`. The formula must
    already be known to be defined there: see `prove_defined`.
    """
    _in_sigmas(lambda f, where: _prove_positive(f, where, strict, work), formula, region)


def _prove_positive(formula: Expr, region: Region, strict: bool, work: Work) -> None:
    for values in sample_points(region, formula.free_symbols, 12):
        if sign_at(formula, values) < 0:
            raise Violation(values)
    work.left_open = "the whole domain"
    if region.facts and region.evident_sign(sp.expand(formula)) == 1:
        return
    parts = strip_known_signs(formula, region)
    if parts.sign == 0 or is_zero_function(formula, region):
        if strict:
            raise Violation(first_point(region, formula.free_symbols))
        return
    sign = parts.sign
    for variable, core in _by_variable(parts.odd, formula, region).items():
        own_sign, chart = _keeps_sign(core, variable, formula, region, work)
        sign *= own_sign
        if strict:
            _forbid_zeros(chart, variable, formula, region)
    if sign < 0:
        raise _negative_somewhere(formula, region)
    if strict:
        for factor in parts.even:
            _prove_nonzero(factor, formula, region, work)


def prove_defined(needs: Iterable[Guard], region: Region, work: Work) -> None:
    """Return if every guard holds in the interior: no pole, and nothing leaves the reals."""
    for guard, need in needs:
        try:
            if -1 in need.signs:
                _in_sigmas(lambda f, where: _prove_nonzero(f, f, where, work), guard, region)
            else:
                prove_positive(guard, region, 0 not in need.signs, work)
        except Violation as violation:
            violation.undefined = need
            raise


def is_zero_function(formula: Expr, region: Region) -> bool:
    """True only if the formula is 0 throughout; one enclosure usually shows that it is not."""
    points = sample_points(region, formula.free_symbols, 2)
    return not any(sign_at(formula, p) for p in points) and is_zero(formula, region.evident_sign)


def sign_at(formula: Expr, values: Values) -> int:
    """The sign at a point, or 0 if a moderate precision does not show one."""
    signs = (sign_of(enclose_at(formula, values, bits)) for bits in precisions(96, _SAMPLE_BITS))
    return next((sign for sign in signs if sign), 0)


def sample_points(region: Region, variables: Iterable[sp.Symbol], count: int) -> Iterator[Values]:
    """Up to `count` points inside the region, simple ones first."""
    names = sorted({*variables, *(s for fact in region.facts for s in fact.free_symbols)}, key=str)
    choices = [_values_in(region.range(name)) for name in names]
    # Each symbol walks its list at its own pace, so that two are seldom equal.
    walks = (
        [own[(k * (2 * i + 1) + (i if k else 0)) % len(own)] for i, own in enumerate(choices)]
        for k in range(60)
    )
    # Those give two symbols opposite signs, where few logarithms and roots are defined.
    positive = [[value for value in own if value.p > 0] or own for own in choices]
    draw = random.Random(0).choice
    drawn = ([draw(own) for own in (positive if k % 4 else choices)] for k in range(1, 6 * count))
    pairs = zip_longest(walks, drawn if len(names) > 1 else ())
    candidates = dict.fromkeys(
        tuple(values) for pair in pairs for values in pair if values is not None
    )
    if region.facts:
        candidates |= dict.fromkeys(islice(product(*(own[:12] for own in choices)), 2_000))
    points = (dict(zip(names, values, strict=True)) for values in candidates)
    return islice((point for point in points if _satisfies(region, point)), count)


def first_point(region: Region, variables: Iterable[sp.Symbol]) -> Values:
    point = next(sample_points(region, variables, 1), None)
    if point is None:
        raise UndecidedError("no point was found that meets all the assumptions")
    return point


def _satisfies(region: Region, point: Values) -> bool:
    return all(sign_at(fact, point) > 0 for fact in region.facts)


def _values_in(span: Range) -> list[Expr]:
    inner = span.inner_point()
    near = [sign * step for step in _STEPS for sign in (1, -1)]
    for end, side in ((span.lower, 1), (span.upper, -1)):
        if end.is_Rational:
            near += [end + side * step for step in _STEPS]
            near += [end + (inner - end) / parts for parts in (2, 10, 1000)]
    return [value for value in dict.fromkeys([inner, *near]) if span.surrounds(value)]


def _in_sigmas(prove: Callable[[Expr, Region], None], formula: Expr, region: Region) -> None:
    """Where one other symbol t stands in a function with sigma, prove it for t / sigma."""
    inside = formula.atoms(Phi, phi, sp.exp, sp.erf, sp.erfc)
    is_joined = any(len(f.free_symbols) == 2 for f in inside)
    if region.facts or not (is_joined and len(formula.free_symbols) == 2 and formula.has(sigma)):
        return prove(formula, region)
    (length,) = formula.free_symbols - {sigma}
    span, zero = region.range(length), sp.S.Zero
    cone = Range(
        zero if compare(span.lower, zero) >= 0 else -sp.oo,
        zero if compare(span.upper, zero) <= 0 else sp.oo,
    )
    try:
        return prove(formula.xreplace({length: sigma * length}), region.narrowed(length, cone))
    except Violation as violation:
        scale = violation.values.setdefault(sigma, region.range(sigma).inner_point())
        found = violation.values[length] = scale * violation.values.get(length, cone.inner_point())
        if span.surrounds(found) and not (violation.zero and scale != 1):
            raise
    except UndecidedError:
        if (span.lower, span.upper) == (cone.lower, cone.upper):
            raise
    return prove(formula, region)


def _by_variable(factors: Iterable[Expr], formula: Expr, region: Region) -> dict[sp.Symbol, Expr]:
    """The product of the factors in each variable, with signs that cannot change left apart."""
    groups: dict[sp.Symbol, Expr] = {}
    for factor in factors:
        if len(factor.free_symbols) > 1:
            for values in sample_points(region, formula.free_symbols, 60):
                if sign_at(formula, values) < 0:
                    raise Violation(values)
            names = " and ".join(sorted(map(str, factor.free_symbols)))
            raise UndecidedError(f"the sign depends on {names} together; fix all but one")
        (variable,) = factor.free_symbols
        groups[variable] = groups.get(variable, 1) * factor
    return groups


def _keeps_sign(
    core: Expr, variable: sp.Symbol, formula: Expr, region: Region, work: Work
) -> tuple[int, Chart]:
    span = region.range(variable)
    signs = ((sign_at(core, {variable: value}), value) for value in _values_in(span))
    sign, seen_at = next((pair for pair in signs if pair[0]), (0, None))
    if not sign:
        raise UndecidedError("the formula is too close to 0 to find its sign")
    try:
        return sign, sign_chart(core, variable, span, work, wanted=sign)
    except WrongSign as wrong:
        tried = [*_roundings(wrong.point), seen_at]
        raise _negative_somewhere(formula, region, variable, tried) from None


def _roundings(point: Fraction) -> list[Expr]:
    """Ever longer decimals that approach the point, then the point."""
    size = math.ceil(
        (abs(point.numerator).bit_length() - point.denominator.bit_length()) * math.log10(2)
    )
    rounded = (round(point, places - size) for places in (*range(1, 20), 30, 60))
    return [sp.Rational(value) for value in (*rounded, point)]


def _negative_somewhere(
    formula: Expr, region: Region, variable: sp.Symbol | None = None, tried: Iterable[Expr] = ()
) -> Exception:
    """A counterexample counts only if it meets the assumptions and the whole formula fails."""
    starts = list(sample_points(region, formula.free_symbols, 12))
    if variable is not None:
        inside = [value for value in tried if region.range(variable).surrounds(value)]
        starts = [{**start, variable: value} for value in inside for start in starts[:4]]
    for values in starts:
        if not _satisfies(region, values):
            continue
        if (sign_at(formula, values) or constant_sign(substitute(formula, values))) < 0:
            return Violation(values)
    return UndecidedError("a factor changes sign, but no counterexample was confirmed")


def _prove_nonzero(factor: Expr, formula: Expr, region: Region, work: Work) -> None:
    parts = strip_known_signs(factor, region)
    if parts.sign == 0 or is_zero_function(factor, region):
        raise Violation(first_point(region, formula.free_symbols))
    for part in (*parts.odd, *parts.even):
        if region.facts and region.evident_sign(sp.expand(part**2)):  # it is assumed not to be 0
            continue
        if len(part.free_symbols) > 1:
            _search_for_a_zero(part, formula, region)
        ((variable, _),) = _by_variable([part], sp.S.One, region).items()
        chart = sign_chart(part, variable, region.range(variable), work)
        _forbid_zeros(chart, variable, formula, region)


def _search_for_a_zero(factor: Expr, formula: Expr, region: Region) -> None:
    """Raise a `Violation` if a factor in several symbols vanishes on one of a few lines."""
    for start in sample_points(region, formula.free_symbols | factor.free_symbols, 3):
        if not sign_at(factor, start) and is_zero(substitute(factor, start)):
            raise Violation(start)
        for variable in sorted(factor.free_symbols, key=str):
            line = substitute(factor, {s: v for s, v in start.items() if s != variable})
            for root in (line.has(variable) and sign_changes(line, variable)) or ():
                there = {**start, variable: root}
                if region.range(variable).surrounds(root) and _satisfies(region, there):
                    value = substitute(factor, there)
                    if not value.has(*NOT_FINITE) and is_zero(value):
                        raise Violation(there)


def _forbid_zeros(chart: Chart, variable: sp.Symbol, formula: Expr, region: Region) -> None:
    for point in (zero.point for zero in chart.zeros):
        if point.exact is None or not region.rules_out({variable: point.exact}):
            raise _at_zero(point, variable, formula, region)


def _at_zero(point: Point, variable: sp.Symbol, formula: Expr, region: Region) -> Exception:
    near = point.exact
    near = sp.Rational(fraction_of(point.enclose(96))) if near is None else near
    if point.exact is None and any(fact.has(variable) for fact in region.facts):
        return UndecidedError("a zero was found, but it may lie outside the assumptions")
    for start in sample_points(region, formula.free_symbols, 12):
        if _satisfies(region, values := {**start, variable: near}):
            return Violation(values, None if point.exact is not None else (variable, point))
    return UndecidedError("a zero was found, but only outside the assumptions")

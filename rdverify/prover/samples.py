"""Simple points of a region, and the sign of a formula at one."""

import math
import random
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from functools import lru_cache
from itertools import islice, product, zip_longest

import sympy as sp

from rdverify.arithmetic.balls import enclose_at, precisions, sign_of
from rdverify.errors import UndecidedError
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import Expr

Values = Mapping[sp.Symbol, Expr]

_STEPS = tuple(
    sp.Rational(step)
    for step in "1 0.5 2 0.3 1.7 0.1 3 0.75 5 0.01 1.25 8 12 0.0001 20 40 150 1e-9 1000".split()  # noqa: SIM905
)
_SAMPLE_BITS = 2_048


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
    choices = [values_in(region.range(name)) for name in names]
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
    return islice((point for point in points if satisfies(region, point)), count)


def first_point(region: Region, variables: Iterable[sp.Symbol]) -> Values:
    point = next(sample_points(region, variables, 1), None)
    if point is None:
        raise UndecidedError("no point was found that meets all the assumptions")
    return point


def point_with(fixed: Values, region: Region, variables: Iterable[sp.Symbol]) -> Values | None:
    """A point with these values, which may be closed ends, that is shown to meet every fact."""
    others = {*variables, *sp.Tuple(*region.facts).free_symbols} - fixed.keys()
    points = ({**rest, **fixed} for rest in sample_points(region.at(fixed), others, 4))
    return next(filter(region.admits, points), None)


def satisfies(region: Region, point: Values) -> bool:
    return all(sign_at(fact, point) > 0 for fact in region.facts)


@lru_cache(maxsize=256)
def values_in(span: Range) -> tuple[Expr, ...]:
    inner = span.inner_point()
    near = [sign * step for step in _STEPS for sign in (1, -1)]
    for end, side in ((span.lower, 1), (span.upper, -1)):
        if end.is_Rational:
            near += [end + side * step for step in _STEPS]
            near += [end + (inner - end) / parts for parts in (2, 10, 1000)]
    return tuple(value for value in dict.fromkeys([inner, *near]) if span.surrounds(value))


def roundings(point: Fraction) -> list[Expr]:
    """Ever longer decimals that approach the point, then the point."""
    size = math.ceil(
        (abs(point.numerator).bit_length() - point.denominator.bit_length()) * math.log10(2)
    )
    rounded = (round(point, places - size) for places in (*range(1, 20), 30, 60))
    return [sp.Rational(value) for value in (*rounded, point)]

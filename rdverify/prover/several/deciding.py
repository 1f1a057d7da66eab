"""A formula in several symbols is positive: proofs and searches in turn, the cheap ones first."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache

import sympy as sp

from rdverify.arithmetic.balls import enclose_at, sign_of
from rdverify.arithmetic.functions import CHOICES
from rdverify.errors import UndecidedError
from rdverify.prover.chart import Work
from rdverify.prover.samples import Values, sample_points, satisfies, sign_at
from rdverify.prover.several.argument import Argument, OutOfStepsError
from rdverify.prover.several.boxes import NegativeAt, is_positive_on_box
from rdverify.prover.several.findings import Sign, common
from rdverify.prover.several.guesses import likely_roots
from rdverify.prover.several.polytope import Polytope, covering, in_order, slopes_of
from rdverify.prover.several.search import negative_points
from rdverify.prover.violations import Violation
from rdverify.symbolic.normal import is_zero
from rdverify.symbolic.numbers import substitute
from rdverify.symbolic.region import Range, Region
from rdverify.symbolic.symbols import NOT_FINITE, Expr, symbol

# How many derivatives deep, and how many cuts of the domain.
_QUICK = ((0, 0), (1, 0), (2, 0))
_THOROUGH = ((3, 0), (2, 1), (4, 0), (3, 1), (2, 2))
_MOST_SLOPES = 500
_SEARCH_STEPS = 120


def prove_jointly(f: Expr, region: Region, strict: bool, work: Work) -> None:
    """As `prove_positive`, for a formula with no magnitude, min or max."""
    spaces, argument = covering(region, f.free_symbols), Argument(_MOST_SLOPES)
    symbols = in_order(sp.Tuple(f, *region.facts).free_symbols)
    tasks = [*_straightened(f, region), (f, spaces)]

    def refute_by(points: Iterable[Values]) -> None:
        for point in points:
            if _is_inside(point, region) and sign_at(f, point) < 0:
                raise Violation(point)

    def search(steps: int) -> None:
        for space in spaces:
            refute_by(negative_points(f, region.facts, space, steps))

    def is_argued(efforts: Iterable[tuple[int, int]]) -> bool:
        for depth, cuts in efforts:
            for g, parts in tasks:
                sign = common(_argued(argument, g, part, depth, strict, cuts) for part in parts)
                if sign and sign.value >= 0 and (sign.strict or not strict):
                    work.arguments += sign.why
                    return True
        return False

    search(0)
    if is_argued(_QUICK):
        return
    if strict:
        _refute_by_equality(f, region)
    search(_SEARCH_STEPS)
    try:
        if _is_bisected(f, spaces, region, argument, work) or is_argued(_THOROUGH):
            return
    except NegativeAt as found:
        refute_by(found.candidates)
    names = " and ".join(map(str, symbols))
    raise UndecidedError(
        f"the sign depends on {names} together, and neither a proof nor a counterexample was found"
    )


def _straightened(f: Expr, region: Region) -> Iterator[tuple[Expr, list[Polytope]]]:
    """Under a curved bound such as d < sigma^2, take the share of the way to it for a symbol."""
    for fact in region.facts:
        for x in in_order(fact.free_symbols & f.free_symbols) if slopes_of(fact) is None else ():
            slope = fact.diff(x)
            side = None if slope.has(x) else Region(region.ranges).evident_sign(slope)
            if not side or fact.has(*CHOICES):
                continue
            bound, span, t = (
                sp.expand(x - fact / slope),
                region.range(x),
                symbol(f"{x}'s share"),
            )
            end = span.upper if side > 0 else span.lower
            value = bound + side * t if end.is_infinite else end + (bound - end) * t
            shares = Range(sp.S.Zero, sp.oo if end.is_infinite else sp.S.One)
            others = Region(region.ranges, tuple(g for g in region.facts if not g.has(x)))
            g = substitute(f, {x: value})
            yield g, covering(others.narrowed(t, shares), g.free_symbols)
            return


def _argued(
    argument: Argument, f: Expr, space: Polytope, depth: int, strict: bool, cuts: int
) -> Sign | None:
    with suppress(OutOfStepsError, UndecidedError):
        if argument.is_analytic(f, space, depth):
            return argument.with_cuts(argument.prepared(f, space), space, depth, strict, cuts)
    return None


def _is_bisected(
    f: Expr, spaces: list[Polytope], region: Region, argument: Argument, work: Work
) -> bool:
    symbols = in_order(sp.Tuple(f, *region.facts).free_symbols)

    def on_hull(space: Polytope) -> bool:
        hull = Region(tuple((x, space.range(x)) for x in symbols), region.facts)

        @cache
        def holds_on(face: tuple[tuple[sp.Symbol, Expr], ...]) -> bool:
            rest = Polytope()
            for x in {*symbols} - dict(face).keys():
                rest = rest.within(x, hull.range(x))
            sign = _argued(argument, substitute(f, dict(face)), rest, 1, False, 0)
            return sign is not None and sign.value >= 0

        return is_positive_on_box(f, hull, lambda face: holds_on(tuple(face.items())), work)

    before = work.pieces
    if all(map(on_hull, spaces)):
        work.arguments.append("bisection of the box")
        return True
    work.pieces = before
    return False


def _is_inside(point: Values, region: Region) -> bool:
    return all(region.range(x).surrounds(v) for x, v in point.items()) and satisfies(region, point)


def _refute_by_equality(f: Expr, region: Region) -> None:
    """Raise a `Violation` if f is 0 where it or a slope is likely to be, as on a diagonal."""
    for start in sample_points(region, f.free_symbols, 2):
        for x in in_order(f.free_symbols):
            line = substitute(f, {y: value for y, value in start.items() if y != x})
            near = [start[y] * k for y in in_order(start) for k in (1, -1)]
            for root in dict.fromkeys(
                [*near, *likely_roots(line, x), *likely_roots(line.diff(x), x)]
            ):
                point = {**start, x: root}
                if not (ball := enclose_at(f, point, 256)).is_finite() or sign_of(ball):
                    continue
                there = substitute(f, point)
                if _is_inside(point, region) and not there.has(*NOT_FINITE) and is_zero(there):
                    raise Violation(point)

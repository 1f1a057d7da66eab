"""`table rate-distortion`: the bounds at given rates or distortions."""

from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, Context, Decimal
from itertools import product

import sympy as sp
from flint import arb

from rdverify.arithmetic.balls import enclose
from rdverify.errors import InputError
from rdverify.model.catalogue import RATE_DISTORTION
from rdverify.model.source import Source
from rdverify.output.progress import Progress
from rdverify.symbolic.certify import digits_of
from rdverify.symbolic.normal import compare
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr, log2
from rdverify.tables.bound import enclosure
from rdverify.tables.bound.limits import AGREEMENT, FLOAT64_DIGITS, MAX_RATE, MAX_ROWS
from rdverify.tables.bound.result import CERTIFIED, FLOAT64, AtDistortion, AtRate, BoundTable
from rdverify.turns import working_precision


def bound_table(
    name: str,
    values: Sequence[Expr],
    source: Source,
    sigmas: Sequence[Expr],
    digits: int,
    progress: Progress,
) -> BoundTable:
    """`name` says whether `values` are rates or distortions."""
    check_rows(len(values) * len(sigmas), source)
    for value in values:
        _check_reach(name, value)
    jobs, rows = list(product(sigmas, values)), []
    for done, (sigma, value) in enumerate(jobs):
        progress(done, len(jobs), RATE_DISTORTION)
        rows.append(_row(name == "rate", value, source, sigma, digits))
    wide = [show(value) for (_, value), row in zip(jobs, rows, strict=True) if not row.agree]
    notes = [f"at {name} {listed(wide)} the bounds {DISAGREE}"] if wide else []
    notes += doubts(source)
    shown = ", ".join(map(show, sigmas))
    return BoundTable(
        RATE_DISTORTION, source.name, shown, None, digits, tuple(rows), None, tuple(notes)
    )


DISAGREE = "do not agree to 1e-4 relative; they still hold"


def listed(words: Sequence[str]) -> str:
    words = list(dict.fromkeys(words))
    return ", ".join(words if len(words) < 5 else [*words[:2], "...", words[-1]])


def doubts(source: Source) -> list[str]:
    return [f"the bounds hold only if the density's moments are right: {source.doubt}"] * bool(
        source.doubt
    )


def check_alone(schemes: int, name: str, options: Sequence[str]) -> None:
    if schemes > 1:
        raise InputError(
            f"{RATE_DISTORTION} makes a table of its own: to hold schemes against it, name only "
            "them and add --true-gap"
        )
    if name in ("", "beta"):
        raise InputError(f"{RATE_DISTORTION} has no parameters: give a distortion or a rate")
    if options:
        raise InputError(f"{RATE_DISTORTION} is a bound, not a quantizer: it takes no {options[0]}")


def check_rows(count: int, source: Source) -> None:
    if count > MAX_ROWS and not enclosure.is_gaussian(source):
        raise InputError(f"{count:,} rows of R(D) are past the limit of {MAX_ROWS}")


def _check_reach(name: str, value: Expr) -> None:
    if compare(value, sp.S.Zero) < (name == "distortion"):
        reach = "0 and above" if name == "rate" else "all above 0"
        raise InputError(f"{name} {show(value)} is out of reach: the bound reaches {reach}")
    if name == "rate" and compare(value, sp.Integer(MAX_RATE)) > 0:
        raise InputError(f"the rate is past the limit of {MAX_RATE:,} bits")


def _row(
    is_rate: bool, value: Expr, source: Source, sigma: Expr, digits: int
) -> AtRate | AtDistortion:
    kind = AtRate if is_rate else AtDistortion
    given = show(sigma), digits_of(value, digits)
    is_free = compare(value, sp.S.Zero) == 0 if is_rate else compare(value, sigma**2) >= 0
    if is_free or enclosure.is_gaussian(source):
        if is_rate:
            exact = sigma**2 * 2 ** (-2 * value)
        else:
            exact = sp.S.Zero if is_free else log2(sigma**2 / value) / 2
        return kind(*given, *_around(exact, digits), Decimal(0), True, CERTIFIED)
    with working_precision(enclosure.BITS):
        variance, ball = enclose(sigma**2, enclosure.BITS), enclose(value, enclosure.BITS)
        if is_rate:
            lower, upper = (end * variance for end in enclosure.distortion_at(source, ball))
        else:
            lower, upper = enclosure.rate_at(source, ball / variance)
        ends = enclosure.outward(lower, upper, min(digits, FLOAT64_DIGITS))
        width = relative_width(lower, upper)
    return kind(*given, *ends, width, width <= AGREEMENT, FLOAT64)


def relative_width(lower: arb, upper: arb) -> Decimal:
    if not lower > 0:
        return Decimal(0 if upper.is_zero() else "inf")
    return enclosure.rounded((upper / lower - 1).upper(), 2, ROUND_CEILING)


def _around(exact: Expr, digits: int) -> tuple[Decimal, Decimal]:
    """The two neighbours with this many digits, or the number itself twice."""
    nearest, context = digits_of(exact, digits), Context(digits, None, MIN_EMIN, MAX_EMAX)
    side = compare(exact, sp.Rational(*nearest.as_integer_ratio()))
    return (
        context.next_minus(nearest) if side < 0 else nearest,
        context.next_plus(nearest) if side > 0 else nearest,
    )

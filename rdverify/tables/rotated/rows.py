"""The rows of `table rotated`: certified where the error has a formula, and else sampled."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product
from typing import Any

from flint import arb

from rdverify.arithmetic.balls import ball_of, enclose
from rdverify.arithmetic.rounding import round_fraction
from rdverify.errors import InputError
from rdverify.model.rotated import (
    LEAST_SQUARES,
    NONE,
    SCALE_BITS,
    Rotated,
    is_infinite,
    rotated_from,
)
from rdverify.model.source import Source
from rdverify.symbolic.certify import certify_closely
from rdverify.symbolic.numbers import exact_list, show
from rdverify.symbolic.symbols import Expr
from rdverify.tables.formats.rows import SAMPLED, UNCERTIFIED, ComparedRow
from rdverify.tables.rotated.exact import confirm, enclose_rotated
from rdverify.tables.rotated.floats import MAX_SAMPLED_DIM, is_exact, sampled_error
from rdverify.turns import working_precision

_MOST_VARIANTS = 1_000
_STANDARD_ERRORS = 5
_MOST_SAMPLED_DIGITS = 6
_OF_ERROR = ("distortion", "snr_db", "shannon_rate", "gap_bits", "gap_db")


@dataclass(frozen=True, kw_only=True)
class RotatedRow(ComparedRow):
    """`block` is the dimension. A sampled distortion has an interval of five standard errors."""

    distortion_lower: float | None = None
    distortion_upper: float | None = None

    @property
    def uncertified(self) -> list[str]:
        return []


def variants(options: Mapping[str, Any]) -> list[Rotated]:
    """`dim` and `bits` may each be several. All are checked before any is worked on."""
    lists = {key: _several(options[key], key) for key in ("dim", "bits") if key in options}
    if math.prod(map(len, lists.values())) > _MOST_VARIANTS:
        raise InputError(f"dims times bits is past the limit of {_MOST_VARIANTS:,}")
    own = (dict(zip(lists, values, strict=True)) for values in product(*lists.values()))
    found = [rotated_from({**options, **values}) for values in own]
    for scheme in found:
        scheme.require_a_mean_error()
        if not is_exact(scheme) and (scheme.dim or 0) > MAX_SAMPLED_DIM:
            raise InputError(
                f"{scheme.title} is sampled, in at most {MAX_SAMPLED_DIM:,} dimensions. "
                "--dim inf gives the limit"
            )
    return found


def _several(given: Any, name: str) -> list[Any]:
    is_list = isinstance(given, list | tuple)
    items = given.split(",") if isinstance(given, str) else given if is_list else [given]
    found: list[Any] = []
    for item in items:
        is_limit = is_infinite(item.strip() if isinstance(item, str) else item)
        found += ["inf"] if is_limit else exact_list(item, name)
    if not found:
        raise InputError(f"{name} has no values")
    return found


def description(scheme: Rotated) -> str:
    table = "the grid" if scheme.grid else "the best table for a coordinate"
    scales = {NONE: "its norm", LEAST_SQUARES: "the scale of least error"}
    scale = scales.get(scheme.scaling, "the scale that makes it unbiased")
    return (
        f"rotated: each block is turned at random, and its direction is rounded to {table}. It "
        f"also stores {scale}, a float32 taken as unrounded. The error is the same for every input."
    )


def rotated_row(
    scheme: Rotated, source: Source, sigma: Expr, digits: int
) -> tuple[RotatedRow, list[str]]:
    """With its notes."""
    side = Fraction(SCALE_BITS, scheme.dim) if scheme.dim else Fraction(0)

    def enclosures(bits: int) -> list[arb]:
        entropy, error = enclose_rotated(scheme)
        rate = entropy + ball_of(side)
        if not is_exact(scheme):
            return [entropy, rate]
        if error.rel_accuracy_bits() > 30:
            confirm(scheme, error)
        return [entropy, rate, *_of_error(error, rate, source, sigma, bits)]

    entropy, rate, *rest = certify_closely(enclosures, digits)
    values: dict[str, Any] = dict(zip(_OF_ERROR, rest, strict=False))
    notes = [*scheme.notes, *source.notes]
    if source.doubt:  # the bound rests on the source, though the error does not
        values["method"] = UNCERTIFIED
    if scheme.dim == 2 and scheme.grid is None and scheme.bits > 1:
        notes.append("in 2 dimensions the table is the best found; it is not proved the best")
    if not is_exact(scheme):
        values = _sampled(scheme, float(side), source, sigma, digits)
        notes.append(
            f"the error of {scheme.title} is sampled, and not certified: it has a formula only at "
            f"one bit and for --dim inf. The interval is {_STANDARD_ERRORS} standard errors wide "
            "on each side"
        )
    stored = Decimal(repr(float(scheme.bits + side)).removesuffix(".0"))
    if Fraction(stored) != scheme.bits + side:
        stored = round_fraction(scheme.bits + side, digits)
    values |= {"scheme": scheme.title, "block": scheme.dim, "sigma": show(sigma)}
    return RotatedRow(stored_bits=stored, entropy=entropy, rate=rate, **values), notes


def _of_error(error: arb, rate: arb, source: Source, sigma: Expr, bits: int) -> list[arb]:
    bound = (enclose(source.entropy_power, bits) / error).log() / (2 * arb.const_log2())
    shannon, decibels = bound.max(arb(0)), 10 / arb(10).log()
    gaps = [rate - shannon, decibels * arb(4).log() * (rate - bound)]
    return [error * enclose(sigma**2, bits), -decibels * error.log(), shannon, *gaps]


def _sampled(
    scheme: Rotated, side: float, source: Source, sigma: Expr, digits: int
) -> dict[str, Any]:
    """Values have about the digits that the samples support, and the interval is rounded out."""
    found, variance = sampled_error(scheme), float(sigma) ** 2
    spread = max(found.standard_error, found.error * 10.0**-_MOST_SAMPLED_DIGITS)
    place = math.floor(math.log10(spread * variance))
    shown = min(digits, max(1, math.floor(math.log10(found.error * variance)) - place + 1))
    with working_precision(64):
        rate = enclose_rotated(scheme)[0] + side
        balls = _of_error(arb(found.error), rate, source, sigma, 64)
    values = {key: float(f"{float(v):.{shown}g}") for key, v in zip(_OF_ERROR, balls, strict=True)}
    low, high = (
        (found.error + sign * _STANDARD_ERRORS * spread) * variance / 10.0**place
        for sign in (-1, 1)
    )
    return values | {
        "method": SAMPLED,
        "distortion_standard_error": float(f"{spread * variance:.2g}"),
        "distortion_lower": float(f"{max(math.floor(low), 0)}e{place}"),
        "distortion_upper": float(f"{math.ceil(high)}e{place}"),
    }

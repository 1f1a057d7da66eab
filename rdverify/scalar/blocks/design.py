"""Designing the table of a block-scaled format."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

import numpy as np

from rdverify.arithmetic.balls import ball_of
from rdverify.engine.formats.confirmed import check_sigma
from rdverify.errors import InputError
from rdverify.model.formats.format import Format
from rdverify.model.formats.grids import rational, text_of
from rdverify.model.source import Source
from rdverify.sampling.estimates import entropy
from rdverify.scalar.blocks.digits import certified, estimated
from rdverify.scalar.blocks.result import BlockDesign, CertifiedTable
from rdverify.scalar.blocks.use import MAX_LEVELS, Use, read_pins
from rdverify.symbolic.numbers import Number, whole
from rdverify.symbolic.symbols import Expr

MAX_DIGITS = 30


def block_design(
    source: Source,
    sigma: Expr,
    count: int,
    digits: int | None,
    *,
    block: int,
    scaling: str | None,
    pin: Number | Iterable[Number] | None,
    full_scale: Number | None,
) -> BlockDesign:
    """The best table found, in units where a block's extreme value goes to 1 or `full_scale`."""
    check_sigma(sigma)
    count = whole(count, "with a block, levels", 2, MAX_LEVELS)
    digits = whole(10 if digits is None else digits, "with a block, digits", 1, MAX_DIGITS)
    pins = read_pins([_printable(level) for level in read_pins(pin)])
    target = None if full_scale is None else _printable(rational(full_scale, "the full scale"))
    if scaling == "even":
        raise InputError("even rounds to the element's mantissa, and a designed table has none")
    # Under signed-max, a pin at -1 alone says that the extreme value goes there, as in Q4_0.
    top = Fraction(1, 2) if scaling == "signed-max" and -1 in pins and 1 not in pins else 1
    rule = Format("design", [-1, top], block=block, scaling=scaling, full_scale=target)
    use = Use(rule, source, float(sigma), pins)
    _check_pins(use)
    format = rule.replace(grid=use.best(count))
    distortion, rate = certified(
        [format],
        source,
        sigma,
        digits,
        lambda variance, found: [
            found[0].distortion * variance,
            found[0].entropy + ball_of(format._scale_bits),
        ],
    )
    shown = tuple(Decimal(text_of(level)) for level in format.levels)
    levels = np.array(shown, dtype=np.float64)
    rough = estimated(format, source, float(sigma))
    return BlockDesign(
        source=source.name,
        sigma=sigma,
        format=format,
        pins=tuple(map(float, pins)),
        levels=levels,
        thresholds=(levels[:-1] + levels[1:]) / 2,
        probabilities=rough.probabilities,
        rate=entropy(rough.probabilities) + float(format._scale_bits),
        distortion=rough.distortion * float(sigma) ** 2,
        certified=CertifiedTable(digits, shown, rate, distortion),
        proved_optimal=len(use.held) == count,
        _use=use,
    )


def _printable(level: Fraction) -> Fraction:
    """The table is printed in decimals, and what is certified must be what is printed."""
    return Fraction(repr(float(level)))


def _check_pins(use: Use) -> None:
    rule, reach = use.format, text_of(use.reach)
    for pin in use.pins:
        if abs(pin) > use.reach:
            raise InputError(
                f"the pin {text_of(pin)} is outside -{reach} to {reach}, where {rule.scaling} "
                "puts a block's values; --full-scale sets other units"
            )
        if pin == use.reach and rule.scaling == "floor" and rule.full_scale is None:
            raise InputError(f"a level of {reach} would change floor's scale; add --full-scale 1")

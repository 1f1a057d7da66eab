"""Certified digits of what is made from the errors of formats."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from flint import arb

from rdverify.arithmetic.balls import enclose
from rdverify.engine.formats.certified import Enclosures
from rdverify.engine.formats.confirmed import confirmed, obstacle
from rdverify.engine.formats.float64 import Estimate, estimate, scaling_of
from rdverify.errors import InputError
from rdverify.model.formats.format import Format
from rdverify.model.source import Source
from rdverify.symbolic.certify import certify_closely
from rdverify.symbolic.symbols import Expr


def estimated(format: Format, source: Source, sigma: float) -> Estimate:
    """In float64, and in units of sigma."""
    levels = [float(level) for level in format.levels]
    return estimate(levels, scaling_of(format, sigma), source, format.rounding)


def certified(
    formats: Sequence[Format],
    source: Source,
    sigma: Expr,
    digits: int,
    quantities: Callable[[arb, Sequence[Enclosures]], Sequence[arb]],
) -> list[Decimal]:
    """`quantities` gets sigma^2 and each format's enclosures."""
    for format in formats:
        if cause := obstacle(format, source, sigma):
            raise InputError(cause)

    def enclosures(bits: int) -> Sequence[arb]:
        found = [confirmed(format, source, sigma, bits) for format in formats]
        return quantities(enclose(sigma**2, bits), found)

    return certify_closely(enclosures, digits)

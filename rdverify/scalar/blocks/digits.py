"""Certified digits of what is made from the errors of formats."""

from collections.abc import Callable, Sequence
from decimal import Decimal

from flint import arb

from rdverify.arithmetic.balls import enclose
from rdverify.engine.formats.certified import Enclosures, enclose_format
from rdverify.engine.formats.float64 import Estimate, estimate, scaling_of
from rdverify.errors import UndecidedError
from rdverify.model.formats.format import Format
from rdverify.model.source import Source
from rdverify.symbolic.certify import certify_closely
from rdverify.symbolic.symbols import Expr

_AGREEMENT = 1e-9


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
    """`quantities` gets sigma^2 and the enclosures, each of which float64 must first confirm."""
    rough = [estimated(format, source, float(sigma)).distortion for format in formats]

    def enclosures(bits: int) -> Sequence[arb]:
        found = [enclose_format(format, source, sigma, bits) for format in formats]
        for balls, value in zip(found, rough, strict=True):
            if not balls.distortion.overlaps(arb(value, value * _AGREEMENT)):
                raise UndecidedError(
                    f"two routes disagree on a distortion: {balls.distortion} and {value}"
                )
        return quantities(enclose(sigma**2, bits), found)

    return certify_closely(enclosures, digits)

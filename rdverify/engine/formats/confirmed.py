"""Enclosures that a second route has confirmed, and the cases in which there are none."""

from functools import lru_cache

import numpy as np
import sympy as sp
from flint import arb

from rdverify.engine.formats.certified import Enclosures, enclose_format
from rdverify.engine.formats.float64 import SIGNED_STEPS, estimate, scaling_of
from rdverify.errors import InputError, UndecidedError
from rdverify.model.formats.format import WHOLE_BLOCK, Format
from rdverify.model.formats.grids import MAX_DECIMAL_EXPONENT
from rdverify.model.formats.scales import fixed_tensor_scale
from rdverify.model.source import Source
from rdverify.model.sources.floats import floats_of
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

# The shares of blocks whose wide scale may be subnormal, or overflow, and still count as unrounded.
_MOST_SUBNORMAL = 0.01
_MOST_OVERFLOWING = 1e-12


def check_sigma(sigma: Expr) -> None:
    if not 10.0**-MAX_DECIMAL_EXPONENT <= float(sigma) <= 10.0**MAX_DECIMAL_EXPONENT:
        raise InputError(
            f"for a format, sigma is limited to 1e-{MAX_DECIMAL_EXPONENT} to "
            f"1e{MAX_DECIMAL_EXPONENT}"
        )


def obstacle(format: Format, source: Source, sigma: Expr | None) -> str | None:
    """Why the integral does not describe the format, at this sigma if one is given."""
    if format.scaling in WHOLE_BLOCK:
        return f"{format.scaling} scaling depends on more than a block's extreme value"
    if format.scaling == "signed-max" and not (format._has_wide_scale or source.is_classic):
        return SIGNED_STEPS
    if sigma is None or not format._has_wide_scale:
        return None
    assert format.block is not None
    small, large = _past_the_range(format, source, sigma, 0)
    if (1 - small) ** format.block > _MOST_SUBNORMAL or format.block * large > _MOST_OVERFLOWING:
        return f"the scale leaves the normal range of {format._scale_type.name} at this sigma"
    return None


def _past_the_range(format: Format, source: Source, sigma: Expr, power: int) -> list[float]:
    """E[|X|^power] over the values that need a normal scale, and over those that overflow it."""
    kind, law = format._scale_type, floats_of(source)
    reach = float(abs(format._target) * fixed_tensor_scale(format)) / float(sigma)
    ends = reach * np.array([2.0**kind.min_exponent, float(kind.largest)])
    return list(law.above(ends, power) + law.below(-ends, power))


def overflow(format: Format, source: Source, sigma: Expr) -> str | None:
    """In a heavy tail, values too rare to be an obstacle may still hold some of the variance."""
    share = _past_the_range(format, source, sigma, 2)[1] if format._has_wide_scale else 0
    if share < _MOST_OVERFLOWING:
        return None
    return (
        f"a {format._scale_type.name} scale is taken never to overflow; the values at which it "
        f"would hold {share:.0e} of the variance"
    )


def idealisation(format: Format) -> str | None:
    """What the integral leaves out, if anything."""
    if not format._has_wide_scale:
        return None
    kind = format._scale_type
    # A relative error that is uniform within an ulp, averaged over a binade.
    added = 4.0**-kind.mantissa / 12 * 3 / (8 * np.log(2))
    return (
        f"a {kind.name} scale is taken as unrounded; rounding it adds roughly {added:.0e} sigma^2 "
        "to the distortion"
    )


def confirmed(format: Format, source: Source, sigma: Expr, bits: int) -> Enclosures:
    """`enclose_format`, which float64 quadrature of the definition must agree with."""
    sigma = sp.S.One if format._has_wide_scale else sigma
    found = enclose_format(format, source, sigma, bits)
    # The power F^(B-1) multiplies the rounding error of F by B.
    tolerance = 1e-11 + 4e-15 * (format.block or 1)
    squared, absolute, entropy = _in_float64(format, source, float(sigma))
    with working_precision(64):
        agree = (
            found.distortion.overlaps(arb(squared, tolerance * squared)),
            found.mean_absolute_error.overlaps(arb(absolute, tolerance * absolute)),
            found.entropy.overlaps(arb(entropy, tolerance * (1 + entropy))),
        )
    if not (all(agree) and np.isfinite([squared, absolute, entropy]).all()):
        raise UndecidedError("float64 quadrature and Arb disagree, so no digits are printed")
    return found


@lru_cache(maxsize=256)
def _in_float64(format: Format, source: Source, sigma: float) -> tuple[float, float, float]:
    found = estimate(format.levels, scaling_of(format, sigma), source, format.rounding)
    p = found.probabilities[found.probabilities > 0]
    return found.distortion, found.mean_absolute_error, float(-np.sum(p * np.log2(p)))

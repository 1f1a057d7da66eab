"""One format's row: certified where it has an integral, and else sampled."""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from rdverify.arithmetic.balls import ball_of, enclose
from rdverify.arithmetic.rounding import bits_for, round_ball, round_fraction
from rdverify.engine.formats.certified import Enclosures
from rdverify.engine.formats.confirmed import confirmed
from rdverify.model.formats.format import Format
from rdverify.model.formats.scales import fixed_tensor_scale
from rdverify.model.formats.words import title
from rdverify.model.source import Source
from rdverify.sampling.format_errors import sample_format
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

CERTIFIED, SAMPLED, UNCERTIFIED = "certified", "sampled", "not certified"
SAMPLES = 1 << 22
_SAMPLED_DIGITS = 4
_EXTRA_BITS = (0, 48, 256, 1_024)

Value = Decimal | float | None
QUANTITIES = (
    *("distortion", "snr_db", "mean_absolute_error", "entropy"),
    *("rate", "shannon_rate", "gap_bits", "gap_db"),
)


@dataclass(frozen=True, kw_only=True)
class ComparedRow:
    """A `Row` with its scheme and sigma. Certified values are Decimals, and sampled ones floats.

    `entropy` is that of one value's code, and `rate` adds the scale's stored bits to it. None
    stands for what the scheme does not have, or what could not be certified.
    """

    scheme: str
    block: int | None = None
    sigma: str
    beta: Decimal | None = None
    stored_bits: Decimal | None = None
    distortion: Value
    snr_db: Value = None
    mean_absolute_error: Value = None
    entropy: Value = None
    rate: Value
    shannon_rate: Value
    gap_bits: Value
    gap_db: Value
    method: str = CERTIFIED
    distortion_standard_error: float | None = None

    @property
    def uncertified(self) -> list[str]:
        """The values that a format's row should have, and that no precision could round."""
        is_due = self.stored_bits is not None and self.method == CERTIFIED
        return [key for key in QUANTITIES if is_due and getattr(self, key) is None]


def certified_row(format: Format, source: Source, sigma: Expr, digits: int) -> ComparedRow:
    """Precision rises until each enclosure rounds one way only. A value that never does is None."""
    values: dict[str, Value] = dict.fromkeys(QUANTITIES)
    for extra in _EXTRA_BITS:
        bits = bits_for(digits) + extra
        # `bits_for` allows for cancellation, which the integral has its own guard against.
        found = confirmed(format, source, sigma, bits - 26)
        with working_precision(bits):
            balls = _columns(found, format, source, sigma, bits)
            for name, ball in zip(QUANTITIES, balls, strict=True):
                if values[name] is None and ball.is_finite():
                    values[name] = round_ball(ball, digits)
        if None not in values.values():
            break
    return _row(format, sigma, digits, values)


def sampled_row(format: Format, source: Source, sigma: Expr, digits: int) -> ComparedRow:
    """The format on arrays, with its scales really rounded."""
    fixed = format.replace(tensor_scale=fixed_tensor_scale(format))
    found = sample_format(fixed, source, float(sigma), SAMPLES, np.random.default_rng(0))
    with working_precision(64):
        means = Enclosures(*map(arb, (found.distortion, found.mean_absolute_error, found.entropy)))
        balls = _columns(means, format, source, sigma, 64)
    shown = min(digits, _SAMPLED_DIGITS)
    floats = [float(f"{float(ball):.{shown}g}") for ball in balls]
    values = {k: v if math.isfinite(v) else None for k, v in zip(QUANTITIES, floats, strict=True)}
    error = float(f"{found.standard_error * float(sigma) ** 2:.2g}")
    return _row(format, sigma, digits, values, method=SAMPLED, distortion_standard_error=error)


def _columns(
    means: Enclosures, format: Format, source: Source, sigma: Expr, bits: int
) -> list[arb]:
    squared, absolute, entropy = means.distortion, means.mean_absolute_error, means.entropy
    scale, power = enclose(sigma, bits), enclose(source.entropy_power, bits)
    rate = entropy + ball_of(format._scale_bits)
    bound = (power / squared).log() / (2 * arb(2).log())
    shannon, decibels = bound.max(arb(0)), 10 / arb(10).log()
    errors = [squared * scale**2, -decibels * squared.log(), absolute * scale]
    gaps = [rate - shannon, decibels * arb(4).log() * (rate - bound)]
    return [*errors, entropy, rate, shannon, *gaps]


def _row(format: Format, sigma: Expr, digits: int, values: Any, **more: Any) -> ComparedRow:
    stored = Decimal(repr(float(format.stored_bits)).removesuffix(".0"))
    if Fraction(stored) != format.stored_bits:
        stored = round_fraction(format.stored_bits, digits)
    named = {"scheme": title(format, with_block=False), "block": format.block, "sigma": show(sigma)}
    return ComparedRow(**named, stored_bits=stored, **values, **more)  # type: ignore[arg-type]

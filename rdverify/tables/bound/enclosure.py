"""R(D) and D(R) at sigma = 1 and in bits, each between two numbers that are rounded outward."""

from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from flint import arb

from rdverify.arithmetic.balls import enclose, fraction_of
from rdverify.errors import UndecidedError
from rdverify.model.source import Source
from rdverify.tables.bound.envelope import Envelope
from rdverify.tables.bound.limits import LEAST_RATE, MOST_RATE

BITS = 128
Ends = tuple[arb, arb]


def is_gaussian(source: Source) -> bool:
    return bool(source.entropy_power == 1)


def distortion_at(source: Source, rate: arb) -> Ends:
    if rate.is_zero():
        return arb(1), arb(1)
    nats = rate * arb.const_log2()
    envelope = _envelope(source, min(max(float(nats), LEAST_RATE), MOST_RATE), is_rate=True)
    return _ordered(envelope.distortion(nats, _power(source)))


def rate_at(source: Source, distortion: arb) -> Ends:
    if distortion >= 1:
        return arb(0), arb(0)
    envelope = _envelope(source, float(distortion), is_rate=False)
    lower, upper = _ordered(envelope.rate(distortion, _power(source)))
    return lower / arb.const_log2(), upper / arb.const_log2()


def _envelope(source: Source, value: float, is_rate: bool) -> Envelope:
    if is_gaussian(source):  # the two bounds that every source has already meet
        return Envelope()
    from rdverify.tables.bound.search import Target, envelope_at

    return envelope_at(source, Target(value, is_rate))


def _power(source: Source) -> arb:
    return enclose(source.entropy_power, BITS)


def _ordered(ends: Ends) -> Ends:
    if not ends[0] <= ends[1]:
        raise UndecidedError("the lower bound on R(D) exceeds the upper, so neither is printed")
    return ends


def outward(lower: arb, upper: arb, digits: int) -> tuple[Decimal, Decimal]:
    return rounded(lower.lower(), digits, ROUND_FLOOR), rounded(
        upper.upper(), digits, ROUND_CEILING
    )


def rounded(point: arb, digits: int, rounding: str) -> Decimal:
    """An exact number to `digits` digits, in the direction given."""
    if not (number := fraction_of(point)):
        return Decimal(0)
    context = Context(digits, rounding, MIN_EMIN, MAX_EMAX)
    found = context.divide(Decimal(number.numerator), Decimal(number.denominator))
    return context.quantize(found, Decimal((0, (1,), found.adjusted() - digits + 1)))

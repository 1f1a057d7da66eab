"""The binary floating-point types that hold a format's elements and scales."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

TWO = Fraction(2)


@dataclass(frozen=True, repr=False)
class FloatType:
    """`mantissa` bits follow the point, and the least normal number is 2^`min_exponent`."""

    name: str
    bits: int
    mantissa: int
    min_exponent: int
    largest: Fraction

    @property
    def smallest(self) -> Fraction:
        """The least value above 0."""
        return TWO ** (self.min_exponent - self.mantissa)

    @cached_property
    def positives(self) -> tuple[Fraction, ...]:
        """Every finite value above 0, rising. Only for types of up to 16 bits."""
        unit, count = self.smallest, 1 << self.mantissa
        last = int(self.largest / unit)
        multiples = list(range(1, count))
        for shift in range(last.bit_length() - self.mantissa):
            multiples += [k << shift for k in range(count, 2 * count) if k << shift <= last]
        return tuple(Fraction(k, unit.denominator) for k in multiples)

    def __repr__(self) -> str:
        return repr(self.name)


def binade(number: Fraction) -> int:
    """floor(log2(number)), exactly.

    >>> binade(Fraction(6)), binade(Fraction(1, 3))
    (2, -2)
    """
    exponent = number.numerator.bit_length() - number.denominator.bit_length()
    return exponent - (number < TWO**exponent)


def _ieee(name: str, exponent: int, mantissa: int) -> FloatType:
    bias = 2 ** (exponent - 1) - 1
    largest = (2 - TWO**-mantissa) * 2**bias
    return FloatType(name, 1 + exponent + mantissa, mantissa, 1 - bias, largest)


# The types of up to 6 bits have no NaN or infinity, and E4M3 gives up only its last code, for NaN.
_ELEMENTS = (
    FloatType("e2m1", 4, 1, 0, Fraction(6)),
    FloatType("e2m3", 6, 3, 0, Fraction(15, 2)),
    FloatType("e3m2", 6, 2, -2, Fraction(28)),
    FloatType("e4m3", 8, 3, -6, Fraction(448)),
    _ieee("e5m2", 5, 2),
    _ieee("float16", 5, 10),
    _ieee("bfloat16", 8, 7),
)
E8M0 = FloatType("e8m0", 8, 0, -127, TWO**127)
FLOAT32 = _ieee("float32", 8, 23)
ELEMENT_TYPES = {kind.name: kind for kind in _ELEMENTS}
SCALE_TYPES = {kind.name: kind for kind in (FLOAT32, E8M0, *reversed(_ELEMENTS))}

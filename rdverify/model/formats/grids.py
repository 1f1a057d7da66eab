"""Reading a format's grid, and the other exact numbers that describe it."""

from collections.abc import Iterable
from fractions import Fraction
from itertools import islice, pairwise

from rdverify.errors import InputError, unknown_name
from rdverify.model.formats.floats import ELEMENT_TYPES, FloatType
from rdverify.symbolic.numbers import Number, exact, exact_list

MAX_LEVELS = 1_024
# Products and squares of such numbers stay inside float64, which confirms every result.
MAX_DECIMAL_EXPONENT = 40
_LARGEST = 10**MAX_DECIMAL_EXPONENT
_LEAST_RELATIVE_GAP = Fraction(1, 10**9)

Levels = tuple[Fraction, ...]


def rational(value: Number, name: str) -> Fraction:
    """A decimal or a fraction, which is 0 or of a size within the limits."""
    if not isinstance(value, Fraction):
        number = exact(value, name)
        if not number.is_Rational:
            raise InputError(f"{name} must be a decimal or a fraction, not {str(value)[:40]!r}")
        value = Fraction(number.p, number.q)
    if value and not Fraction(1, _LARGEST) <= abs(value) <= _LARGEST:
        raise InputError(
            f"{name} has a decimal exponent past the limit of +-{MAX_DECIMAL_EXPONENT}"
        )
    return value


def text_of(number: Fraction) -> str:
    """Text that reads back as exactly this number."""
    short = repr(float(number)).removesuffix(".0")
    return short if Fraction(short) == number else str(number)


def read_grid(grid: str | FloatType | Iterable[Number]) -> FloatType | Levels:
    """A float type by its name, or the levels in rising order.

    >>> [str(level) for level in read_grid("1, -1:0:0.5")]
    ['-1', '-1/2', '0', '1']
    """
    if isinstance(grid, FloatType):
        return grid
    if isinstance(grid, str):
        if grid[:1].isalpha() and "," not in grid:
            if grid not in ELEMENT_TYPES:
                raise unknown_name("element type", grid, ELEMENT_TYPES)
            return ELEMENT_TYPES[grid]
        grid = exact_list(grid, "grid")
    if not isinstance(grid, Iterable) or getattr(grid, "ndim", 1) != 1:
        raise InputError("a grid is a flat list of levels, or the name of a float type")
    given = list(islice(grid, MAX_LEVELS + 1))
    if len(given) > MAX_LEVELS:
        raise InputError(f"the grid has more levels than the limit of {MAX_LEVELS:,}")
    if len(given) < 2:
        raise InputError(f"a grid needs at least two levels, not {len(given)}")
    levels = sorted(rational(level, "a level") for level in given)
    for low, high in pairwise(levels):
        if low == high:
            raise InputError(f"the grid repeats the level {text_of(low)}")
        if high - low < _LEAST_RELATIVE_GAP * abs(high):
            raise InputError(
                f"two levels near {float(low):g} are closer than the limit of 1e-9 of their size"
            )
    return tuple(levels)

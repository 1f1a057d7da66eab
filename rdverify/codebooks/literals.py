"""Numbers as tables and programs spell them, read exactly."""

import re
from collections.abc import Sequence
from fractions import Fraction
from operator import eq

from rdverify.errors import InputError

NUMBER = (
    r"[+-]?(?:0[xX][0-9a-fA-F]{1,4}(?:\.[0-9a-fA-F]*)?[pP][+-]?\d{1,2}|(?:\d[\d_]*(?:\.[\d_]*)?|\.\d[\d_]*)"
    r"(?:[eEdD][+-]?\d+)?)(?:_?(?:b?f16|f32|f64|[fFlLhH]))?"
)
NOT_A_NUMBER = re.compile(
    r"[+-]?(?:(?:np|numpy|math|f32|f64)(?:\.|::))?(?:nan|inf|infinity|∞|n/?a|null|none|#\S+)", re.I
)
_NUMBER = re.compile(NUMBER, re.ASCII)
_LONGEST = 400


def is_number(text: str) -> bool:
    return len(text) <= _LONGEST and bool(_NUMBER.fullmatch(text))


def is_index(column: Sequence[Fraction] | Sequence[float]) -> bool:
    """Whole numbers from 0 or 1 in any order, or the binary codes 00, 01, 10, 11."""
    values, places = sorted(column), range(len(column))
    codes = (int(f"{place:b}") for place in places)
    return values in ([*places], [place + 1 for place in places]) or all(map(eq, values, codes))


def exactly(value: str | Fraction | float) -> Fraction:
    return number(value) if isinstance(value, str) else Fraction(value)


def approximate(value: str | Fraction | float) -> float:
    """The nearest double, which is enough to tell a table's layout."""
    try:
        # C's suffix would send each entry of a large array down the exact and slow way.
        is_single = isinstance(value, str) and value[-1:] in "fF" and value[-2:-1].isdecimal()
        return float(str(value)[:-1] if is_single else value)
    except ValueError:
        return float(number(str(value)))


def number(text: str) -> Fraction:
    """
    >>> number("-1.5e-1f"), number("2_f32")
    (Fraction(-3, 20), Fraction(2, 1))
    """
    if not is_number(text):
        raise InputError(f"{text[:40]!r} is not a finite number")
    digits = re.sub(r"_?(?:b?f16|f32|f64|[fFlLhH])$", "", text).replace("_", "").lower()
    if "x" in digits:
        return Fraction(float.fromhex(digits))
    mantissa, _, exponent = digits.replace("d", "e").partition("e")
    if abs(int(exponent or 0)) > 300:
        raise InputError(f"{text[:40]!r} has an exponent past the limit of 300")
    return Fraction(mantissa) * Fraction(10) ** int(exponent or 0)

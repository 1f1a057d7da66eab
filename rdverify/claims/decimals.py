"""Judging a printed decimal at the precision it is printed with."""

from collections.abc import Callable
from decimal import Decimal, InvalidOperation

import sympy as sp

from rdverify.errors import InputError
from rdverify.symbolic.numbers import exact
from rdverify.symbolic.symbols import Expr


def printed_decimal(text: str | Decimal) -> Decimal:
    """The decimal with its trailing zeros, which a float would have lost."""
    try:
        number = Decimal(text.replace("\u2212", "-") if isinstance(text, str) else text)
    except (InvalidOperation, TypeError):
        number = Decimal("nan")
    if not isinstance(text, str | Decimal) or not number.is_finite():
        raise InputError(f"a printed decimal is a string such as '0.3633', not {text!r}")
    exact(number, "a printed decimal")
    return number


def how_printed(printed: Decimal, side_of: Callable[[Expr], int]) -> str | None:
    """Whether the decimal is the value, rounded or truncated; None if it is neither.

    `side_of(c)` is the sign of the true value less c.
    """
    value = exact(printed, "a printed decimal")
    unit = sp.Integer(10) ** int(printed.as_tuple().exponent)
    if side_of(value - unit / 2) >= 0 >= side_of(value + unit / 2):
        return "rounded"
    away = -1 if printed.is_signed() else 1
    if away * side_of(value) > 0 > away * side_of(value + away * unit):
        return "truncated"
    return None


def digits_to_show(printed: Decimal) -> int:
    return max(10, len(printed.as_tuple().digits) + 3)

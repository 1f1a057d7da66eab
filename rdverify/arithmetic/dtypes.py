"""The floating-point types that tables and tensors come in, and correct rounding to them."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from importlib import import_module
from typing import Any

import numpy as np

from rdverify.errors import InputError, unknown_name
from rdverify.npy import float_type

_NAMES = ("float64", "float32", "float16", "bfloat16")


class _Types(Mapping[str, np.dtype[Any]]):
    """Each is made when it is asked for, since bfloat16 costs an import of up to a second."""

    def __getitem__(self, name: str) -> np.dtype[Any]:
        if name not in _NAMES:
            raise KeyError(name)
        return float_type(name)

    def __iter__(self) -> Iterator[str]:
        return iter(_NAMES)

    def __len__(self) -> int:
        return len(_NAMES)


DTYPES = _Types()


def dtype_named(dtype: Any) -> np.dtype[Any]:
    name = dtype if isinstance(dtype, str) else np.dtype(dtype).name
    if name not in DTYPES:
        raise unknown_name("dtype", name, DTYPES)
    return DTYPES[name]


def float_info(dtype: Any) -> Any:
    """`np.finfo`, which does not know bfloat16."""
    finfo = np.finfo if np.issubdtype(dtype, np.floating) else import_module("ml_dtypes").finfo
    return finfo(dtype)


def round_to(number: Fraction, dtype: np.dtype[Any]) -> float:
    """The nearest value of the type, ties to even, in one rounding.

    >>> round_to(Fraction(1, 10), dtype_named("bfloat16"))
    0.10009765625
    """
    info, size = float_info(dtype), abs(number)
    exponent = size.numerator.bit_length() - size.denominator.bit_length()
    exponent -= size < Fraction(2) ** exponent
    spacing = Fraction(2) ** (max(exponent, info.minexp) - info.nmant)
    rounded = round(number / spacing) * spacing
    if abs(rounded) > float(info.max):
        raise InputError(f"a value is too large for {dtype.name}")
    return float(rounded)

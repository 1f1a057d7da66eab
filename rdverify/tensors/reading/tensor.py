"""A tensor as a name and a stream of values, from an array or from a stretch of a file."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from rdverify.errors import InputError, unknown_name
from rdverify.npy import Header, float_type

CHUNK = 1 << 20
_WIDE = ("float64", "float32", "float16", "bfloat16")
_FLOAT8_KINDS = ("e4m3fn", "e4m3fnuz", "e4m3b11fnuz", "e5m2", "e5m2fnuz", "e3m4", "e8m0fnu", "e4m3")
FLOAT8 = tuple(f"float8_{kind}" for kind in _FLOAT8_KINDS)
UNNAMED_BYTES = "unnamed one-byte type"
OTHER_FORMAT = "file of another format"
_DEEPEST = 100

Chunks = Callable[[], Iterator[Any]]


@dataclass(frozen=True)
class Tensor:
    """`chunks()` gives the values as they are stored. If they cannot be read, `obstacle` says why.

    `reordered()` gives them row by row, and is there only if that is not how they are stored.
    """

    name: str
    shape: tuple[int, ...]
    dtype: str
    chunks: Chunks = lambda: iter(())
    reordered: Chunks | None = None
    obstacle: str = ""
    is_quantized: bool = False
    file: Path | None = None

    @property
    def size(self) -> int:
        return math.prod(self.shape)


def unread(name: str, shape: tuple[int, ...], dtype: str) -> Tensor:
    kind = "integer" if dtype.lower().startswith(("i", "u")) else "unsupported"
    return Tensor(name, shape, dtype, obstacle=f"{kind} type {dtype}")


def passed_over(name: str, reason: str) -> Tensor:
    """Stands for a whole file, so that the report names it."""
    return Tensor(name, (0,), "", obstacle=reason)


def tensor_like(name: str, like: Any, chunks: Chunks, reordered: Chunks | None = None) -> Tensor:
    """With the shape and the type of an array or a header."""
    dtype = like.dtype.name
    if dtype == "void8" and not like.dtype.names:
        return Tensor(name, like.shape, dtype, obstacle=UNNAMED_BYTES)
    if dtype not in (*_WIDE, *FLOAT8):
        return unread(name, like.shape, dtype)
    return Tensor(name, like.shape, dtype, chunks, reordered, is_quantized=dtype in FLOAT8)


def float8_named(name: str) -> np.dtype[Any]:
    # ml_dtypes has a float8_e4m3 with infinities, but the formats and the hardware mean e4m3fn.
    kind = "e4m3fn" if name == "e4m3" else str(name).removeprefix("float8_")
    if kind not in _FLOAT8_KINDS:
        raise unknown_name("float8 type", kind, _FLOAT8_KINDS)
    return float_type(f"float8_{kind}")


def from_mapping(given: Mapping[Any, Any], path: tuple[str, ...] = ()) -> Iterator[Tensor]:
    """The keys of nested mappings are joined by dots."""
    if len(path) > _DEEPEST:
        raise InputError(f"the dict is nested deeper than the limit of {_DEEPEST}")
    for key, value in given.items():
        if isinstance(value, Mapping):
            yield from from_mapping(value, (*path, str(key)))
        else:
            yield from_array(value, ".".join([*path, str(key)]))


def from_array(given: Any, name: str) -> Tensor:
    stated = str(getattr(given, "dtype", "")).removeprefix("torch.")
    if hasattr(given, "detach"):
        given = given.detach().cpu()
        given = (given.float() if stated in ("bfloat16", *FLOAT8) else given).numpy()
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} is not an array: its rows differ in length") from None
    stored = array.T if array.flags.f_contiguous else array
    reordered = None if array.flags.c_contiguous or stored is array else partial(in_rows, array)
    tensor = tensor_like(name, array, partial(in_rows, stored), reordered)
    return replace(tensor, dtype=stated, is_quantized=True) if stated in FLOAT8 else tensor


def in_rows(array: Any) -> Iterator[Any]:
    flat = array.ravel() if array.flags.c_contiguous else array.flat
    return (flat[start : start + CHUNK] for start in range(0, array.size, CHUNK))


def windows(path: Path, dtype: Any, offset: int, count: int, step: int = 0) -> Iterator[Any]:
    """One window at a time, so that pages already read do not stay resident."""
    step, width = step or CHUNK, np.dtype(dtype).itemsize
    for start in range(0, count, step):
        yield np.memmap(path, dtype, "r", offset + start * width, (min(step, count - start),))


def mapped(path: Path, name: str, header: Header) -> Tensor:
    def reordered() -> Iterator[Any]:
        return in_rows(np.memmap(path, header.dtype, "r", header.offset, header.shape, "F"))

    chunks = partial(windows, path, header.dtype, header.offset, header.size)
    return tensor_like(name, header, chunks, reordered if header.fortran_order else None)

"""The .npy format, read without ever unpickling."""

import io
import math
import os
import re
from dataclasses import dataclass
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format

from rdverify.errors import InputError
from rdverify.files import PathLike

NPY_MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 1 << 16


@dataclass(frozen=True)
class Header:
    shape: tuple[int, ...]
    fortran_order: bool
    dtype: np.dtype[Any]
    offset: int

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def check_length(self, available: int) -> None:
        needed = self.offset + self.size * self.dtype.itemsize
        if available < needed and not self.dtype.hasobject:
            raise InputError(f"it is truncated: it has {available:,} of {needed:,} bytes")


def float_type(name: str) -> np.dtype[Any]:
    """From NumPy or ml_dtypes, which is slow to import and so waits until it is needed."""
    if hasattr(np, name):
        return np.dtype(name)
    import ml_dtypes

    found: np.dtype[Any] = np.dtype(getattr(ml_dtypes, name))
    return found


def is_pickle(head: bytes) -> bool:
    return bool(re.match(rb"\x80[\x02-\x05](?!\0)", head))


def refuse_pickle(head: bytes, label: str, instead: str) -> None:
    """PyTorch's .pt is a pickle, bare or in a zip. Loading one runs code."""
    if is_pickle(head) or (head.startswith(b"PK") and b"data.pkl" in head):
        raise InputError(f"{label} is a pickle, which is never loaded. Save it with: {instead}")


def read_header(stream: IO[bytes], one_byte: np.dtype[Any] | None = None) -> Header:
    """`one_byte` is the type of single raw bytes, as which NumPy saves most kinds of float8."""
    start = stream.tell()
    try:
        major, _ = npy_format.read_magic(stream)
        read = npy_format.read_array_header_1_0 if major == 1 else npy_format.read_array_header_2_0
        length = stream.read(2 if major == 1 else 4)
        text = stream.read(min(int.from_bytes(length, "little"), _LONGEST_HEADER))
        # NumPy writes float8_e5m2 as a float of one byte, and then cannot read that.
        text, is_e5m2 = re.subn(rb"(?<='descr': ')[<>|]f1'", b"|V1'", text)
        shape, fortran_order, dtype = read(io.BytesIO(length + text))
    except Exception as error:  # NumPy lets its tokenizer's own errors through
        raise InputError(f"its .npy header is damaged or truncated: {str(error)[:80]}") from None
    if min(shape, default=0) < 0:
        raise InputError("its .npy header is damaged: a size is negative")
    if len(shape) > 32 or math.prod(filter(None, shape)) >= 1 << 56:
        raise InputError("its .npy header is damaged: no array has that shape")
    # NumPy writes bfloat16, which it does not know, as two raw bytes.
    if dtype.kind == "V" and dtype.itemsize == 2 and not dtype.names:
        dtype = float_type("bfloat16")
    elif dtype.kind == "V" and dtype.itemsize == 1 and not dtype.names:
        named = float_type("float8_e5m2") if is_e5m2 else one_byte
        dtype = dtype if named is None else named
    return Header(shape, fortran_order, dtype, stream.tell() - start)


def _plain(header: Header) -> Header:
    if header.dtype.hasobject:
        raise InputError("it holds pickled Python objects, which are never loaded")
    if header.dtype.kind in "fV" and header.dtype.itemsize == 1:
        raise InputError("it holds a one-byte type such as float8: save it as float32")
    if header.dtype.kind not in "fiu" and header.dtype.name != "bfloat16":
        raise InputError(f"it holds {header.dtype}, not real numbers")
    return header


def array_from(data: bytes) -> Any:
    header = _plain(read_header(io.BytesIO(data)))
    header.check_length(len(data))
    flat = np.frombuffer(data, header.dtype, header.size, header.offset)
    return flat.reshape(header.shape, order="F" if header.fortran_order else "C")


def map_array(path: PathLike) -> Any:
    """The array of a .npy file, memory-mapped."""
    try:
        with open(path, "rb") as file:
            refuse_pickle(file.read(4096), "it", "np.save('data.npy', tensor.numpy())")
            file.seek(0)
            header = _plain(read_header(file))
        header.check_length(os.path.getsize(path))
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if not header.size:
        return np.empty(header.shape, header.dtype)
    order: Any = "F" if header.fortran_order else "C"
    return np.memmap(path, header.dtype, "r", header.offset, header.shape or (1,), order)

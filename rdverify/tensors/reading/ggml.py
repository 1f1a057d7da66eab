"""GGUF files, through the gguf package. Quantized tensors are dequantized a window at a time."""

import struct
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import gguf
import numpy as np

from rdverify.errors import InputError
from rdverify.npy import Header, float_type
from rdverify.tensors.reading import tensor
from rdverify.tensors.reading.tensor import Tensor, mapped, unread, windows

_ARRAY, _STRING = gguf.GGUFValueType.ARRAY, gguf.GGUFValueType.STRING


class _Reader(gguf.GGUFReader):
    """Stops at the end of the file, and steps over the arrays in the metadata.

    The package makes a view of each item, which for a vocabulary takes seconds and a gigabyte.
    """

    def _get(self, offset: int, dtype: Any, count: int = 1, override_order: Any = None) -> Any:
        if int(offset) + int(count) * np.dtype(dtype).itemsize > len(self.data):
            raise EOFError("it ends before its content does")
        return super()._get(offset, dtype, count, override_order)

    def _get_field_parts(self, orig_offs: int, raw_type: int) -> Any:
        if raw_type != _ARRAY:
            return super()._get_field_parts(orig_offs, raw_type)
        order = "<" if self.endianess == gguf.GGUFEndian.LITTLE else ">"
        data, end = self.data.data, orig_offs + 12
        kind, count = struct.unpack_from(f"{order}IQ", data, orig_offs)
        if kind in (_ARRAY, _STRING):
            for _ in range(count):
                if kind == _STRING:
                    end += 8 + struct.unpack_from(f"{order}Q", data, end)[0]
                else:
                    end += self._get_field_parts(end, kind)[0]
        else:
            end += count * np.dtype(self.gguf_scalar_to_np[kind]).itemsize
        return end - orig_offs, [], [], [_ARRAY]


def from_gguf(path: Path) -> list[Tensor]:
    try:
        with np.errstate(over="raise"):
            reader = _Reader(path)
    except OSError:
        raise
    except Exception as error:  # the package has no error of its own
        raise InputError(
            f"it is truncated or damaged, or newer than the gguf package: {str(error)[:120]}"
        ) from None
    return [_one(path, entry, reader.byte_order == "S") for entry in reader.tensors]


def _one(path: Path, entry: gguf.ReaderTensor, is_swapped: bool) -> Tensor:
    # GGUF lists the fastest axis first.
    shape, kind = tuple(map(int, entry.shape[::-1])), entry.tensor_type
    if entry.data.dtype != np.uint8:
        return mapped(path, entry.name, Header(shape, False, entry.data.dtype, entry.data_offset))
    if is_swapped:  # the package decodes bytes in this machine's order only
        return unread(entry.name, shape, f"byte-swapped {kind.name}")
    if kind.name == "BF16":
        dtype = float_type("bfloat16")
        return mapped(path, entry.name, Header(shape, False, dtype, entry.data_offset))
    try:
        gguf.dequantize(np.zeros(gguf.GGML_QUANT_SIZES[kind][1], np.uint8), kind)
    except NotImplementedError:
        return unread(entry.name, shape, kind.name)
    chunks = partial(_dequantized, path, kind, entry.data_offset, entry.n_bytes)
    return Tensor(entry.name, shape, kind.name, chunks, is_quantized=True)


def _dequantized(path: Path, kind: Any, offset: int, length: int) -> Iterator[Any]:
    values, width = gguf.GGML_QUANT_SIZES[kind]
    for window in windows(path, np.uint8, offset, length, max(tensor.CHUNK // values, 1) * width):
        with np.errstate(all="ignore"):  # a scale may be NaN or infinite, and those are counted
            decoded = gguf.dequantize(np.asarray(window), kind)
        yield decoded

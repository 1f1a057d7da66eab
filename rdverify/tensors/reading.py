"""Tensors from .npy, .npz and .safetensors files and from arrays, read a chunk at a time."""

import json
import os
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import ml_dtypes
import numpy as np
import safetensors

from rdverify.arithmetic.dtypes import DTYPES
from rdverify.errors import InputError
from rdverify.npy import NPY_MAGIC, Header, read_header, refuse_pickle

CHUNK = 1 << 20
_SAFETENSORS_TYPES = {"F64": "<f8", "F32": "<f4", "F16": "<f2", "BF16": ml_dtypes.bfloat16}
_SAVE_INSTEAD = (
    'safetensors.torch.save_file(torch.load("FILE.pt", weights_only=True), "FILE.safetensors")'
)


@dataclass(frozen=True)
class Tensor:
    """`chunks()` gives the values in storage order, and is None if they are not floats we read."""

    name: str
    shape: tuple[int, ...]
    dtype: str
    chunks: Callable[[], Iterator[Any]] | None

    @property
    def size(self) -> int:
        return int(np.prod(self.shape, dtype=object))


def _tensor(name: str, like: Any, chunks: Callable[[], Iterator[Any]]) -> Tensor:
    """With the shape and the type of an array or a header."""
    return Tensor(name, like.shape, like.dtype.name, chunks if like.dtype.name in DTYPES else None)


def read_tensors(given: Any, name: str = "tensor") -> list[Tensor]:
    """A file, an array, or a mapping of names to arrays."""
    if isinstance(given, Mapping):
        return [_from_array(value, str(key)) for key, value in given.items()]
    if not isinstance(given, str | os.PathLike):
        return [_from_array(given, name)]
    path = Path(given)
    try:
        with open(path, "rb") as file:
            head = file.read(4096)
            file.seek(0)
            is_safetensors = head[8:9] == b"{"
            if not is_safetensors:
                refuse_pickle(head, "it", _SAVE_INSTEAD)
            if head.startswith(NPY_MAGIC):
                header = read_header(file)
                header.check_length(path.stat().st_size)
                return [_mapped(path, path.stem, header)]
        if head.startswith(b"PK"):
            return _from_npz(path)
        if is_safetensors or path.suffix == ".safetensors":
            return _from_safetensors(path)
        raise InputError(
            "it is empty"
            if not head
            else "it is truncated, or is not a .npy, .npz or .safetensors file"
        )
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _from_array(given: Any, name: str) -> Tensor:
    if hasattr(given, "detach"):
        given = given.detach().cpu()
        given = (given.float() if "bfloat16" in str(given.dtype) else given).numpy()
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError(f"{name} is not an array: its rows differ in length") from None

    def chunks() -> Iterator[Any]:
        if array.flags.c_contiguous or array.flags.f_contiguous:
            flat: Any = array.ravel(order="K")
        else:
            flat = array.flat
        return (flat[start : start + CHUNK] for start in range(0, array.size, CHUNK))

    return _tensor(name, array, chunks)


def _mapped(path: Path, name: str, header: Header) -> Tensor:
    def chunks() -> Iterator[Any]:
        # One window at a time, so that pages already read do not stay resident.
        for start in range(0, header.size, CHUNK):
            offset = header.offset + start * header.dtype.itemsize
            yield np.memmap(path, header.dtype, "r", offset, (min(CHUNK, header.size - start),))

    return _tensor(name, header, chunks)


def _from_npz(path: Path) -> list[Tensor]:
    tensors = []
    try:
        with zipfile.ZipFile(path) as archive:
            for member in (m for m in archive.infolist() if m.filename.endswith(".npy")):
                with archive.open(member) as stream:
                    header = read_header(stream)
                header.check_length(member.file_size)
                chunks = partial(_unzipped, path, member, header)
                tensors.append(_tensor(member.filename[:-4], header, chunks))
    except (zipfile.BadZipFile, NotImplementedError, RuntimeError) as error:
        raise InputError(f"the archive is truncated or damaged: {error}") from None
    return tensors


def _unzipped(path: Path, member: zipfile.ZipInfo, header: Header) -> Iterator[Any]:
    try:
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            stream.read(header.offset)
            for start in range(0, header.size, CHUNK):
                count = min(CHUNK, header.size - start)
                yield np.frombuffer(stream.read(count * header.dtype.itemsize), header.dtype, count)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError) as error:
        raise InputError(f"{path}: {member.filename} is truncated or damaged: {error}") from None


def _from_safetensors(path: Path) -> list[Tensor]:
    """The library checks the header. Its own loader would copy each tensor whole."""
    try:
        with safetensors.safe_open(path, framework="np"):
            pass
    except safetensors.SafetensorError as error:
        raise InputError(f"it is truncated or damaged: {error}") from None
    with open(path, "rb") as file:
        length = int.from_bytes(file.read(8), "little")
        entries = json.loads(file.read(length))
    entries.pop("__metadata__", None)
    tensors = []
    for name, entry in entries.items():
        shape, kind = tuple(entry["shape"]), _SAFETENSORS_TYPES.get(entry["dtype"])
        if kind is None:
            tensors.append(Tensor(name, shape, entry["dtype"], None))
        else:
            offset = 8 + length + entry["data_offsets"][0]
            tensors.append(_mapped(path, name, Header(shape, False, np.dtype(kind), offset)))
    return tensors

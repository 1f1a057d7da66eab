"""The tensors of one file, which is known by its content."""

import json
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import safetensors

from rdverify.errors import InputError
from rdverify.npy import NPY_MAGIC, Header, float_type, read_header
from rdverify.tensors.reading import tensor
from rdverify.tensors.reading.foreign import refuse_archive, refuse_foreign
from rdverify.tensors.reading.tensor import Tensor, in_rows, mapped, tensor_like, unread

SUFFIXES = (".npy", ".npz", ".safetensors", ".gguf")
_SAFETENSORS_TYPES = {
    "F64": "float64",
    "F32": "float32",
    "F16": "float16",
    "BF16": "bfloat16",
    "F8_E4M3": "float8_e4m3fn",
    "F8_E4M3FNUZ": "float8_e4m3fnuz",
    "F8_E5M2": "float8_e5m2",
    "F8_E5M2FNUZ": "float8_e5m2fnuz",
    "F8_E8M0": "float8_e8m0fnu",
}

Float8 = np.dtype[Any] | None


def read_file(path: Path, float8: Float8 = None) -> list[Tensor]:
    """`float8` is the type of the arrays that NumPy saved as single raw bytes."""
    try:
        return [replace(found, file=path) for found in _by_content(path, float8)]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _by_content(path: Path, float8: Float8) -> list[Tensor]:
    if path.exists() and not path.is_file():
        raise InputError("it is not a regular file, and tensors are read more than once")
    with open(path, "rb") as file:
        head = file.read(4096)
        if head.startswith(NPY_MAGIC):
            file.seek(0)
            header = read_header(file, float8)
            header.check_length(path.stat().st_size)
            return [mapped(path, path.stem, header)]
    if head.startswith(b"GGUF"):
        return _from_gguf(path)
    # A safetensors file opens with a length, whose low bytes may spell any short signature.
    if head[4:8] == bytes(4) and head[8:].lstrip().startswith(b"{"):
        return _from_safetensors(path)
    if head.startswith(b"PK"):
        return _from_npz(path, float8)
    refuse_foreign(path, head)
    if head and path.suffix == ".safetensors":
        return _from_safetensors(path)
    raise InputError(
        "it is truncated, or is not a .npy, .npz, .safetensors or .gguf file, nor a shard index"
        if head
        else "it is empty"
    )


def _from_gguf(path: Path) -> list[Tensor]:
    try:
        from rdverify.tensors.reading.ggml import from_gguf
    except ImportError as error:
        raise InputError(
            f"it is GGUF, which needs the extra 'gguf' ({error}). Run: pip install gguf"
        ) from None
    return from_gguf(path)


def _from_npz(path: Path, float8: Float8) -> list[Tensor]:
    tensors = []
    try:
        with zipfile.ZipFile(path) as archive:
            members = [m for m in archive.infolist() if m.filename.endswith(".npy")]
            if not members:
                refuse_archive(path, archive.namelist())
            for member in members:
                with archive.open(member) as stream:
                    header = read_header(stream, float8)
                header.check_length(member.file_size)
                chunks = partial(_unzipped, path, member, header)
                reordered = partial(_transposed, chunks, header) if header.fortran_order else None
                tensors.append(tensor_like(member.filename[:-4], header, chunks, reordered))
    except (zipfile.BadZipFile, NotImplementedError, RuntimeError) as error:
        raise InputError(f"the archive is truncated or damaged: {error}") from None
    return tensors


def _unzipped(path: Path, member: zipfile.ZipInfo, header: Header) -> Iterator[Any]:
    try:
        with zipfile.ZipFile(path) as archive, archive.open(member) as stream:
            stream.read(header.offset)
            for start in range(0, header.size, tensor.CHUNK):
                count = min(tensor.CHUNK, header.size - start)
                yield np.frombuffer(stream.read(count * header.dtype.itemsize), header.dtype, count)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError) as error:
        raise InputError(f"{path}: {member.filename} is truncated or damaged: {error}") from None


def _transposed(chunks: tensor.Chunks, header: Header) -> Iterator[Any]:
    """An archive has no random access, so an array in Fortran order is held whole."""
    return in_rows(np.concatenate(list(chunks())).reshape(header.shape, order="F"))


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
            tensors.append(unread(name, shape, entry["dtype"]))
        else:
            offset = 8 + length + entry["data_offsets"][0]
            tensors.append(mapped(path, name, Header(shape, False, float_type(kind), offset)))
    return tensors

"""Tables in NumPy's files, and in arrays that are passed in Python."""

import io
import zipfile
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from rdverify.codebooks.candidates import Candidate, Origin, Value
from rdverify.codebooks.limits import MAX_BYTES, MAX_NUMBERS
from rdverify.codebooks.literals import number
from rdverify.errors import InputError
from rdverify.npy import array_from


def from_npy(data: bytes, name: str = "") -> Candidate:
    return Candidate(Origin(f"the array {name}".strip(), name), rows_of(array_from(data)))


def from_npz(data: bytes) -> Iterator[Candidate]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [m for m in archive.infolist() if m.filename.endswith(".npy")]
            if not members:
                raise InputError("this archive holds no .npy array: save it as CSV or with np.save")
            room = 4 * MAX_BYTES
            for member in members:
                key, room = member.filename[:-4], room - member.file_size
                try:
                    if member.file_size > MAX_BYTES or room < 0:
                        room += member.file_size
                        raise InputError(f"it is larger than the limit of {MAX_BYTES:,} bytes")
                    yield from_npy(archive.read(member), key)
                except InputError as error:
                    yield Candidate(Origin(f"the array {key}", key), [], str(error))
    except InputError:
        raise
    except Exception as error:  # zipfile lets through whatever a damaged field leads to
        raise InputError(f"the archive is damaged or cut short: {error}") from None


def rows_of(given: Any) -> Sequence[Sequence[Value]]:
    if hasattr(given, "detach"):
        given = given.detach().cpu().double()
    try:
        array = np.asarray(given)
    except ValueError:
        raise InputError("the rows of the codebook differ in length") from None
    if array.ndim not in (1, 2) or array.dtype.kind in "cbMmS" or array.dtype.names:
        raise InputError(
            f"a codebook is a 1-D or 2-D array of reals, not {array.dtype} {array.shape}"
        )
    if array.size > MAX_NUMBERS:
        raise InputError(f"the codebook has more numbers than the limit of {MAX_NUMBERS:,}")
    if not array.size:
        raise InputError("the codebook is empty")

    def exact(value: Any) -> Value:
        if isinstance(value, str | Decimal) or not isinstance(value, Fraction | int | float):
            return number(str(value))
        return value if value - value == 0 else number(str(value))

    with np.errstate(all="ignore"):  # what does not fit a double is refused as not finite
        values = array if array.dtype.kind in "OUiu" else array.astype(np.float64)
    return [[exact(value) for value in row] for row in values.reshape(len(array), -1).tolist()]

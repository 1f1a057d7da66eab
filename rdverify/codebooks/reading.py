"""A codebook from a file, from standard input or from an array."""

import io
import json
import os
import re
import sys
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from rdverify.codebooks.candidates import Candidate, Origin, Value, choose
from rdverify.codebooks.literals import approximate, is_index, is_number, number
from rdverify.codebooks.source_arrays import source_arrays
from rdverify.codebooks.text.table import is_all_in_brackets, read_table
from rdverify.errors import InputError
from rdverify.files import decode, read_bytes
from rdverify.npy import NPY_MAGIC, array_from, refuse_pickle

MAX_BYTES = 16_000_000
MAX_ROWS = 1 << 16
MAX_NUMBERS = 1 << 19
# Version 2 is version 1 with a block.
PLAIN_VERSION, BLOCK_VERSION = "1", "2"

_DASHES = dict.fromkeys(map(ord, "\u2212\u2013\u2012\u2011\u2010\ufe63\uff0d"), "-")
_SPACES = dict.fromkeys(map(ord, "\u00a0\u202f\u2009\u3000"), " ") | dict.fromkeys(
    [0x200B, 0x200E, 0x1A]
)
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}


@dataclass(frozen=True)
class Codebook:
    """Exact rows. `settings` holds what a file saved by `design` states, under the names of
    `audit`'s arguments: source and sigma, and any block, scaling, pin and full_scale.
    """

    rows: list[list[Fraction]]
    settings: dict[str, str] = field(default_factory=dict)
    origin: Origin | None = None


def read_codebook(given: Any, name: str | None = None, dim: int | None = None) -> Codebook:
    """`given` is a path, ``-`` for standard input, or an array. `name` picks one of several."""
    if not isinstance(given, str | os.PathLike):
        return Codebook(_shaped(_from_array(given), dim))
    label = "standard input" if given == "-" else str(given)
    data = sys.stdin.buffer.read(MAX_BYTES + 1) if given == "-" else read_bytes(given, MAX_BYTES)
    if len(data) > MAX_BYTES:
        raise InputError(f"{label} is larger than the limit of {MAX_BYTES:,} bytes")
    refuse_pickle(data[:4096], label, "np.save('levels.npy', levels)")
    try:
        table, settings = _table(data, name, dim)
        return Codebook(_shaped(table.rows, dim), settings, replace(table.origin, file=label))
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _table(data: bytes, name: str | None, dim: int | None) -> tuple[Candidate, dict[str, str]]:
    def chosen(found: list[Candidate]) -> Candidate:
        return choose(found, name) if dim == 2 else _without_index(choose(found, name))

    if data.startswith(NPY_MAGIC):
        return chosen([_array("", _from_array(array_from(data)))]), {}
    if data.startswith(b"PK\x03\x04"):
        return chosen(list(_from_npz(data, name))), {}
    text = decode(data, "it").translate(_DASHES | _SPACES | _FULL_WIDTH)
    if not text.strip():
        raise InputError("it is empty")
    if len(re.findall(r"[\d.]+", text)) > 2 * MAX_NUMBERS:
        raise InputError(f"it has more numbers than the limit of {MAX_NUMBERS:,}")
    if text.lstrip()[0] in "[{":
        try:
            document = json.loads(text, parse_float=str, parse_int=str, parse_constant=number)
            found, settings = _from_json(document, name)
            return choose(found, name) if settings else chosen(found), settings
        except (json.JSONDecodeError, RecursionError):
            pass
    if re.fullmatch(r"(?:\s*\[\d+\] [^\[\n]*\n?)+\s*", text):  # as R prints a vector
        text = re.sub(r"\s*\[\d+\] ", " ", text)
    if is_all_in_brackets(text) and (found := source_arrays(text)):
        return chosen([candidate for candidate in found if len(candidate.rows) > 1] or found), {}
    return read_table(text, name, dim), {}


def _array(name: str, rows: Sequence[Sequence[Value]]) -> Candidate:
    return Candidate(Origin(f"the array {name}".strip(), name), rows)


def _without_index(table: Candidate) -> Candidate:
    """Pairs of an index and a level, in either order."""
    if len(table.rows) > 2 and all(len(row) == 2 for row in table.rows):
        others = [k for k in (0, 1) if not is_index([approximate(row[k]) for row in table.rows])]
        if len(others) == 1:
            levels = replace(table, rows=[[row[others[0]]] for row in table.rows])
            return levels.passing_over("the index in each pair")
    return table


def _from_json(document: Any, name: str | None) -> tuple[list[Candidate], dict[str, str]]:
    found = list(_json_arrays(document, ""))
    if not (isinstance(document, dict) and {"format_version", "method"} <= document.keys()):
        sizes = re.compile(r"(?:.*\.)?(?:shape|size|dims?)")
        return [c for c in found if name or not sizes.fullmatch(c.name)], {}
    has_block = document["format_version"] == BLOCK_VERSION and "block" in document
    if document["format_version"] != PLAIN_VERSION and not has_block:
        raise InputError(f"it has format version {document['format_version']}; upgrade rdverify")
    settings = {
        key: document[key] for key in ("source", "sigma") if isinstance(document.get(key), str)
    }
    settings |= _block_settings(document) if has_block else {}
    return [c for c in found if name or c.name in ("levels", "codebook")], settings


def _block_settings(document: dict[str, Any]) -> dict[str, str]:
    block, pins = document["block"], document.get("pins", [])
    if not (isinstance(block, str) and re.fullmatch(r"[0-9]{1,9}", block)):
        raise InputError("its block is not a whole number")
    if not (isinstance(pins, list) and all(isinstance(pin, str) for pin in pins)):
        raise InputError("its pins are not a list of numbers")
    stated = {key: document.get(key) for key in ("block", "scaling", "full_scale")}
    stated["pin"] = ",".join(pins) or None
    return {key: str(value) for key, value in stated.items() if value is not None}


def _json_arrays(node: Any, path: str) -> Iterator[Candidate]:
    if isinstance(node, dict):
        for key, value in node.items():
            yield from _json_arrays(value, f"{path}.{key}" if path else key)
    elif isinstance(node, list) and node:
        if all(isinstance(item, dict) for item in node):  # records: each key is a column
            for key in node[0]:
                yield from _json_arrays(
                    [item.get(key) for item in node], f"{path}.{key}" if path else key
                )
            return
        rows = [item if isinstance(item, list) else [item] for item in node]
        if any(isinstance(value, str) and is_number(value) for row in rows for value in row):
            yield _array(
                path,
                [[number(v if isinstance(v, str) else json.dumps(v)) for v in row] for row in rows],
            )


def _from_npz(data: bytes, name: str | None) -> Iterator[Candidate]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {
                m.filename[:-4]: m for m in archive.infolist() if m.filename.endswith(".npy")
            }
            if not members:
                raise InputError("this archive holds no .npy array: save it as CSV or with np.save")
            for key, member in members.items():
                if member.file_size > MAX_BYTES:
                    raise InputError(f"{key} is larger than the limit of {MAX_BYTES:,} bytes")
                wanted = len(members) == 1 or key == name
                yield _array(key, _from_array(array_from(archive.read(member))) if wanted else [])
    except InputError:
        raise
    except Exception as error:  # zipfile lets through whatever a damaged field leads to
        raise InputError(f"the archive is damaged or cut short: {error}") from None


def _from_array(given: Any) -> list[list[Fraction]]:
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

    def exact(value: Any) -> Fraction:
        if isinstance(value, str | Decimal) or not isinstance(value, Fraction | int | float):
            return number(str(value))
        return Fraction(value) if value - value == 0 else number(str(value))

    with np.errstate(all="ignore"):  # what does not fit a double is refused as not finite
        values = array if array.dtype.kind in "OUiu" else array.astype(np.float64)
    return [[exact(value) for value in row] for row in values.reshape(len(array), -1).tolist()]


def _shaped(rows: Sequence[Sequence[Value]], dim: int | None) -> list[list[Fraction]]:
    if len({len(row) for row in rows}) > 1:
        raise InputError("the rows of the codebook differ in length")
    flat = [value for row in rows for value in row]
    dim = dim or (1 if len(rows) == 1 else len(rows[0]))
    if len(flat) % dim or (dim > 1 and len(rows[0]) not in (1, dim) and len(rows) > 1):
        raise InputError(f"{len(rows)} rows of {len(rows[0])} do not make vectors of {dim}")
    if len(flat) // dim > MAX_ROWS:
        raise InputError(f"the codebook has more levels than the limit of {MAX_ROWS:,}")
    values = [number(value) if isinstance(value, str) else value for value in flat]
    return [values[start : start + dim] for start in range(0, len(flat), dim)]

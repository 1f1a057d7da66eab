"""A codebook from a file, from standard input or from an array."""

import ast
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import PurePath
from typing import Any

from rdverify.codebooks import documents, limits
from rdverify.codebooks.arrays import from_npy, from_npz, rows_of
from rdverify.codebooks.candidates import Candidate, Origin, Value, choose, named
from rdverify.codebooks.code.brackets import bracket_arrays
from rdverify.codebooks.code.python import parse, python_arrays
from rdverify.codebooks.code.tokens import PASTED, language_of
from rdverify.codebooks.limits import MAX_BYTES
from rdverify.codebooks.literals import approximate, exactly, is_index
from rdverify.codebooks.padding import unpadded
from rdverify.codebooks.plausible import worth_choosing
from rdverify.codebooks.text.printed import without_positions
from rdverify.codebooks.text.shapes import may_be_scalar_tables
from rdverify.codebooks.text.table import is_all_in_brackets, read_table
from rdverify.codebooks.unlisted import refuse_a_stand_in
from rdverify.errors import InputError
from rdverify.files import decode, read_bytes
from rdverify.npy import NPY_MAGIC, refuse_pickle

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
    constraint: documents.Constraint | None = None


@dataclass(frozen=True)
class Contents:
    """A file's arrays. Of a table of text there is one, which its reader has already picked."""

    tables: list[Candidate]
    design: dict[str, Any] | None = None
    is_text: bool = False
    text: str = ""


def read_codebook(given: Any, name: str | None = None, dim: int | None = None) -> Codebook:
    """`given` is a path, ``-`` for standard input, or an array. `name` picks one of several."""
    if not isinstance(given, str | os.PathLike):
        return Codebook(shaped(rows_of(given), dim))
    label = "standard input" if given == "-" else str(given)
    data = sys.stdin.buffer.read(MAX_BYTES + 1) if given == "-" else read_bytes(given, MAX_BYTES)
    if len(data) > MAX_BYTES:
        raise InputError(f"{label} is larger than the limit of {MAX_BYTES:,} bytes")
    refuse_pickle(data[:4096], label, "np.save('levels.npy', levels)")
    try:
        contents = contents_of(data, label, name, dim)
        table, design = _picked(contents, name, dim), contents.design
        return Codebook(
            shaped(table.rows, dim),
            documents.design_settings(design) if design else {},
            replace(table.origin, file=label),
            documents.constraint_of(design) if design and table.name in _DESIGNED else None,
        )
    except InputError as error:
        raise type(error)(f"{label}: {error}") from None


_DESIGNED = ("levels", "codebook")


def _picked(contents: Contents, name: str | None, dim: int | None) -> Candidate:
    tables = named(contents.tables) if len(contents.tables) > 1 else contents.tables
    if contents.is_text:
        return tables[0]
    if contents.design:
        documents.design_settings(contents.design)  # a later version may name things otherwise
        return choose([table for table in tables if name or table.name in _DESIGNED], name)
    table = choose(tables if name else worth_choosing(tables), name)
    if not name:
        refuse_a_stand_in(table, contents.text)
    if not name and (others := [other for other in tables if other is not table and other.name]):
        table = table.passing_over(f"other numbers in {', '.join(o.name for o in others[:5])}")
    table = table if dim == 2 else without_index(table)
    if dim is None and may_be_scalar_tables(table.rows):
        has_long_rows = table.parts and len(table.rows[0]) > 2
        rows = f", --name '{table.parts[0].name}' for a row" if has_long_rows else ""
        raise InputError(
            f"{table.origin}: it may hold vectors, or levels beside other figures: pass "
            f"--dim {len(table.rows[0])} for vectors{rows}, or list the levels by themselves"
        )
    return table


def contents_of(
    data: bytes, path: str, name: str | None = None, dim: int | None = None
) -> Contents:
    """The suffix says which language it is in. With none that is known, the text itself does."""
    if data.startswith(NPY_MAGIC):
        return Contents([from_npy(data)])
    if data.startswith(b"PK\x03\x04"):
        return Contents(list(from_npz(data)))
    text = decode(data, "it")
    text = text if text.isascii() else text.translate(_DASHES | _SPACES | _FULL_WIDTH)
    if not text.strip():
        raise InputError("it is empty")
    limits.check_text(text, dim, name)
    try:
        contents = _contents(text, path, name, dim)
    except RecursionError:
        raise InputError("it is nested too deeply") from None
    tables = contents.tables
    if not (contents.is_text or contents.design or (dim or 1) > 1):
        tables = [row for table in tables for row in unpadded(table)]
    return replace(contents, tables=tables, text=text)


def _contents(text: str, path: str, name: str | None, dim: int | None) -> Contents:
    if (document := documents.parsed(text, PurePath(path).suffix.lower())) is not None:
        design = document if documents.is_a_design(document) else None
        return Contents(documents.document_arrays(document, text), design)
    language = language_of(path, text)
    if plain := without_positions(text):
        text = plain
    elif language and re.search(r"[\[{(=]|#define", text):
        tree = parse(text) if language == "python" else None
        return Contents(python_arrays(tree) if tree else bracket_arrays(text, language))
    elif is_all_in_brackets(text):
        tree = parse(text) if "//" not in text else None
        is_python = tree and any(isinstance(n, ast.Assign | ast.FunctionDef) for n in tree.body)
        if found := python_arrays(tree) if tree and is_python else bracket_arrays(text, PASTED):
            return Contents(found)
    return Contents([read_table(text, name, dim)], is_text=True)


def without_index(table: Candidate) -> Candidate:
    """Pairs of an index and a level, in either order."""
    if len(table.rows) > 2 and all(len(row) == 2 for row in table.rows):
        others = [k for k in (0, 1) if not is_index([approximate(row[k]) for row in table.rows])]
        if len(others) == 1:
            levels = replace(table, rows=[[row[others[0]]] for row in table.rows])
            return levels.passing_over("the index in each pair")
    return table


def shaped(rows: Sequence[Sequence[Value]], dim: int | None) -> list[list[Fraction]]:
    if len({len(row) for row in rows}) > 1:
        raise InputError("the rows of the codebook differ in length")
    flat = [value for row in rows for value in row]
    dim = dim or (1 if len(rows) == 1 else len(rows[0]))
    if len(flat) % dim or (dim > 1 and len(rows[0]) not in (1, dim) and len(rows) > 1):
        raise InputError(f"{len(rows)} rows of {len(rows[0])} do not make vectors of {dim}")
    limits.check_shape(len(flat) // dim, dim)
    values = list(map(exactly, flat))
    return [values[start : start + dim] for start in range(0, len(flat), dim)]

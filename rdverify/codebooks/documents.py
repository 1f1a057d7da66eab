"""The arrays in JSON, YAML and TOML, and what a saved design says of its own."""

import json
import re
import tomllib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from rdverify.codebooks.candidates import Candidate, Origin, with_its_rows
from rdverify.codebooks.code.keeping import not_known_to_keep
from rdverify.codebooks.literals import is_number, number
from rdverify.codebooks.text.shapes import is_sorted, tell_tables_apart
from rdverify.codebooks.text.words import LEVELS
from rdverify.errors import InputError

# Version 2 is version 1 with a block.
PLAIN_VERSION, BLOCK_VERSION = "1", "2"
_PLAIN_TAG = re.compile(r"tag:yaml.org,2002:(?:seq|map|int|float|str|python/(?:tuple|list|dict))")


class _Placed(str):
    """A value that knows its line, and why it may not be what it spells."""

    line: int
    fault: str | None


@dataclass(frozen=True)
class Constraint:
    """What a design that was made under an entropy constraint adds to its levels."""

    thresholds: list[Fraction]
    probabilities: list[Fraction]
    lam: float


def parsed(text: str, suffix: str) -> Any:
    """The document, with each number as it is spelled. None if it is in none of these formats."""
    if suffix in (".yaml", ".yml"):
        document = _from_yaml(text)
        return None if isinstance(document, str) else document
    if suffix == ".toml":
        return _from_toml(text)
    return _from_json(text) if text.lstrip()[0] in "[{" else None


def _mapping(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """Parsers differ on a key that repeats, so each of its values is kept."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        found[f"{key}#{len(found) + 1}" if key in found else key] = value
    return found


def _from_json(text: str) -> Any:
    try:
        return json.loads(
            text, parse_float=str, parse_int=str, parse_constant=str, object_pairs_hook=_mapping
        )
    except (json.JSONDecodeError, RecursionError):
        return None


def _from_toml(text: str) -> Any:
    try:
        return tomllib.loads(text, parse_float=str)
    except ValueError as error:
        raise InputError(f"it is not valid TOML: {error}") from None


def _from_yaml(text: str) -> Any:
    """Only its nodes are read, so no tag is acted on. An alias is read where it is defined."""
    import yaml

    seen = set()

    def plain(node: yaml.Node, tag: str = "") -> Any:
        tag = tag or ("" if _PLAIN_TAG.fullmatch(node.tag) else node.tag.rpartition(":")[2])
        if isinstance(node, yaml.ScalarNode):
            value = _Placed(node.value)
            value.line, value.fault = node.start_mark.line + 1, None
            if tag:
                value.fault = not_known_to_keep(tag)
            elif re.fullmatch(r"[+-]?0[\d_]+", value):
                value.fault = f"it holds {value[:40]!r}, which may be octal"
            return value
        if id(node) in seen:
            return None
        seen.add(id(node))
        if isinstance(node, yaml.MappingNode):
            return _mapping((str(plain(key)), plain(value, tag)) for key, value in node.value)
        return [plain(item, tag) for item in node.value]

    try:
        nodes = list(yaml.compose_all(text, yaml.SafeLoader))
    except yaml.YAMLError as error:
        raise InputError(f"it is not valid YAML: {' '.join(str(error).split())[:200]}") from None
    documents = {str(k): plain(node) for k, node in enumerate(nodes, 1)}
    return documents["1"] if len(documents) == 1 else documents


def is_a_design(document: Any) -> bool:
    return isinstance(document, dict) and {"format_version", "method"} <= document.keys()


def design_settings(document: dict[str, Any]) -> dict[str, str]:
    has_block = document["format_version"] == BLOCK_VERSION and "block" in document
    if document["format_version"] != PLAIN_VERSION and not has_block:
        raise InputError(f"it has format version {document['format_version']}; upgrade rdverify")
    settings = {
        key: document[key] for key in ("source", "sigma") if isinstance(document.get(key), str)
    }
    return settings | (_block_settings(document) if has_block else {})


def constraint_of(document: dict[str, Any]) -> Constraint | None:
    def numbers(key: str) -> list[Fraction]:
        listed = document.get(key, [])
        if not isinstance(listed, list):
            raise InputError(f"its {key} are not a list of numbers")
        return [number(str(value)) for value in listed]

    if document["method"] in ("Entropy-constrained", "Uniform-threshold"):
        return Constraint(numbers("thresholds"), [], 0.0)
    lam = number(str(document.get("lambda") or 0)) if document["method"] == "CLG" else 0
    return Constraint([], numbers("probabilities"), float(lam)) if lam > 0 else None


def _block_settings(document: dict[str, Any]) -> dict[str, str]:
    block, pins = document["block"], document.get("pins", [])
    if not (isinstance(block, str) and re.fullmatch(r"[0-9]{1,9}", block)):
        raise InputError("its block is not a whole number")
    if not (isinstance(pins, list) and all(isinstance(pin, str) for pin in pins)):
        raise InputError("its pins are not a list of numbers")
    stated = {key: document.get(key) for key in ("block", "scaling", "full_scale")}
    stated["pin"] = ",".join(pins) or None
    return {key: str(value) for key, value in stated.items() if value is not None}


def document_arrays(document: Any, text: str) -> list[Candidate]:
    return list(_Reader(text).arrays(document, ""))


class _Reader:
    def __init__(self, text: str) -> None:
        self._text, self._position, self._line = text, 0, 1

    def arrays(self, node: Any, path: str) -> Iterator[Candidate]:
        if isinstance(node, dict):
            for key, value in node.items():
                yield from self.arrays(value, f"{path}.{key}" if path else key)
            yield from self.arrays(_headed_rows(node), path)
        elif isinstance(node, list) and node and all(isinstance(item, dict) for item in node):
            yield from self._columns(node, path)
        elif isinstance(node, list):
            yield from self._list(node, path)

    def _columns(self, records: list[dict[str, Any]], path: str) -> Iterator[Candidate]:
        """Where one of them tells several tables apart, each of those is an array too."""
        keys = dict.fromkeys(key for record in records for key in record)
        columns = {key: [record.get(key) for record in records] for key in keys}
        flat = {k: list(map(str, c)) for k, c in columns.items() if all(map(_is_a_cell, c))}
        labels = next((cells for cells in flat.values() if tell_tables_apart(cells)), [])
        for key, column in columns.items():
            name, cells = f"{path}.{key}" if path else key, flat.get(key, [])
            yield from self.arrays(column, name)
            if cells and cells is not labels and all(map(is_number, cells)):
                parts: dict[str, list[str]] = {}
                for label, cell in zip(labels, cells, strict=False):
                    parts.setdefault(label, []).append(cell)
                if parts and not is_sorted(cells) and all(map(is_sorted, parts.values())):
                    for label, part in parts.items():
                        yield _table(f"{name}[{label}]", [(cell,) for cell in part], None)

    def _list(self, node: list[Any], path: str) -> Iterator[Candidate]:
        cells = [v if isinstance(v, str) else _spelled(v) for v in node]
        rows = [(cell,) for cell in cells if is_number(cell)]
        if rows:
            strays = (cell for cell in cells if not is_number(cell))
            fault = next(
                (f"it holds {c[:40]!r}, which is not a finite number" for c in strays), None
            )
            fault = fault or next(filter(None, (getattr(c, "fault", None) for c in cells)), None)
            table = _table(path, rows, self._line_of(rows[0][0]), fault)
            last_line = getattr(rows[-1][0], "line", None)
            yield replace(table, origin=replace(table.origin, last_line=last_line))
        inner = [
            list(self.arrays(item, f"{path}[{k}]"))
            for k, item in enumerate(node)
            if isinstance(item, list | dict)
        ]
        line = next((tables[0].origin.line for tables in inner if tables), None)
        are_rows = all(isinstance(item, list) for item in node)
        yield from with_its_rows(_table(path, [], line) if are_rows and node else None, inner)

    def _line_of(self, first: str) -> int | None:
        """Parsers of JSON and TOML keep no lines, so the value is sought after the last one."""
        if isinstance(first, _Placed):
            return first.line
        pattern = re.compile(rf'\[(?:\s|#.*)*+"?\+?({re.escape(first)})(?![\d.])')
        if not (found := pattern.search(self._text, self._position, self._position + 200_000)):
            return None
        self._line += self._text.count("\n", self._position, found.start())
        self._position = found.start() + 1
        return self._line


def _is_a_cell(value: Any) -> bool:
    return isinstance(value, str | int)


def _headed_rows(node: dict[str, Any]) -> list[dict[str, Any]]:
    """The records in pandas' ``columns`` and ``data``, if one of several columns holds levels."""
    match node:
        case {"columns": [_, _, *_] as titles, "data": [*rows]} if any(
            LEVELS.fullmatch(str(title)) for title in titles
        ) and all(isinstance(row, list) and len(row) == len(titles) for row in rows):
            return [dict(zip(map(str, titles), row, strict=True)) for row in rows]
    return []


def _spelled(value: Any) -> str:
    if isinstance(value, list | dict):
        return "a nested list"
    return "null" if value is None else str(value)


def _table(path: str, rows: list[Any], line: int | None, fault: str | None = None) -> Candidate:
    by_key = re.sub(r"\.(\d+)\b", r"[\1]", path)
    return Candidate(Origin(f"the array {path}".strip(), path, line), rows, fault, (by_key,))

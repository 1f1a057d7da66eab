"""All the tensors that were given: arrays, files, shard indexes and folders."""

import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from rdverify.errors import InputError
from rdverify.files import decode, read_bytes
from rdverify.tensors.reading import files, foreign
from rdverify.tensors.reading.files import Float8, read_file
from rdverify.tensors.reading.tensor import (
    OTHER_FORMAT,
    Tensor,
    from_array,
    from_mapping,
    passed_over,
)

_LARGEST_INDEX = 1 << 27
_INDEX = re.compile(r".*\.safetensors\.index(\.\w+)?\.json", re.IGNORECASE)
_SHARD = re.compile(r"(.*)-(\d{5})-of-(\d{5,6})(\.\w+)")


def read_tensors(sources: Sequence[Any], float8: Float8 = None) -> tuple[list[Tensor], list[str]]:
    """The tensors, and notes on what may be amiss. A shared name gets its file in front."""
    found = [
        (index, tensor)
        for index, source in enumerate(sources)
        for tensor in _read(source, f"tensor{index}" if len(sources) > 1 else "tensor", float8)
    ]
    uses = Counter(tensor.name for _, tensor in found)
    tensors = [
        replace(t, name=f"{_origin(t, sources[index], index)}:{t.name}") if uses[t.name] > 1 else t
        for index, t in found
    ]
    notes = list(_missing_shards({tensor.file for tensor in tensors if tensor.file}))
    if shared := [name for name, count in uses.items() if count > 1]:
        notes.append(
            f"names that occur more than once: {len(shared):,}, such as {shared[0]}. "
            "The total counts each copy"
        )
    return tensors, notes


def _origin(tensor: Tensor, source: Any, index: int) -> object:
    if tensor.file is None:
        return index
    return source if tensor.file == Path(source) else tensor.file


def _read(given: Any, name: str, float8: Float8) -> list[Tensor]:
    if isinstance(given, Mapping):
        return list(from_mapping(given))
    if not isinstance(given, str | os.PathLike):
        return [from_array(given, name)]
    path = Path(given)
    if os.path.isdir(path):
        return _from_folder(path, float8)
    return _from_index(path, float8) if path.suffix.lower() == ".json" else read_file(path, float8)


def _from_index(path: Path, float8: Float8) -> list[Tensor]:
    """The index says which tensors make the model, and where each is."""
    text = decode(read_bytes(path, _LARGEST_INDEX), str(path))
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: it is truncated, or is not JSON: {error}") from None
    places = content.get("weight_map") if isinstance(content, dict) else None
    if not isinstance(places, dict) or not all(
        isinstance(shard, str) and shard.isprintable() for shard in places.values()
    ):
        raise InputError(f"{path}: it is no shard index, as it has no weight_map of names to files")
    shards = defaultdict(set)
    for name, shard in places.items():
        shards[path.parent / shard].add(name)
    tensors = []
    for shard, names in sorted(shards.items()):
        if not os.path.exists(shard):
            raise InputError(f"{path} names the shard {shard}, which is missing")
        own = read_file(shard, float8)
        if absent := names - {tensor.name for tensor in own}:
            raise InputError(f"{path} puts {min(absent)} in {shard}, which does not hold it")
        tensors += [
            t if t.name in names else replace(t, obstacle="not in the shard index") for t in own
        ]
    return tensors


def _from_folder(folder: Path, float8: Float8) -> list[Tensor]:
    """Model files that are not read are named, so that no part goes missing unseen."""
    paths = list(_files_under(folder))
    indexes = [path for path in paths if _INDEX.fullmatch(path.name)]
    tensors = [tensor for index in indexes for tensor in _from_index(index, float8)]
    shards, indexed = {tensor.file for tensor in tensors}, {index.parent for index in indexes}
    others = {}
    for path in (path for path in paths if path not in shards):
        suffix = path.suffix.lower()
        if suffix == ".safetensors" and path.parent in indexed:
            others[path] = "file not in the shard index"
        elif suffix in files.SUFFIXES:
            tensors += read_file(path, float8)
        elif suffix in foreign.SUFFIXES:
            others[path] = OTHER_FORMAT
    if not tensors and others:  # the refusal of the largest says what to do
        largest = max(others, key=lambda path: os.path.isfile(path) and path.stat().st_size)
        tensors = read_file(largest, float8)
        del others[largest]
    if not tensors:
        raise InputError(f"{folder} holds no tensor in a {', '.join(files.SUFFIXES)} file")
    return tensors + [passed_over(str(p.relative_to(folder)), why) for p, why in others.items()]


def _files_under(folder: Path) -> Iterator[Path]:
    """In order, without hidden files and folders. Links are followed, to each folder once."""

    def refuse(error: OSError) -> NoReturn:
        raise InputError(f"cannot read {error.filename}: {error.strerror}")

    seen = set()
    for root, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := os.path.realpath(root)) in seen:
            folders.clear()
            continue
        seen.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(root, name) for name in sorted(names) if not name.startswith("."))


def _missing_shards(paths: set[Path]) -> Iterator[str]:
    read = defaultdict(list)
    for path in sorted(paths):
        if match := _SHARD.fullmatch(path.name):
            read[path.parent, match[1], int(match[3]), match[4]].append(path)
    for (_, _, total, _), own in read.items():
        if len(own) < total:
            yield (
                f"tensors came from {len(own)} of {total} shards, such as {own[0]}. "
                "Give their folder for the whole model"
            )

"""The files under some paths that may hold a table, less those that git would ignore."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

from pathspec import GitIgnoreSpec

from rdverify.codebooks.code.tokens import is_source
from rdverify.errors import InputError

DATA = (".json", ".yaml", ".yml", ".toml", ".npy", ".npz")
TEXT = (".csv", ".tsv", ".txt", ".dat")
_NEVER = (".git", ".hg", ".svn", "node_modules", "__pycache__")

Rules = list[tuple[Path, GitIgnoreSpec]]


def files_under(paths: Sequence[Path], exclude: Sequence[str] = ()) -> Iterator[Path]:
    """Each once. Only `exclude` hides a path that is given. No link in a folder is followed."""
    seen = set()
    for path in paths:
        if not path.exists():
            raise InputError(f"cannot read {path}: No such file or directory")
        is_out = _excluder(exclude, path)
        if is_out(path):
            continue
        for file in _walk(path, _inherited(path.resolve()), is_out) if path.is_dir() else [path]:
            if (real := file.resolve()) not in seen:
                seen.add(real)
                yield file


def _excluder(patterns: Sequence[str], given: Path) -> Callable[[Path], bool]:
    """Each is a path, or a pattern of .gitignore from the current folder or the given one."""
    if not patterns:
        return lambda _: False
    try:
        spec = GitIgnoreSpec.from_lines(pattern.removeprefix("./") for pattern in patterns)
    except ValueError as error:
        raise InputError(f"cannot exclude by that pattern: {error}") from None
    named = [Path(os.path.abspath(pattern)) for pattern in patterns if pattern]
    bases = [Path.cwd(), Path(os.path.abspath(given if given.is_dir() else given.parent))]

    def is_out(path: Path) -> bool:
        full = Path(os.path.abspath(path))
        rules = [(base, spec) for base in bases if base in full.parents]
        return any(map(full.is_relative_to, named)) or _is_ignored(full, path.is_dir(), rules)

    return is_out


def is_readable(path: Path) -> bool:
    return is_source(path.name) or path.suffix.lower() in (*DATA, *TEXT)


def _rules(folder: Path) -> Rules:
    found: list[Any] = []
    for file in (folder / ".git/info/exclude", folder / ".gitignore"):
        if file.is_file():
            for line in file.read_text("utf-8-sig", "replace").splitlines():
                try:
                    found += GitIgnoreSpec.from_lines([line]).patterns
                except ValueError:  # git passes over a pattern that it cannot read
                    continue
    return [(folder, GitIgnoreSpec(found))] if found else []


def _inherited(folder: Path) -> Rules:
    """Those of the folders above, up to the root of the repository, unless they hide this one."""
    roots = [above for above in (folder, *folder.parents) if (above / ".git").exists()]
    above = [p for p in reversed(folder.parents) if roots and p.is_relative_to(roots[0])]
    rules = [rule for parent in above for rule in _rules(parent)]
    return [] if _is_ignored(folder, True, rules) else rules


def _is_ignored(path: Path, is_folder: bool, rules: Rules) -> bool:
    for base, spec in reversed(rules):
        verdict = spec.check_file(path.relative_to(base).as_posix() + "/" * is_folder).include
        if verdict is not None:
            return verdict
    return False


def _walk(folder: Path, rules: Rules, is_out: Callable[[Path], bool]) -> Iterator[Path]:
    real = folder.resolve()
    try:
        rules = [*rules, *_rules(real)]
        entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
    except OSError as error:
        raise InputError(f"cannot read {error.filename}: {error.strerror}") from None
    for entry in entries:
        path, is_folder = folder / entry.name, entry.is_dir(follow_symlinks=False)
        if entry.name in _NEVER or _is_ignored(real / entry.name, is_folder, rules) or is_out(path):
            continue
        if is_folder and not os.path.exists(path / "pyvenv.cfg"):
            yield from _walk(path, rules, is_out)
        elif entry.is_file(follow_symlinks=False) and is_readable(path):
            yield path

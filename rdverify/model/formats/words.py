"""A format in words: its title, its description, and the options that spell it."""

import shlex
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from rdverify.errors import InputError
from rdverify.model.formats.floats import FloatType
from rdverify.model.formats.format import OPTIONS, Format, named_format
from rdverify.model.formats.grids import text_of
from rdverify.model.formats.named import NAMED
from rdverify.symbolic.numbers import exact_list, show


def with_options(format: Format, options: Mapping[str, Any]) -> Format:
    """`Format.replace` for options as they are typed, where a block size may be text."""
    given = {key.replace("-", "_"): value for key, value in options.items()}
    for key in sorted(given.keys() & {"name", "grid"}):
        raise InputError(f"{format.name} has its own {key}: name a format or give a grid, not both")
    if given.get("block") is not None:
        given["block"], *others = block_sizes(given["block"])
        if others:
            raise InputError("only table takes several block sizes")
    return format.replace(**given)


def block_sizes(given: Any) -> list[int]:
    """One size, several, ``a,b,c`` or ``start:stop:step``."""
    sizes = exact_list(given, "block")
    for size in sizes:
        if not size.is_Integer:
            raise InputError(f"block must be a whole number, not {show(size)}")
    return [int(size) for size in sizes]


def title(format: Format, *, with_block: bool = True) -> str:
    """The name, with the options in which the format differs from the built-in one of that name."""
    changes = _changes(format) or {}
    shown = [
        f"{key.replace('_', ' ')} {text}"
        for key, text in changes.items()
        if with_block or key != "block"
    ]
    return f"{format.name} ({', '.join(shown)})" if shown else format.name


def spelling(format: Format) -> str:
    """The words after ``% rdverify: scheme`` that give this format."""
    head, options = format.name, _changes(format)
    if options is None:
        grid = format.grid
        listed = grid.name if isinstance(grid, FloatType) else ",".join(map(text_of, grid))
        head, options = f"--grid={listed}", _texts(format)
    flags = [f"--{key.replace('_', '-')} {shlex.quote(text)}" for key, text in options.items()]
    return " ".join([head, *flags])


def description(format: Format) -> str:
    """Its parts but for the block size, as a phrase."""
    grid = format.grid
    if isinstance(grid, FloatType):
        parts = [f"{grid.name} elements"]
    else:
        parts = [f"{len(grid):,} levels from {float(grid[0]):.6g} to {float(grid[-1]):.6g}"]
    parts.append(f"{format.rounding} rounding")
    if format.scaling is None:
        parts.append("no blocks")
    else:
        parts.append(f"{format.scaling} scale in {format.scale_dtype}")
    if format.full_scale is not None:
        parts.append(f"full scale {text_of(format.full_scale)}")
    if format.tensor_scale is not None:
        parts.append(f"tensor scale {_texts(format)['tensor_scale'].replace('auto', '1')}")
    return ", ".join(parts)


def _texts(format: Format) -> dict[str, str]:
    values = {key: getattr(format, key) for key in OPTIONS}
    return {
        key: text_of(value) if isinstance(value, Fraction) else str(value)
        for key, value in values.items()
        if value is not None
    }


def _changes(format: Format) -> dict[str, str] | None:
    """The fewest options that make it from the built-in format of its name, if any do."""
    if format.name not in NAMED:
        return None
    named, changes = named_format(format.name), _texts(format)

    def gives_it(options: Mapping[str, str]) -> bool:
        try:
            return with_options(named, options) == format
        except InputError:
            return False

    if named == format:
        return {}
    if not gives_it(changes):
        return None
    for key in reversed(list(changes)):
        if gives_it(fewer := {k: text for k, text in changes.items() if k != key}):
            changes = fewer
    return changes

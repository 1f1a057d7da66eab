"""The options that change a format, or define one."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from rdverify.cli.options import SchemeOptions, note, option
from rdverify.errors import InputError

if TYPE_CHECKING:
    from fractions import Fraction

    from rdverify.codebooks.candidates import Origin
    from rdverify.model.formats.format import Format
    from rdverify.model.scheme import Scheme

FORMAT_HELP = (
    "Formats: int2 to int8, nf4, q4_0, q8_0, mxfp4, mxfp6-e2m3, mxfp6-e3m2, mxfp8-e4m3, "
    "mxfp8-e5m2, mxint8, nvfp4, and the casts e2m1, e2m3, e3m2, e4m3, e5m2, float16, bfloat16."
)


@dataclass
class FormatOptions:
    block: str | None = option("--block N", "Formats: values that share a scale.")
    scaling: str | None = option(
        "--scaling RULE",
        "absmax, signed-max; floor, ceil, rceil, even (powers of two); min-max, norm.",
    )
    scale_dtype: str | None = option(
        "--scale-dtype TYPE", "What stores the scale, such as float32, float16, e4m3 or e8m0."
    )
    tensor_scale: str | None = option(
        "--tensor-scale V", "A scale on top of the blocks' (default 1)."
    )
    rounding: str | None = option(
        "--rounding RULE", "nearest-even, nearest, nearest-away or stochastic."
    )
    full_scale: str | None = option(
        "--full-scale V", "Where a block's largest magnitude goes (default: the largest level)."
    )
    grid: str | None = option(
        "--grid LIST|FILE", "Define a format by its levels: a,b,c, a float type, FILE or FILE:NAME."
    )

    def schemes(self, names: Sequence[str], given: SchemeOptions) -> "list[str | Scheme | Format]":
        """Those that were named or that ``--edges`` defines, and the one that ``--grid`` does."""
        if self.grid is None and len(names) < 2:
            return [given.scheme(names[0] if names else None)]
        return [*given.schemes(names), *self.own()]

    def one_scheme(self, name: str | None, given: SchemeOptions) -> "str | Scheme | Format":
        chosen, *others = self.schemes([] if name is None else [name], given)
        if others:
            raise InputError("name a scheme, or define a format with --grid, but not both")
        return chosen

    def for_rotated(self) -> dict[str, Any]:
        """The grid as the table of `rotated`. A saved design says which sigma it is for."""
        if self._read is None:
            return {}
        grid, saved = self._read
        return {"grid": grid} | ({"grid_sigma": saved["sigma"]} if "sigma" in saved else {})

    def own(self) -> "list[Format]":
        return [] if self._read is None else [self._read[0]]

    def setting(
        self, context: typer.Context, source: str, sigma: str | None
    ) -> tuple[str, str | None]:
        """The source and sigma: as given, or else those of a design that ``--grid`` names."""
        saved = {} if self._read is None else self._read[1]
        origin = context.get_parameter_source("source")
        return (
            saved.get("source", source) if origin and origin.name == "DEFAULT" else source,
            saved.get("sigma") if sigma is None else sigma,
        )

    @cached_property
    def _read(self) -> "tuple[Format, dict[str, str]] | None":
        return None if self.grid is None else _own_format(self.grid)

    def parameters(self, given: SchemeOptions, **more: str | None) -> dict[str, Any]:
        own = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "grid"}
        return given.parameters(**more, **own)


def _own_format(text: str) -> "tuple[Format, dict[str, str]]":
    from rdverify.model.formats.floats import ELEMENT_TYPES
    from rdverify.model.formats.format import OPTIONS, Format
    from rdverify.model.formats.words import with_options

    path, name = text, None
    if not os.path.exists(text) and os.path.isfile(text.rpartition(":")[0]):
        path, _, name = text.rpartition(":")
    if text in ELEMENT_TYPES:
        return Format(text, text), {}
    if path != "-" and not os.path.exists(path) and ("," in text or text.count(":") == 2):
        return Format("custom", text), {}
    if path != "-" and not os.path.exists(path):
        raise InputError(f"--grid takes a list a,b,c or a file, and there is no file {text[:80]!r}")
    from rdverify.codebooks.reading import read_codebook

    try:
        codebook = read_codebook(path, name)
    except InputError as error:
        advice = re.sub(
            r"--name( \S+)?",
            lambda own: f"--grid FILE:{(own[1] or 'NAME').strip()}",
            str(error).replace("--name:", "--name NAME, of"),
        )
        advice = re.sub(r"--dim \d+ or --dim 1|--dim 1", "--grid FILE:all", advice)
        advice = re.sub(r" \(for vectors, pass --dim \d+\)", "", advice)
        raise InputError(re.sub(r"--dim \d+ for \w+", "a file with one column", advice)) from None
    rows = codebook.rows
    if len(rows[0]) > 1:
        raise InputError(f"{path} holds vectors of {len(rows[0])}, and a grid is a list of levels")
    label = "custom" if path == "-" else Path(path).name + (f":{name}" if name else "")
    # A design that was saved for blocks says how it is scaled.
    stated = {key: value for key, value in codebook.settings.items() if key in OPTIONS}
    levels = [level for (level,) in rows]
    zeros = [level for level in levels if not level]
    if len(levels) >= 8 and len(zeros) == 2:  # +0 and -0, in a table with a sign bit
        levels.remove(zeros[0])
    own = with_options(Format(label, levels), stated)
    if not codebook.settings:
        note(f"note: {_as_read(label, levels, codebook.origin)}")
    return own, codebook.settings


def _as_read(label: str, levels: "Sequence[Fraction]", origin: "Origin | None") -> str:
    """A file may be read otherwise than it is meant, so the levels are always shown."""
    shown = [f"{float(level):.6g}" for level in sorted(levels)]
    shown = shown if len(shown) <= 20 else [*shown[:4], "...", *shown[-4:]]
    where = f" ({origin})" if origin else ""
    rest = (
        f". Passed over: {'; '.join(origin.passed_over)}" if origin and origin.passed_over else ""
    )
    return f"{label} gives {len(levels)} levels{where}: {', '.join(shown)}{rest}."

"""The words of a ``scheme`` directive, which are those of the command line."""

import shlex
from dataclasses import replace

from rdverify.errors import InputError, unknown_name
from rdverify.latex.mean.context import Context
from rdverify.latex.mean.formats import scheme_or_format
from rdverify.latex.scan.directives import Directive
from rdverify.model.formats.format import OPTIONS, Format
from rdverify.model.inline import inline_scheme
from rdverify.model.sources import find_source

_LISTS = ("edges", "cells", "ranges")
_OPTIONS: tuple[str, ...] = (
    *_LISTS,
    "set",
    "bits",
    "levels",
    "clip",
    "beta",
    "ratio",
    "source",
    "symbolic",
)
_OPTIONS += ("grid", *(option.replace("_", "-") for option in OPTIONS))


def with_scheme(context: Context, directive: Directive) -> Context:
    name, options = _options(directive.words)
    symbolic = options.pop("symbolic", None) is not None
    source = find_source(options.pop("source", context.source.name))
    edges, cells, ranges = (options.pop(key, None) for key in _LISTS)
    if name is None and edges is None and cells is None and "grid" in options:
        own = scheme_or_format(Format("custom", options.pop("grid")), options)
        return replace(context, scheme=own, symbolic=symbolic, source=source)
    if (name is None) == (edges is None and cells is None):
        raise InputError("name a scheme, or define one with --edges and --cells, but not both")
    if name is not None and (":" in name or name.endswith(".py")):
        raise InputError("a LaTeX file never runs code: define the scheme with --edges and --cells")
    given = name or inline_scheme(edges or "", cells, ranges)
    scheme = None if name == "none" else scheme_or_format(given, options)
    return replace(context, scheme=scheme, symbolic=symbolic, source=source)


def _options(words: str) -> tuple[str | None, dict[str, str]]:
    lexer = shlex.shlex(words, posix=True)
    lexer.whitespace_split, lexer.escape, lexer.commenters = True, "", ""
    try:
        parts = list(lexer)
    except ValueError as error:
        raise InputError(f"cannot read the scheme: {error}") from None
    name = parts.pop(0) if parts and not parts[0].startswith("--") else None
    options: dict[str, str] = {}
    while parts:
        word = parts.pop(0)
        key, equals, value = word.removeprefix("--").partition("=")
        if key == "sigma":
            raise InputError(r"fix sigma with a directive of its own: assume \sigma = 2")
        if word.startswith("--") and key not in _OPTIONS:
            raise unknown_name("option", key, _OPTIONS)
        taken = [value] if equals or key == "symbolic" else []
        while (
            parts
            and not parts[0].startswith("--")
            and (not taken or key in (*_LISTS, "grid", "source"))
        ):
            taken.append(parts.pop(0))
        value = " ".join(taken)
        key, value = value.partition("=")[::2] if key == "set" else (key, value)
        options[key] = value
    return name, options

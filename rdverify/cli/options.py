"""The options that commands share, and how a result leaves the program."""

import functools
import gc
import importlib
import inspect
import shutil
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

import typer

import rdverify
from rdverify import journal
from rdverify.errors import InputError, unknown_name
from rdverify.files import write_whole
from rdverify.output.text import printable

if TYPE_CHECKING:
    from rdverify.model.scheme import Scheme
    from rdverify.output.result import Result

SCHEME_HELP = (
    "scaled-sign, asymmetric-binary, topk, ternary, ternary-threshold, qsgd, terngrad, random-k, "
    "or your own as FILE.py:NAME."
)
PICTURES = {".pdf": "pdf", ".svg": "svg", ".png": "png"}
SUFFIXES = {".txt": "text", ".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
# Arguments of the functions that also take a scheme's parameters by keyword.
_RESERVED = {"scheme", "source", "sigma", "steps", "symbolic", "digits", "rate", "distortion"}
_RESERVED |= {"all_roots", "progress", "seed", "quantize", "samples", "only", "length", "dtype"}
_RESERVED |= {"timeout", "false_alarm", "id", "assume", "text", "ax", "schemes", "verbose"}
_RESERVED |= {"true_gap"}


def option(spelling: str, help: str, default: object = None, read: Any = None) -> Any:
    """`spelling` is the flags and then the value's name, as in ``-o --output FILE``."""
    flags = [word for word in spelling.split() if word.startswith("-")]
    metavar = " ".join(spelling.split()[len(flags) :]) or None
    return typer.Option(default, *flags, metavar=metavar, help=help, callback=read)


def argument(metavar: str, help: str, is_required: bool = False) -> Any:
    return typer.Argument(... if is_required else None, metavar=metavar, help=help)


def _source_named(typed: str | None) -> str | None:
    """Only here does a source's name run code. One in a saved file or a paper never does."""
    if typed is None or ".py:" not in typed:
        return typed
    from rdverify.model.sources.density.python import density_in_file

    return density_in_file(typed)


_SOURCES = (
    "laplace, uniform, logistic, 'student-t(5)', 'generalized-gaussian(0.5)', 'sphere(128)', or "
    "your own: 'density(exp(-x), 0, inf)' or FILE.py:NAME."
)
SOURCE = option("--source NAME", f"gaussian, {_SOURCES}", "gaussian", _source_named)
OPTIONAL_SOURCE = option(
    "--source NAME", f"gaussian (the default), {_SOURCES}", None, _source_named
)
SIGMA = option("--sigma V", "The source's standard deviation, such as 1/sqrt(128).")
DIGITS = option("--digits N", "Significant digits, each one certified.", 10)
ONLY = option("--only NAME", "Only these; a,b,c and the wildcard * work.")
VERBOSE = option("--verbose -v", "Show the evidence for what holds, too.", False)
EFFORT = option("--effort X", "Scales the work of training, from 0.01.", 1.0)
CACHE = option("--cache DIR", "Where finished points are kept.", Path(".rdverify-cache"))
SCHEDULER = option("--scheduler ADDRESS", "Run on this Dask cluster.")
SCHEMES = option("--scheme SCHEME", "Use this scheme, not the usual ones. May be repeated.")
SEED = option("--seed N", "Seed of all randomness.", 0)


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """Spell out for Typer each argument whose type is a dataclass of options, where it stands."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)
    }
    members = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @functools.wraps(command)
    def run(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{member: given.pop(member) for member in members[name]})
        if journal.is_worker():
            _load(command.__name__)
        command(**given)

    flat = [p for name in own for p in members.get(name, {name: own[name]}).values()]
    vars(run)["__signature__"] = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run


def _load(name: str) -> None:
    """Import the function behind a command. That makes many objects which last, so the collector
    is kept off them, now and at exit. It must precede a user's code, as frozen files never flush.
    """
    gc.disable()
    if not hasattr(rdverify, name):  # asking loads it
        importlib.import_module("sympy")
    gc.freeze()
    gc.enable()


@dataclass
class SchemeOptions:
    """The options that fix a scheme's parameters, or define a scheme."""

    bits: str | None = option("--bits B", "Bits for each kept value (default 8).")
    levels: str | None = option("--levels S", "qsgd: levels on each side of 0 (default 4).")
    clip: str | None = option("--clip C", "qsgd, terngrad: first clip at C sigma.")
    settings: list[str] | None = option(
        "--set NAME=V", "Fix a parameter of the scheme. May be repeated."
    )
    edges: str | None = option("--edges E,E", "Define a scheme by its edges, such as '-beta,beta'.")
    cells: str | None = option(
        "--cells C,C,C",
        "For each cell: centroid (the default), a level, kept(BITS) or stochastic(L,L).",
    )

    @property
    def is_inline(self) -> bool:
        return self.edges is not None or self.cells is not None

    def scheme(self, name: str | None) -> "str | Scheme":
        """The scheme that was named, or the one that ``--edges`` and ``--cells`` define."""
        if (name is not None) == self.is_inline:
            raise InputError("name a scheme, or define one with --edges and --cells, but not both")
        if name is not None:
            return name
        from rdverify.model.inline import inline_scheme

        return inline_scheme(self.edges or "", self.cells)

    def schemes(self, names: Sequence[str] | None) -> "list[str | Scheme]":
        return [*(names or ()), *([self.scheme(None)] if self.is_inline else [])]

    def parameters(self, **named: str | None) -> dict[str, Any]:
        """The scheme's parameters from ``--set NAME=V`` and from options of their own."""
        named |= {"bits": self.bits, "levels": self.levels, "clip": self.clip}
        values = {name: value for name, value in named.items() if value is not None}
        for setting in self.settings or ():
            name, equals, value = (part.strip() for part in setting.partition("="))
            if not (name and equals):
                raise InputError(f"--set takes NAME=VALUE, not {setting!r}")
            if name in _RESERVED:
                raise InputError(f"--set is for the scheme's parameters, and {name} is not one")
            if name in values:
                raise InputError(f"{name} is set twice")
            values[name] = value
        return values


@dataclass
class Destination:
    """Where a result goes. It is checked before the work, so that a mistake costs no time."""

    suffixes: ClassVar[Mapping[str, str]] = SUFFIXES
    format: str | None = option(
        "--format FORMAT",
        "text, json, csv, markdown or latex. Default: by the suffix of -o, else text.",
    )
    standalone: bool = option("--standalone", "Write LaTeX as a whole document.", False)
    output: Path | None = option("-o --output FILE", "Write to FILE, whole or not at all.")

    def __post_init__(self) -> None:
        self.chosen = choose_format(self.format, self.output, self.standalone, self.suffixes)

    def emit(self, result: "Result") -> NoReturn:
        """Write the result and its notes, and exit with its code."""
        width = max(40, min(shutil.get_terminal_size().columns, 120))
        write(result.render(self.chosen, standalone=self.standalone, width=width), self.output)
        sys.stdout.flush()
        for remark in result._notes():
            note(f"note: {remark}")
        raise typer.Exit(result.exit_code)


def choose_format(
    format: str | None,
    output: Path | None,
    standalone: bool = False,
    suffixes: Mapping[str, str] = SUFFIXES,
) -> str:
    """The format to write."""
    if output is not None and not output.parent.is_dir():
        raise InputError(f"cannot write {output}: there is no folder {output.parent}")
    if format is None:
        suffix = output.suffix.lower() if output else ""
        format = suffixes.get(suffix, "latex" if standalone else "text")
    if format not in suffixes.values():
        raise unknown_name("format", format, dict.fromkeys(suffixes.values()))
    if output is not None and PICTURES.get(output.suffix.lower(), format) != format:
        raise InputError(f"{output.name} cannot hold {format}: change its suffix, or the format")
    if standalone and format != "latex":
        raise InputError(f"--standalone writes a LaTeX document, not {format}")
    return format


def choose_picture(format: str | None, output: Path | None) -> str:
    """pdf, svg or png."""
    if format is None and output is not None and output.suffix.lower() not in PICTURES:
        raise InputError(f"a figure is saved as .pdf, .svg or .png, not as {output.name}")
    return choose_format(format or (None if output else "pdf"), output, suffixes=PICTURES)


def note(message: str) -> None:
    """Print one line on standard error."""
    print(printable(message), file=sys.stderr)


def write(content: str | bytes, output: Path | None) -> None:
    """Send finished content to the file, or to standard output."""
    if output is not None:
        write_whole(output, content)
    elif isinstance(content, bytes):
        sys.stdout.buffer.write(content)
    else:
        sys.stdout.write(content)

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
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, NoReturn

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
CACHE = Path(".rdverify-cache")
PICTURES = {".pdf": "pdf", ".svg": "svg", ".png": "png"}
SUFFIXES = {".txt": "text", ".json": "json", ".csv": "csv", ".md": "markdown", ".tex": "latex"}
# Arguments of the functions that also take a scheme's parameters by keyword.
_RESERVED = {"scheme", "source", "sigma", "steps", "symbolic", "digits", "rate", "distortion"}
_RESERVED |= {"all_roots", "progress", "seed", "quantize", "samples", "only", "length", "dtype"}
_RESERVED |= {"timeout", "false_alarm", "id", "assume", "text", "ax", "schemes", "verbose"}


def _option(*names: str, metavar: str, help: str) -> object:
    return typer.Option(*names, metavar=metavar, help=help, show_default=False)


SourceOption = Annotated[
    str, typer.Option("--source", metavar="NAME", help="gaussian, laplace or uniform.")
]
OptionalSourceOption = Annotated[
    str | None,
    _option("--source", metavar="NAME", help="gaussian (the default), laplace or uniform."),
]
SigmaOption = Annotated[
    str | None,
    _option("--sigma", metavar="V", help="The source's standard deviation, such as 1/sqrt(128)."),
]
DigitsOption = Annotated[
    int, typer.Option("--digits", metavar="N", help="Significant digits, each one certified.")
]
OnlyOption = Annotated[
    list[str] | None,
    _option("--only", metavar="NAME", help="Only these; a,b,c and the wildcard * work."),
]
VerboseOption = Annotated[
    bool, typer.Option("--verbose", "-v", help="Show the evidence for what holds, too.")
]
EffortOption = Annotated[
    float, typer.Option("--effort", metavar="X", help="Scales the work of training, from 0.01.")
]
CacheOption = Annotated[
    Path, typer.Option("--cache", metavar="DIR", help="Where finished points are kept.")
]
SchedulerOption = Annotated[
    str | None, _option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
SchemesOption = Annotated[
    list[str] | None,
    _option(
        "--scheme", metavar="SCHEME", help="Use this scheme, not the usual ones. May be repeated."
    ),
]
SeedOption = Annotated[int, typer.Option("--seed", metavar="N", help="Seed of all randomness.")]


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

    bits: Annotated[
        str | None, _option("--bits", metavar="B", help="Bits for each kept value (default 8).")
    ] = None
    levels: Annotated[
        str | None,
        _option("--levels", metavar="S", help="qsgd: levels on each side of 0 (default 4)."),
    ] = None
    clip: Annotated[
        str | None, _option("--clip", metavar="C", help="qsgd, terngrad: first clip at C sigma.")
    ] = None
    settings: Annotated[
        list[str] | None,
        _option("--set", metavar="NAME=V", help="Fix a parameter of the scheme. May be repeated."),
    ] = None
    edges: Annotated[
        str | None,
        _option(
            "--edges", metavar="E,E", help="Define a scheme by its edges, such as '-beta,beta'."
        ),
    ] = None
    cells: Annotated[
        str | None,
        _option(
            "--cells",
            metavar="C,C,C",
            help="For each cell: centroid (the default), a level, kept(BITS) or stochastic(L,L).",
        ),
    ] = None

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
    format: Annotated[
        str | None,
        _option(
            "--format",
            metavar="FORMAT",
            help="text, json, csv, markdown or latex. Default: by the suffix of -o, else text.",
        ),
    ] = None
    standalone: Annotated[
        bool, typer.Option("--standalone", help="Write LaTeX as a whole document.")
    ] = False
    output: Annotated[
        Path | None,
        _option("-o", "--output", metavar="FILE", help="Write to FILE, whole or not at all."),
    ] = None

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

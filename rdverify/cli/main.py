"""The ``rdverify`` command and its exit codes."""

import errno
import importlib
import pkgutil
import sys
import traceback
from collections.abc import Sequence
from typing import Annotated

import typer

import rdverify
from rdverify.cli import commands
from rdverify.cli.options import note
from rdverify.cli.streams import guarded_streams
from rdverify.errors import InputError, OutOfTimeError, UndecidedError, as_undecided

_INTERNAL_ERROR = 70
_INTERRUPTED = 130
_BROKEN_PIPE = 141
# What the machine refuses is no fault of ours.
_SURROUNDINGS = {"ENOSPC", "EDQUOT", "EFBIG", "EIO", "EMFILE", "EACCES", "EPERM", "EROFS"}
_SURROUNDINGS |= {"ELOOP", "ENAMETOOLONG"}


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"rdverify {rdverify.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Derive, certify and test rate-distortion results for quantizers.

    Exit codes: 0 all well, 1 refuted or failed, 2 bad input, 3 undecided.
    """


def _application(first: str) -> typer.Typer:
    """With only the command that `first` names, if it names one."""
    app = typer.Typer(
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    names = [found.name for found in pkgutil.iter_modules(commands.__path__)]
    for name in [first] if first in names else names:
        app.command(name)(getattr(importlib.import_module(f"{commands.__name__}.{name}"), name))
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit code.

    The process's own command line runs in a worker that can be killed. Given `arguments`, or with
    its output captured, it runs right here.
    """
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    is_work = not (words[0].startswith("-") or "--help" in words)
    if arguments is None and sys.stdout is sys.__stdout__ and is_work:
        from rdverify.cli.supervisor import supervise

        return supervise(run, words)
    return run(words)


def run(words: list[str]) -> int:
    """Run one command in this process."""
    with guarded_streams():
        try:
            code = _application(words[0])(words, prog_name="rdverify", standalone_mode=False)
            sys.stdout.flush()
            return int(code or 0)
        except KeyboardInterrupt:
            return _INTERRUPTED
        except Exception as error:
            return _reported(as_undecided(error) or error)


def _reported(error: Exception) -> int:
    """Say what went wrong, and give its exit code."""
    if isinstance(error, typer.TyperException):
        note(f"error: {' '.join(error.format_message().split())}")
        return 2
    if isinstance(error, InputError):
        if isinstance(error.__cause__, BrokenPipeError):  # the reader has all that it wants
            return _BROKEN_PIPE
        # Only a formula shown with a caret under it takes more than one line.
        for line in f"error: {error}".split("\n"):
            note(line)
        return 2
    if isinstance(error, UndecidedError | OutOfTimeError):
        note(f"undecided: {error}")
        return 3
    if isinstance(error, OSError) and errno.errorcode.get(error.errno or 0) in _SURROUNDINGS:
        note(f"error: {error.strerror}" + (f": {error.filename}" if error.filename else ""))
        return 2
    # Python's own exit code would be 1, which here means "refuted".
    traceback.print_exception(error)
    note("internal error: this is a fault in rdverify, not a verdict")
    return _INTERNAL_ERROR

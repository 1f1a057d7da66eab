"""Running a Python file that the user named, as pytest would."""

import contextlib
import hashlib
import importlib
import importlib.machinery
import os
import sys
import threading
import traceback
from collections.abc import Iterator
from pathlib import Path
from types import ModuleType

from rdverify.errors import InputError, UndecidedError, as_undecided, unknown_name
from rdverify.files import PathLike, decode, read_bytes

MAX_SCRIPT_BYTES = 10_000_000
# The folders that are on sys.path only because a script was run from them.
_ADDED: list[str] = []


def run_file(path: PathLike) -> ModuleType:
    """Run a script as a module. Whatever it raises becomes an error that names its line."""
    script = Path(os.path.realpath(path))
    text = decode(read_bytes(path, MAX_SCRIPT_BYTES), str(path))
    module = ModuleType(f"_rdverify_script_{hashlib.sha256(bytes(script)).hexdigest()[:12]}")
    module.__file__ = str(script)
    sys.modules[module.__name__] = module  # dataclasses and pickle look the module up
    with _as_user_code(script.parent, str(path), str(script)):
        exec(compile(text, str(script), "exec", dont_inherit=True), vars(module))
    return module


def load_object(reference: str) -> object:
    """The object that ``FILE.py:NAME`` or ``module:NAME`` names."""
    place, _, dotted = reference.rpartition(":")
    if not place or not dotted:
        raise InputError(f"{reference!r} must have the form FILE.py:NAME or module:NAME")
    found: object
    if place.endswith(".py"):
        found = run_file(place)
    else:
        with _as_user_code(Path.cwd(), place, None):
            found = importlib.import_module(place)
    for name in dotted.split("."):
        if not hasattr(found, name):
            public = [known for known in dir(found) if not known.startswith("_")]
            raise unknown_name(f"name in {place}:", name, public)
        found = getattr(found, name)
    return found


@contextlib.contextmanager
def with_siblings(reference: str) -> Iterator[None]:
    """While the object that `reference` names is in use, it can import the files beside its own."""
    place = reference.rpartition(":")[0]
    with _first_on_path(
        Path(os.path.realpath(place)).parent if place.endswith(".py") else Path.cwd()
    ):
        yield


@contextlib.contextmanager
def _first_on_path(folder: Path) -> Iterator[None]:
    """The folder then goes behind the installed packages, where a function of the user's finds it
    and it shadows none of them, but ahead of the folders of earlier scripts."""
    _forget_namesakes(str(folder))
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        with contextlib.suppress(ValueError):
            sys.path.remove(str(folder))
        if str(folder) in _ADDED or str(folder) not in sys.path:
            _ADDED[:] = dict.fromkeys([str(folder), *_ADDED])
            sys.path[:] = [*(entry for entry in sys.path if entry not in _ADDED), *_ADDED]


def _forget_namesakes(folder: str) -> None:
    """A script must get its own ``utils.py``, not the one that stood beside an earlier script."""
    earlier = set(_ADDED) - {folder}
    for name, module in list(sys.modules.items()) if earlier else ():
        spec, top = getattr(module, "__spec__", None), name.partition(".")[0]
        if not (spec and spec.has_location) or top == __name__.partition(".")[0]:
            continue
        depth = name.count(".") + (spec.submodule_search_locations is not None)
        home = os.path.normpath(os.path.join(spec.origin, *[os.pardir] * (depth + 1)))
        if home in earlier and importlib.machinery.PathFinder.find_spec(top, [folder]):
            for stale in (name, top):
                sys.modules.pop(stale, None)


class _Redirection:
    """Standard output goes to standard error until the last of the threads inside has left."""

    def __init__(self) -> None:
        self._lock, self._inside, self._stdout = threading.Lock(), 0, sys.stdout

    def __enter__(self) -> None:
        with self._lock:
            if not self._inside:
                self._stdout, sys.stdout = sys.stdout, sys.stderr
            self._inside += 1

    def __exit__(self, *raised: object) -> None:
        with self._lock:
            self._inside -= 1
            if not self._inside:
                sys.stdout = self._stdout


_PRINTS_AS_NOTES = _Redirection()


@contextlib.contextmanager
def _as_user_code(folder: Path, shown: str, filename: str | None) -> Iterator[None]:
    try:
        # Standard output belongs to our report, which may be JSON.
        with _first_on_path(folder), _PRINTS_AS_NOTES:
            yield
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == filename]
        cause = str(error)
        if isinstance(error, SyntaxError) and error.filename == filename:
            lines, cause = [error.lineno], error.msg
        where = f"{shown}, line {lines[-1]}" if lines else shown
        # SymPy raises other errors at a script that misuses it, and those are bad input.
        gave_up = isinstance(error, RecursionError | OverflowError | MemoryError)
        undecided = as_undecided(error) if gave_up else None
        if undecided or isinstance(error, UndecidedError):
            raise UndecidedError(f"{where}: {undecided or error}") from error
        if not isinstance(error, InputError):
            cause = f"{type(error).__name__}: {cause}"
        raise InputError(f"{where}: {' '.join(cause.split())}") from error

"""Standard output and standard error, when they are full, closed or no longer read."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any

from rdverify.errors import InputError


class _Guarded:
    """A stream that hands its errors to `failed`. Typer would turn a broken pipe into exit 1."""

    def __init__(self, stream: Any, failed: Callable[[OSError], None]) -> None:
        self._stream, self._failed = stream, failed

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._stream, name)
        return _Guarded(found, self._failed) if name == "buffer" else found

    def write(self, content: Any) -> int:
        self._attempt(self._stream.write, content)
        return len(content)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., object], *arguments: object) -> None:
        try:
            action(*arguments)
        except OSError as error:
            # What is still buffered would fail again as Python exits, and change the exit code.
            with contextlib.suppress(OSError), open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            self._failed(error)


class _Closed(io.TextIOBase):
    """Stands for a stream that the process was started without."""

    @property
    def buffer(self) -> "_Closed":
        return self

    def write(self, content: Any) -> int:
        raise OSError(errno.EBADF, "it is closed")


def _refuse(error: OSError) -> None:
    raise InputError(f"cannot write to standard output: {error.strerror}") from error


@contextlib.contextmanager
def guarded_streams() -> Iterator[None]:
    """Output that cannot be written is an `InputError`. A note that cannot is dropped."""
    stdout: Any = sys.stdout or _Closed()
    if isinstance(stdout, io.TextIOWrapper):
        if isinstance(stdout.buffer, io.FileIO):  # with python -u, a short write would go unseen
            stdout = open(stdout.fileno(), "w", 1, stdout.encoding, closefd=False)  # noqa: SIM115
        stdout.reconfigure(errors="backslashreplace")
    out: Any = _Guarded(stdout, _refuse)
    err: Any = _Guarded(sys.stderr or _Closed(), lambda error: None)
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            yield
        finally:
            with contextlib.suppress(InputError):
                out.flush()

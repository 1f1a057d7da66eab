"""Reading and writing files, with errors that name the file."""

import codecs
import errno
import os
import re
import secrets
import shutil
import sys
from pathlib import Path

from rdverify.errors import InputError
from rdverify.journal import once

PathLike = str | os.PathLike[str]

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Stray bytes, and the pairs that Latin-1's times sign happens to form with a symbol after it.
_NOT_UTF8 = re.compile("[\udc80-\udcff\u05c0-\u05ff]+")
_MOST_LINKS = 40
_FD = re.compile("[0-9]{1,9}")
# The folder is closed to us, the owner cannot be kept, or the file is a mount point.
_CANNOT_REPLACE = (errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY, errno.EINVAL)


def read_bytes(path: PathLike, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""

    def read() -> bytes:
        with open(path, "rb") as file:
            return file.read(limit + 1)

    try:
        data = read() if os.path.isfile(path) else once(f"pipe {path}", read)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit:
        raise InputError(f"{path} is larger than the limit of {limit:,} bytes")
    return data


def decode(data: bytes, name: str) -> str:
    """Text as editors save it (UTF-8, UTF-16 or Windows Latin-1), with newlines as ``\\n``."""
    encoding = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        if encoding:
            raise InputError(f"{name} is not text, or is cut short ({encoding})") from None
        text = _NOT_UTF8.sub(_as_latin, data.decode(errors="surrogateescape"))
    if "\0" in text:
        raise InputError(f"{name} is not a text file")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _as_latin(found: re.Match[str]) -> str:
    return found[0].encode(errors="surrogateescape").decode("cp1252", errors="replace")


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Write a file whole or not at all: an interrupted write leaves the old file as it was.

    As with the shell's ``>``, links are followed, the file's own permission decides, and it keeps
    its owner and mode. A name such as ``/dev/stdout`` is the open stream, wherever that stands.
    """
    data = content.encode() if isinstance(content, str) else content
    try:
        target = _followed(Path(path))
        if isinstance(target, int):
            if sys.stdout is not None:
                sys.stdout.flush()
            with open(target, "wb", closefd=False) as stream:
                stream.write(data)
        elif not target.exists():
            _replace(target, data, None)
        elif not target.is_file():  # a pipe or a device must not be replaced
            target.write_bytes(data)
        else:
            _rewrite(target, data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def _followed(path: Path) -> Path | int:
    """The file at the end of the links, or the descriptor of this process that they name."""
    for _ in range(_MOST_LINKS):
        folder = os.path.realpath(path.parent)
        if folder in ("/dev/fd", os.path.realpath("/proc/self/fd")) and _FD.fullmatch(path.name):
            return int(path.name)
        if not path.is_symlink():
            return path
        path = Path(folder, os.readlink(path))
    raise OSError(errno.ELOOP, os.strerror(errno.ELOOP))


def _rewrite(target: Path, data: bytes) -> None:
    old = target.stat()
    if not old.st_mode & 0o222:  # root too is taken at its word
        raise OSError(errno.EACCES, "the file is read-only")
    os.close(os.open(target, os.O_WRONLY))
    if old.st_nlink == 1:
        try:
            _replace(target, data, old)
            return
        except OSError as error:
            if error.errno not in _CANNOT_REPLACE:
                raise
    _overwrite(target, data, old.st_size)


def _replace(target: Path, data: bytes, old: os.stat_result | None) -> None:
    draft = target.with_name(f".rdverify-{secrets.token_hex(6)}.part")
    draft.touch(0o600 if old else 0o666, exist_ok=False)
    try:
        draft.write_bytes(data)
        if old:
            new = draft.stat()
            if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
                os.chown(draft, old.st_uid, old.st_gid)
            shutil.copystat(target, draft)  # the mode, and access lists with it
            os.utime(draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _overwrite(target: Path, data: bytes, size: int) -> None:
    """Write in place. The new end goes first, so that a full disk stops it before any harm."""
    try:
        with open(target, "ab") as file:
            file.write(data[size:])
    except BaseException:
        os.truncate(target, size)
        raise
    with open(os.open(target, os.O_WRONLY | getattr(os, "O_BINARY", 0)), "wb") as file:
        file.write(data[:size])
        file.truncate(len(data))


def bundled(folder: str) -> Path:
    """A folder that the wheel carries inside the package and a checkout keeps beside it."""
    package = Path(__file__).parent
    return package / folder if (package / folder).is_dir() else package.parent / folder

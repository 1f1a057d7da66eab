"""Loaded by every process of a trial: as root, a mutant of files.py could replace /dev/null."""

import os
import sys


def _spare_devices(event: str, arguments: tuple) -> None:
    if event in ("os.rename", "os.remove", "os.chmod", "os.chown"):
        for path in arguments:
            if isinstance(path, str | os.PathLike) and os.path.dirname(path) == "/dev":
                raise PermissionError(1, "a test may not change /dev", path)


sys.addaudithook(_spare_devices)

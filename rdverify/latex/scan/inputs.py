"""The files that ``\\input`` and its kin name."""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from rdverify.latex.scan.tokens import LatexError, Stream, Token, spelled

_IMPORTS = {r"\import", r"\subimport", r"\inputfrom", r"\includefrom"}
INPUTS = {r"\input": ".tex", r"\include": ".tex", r"\subfile": ".tex", r"\usepackage": ".sty"}
INPUTS |= dict.fromkeys((r"\InputIfFileExists", *_IMPORTS), ".tex")


def inputs_of(
    token: Token, stream: Stream, main: Path, parent: Path, in_preamble: bool
) -> Iterator[Path]:
    stream.skip("*"), stream.optional()
    prefix = spelled(stream.argument(token)).rstrip("/") + "/" if token.text in _IMPORTS else ""
    first = stream.take() if stream else token
    rest = token.file.content[first.offset : first.offset + 500]
    match = re.match(r"\{([^}\n]*)\}|([^\s{}%\\]+)", rest)
    while match and stream and stream.peek_offset() < first.offset + match.end():
        stream.take()
    names = (match[1] or match[2] or "") if match else ""
    for name in names.split(",") if token.text == r"\usepackage" else [names]:
        suffix, name = INPUTS[token.text], prefix + name.strip().strip('"')
        tries = [
            folder / f"{name}{end}"
            for folder in (main.parent, parent.parent)
            for end in (suffix, "")
        ]
        found = next(
            (path for path in tries[:: 1 + (suffix == ".sty")] if os.path.isfile(path)), None
        )
        if found is None:
            # The preamble's inputs may come from the TeX installation, and hold no claims.
            if suffix == ".sty" or in_preamble or "IfFileExists" in token.text:
                continue
            raise LatexError(token, f"cannot find the input {name!r}")
        yield found

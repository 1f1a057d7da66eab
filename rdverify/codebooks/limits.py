"""The largest codebooks. Each limit is checked before any work that grows with the input."""

import re

from rdverify.errors import InputError
from rdverify.vector.limits import MAX_CELLS, MAX_DIM

MAX_BYTES = 16_000_000
MAX_ROWS = 1 << 16
MAX_NUMBERS = 1 << 19

_ONLY_NUMBERS = bytes(k if k in b"0123456789.+-eE\n" else ord(" ") for k in range(256))
# Numbers, with nothing between them but separators and brackets.
_STRETCH = re.compile(r"[-+\d.,;|\s\[\]{}()\"eEfF]+")
_SPARE = 64  # numbers in a title, a header or a footer


def check_shape(rows: int, dim: int) -> None:
    if dim > MAX_DIM:
        raise InputError(f"its vectors have {dim:,} components, past the limit of {MAX_DIM:,}")
    if rows > (most := MAX_ROWS if dim == 1 else MAX_CELLS):
        kind = "levels" if dim == 1 else "vectors"
        raise InputError(f"the codebook has more {kind} than the limit of {most:,}")


def check_text(text: str, dim: int | None, name: str | None) -> None:
    """Refuses, without parsing it, a text that is plainly past a limit."""
    for stretch in _STRETCH.finditer(text):
        if stretch.end() - stretch.start() > 4 * MAX_DIM:
            _check_stretch(stretch[0], dim, name is None and 2 * len(stretch[0]) > len(text))


def _check_stretch(stretch: str, dim: int | None, is_the_table: bool) -> None:
    lines = stretch.encode().translate(_ONLY_NUMBERS).split(b"\n")
    is_nested = re.search(r"\d[\s,fF]*[\]}][\s,]*[\[{]\s*[-+.\d]", stretch)
    total = sum(counts := [len(line.split()) for line in lines])
    if total > MAX_NUMBERS + _SPARE and (is_the_table or total > 2 * MAX_NUMBERS):
        raise InputError(f"it has more numbers than the limit of {MAX_NUMBERS:,}")
    if not is_the_table or dim is not None:
        return
    widths = [count for count in counts if count]
    if is_nested:
        rows = re.findall(r"[\[{]([^\[\]{}]*+)[\]}]", stretch)
        widths = [len(row.encode().translate(_ONLY_NUMBERS).split()) for row in rows]
        if len(widths) > 1 and widths[-1] == widths[-2]:
            check_shape(1, widths[-1])
        return
    if len(widths) > MAX_ROWS + _SPARE or (len(widths) == 1 and total > 2 * MAX_ROWS + _SPARE):
        check_shape(total, 1)
    if len(widths) > 2 and widths[1] == widths[2] > MAX_DIM:
        may_be_index = lines[counts.index(widths[1]) + 1].split()[:1] in ([b"0"], [b"1"], [b"2"])
        check_shape(len(widths), widths[1] - may_be_index)

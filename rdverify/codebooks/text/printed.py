"""Arrays as R and MATLAB print them, less the positions that they print among the numbers."""

import re

from rdverify.errors import InputError

_R_PROMPT = re.compile(r"(?m)^>(?: .*)?$")
_R_VECTOR = re.compile(r"(?:\s*\[\d+\] [^\[\n]*+\n?)++\s*")
_COLUMNS = re.compile(
    r"(?:\[,\d{1,9}\] *)++|Columns? \d{1,9}(?: (?:through|to|and) \d{1,9})?:?", re.ASCII
)


def without_positions(text: str) -> str | None:
    """None unless the positions account for every number. A row stays on its first line."""
    text = _R_PROMPT.sub("", text)
    if _R_VECTOR.fullmatch(text):
        return _r_vector(text)
    if "[,1]" not in text and "Columns 1 " not in text:
        return None
    lines = text.split("\n")
    starts = [k for k, line in enumerate(lines) if _COLUMNS.fullmatch(line.strip())]
    if not starts:
        return None
    rows: dict[int, list[str]] = {}
    done = 0
    for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True):
        columns = [int(number) for number in re.findall(r"\d+", lines[start])]
        block = {k: lines[k].split() for k in range(start + 1, stop) if lines[k].strip()}
        labels = [cells.pop(0) for cells in block.values() if "[" in lines[start]]
        if any(label not in (f"[{n},]", str(n)) for n, label in enumerate(labels, 1)):
            return None
        rows = rows or {k: [] for k in block}
        widths = set(map(len, block.values()))
        if columns[0] != done + 1 or widths != {columns[-1] - done} or len(block) != len(rows):
            return None
        for row, cells in zip(rows.values(), block.values(), strict=True):
            row += cells
        done = columns[-1]
    joined = (" ".join(rows.get(k, ())) for k in range(starts[0], len(lines)))
    return "\n".join([*lines[: starts[0]], *joined])


def _r_vector(text: str) -> str:
    """Each line starts with the position of its first number, unless a loop printed each alone."""
    parts = re.findall(r"\[(\d+)\] ([^\[]*)", text)
    runs = [(position, numbers.split()) for position, numbers in parts]
    is_a_loop = all(position == "1" and len(cells) == 1 for position, cells in runs)
    expected = int(runs[0][0] != "0")
    for position, cells in () if is_a_loop else runs:
        if position.lstrip("0") != str(expected).lstrip("0"):
            raise InputError(
                f"it has the position [{position[:20]}] where [{expected}] is due, so a line is "
                "missing or a second vector starts: list the levels by themselves"
            )
        expected += len(cells)
    above = "\n" * text.count("\n", 0, text.index("["))
    return above + " ".join(cell for _, cells in runs for cell in cells)

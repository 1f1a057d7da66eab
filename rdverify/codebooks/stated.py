"""What a table's own name and comment say that it is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

# A claim counts only if it has no other word, since any other may qualify it.
_PLAIN = re.compile(
    r"[a-z]|lloyd|max|lloydmax|optimal|optimum|mse|gauss(?:ian)?|normal|laplac(?:e|ian)"
    r"|(?:level|centroid|codebook|value|table|point|bit|quantizer)s?|lut|reconstruction|scalar"
    r"|standard|unit|variance|sigma|sqrt|dim|source|distribution|pre|computed|precomputed"
    r"|quant|dequant|quantization|grid|code|lookup|map|float|magnitudes?"
    r"|an|the|for|of|with|on|and|to"
)
_COMMENT = re.compile(r"\s*(?:#(?!\w)|//|/\*|\*|%|--|!)(.*)")
_TRAILING = re.compile(r"\s(?:#|//|/\*)(.*)")
_DIMENSION = re.compile(r"(?<![a-z])d(?:im)?_?(32|64|128|256|512|1024|2048|4096)(?!\d)", re.I)
_LEVELS = re.compile(r"level|centroid|code_?book|lloyd", re.I)
_START = re.compile(r"(?<![a-z])init|start|guess", re.I)
_GRID_ALIASES = {"E2M1": "e2m1|fp_?4", "bitsandbytes' FP4": "fp_?4"}


@dataclass(frozen=True)
class Stated:
    """`comment` is the one that touches the table: directly above it, or on its first line.

    Unless it `is_scaled`, a factor is still to come, so its name says nothing of its sigma.
    """

    name: str = ""
    comment: str = ""
    is_scaled: bool = True

    @classmethod
    def at(cls, name: str, lines: Sequence[str], line: int | None) -> "Stated":
        if not line or line > len(lines):
            return cls(name)
        start = line - 2 - (line > 1 and lines[line - 2].rstrip().endswith(("(", "=")))
        above = takewhile(bool, (_COMMENT.match(lines[k]) for k in range(start, -1, -1)))
        marks = [*reversed([*above]), _TRAILING.search(lines[line - 1][:1_000])]
        return cls(name, " ".join(mark[1] for mark in marks if mark))

    @property
    def source(self) -> str | None:
        """The source whose Lloyd-Max levels it is plainly said to be."""
        text = f"{self.name} {self.comment}"
        if not (_is_plain(text) and "lloyd" in text.lower()):
            return None
        is_gaussian = re.search(r"(?i:gauss|normal)|N\(0", text)
        return "laplace" if "laplac" in text.lower() else "gaussian" if is_gaussian else None

    @property
    def is_lloyd(self) -> bool:
        """Whether it is plainly named as Lloyd-Max levels, for whatever source."""
        return _is_plain(self.name) and "lloyd" in self.name.lower()

    @property
    def is_levels(self) -> bool:
        return _is_plain(self.name) and bool(_LEVELS.search(self.name))

    @property
    def dimension(self) -> int | None:
        found = _DIMENSION.search(self.name)
        return int(found[1]) if found and self.is_scaled else None

    @property
    def is_a_start(self) -> bool:
        return bool(_START.search(self.name))

    def names_grid(self, grid: str) -> bool:
        pattern = re.compile(f"(?:mx|nv)?(?:{_GRID_ALIASES.get(grid, re.escape(grid))})", re.I)
        texts = (self.name, self.comment)
        is_said = any(pattern.search(text) and _is_plain(pattern.sub(" ", text)) for text in texts)
        return is_said and _is_plain(pattern.sub(" ", self.name))


def _is_plain(text: str) -> bool:
    words = re.findall(r"[A-Z]+(?![a-z])|[^\W\d_][a-z]*", text.replace("kvalues", "values"))
    return all(_PLAIN.fullmatch(word.lower()) for word in words)

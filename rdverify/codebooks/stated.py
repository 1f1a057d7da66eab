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
_UNIT = re.compile(r"N\(0, ?1\)|(?:unit|standard)[-_ ](?:variance|normal|gauss)", re.I)
_FACTOR = re.compile(r"[*/×] ?[\w(]|\bx ?\d|\d\.\d|sqrt|√|sigma|σ", re.I)
_MEAN_OR_RANGE = re.compile(r"[(\[] ?(?!0\.?0* ?,)[-+]?[\d.]+ ?,")
_EQUAL_CELLS = re.compile(r"equi-?prob|equal(?:ly)?[-_ ](?:prob|likel|mass)|entropy|\bsax", re.I)
_GRID_ALIASES = {"E2M1": "e2m1|fp_?4", "bitsandbytes' FP4": "fp_?4"}


@dataclass(frozen=True)
class Stated:
    """`comment` is the one that touches the table: directly above it, or on its first line.

    Unless it `is_scaled`, a factor is still to come, so its name says nothing of its sigma.
    """

    name: str = ""
    comment: str = ""
    is_scaled: bool = True
    has_factor: bool = False

    @classmethod
    def at(cls, name: str, lines: Sequence[str], line: int | None) -> "Stated":
        if not line or line > len(lines):
            return cls(name)
        start = line - 2 - (line > 1 and lines[line - 2].rstrip().endswith(("(", "=")))
        above = takewhile(bool, (_COMMENT.match(lines[k]) for k in range(start, -1, -1)))
        marks = [*reversed([*above]), _TRAILING.search(lines[line - 1][:1_000])]
        return cls(name, re.sub(r"</?summary>", " ", " ".join(m[1] for m in marks if m)))

    @property
    def source(self) -> str | None:
        """The source whose Lloyd-Max levels it is plainly said to be."""
        text = f"{self.name} {self.comment}"
        if not (_is_plain(text) and "lloyd" in text.lower()) or _MEAN_OR_RANGE.search(self.comment):
            return None
        is_gaussian = re.search(r"(?i:gauss|normal)|N\(0", text)
        said = ["gaussian"] * bool(is_gaussian) + ["laplace"] * ("laplac" in text.lower())
        return said[0] if len(said) == 1 else None

    @property
    def is_unit(self) -> bool:
        """Whether that source is said to have sigma 1, with no word of a factor."""
        text = f"{self.name} {self.comment}"
        is_as_typed = self.is_scaled and not self.has_factor and not _FACTOR.search(text)
        return is_as_typed and bool(_UNIT.search(text))

    @property
    def is_equal_cells(self) -> bool:
        """Whether equally likely cells are what it wants, and it claims no optimum."""
        text = f"{self.name} {self.comment}"
        return bool(_EQUAL_CELLS.search(text)) and not re.search("lloyd|optim", text, re.I)

    @property
    def is_centroids(self) -> bool:
        is_edges = re.search("bound|thr|mid|edge|cut|decision", self.name, re.I)
        return "centroid" in self.name.lower() and not is_edges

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

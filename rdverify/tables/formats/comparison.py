"""The table of formats, or of several schemes or sigmas."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

from rdverify.model.sources import find_source
from rdverify.output.document import Block, Column, Grid, Paragraph
from rdverify.tables.formats.rows import CERTIFIED, ComparedRow
from rdverify.tables.result import Table

_TITLES = {
    "snr_db": "SNR (dB)",
    "mean_absolute_error": "mean abs. error",
    "distortion_standard_error": "std. error",
    "distortion_lower": "from",
    "distortion_upper": "to",
    "gap_bits": "gap (bits)",
    "gap_db": "gap (dB)",
}
_ERRORS = (
    "stored_bits",
    "distortion",
    "distortion_standard_error",
    "distortion_lower",
    "distortion_upper",
    "snr_db",
    "mean_absolute_error",
)
_RATES = ("entropy", "rate", "shannon_rate", "gap_bits", "gap_db")


@dataclass(frozen=True, repr=False)
class Comparison(Table):
    """`scheme` and `sigma` list those of the rows, and `formats` says what each format is."""

    rows: tuple[ComparedRow, ...]  # type: ignore[assignment]
    formats: tuple[str, ...] = ()

    @property
    def exit_code(self) -> int:
        return 3 if any(row.uncertified for row in self.rows) else 0

    def _blocks(self) -> Sequence[Block]:
        several = len({row.sigma for row in self.rows}) > 1
        source = find_source(self.source)
        caption = (
            f"{self.source} source{'' if several else f', sigma = {self.sigma}'}. Rates and stored "
            f"bits are per value, and gaps are to the {source.bound_name}."
        )
        keys = ["scheme", "block", *["sigma"] * several, "beta"]
        keys += ["method"] * any(row.method != CERTIFIED for row in self.rows)
        return [
            Paragraph(caption),
            *map(Paragraph, self.formats),
            *(self._columns(self._filled([*keys, *part])) for part in (_ERRORS, _RATES)),
        ]

    def _grid(self) -> Grid:
        return self._columns([*{field.name: None for row in self.rows for field in fields(row)}])

    def _filled(self, keys: Sequence[str]) -> list[str]:
        return [
            key for key in keys if any(getattr(row, key, None) is not None for row in self.rows)
        ]

    def _columns(self, keys: Sequence[str]) -> Grid:
        is_exact = find_source(self.source).entropy_power == 1
        titles = _TITLES | {"shannon_rate": "Shannon rate" if is_exact else "lower bound"}
        columns = [Column(key, titles.get(key)) for key in keys]
        return Grid(columns, [[getattr(row, key, None) for key in keys] for row in self.rows])

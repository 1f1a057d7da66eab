"""What `table("rate-distortion")` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from decimal import Decimal
from typing import Any

from rdverify.output.document import Block, Column, Grid, Paragraph
from rdverify.tables.result import Table

CERTIFIED, FLOAT64 = "certified", "float64"
METHODS = {
    CERTIFIED: "The bounds are certified, and rounded outward.",
    FLOAT64: "The bounds hold for the continuous source. They are evaluated in float64 and rounded "
    "outward, and are not certified.",
}


@dataclass(frozen=True)
class AtRate:
    """D(R) lies between the two distortions.

    `relative_width` is their difference over the lower one, before they are rounded, and `agree`
    says whether it is at most 1e-4. `method` is "certified" or "float64".
    """

    sigma: str
    rate: Decimal
    distortion_lower: Decimal
    distortion_upper: Decimal
    relative_width: Decimal
    agree: bool
    method: str


@dataclass(frozen=True)
class AtDistortion:
    """R(D) lies between the two rates. The rest is as in `AtRate`."""

    sigma: str
    distortion: Decimal
    rate_lower: Decimal
    rate_upper: Decimal
    relative_width: Decimal
    agree: bool
    method: str


@dataclass(frozen=True, repr=False)
class BoundTable(Table):
    """The rate-distortion function, between two bounds in each row."""

    rows: tuple[AtRate | AtDistortion, ...]  # type: ignore[assignment]

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"bound": "rate-distortion function"}

    def _blocks(self) -> Sequence[Block]:
        several = len({row.sigma for row in self.rows}) > 1
        method = FLOAT64 if any(row.method == FLOAT64 for row in self.rows) else CERTIFIED
        caption = (
            f"Rate-distortion function, {self.source} source"
            f"{'' if several else f', sigma = {self.sigma}'}. Rates are in bits. {METHODS[method]}"
        )
        hidden = {"method"} | (set() if several else {"sigma"})
        hidden |= {"agree"} if all(row.agree for row in self.rows) else set()
        return [Paragraph(caption), self._columns(hidden)]

    def _grid(self) -> Grid:
        return self._columns(set())

    def _columns(self, hidden: set[str]) -> Grid:
        keys = [field.name for field in fields(self.rows[0]) if field.name not in hidden]
        rows = [vars(row) | {"agree": "yes" if row.agree else "no"} for row in self.rows]
        return Grid([Column(key) for key in keys], [[row[key] for key in keys] for row in rows])

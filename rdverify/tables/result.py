"""What `table` returns."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from rdverify.model.sources import find_source
from rdverify.output.document import Block, Column, Grid, Math, Paragraph
from rdverify.output.formulas import as_math
from rdverify.output.result import Result
from rdverify.symbolic.symbols import symbol
from rdverify.tables.rows import Row


@dataclass(frozen=True, repr=False)
class Table(Result):
    """Rows of correctly rounded Decimals.

    `all_roots_proved` says whether the branches that a rate or distortion was solved on are proved
    to be all there are. It is None where nothing was solved.
    """

    scheme: str
    source: str
    sigma: str
    parameter: str | None
    digits: int
    rows: tuple[Row, ...]
    all_roots_proved: bool | None = None
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        data = {field.name: getattr(self, field.name) for field in fields(self)}
        bound = find_source(self.source).bound_name
        return {**data, "bound": bound, "rows": [vars(row) for row in self.rows]}

    def _blocks(self) -> Sequence[Block]:
        bound = find_source(self.source).bound_name
        caption = (
            f"{self.scheme}, {self.source} source, sigma = {self.sigma}. Rates are in bits, and "
            f"gaps are to the {bound}."
        )
        grid = self._grid()
        if self.parameter is None:
            grid = Grid(grid.columns[1:], [row[1:] for row in grid.rows])
        return [Paragraph(caption), grid]

    def _grid(self) -> Grid:
        exact = find_source(self.source).entropy_power == 1
        titles: list[str | Math] = [as_math(symbol(self.parameter or "beta")), "rate", "distortion"]
        titles += ["Shannon rate" if exact else "lower bound", "gap (bits)", "gap (dB)"]
        columns = [Column(f.name, title) for f, title in zip(fields(Row), titles, strict=True)]
        return Grid(columns, [list(vars(row).values()) for row in self.rows])

    def _notes(self) -> Sequence[str]:
        return self.notes

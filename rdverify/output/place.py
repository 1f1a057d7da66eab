"""A position in a user's file."""

from typing import NamedTuple


class Place(NamedTuple):
    """In a notebook, `line` is counted inside the `cell`."""

    file: str
    line: int
    column: int | None = None
    cell: int | None = None

    def __str__(self) -> str:
        """As ``file:line:column``, which editors and CI logs link."""
        parts = (self.file, self.cell and f"cell {self.cell}", self.line, self.column)
        return ":".join(str(part) for part in parts if part)

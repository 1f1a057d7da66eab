"""What every public function returns: a value that can write itself in each format."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from rdverify.boundary import public
from rdverify.errors import InputError, unknown_name
from rdverify.output.data import to_csv, to_json
from rdverify.output.document import Block, Grid, Paragraph
from rdverify.output.latex import to_latex
from rdverify.output.markdown import to_markdown
from rdverify.output.text import to_text

FORMATS = ("text", "json", "csv", "markdown", "latex")


class Result(ABC):
    """Subclasses are frozen dataclasses with ``repr=False``."""

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """The JSON object. It may hold Decimals and NumPy arrays."""

    @abstractmethod
    def _blocks(self) -> Sequence[Block]:
        """The report that people read."""

    def _grid(self) -> Grid | None:
        """The table that CSV holds."""
        return next((block for block in self._blocks() if isinstance(block, Grid)), None)

    def _notes(self) -> Sequence[str]:
        """Remarks that the command line prints on standard error."""
        return ()

    @property
    def exit_code(self) -> int:
        """0 if all is well, 1 if something failed, 3 if something is undecided."""
        return 0

    @public
    def render(self, format: str = "text", *, standalone: bool = False, width: int = 100) -> str:
        """The result as text, json, csv, markdown or latex (a whole document if `standalone`)."""
        match format:
            case "text":
                return to_text(self._blocks(), width)
            case "json":
                return to_json(self.to_dict())
            case "markdown":
                return to_markdown(self._blocks())
            case "latex":
                return to_latex(self._blocks(), standalone)
            case "csv":
                grid = self._grid()
                if grid is None:
                    raise InputError("this result has no table to write as CSV")
                return to_csv(grid)
        raise unknown_name("format", format, FORMATS)

    def _with_notes(self) -> list[Block]:
        return [*self._blocks(), *(Paragraph(f"Note: {note}") for note in self._notes())]

    @public
    def __repr__(self) -> str:
        return to_text(self._with_notes(), 100).rstrip()

    @public
    def _repr_markdown_(self) -> str:
        return to_markdown(self._with_notes())

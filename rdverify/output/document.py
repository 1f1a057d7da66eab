"""A report as plain blocks, which each format then writes in its own way."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

GREEK = frozenset(
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi rho sigma tau "  # noqa: SIM905
    "upsilon chi psi omega Gamma Delta Theta Lambda Xi Psi Omega".split()
)


@dataclass(frozen=True)
class Math:
    """A formula in both spellings. This is the only LaTeX that is written unescaped."""

    text: str
    latex: str


Cell = str | int | float | Decimal | Math | None


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    """Prose, or a run of prose and formulas."""

    text: str | tuple[str | Math, ...]

    @property
    def parts(self) -> tuple[str | Math, ...]:
        return (self.text,) if isinstance(self.text, str) else self.text


@dataclass(frozen=True)
class Verbatim:
    """Lines whose layout matters, such as code."""

    text: str


@dataclass(frozen=True)
class Equation:
    """``left = a = b``, one right side to a line; `latex_lines` are the rows of an align*.

    `directives` go before it in LaTeX as comments, which let ``rdverify verify`` check the export.
    """

    text_lines: tuple[str, ...]
    latex_lines: tuple[str, ...]
    directives: tuple[str, ...] = ()


@dataclass(frozen=True)
class Entry:
    """A titled item with labelled details, such as one claim and its evidence."""

    title: str
    details: Sequence[tuple[str, Cell]]


@dataclass(frozen=True)
class Column:
    """`key` heads the column in CSV, and `title` everywhere else."""

    key: str
    title: str | Math | None = None

    @property
    def heading(self) -> str | Math:
        return self.key.replace("_", " ") if self.title is None else self.title


@dataclass(frozen=True)
class Grid:
    """A table. CSV holds the first one of a document and nothing else."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    def is_numeric(self, index: int) -> bool:
        return not any(isinstance(row[index], str | Math) for row in self.rows)

    def as_entries(self) -> list[Entry]:
        """One entry to a row, for tables too wide for the page."""
        labels = [plain(column.heading) for column in self.columns]
        return [
            Entry(f"row {number}", list(zip(labels, row, strict=True)))
            for number, row in enumerate(self.rows, 1)
        ]


Block = Heading | Paragraph | Verbatim | Equation | Entry | Grid


def plain(cell: Cell) -> str:
    """A cell as unescaped text. A Decimal shows all its digits, and a float six."""
    if cell is None:
        return ""
    if isinstance(cell, Math):
        return cell.text
    if isinstance(cell, Decimal):
        return decimal_text(cell)
    return f"{cell:.6g}" if isinstance(cell, float) else str(cell)


def decimal_text(number: Decimal) -> str:
    """Every digit of the number and no other: 1200 to two digits is ``1.2e+3``."""
    if number.is_infinite():
        return "inf" if number > 0 else "-inf"
    positional = number.adjusted() >= -5 and int(number.as_tuple().exponent) <= 0
    return format(number, "f" if positional else "e")

"""The result of `measure`."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from typing import Any

from rdverify.output.document import Block, Cell, Column, Entry, Grid, Heading, Paragraph
from rdverify.output.result import Result
from rdverify.tensors import wording
from rdverify.tensors.comparison import TensorReport
from rdverify.tensors.reading.tensor import OTHER_FORMAT, UNNAMED_BYTES
from rdverify.tensors.rows import SchemeRow, Total
from rdverify.tensors.wording import clipped, grid_of, label, short

NOT_FINITE = "holds NaN or infinity"
_ADVICE = {
    NOT_FINITE: "--finite-only measures the rest",
    UNNAMED_BYTES: "NumPy does not save which float8 it is, so give --float8, such as e4m3fn",
    OTHER_FORMAT: "give one by itself to see how it is converted",
}
_FEW = 3
_MOST_LISTED = 20
_STATISTICS = ("size", "mean", "deviation", "kurtosis", "zero_share", "best_fit")
_COUNTS = ("nans", "infinities")
_FITTED = ("fitted_rate", "fitted_distortion")


@dataclass(frozen=True)
class Skipped:
    name: str
    size: int
    reason: str
    nans: int = 0
    infinities: int = 0

    @property
    def label(self) -> str:
        counts = wording.not_finite(self.nans, self.infinities)
        return f"{self.name} ({counts}, of {self.size:,})" if counts else self.name

    @property
    def advice(self) -> str:
        has_rest = self.reason != NOT_FINITE or self.nans + self.infinities < self.size
        return f"; {_ADVICE[self.reason]}" if has_rest and self.reason in _ADVICE else ""


@dataclass(frozen=True, repr=False)
class Measurement(Result):
    """A report for each tensor, and `totals` for all. With many, the text is a summary."""

    tensors: tuple[TensorReport, ...]
    skipped: tuple[Skipped, ...]
    budget: dict[str, float] | None
    verbose: bool = False
    totals: tuple[Total, ...] = ()
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        def record(tensor: TensorReport) -> dict[str, Any]:
            data = {f.name: getattr(tensor, f.name) for f in fields(tensor) if f.repr}
            return {**data, "schemes": [asdict(row) for row in tensor.schemes]}

        return {
            "budget": self.budget,
            "tensors": [record(t) for t in self.tensors],
            "skipped": [asdict(entry) for entry in self.skipped],
            "totals": [asdict(total) for total in self.totals],
            "notes": self.notes,
        }

    def _notes(self) -> Sequence[str]:
        return self.notes

    def _grid(self) -> Grid:
        first, last = ["name", *_STATISTICS], [*_COUNTS, "fitted_source"]
        own = [f.name for f in fields(SchemeRow) if f.name not in _FITTED]

        def cells(record: object, keys: Sequence[str]) -> list[Cell]:
            values = (getattr(record, key) for key in keys)
            return [int(v) if isinstance(v, bool) else v for v in values]

        rows = [
            [*cells(t, first), *cells(row, own), *cells(t, last), *cells(row, _FITTED)]
            for t in self.tensors
            for row in t.schemes
        ]
        return Grid([Column(key) for key in (*first, *own, *last, *_FITTED)], rows)

    def _blocks(self) -> Sequence[Block]:
        detailed = self.verbose or len(self.tensors) <= _FEW
        blocks = [] if len(self.tensors) == 1 else list(self._summary(detailed))
        for tensor in self.tensors if detailed else ():
            blocks += self._one(tensor)
        if self.skipped:
            blocks.append(Entry("Skipped", self._skipped_by_reason()))
        rows = [row for tensor in self.tensors for row in tensor.schemes]
        return [*blocks, Paragraph(wording.legend(rows))]

    def _skipped_by_reason(self) -> list[tuple[str, str]]:
        groups = defaultdict(list)
        for entry in self.skipped:
            groups[entry.reason, entry.advice].append(entry.label)
        return [(why, self._listed(own) + advice) for (why, advice), own in groups.items()]

    def _listed(self, names: list[str]) -> str:
        hidden = 0 if self.verbose else max(0, len(names) - _MOST_LISTED)
        return ", ".join(names[: len(names) - hidden]) + f", and {hidden} more" * bool(hidden)

    def _budget_text(self) -> str:
        return "".join(
            f", best first at {kind} <= {value:g}" for kind, value in (self.budget or {}).items()
        )

    def _one(self, tensor: TensorReport) -> Iterator[Block]:
        yield Entry(tensor.name + self._budget_text(), wording.details(tensor))
        keys = ("beta", "stored_bits", "rate", "distortion", "predicted_rate")
        yield from self._ranking(
            tensor.schemes, (*keys, "predicted_distortion", "fitted_distortion")
        )

    def _ranking(
        self, rows: Sequence[SchemeRow | Total], keys: Sequence[str], *last: str
    ) -> Iterator[Block]:
        cells: list[list[Cell]] = [
            [
                label(row) + "*" * (row.meets_budget is False),
                *(short(getattr(row, key)) for key in keys),
                wording.trained(row),
                *(getattr(row, key) for key in last),
            ]
            for row in rows
        ]
        yield grid_of(("scheme", *keys, "trained_distortion", *last), cells)
        if any(row.meets_budget is False for row in rows):
            yield Paragraph("* cannot meet the budget")

    def _summary(self, detailed: bool) -> Iterator[Block]:
        fits = Counter(tensor.best_fit for tensor in self.tensors)
        counts = ", ".join(
            f"{n} {'no source' if name == 'none' else name}" for name, n in fits.most_common()
        )
        yield Heading(
            f"{len(self.tensors):,} tensors, {sum(t.size for t in self.tensors):,} values"
        )
        left_out = wording.not_finite(*(sum(getattr(t, k) for t in self.tensors) for k in _COUNTS))
        yield Paragraph(f"Best fit: {counts}." + f" Left out: {left_out}." * bool(left_out))
        largest = sorted(self.tensors, key=lambda t: -t.size)[: None if detailed else _MOST_LISTED]
        shown = set(map(id, largest))
        rows: list[list[Cell]] = [
            [
                clipped(t.name),
                t.size,
                short(t.kurtosis),
                round(t.zero_share, 3),
                t.best_fit,
                t.fitted_source + "*" * (not t.is_fitted),
            ]
            for t in self.tensors
            if id(t) in shown
        ]
        yield grid_of(("tensor", "size", "kurtosis", "zeros", "best fit", "with a shape"), rows)
        if any(not t.is_fitted for t in largest):
            yield Paragraph("* the nearest, though it does not fit")
        yield Paragraph(f"Total, weighted by size{self._budget_text()}:")
        keys = ("stored_bits", "rate", "distortion", "predicted_distortion", "fitted_distortion")
        yield from self._ranking(self.totals, keys, "tensors_within_budget", "best_on")
        yield from self._worst()
        if not detailed:
            cut = f"The {_MOST_LISTED} largest are listed. " * (len(shown) < len(self.tensors))
            yield Paragraph(
                f"{cut}For each tensor's own table use --only NAME, --verbose or --format csv."
            )

    def _worst(self) -> Iterator[Block]:
        formats = [total for total in self.totals if total.stored_bits is not None]
        shown = formats[: None if self.verbose else _FEW + 1]
        rows: list[list[Cell]] = [
            [
                label(total),
                clipped(hurt.name),
                hurt.size,
                *map(short, (hurt.kurtosis, hurt.distortion, hurt.predicted_distortion)),
            ]
            for total in shown
            for hurt in total.worst[: None if self.verbose else _FEW]
        ]
        if rows:
            cut = f", for the first {len(shown)} formats" * (len(shown) < len(formats))
            yield Paragraph(f"The tensors that are hurt most{cut}:")
            keys = ("scheme", "tensor", "size", "kurtosis", "distortion", "predicted_distortion")
            yield grid_of(keys, rows)

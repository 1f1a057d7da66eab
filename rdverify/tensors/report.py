"""The result of `measure`."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, fields
from statistics import median
from typing import Any

from rdverify.output.document import Block, Cell, Column, Entry, Grid, Heading, Paragraph
from rdverify.output.result import Result
from rdverify.tensors.comparison import SchemeRow, TensorReport

_FEW = 3
_MOST_LISTED = 20
_LONGEST_NAME = 30
_STATISTICS = ("size", "mean", "deviation", "kurtosis", "zero_share", "best_fit")


@dataclass(frozen=True)
class Skipped:
    name: str
    size: int
    reason: str


@dataclass(frozen=True, repr=False)
class Measurement(Result):
    """A report for each tensor. With many, the text gives a summary unless `verbose`."""

    tensors: tuple[TensorReport, ...]
    skipped: tuple[Skipped, ...]
    budget: dict[str, float] | None
    verbose: bool = False

    def to_dict(self) -> dict[str, Any]:
        def record(tensor: TensorReport) -> dict[str, Any]:
            data = {f.name: getattr(tensor, f.name) for f in fields(tensor) if f.repr}
            return {**data, "schemes": [asdict(row) for row in tensor.schemes]}

        skipped = [asdict(entry) for entry in self.skipped]
        return {
            "budget": self.budget,
            "tensors": [record(t) for t in self.tensors],
            "skipped": skipped,
        }

    def _grid(self) -> Grid:
        keys = ["name", *_STATISTICS]
        rows = [
            [
                *(getattr(t, key) for key in keys),
                *(int(v) if isinstance(v, bool) else v for v in vars(row).values()),
            ]
            for t in self.tensors
            for row in t.schemes
        ]
        return Grid([Column(key) for key in (*keys, *(f.name for f in fields(SchemeRow)))], rows)

    def _blocks(self) -> Sequence[Block]:
        detailed = self.verbose or len(self.tensors) <= _FEW
        blocks = [] if len(self.tensors) == 1 else list(self._summary(detailed))
        for tensor in self.tensors if detailed else ():
            blocks += self._one(tensor)
        if self.skipped:
            names = defaultdict(list)
            for entry in self.skipped:
                names[entry.reason].append(entry.name)
            blocks.append(
                Entry("Skipped", [(reason, self._listed(own)) for reason, own in names.items()])
            )
        legend = (
            "Distortion D is over the tensor's mean square, and beta is in units of its RMS. "
            "Gaussian is the prediction at the same beta. Trained is the entropy-constrained "
            "quantizer fitted to the tensor, at the same rate. Kept values are rounded to their "
            "bits, which the prediction leaves out."
        )
        return [*blocks, Paragraph(legend)]

    def _listed(self, names: list[str]) -> str:
        hidden = 0 if self.verbose else max(0, len(names) - _MOST_LISTED)
        return ", ".join(names[: len(names) - hidden]) + f", and {hidden} more" * bool(hidden)

    def _budget_text(self) -> str:
        return "".join(
            f", best first at {kind} <= {value:g}" for kind, value in (self.budget or {}).items()
        )

    def _one(self, tensor: TensorReport) -> list[Block]:
        distance = f"Kolmogorov distance {tensor.fit_distances[tensor.nearest_source]:.3f}"
        fit = f"{tensor.best_fit} ({distance})"
        if tensor.best_fit == "none":
            fit = f"no source fits; the nearest is {tensor.nearest_source} ({distance})"
        details: list[tuple[str, Cell]] = [
            ("values", f"{tensor.size:,} of {tensor.dtype}, {tensor.zero_share:.1%} exactly 0"),
            (
                "moments",
                f"mean {tensor.mean:.4g}, deviation {tensor.deviation:.4g}, "
                f"kurtosis {tensor.kurtosis:.4g} (Gaussian: 3)",
            ),
            ("best fit", fit),
        ]
        if tensor.trained_at_budget and None not in tensor.trained_at_budget.values():
            details.append(
                ("trained", ", ".join(f"{k} {v:.4g}" for k, v in tensor.trained_at_budget.items()))
            )
        rows = [
            (_label(row), *map(_short, list(vars(row).values())[1:-1])) for row in tensor.schemes
        ]
        titles = ("scheme", "beta", "rate", "D", "Gaussian rate", "Gaussian D", "trained D")
        missed = [Paragraph("* cannot meet the budget")] * any(
            r.meets_budget is False for r in tensor.schemes
        )
        return [
            Entry(tensor.name + self._budget_text(), details),
            Grid([Column(t) for t in titles], rows),
            *missed,
        ]

    def _summary(self, detailed: bool) -> Iterator[Block]:
        fits = Counter(tensor.best_fit for tensor in self.tensors)
        counts = ", ".join(
            f"{n} {'no source' if name == 'none' else name}" for name, n in fits.most_common()
        )
        yield Heading(
            f"{len(self.tensors):,} tensors, {sum(t.size for t in self.tensors):,} values"
        )
        yield Paragraph(f"Best fit: {counts}.")
        shown = sorted(self.tensors, key=lambda t: -t.size)[: None if detailed else _MOST_LISTED]
        rows = [
            (_clipped(t.name), t.size, _short(t.kurtosis), round(t.zero_share, 3), t.best_fit)
            for t in self.tensors
            if any(t is other for other in shown)
        ]
        yield Grid(
            [Column(key) for key in ("tensor", "size", "kurtosis", "zeros", "best fit")], rows
        )
        by_scheme = defaultdict(list)
        for row in (
            row
            for tensor in self.tensors
            for row in tensor.schemes
            if row.meets_budget is not False
        ):
            by_scheme[row.scheme].append(row)
        wins = Counter(t.schemes[0].scheme for t in self.tensors if t.schemes[0].meets_budget)
        keys = ("rate", "distortion", "predicted_distortion", "trained_distortion")
        medians: list[list[Any]] = [
            [
                name,
                *(_short(median(getattr(row, key) for row in own)) for key in keys),
                *[len(own), wins[name]] * bool(self.budget),
            ]
            for name, own in by_scheme.items()
        ]
        medians.sort(key=lambda row: row[2 if "rate" in self.budget else 1] if self.budget else 0)
        titles = [
            "scheme",
            "rate",
            "D",
            "Gaussian D",
            "trained D",
            *["meets", "best on"] * bool(self.budget),
        ]
        yield Paragraph(f"Medians over the tensors{self._budget_text()}:")
        yield Grid([Column(title) for title in titles], medians)
        if not detailed:
            cut = f"The {_MOST_LISTED} largest are listed. " * (len(shown) < len(self.tensors))
            yield Paragraph(
                f"{cut}For each tensor's own table use --only NAME, --verbose or --format csv."
            )


def _label(row: SchemeRow) -> str:
    return row.scheme + "*" * (row.meets_budget is False)


def _short(value: float | None) -> float | None:
    return None if value is None else float(f"{value:.4g}")


def _clipped(name: str) -> str:
    return name if len(name) <= _LONGEST_NAME else "..." + name[3 - _LONGEST_NAME :]

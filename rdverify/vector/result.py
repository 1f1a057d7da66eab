"""A trained vector quantizer as a result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

import numpy as np

from rdverify.arithmetic.dtypes import round_to
from rdverify.arithmetic.float64 import Floats
from rdverify.output.document import Block, Cell, Column, Entry, Grid, Paragraph
from rdverify.output.exportable import FORMAT_VERSION, Exportable
from rdverify.vector.scoring import CONFIDENCE

Interval = tuple[float, float]

_MOST_ROWS_SHOWN = 64


@dataclass(frozen=True, repr=False, eq=False)
class VectorDesign(Exportable):
    """Rate and distortion are per component, scored on `scored_on` vectors unseen in training.

    A vector goes to the row with the least squared distance plus ``lam * code_lengths``.
    """

    source: str
    sigma: float | None
    codebook: Floats
    code_lengths: Floats
    probabilities: Floats
    lam: float
    rate: float
    rate_interval: Interval
    distortion: float
    distortion_interval: Interval
    dropped: int
    trained_on: int
    scored_on: int
    seed: int
    notes: tuple[str, ...] = ()

    def to_dict(self) -> dict[str, Any]:
        data = {f.name: getattr(self, f.name) for f in fields(self)}
        data["lambda"] = data.pop("lam")
        head = {"format_version": FORMAT_VERSION, "method": "CLG", "dim": self.codebook.shape[1]}
        return {**head, **data, "confidence": CONFIDENCE}

    def _title(self) -> str:
        cells, dim = self.codebook.shape
        origin = (
            "your data" if self.sigma is None else f"{self.source} source, sigma = {self.sigma:.6g}"
        )
        return f"CLG quantizer, N = {dim}, M = {cells:,}, {origin}"

    def _blocks(self) -> Sequence[Block]:
        details: list[tuple[str, Cell]] = [
            ("rate (bits)", with_interval(self.rate, self.rate_interval)),
            ("distortion", with_interval(self.distortion, self.distortion_interval)),
            ("lambda", self.lam),
            ("empty cells dropped", self.dropped),
        ]
        how = (
            f"The best found on {self.trained_on:,} vectors. Figures are per component, with "
            f"{CONFIDENCE:.0%} intervals, on {self.scored_on:,} other vectors."
        )
        shown = len(self.codebook) <= _MOST_ROWS_SHOWN and self.codebook.shape[1] <= 8
        table = (
            self._grid() if shown else Paragraph("Save the codebook with -o FILE.json or FILE.npy.")
        )
        return [Entry(self._title(), details), Paragraph(how), table]

    def _grid(self) -> Grid:
        keys = ["cell", *(f"x{j}" for j in range(self.codebook.shape[1])), "probability"]
        rows = zip(self.codebook.tolist(), self.probabilities, strict=True)
        return Grid(
            [Column(key) for key in keys], [(m, *row, p) for m, (row, p) in enumerate(rows)]
        )

    def _rounded(self, dtype: np.dtype[Any]) -> tuple[dict[str, Floats], str]:
        named = {
            "CODEBOOK": self.codebook,
            **({"COSTS": self.lam * self.code_lengths} if self.lam else {}),
        }
        rounded = np.vectorize(lambda value: round_to(Fraction(value), dtype), otypes=[float])
        arrays = {name: rounded(array) for name, array in named.items()}
        moved = self.probabilities @ np.square(arrays["CODEBOOK"] - self.codebook).mean(axis=1)
        comment = (
            f"{self._title()}. Its mean squared error per component is {self.distortion:.5g}, and "
            f"rounding to {dtype.name} adds about {moved:.2g}."
        )
        return arrays, comment + " Add COSTS to each squared distance when encoding." * bool(
            self.lam
        )


def with_interval(value: float, interval: Interval) -> str:
    """As many digits as the interval's width makes worth reading."""
    width = (interval[1] - interval[0]) / (abs(value) or 1)
    digits = int(np.clip(2 - math.floor(math.log10(width or 1e-4)), 3, 7))
    return f"{value:.{digits}g} ({interval[0]:.{digits}g} to {interval[1]:.{digits}g})"

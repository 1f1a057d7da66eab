"""A trained vector quantizer as a result, and the audit of a given one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import optimize

from rdverify.arithmetic.dtypes import round_to
from rdverify.arithmetic.float64 import Floats
from rdverify.model.source import Source
from rdverify.output.document import Block, Cell, Column, Entry, Grid, Paragraph
from rdverify.output.exportable import FORMAT_VERSION, Exportable
from rdverify.output.progress import Progress
from rdverify.output.result import Result
from rdverify.vector.clg import iterate
from rdverify.vector.scoring import CONFIDENCE, normal_margin, score, scoring_count
from rdverify.vector.supply import Drawn, Supply
from rdverify.vector.training import Trained, Trainer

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

    def _notes(self) -> Sequence[str]:
        return self.notes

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


def scored_design(
    trainer: Trainer, trained: Trained, source: str, sigma: float | None
) -> VectorDesign:
    result, scale = trained.result, sigma or 1.0
    order = np.argsort(-result.probabilities, kind="stable")
    codebook, p = result.codebook[order], result.probabilities[order]
    trainer.progress(1, 1, "scoring")
    count = int(scoring_count(*codebook.shape) * min(max(trainer.effort, 1 / 16), 1))
    found = score(trainer.supply, codebook, p, trained.lam, count)
    low, high = found.distortion_interval()
    notes = trained.notes
    if found.distortion > 1.02 * result.distortion and low > result.distortion:
        notes += (
            f"training error was {result.distortion * scale**2:.4g}: "
            "more data or fewer cells would close the gap",
        )
    return VectorDesign(
        source,
        sigma,
        codebook * scale,
        -np.log2(p) + 0.0,
        found.probabilities,
        trained.lam * scale**2,
        found.rate,
        found.rate_interval(),
        found.distortion * scale**2,
        (low * scale**2, high * scale**2),
        trained.offered - len(codebook),
        trained.samples,
        found.samples,
        trainer.seed,
        notes,
    )


@dataclass(frozen=True, repr=False, eq=False)
class VectorAudit(Result):
    """A codebook beside a trained one of its size, on the same fresh vectors.

    It fails only if the whole of `excess_interval` is past the tolerance.
    """

    source: str
    sigma: float
    levels: Floats
    optimal_levels: Floats
    distortion: float
    distortion_interval: Interval
    optimal_distortion: float
    excess: float
    excess_interval: Interval
    excess_db: float
    best_scale: float
    causes: tuple[str, ...]
    tolerance: float
    passed: bool

    @property
    def exit_code(self) -> int:
        return int(not self.passed)

    def to_dict(self) -> dict[str, Any]:
        size, dim = self.levels.shape
        return {"size": size, "dim": dim, **{f.name: getattr(self, f.name) for f in fields(self)}}

    def _blocks(self) -> Sequence[Block]:
        (size, dim), (low, high) = self.levels.shape, self.excess_interval
        title = (
            f"{size:,} vectors of {dim}, {self.source} source, sigma = {self.sigma:.6g}: "
            f"{'passes' if self.passed else 'FAILS'} at a tolerance of {self.tolerance * 100:g}%"
        )
        details: list[tuple[str, Cell]] = [
            ("distortion", with_interval(self.distortion, self.distortion_interval)),
            (
                "trained codebook",
                f"{self.optimal_distortion:.5g} (the best found, not a proved optimum)",
            ),
            ("excess", f"{self.excess:.2%} ({low:.2%} to {high:.2%}), or {self.excess_db:.3g} dB"),
            ("best rescaling", f"times {self.best_scale:.3g}"),
            *(("likely cause", cause) for cause in self.causes),
        ]
        return [Entry(title, details)]


def audit_vectors(
    codebook: Floats, source: Source, sigma: float, tolerance: float, seed: int, progress: Progress
) -> VectorAudit:
    cells, dim = codebook.shape
    supply, given = Drawn(source, dim, seed), codebook / sigma
    best = Trainer(supply, seed, progress=progress).at_lambda(0.0, cells).result.codebook
    own, other = (
        score(supply, table, np.full(len(table), 1 / len(table)), 0.0, scoring_count(cells, dim))
        for table in (given, best)
    )
    ratio = own.distortion / other.distortion
    # The sum of the two errors holds however the two scores are correlated.
    margin = (
        normal_margin(1 - CONFIDENCE)
        * ratio
        * sum(s.distortion_error / s.distortion for s in (own, other))
    )
    scale, rescaled = _best_vector_scale(supply, given)
    passed, causes = ratio - 1 - margin <= tolerance, []
    if not passed:
        if repeats := cells - len(np.unique(given, axis=0)):
            causes.append(f"repeated rows: {repeats} of {cells} are copies of another")
        if unused := int(np.sum(own.probabilities == 0)) - repeats:
            causes.append(f"unused rows: {unused} of {cells} were never chosen")
        if ratio * rescaled - 1 < (ratio - 1) / 2:
            causes.append(f"its scale is off: it fits sigma {sigma / scale:.3g} better")
    low, high = own.distortion_interval()
    return VectorAudit(
        source.name,
        sigma,
        codebook,
        best * sigma,
        own.distortion * sigma**2,
        (low * sigma**2, high * sigma**2),
        other.distortion * sigma**2,
        ratio - 1,
        (ratio - 1 - margin, ratio - 1 + margin),
        10 * math.log10(ratio),
        scale,
        tuple(causes),
        tolerance,
        passed,
    )


def _best_vector_scale(supply: Supply, codebook: Floats) -> tuple[float, float]:
    """The best factor, and the share of the distortion that it leaves."""
    p = np.full(len(codebook), 1 / len(codebook))

    def error(log_scale: float) -> float:
        return iterate(
            supply.partition(1 << 18), codebook * math.exp(log_scale), p, 0.0, 1, 0.0
        ).history[0]

    size = float(np.median(np.sqrt(np.square(codebook).mean(axis=1)))) or 1.0
    found = optimize.minimize_scalar(
        error, bounds=(-math.log(size) - 3, -math.log(size) + 2), options={"xatol": 1e-4}
    )
    return math.exp(found.x), float(found.fun) / error(0.0)

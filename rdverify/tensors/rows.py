"""What one scheme or format does on one tensor, and the order of such rows under a budget."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TypeVar

from rdverify.scalar.goals import Goal

SHORT_BLOCKS = 0.01


@dataclass(frozen=True)
class SchemeRow:
    """Distortions are over the tensor's mean square, and `beta` is in units of its RMS.

    The prediction is the Gaussian formula at the same `beta`, and the fitted figures are those of
    the tensor's `fitted_source`. `trained_distortion` is that of the entropy-constrained quantizer
    fitted to this tensor, at this row's rate. Only a format has `stored_bits`; its `rate` is the
    entropy of its codes plus the bits of its scales.
    """

    scheme: str
    beta: float | None
    rate: float
    distortion: float
    predicted_rate: float
    predicted_distortion: float
    trained_distortion: float
    meets_budget: bool | None
    block: int | None = None
    stored_bits: float | None = None
    prediction: str = "formula"
    fitted_rate: float | None = None
    fitted_distortion: float | None = None


@dataclass(frozen=True)
class Hurt:
    """A tensor on which a scheme does badly."""

    name: str
    size: int
    kurtosis: float
    distortion: float
    predicted_distortion: float


@dataclass(frozen=True)
class Total:
    """A scheme on all the tensors. Each figure is the mean of theirs, weighted by size.

    `pooled_distortion` is instead the sum of all squared errors over the sum of all squares.
    `worst` has the tensors of the largest distortion, the worst first.
    """

    scheme: str
    block: int | None
    size: int
    stored_bits: float | None
    rate: float
    distortion: float
    pooled_distortion: float
    predicted_distortion: float
    trained_distortion: float | None
    meets_budget: bool | None
    tensors_within_budget: int | None
    best_on: int | None
    worst: tuple[Hurt, ...]
    fitted_distortion: float | None = None


Ranked = TypeVar("Ranked", SchemeRow, Total)


def meets(budget: Goal | None, rate: float, error: float) -> bool | None:
    if budget is None:
        return None
    return (rate if budget.kind == "rate" else error) <= budget.value * (1 + 1e-4)


def format_meets(
    budget: Goal | None, in_whole_blocks: float, stored: float, error: float
) -> bool | None:
    """A format spends the bits that it stores. Short blocks may take those a little over."""
    if budget is None or budget.kind != "rate":
        return meets(budget, stored, error)
    return in_whole_blocks <= budget.value and stored <= budget.value * (1 + SHORT_BLOCKS)


def ranked(rows: Iterable[Ranked], budget: Goal | None) -> list[Ranked]:
    """Those within the budget, the best first; then the others, the nearest to it first."""
    if budget is None:
        return list(rows)

    def place(row: Ranked) -> tuple[bool, float, float]:
        bits = row.rate if row.stored_bits is None else row.stored_bits
        by_error = bool(row.meets_budget) == (budget.kind == "rate")
        # Formats often store the same number of bits.
        tie = 0.0 if row.stored_bits is None else row.distortion
        return not row.meets_budget, row.distortion if by_error else bits, tie

    return sorted(rows, key=place)

"""One tensor: which source fits it, and what each scheme does on it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.engine.density import density_of
from rdverify.model.catalogue import find_scheme
from rdverify.model.scheme import Scheme
from rdverify.model.sources import SOURCES
from rdverify.scalar.goals import Goal
from rdverify.tables.curve import curve
from rdverify.tensors.empirical import empirical_of, scaled_sign
from rdverify.tensors.frontier import Frontier
from rdverify.tensors.rows import SchemeRow, meets
from rdverify.tensors.streaming import BIN_EDGES, Atoms, Summary, gather

# A source fits if its distribution function is within this of the tensor's, beyond sampling noise.
FIT_DISTANCE = 0.02
_NOISE = 1.63
_USUAL = {"terngrad": 2.5, "qsgd": 4.0, "random-k": 0.1}
_SWEEP = BIN_EDGES[(BIN_EDGES >= 2.0**-12) & (BIN_EDGES <= 2.0**12)][::4]
CURVE_RATES = 3 * np.linspace(0, 1, 41) ** 2  # heavy tails make the curve steep near rate 0
_SCALED_SIGN = find_scheme("scaled-sign")
_curve_of = lru_cache(maxsize=64)(curve)


@dataclass(frozen=True, eq=False)
class Sketch:
    """What a plot of the tensor needs: a histogram, and (rates, distortions) of each curve."""

    edges: Floats
    heights: Floats
    swept: dict[Scheme, tuple[Floats, Floats]]
    frontier: Frontier

    @property
    def schemes(self) -> dict[str, Scheme]:
        return {scheme.title: scheme for scheme in self.swept}

    @cached_property
    def measured(self) -> dict[str, tuple[Floats, Floats]]:
        """The trained curve costs more than all the rest, so it waits for a plot."""
        trained = np.array([self.frontier.distortion_at(rate) for rate in CURVE_RATES])
        self.frontier.shrink()
        own = {scheme.title: points for scheme, points in self.swept.items()}
        return own | {"trained": (CURVE_RATES, trained)}


@dataclass(frozen=True)
class TensorReport:
    """`best_fit` is a source's name or ``none``. With a budget, `schemes` has the best first.

    `size` counts the values that were measured, so not those in `nans` and `infinities`.
    """

    name: str
    shape: tuple[int, ...]
    dtype: str
    size: int
    mean: float
    deviation: float
    kurtosis: float
    zero_share: float
    best_fit: str
    nearest_source: str
    fit_distances: dict[str, float]
    schemes: tuple[SchemeRow, ...]
    trained_at_budget: dict[str, float | None] | None
    _sketch: Sketch = field(repr=False, compare=False)
    nans: int = 0
    infinities: int = 0


@lru_cache(maxsize=4096)
def _predicted(scheme: Scheme, value: float | None) -> tuple[float, float]:
    formulas = _curve_of(scheme)
    return float(formulas.rate(value)), float(formulas.distortion(value))


class Measurer:
    """`chunks()` is called once for each further pass over the values."""

    def __init__(self, chunks: Callable[[], Iterator[Any]], summary: Summary, atoms: Atoms) -> None:
        self._chunks, self._summary, self._atoms = chunks, summary, atoms
        self.frontier = Frontier(self._atoms)
        self._swept: dict[Scheme, tuple[Floats, Floats]] = {}

    @cached_property
    def _standard(self) -> tuple[Floats, Floats]:
        """Standardised group ends, and the share of values up to each."""
        summary, atoms = self._summary, self._atoms
        deviation = math.sqrt(summary.variance_units)
        shift, scale = summary.mean_units / deviation, summary.rms_units / deviation
        if abs(shift) > 1:  # the bins, which are relative to 0, are too coarse about such a mean
            atoms, shift, scale = gather(self._chunks(), summary, centred=True), 0.0, 1.0
        ends = np.stack([atoms.lower, atoms.upper], axis=1).ravel() * scale - shift
        return ends, np.repeat(atoms.running[0], 2)[1:-1]

    def fit_distances(self) -> dict[str, float]:
        """The Kolmogorov distance to each source with the tensor's mean and deviation."""
        ends, shares = self._standard
        tails = {name: density_of(source).tail(np.abs(ends)) for name, source in SOURCES.items()}
        return {
            name: float(np.abs(np.where(ends < 0, t, 1 - t) - shares).max())
            for name, t in tails.items()
        }

    def fits(self, distance: float) -> bool:
        return distance <= FIT_DISTANCE + _NOISE / math.sqrt(self._summary.count)

    def rows(
        self, schemes: Sequence[Scheme], budget: Goal | None, beta: float | None
    ) -> list[SchemeRow]:
        if not schemes:
            return []
        chosen = [self._choose(scheme, budget, beta) for scheme in schemes]
        knots = [
            k
            for s, value in zip(schemes, chosen, strict=True)
            for k in empirical_of(s).knots(value or 0.0, self._atoms.peak)
        ]
        exact = gather(self._chunks(), self._summary, np.unique([0.0, *knots]))
        return [
            self._row(s, value, exact, budget) for s, value in zip(schemes, chosen, strict=True)
        ]

    def trained_at(self, budget: Goal) -> dict[str, float | None]:
        if budget.kind == "rate":
            return {"rate": budget.value, "distortion": self.frontier.distortion_at(budget.value)}
        return {"rate": self.frontier.rate_at(budget.value), "distortion": budget.value}

    def sketch(self, schemes: Sequence[Scheme]) -> Sketch:
        ends, shares = self._standard
        edges = np.linspace(-6, 6, 2 * int(np.clip(self._summary.count**0.5 / 4, 10, 60)))
        heights = np.diff(np.interp(edges, np.clip(ends, -1e9, 1e9), shares)) / np.diff(edges)
        self.frontier.shrink()
        return Sketch(edges, heights, {s: self._swept[s] for s in schemes}, self.frontier)

    def _choose(self, scheme: Scheme, budget: Goal | None, beta: float | None) -> float | None:
        """The parameter that is best within the budget, or nearest to it; else a usual one."""
        if not scheme.free:
            return None
        low, high = _curve_of(scheme).domain
        values = np.concatenate(
            [-_SWEEP[::-1], _SWEEP, np.linspace(low, high, 1025)[1:] if high - low < np.inf else []]
        )
        values = np.unique(values[(values > low) & (values <= high)])
        values = values if len(values) else np.array([low + 1 if high == np.inf else high - 1])
        rates, errors = empirical_of(scheme).evaluate(self._atoms, values)
        self._swept[scheme] = (
            rates[:: 1 + len(values) // 400],
            errors[:: 1 + len(values) // 400],
        )
        if budget is None:
            usual = (
                _USUAL.get(scheme.name, 1.0) if beta is None or scheme.name == "random-k" else beta
            )
            return (
                usual
                if low < usual <= high or beta is not None
                else float(values[len(values) // 2])
            )
        spent, gained = (rates, errors) if budget.kind == "rate" else (errors, rates)
        within = spent <= budget.value
        # Of equals, the last is taken: the positive threshold of a symmetric pair.
        score = np.where(within, gained, np.inf) if within.any() else spent
        return float(values[len(values) - 1 - np.argmin(score[::-1])])

    def _row(
        self, scheme: Scheme, value: float | None, exact: Atoms, budget: Goal | None
    ) -> SchemeRow:
        predicted = _predicted(scheme, value)
        if scheme == _SCALED_SIGN:
            rate, error = scaled_sign(exact)
        else:
            rate, error = (
                float(v[0]) for v in empirical_of(scheme).evaluate(exact, np.array([value or 0.0]))
            )
        if value is None:
            self._swept[scheme] = np.array([rate]), np.array([error])
        trained, within = self.frontier.distortion_at(rate), meets(budget, rate, error)
        return SchemeRow(scheme.name, value, rate, error, *predicted, trained, within)

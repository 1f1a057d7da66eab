"""One tensor: which source fits it, and what each scheme does on it."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from rdverify.arithmetic.float64 import Floats
from rdverify.model.catalogue import find_scheme
from rdverify.model.scheme import Scheme
from rdverify.model.sources import SOURCES
from rdverify.model.sources.floats import floats_of
from rdverify.scalar.goals import Goal
from rdverify.tables.curve import curve
from rdverify.tensors.empirical import empirical_of, scaled_sign
from rdverify.tensors.fits import Fit, Tails, best_of, nearest_shapes
from rdverify.tensors.frontier import Frontier
from rdverify.tensors.rows import SchemeRow, meets
from rdverify.tensors.streaming import BIN_EDGES, Atoms, Summary, gather

# A source fits if its distribution function is within this of the tensor's, beyond sampling noise.
FIT_DISTANCE = 0.02
_NOISE = 1.63
_USUAL = {"terngrad": 2.5, "qsgd": 4.0, "random-k": 0.1}
_SWEEP = BIN_EDGES[(BIN_EDGES >= 2.0**-12) & (BIN_EDGES <= 2.0**12)][::4]
CURVE_RATES = 3 * np.linspace(0, 1, 41) ** 2  # heavy tails make the curve steep near rate 0
_scheme_named = lru_cache(find_scheme)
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
    `best_fit` is one of the sources with no shape. `shape_distances` has the nearest Student-t and
    generalized Gaussian, and `fitted_source` is the best of all, whether it `is_fitted` or not.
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
    shape_distances: dict[str, float] = field(default_factory=dict)
    fitted_source: str = ""
    is_fitted: bool = False


@lru_cache(maxsize=4096)
def _predicted(scheme: Scheme, value: float | None) -> tuple[float, float]:
    formulas = _curve_of(scheme)
    return float(formulas.rate(value)), float(formulas.distortion(value))


@lru_cache(maxsize=64)
def _sweep(low: float, high: float) -> Floats:
    """The values to try of a parameter with this domain."""
    even = np.linspace(low, high, 1025)[1:] if high - low < np.inf else np.empty(0)
    values = np.concatenate([-_SWEEP[::-1], _SWEEP, even])
    values = np.unique(values[(values > low) & (values <= high)])
    return values if len(values) else np.array([low + 1 if high == np.inf else high - 1])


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

    @cached_property
    def fit_distances(self) -> dict[str, float]:
        """The Kolmogorov distance to each source with the tensor's mean and deviation."""
        ends, shares = self._standard
        tails = {name: floats_of(source).above(np.abs(ends)) for name, source in SOURCES.items()}
        return {
            name: float(np.abs(np.where(ends < 0, t, 1 - t) - shares).max())
            for name, t in tails.items()
        }

    @cached_property
    def shapes(self) -> dict[str, tuple[float, Tails]]:
        return nearest_shapes(*self._standard)

    @cached_property
    def fit(self) -> Fit:
        own = self._summary
        mean, deviation = own.mean_units, math.sqrt(own.variance_units)
        best = best_of(self.fit_distances, self.shapes, own.count)
        return Fit(*best, mean / own.rms_units, deviation / own.rms_units)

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
        values = _sweep(low, high)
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
        rate, error = _on(exact, scheme, value)
        fitted = predicted
        if not self.fit.is_centred_gaussian:
            knots = np.unique([0.0, *empirical_of(scheme).knots(value or 0.0, 0.0)])
            fitted = _on(self.fit.atoms(knots), scheme, value)
        if value is None:
            self._swept[scheme] = np.array([rate]), np.array([error])
        trained, within = self.frontier.distortion_at(rate), meets(budget, rate, error)
        row = SchemeRow(scheme.name, value, rate, error, *predicted, trained, within)
        return replace(row, fitted_rate=fitted[0], fitted_distortion=fitted[1])


def _on(atoms: Atoms, scheme: Scheme, value: float | None) -> tuple[float, float]:
    """The rate and the distortion."""
    if scheme == _scheme_named("scaled-sign"):
        return scaled_sign(atoms)
    rates, errors = empirical_of(scheme).evaluate(atoms, np.array([value or 0.0]))
    return float(rates[0]), float(errors[0])

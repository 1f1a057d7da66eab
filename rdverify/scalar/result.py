"""A scalar quantizer designed from a density, as a result."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from rdverify.arithmetic.balls import enclose
from rdverify.arithmetic.dtypes import round_to
from rdverify.arithmetic.float64 import Floats
from rdverify.model.source import Source
from rdverify.output.document import Block, Cell, Column, Entry, Grid, Paragraph, decimal_text
from rdverify.output.exportable import FORMAT_VERSION, Exportable
from rdverify.scalar.distortion import enclose_distortion
from rdverify.scalar.law import law_of
from rdverify.symbolic.certify import certify_closely
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr

_BEST_FOUND = " It is the best found, not a proved optimum."


@dataclass(frozen=True)
class Certified:
    """The design's numbers, each correctly rounded to `digits` significant digits."""

    digits: int
    levels: tuple[Decimal, ...]
    thresholds: tuple[Decimal, ...]
    probabilities: tuple[Decimal, ...]
    rate: Decimal
    distortion: Decimal
    step: Decimal | None = None
    clipping_point: Decimal | None = None
    centre: Decimal | None = None


@dataclass(frozen=True, repr=False, eq=False)
class ScalarDesign(Exportable):
    """The numbers in float64, and in `certified` as Decimals if digits were asked for.

    `dropped` counts the cells, of those allowed, that are empty. `lam` is -dD/dR at this point.
    Unless `proved_optimal`, it is the best found. Evenly spaced levels lie about their `centre`.
    """

    method: str
    source: str
    sigma: Expr
    levels: Floats
    thresholds: Floats
    probabilities: Floats
    rate: float
    distortion: float
    lam: float | None = 0.0
    step: float | None = None
    clipping_point: float | None = None
    dropped: int = 0
    certified: Certified | None = None
    notes: tuple[str, ...] = ()
    _certify: Callable[[int], Certified] | None = field(default=None)
    centre: float | None = None
    proved_optimal: bool = False
    _source: Source = field(kw_only=True)

    def to_dict(self) -> dict[str, Any]:
        best = self.certified or self
        keys = ["levels", "thresholds", "probabilities", "rate", "distortion"]
        keys += [
            key for key in ("step", "clipping_point", "centre") if getattr(self, key) is not None
        ]
        return {
            "format_version": FORMAT_VERSION,
            "method": self.method,
            "source": self.source,
            "sigma": show(self.sigma),
            "proved_optimal": self.proved_optimal,
            **({"doubt": self._source.doubt} if self._source.doubt else {}),
            "certified_digits": self.certified and self.certified.digits,
            **{key: getattr(best, key) for key in keys},
            "lambda": self.lam,
            "dropped": self.dropped,
            "gap_bits": gap_bits(self, self._source),
            "bound": self._source.bound_name,
            "notes": self.notes,
        }

    def _title(self) -> str:
        count = f"{len(self.levels):,} level{'s' * (len(self.levels) > 1)}"
        return f"{self.method} quantizer, {count}, {self.source} source, sigma = {show(self.sigma)}"

    def _blocks(self) -> Sequence[Block]:
        best = self.certified or self
        summary: list[tuple[str, Cell]] = [
            ("rate (bits)", best.rate),
            ("distortion", best.distortion),
        ]
        extras = [("step", best.step), ("clipping point", best.clipping_point)]
        summary += [(label, value) for label, value in extras if value is not None]
        summary += [("centre", best.centre)] if best.centre else []
        summary += [("lambda", self.lam)] if self.lam else []
        summary += [("empty cells dropped", self.dropped)] if self.dropped else []
        gap = f"{gap_bits(self, self._source):.4f} bit above the {self._source.bound_name}"
        how = "Every digit is certified." if self.certified else "Computed in float64."
        how += doubt_of(self._source)
        how += " It is the proved optimum." if self.proved_optimal else _BEST_FOUND
        return [Entry(self._title(), [*summary, ("gap", gap)]), self._grid(), Paragraph(how)]

    def _grid(self) -> Grid:
        best = self.certified or self
        return cell_grid(best.thresholds, best.levels, best.probabilities, Decimal("inf"))

    def _rounded(self, dtype: np.dtype[Any]) -> tuple[dict[str, Floats], str]:
        if self._certify:
            arrays = {"LEVELS": self._correctly_rounded(self._certify, dtype)}
        else:  # these thresholds are not the midpoints, so they are part of the table
            named = {"LEVELS": self.levels, "THRESHOLDS": self.thresholds}
            arrays = {
                k: [round_to(Fraction(v), dtype) for v in a] for k, a in named.items() if len(a)
            }
        levels, *thresholds = ([Fraction(value) for value in array] for array in arrays.values())
        law, own = law_of(self._source), next(iter(thresholds), None)
        exact = self._certify(60).distortion if self._certify and len(levels) <= 4096 else None

        def errors(bits: int) -> list[arb]:
            error = enclose_distortion(law, levels, own, self.sigma)
            return [error * enclose(self.sigma**2, bits)]

        (distortion,) = certify_closely(errors, 50 if exact else 12)
        comment = f"{self._title()}. Rounded to {dtype.name}, its mean squared error is "
        comment += decimal_text(certify_closely(errors, 10)[0])
        if exact:
            excess = float(Fraction(distortion) / Fraction(exact) - 1)
            comment += f", a relative {excess:.2g} above the exact table's" * (excess > 1e-45)
        merged = len(levels) - len(set(levels))
        comment += "." + f" Rounding made {merged} of the levels repeats." * bool(merged)
        comment += doubt_of(self._source)
        return {name: np.array(array) for name, array in arrays.items()}, comment

    def _correctly_rounded(
        self, certify: Callable[[int], Certified], dtype: np.dtype[Any]
    ) -> list[float]:
        """Both ends of each level's last digit must round alike."""
        for digits in (30, 120):
            slack = Fraction(1, 10 ** (digits - 1))
            levels = [Fraction(level) for level in certify(digits).levels]
            low, high = ([round_to(v * (1 + s * slack), dtype) for v in levels] for s in (-1, 1))
            if low == high:
                return low
        return [round_to(level, dtype) for level in levels]


def doubt_of(source: Source) -> str:
    """A sentence to follow any digits that rest on this source, if it needs one."""
    return f" No digit is certified, as {source.doubt}." * bool(source.doubt)


def gap_bits(design: Any, source: Source) -> float:
    """How far a scalar design's rate is above the Shannon bound."""
    power = float(source.entropy_power * design.sigma**2)
    return float(design.rate - max(0.0, math.log2(power / design.distortion) / 2))


def cell_grid(thresholds: Any, levels: Any, probabilities: Any, far: Any) -> Grid:
    edges = [-far, *thresholds, far]
    rows = zip(edges, edges[1:], levels, probabilities, strict=False)
    keys = ("cell", "lower", "upper", "level", "probability")
    return Grid([Column(key) for key in keys], [(m, *row) for m, row in enumerate(rows)])

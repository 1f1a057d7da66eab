"""The table of a block-scaled format, as a result."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any, ClassVar

import numpy as np

from rdverify.arithmetic.dtypes import round_to
from rdverify.arithmetic.float64 import Floats
from rdverify.model.formats.floats import binade
from rdverify.model.formats.format import Format
from rdverify.model.formats.grids import text_of
from rdverify.output.document import Block, Cell, Entry, Grid, Paragraph, decimal_text
from rdverify.output.exportable import Exportable
from rdverify.scalar.blocks.digits import certified
from rdverify.scalar.blocks.use import Use, listed
from rdverify.scalar.result import cell_grid, doubt_of, gap_bits
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr

# A reader of version 1 would take the levels for those of a table with no blocks.
FORMAT_VERSION = 2


@dataclass(frozen=True)
class CertifiedTable:
    """The exact `levels`, and their rate and distortion, correctly rounded to `digits` digits."""

    digits: int
    levels: tuple[Decimal, ...]
    rate: Decimal
    distortion: Decimal


@dataclass(frozen=True, repr=False, eq=False)
class BlockDesign(Exportable):
    """`levels` and `thresholds` are for a value over its block's scale. `format` is the whole
    quantizer, as `table` takes it. Only what is in `certified` is more than float64.

    `rate` is the codes' entropy plus the scale's stored bits for each value. Unless
    `proved_optimal`, the table is only the best found.
    """

    method: ClassVar[str] = "Block-scaled"
    lam: ClassVar[float] = 0.0

    source: str
    sigma: Expr
    format: Format
    pins: tuple[float, ...]
    levels: Floats
    thresholds: Floats
    probabilities: Floats
    rate: float
    distortion: float
    certified: CertifiedTable
    proved_optimal: bool
    _use: Use

    @property
    def notes(self) -> tuple[str, ...]:
        notes = [] if self.proved_optimal else ["this is the best found; it is not proved the best"]
        if self.format.full_scale is None and self._use.held != self._use.pins:
            notes.append(
                f"the table holds {text_of(self.format._target)}, as {self.format.scaling} takes "
                "its scale from that level; --full-scale 1 sets it free"
            )
        return tuple(notes)

    def to_dict(self) -> dict[str, Any]:
        own, doubt = self.format, self._use.source.doubt
        return {
            "format_version": FORMAT_VERSION,
            "method": self.method,
            "source": self.source,
            "sigma": show(self.sigma),
            "block": own.block,
            "scaling": own.scaling,
            "full_scale": None if own.full_scale is None else float(own.full_scale),
            "pins": self.pins,
            "proved_optimal": self.proved_optimal,
            **({"doubt": doubt} if doubt else {}),
            "certified_digits": None if doubt else self.certified.digits,
            "levels": self.certified.levels,
            "thresholds": self.thresholds,
            "probabilities": self.probabilities,
            "rate": self.certified.rate,
            "stored_bits": float(own.stored_bits),
            "distortion": self.certified.distortion,
            "lambda": self.lam,
            "dropped": 0,
            "gap_bits": gap_bits(self, self._use.source),
            "bound": self._use.source.bound_name,
            "notes": self.notes,
        }

    def _title(self) -> str:
        return (
            f"{self.method} quantizer, {len(self.levels)} levels, {self._use}, "
            f"{self.source} source, sigma = {show(self.sigma)}"
        )

    def _blocks(self) -> Sequence[Block]:
        summary: list[tuple[str, Cell]] = [
            ("distortion", self.certified.distortion),
            ("rate (bits)", self.certified.rate),
            ("stored bits", f"{float(self.format.stored_bits):g}"),
            ("scale", _scale_text(self.format)),
            ("pinned", listed(self._use.pins) or "nothing"),
        ]
        search = (
            "The pins leave no other table."
            if self.proved_optimal
            else "The table is the best found, and is not proved the best."
        )
        how = (
            f"{search} Its distortion and rate are certified for the levels exactly as printed"
            f"{', with the scale taken as unrounded' * self.format._has_wide_scale}. "
            "Edges and probabilities are float64."
        )
        how = search + doubt_of(self._use.source) if self._use.source.doubt else how
        return [Entry(self._title(), summary), self._grid(), Paragraph(how)]

    def _grid(self) -> Grid:
        return cell_grid(self.thresholds, self.certified.levels, self.probabilities, math.inf)

    def _rounded(self, dtype: np.dtype[Any]) -> tuple[dict[str, Floats], str]:
        levels = [round_to(level, dtype) for level in self.format.levels]
        rounded = self.format.replace(grid={Fraction(level) for level in levels})
        (error,) = certified(
            [rounded],
            self._use.source,
            self.sigma,
            10,
            lambda variance, found: [found[0].distortion * variance],
        )
        merged = len(levels) - len(rounded.levels)
        comment = (
            f"{self._title()}. A block's scale is {_scale_text(rounded)}. Rounded to {dtype.name}, "
            f"its mean squared error is {decimal_text(error)}."
        )
        comment += f" Rounding made {merged} of the levels repeats." * bool(merged)
        return {"LEVELS": np.array(levels)}, comment + doubt_of(self._use.source)


def _scale_text(format: Format) -> str:
    target, exponent = format._target, binade(abs(format._target))
    over = f" / {listed([target])}" * (target != 1)
    if format.scaling == "signed-max":
        return f"x{over}, for the value x of largest magnitude"
    if format.scaling == "absmax":
        formula = f"m{over}"
    elif format.scaling == "rceil":
        formula = f"2^ceil(log2(m{over}))"
    else:
        shift = f" {'-+'[exponent < 0]} {abs(exponent)}" * bool(exponent)
        formula = f"2^({format.scaling}(log2 m){shift})"
    return f"{formula}, for the largest magnitude m"

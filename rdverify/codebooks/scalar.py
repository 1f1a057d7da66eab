"""How far a scalar codebook is from the best of its size."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from flint import arb

from rdverify.arithmetic.balls import enclose
from rdverify.arithmetic.float64 import Floats
from rdverify.codebooks.candidates import Origin, origin_details, origin_keys
from rdverify.codebooks.causes import best_scale, grid_causes, grid_in, likely_causes
from rdverify.codebooks.known import KnownGrid
from rdverify.errors import InputError
from rdverify.output.document import Block, Cell, Column, Entry, Grid
from rdverify.output.result import Result
from rdverify.scalar.cells import Cells, cells_of, midpoints
from rdverify.scalar.distortion import enclose_distortion
from rdverify.scalar.enclosures import enclose_stationary
from rdverify.scalar.law import Law
from rdverify.scalar.newton import is_proved, least_distortion, refined
from rdverify.scalar.search import Run, best_of
from rdverify.symbolic.certify import certify_closely
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

DIGITS = 10


@dataclass(frozen=True, repr=False, eq=False)
class ScalarAudit(Result):
    """The Decimals are certified, unless there is a `doubt`. `excess` is their ratio, less 1.

    `worst_level` is the index, in rising order, of the level farthest from its optimal place.
    Multiplying the table by `best_scale` leaves `excess_after_scaling`. `known_grid` is the grid
    of a format that the table is, or nearly is. `origin` says what was read from a file.
    Unless `proved_optimal`, the rival is the best found, and the true excess may be larger.
    """

    source: str
    sigma: str
    levels: Floats
    optimal_levels: Floats
    distortion: Decimal
    optimal_distortion: Decimal
    excess: Decimal
    excess_db: Decimal
    worst_level: int
    best_scale: float | None
    excess_after_scaling: float | None
    causes: tuple[str, ...]
    tolerance: float
    passed: bool
    known_grid: KnownGrid | None
    proved_optimal: bool = field(default=False, kw_only=True)
    doubt: str | None = field(default=None, kw_only=True)
    origin: Origin | None = field(default=None, kw_only=True)

    @property
    def exit_code(self) -> int:
        return int(not self.passed)

    def to_dict(self) -> dict[str, Any]:
        found = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "origin"}
        found["known_grid"] = self.known_grid and asdict(self.known_grid)
        return {"size": len(self.levels), **found, **origin_keys(self.origin)}

    def _subject(self) -> str:
        return f"{len(self.levels):,} levels"

    def _optimum(self) -> list[tuple[str, Cell]]:
        return [("optimum" if self.proved_optimal else "best found", self.optimal_distortion)]

    def _blocks(self) -> Sequence[Block]:
        k, left = self.worst_level, self.excess_after_scaling
        details: list[tuple[str, Cell]] = [
            *([("known grid", str(self.known_grid))] if self.known_grid else []),
            ("distortion", self.distortion),
            *self._optimum(),
            ("excess", f"{float(self.excess) * 100:.4g}%, or {float(self.excess_db):.4g} dB"),
            (
                "worst level",
                f"index {k}: {self.levels[k]:.7g}; optimal {self.optimal_levels[k]:.7g}",
            ),
        ]
        if left is not None:
            rescaling = f"times {self.best_scale:.6g}, which leaves an excess of {percent(left)}"
            details.append(("best rescaling", rescaling))
        details += [("likely cause", cause) for cause in self.causes]
        details += [("not certified", self.doubt)] if self.doubt else []
        details += origin_details(self.origin)
        verdict = "passes" if self.passed else "FAILS"
        title = (
            f"{self._subject()}, {self.source} source, sigma = {self.sigma}: {verdict} "
            f"at a tolerance of {self.tolerance * 100:g}%"
        )
        return [Entry(title, details)]

    def _grid(self) -> Grid:
        rows = zip(self.levels, self.optimal_levels, strict=True)
        columns = [Column(key) for key in ("index", "level", "optimal_level")]
        return Grid(columns, [(k, *row) for k, row in enumerate(rows)])


def percent(share: float) -> str:
    """A float64 ratio less 1, which has no digits below about 1e-10."""
    return f"{share * 100:.3g}%" if abs(share) > 1e-10 else "under 1e-8%"


def check_reach(values: Sequence[Fraction], sigma: float) -> None:
    if not all(abs(value) < 1e100 * min(sigma, 1e100) for value in values):
        raise InputError("a level is past the limit of 1e100 sigma")


def audit_scalar(
    law: Law,
    levels: Sequence[Fraction],
    thresholds: Sequence[Fraction] | None,
    sigma: Expr,
    tolerance: float,
    half: bool = False,
) -> ScalarAudit:
    """`levels` and `thresholds` must each be in rising order."""
    count, scale = len(levels), float(sigma)
    check_reach([*levels, *(thresholds or ())], scale)
    unit = np.array(levels, dtype=np.float64) / scale
    optimum = _rival(law, unit)

    def enclosures(bits: int) -> list[arb]:
        best = enclose_stationary(law, optimum, bits).distortion
        with working_precision(bits + 8 * count.bit_length()):
            own, variance = (
                enclose_distortion(law, levels, thresholds, sigma),
                enclose(sigma**2, bits),
            )
            return [own * variance, best * variance, own / best - 1, 10 * (own / best).log_base(10)]

    distortion, optimal, excess, decibels = certify_closely(enclosures, DIGITS)
    edges = (
        midpoints(unit) if thresholds is None else np.array(thresholds, dtype=np.float64) / scale
    )
    factor, rescaled = best_scale(law, unit, edges)
    passed = excess <= Decimal(repr(tolerance))
    table, left = np.array(levels, np.float64), max(rescaled / optimum.distortion - 1, 0.0)
    known = grid_in(table, half, factor, left)
    causes = (
        grid_causes(known, table, half)
        if known
        else likely_causes(law, unit, edges, optimum, scale, tolerance)
    )
    return ScalarAudit(
        law.source.name,
        show(sigma),
        table,
        optimum.levels * scale,
        distortion,
        optimal,
        excess,
        decibels,
        int(np.abs(unit - optimum.levels).argmax()),
        factor,
        left,
        () if passed else tuple(causes),
        tolerance,
        passed,
        known,
        proved_optimal=is_proved(law, count),
        doubt=law.source.doubt or None,
    )


def _rival(law: Law, levels: Floats) -> Cells:
    """Where the optimum is only searched for, the table itself is one more start."""
    best = least_distortion(law, len(levels))
    if is_proved(law, len(levels)):
        return best
    own = refined(law, midpoints(levels))
    best = best_of([Run(best, True, best.distortion), *[own] * own.converged]).cells
    images = [best, *[cells_of(law, -best.thresholds[::-1])] * law.source.is_symmetric]
    return min(images, key=lambda image: float(np.abs(image.levels - levels).sum()))

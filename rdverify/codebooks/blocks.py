"""How far a table is from the best of its size, when each block of values has its own scale."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import numpy as np
from flint import arb

from rdverify.codebooks.block_causes import block_causes, error_of
from rdverify.codebooks.known import FEWEST, recognise
from rdverify.codebooks.scalar import DIGITS, ScalarAudit
from rdverify.engine.formats.certified import Enclosures
from rdverify.engine.formats.confirmed import check_sigma
from rdverify.errors import InputError
from rdverify.model.formats.format import Format
from rdverify.model.formats.grids import text_of
from rdverify.model.source import Source
from rdverify.output.document import Block, Cell, Paragraph
from rdverify.scalar.blocks.digits import certified
from rdverify.scalar.blocks.stretch import NOISE
from rdverify.scalar.blocks.use import MAX_LEVELS, Use, listed, read_pins
from rdverify.symbolic.numbers import Number, show
from rdverify.symbolic.symbols import Expr

_FLOAT32_SLACK = Fraction(1, 2**23)


@dataclass(frozen=True, repr=False, eq=False)
class BlockAudit(ScalarAudit):
    """`optimal_levels` is the best table found that holds `pins` and leaves each block its scale.

    Unless `proved_optimal`, the true excess may be larger, but never smaller. The blocks set the
    scale, so `best_scale` and `excess_after_scaling` are None.
    """

    block: int
    scaling: str
    full_scale: float | None
    pins: tuple[float, ...]

    def _subject(self) -> str:
        target = "" if self.full_scale is None else f" to {self.full_scale:g}"
        return (
            f"{len(self.levels)} levels, blocks of {self.block:,}, {self.scaling} scaling{target}"
        )

    def _optimum(self) -> list[tuple[str, Cell]]:
        held = [("holding", listed(map(Fraction, self.pins)))] if self.pins else []
        return [*super()._optimum(), *held]

    def _blocks(self) -> Sequence[Block]:
        how = "The distortions are " + ("computed" if self.doubt else "certified")
        how += ", with the scale taken as unrounded." if self.scaling.endswith("max") else "."
        how += " A better table than the best found is not ruled out." * (not self.proved_optimal)
        return [*super()._blocks(), Paragraph(how)]


def audit_blocks(
    source: Source,
    levels: Sequence[Fraction],
    sigma: Expr,
    tolerance: float,
    *,
    block: int,
    scaling: str | None,
    pin: Number | Iterable[Number] | None,
    full_scale: Number | None,
) -> BlockAudit:
    """`levels` must be in rising order."""
    check_sigma(sigma)
    if len(levels) > MAX_LEVELS:
        raise InputError(f"with a block, the limit is {MAX_LEVELS} levels, not {len(levels):,}")
    if 0 <= levels[0] < levels[-1]:
        raise InputError("no level is negative: if only the positive side is listed, pass --half")
    own = Format("table", _grid(levels), block=block, scaling=scaling, full_scale=full_scale)
    pins = {_entry_for(pin, own) for pin in read_pins(pin)}
    use = Use(own, source, float(sigma)).holding(pins)
    best = use.best(len(levels), levels)
    rival = use.format_of(best)
    # The search is in float64, so a table that it cannot beat is itself the best found.
    is_best = not error_of(use, rival) < error_of(use, own) * (1 - NOISE)

    def quantities(variance: arb, found: Sequence[Enclosures]) -> list[arb]:
        ours, least = found[0].distortion, found[-1].distortion
        ratio = arb(1) if is_best else ours / least
        return [ours * variance, least * variance, ratio - 1, 10 * ratio.log_base(10)]

    formats = [own] if is_best else [own, rival]
    distortion, optimal, excess, decibels = certified(formats, source, sigma, DIGITS, quantities)
    table, optimum = (np.array(v, np.float64) for v in (levels, levels if is_best else best))
    passed, known = excess <= Decimal(repr(tolerance)), recognise(table)
    return BlockAudit(
        source=source.name,
        sigma=show(sigma),
        levels=table,
        optimal_levels=optimum,
        distortion=distortion,
        optimal_distortion=optimal,
        excess=excess,
        excess_db=decibels,
        worst_level=int(np.abs(table - optimum).argmax()),
        best_scale=None,
        excess_after_scaling=None,
        causes=() if passed else tuple(block_causes(use, levels, best, known, tolerance)),
        tolerance=tolerance,
        passed=passed,
        known_grid=known,
        block=int(block),
        scaling=str(own.scaling),
        full_scale=None if own.full_scale is None else float(own.full_scale),
        pins=tuple(map(float, use.pins)),
        doubt=source.doubt or None,
        proved_optimal=len(use.held) == len(levels),
    )


def _grid(levels: Sequence[Fraction]) -> list[Fraction]:
    """A table with a sign bit lists 0 twice. Any other repeat is left for `Format` to refuse."""
    repeats = [a for a, b in pairwise(levels) if a == b]
    has_sign_bit = (
        repeats == [0] and len(levels) > FEWEST and levels.index(0) == len(levels) / 2 - 1
    )
    return sorted(set(levels)) if has_sign_bit else list(levels)


def _entry_for(pin: Fraction, table: Format) -> Fraction:
    """The level that a pin means, which may have been stored as a float32."""
    nearest = min(table.levels, key=lambda level: abs(level - pin))
    if abs(nearest - pin) > abs(pin) * _FLOAT32_SLACK:
        raise InputError(
            f"the pin {text_of(pin)} is not in the table, whose levels run from "
            f"{listed([table.levels[0], table.levels[-1]], ' to ')}; the nearest is "
            f"{listed([nearest])}"
        )
    return nearest

"""How far an entropy-coded scalar table is from the best found at its own entropy."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
from flint import arb

from rdverify.arithmetic.balls import enclose
from rdverify.codebooks.scalar import DIGITS, ScalarAudit, check_reach
from rdverify.output.document import Block, Paragraph
from rdverify.sampling.estimates import entropy
from rdverify.scalar.cells import distortion_of, midpoints
from rdverify.scalar.design import entropy_constrained
from rdverify.scalar.distortion import enclose_distortion
from rdverify.scalar.goals import Goal
from rdverify.scalar.law import Law
from rdverify.symbolic.certify import certify_closely
from rdverify.symbolic.numbers import show
from rdverify.symbolic.symbols import Expr
from rdverify.turns import working_precision

_NOISE = 1e-10


@dataclass(frozen=True, repr=False, eq=False)
class ConstrainedAudit(ScalarAudit):
    """The rival has at most as many levels, and the same `rate`, which is matched in float64.

    `optimal_levels` holds, for each level, the rival's nearest.
    """

    rate: float

    def _subject(self) -> str:
        return f"{len(self.levels):,} levels, entropy-coded at {self.rate:.6g} bits"

    def _blocks(self) -> Sequence[Block]:
        how = "The rival has the same entropy, matched in float64, and is not proved the best."
        return [*super()._blocks(), Paragraph(how)]


def audit_constrained(
    law: Law,
    levels: Sequence[Fraction],
    thresholds: Sequence[Fraction] | None,
    sigma: Expr,
    tolerance: float,
) -> ConstrainedAudit:
    scale, table = float(sigma), np.array(levels, np.float64)
    check_reach([*levels, *(thresholds or ())], scale)
    edges = (midpoints(table) if thresholds is None else np.array(thresholds, np.float64)) / scale
    p, centroids, _ = law.cells(edges)
    rate, error = entropy(p), distortion_of(law, table / scale, edges)
    rival = entropy_constrained(law.source, Goal("rate", rate), len(levels), False, sigma)
    is_best = not rival.distortion < error * scale**2 * (1 - _NOISE)

    def enclosures(bits: int) -> list[arb]:
        with working_precision(bits + 8 * len(levels).bit_length()):
            own = least = enclose_distortion(law, levels, thresholds, sigma)
            if not is_best:
                exact = ([*map(Fraction, values)] for values in (rival.levels, rival.thresholds))
                least = enclose_distortion(law, next(exact), next(exact), sigma)
            ratio, variance = arb(1) if is_best else own / least, enclose(sigma**2, bits)
            return [own * variance, least * variance, ratio - 1, 10 * ratio.log_base(10)]

    distortion, optimal, excess, decibels = certify_closely(enclosures, DIGITS)
    nearest = table if is_best else rival.levels[np.searchsorted(midpoints(rival.levels), table)]
    passed = excess <= Decimal(repr(tolerance))
    at_centroids = distortion_of(law, np.nan_to_num(centroids), edges) * scale**2
    is_levels = error * scale**2 - at_centroids > at_centroids - rival.distortion
    cause = (
        "its levels are not the centroids of their cells"
        if is_levels
        else ("other thresholds give less distortion at this entropy")
    )
    return ConstrainedAudit(
        source=law.source.name,
        sigma=show(sigma),
        levels=table,
        optimal_levels=nearest,
        distortion=distortion,
        optimal_distortion=optimal,
        excess=excess,
        excess_db=decibels,
        worst_level=int(np.abs(table - nearest).argmax()),
        best_scale=None,
        excess_after_scaling=None,
        causes=() if passed else (cause,),
        tolerance=tolerance,
        passed=passed,
        known_grid=None,
        rate=rate,
        doubt=law.source.doubt or None,
    )

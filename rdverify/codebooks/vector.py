"""How far a vector codebook is from a trained one of its size."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from scipy import optimize

from rdverify.arithmetic.float64 import Floats
from rdverify.codebooks.candidates import Origin, origin_details, origin_keys
from rdverify.codebooks.documents import Constraint
from rdverify.errors import InputError
from rdverify.model.source import Source
from rdverify.output.document import Block, Cell, Entry
from rdverify.output.progress import Progress
from rdverify.output.result import Result
from rdverify.vector.clg import iterate
from rdverify.vector.limits import MAX_CELLS
from rdverify.vector.result import Interval, with_interval
from rdverify.vector.scoring import CONFIDENCE, normal_margin, score, scoring_count
from rdverify.vector.supply import Drawn, Supply
from rdverify.vector.training import Trainer


@dataclass(frozen=True, repr=False, eq=False)
class VectorAudit(Result):
    """A codebook beside a trained one of its size, on the same fresh vectors.

    It fails only if the whole of `excess_interval` is past the tolerance. With `lam`, both are
    entropy-coded, and each bit that the codebook spends beyond the other counts as that much error.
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
    origin: Origin | None = None
    lam: float = 0.0

    @property
    def exit_code(self) -> int:
        return int(not self.passed)

    def to_dict(self) -> dict[str, Any]:
        size, dim = self.levels.shape
        found = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "origin"}
        found["lambda"] = found.pop("lam")
        return {"size": size, "dim": dim, **found, **origin_keys(self.origin)}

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
            *([("judged by", f"distortion + {self.lam:.6g} rate")] if self.lam else []),
            ("best rescaling", f"times {self.best_scale:.3g}"),
            *(("likely cause", cause) for cause in self.causes),
            *origin_details(self.origin),
        ]
        return [Entry(title, details)]


def audit_vectors(
    codebook: Floats,
    source: Source,
    sigma: float,
    tolerance: float,
    seed: int,
    progress: Progress,
    constraint: Constraint | None = None,
) -> VectorAudit:
    cells, dim = codebook.shape
    if cells > MAX_CELLS or np.abs(codebook).max() > 1e6 * sigma:
        raise InputError(f"a vector codebook is limited to {MAX_CELLS:,} rows and to 1e6 sigma")
    supply, given = Drawn(source, dim, seed), codebook / sigma
    lam = constraint.lam / sigma**2 if constraint else 0.0
    shares = np.array(constraint.probabilities, float) if constraint else np.full(cells, 1 / cells)
    if len(shares) != cells or not (shares.min() > 0 and abs(shares.sum() - 1) < 1e-3):
        raise InputError("its probabilities must be positive, one for each row, and add up to 1")
    trained = Trainer(supply, seed, progress=progress).at_lambda(lam, cells).result
    best, count = trained.codebook, scoring_count(cells, dim)
    even = np.full(len(best), 1 / len(best))
    own = score(supply, given, shares, lam, count)
    other = score(supply, best, trained.probabilities if lam else even, lam, count)
    # Along the best curve, each bit that is saved costs lambda in distortion.
    ratio = max(own.distortion + lam * (own.code_rate - other.code_rate), 1e-300) / other.distortion
    # The sum of the two errors holds however the two scores are correlated.
    margin = (
        normal_margin(1 - CONFIDENCE)
        * ratio
        * sum((s.distortion_error + lam * s.rate_error) / s.distortion for s in (own, other))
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
        lam=constraint.lam if constraint else 0.0,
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

"""Section 4: vector quantizers. Each codebook is trained anew and scored on fresh samples."""

from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.special import ndtri

from rdverify import Computed, Effort, Outcome, Verdict, clg, design, table

# Each comparison errs with at most this probability, by the normal approximation on at least
# 250,000 vectors. A design's own intervals are 99%, and are widened to match.
SIGNIFICANCE = 1e-6
WIDEN = ndtri(SIGNIFICANCE / 2) / ndtri(0.005)


@cache
def trained(effort: Effort, dim: int = 2, levels: int = 9, work: float = 1.0, **goal: Any) -> Any:
    return design(
        levels, dim=dim, seed=effort.seed, effort=work * (4 if effort.thorough else 1), **goal
    )


def margin(interval: tuple[float, float]) -> float:
    return float(WIDEN * (interval[1] - interval[0]) / 2)


def sampled(holds: bool, fails: bool, evidence: str) -> Outcome:
    verdict = Verdict.REFUTED if fails else Verdict.SUPPORTED if holds else Verdict.UNDECIDED
    return Outcome(verdict, "sampling", f"{evidence} Significance {SIGNIFICANCE:g}.")


def is_kmeans(effort: Effort, lam: float = 0.0) -> Outcome:
    samples = np.random.default_rng(effort.seed).standard_normal((100_000, 2))
    ours = clg(samples, samples[:9], lam=lam, max_iter=25, tol=0)
    theirs, _ = kmeans2(samples, samples[:9], iter=ours.iterations, minit="matrix")
    gap = np.abs(ours.codebook - theirs).max() if not ours.dropped else np.inf
    evidence = (
        f"From one start on {len(samples):,} vectors, "
        f"{ours.iterations} rounds of CLG and of SciPy's "
        f"k-means give codebooks within {gap:.1g}. Rounding aside, there are no false alarms."
    )
    return Outcome(Verdict.SUPPORTED if gap < 1e-9 else Verdict.REFUTED, "sampling", evidence)


def cells_are_equally_likely(effort: Effort) -> Outcome:
    best = trained(effort)
    shares = best.probabilities
    noise = -ndtri(SIGNIFICANCE / 18) * np.sqrt(shares * (1 - shares) / best.scored_on)
    # "About 1/9" is read generously, as within a fifth of it.
    far = bool((np.abs(shares - 1 / 9) - noise > 1 / 45).any())
    evidence = (
        f"The best codebook found (D = {best.distortion:.4f}) has cells from {shares.min():.3f} to "
        f"{shares.max():.3f}, on {best.scored_on:,} fresh vectors."
    )
    return sampled(not far, far, evidence)


def central_mass(effort: Effort, printed: float = 0.957) -> Outcome:
    best = trained(effort, lam=0.8)
    share = best.probabilities.max()
    # The paper counted 100,000 vectors, so its figure has that much noise.
    noise = -ndtri(SIGNIFICANCE / 2) * np.sqrt(share * (1 - share) / 100_000)
    holds = abs(share - printed) <= noise + 0.0005 and best.dropped > 0
    evidence = (
        f"The middle cell holds {share:.2%}, with {len(best.codebook) - 1} cells around it and "
        f"{best.dropped} empty. The paper's own sampling noise is {noise:.2%}."
    )
    return sampled(holds, not holds, evidence)


def rate_at(effort: Effort, distortion: float) -> tuple[float, float, float]:
    """The rate at exactly this distortion, by the slope lambda; its margin; and that slope."""
    best = trained(effort, distortion=distortion)
    rate = best.rate + (best.distortion - distortion) / best.lam
    return rate, margin(best.rate_interval) + margin(best.distortion_interval) / best.lam, best.lam


def printed_rate(effort: Effort, printed: float = 0.511) -> Outcome:
    rate, error, lam = rate_at(effort, 0.6)
    implied = 0.6 + lam * (rate - printed)
    evidence = (
        f"A distortion of exactly 0.6 needs {rate:.3f} +- {error:.3f} bits. {printed} bits give "
        f"{implied:.3f}, and the paper gives its sampled distortion to one digit."
    )
    away = abs(implied - 0.6) - 0.05
    return sampled(away < -lam * error, away > lam * error, evidence)


def beats_scalar(effort: Effort, scheme: str = "ternary") -> Outcome:
    rate, error, _ = rate_at(effort, 0.6)
    gain = float(table(scheme, distortion=0.6).rows[0].rate) - rate
    evidence = f"At distortion 0.6 it needs {gain:.4f} +- {error:.4f} bits fewer than {scheme}."
    return sampled(gain > error, gain < -error, evidence)


def gains_with_dimension(effort: Effort, dims: tuple[int, ...] = (2, 4, 8)) -> Outcome:
    gaps = []
    for dim in dims:
        best = trained(effort, dim, 2 ** (dim + 2), work=0.25, distortion=0.6)
        error = margin(best.rate_interval) + margin(best.distortion_interval) / best.distortion
        gaps.append((best.rate + np.log2(best.distortion) / 2, error, best.distortion))
    steps = [(a[0] - b[0], a[1] + b[1]) for a, b in pairwise(gaps)]
    listed = ", ".join(
        f"{gap:.3f} +- {error:.3f} at N = {dim} (D = {d:.3f})"
        for dim, (gap, error, d) in zip(dims, gaps, strict=True)
    )
    holds, fails = all(s > e for s, e in steps), any(s < -e for s, e in steps)
    return sampled(holds, fails, f"Near distortion 0.6 the gap in bits is {listed}.")


claims = [
    Computed("clg-is-kmeans", is_kmeans, statement="CLG with lambda = 0 is k-means"),
    Computed(
        "clg-uniform-cells",
        cells_are_equally_likely,
        statement="at N = 2, M = 9 and lambda = 0, every cell has a probability of about 1/9",
        expect="refuted",
    ),
    Computed(
        "clg-central-mass", central_mass, statement="at lambda = 0.8 the middle cell holds 95.7%"
    ),
    Computed("clg-rate-at-0.6", printed_rate, statement="0.511 bits at distortion 0.6"),
    Computed("clg-beats-scalar", beats_scalar, statement="CLG needs fewer bits than ternary"),
    Computed(
        "vq-gains-with-dimension",
        gains_with_dimension,
        statement="the gap to Shannon narrows from N = 2 to 8",
    ),
]

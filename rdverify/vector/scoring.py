"""The rate and distortion of a codebook on samples that it was not trained on."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from rdverify.sampling.estimates import entropy
from rdverify.sampling.quantizers import Floats
from rdverify.vector.partition import Partition, as_vectors
from rdverify.vector.supply import Supply

CONFIDENCE = 0.99


@dataclass(frozen=True, eq=False)
class Score:
    """Per component. `rate` is the entropy of the observed shares, which is a little too low;
    `code_rate` is what the trained code spends, a little too high. The errors are standard errors.
    """

    probabilities: Floats
    rate: float
    code_rate: float
    rate_error: float
    distortion: float
    distortion_error: float
    samples: int

    def rate_interval(self, alpha: float = 1 - CONFIDENCE) -> tuple[float, float]:
        margin = normal_margin(alpha) * self.rate_error
        return max(self.rate - margin, 0.0), max(self.code_rate, self.rate) + margin

    def distortion_interval(self, alpha: float = 1 - CONFIDENCE) -> tuple[float, float]:
        margin = normal_margin(alpha) * self.distortion_error
        return max(self.distortion - margin, 0.0), self.distortion + margin


def normal_margin(alpha: float) -> float:
    """Standard errors to each side of a two-sided interval."""
    return float(-special.ndtri(alpha / 2))


def scoring_count(cells: int, dim: int) -> int:
    return int(np.clip(2e10 / (cells * dim), 1 << 20, max(1 << 20, (1 << 25) // dim)))


def score(supply: Supply, codebook: Floats, trained: Floats, lam: float, count: int) -> Score:
    """Encode by squared distance less ``lam * log2(trained)``, as training did."""
    ids, lengths = np.arange(len(codebook), dtype=np.int32), -np.log2(trained)
    counts, batches = np.zeros(len(codebook)), []
    for batch in supply.scoring(count):
        partition = Partition(as_vectors(batch, "the data"), supply.threads)
        partition.reset(len(codebook))
        partition.assign(codebook, lam * lengths, ids)
        counts += partition.counts()
        batches.append((len(batch), *partition.errors(codebook, ids)))
    sizes, means, deviations = np.array(batches).T
    total, dim = int(sizes.sum()), supply.dim
    shares, mean = counts / total, float(sizes @ means / total)
    unit = mean or 1.0  # squares of tiny errors would underflow
    spread = unit * math.sqrt(
        sizes @ ((deviations / unit) ** 2 + ((means - mean) / unit) ** 2) / total
    )
    code_rate = float(shares @ lengths)
    rate_spread = math.sqrt(shares @ (lengths - code_rate) ** 2)
    root = dim * math.sqrt(total)
    return Score(
        shares,
        entropy(shares) / dim,
        code_rate / dim,
        rate_spread / root,
        mean / dim,
        spread / root,
        total,
    )

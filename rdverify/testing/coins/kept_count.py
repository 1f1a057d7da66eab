"""Whether Random-K draws its positions without replacement."""

import math

import numpy as np
from scipy import special

from rdverify.claims.verdict import Outcome, Verdict
from rdverify.sampling.estimates import binomial_interval
from rdverify.testing.random_k import RandomK
from rdverify.testing.statistics import sampled_outcome
from rdverify.testing.trial import Trial


def kept_count(trial: Trial, length: int, alpha: float) -> Outcome:
    """Exactly K each time, or a coin for each value, which sometimes keeps more than K."""
    contract = trial.contract
    assert isinstance(contract, RandomK)
    # About ratio^2 d / 2 positions are drawn twice, so a small ratio needs a long vector.
    length = int(np.clip(float(2 / contract.ratio**2), length, 1 << 21))
    x = trial.prepared(np.ones(length))
    calls = 60 + math.ceil(2 * math.log(1 / alpha))
    kept = np.array([np.count_nonzero(trial.subject(x)) for _ in range(calls)])
    least, most = contract.counts_allowed(len(x))
    seen = f"It kept {kept.min()} to {kept.max()} of {len(x):,} values in {calls} calls"
    never_more = float(special.bdtr(most, len(x), float(contract.ratio))) ** calls
    lower, upper = binomial_interval(kept, len(x), alpha / 2 / calls)
    if (lower > most / len(x)).any() or (upper < least / len(x)).any():
        return sampled_outcome(Verdict.REFUTED, f"{seen}; expected about {least}.", alpha)
    if kept.min() < least and kept.max() <= most and never_more < alpha / 2:
        evidence = (
            f"{seen}; expected {least}. Never more and sometimes fewer is what drawing "
            "positions with replacement gives."
        )
        return sampled_outcome(Verdict.REFUTED, evidence, alpha)
    return sampled_outcome(Verdict.SUPPORTED, f"{seen}.", alpha)

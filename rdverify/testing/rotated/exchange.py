"""Tests of whether a subject's values come from the law of some reference values.

They need neither its mean nor its variance, and their false-alarm rates are bounds for any law.
"""

import math
from typing import NamedTuple

import numpy as np

from rdverify.sampling.estimates import mean_is_within, mean_tolerance
from rdverify.sampling.quantizers import Floats

# Reference values for each of the subject's.
COPIES = 3


class Gap(NamedTuple):
    """The subject's mean less the reference's, how far it may be from 0, and whether it is not."""

    size: float
    tolerance: float
    fits: bool


def mean_gap(seen: Floats, reference: Floats, allowance: float, alpha: float) -> Gap:
    """Each value is put in a group with `COPIES` reference values.

    If all share a law, the subject's is equally likely to be any of its group. Given the groups,
    its distance from its group's mean then has the mean 0 and the group's variance.
    """
    groups = np.column_stack([seen, reference[: COPIES * len(seen)].reshape(-1, COPIES)])
    stretch = 1 + 1 / COPIES
    gaps = stretch * (seen - groups.mean(axis=1))
    variance = stretch**2 * float(groups.var(axis=1).mean())
    fits = mean_is_within(gaps, -allowance, allowance, variance, alpha)
    return Gap(float(gaps.mean()), allowance + mean_tolerance(variance, len(seen), alpha), fits)


def too_many_above(seen: Floats, reference: Floats, slack: float, alpha: float) -> int:
    """How many values pass every reference value by more than `slack`, or 0 if chance allows it.

    The k largest of all are the subject's with a probability of at most (1 + `COPIES`)^-k.
    """
    count = int(np.count_nonzero(seen > reference[: COPIES * len(seen)].max() + slack))
    return count if count * math.log(1 + COPIES) >= -math.log(alpha) else 0

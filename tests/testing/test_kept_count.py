"""Keeping fewer than K and never more is refuted, once a coin for each value could not do that."""

import itertools
import math
import re

import numpy as np
import pytest

from rdverify.testing import check_quantizer


def keeping(*surpluses):
    """Keeps half of a vector, and in turn each of these more."""
    turns = itertools.cycle(surpluses)

    def subject(x):
        return x * (np.arange(len(x)) < len(x) // 2 + next(turns))

    return subject


@pytest.mark.parametrize(
    ("surpluses", "verdict"), [((0,), "supported"), ((-1, 1), "supported"), ((-1, 0), "refuted")]
)
def test_the_counts_that_are_allowed(surpluses, verdict):
    options = {"ratio": 0.5, "only": "kept-count", "false_alarm": 1e-3, "dtype": "float64"}
    (check,) = check_quantizer(keeping(*surpluses), "random-k", length=256, **options).checks
    assert check.outcome.verdict == verdict
    calls, alpha = re.search(r"in (\d+) calls.* rate (\S+)\.$", check.outcome.evidence).groups()
    assert int(calls) == 60 + math.ceil(-2 * math.log(float(alpha)))

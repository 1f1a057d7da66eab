"""Whether coins are tossed anew for each value and each call."""

from typing import Any

import numpy as np

from rdverify.sampling.estimates import mean_is_within
from rdverify.sampling.quantizers import Floats

# So many changes, at most, go to finding a lag that is worth a test.
_SCOUTED = 1 << 18


def dependence(tosses: Any, most: Floats, least: float, alpha: float) -> str | None:
    """What shows that the coins are not independent, if anything does.

    `tosses` has a row for each call. `most` bounds each coin's variance from above, and `least`
    the sum of their variances from below. The difference of two calls has mean 0 whatever the
    chances, and the mean of half the product of two differences is the two coins' covariance.
    """
    pairs, length = len(tosses) // 2, tosses.shape[1]
    if not pairs:
        return None
    changes = tosses[: 2 * pairs : 2].view(np.int8) - tosses[1 : 2 * pairs : 2].view(np.int8)
    lags = [(1 << k, changes) for k in range(length.bit_length() - 1)]
    if length > 1 and pairs > 1:  # a lag that some calls suggest is tested on the others only
        scouts = max(1, min(pairs // 4, _SCOUTED // length))
        lags.append((_likeliest_lag(changes[:scouts]), changes[scouts:]))
    alpha /= len(lags) + 1
    for lag, rows in lags:
        usable = length - length % (2 * lag)
        halves = rows[:, :usable].reshape(len(rows), -1, 2, lag)
        bounds = most[:usable].reshape(-1, 2, lag).prod(axis=1)
        products = (halves[:, :, 0] * halves[:, :, 1]).sum(axis=(1, 2)) / 2
        # Drawing exactly K positions ties them by 1 / length, and adds less than this variance.
        tied = 2 * float(np.sqrt(bounds).sum()) / length
        if not mean_is_within(products, -tied, tied, 2 * float(bounds.sum()), alpha):
            variance = np.count_nonzero(changes) / changes.size / 2
            return (
                f"The outcomes of values {lag} apart have a correlation of about "
                f"{products.mean() / (usable / 2) / variance:.2f}; expected 0. One random number "
                "for several values gives that."
            )
    # Half of what is expected will do, so that a mere bias is left to its own check.
    differing = np.count_nonzero(changes, axis=1).astype(np.float64)
    if not mean_is_within(differing, least, length, 4 * float(most.sum()), alpha):
        return (
            f"Two calls on one vector differ in {differing.mean():.4g} of {length:,} values on "
            f"average; expected about {2 * least:.4g}. A generator that is seeded anew gives that."
        )
    return None


def _likeliest_lag(changes: Any) -> int:
    """Where the rows are most like themselves, up to half their length."""
    length = changes.shape[1]
    power = np.square(np.abs(np.fft.rfft(changes.astype(np.float64), 2 * length))).sum(axis=0)
    return 1 + int(np.abs(np.fft.irfft(power)[1 : length // 2 + 1]).argmax())

"""Gradient compressors, from their definitions."""

import numpy as np

from tests.testing.subjects import generator


def each_bucket(function, size):
    def subject(u):
        cuts = range(size, len(u), size) if size else []
        return np.concatenate([function(part) for part in np.split(u.astype(float), cuts)])

    return subject


def at_random(u):
    return np.floor(u + generator().random(len(u)))


def bucketed(levels, size, scale=lambda u: np.abs(u).max()):
    """QSGD. The draws are made once for all buckets, which is quicker."""

    def subject(u):
        steps = each_bucket(lambda part: np.full(len(part), scale(part) / levels), size)(u)
        return np.clip(at_random(u / np.where(steps, steps, 1)), -levels, levels) * steps

    return subject


def clipped_terngrad(times=2.5, ddof=0):
    def subject(u):
        limit = times * u.astype(float).std(ddof=ddof * (len(u) > 1))
        return bucketed(1, None)(np.clip(u.astype(float), -limit, limit))

    return subject


def natural(u, rounding=at_random):
    fraction, exponent = np.frexp(u.astype(float))
    return np.ldexp(np.sign(fraction) * rounding(2 * np.abs(fraction)), exponent - 1)


def min_max(bits, size=None, stochastic=False, zero_point=False):
    top = 2**bits - 1

    def subject(u):
        ends = (lambda part, pick=pick: np.full(len(part), pick(part)) for pick in (np.min, np.max))
        low, high = (each_bucket(end, size)(u) for end in ends)
        if zero_point:
            low, high = np.minimum(low, 0), np.maximum(high, 0)
        step = np.where(high > low, high - low, 1) / top
        low = np.rint(low / step) * step if zero_point else low
        return (
            low + np.clip((at_random if stochastic else np.rint)((u - low) / step), 0, top) * step
        )

    return subject

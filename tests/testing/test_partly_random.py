"""Subjects that are random on most of their input, and not on the rest."""

import numpy as np
import pytest

from rdverify.testing import check_quantizer

GENERATOR = np.random.default_rng(0)


def at_random(v):
    return np.floor(v + GENERATOR.random(v.shape))


def unbiased(quantize, format):
    options = {"rounding": "stochastic", "only": "unbiased", "samples": 1_000_000, "timeout": 100}
    return check_quantizer(quantize, format, **options).checks[0]


@pytest.mark.parametrize("there", [at_random, np.rint, np.trunc])
@pytest.mark.parametrize(("low", "high"), [(0, 2**-6), (256, 448)])
def test_every_step_of_a_cast_is_rounded_at_random(there, low, high):
    def cast(u):
        step = np.ldexp(1.0, np.maximum(np.frexp(u)[1] - 1, -6) - 3)
        is_there = (low <= abs(u)) & (abs(u) < high)
        return step * np.where(is_there, there(u / step), at_random(u / step))

    verdict = unbiased(cast, "e4m3").verdict.value
    assert verdict == ("supported" if there is at_random else "refuted")


@pytest.mark.parametrize("there", [at_random, np.rint])
def test_a_partial_block_is_rounded_at_random(there):
    def int4(u):
        blocks = np.append(u, np.zeros(-len(u) % 32)).reshape(-1, 32)
        scale = np.maximum(abs(blocks).max(axis=1, keepdims=True) / 7, 1e-300)
        codes = at_random(blocks / scale)
        if len(u) % 32:
            codes[-1] = there(blocks[-1] / scale[-1])
        return (codes.clip(-7, 7) * scale).ravel()[: len(u)]

    assert unbiased(int4, "int4").verdict.value == ("refuted" if there is np.rint else "supported")


@pytest.mark.parametrize("index", [np.int32, np.uint16])
def test_random_k_reaches_the_end_of_a_long_vector(index):
    def random_k(u):
        kept = GENERATOR.choice(len(u), len(u) // 10, replace=False).astype(index)
        y = np.zeros_like(u)
        y[kept] = u[kept]
        return y

    report = check_quantizer(random_k, "random-k", ratio=0.1, only="long-vector", timeout=100)
    assert report.checks[0].verdict.value == ("supported" if index is np.int32 else "refuted")

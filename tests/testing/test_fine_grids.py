"""The rounding errors that are allowed must not hide whole steps of a fine grid."""

import numpy as np
import pytest

from rdverify.testing import check_quantizer
from tests.testing import compressors
from tests.testing.subjects import norm
from tests.testing.test_narrow_types import truncating

QUICK = {"samples": 1 << 16, "dtype": "float32"}


def rounding_down(levels, scale):
    def subject(u):
        step = scale(u.astype(float)) / levels
        return np.trunc(u / step) * step

    return subject


@pytest.mark.parametrize("check", ["long-vector", "distortion"])
def test_16_bits_of_min_max_tell_rounding_from_truncation(check, unexplained):
    options = {"bits": 16, "only": check, **QUICK}
    assert check_quantizer(compressors.min_max(16), "min-max", **options)
    assert check_quantizer(lambda u: truncating(u, 16), "min-max", **options).exit_code == 1


def test_a_bias_that_cannot_be_seen_is_not_denied():
    levels = 1 << 20
    options = {"levels": levels, "only": "unbiased", "samples": 1 << 18, "dtype": "float32"}
    report = check_quantizer(rounding_down(levels, norm), "qsgd", **options)
    assert report["unbiased"].verdict == "undecided"


def test_a_quotient_one_ulp_past_the_last_level_passes_on_a_long_vector():
    def past_the_end(u):
        y, i = compressors.bucketed(65_535, None)(u), np.abs(u).argmax()
        y[i] *= 1 + (len(u) > 4_096) / 65_535
        return y

    options = {"levels": 65_535, "scaling": "absmax", "only": "long-vector", **QUICK}
    assert check_quantizer(past_the_end, "qsgd", **options)


def test_an_error_far_from_the_exact_one_is_not_supported(unexplained):
    options = {"levels": 1 << 20, "scaling": "absmax", "only": "distortion", **QUICK}
    assert check_quantizer(compressors.bucketed(1 << 20, None), "qsgd", **options)
    wrong = rounding_down(1 << 20, lambda u: np.abs(u).max())
    assert check_quantizer(wrong, "qsgd", **options)["distortion"].verdict == "undecided"

"""A sparsifier that sends float16 values is held to that type's range, and no other is."""

import ml_dtypes
import numpy as np
import pytest

from rdverify.testing import check_quantizer
from tests.testing.subjects import generator, largest_tenth

OPTIONS = {"ratio": 0.1, "bits": 16, "dtype": "float32", "only": ["finite", "scaling"]}


def test_the_range_of_float16_is_no_defect():
    report = check_quantizer(lambda u: largest_tenth(u).astype(np.float16), "topk", **OPTIONS)
    assert report
    assert "Its kept values are float16" in repr(report)


@pytest.mark.parametrize("kind", [np.float32, ml_dtypes.bfloat16])
def test_a_wider_type_is_still_tried_at_every_scale(kind):
    def clipped(u):
        return largest_tenth(u).clip(-65_504, 65_504).astype(kind).astype(u.dtype)

    assert check_quantizer(clipped, "topk", **OPTIONS).exit_code == 1


@pytest.mark.parametrize(("kind", "verdict"), [(np.float16, "supported"), (float, "refuted")])
def test_a_gain_may_follow_the_cast(kind, verdict, unshrunk):
    def subject(u):
        kept = generator().random(len(u)) < 0.1
        return (
            np.where(kept, np.where(abs(u) < 65_520, u, np.inf).astype(kind), 0).astype(float) * 10
        )

    report = check_quantizer(subject, "random-k", unbiased=1, **OPTIONS)
    assert report["finite"].verdict == verdict

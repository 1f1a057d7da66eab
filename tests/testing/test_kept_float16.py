"""A sparsifier that sends float16 values is held to that type's range, and no other is."""

import ml_dtypes
import numpy as np
import pytest

from rdverify.testing import check_quantizer
from tests.testing.subjects import largest_tenth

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

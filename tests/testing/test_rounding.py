import numpy as np
import pytest

from rdverify.testing import check_quantizer
from tests.practical import qsgd


@pytest.mark.parametrize(("side", "verdict"), [(0, "supported"), (1, "refuted"), (-1, "refuted")])
def test_unbiased_probes_values_beyond_the_grid(side, verdict):
    generator = np.random.default_rng(0)

    def quantize(u):
        falls_back = (side * u > 2) & (generator.random(len(u)) < 0.2)
        return np.where(falls_back, side * 1.5, qsgd(u, 2, 4, generator))

    report = check_quantizer(quantize, "qsgd", beta=2, only="unbiased", samples=1 << 18)
    assert report["unbiased"].verdict == verdict

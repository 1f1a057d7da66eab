"""Even grids that are reached by a shift to positive codes and back."""

import numpy as np
import pytest

from rdverify.model.sources import find_source
from rdverify.testing import check_quantizer
from rdverify.testing.catalogue import contract_for
from rdverify.testing.subject import Fault


def shifted(u, steps):
    return 2 * np.round((np.clip(u, -1, 1) + 1) / 2 * steps) / steps - 1


@pytest.mark.parametrize("steps", [15, 254])
def test_the_shift_may_cost_a_few_ulps_of_the_largest_level(steps):
    report = check_quantizer(
        lambda u: shifted(u, steps),
        "custom",
        grid=f"-1:1:2/{steps}",
        dtype="float32",
        only="long-vector,midpoints",
    )
    assert report.exit_code == 0


def test_it_may_not_cost_more():
    contract = contract_for("custom", find_source("gaussian"), 1, {"grid": "-1:1:2/15"})
    x = np.array([0.08])
    with pytest.raises(Fault):
        contract.judge(x, shifted(x, 15) + 1e-6, 1e-5)

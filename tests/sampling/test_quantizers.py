import numpy as np
import pytest

from rdverify import Scheme, Stochastic
from rdverify.sampling.quantizers import apply_scheme


@pytest.mark.parametrize("clip", [None, 0.7, 5])
@pytest.mark.parametrize("steps", [1, 64])
def test_random_rounding_is_its_definition_draw_for_draw(steps, clip):
    grid = np.arange(-steps, steps + 1) / steps
    x = np.concatenate([grid, np.random.default_rng(0).normal(size=5000)])
    scheme = Scheme("grid", [], [Stochastic(grid.tolist(), clip)])
    found = apply_scheme(scheme, x, np.random.default_rng(1))
    place = np.interp(np.clip(x, -(clip or 9), clip or 9), grid, np.arange(len(grid)))
    index = place.astype(int) + (np.random.default_rng(1).random(len(x)) < place % 1)
    assert np.array_equal(found.values, grid[index])
    counts = {float(code): count for code, count in found.counts.items() if count}
    assert counts == dict(zip(*np.unique(grid[index], return_counts=True), strict=True))

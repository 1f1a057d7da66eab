"""Constants that are typed to four digits."""

import numpy as np
import pytest
from scipy.stats import norm

from rdverify.testing import check_quantizer
from rdverify.testing.catalogue import contract_for
from rdverify.testing.settings import Settings
from rdverify.testing.typed import typed_mismatch


def typed(value):
    return float(f"{value:.4g}")


def allowed(clip, levels, sigma=1.0):
    return typed_mismatch(np.array([clip]), np.array([clip / levels]), sigma).item()


def test_every_way_to_type_a_clip_and_its_step_is_allowed():
    generator = np.random.default_rng(0)
    for beta, sigma, share in generator.uniform([1, 0.01, 0], [4, 2, 1], (60, 3)):
        levels, true = 1 + int(127 * share), beta * sigma
        for clip in (true, typed(true), typed(beta) * sigma):
            for own in (true / levels, clip / levels):
                steps = [typed(own), typed(own / sigma) * sigma, 1 / typed(1 / own)]
                assert (max(steps) * levels - clip) / true <= allowed(true, levels, sigma) + 1e-12


def test_only_errors_that_make_the_clip_fall_short_are_allowed():
    """The true clip is 1.2505 at most, and its step 0.00984646."""
    assert allowed(1.25, 127) == pytest.approx(0.0098465 * 127 / 1.25 - 1, rel=0.2)


@pytest.mark.parametrize(("last", "exit_code"), [(2.152, 0), (2.1519, 0), (2.1521, 1)])
def test_a_level_that_ends_in_a_half_may_go_either_way(last, exit_code, unshrunk, unexplained):
    table = np.array([-last, -0.756, 0.756, last])

    def subject(u):
        return table[np.searchsorted((table[1:] + table[:-1]) / 2, u)]

    grid = [-2.15195, -0.75601, 0.75601, 2.15195]
    report = check_quantizer(subject, "custom", grid=grid, only="levels", timeout=100)
    assert report.exit_code == exit_code


@pytest.mark.parametrize(("step", "is_allowed"), [(0.04562, True), (0.04565, False)])
def test_shares_and_error_allow_for_a_typed_clip_and_step(step, is_allowed):
    contract = contract_for("qsgd", Settings().density, 1.0, {"beta": "sqrt(2)", "levels": 31})
    theory = contract.theory(4096, 1e-6)
    x = np.linspace(-8, 8, 400_001)
    mass, v = norm.pdf(x) * (x[1] - x[0]), np.clip(x, -1.414, 1.414) / step
    shares = {name: (least, most) for name, least, most in theory.shares}
    for level, name in ((31, "level 1.414"), (30, "level 1.369")):
        least, most = shares[name]
        assert (least <= mass @ np.maximum(1 - abs(v - level), 0) <= most) == is_allowed
    error = mass @ ((x - v * step) ** 2 + v % 1 * (1 - v % 1) * step**2)
    assert theory.low <= error <= theory.high

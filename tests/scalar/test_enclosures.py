"""The certificate of a design holds the optimum that mpmath finds, or is refused."""

from itertools import pairwise

import pytest
from flint import arb
from mpmath import mp

from rdverify import UndecidedError
from rdverify.model.sources import find_source
from rdverify.scalar import enclosures
from rdverify.scalar.ball_cells import Layout
from rdverify.scalar.enclosures import enclose_lloyd_max, enclose_uniform
from rdverify.scalar.law import law_of
from rdverify.turns import working_precision
from tests.by_mpmath import holds, middle, radius

STARTS = {2: [], 3: [0.6], 4: [1.0], 7: [0.28, 0.87, 1.6], 8: [0.5, 1.05, 1.75]}


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(50):
        yield


@pytest.fixture
def gaussian():
    return law_of(find_source("gaussian"))


def cells(thresholds, odd):
    """The mass and the first moment of each cell that reaches above 0."""
    edges = [-thresholds[0] if odd else 0, *thresholds, mp.inf]
    return [(mp.ncdf(b) - mp.ncdf(a), mp.npdf(a) - mp.npdf(b)) for a, b in pairwise(edges)]


def residuals(thresholds, odd):
    levels = [first / mass for mass, first in cells(thresholds, odd)]
    return [t - (a + b) / 2 for t, (a, b) in zip(thresholds, pairwise(levels), strict=True)]


def optimum(count):
    start = STARTS[count]
    return list(mp.findroot(lambda *t: residuals(t, count % 2), start)) if start else []


def distortion(thresholds, levels, odd):
    pairs = zip(levels, cells(thresholds, odd), strict=True)
    return 1 + 2 * sum(s * s * mass - 2 * s * first for s, (mass, first) in pairs)


def assert_encloses(found, thresholds, levels, odd):
    masses = [mass for mass, _ in cells(thresholds, odd)]
    rate = -sum(p * mp.log(p, 2) for p in [*masses, *masses[odd:]])
    balls = [*found.thresholds, *found.levels, *found.probabilities, found.rate, found.distortion]
    truths = [*thresholds, *levels, *masses, rate, distortion(thresholds, levels, odd)]
    for ball, truth in zip(balls, truths, strict=True):
        assert holds(ball, truth)
        assert radius(ball) < 2**-60


@pytest.mark.parametrize("count", STARTS)
def test_the_optimum_is_enclosed(gaussian, count):
    thresholds = optimum(count)
    levels = [first / mass for mass, first in cells(thresholds, count % 2)]
    found = enclose_lloyd_max(gaussian, count, STARTS[count], 60)
    assert_encloses(found, thresholds, levels, count % 2)


@pytest.mark.parametrize("count", [3, 8])
@pytest.mark.parametrize("error", [1e-6, -1e-6])
def test_thresholds_beside_the_optimum_get_no_certificate(gaussian, monkeypatch, count, error):
    """The search is switched off, so that only the certificate stands against a wrong answer."""
    monkeypatch.setattr(enclosures, "_MOST_STEPS", 0)
    best = optimum(count)
    assert all(map(holds, enclose_lloyd_max(gaussian, count, best, 20).thresholds, best))
    with pytest.raises(UndecidedError, match=f"{count} levels"):
        enclose_lloyd_max(gaussian, count, [t * (1 + error) for t in best], 20)


@pytest.mark.parametrize(
    ("source", "count", "start"),
    [("gaussian", 4, [-1.0]), ("gaussian", 6, [1.4, 0.6]), ("uniform", 4, [2.0])],
)
def test_thresholds_out_of_order_or_of_range_get_none(monkeypatch, source, count, start):
    monkeypatch.setattr(enclosures, "_MOST_STEPS", 0)
    with pytest.raises(UndecidedError):
        enclose_lloyd_max(law_of(find_source(source)), count, start, 20)


def test_a_flat_density_has_evenly_spaced_thresholds():
    found = enclose_lloyd_max(law_of(find_source("uniform")), 6, [0.5, 1.2], 60)
    assert list(map(holds, found.thresholds, [1 / mp.sqrt(3), 2 / mp.sqrt(3)])) == [True, True]
    assert holds(found.distortion, mp.mpf(1) / 36)


@pytest.mark.parametrize("count", [3, 7, 8])
def test_newton_s_step_inverts_the_jacobian(gaussian, count):
    t, right = STARTS[count], [1, -2, 0.5][: len(STARTS[count])]
    jacobian = mp.jacobian(lambda *u: residuals(u, count % 2), t)
    with working_precision(100):
        found = Layout(gaussian, count, True).at(list(map(arb, t))).solve(list(map(arb, right)))
    assert mp.norm(jacobian * mp.matrix(list(map(middle, found))) - mp.matrix(right)) < 1e-20


def grid(count, step):
    levels = [(k - mp.mpf(count - 1) / 2) * step for k in range(count // 2, count)]
    return [(a + b) / 2 for a, b in pairwise(levels)], levels, count % 2


def best_step(count):
    return mp.findroot(lambda s: mp.diff(lambda u: distortion(*grid(count, u)), s), (0.7, 0.8))


@pytest.mark.parametrize("count", [2, 3, 7, 8])
def test_the_best_step_is_enclosed(gaussian, count):
    best = best_step(count)
    step, found = enclose_uniform(gaussian, count, round(float(best), 2), 60)
    assert holds(step, best)
    assert_encloses(found, *grid(count, best))


@pytest.mark.parametrize("error", [1e-6, -1e-6])
def test_a_step_beside_the_best_gets_no_certificate(gaussian, monkeypatch, error):
    monkeypatch.setattr(enclosures, "_MOST_STEPS", 0)
    best = best_step(4)
    assert holds(enclose_uniform(gaussian, 4, float(best), 20)[0], best)
    with pytest.raises(UndecidedError, match="4 levels"):
        enclose_uniform(gaussian, 4, float(best) + error, 20)

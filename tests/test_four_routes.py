"""The symbolic formula, the mpmath value, Monte Carlo, and sampled Lloyd-Max and CLG must agree."""

import numpy as np
import pytest
import sympy as sp
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp

from rdverify import Effort, MatchesSamples, clg, curve, derive, design, lloyd_max, table
from rdverify.model.catalogue import BUILT_IN, find_scheme
from rdverify.model.sources import SOURCES
from rdverify.testing import strategies
from tests import practical
from tests.effort import few_examples
from tests.literal import rate_and_distortion

seeds = st.integers(0, 2**32)
thresholds = st.integers(1, 60).map(lambda k: k / 20)


def assert_routes_agree(scheme, source, sigma, value, seed):
    scheme = find_scheme(scheme).with_defaults()
    free = [p.name for p in scheme.free]
    value = value / 3 if free == ["rho"] else value
    fixed = scheme.fix(**dict.fromkeys(free, value))
    at = value if free else None
    derived, floats = (
        derive(scheme, source=source, sigma=sigma),
        curve(scheme, source=source, sigma=sigma),
    )
    (row,) = table(scheme, beta=at, source=source, sigma=sigma, digits=17).rows
    with mp.workdps(17):
        rate, distortion = map(float, rate_and_distortion(fixed, source))
    for name, expected in (("rate", rate), ("distortion", distortion * sigma**2)):
        routes = [
            getattr(derived, name).subs(fixed.values).evalf(20),
            getattr(row, name),
            getattr(floats, name)(at),
        ]
        tolerance = 1e-12 * (sigma**2 if name == "distortion" else 1)
        # At a point between two cases the formula is 0 log 0; the other routes take its limit.
        for route in routes[1:] if routes[0].has(sp.nan) else routes:
            assert float(route) == pytest.approx(expected, rel=1e-11, abs=tolerance)
    sampled = MatchesSamples("sampled", fixed, source=source).check(Effort(seed))
    assert sampled.verdict != "refuted"
    if min(rate, distortion) > 0.05:  # a smaller value may rest on a few samples
        assert sampled.verdict == "supported"


@given(
    st.sampled_from(list(BUILT_IN)), strategies.sources(), strategies.sigmas(), thresholds, seeds
)
@few_examples
def test_built_in_schemes(scheme, source, sigma, beta, seed):
    assert_routes_agree(scheme, source, sigma, beta, seed)


@given(strategies.schemes(), strategies.sources(), strategies.sigmas(), thresholds, seeds)
@few_examples
def test_random_schemes(scheme, source, sigma, beta, seed):
    assert_routes_agree(scheme, source, sigma, beta, seed)


@given(strategies.sources(), strategies.sigmas(), thresholds, seeds)
def test_the_forms_used_in_practice(source, sigma, beta, seed):
    u = sigma * SOURCES[source].draw(np.random.default_rng(seed), 200_000)
    edge = beta * sigma
    forms = [
        ("scaled-sign", practical.scaled_sign(u)),
        ("topk", practical.topk_by_threshold(u, edge, bits=12)),
        ("topk", practical.topk_largest(u, np.count_nonzero(np.abs(u) > edge))),
        ("ternary", practical.ternary_means(u, edge)),
        ("ternary", practical.ternary_means(u, edge, shared=True)),
        ("ternary-threshold", practical.ternary_threshold(u, edge)),
    ]
    for scheme, output in forms:
        errors = (u - output) ** 2
        expected = curve(scheme, source=source, sigma=sigma).distortion(beta)
        assert abs(errors.mean() - expected) < 7 * errors.std() / len(u) ** 0.5 + 1e-5 * sigma**2


def test_rounding_to_bits_uses_that_many_values():
    u = np.random.default_rng(0).uniform(-1, 1, 10_000)
    rounded = practical.round_to_bits(u, 4)
    assert len(np.unique(rounded)) == 16
    assert np.abs(rounded - u).max() <= 1 / 16


@given(
    strategies.sources(),
    strategies.sigmas(),
    st.integers(2, 5),
    st.sampled_from([0, 0.02, 0.1, 0.3]),
    seeds,
)
def test_sampled_lloyd_max_agrees_with_the_exact_design(source, sigma, levels, lam, seed):
    exact = design(levels, lam=lam, source=source)
    cost = exact.distortion + lam * exact.rate
    assert lloyd_max(exact.levels, lam=lam, source=source, tol=1e-9).history[-1] >= cost - 1e-9
    samples = sigma * SOURCES[source].draw(np.random.default_rng(seed), 200_000)
    found = clg(
        samples, sigma * exact.levels, lam=lam * sigma**2, probabilities=exact.probabilities
    )
    cells = np.searchsorted(exact.thresholds, samples / sigma)
    each = (samples / sigma - exact.levels[cells]) ** 2 - lam * np.log2(exact.probabilities[cells])
    assert (
        abs(found.distortion / sigma**2 + lam * found.rate - cost)
        < 7 * each.std() / len(samples) ** 0.5
    )

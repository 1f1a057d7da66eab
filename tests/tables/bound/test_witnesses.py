"""The bounds hold for the continuous source, however coarse the cells and poor the solution."""

import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from flint import arb
from scipy.special import entr

from rdverify import UndecidedError
from rdverify.model.sources import find_source
from rdverify.model.sources.balls import balls_of
from rdverify.model.sources.floats import SourceFloats
from rdverify.tables.bound.ceiling import ceiling
from rdverify.tables.bound.cells import Cells, between, width_of
from rdverify.tables.bound.interior import solve
from rdverify.tables.bound.kernel import Kernel
from rdverify.tables.bound.search import Target, envelope_at
from rdverify.tables.bound.tangent import tangent
from rdverify.tables.bound.witnesses import ROUNDING, channel_point, dual_line
from rdverify.turns import working_precision
from tests.effort import IS_THOROUGH, some
from tests.tables.bound.sources import SOURCES

GAUSSIAN, LAPLACE = find_source("gaussian"), find_source("laplace")


def coarse(source, slope, reach, count):
    return between(source, np.linspace(-reach, reach, count + 1), width_of(slope))


def excesses(cells, slope):
    """How far the line is below the Gaussian's curve, and the channel above it, in nats."""
    points = np.linspace(-6, 6, 121)
    found = solve(Kernel(cells, slope, points), cells.ample_masses, 1e-7)
    line = dual_line(
        cells, slope, found.multipliers, ceiling(cells, slope, found.multipliers, 1)[0]
    )
    point = channel_point(cells, slope, points, found.weights)
    return (1 + math.log(2 * slope)) / 2 - line.intercept, point.rate + math.log(
        point.distortion
    ) / 2


@pytest.mark.parametrize("bits", [0.01, 1, 4])
def test_the_general_method_finds_the_gaussian(bits):
    rate, distortion = bits * math.log(2), 4**-bits
    by_rate = envelope_at(GAUSSIAN, Target(rate, is_rate=True))
    lower, upper = by_rate.distortion(arb(rate), power=arb(0))
    assert distortion * (1 - 1e-4) < lower < distortion
    # The Gaussian's own fall from (0, 1) would give the answer away.
    closest = min(by_rate.points[1:], key=lambda point: abs(point.rate - rate))
    assert closest.rate == pytest.approx(rate, rel=0.01)
    assert 0 < closest.distortion * math.exp(2 * closest.rate) - 1 < 5e-5
    lower, upper = envelope_at(GAUSSIAN, Target(distortion, False)).rate(arb(distortion), arb(0))
    assert lower < rate * (1 + 1e-15)
    assert rate * (1 - 1e-15) < upper < lower * (1 + 1e-4)


@pytest.mark.parametrize(("slope", "reach", "count"), [(2, 6, 40), (8, 1, 16), (0.6, 3, 10)])
def test_few_cells_and_heavy_cuts_give_valid_bounds(slope, reach, count):
    assert min(excesses(coarse(GAUSSIAN, slope, reach, count), slope)) > 0


def test_each_allowance_for_the_continuous_source_is_needed():
    cells = coarse(GAUSSIAN, 2, 6, 40)
    assert excesses(replace(cells, lengths=0 * cells.lengths), 2)[0] < 0
    assert excesses(replace(cells, spread=0), 2)[1] < 0
    assert excesses(replace(coarse(GAUSSIAN, 8, 1, 16), tail_rate=0), 8)[1] < 0


@pytest.mark.parametrize("seed", range(3))
def test_both_witnesses_against_quadrature_of_their_definitions(seed):
    """For Laplace, with arbitrary multipliers and weights."""
    generator, slope, count = np.random.default_rng(seed), 1.5, 20
    cells, edges = coarse(LAPLACE, slope, 3, count), np.linspace(-3, 3, count + 1)
    nodes, shares = np.polynomial.legendre.leggauss(12)
    x = (edges[:-1, None] + 0.15 * (1 + nodes)).ravel()
    mass = 0.15 * np.tile(shares, count) * np.exp(-math.sqrt(2) * abs(x)) / math.sqrt(2)
    centroid, tails = np.repeat(cells.centroids, 12), math.exp(-3 * math.sqrt(2))

    multipliers = generator.uniform(0.1, 1, count)
    top = ceiling(cells, slope, multipliers, 1)[0]
    function = np.repeat(multipliers / cells.masses, 12) * np.exp(slope * (x - centroid) ** 2)
    y = np.linspace(-12, 12, 2001)
    constraint = (mass * function) @ np.exp(-slope * np.subtract.outer(x, y) ** 2)
    assert 0.95 * top < constraint.max() < top
    intercept = mass @ np.log(function) - math.log(top + tails)
    assert 0 < intercept - dual_line(cells, slope, multipliers, top).intercept < 2 * ROUNDING

    points, weights = np.sort(generator.uniform(-2, 2, 7)), generator.uniform(0.1, 1, 7)
    chances = weights * np.exp(
        -np.repeat(cells.slopes(slope), 12)[:, None] * np.subtract.outer(centroid, points) ** 2
    )
    chances /= chances.sum(axis=1, keepdims=True)
    step, decay = width_of(slope), math.exp(-math.sqrt(2) * width_of(slope))
    in_steps = tails / 2 * (1 - decay) * decay ** np.arange(200)
    rate = entr(mass @ chances).sum() - mass @ entr(chances).sum(axis=1) + 2 * entr(in_steps).sum()
    error = mass @ (chances * np.subtract.outer(x, points) ** 2).sum(axis=1)
    point = channel_point(cells, slope, points, weights)
    assert rate < point.rate < rate + tails
    assert point.distortion == pytest.approx(error + tails * step**2 / 4, abs=ROUNDING)


@pytest.mark.parametrize("place", [0.0, 0.0371, 0.1, 250.017, -900.29])
def test_the_ceiling_finds_a_peak_between_its_samples_and_far_out(place):
    centroids = np.sort([-1000, place, 1000])
    cells = Cells(np.ones(3), centroids, np.zeros(3), 0, 0, 0, 0)
    top, peaks = ceiling(cells, 0.5, np.array([1.2, 1.25, 0.5]), 1.22)
    assert 1.25 <= top < 1.25 + 1e-9
    assert peaks == pytest.approx([place] * len(peaks), abs=1e-4)
    assert len(peaks) or place in (0.0, 0.1)


def test_the_ceiling_of_a_nearly_flat_constraint():
    cells = coarse(GAUSSIAN, 2, 5, 100)
    multipliers = np.random.default_rng(0).uniform(1, 1.001, 100)
    y = np.linspace(-6, 6, 24_001)
    dense = multipliers @ np.exp(
        -cells.slopes(2)[:, None] * np.subtract.outer(cells.centroids, y) ** 2
    )
    assert 0 < ceiling(cells, 2, multipliers, 0)[0] / dense.max() - 1 < 1e-8


@pytest.mark.parametrize("name", some(SOURCES, 3))
def test_float64_rounding_is_far_inside_its_allowance(name):
    """The same sums in Arb, from Arb's own moments of the cells."""
    source, slope = find_source(name), 40
    count = 3_000 if IS_THOROUGH else 100
    edges, points = np.linspace(-0.9, 1.3, count + 1), np.linspace(-1, 1.4, 25)
    cells = between(source, edges, width_of(slope))
    found = solve(Kernel(cells, slope, points), cells.ample_masses, 1e-7)
    line = dual_line(cells, slope, found.multipliers, 1)
    point = channel_point(cells, slope, points, found.weights)
    with working_precision(120):
        mean_log, error, rate = arb(0), arb(0), arb(0)
        constraint, shares = [arb(0)] * len(points), [arb(0)] * len(points)
        for (a, b), u, ample in zip(
            pairwise(edges), found.multipliers, cells.ample_masses, strict=True
        ):
            mass, first, second = balls_of(source).moments(arb(a), arb(b))
            if not mass > 0:
                continue
            centroid, own = first / mass, slope * (1 - slope * (arb(b) - a) ** 2 / 2)
            spread, squares = second - first * centroid, [(centroid - y) ** 2 for y in points]
            kernel = [(-own * square).exp() for square in squares]
            mixture = sum(k * q for k, q in zip(kernel, found.weights, strict=True))
            mean_log += mass * (arb(u) / ample).log() + slope * spread
            error += spread
            for j, (k, q) in enumerate(zip(kernel, found.weights, strict=True)):
                constraint[j] += mass * u / ample * k
                shares[j] += (joint := mass * k * q / mixture)
                error += joint * squares[j]
                rate += joint * (k * q / mixture).log()
        rate -= sum(share * share.log() for share in shares)
        sums = Kernel(cells, slope, points).at_points(found.multipliers)
        assert all(
            exact - seen < ROUNDING / 100 for exact, seen in zip(constraint, sums, strict=True)
        )
        assert (
            abs(line.intercept + ROUNDING + math.log1p(cells.tail_mass) - mean_log) < ROUNDING / 100
        )
        assert abs(point.rate - ROUNDING - cells.tail_rate - rate) < ROUNDING / 100
        assert (
            abs(slope * (point.distortion - cells.tail_distortion - error) - ROUNDING)
            < ROUNDING / 100
        )


def test_moments_that_do_not_add_up_are_refused(monkeypatch):
    cells = SourceFloats.cells
    monkeypatch.setattr(SourceFloats, "cells", lambda *given: np.array(cells(*given)) * (1 + 1e-9))
    with pytest.raises(UndecidedError, match="not accurate enough"):
        tangent(LAPLACE, 2, 1e-3, 1e-3)

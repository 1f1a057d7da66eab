"""The screen and its carried bounds give what a full search gives, to the bit."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rdverify import clg
from rdverify.vector import bounds, kernel, levels, nearest, partition
from rdverify.vector.nearest import Nearest
from rdverify.vector.tiles import TILE
from tests.effort import IS_THOROUGH

# Each type is compiled anew.
TYPES = [np.float32, np.float64] if IS_THOROUGH else [np.float32]
SHAPES = {
    "normal": lambda g, x: x,
    "far from the origin": lambda g, x: x + 10.0 ** g.integers(1, 6),
    "a lattice, with exact ties": lambda g, x: np.round(x / 2),
    "near ties": lambda g, x: np.sign(x) + 10.0 ** -g.integers(2, 8) * g.standard_normal(x.shape),
    "coordinates of all sizes": lambda g, x: x * 10.0 ** g.uniform(-9, 0, x.shape[1]),
    "samples of all sizes": lambda g, x: x * 10.0 ** g.uniform(-35, 0, (len(x), 1)),
    "outliers": lambda g, x: x * np.where(g.random((len(x), 1)) < 0.01, 1e6, 1),
    "a line": lambda g, x: x[:, :1] * np.ones(x.shape[1]),
    "sparse": lambda g, x: x * (g.random(x.shape) < 0.05),
}


def tiled(samples):
    return np.ascontiguousarray(samples.reshape(-1, TILE, samples.shape[1]).transpose(0, 2, 1))


def in_two_pieces(tiles):
    cuts = [(0, len(tiles) // 2), (len(tiles) // 2, len(tiles))]
    return lambda run: [run(a, b) for a, b in cuts if a < b]


def full_search(tiles, points, costs):
    scores, found = (np.empty((len(tiles), TILE), kind) for kind in (tiles.dtype, np.uint16))
    kernel.search(tiles, points, costs, scores, found)
    return scores, found


def wandering(seed, shape, kind, count, dim, cells):
    """Samples, and codebooks whose cells creep, jump, change in cost, vanish and come back."""
    g = np.random.default_rng(seed)
    both = SHAPES[shape](g, g.standard_normal((count * TILE + cells, dim)))
    both *= 2.0**39 / (np.abs(both).max() or 1)
    samples, points = both[cells:].astype(kind), both[:cells]
    size = np.median(np.abs(points - points[0])) or 1
    costs = g.choice([0, 0.1, 10]) * size**2 * g.random(cells)
    if g.random() < 0.2:
        points[-1], costs[0] = 2.0**56, 2.0**120
    rounds = []
    for _ in range(6):
        ids = np.flatnonzero((g.random(cells) > g.choice([0, 0.02])) | (np.arange(cells) == 0))
        rounds.append((points[ids].astype(kind), costs[ids].astype(kind), ids))
        pace = g.choice([0, 1e-6, 1e-3, 0.03]) + (g.random((cells, 1)) < 0.03)
        points = points + pace * size * g.standard_normal(points.shape)
        costs = np.abs(costs + g.choice([0, 1e-3, 0.1]) * size**2 * g.standard_normal(cells))
    return samples, rounds


def check_rounds(samples, rounds):
    tiles = tiled(samples)
    search = Nearest(tiles, max(ids[-1] for *_, ids in rounds) + 1)
    for points, costs, ids in rounds:
        search.search(points, costs, ids, in_two_pieces(tiles), screened=True)
        scores, found = full_search(tiles, points, costs)
        assert (search.found == ids[found]).all()
        assert (search.scores == scores).all()
        # Brute force, in float64 and with none of the kernels.
        literal = costs + np.array(
            [np.square(x - points).sum(axis=1) for x in samples.astype(float)]
        )
        own = np.arange(len(samples)), found.ravel()
        assert (literal[own] <= literal.min(axis=1) * (1 + 1e-4) + 1e-35).all()
        literal[own] = np.inf
        assert (search.bounds.ravel() <= literal.min(axis=1)).all()


@given(
    st.integers(0, 2**32),
    st.sampled_from(list(SHAPES)),
    st.sampled_from(TYPES),
    st.integers(1, 4),
    st.sampled_from([8, 9, 15, 16, 23, 70]),
    st.sampled_from([1, 3, 30, 130, 257, 520]),
)
def test_it_is_the_full_search(seed, shape, kind, count, dim, cells):
    check_rounds(*wandering(seed, shape, kind, count, dim, cells))


def test_roundings_that_all_go_one_way_are_allowed_for(monkeypatch):
    """Each coordinate is just under a half above an integer, so the product comes out too small."""
    dim = 64
    point = np.full(dim, bounds.LENGTH / 8 - 0.51)
    point[-1] = np.sqrt(bounds.LENGTH**2 - np.square(point[:-1]).sum())
    points = np.float32([point, point])
    problem = np.float32([point] * TILE), [(points, np.float32([1e9, 1e9]), np.arange(2))]
    check_rounds(*problem)
    monkeypatch.setattr(bounds, "_ROUNDING", 0.25)
    with pytest.raises(AssertionError):
        check_rounds(*problem)


def test_bounds_that_ignore_the_moves_are_noticed(monkeypatch):
    problem = wandering(0, "normal", np.float32, 4, 8, 520)
    check_rounds(*problem)
    level = levels.Level
    monkeypatch.setattr(nearest, "Level", lambda cells, *moves: level(cells, *np.zeros(len(moves))))
    with pytest.raises(AssertionError):
        check_rounds(*problem)


@pytest.fixture
def screened(monkeypatch):
    """For each call of the screen: its cells, the samples that it took, and those left in doubt."""
    calls, screen = [], levels.screen

    def counted(*arguments):
        done, doubts = screen(*arguments)
        calls.append((len(arguments[7]), done * TILE, doubts))
        return done, doubts

    monkeypatch.setattr(levels, "screen", counted)
    monkeypatch.setattr(partition, "screen_pays", lambda *_: True)
    return calls


def numbers(result):
    return result.codebook.tolist(), result.history, result.distortion, result.dropped


@pytest.mark.parametrize("kind", TYPES)
@pytest.mark.parametrize(("dim", "lam", "offset"), [(8, 0.9, 0), (33, 0, 1e5), (130, 2, -40)])
def test_clg_is_the_same_by_every_way_and_thread_count(
    screened, monkeypatch, kind, dim, lam, offset
):
    samples = (offset + np.random.default_rng(0).standard_normal((9_001, dim))).astype(kind)

    def run(threads):
        return numbers(clg(samples, samples[:300], lam=lam, max_iter=12, threads=threads))

    monkeypatch.setattr(partition, "_WORK_FOR_THREADS", 1e5)
    monkeypatch.setattr(levels, "_DOUBT_VALUES", 1)
    found = [run(1), run(3)]
    assert screened
    monkeypatch.setattr(partition, "screen_pays", lambda *_: False)
    assert [*found, run(4)] == [run(1)] * 3


def test_most_of_the_work_is_spared(screened):
    samples = np.random.default_rng(0).standard_normal((10_000, 96), dtype=np.float32)
    result = clg(samples, samples[:256], tol=0, threads=1)
    cells, taken, doubts = np.array(screened).T
    assert cells @ taken < 0.7 * result.iterations * 256 * len(samples)
    assert doubts[cells == 256].sum() < 0.02 * result.iterations * len(samples)


def test_the_screen_rests_where_it_settles_nothing(screened):
    g = np.random.default_rng(0)
    samples = g.standard_normal((20_000, 8), dtype=np.float32)
    samples[::20] += 1e5
    assert clg(samples, samples[:200], max_iter=6, tol=0, threads=1).iterations == 6
    assert sum(taken for _, taken, _ in screened) < 1.1 * len(samples)

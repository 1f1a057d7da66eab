import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.cluster.vq import kmeans2

from rdverify import InputError, clg, design
from tests.effort import thorough_only


def literal_clg(samples, codebook, lam, rounds):
    p = np.full(len(codebook), 1 / len(codebook))
    for _ in range(rounds):
        scores = ((samples[:, None] - codebook) ** 2).sum(axis=2) - lam * np.log2(p)
        cells = [samples[scores.argmin(axis=1) == m] for m in range(len(codebook))]
        codebook = np.array([cell.mean(axis=0) for cell in cells if len(cell)])
        p = np.array([len(cell) / len(samples) for cell in cells if len(cell)])
    return codebook, p


@st.composite
def problems(draw):
    generator = np.random.default_rng(draw(st.integers(0, 2**32)))
    count, dim, cells = draw(st.integers(1, 700)), draw(st.integers(1, 9)), draw(st.integers(1, 19))
    return generator.standard_normal((count, dim)), generator.standard_normal((cells, dim))


lambdas = st.sampled_from([0, 0.01, 0.3, 0.8, 5])


@given(problems(), lambdas, st.integers(1, 12))
def test_it_is_the_literal_algorithm(problem, lam, rounds):
    found = clg(*problem, lam=lam, max_iter=rounds, tol=0)
    codebook, p = literal_clg(*problem, lam, rounds)
    assert found.codebook == pytest.approx(codebook, abs=1e-11)
    assert found.probabilities == pytest.approx(p, abs=1e-15)
    assert len(found.dropped) == len(problem[1]) - len(codebook)


@given(problems(), lambdas)
def test_j_never_rises(problem, lam):
    found = clg(*problem, lam=lam, tol=0)
    assert found.converged
    assert (np.diff([*found.history, found.distortion + lam * found.rate]) <= 1e-12).all()


@given(st.integers(0, 2**32), st.integers(1, 5))
def test_lambda_zero_is_kmeans(seed, dim):
    samples = np.random.default_rng(seed).standard_normal((2000, dim))
    found = clg(samples, samples[:5], max_iter=8, tol=0)
    assert found.codebook == pytest.approx(
        kmeans2(samples, samples[:5], found.iterations, minit="matrix")[0]
    )


@given(problems(), lambdas, st.sampled_from([3, 1e-25, 1e20]))
def test_scaling_the_data_and_lambda_scales_the_result(problem, lam, c):
    samples, initial = problem
    plain, scaled = clg(samples, initial, lam=lam), clg(c * samples, c * initial, lam=c * c * lam)
    assert scaled.codebook / c == pytest.approx(plain.codebook, abs=1e-10)


@pytest.mark.parametrize(("offset", "scale"), [(1e5, 1), (0, 1e-25), (0, 1e20), (-3e4, 0.1)])
def test_float32_with_a_large_offset_or_an_extreme_scale(offset, scale):
    samples = (offset + scale * np.random.default_rng(0).standard_normal((5000, 2))).astype(
        np.float32
    )
    found = clg(samples, samples[:6], lam=0.1 * scale**2, max_iter=5, tol=0)
    expected, _ = literal_clg(samples.astype(float), samples[:6].astype(float), 0.1 * scale**2, 5)
    assert np.abs(found.codebook - expected).max() < 1e-5 * scale


def test_repeated_points_and_ties():
    found = clg(np.repeat([[1, 1], [5, 5]], 70, axis=0), [[1, 1], [1, 1], [5, 5], [9, 9]])
    assert (found.codebook.tolist(), found.dropped, found.distortion) == (
        [[1, 1], [5, 5]],
        (1, 3),
        0,
    )
    assert clg([0.0], [1.0, -1.0]).dropped == (1,)


def test_the_result_does_not_depend_on_the_threads():
    samples = np.random.default_rng(0).standard_normal((600_000, 3), dtype=np.float32)
    one, *others = (clg(samples, samples[:20], lam=0.1, max_iter=4, threads=n) for n in (1, 2, 5))
    assert not one.converged
    assert all(
        (other.codebook == one.codebook).all() and other.history == one.history for other in others
    )


@pytest.mark.parametrize(
    ("samples", "initial", "options", "cause"),
    [
        ([1, np.nan, 3], [0], {}, "NaN"),
        ([1, np.inf], [0], {}, "infinity"),
        ([1, 2], [np.nan], {}, "NaN"),
        (np.zeros((5, 2)), np.zeros((2, 3)), {}, "2 components"),
        (np.zeros((2, 2, 2)), [0], {}, "shape"),
        ([], [0], {}, "empty"),
        ([1], [0], {"lam": -1}, "lambda"),
        ([1], [0], {"lam": np.nan}, "lambda"),
    ],
)
def test_bad_input(samples, initial, options, cause):
    with pytest.raises(InputError, match=cause):
        clg(samples, initial, **options)


@pytest.mark.parametrize(("cells", "published"), [(8, 0.2012), (9, 0.1816)])
@thorough_only
def test_the_best_known_plane_codebooks_are_found(cells, published):
    low, high = design(cells, dim=2).distortion_interval
    assert low - 5e-5 < published < high + 5e-5


def test_the_lattice_start_finds_what_random_ones_miss():
    assert design(256, dim=8, effort=0.1).distortion < 0.319


def test_scores_come_from_held_out_vectors():
    data = np.random.default_rng(0).standard_normal((600, 4))
    found = design(400, data=data, effort=0.05)
    assert (found.trained_on, found.scored_on) == (480, 120)
    assert found.distortion_interval[0] > 0.05
    assert "training error" in found.notes[0]


def test_budgets_grow_the_codebook_until_cells_stay_empty():
    found = design(dim=2, rate=0.5, sigma=3, effort=0.2)
    assert found.dropped > 0
    assert found.rate == pytest.approx(0.5, abs=0.003)
    assert 0.5 < found.distortion / 9 < design(rate=0.5).distortion
    with pytest.raises(InputError, match="out of reach"):
        design(4, dim=2, distortion=0.2, effort=0.05)


def test_constant_data_needs_one_cell_at_any_budget():
    found = design(dim=2, data=np.ones((500, 2)), rate=1)
    assert (found.codebook.tolist(), found.rate, found.distortion) == ([[1, 1]], 0, 0)


def test_lambda_must_be_a_number():
    with pytest.raises(InputError, match="lambda must be finite"):
        clg([0.0, 1.0], [0.0], lam="0.1")

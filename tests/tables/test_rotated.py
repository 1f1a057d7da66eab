import math
from decimal import Decimal

import mpmath
import numpy as np
import pytest
from scipy import stats

from rdverify import InputError, table


def row_of(**options):
    (row,) = table("rotated", **options).rows
    return row


def literally(dim, levels, scaling, count=40_000):
    """The definition, with a real rotation of two fixed inputs: mean and standard error."""
    turns = stats.ortho_group.rvs(dim, count // 20, np.random.default_rng(1))
    errors = []
    for x in (np.eye(dim)[0], np.full(dim, 3.0)):
        u = turns @ x / np.linalg.norm(x)
        q = levels[np.abs(u[..., None] - levels).argmin(axis=-1)]
        y = np.einsum("bji,bj->bi", turns, q) * np.linalg.norm(x)
        gains = {"least-squares": y @ x / np.sum(y * y, axis=1), "unbiased": x @ x / (y @ x)}
        errors.append(
            np.sum((np.atleast_1d(gains.get(scaling, 1))[:, None] * y - x) ** 2, 1) / (x @ x)
        )
    both = np.mean(errors, axis=0)
    return both.mean(), both.std() / len(both) ** 0.5


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"dim": 128, "bits": 2}, "0.1160000703"),
        ({"dim": 128, "bits": 4, "sigma": 10}, "0.9314787954"),
        ({"dim": 3, "bits": 3}, "0.01562500000"),
        ({"dim": 2, "bits": 1}, "0.1894305309"),
        ({"dim": 2, "bits": 1, "scaling": "unbiased"}, "0.2732395447"),
        ({"dim": 8, "bits": 1, "scaling": "least-squares"}, "0.3179576992"),
        ({"dim": "inf", "bits": 1, "scaling": "unbiased"}, "0.5707963268"),
        ({"dim": math.inf, "bits": 2, "scaling": "least-squares"}, "0.1174818478"),
        ({"dim": "inf", "grid": [-3, 3], "scaling": "least-squares"}, "0.3633802276"),
        ({"dim": 3, "grid": [-0.5, 0.5]}, "0.2500000000"),
        ({"dim": 3, "grid": [-0.5, 0.5, 3, 9], "grid_sigma": "1/sqrt(3)"}, "0.2500000000"),
    ],
)
def test_exact_errors(options, expected):
    row = row_of(**options)
    assert (row.method, row.distortion) == ("certified", Decimal(expected))


@pytest.mark.parametrize("dim", [3, 4, 8, 1000])
def test_one_unbiased_bit_has_its_digits(dim):
    def integrand(s):
        return s * (mpmath.hyperu(0.5, 0.5, (s / dim) ** 2 / 2) / mpmath.sqrt(mpmath.pi)) ** dim

    with mpmath.workdps(20):
        expected = mpmath.quad(integrand, [0, 4, 16, 64, mpmath.inf]) * (dim - 2) / dim - 1
    row = row_of(dim=dim, bits=1, scaling="unbiased", digits=15)
    assert row.distortion == Decimal(mpmath.nstr(expected, 15))


@pytest.mark.parametrize("scaling", ["none", "least-squares", "unbiased"])
@pytest.mark.parametrize("grid", [[-0.3, 0.3], [-0.5, -0.2, 0, 0.35]])
def test_it_is_the_definition(grid, scaling):
    row = row_of(dim=6, grid=grid, scaling=scaling)
    mean, error = literally(6, np.array(grid), scaling)
    assert float(row.distortion) == pytest.approx(mean, abs=5 * error)


def test_a_sampled_row_has_an_interval_and_nears_the_limit():
    row, limit = table("rotated", dim="4096,inf", bits=2, scaling="unbiased").rows
    assert (row.method, type(row.distortion), limit.method) == ("sampled", float, "certified")
    assert row.distortion_lower < row.distortion < row.distortion_upper < limit.distortion
    assert row.distortion == pytest.approx(float(limit.distortion), rel=2e-3)


def test_the_rate_counts_the_scale():
    row = row_of(dim=3, bits=2, digits=5)
    assert (row.entropy, row.rate, row.stored_bits) == (2, *[Decimal("12.667")] * 2)


def test_a_grid_for_sigma_1_is_noted_or_stated():
    wide, narrow = [-1.5, -0.5, 0.5, 1.5], [-0.1875, -0.0625, 0.0625, 0.1875]
    found = table("rotated", dim=64, grid=wide)
    assert "read as for sigma 1" in found.notes[0]
    assert found.rows[0].distortion == row_of(dim=64, grid=narrow).distortion
    assert "is wide" in table("rotated", dim=64, grid=[-0.8, 0.8]).notes[0]
    assert not table("rotated", dim=64, grid=[-0.8, 0.8], grid_sigma=1).notes


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"dim": 1}, "from 2"),
        ({"dim": 2.5}, "whole"),
        ({"bits": 9}, "from 1 to 8"),
        ({"bits": 1, "grid": [0, 1]}, "not both"),
        ({"grid": "e2m1"}, "list of levels"),
        ({"grid": [-0.1, 0.2], "scaling": "unbiased"}, "may be near 0"),
        ({"grid_sigma": 1}, "no grid"),
        ({"scaling": "absmax"}, "least-squares"),
        ({"dim": 1 << 21, "scaling": "unbiased"}, "--dim inf"),
        ({"block": 32}, "block"),
        ({"rate": 2}, "no free parameter"),
    ],
)
def test_refusals(options, cause):
    with pytest.raises(InputError, match=cause):
        table("rotated", **options)


def test_on_the_command_line(cli, tmp_path):
    words = ["table", "rotated", "--dim", 64, "--format", "json"]
    best, nf4 = cli(*words, "nf4", "--bits", 1).json["rows"]
    assert (best["block"], nf4["scheme"]) == (64, "nf4")
    cli("design", "--levels", 2, "--source", "sphere(64)", "-o", path := tmp_path / "saved.json")
    run = cli(*words, "--grid", path)
    assert (run.json["source"], run.json["notes"]) == ("gaussian", [])
    assert [row["distortion"] for row in run.json["rows"]] == [best["distortion"]]
    cli("derive", "rotated").assert_refused("table, check and measure")
    cli("table", "nf4", "--dim", 8).assert_refused("dim")

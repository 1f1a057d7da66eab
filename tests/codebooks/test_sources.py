"""Audits and searches for sources beyond the Gaussian."""

from dataclasses import replace

import numpy as np
import pytest

from rdverify import audit, audit_paths, design, lloyd_max
from rdverify.codebooks import scalar
from rdverify.model.sources import find_source
from rdverify.scalar.newton import refined
from tests.effort import some, thorough_only

CUSP, EXPONENTIAL = "generalized-gaussian(0.5)", "density(exp(-x), 0, inf)"


def on_the_sphere(count, dimension):
    return design(count, source=f"sphere({dimension})", sigma=f"1/sqrt({dimension})")


@pytest.fixture
def found(tmp_path):
    def run(values, comment="", name="centroids", **options):
        listed = ", ".join(f"{value:.6f}" for value in values)
        (tmp_path / "t.c").write_text(f"// {comment}\nfloat {name}[] = {{{listed}}};\n")
        (table,) = audit_paths(tmp_path, **options).tables
        return table

    return run


def test_the_sphere_s_optimum_passes_and_is_named_where_it_does_not():
    levels = on_the_sphere(16, 64).levels
    own, other = audit(levels, source="sphere(64)", sigma="1/8"), audit(levels, sigma="1/8")
    assert (own.passed, own.proved_optimal, own.excess < 1e-20) == (True, True, True)
    assert (other.passed, round(float(other.excess), 4)) == (False, 0.0045)
    assert "--source 'sphere(64)' --sigma '1/sqrt(64)'" in other.causes[0]
    assert "gaussian" in audit(design(16).levels, source="sphere(64)").causes[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_both_mirror_images_of_an_asymmetric_optimum_pass(sign, found):
    levels = np.sort(sign * design(6, source=CUSP).levels)
    result = audit(levels, source=CUSP)
    assert (result.passed, result.proved_optimal) == (True, False)
    assert result.optimal_levels == pytest.approx(levels)
    assert "best found" in result.render()
    assert found(levels, source=CUSP).status == "passes"


def test_the_best_symmetric_table_fails_with_its_cause():
    result = audit(lloyd_max([-2, -0.5, 0.5, 2], source=CUSP, tol=1e-7).levels, source=CUSP)
    assert float(result.excess) == pytest.approx(0.278449 / 0.266481 - 1, rel=1e-3)
    assert "better solution, which is not symmetric" in result.causes[0]


def test_a_table_that_beats_the_search_is_its_own_rival(monkeypatch):
    symmetric = np.array([-1.0, 0.0, 1.0])
    monkeypatch.setattr(scalar, "least_distortion", lambda law, _: refined(law, symmetric).cells)
    assert 0 <= audit(design(4, source=CUSP).levels, source=CUSP).excess < 1e-20


@pytest.mark.parametrize(("sign", "shift", "cause"), [(-1, 0, "mirror image"), (1, 1, "mean of 1")])
def test_an_asymmetric_source_has_one_way_round_and_mean_0(sign, shift, cause):
    result = audit(sign * design(5, source=EXPONENTIAL).levels + shift, source=EXPONENTIAL)
    assert not result.passed
    assert cause in result.causes[0]


def test_a_saved_design_carries_a_typed_density(tmp_path):
    saved = design(5, source=EXPONENTIAL, sigma=2, digits=17)
    (tmp_path / "own.json").write_text(saved.render("json"))
    result = audit(tmp_path / "own.json")
    assert (result.source, result.excess < 1e-25) == (EXPONENTIAL, True)


def test_an_audit_passes_on_a_source_s_doubt():
    source = replace(find_source("logistic"), doubt="its tail has no bound")
    assert "not certified" in audit([-1, 0, 1], source=source).render()


@pytest.mark.parametrize(
    ("count", "dimension"),
    some([(n, d) for d in (64, 8, 128, 256, 576) for n in (16, 64, 4, 8)], 5),
)
def test_a_search_tells_the_sphere_s_tables_from_the_gaussian_s(found, count, dimension):
    best, says = on_the_sphere(count, dimension), "Lloyd-Max for N(0, 1/d)"
    edges, standard = [-1, *best.thresholds, 1], best.levels * dimension**0.5
    for values in (best.levels, *[best.levels[count // 2 :], edges, standard] * (count == 16)):
        table = found(values, says, "edges" if values is edges else "centroids", source="gaussian")
        assert table.status == "passes"
        assert f"sphere({dimension})" in table.what
    table = found(design(count).levels / dimension**0.5, says)
    assert (table.status, "gaussian" in table.what) == ("passes", True)


@thorough_only
@pytest.mark.parametrize("dimension", [4, 5, 6, 12, 28, 100])
@pytest.mark.parametrize("count", [32, 256])
def test_large_tables_in_any_dimension_raise_no_alarm(found, count, dimension):
    table = found(on_the_sphere(count, dimension).levels, "Lloyd-Max for N(0, 1/d)")
    assert (table.status, f"sphere({dimension})" in table.what) == ("passes", True)


def test_a_search_finds_a_slip_in_the_sphere_s_table(found):
    levels = on_the_sphere(16, 64).levels
    table = found([*levels[:-2], 0.282, levels[-1]])
    assert (table.status, "sphere(64)" in table.what) == ("fails", True)
    assert f"0.282 for {levels[-2]:.6g}" in table.causes[0]

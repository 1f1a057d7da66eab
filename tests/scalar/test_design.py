import json
import shutil
import subprocess
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mpmath import mp, mpf

from rdverify import InputError, UndecidedError, audit, design, lloyd_max, table
from rdverify.model.sources import SOURCES
from rdverify.scalar import descent, enclosures
from rdverify.scalar.law import law_of
from rdverify.scalar.newton import least_distortion
from tests.literal import density
from tests.reference import REFERENCE

GAUSSIAN = law_of(SOURCES["gaussian"])


@pytest.mark.parametrize("known", REFERENCE["lloyd_max"])
def test_forty_certified_digits(known):
    found = design(known["levels"], source=known["source"], digits=40)
    assert found.certified.levels[-1] == Decimal(known["top_level"])
    assert found.certified.distortion == Decimal(known["distortion"])
    assert np.abs(found.levels - np.array(found.certified.levels, float)).max() < 1e-12


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("count", [1, 5, 6])
def test_each_level_is_the_mean_of_its_cell_by_quadrature(source, count):
    found = design(count, source=source, digits=25).certified
    with mp.workdps(30):
        pdf, kinks = density(source)
        edges = [-mp.inf, *(mpf(str(t)) for t in found.thresholds), mp.inf]
        for (a, b), level, share in zip(
            pairwise(edges), found.levels, found.probabilities, strict=True
        ):
            path = [a, *(k for k in kinks if a < k < b), b]
            assert abs(mp.quad(pdf, path) - mpf(str(share))) < 1e-23
            assert abs(mp.quad(lambda x, s=level: (x - mpf(str(s))) * pdf(x), path)) < 1e-23
    assert all(
        abs(2 * t - a - b) < 1e-23
        for t, (a, b) in zip(found.thresholds, pairwise(found.levels), strict=True)
    )


def test_an_exact_tie_is_rounded_to_even():
    assert str(design(8, source="uniform", digits=2).certified.probabilities[0]) == "0.12"


def test_a_solution_that_is_not_one_is_not_enclosed(monkeypatch):
    monkeypatch.setattr(enclosures, "_MOST_STEPS", 0)
    with pytest.raises(UndecidedError, match="enclosed"):
        enclosures.enclose_lloyd_max(GAUSSIAN, 4, [0.9816], 100)
    with pytest.raises(UndecidedError, match="enclosed"):
        enclosures.enclose_uniform(GAUSSIAN, 4, 0.9957, 100)


def test_solvers_that_do_not_converge_say_so(monkeypatch):
    monkeypatch.setattr(descent, "_MOST_STEPS", 1)
    for solve in (
        lambda: least_distortion(GAUSSIAN, 64, most_steps=2),
        lambda: design(rate=1.5),
        lambda: lloyd_max(np.linspace(-1, 1, 64), max_iter=50),
    ):
        with pytest.raises(UndecidedError, match="did not converge"):
            solve()


@pytest.mark.parametrize("known", REFERENCE["max_uniform"])
def test_the_uniform_quantizers_of_max(known):
    found = design(known["M"], uniform=True, digits=12)
    assert float(found.certified.step) == pytest.approx(float(known["step"]), rel=5e-4)
    # From 18 levels up, the errors that Max printed are 4e-6 to 5e-6 too low.
    assert found.distortion == pytest.approx(
        float(known["mse"]) + 4.5e-6 * (known["M"] > 17), rel=5e-4
    )
    assert float(found.certified.distortion) == pytest.approx(found.distortion, rel=1e-11)
    assert found.clipping_point == pytest.approx(found.levels[-1] + found.step / 2)


@pytest.mark.parametrize("known", REFERENCE["entropy_constrained"])
def test_entropy_constrained_by_rate_distortion_and_lambda(known):
    found = design(rate=known["rate"])
    assert found.distortion == pytest.approx(float(known["distortion"]), rel=2e-9)
    assert design(distortion=4 * found.distortion, sigma=2).rate == pytest.approx(
        found.rate, rel=1e-8
    )
    assert design(lam=found.lam).rate == pytest.approx(found.rate, rel=1e-6)
    assert "best found" in found.notes[0]


@pytest.mark.parametrize("uniform", [False, True])
def test_the_gap_to_shannon_tends_to_a_quarter_bit(uniform):
    found = design(rate=7, uniform=uniform)
    assert found.to_dict()["gap_bits"] == pytest.approx(np.log2(np.pi * np.e / 6) / 2, abs=1e-6)
    assert not uniform or np.diff(found.thresholds) == pytest.approx(found.step)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("rate", [0.01, 0.5, 0.999])
def test_two_levels_find_the_asymmetric_binary_curve(rate, source):
    expected = table("asymmetric-binary", rate=rate, source=source).rows[0].distortion
    assert design(2, rate=rate, source=source).distortion == pytest.approx(
        float(expected), rel=1e-9
    )


def test_empty_cells_are_dropped_and_reported():
    found = design(40, lam=0.6)
    assert len(found.levels) + found.dropped == 40
    assert found.dropped > 30
    assert "dropped" in found.notes[-1]
    assert len(design(lam=3).levels) == 1


def test_budgets_at_the_level_limit():
    assert design(4, rate=2).distortion == design(4).distortion
    with pytest.raises(InputError, match=r"from 0\.1174818478"):
        design(4, distortion=0.1)


@given(
    levels=st.lists(st.integers(-30, 30), min_size=1, max_size=6, unique=True),
    lam=st.sampled_from([0, 0.05, 0.3, 1]),
    source=st.sampled_from(list(SOURCES)),
)
def test_lloyds_j_never_rises_and_never_beats_the_design(levels, lam, source):
    run = lloyd_max(np.array(levels) / 10, lam=lam, source=source, tol=1e-6)
    best = design(len(levels), lam=lam, source=source)
    assert (np.diff(run.history) <= 1e-15).all()
    assert run.history[-1] >= best.distortion + lam * best.rate - 1e-10


@pytest.mark.parametrize("dtype", ["float64", "float32", "float16", "bfloat16"])
@pytest.mark.parametrize("language", ["c", "python", "rust"])
def test_exported_arrays_read_back_with_the_stated_error(language, dtype, tmp_path):
    found = design(16, sigma="1/sqrt(128)")
    code = found.render(language, dtype=dtype)
    (tmp_path / "table").write_text(code)
    read = audit(tmp_path / "table", sigma="1/sqrt(128)")
    assert (read.levels.astype(found.to_array(dtype).dtype) == found.to_array(dtype)).all()
    assert str(read.distortion)[:10] in code


@pytest.mark.skipif(not shutil.which("cc"), reason="there is no C compiler")
def test_the_c_array_compiles_to_the_rounded_values(tmp_path):
    found = design(5)
    main = '#include <stdio.h>\nint main(void) { printf("%a", LEVELS[4]); }'
    (tmp_path / "table.c").write_text(found.render("c", dtype="float32") + main)
    subprocess.run(["cc", "-Werror", "table.c", "-o", "table"], cwd=tmp_path, check=True)
    printed = subprocess.run(
        [tmp_path / "table"], capture_output=True, text=True, check=True
    ).stdout
    assert float.fromhex(printed) == found.to_array("float32")[4]


def test_a_saved_design_carries_its_version_and_settings(tmp_path):
    saved = json.loads(design(8, source="laplace", sigma=0.5).render("json"))
    (tmp_path / "own.json").write_text(json.dumps(saved))
    assert audit(tmp_path / "own.json").excess < 1e-20
    (tmp_path / "own.json").write_text(json.dumps(saved | {"format_version": 2}))
    with pytest.raises(InputError, match="format version 2"):
        audit(tmp_path / "own.json")

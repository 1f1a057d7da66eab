"""Tables that are near an optimum are put down to the right source, and to the right cause."""

import numpy as np
import pytest
from scipy import stats

from rdverify import audit, audit_paths, design
from tests.effort import some

LOPSIDED = design(17).levels[:-1] + 0.07


def stepped(levels, steps, density=stats.norm.pdf, reach=12):
    """Lloyd's iteration on a fine grid."""
    x = np.linspace(-reach, reach, 40_001)
    p = density(x)
    mass, first = (np.cumsum(f) - f / 2 for f in (p, x * p))
    for _ in range(steps):
        edges = np.concatenate([[-reach], (levels[1:] + levels[:-1]) / 2, [reach]])
        levels = np.diff(np.interp(edges, x, first)) / np.diff(np.interp(edges, x, mass))
    return levels


def stalled_on_the_sphere(count, dimension):
    start = stats.norm.ppf((np.arange(count) + 0.5) / count) / dimension**0.5
    reach = 7 / dimension**0.5
    return stepped(start, 100, lambda x: (1 - x**2) ** ((dimension - 3) / 2), reach)


@pytest.fixture
def found(tmp_path):
    def run(**tables):
        lines = (f"{name} = {np.round(values, 8).tolist()}\n" for name, values in tables.items())
        (tmp_path / "t.py").write_text("".join(lines))
        return audit_paths(tmp_path).tables

    return run


@pytest.mark.parametrize(("count", "reach", "steps"), [(32, 2, 20), (16, 4, 10), (64, 2, 5)])
def test_a_few_steps_are_stopping_early(found, count, reach, steps):
    levels = stepped(np.linspace(-reach, reach, count), steps).round(4)
    (cause,) = audit(levels).causes
    assert "stopped early" in cause
    (table,) = found(T=levels)
    assert (table.status, table.what) == ("fails", "compared with Lloyd-Max, gaussian, sigma 1")


@pytest.mark.parametrize("factor", [0.8, 0.95, 1.2])
def test_a_scaled_optimum_was_not_stopped_early(factor):
    (cause,) = audit(design(32).levels * factor).causes
    assert "another sigma" in cause


@pytest.mark.parametrize(("count", "dimension"), some([(64, 128), (64, 256), (256, 128)], 3))
def test_a_stalled_table_for_the_sphere_is_judged_there(found, count, dimension):
    levels = stalled_on_the_sphere(count, dimension)
    (table,) = found(T=levels)
    assert table.what == f"compared with Lloyd-Max, sphere({dimension}), sigma 1/sqrt({dimension})"
    assert "stopped early" in table.causes[0]
    source, early = audit(levels).causes
    assert f"sphere({dimension})" in source
    assert "stopped early" in early


@pytest.mark.parametrize("dimension", some([96, 80, 160], 3))
def test_a_stalled_bell_is_not_taken_for_laplace(found, dimension):
    (table,) = found(T=stalled_on_the_sphere(64, dimension))
    assert table.status == "unrecognised"


@pytest.mark.parametrize("half", [[0.4527, 1.5102], [0.45274904, 1.51019503], [0.452, 1.51]])
def test_the_gaussian_wins_where_the_digits_cannot_tell(found, half):
    (table,) = found(T=[-half[1], -half[0], *half])
    assert (table.status, table.what) == ("passes", "Lloyd-Max, gaussian, sigma 1")


def test_its_neighbours_accuse_no_table(found):
    tables = found(LV2=design(4).levels, LV3=design(8).levels, LV4=LOPSIDED)
    assert [table.status for table in tables] == ["passes", "passes", "unrecognised"]
    fitted = audit(LOPSIDED).excess_after_scaling
    assert tables[2].to_dict()["nearest_excess"] == pytest.approx(fitted, rel=1e-3)


def test_timestamps_are_not_listed(found):
    assert not found(start_times=55_818.5 + np.arange(20) ** 1.5)

"""A search accuses a table only by its digits or its own words."""

import numpy as np
import pytest
from scipy import special, stats

from rdverify import audit_paths, design
from rdverify.model.formats.format import named_format

EIGHT = design(8).levels
NF4 = np.array(named_format("nf4").levels, dtype=np.float64)
KINDRED = np.sinh(np.linspace(-1.5, 1.5, 8))


@pytest.fixture
def found(tmp_path):
    def run(values, decimals=4, above="", name="centroids"):
        (tmp_path / "t.py").write_text(f"{above}\n{name} = {np.round(values, decimals).tolist()}\n")
        (table,) = audit_paths(tmp_path).tables
        return table

    return run


@pytest.mark.parametrize(("decimals", "status"), [(4, "fails"), (1, "unrecognised")])
@pytest.mark.parametrize("table", [EIGHT, NF4])
def test_a_slip_needs_digits_beside_it(found, table, decimals, status):
    slipped = np.where(table == table[-2], table[-2] * 1.2, table)
    assert found(slipped, decimals).status == status


def test_a_slip_on_both_sides_is_named(found):
    table = found(np.where(np.isclose(abs(EIGHT), EIGHT[5]), EIGHT * 0.8, EIGHT))
    assert table.status == "fails"
    assert table.causes == (
        "differs from the optimum in 2 of 8 entries: -0.6048 for -0.756005, 0.6048 for 0.756005; "
        "perhaps mistyped",
    )


def test_a_lost_sign_fails_and_an_output_does_not(found):
    assert found([EIGHT[0], -EIGHT[1], *EIGHT[2:]], name="T").status == "fails"
    assert found(EIGHT[[0, 1, 2, 3, 4, 5, 6, 6]], name="T").status == "unrecognised"


def test_whole_numbers_that_stand_for_an_optimum_are_listed_with_their_excess(found):
    levels = design(16).levels
    table = found(levels / levels[-1] * 127, 0)
    assert (table.status, round(table.nearest_excess, 4)) == ("unrecognised", 0.0014)


def test_a_small_miss_at_the_ends_is_no_slip(found):
    edges = design(16).thresholds
    assert found([edges[0] + 0.01, *edges[1:-1], edges[-1] - 0.01], 6).status == "unrecognised"


@pytest.mark.parametrize("values", [special.roots_hermite(128)[0], KINDRED])
def test_a_smooth_table_is_not_accused(found, values):
    assert found(values, 6).status == "unrecognised"


@pytest.mark.parametrize(
    ("above", "name", "status"),
    [
        ("# Lloyd-Max centroids for N(0, 1)", "TABLE", "fails"),
        ("", "kLloydMaxGaussian3Bit", "fails"),
        ("# Lloyd-Max centroids for N(0, 1)\n", "TABLE", "unrecognised"),
        ("# Lloyd-Max centroids for N(0, 1),\n# then tuned", "TABLE", "unrecognised"),
        ("# Lloyd-Max centroids for N(0, 1)", "SHRUNK_TABLE", "unrecognised"),
        ("", "LLOYD_MAX_3BIT", "unrecognised"),
    ],
)
def test_only_a_plain_claim_that_touches_the_table_counts(found, above, name, status):
    table = found(KINDRED, above=above, name=name)
    assert (table.status, bool(table.causes)) == (status, status == "fails")


def test_a_short_positive_half_is_listed(found):
    assert found(design(4).levels[2:], name="T").what.startswith("positive half of Lloyd-Max")


def test_the_size_of_a_zig_array_is_no_table(tmp_path):
    (tmp_path / "t.zig").write_text("const t: [4]f32 = [4]f32{ -1.5104, -0.4528, 0.4528, 1.5104 };")
    assert [table.origin.name for table in audit_paths(tmp_path, every=True).tables] == ["t"]


@pytest.mark.parametrize("hook", ["", "1"])
def test_a_hook_prints_no_progress(cli, tmp_path, monkeypatch, hook):
    monkeypatch.setattr("rdverify.output.progress._SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setenv("PRE_COMMIT", hook)
    (tmp_path / "t.py").write_text("x = 1")
    assert bool(cli("audit", tmp_path).err) != bool(hook)


UNIT_CLAIM = "# Lloyd-Max centroids for N(0, 1)"
EDGES = design(8).thresholds


def test_another_optimum_than_the_one_that_is_claimed_fails(found):
    values = design(4, source="laplace").levels
    table = found(values, 6, UNIT_CLAIM)
    assert table.status == "fails"
    assert table.causes[0].startswith("has 17.8% more distortion than the optimum; likely cause")
    assert "laplace" in table.causes[0]
    assert found(values, 6).status == "passes"


@pytest.mark.parametrize(
    ("above", "values"),
    [
        (UNIT_CLAIM, f"np.array({EIGHT.tolist()}) / np.sqrt(2)"),
        (UNIT_CLAIM, f"np.array([{EIGHT.tolist()}, {EIGHT.tolist()}]) * 0.8"),
        (UNIT_CLAIM, (EIGHT / 128**0.5).tolist()),
        (UNIT_CLAIM, (design(4).levels / design(4).levels[-1]).tolist()),
        (UNIT_CLAIM + " * s", (EIGHT * 0.8).tolist()),
        ("# Lloyd-Max tables for Gaussian and Laplacian sources", EIGHT.tolist()),
        ("# Lloyd-Max, Gaussian", [-5, *EDGES.tolist(), 5]),
    ],
)
def test_a_claim_allows_other_units_and_thresholds(tmp_path, above, values):
    (tmp_path / "t.py").write_text(f"{above}\nT = {values}\n")
    assert {table.status for table in audit_paths(tmp_path).tables} == {"passes"}


def test_tables_end_to_end_are_not_accused(found):
    assert found([*design(2).levels, *design(4).levels], above=UNIT_CLAIM).status == "unrecognised"


def test_thresholds_do_not_pass_under_another_name(found):
    assert found(EDGES, name="centroid_edges").status == "passes"
    assert found(EDGES).status == "unrecognised"
    assert found(EDGES / 128**0.5, 6, name="edges_d128").status == "passes"
    assert found(EDGES / 128**0.5, 6, name="edges_d64").status == "unrecognised"
    assert "thresholds" not in found([-127, -80, -46, -15, 15, 46, 80, 127]).what


def test_equally_likely_cells_may_be_what_is_wanted(found):
    cells = [-1.271106, -0.324663, 0.324663, 1.271106]
    assert found(cells, 6, name="equiprobable_centroids").status == "unrecognised"
    assert found(cells, 6, "# optimal: equal probability").status == "fails"


def test_even_cells_with_their_centroids_were_not_stopped_early(found):
    edges = np.array([-np.inf, *np.linspace(-3, 3, 17)[1:-1], np.inf])
    centroids = -np.diff(stats.norm.pdf(edges)) / np.diff(stats.norm.cdf(edges))
    assert found(centroids, 6).status == "unrecognised"


@pytest.mark.parametrize("factor", [np.mean(EIGHT**2) ** -0.5, 1 / (1 - 0.03455), 0.5**0.5, 0.8])
def test_a_rescaled_optimum_neither_fails_nor_passes_for_sigma_1(found, factor):
    table = found(EIGHT * factor, above=UNIT_CLAIM)
    assert table.status == "unrecognised"
    assert table.what.endswith("though said to be for gaussian, sigma 1")


@pytest.mark.parametrize("claim", ["N(0.5, 1)", "on [-2, 2]"])
def test_a_mean_or_a_range_qualifies_a_claim(found, claim):
    assert found(EIGHT + 0.5, above="# Lloyd-Max, Gaussian (0, 1)").status == "fails"
    assert found(EIGHT + 0.5, above=f"# Lloyd-Max, Gaussian {claim}").status == "unrecognised"


def test_a_sphere_does_not_stand_in_for_laplace(found):
    levels = design(8, source="sphere(16)").levels
    assert found(levels, above="# Lloyd-Max, Gaussian").status == "passes"
    assert found(levels, above="# Lloyd-Max, Laplace").status == "fails"

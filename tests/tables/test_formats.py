"""`table` and `plot` on formats, as a user meets them."""

import json
import time
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

from rdverify import Centroid, Format, InputError, Scheme, plots, symbol, table
from rdverify.codebooks.reading import Codebook
from rdverify.plots.figures import Figures

FIGURES = Path(__file__).parents[2] / "figures"


@pytest.mark.parametrize(
    ("arguments", "distortion"),
    [
        ("nf4", "0.008460052907"),
        ("nf4 --source laplace", "0.01074434785"),
        ("q4_0", "0.007377443065"),
        ("mxfp4 --scaling rceil", "0.01331320991"),
        ("mxfp8-e4m3", "0.0008620269617"),
        ("nvfp4", "0.009045262797"),
        ("e4m3", "0.0007045105452"),
        ("--grid -7:7:1 --block 32", "0.009409726188"),
        ("--grid e2m1 --block 16 --scale-dtype e4m3", "0.009045262797"),
    ],
)
def test_values_found_by_a_separate_quadrature(cli, arguments, distortion):
    (row,) = cli("table", *arguments.split(), "--format", "json").json["rows"]
    assert (row["distortion"], row["method"]) == (distortion, "certified")


def test_the_columns_follow_from_each_other():
    (row,) = table("nvfp4", sigma=3, source="laplace", digits=14).rows
    relative, rate = float(row.distortion) / 9, float(row.rate)
    bound = np.log2(np.e / np.pi / relative) / 2
    assert row.stored_bits == Decimal("4.5")
    assert rate == pytest.approx(float(row.entropy) + 0.5, rel=1e-12)
    derived = [-10 * np.log10(relative), bound, rate - bound, 20 * np.log10(2) * (rate - bound)]
    shown = [row.snr_db, row.shannon_rate, row.gap_bits, row.gap_db]
    assert list(map(float, shown)) == pytest.approx(derived, rel=1e-12)


def test_lists_make_a_comparison(cli):
    run = cli("table", "mxfp4", "ternary", "--block", "8,16", "--sigma", "1,2", "--beta", "1")
    assert run.code == 0
    rows = table(["mxfp4", "ternary"], block=[8, 16], sigma="1,2", beta=1).rows
    assert [(row.scheme, row.block, row.sigma) for row in rows] == [
        *(("mxfp4", block, sigma) for block in (8, 16) for sigma in "12"),
        *(("ternary", None, sigma) for sigma in "12"),
    ]
    assert rows[0].snr_db == rows[1].snr_db != rows[2].snr_db
    assert rows[-1].distortion == table("ternary", beta=1, sigma=2).rows[0].distortion
    assert all(str(row.distortion) in run.out for row in rows)


def test_a_tensor_scale_undoes_sigma():
    plain, small, mended = (
        table("nvfp4", **options).rows[0].snr_db
        for options in ({}, {"sigma": "0.005"}, {"sigma": "0.005", "tensor_scale": "0.005"})
    )
    assert small < plain == mended


@pytest.mark.parametrize(
    ("arguments", "reason"),
    [("int2 --scaling min-max", "extreme value"), ("q4_0 --sigma 1e-9", "range of float16")],
)
def test_what_has_no_integral_is_sampled_and_says_so(cli, monkeypatch, arguments, reason):
    monkeypatch.setattr("rdverify.tables.formats.rows.SAMPLES", 2**17)
    run = cli("table", *arguments.split(), "--format", "json")
    (row,) = run.json["rows"]
    assert row["method"] == "sampled"
    assert 0 < row["distortion_standard_error"] < row["distortion"] / 100
    assert isinstance(row["rate"], float)
    assert reason in run.err
    assert "sampled" in cli("table", *arguments.split()).out


def test_an_unrounded_scale_is_noted_with_about_the_right_cost(cli):
    assert "roughly 4e-08" in cli("table", "q4_0").err
    assert cli("table", "mxfp4").err == ""


def test_a_value_that_cannot_be_certified_is_left_empty(cli):
    run = cli("table", "e2m1", "--sigma", "0.001", "--format", "json")
    (row,) = run.json["rows"]
    assert (run.code, row["distortion"], row["entropy"]) == (3, "1.000000000e-6", None)
    assert "left empty" in run.err


def test_a_source_that_never_leaves_the_zero_cell_has_exact_zeros():
    (row,) = table("e2m1", sigma="0.1", source="uniform").rows
    assert (row.distortion, row.entropy, row.snr_db) == (Decimal("0.01"), 0, 0)


def test_a_grid_comes_from_a_file_and_a_format_from_python(cli, tmp_path):
    (tmp_path / "a.h").write_text("float a[] = {1, 0, -1};\nfloat b[] = {-3, -1, 1, 3};\n")
    (tmp_path / "own.py").write_text("import rdverify\nown = rdverify.Format('own', [-1, 0, 1])\n")
    named = [f"{tmp_path}/own.py:own", "int2", "--grid", f"{tmp_path}/a.h:a"]
    rows = cli("table", *named, "--block", 8, "--format", "json").json["rows"]
    assert [row["scheme"] for row in rows] == ["own", "int2", "a.h:a"]
    assert len({row["distortion"] for row in rows}) == 1


def test_a_grid_file_may_state_its_scaling(cli, tmp_path, monkeypatch):
    (tmp_path / "saved.json").touch()
    saved = Codebook([[k] for k in range(-8, 8)], {"block": "32", "scaling": "signed-max"})
    monkeypatch.setattr("rdverify.codebooks.reading.read_codebook", lambda *_: saved)
    (row,) = cli("table", "--grid", tmp_path / "saved.json", "--format", "json").json["rows"]
    assert Decimal(row["distortion"]) == table("q4_0").rows[0].distortion


@pytest.mark.parametrize("use", ["", "--block 8 --scaling signed-max --full-scale 1"])
def test_a_saved_design_has_its_own_distortion(cli, tmp_path, use):
    path, setting = tmp_path / "design.json", ("--source", "laplace", "--sigma", "2")
    assert cli("design", "--levels", "4", *use.split(), *setting, "-o", path).code == 0
    saved = pytest.approx(float(json.loads(path.read_text())["distortion"]), rel=1e-9)
    (row,) = cli("table", "--grid", path, "--format", "json").json["rows"]
    derived = cli("derive", "--grid", path, "--format", "json").json["values"]
    assert float(row["distortion"]) == saved
    assert float(derived["distortion"]) == saved
    other = cli("table", "--grid", path, "--source", "gaussian", "--sigma", "1", "--format", "json")
    assert (other.json["source"], other.json["sigma"]) == ("gaussian", "1")


@pytest.mark.parametrize("name", ["block", "grid", "scaling"])
def test_a_schemes_own_parameter_may_have_the_name_of_an_option(name):
    own = Scheme("own", [symbol(name)], [Centroid(), Centroid()])
    assert table(own, **{name: 0}).rows[0].distortion == table("scaled-sign").rows[0].distortion


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("table nf4 --block 1", "from 2 to 65,536"),
        ("table nf4 --block 16,65537", "from 2 to 65,536"),
        ("table nf4 --block 2.5", "whole number"),
        ("table --grid 0,1,1.0", "repeats the level 1"),
        ("table --grid 0,nan", "finite"),
        ("table --grid 0,sqrt(2)", "decimal or a fraction"),
        ("table --grid 1,1.00000000001", "closer than"),
        ("table --grid 0,1e50", "limit"),
        ("table --grid 0:2000:1", "limit of 1,024"),
        ("table --grid missing.json", "no file"),
        ("table --grid 0,1,2 --block 8", "both sides of 0"),
        ("table --grid -1,1 --rounding nearest-even", "not in the grid"),
        ("table nf4 --scaling even", "mantissa"),
        ("table nf4 --scaling absmx", "did you mean 'absmax'"),
        ("table nf4 --scale-dtype e8m0", "powers of two"),
        ("table nf4 --tensor-scale 0", "above 0"),
        ("table nf4 --full-scale -1", "cannot take"),
        ("table e4m3 --scaling floor", "needs a block size"),
        ("table float16 --block 32", "limit of 1,024"),
        ("table nf4 --rate 4", "takes no rate"),
        ("table nf4 --set beta=1", "no parameter beta"),
        ("table nf4 --bits 4", "unknown option"),
        ("table nf4 --digits 101", "from 1 to 100"),
        ("table nf4 --sigma 1,1e41", "limited to"),
        ("table nf4 --block 2:200:1 --sigma 1:9:1", "limit of 1,000"),
        ("table nf5", "did you mean 'nf4'"),
        ("table ternary --block 8 --beta 1", "unknown parameter"),
        ("derive nf4 --block 8,16", "only table"),
        ("derive nf4 --grid -1,1", "not both"),
        ("plot bits ternary --format json", "no format"),
        ("plot scalar nf4 --format json", "nf4 is a format"),
    ],
)
def test_bad_input_is_refused_at_once(cli, arguments, cause):
    start = time.process_time()
    cli(*arguments.split()).assert_refused(cause)
    assert time.process_time() - start < 5


@pytest.mark.parametrize("grid", [3, [[0, 1], [2, 3]], np.eye(2), [0, float("inf")], [1], "e9m9"])
def test_what_is_no_grid_is_refused(grid):
    with pytest.raises(InputError):
        Format("bad", grid)


def test_a_name_stays_text(pdflatex):
    result = table(Format(r"=a_1 $\input{x}|*b*", [-1, 1], block=2), digits=6)
    assert "'=a_1" in result.render("csv")
    assert "|*b*" not in result.render("markdown")
    assert "Output written" in pdflatex(result.render("latex", standalone=True))


def test_the_committed_figures_have_not_drifted():
    bits, sigma = (json.loads((FIGURES / f"{n}.json").read_text()) for n in ("bits", "sigma"))
    some = {"sigma": sigma["curves"]["nvfp4"]["sigma"][::9]}
    for stored, step, fresh in (
        (bits, 1, Figures().data("bits")),
        (sigma, 9, Figures(parameters=some).data("sigma")),
    ):
        assert stored["curves"].keys() == fresh["curves"].keys()
        for name, curve in stored["curves"].items():
            for key, values in curve.items():
                assert values[::step] == pytest.approx(fresh["curves"][name][key], rel=2e-6)


def test_the_figures_draw_the_values_of_the_table():
    rows = table("nvfp4", block=[8, 16], sigma="0.01").rows
    errors = [float(row.distortion) * 1e4 for row in rows]
    _, line = plots.plot_bits("nvfp4", block="16,8", sigma="0.01").lines
    assert line.get_xydata() == pytest.approx(np.transpose([[5, 4.5], errors]), rel=1e-6)
    exact, sampled = plots.plot_sigma(["nvfp4", "q4_0"], sigma=[0.01, 1e-7]).lines
    assert exact.get_xydata()[1] == pytest.approx([0.01, errors[1]], rel=1e-6)
    assert (exact.get_label(), sampled.get_label()) == ("nvfp4", "q4_0, partly sampled")


def test_the_levels_of_a_file_are_shown_and_a_question_says_how_to_answer(cli, tmp_path):
    (tmp_path / "a.csv").write_text("index,level\n0,-1.5\n1,0.25\n2,1\n")
    done = cli("table", "--grid", tmp_path / "a.csv")
    assert "a.csv gives 3 levels" in done.err
    assert ": -1.5, 0.25, 1." in done.err
    (tmp_path / "b.txt").write_text("-3.5 -2.5 -1.5 -0.5\n0.5 1.5 2.5 3.5\n")
    cli("table", "--grid", tmp_path / "b.txt").assert_refused("--grid FILE:all")
    (tmp_path / "c.txt").write_text("1 2 3\n0 1 2\n5 4 3\n")
    assert "--dim" not in cli("table", "--grid", tmp_path / "c.txt").err
    assert "gives 8 levels" in cli("table", "--grid", f"{tmp_path}/b.txt:all").err

import json
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

from rdverify import InputError, audit, measure, plots
from rdverify.output.data import to_json
from rdverify.plots.figures import NAMES, Figures
from rdverify.plots.stored import REQUESTS, stored_points
from rdverify.plots.style import picture_of

FIGURES = Path(__file__).parents[2] / "figures"


def numbers(node):
    if isinstance(node, dict | list):
        return [
            n for item in (node.values() if isinstance(node, dict) else node) for n in numbers(item)
        ]
    return [node] if isinstance(node, int | float) else []


@pytest.mark.parametrize("name", NAMES)
def test_the_committed_data_has_not_drifted(name):
    stored = json.loads((FIGURES / f"{name}.json").read_text())
    assert numbers(stored) == pytest.approx(
        numbers(json.loads(to_json(Figures().data(name)))), rel=2e-6
    )
    assert name not in REQUESTS or len(stored["points"]) == len(REQUESTS[name])


@pytest.mark.parametrize("name", ["cells", "comparison"])
def test_stored_codebooks_have_the_rate_and_distortion_they_state(name):
    samples = np.random.default_rng(1).standard_normal((300_000, 2))
    for point in stored_points(name):
        errors = np.square(samples[:, None] - point["codebook"]).sum(axis=2)
        cells = (errors + point["lambda"] * np.array(point["code_lengths"])).argmin(axis=1)
        assert np.take_along_axis(errors, cells[:, None], 1).mean() / 2 == pytest.approx(
            point["distortion"], rel=0.012
        )
        assert np.take(point["code_lengths"], cells).mean() / 2 == pytest.approx(
            point["rate"], abs=0.008
        )


def test_no_stored_point_passes_the_shannon_bound():
    assert all(
        p["rate"] >= -np.log2(p["distortion_interval"][1]) / 2 for p in stored_points("vector")
    )


@pytest.mark.parametrize("name", NAMES)
def test_each_figure_has_labelled_axes_and_a_legend_clear_of_the_curves(name):
    axes = np.ravel(Figures().axes(name))
    axes[0].figure.draw_without_rendering()
    for ax in axes:
        assert ax.get_xlabel()
        assert ax.get_ylabel()
        assert ax.get_legend() is None or ax.get_legend().get_window_extent().x0 >= ax.bbox.x1


def test_plot_functions_draw_on_the_axes_they_are_given():
    ax = Figure().subplots()
    assert plots.plot_schemes(["ternary", "qsgd"], ax, levels=2) is ax
    assert [line.get_label() for line in ax.lines] == ["Shannon bound", "ternary", "qsgd"]
    errors, rates = ax.lines[1].get_data()
    assert np.interp(0.6, errors[errors.argmin() :], rates[errors.argmin() :]) == pytest.approx(
        0.5276, abs=1e-3
    )


def test_a_tensors_name_is_not_read_as_mathtext():
    (tensor,) = measure(
        {"$\\bad{漢$": np.random.default_rng(0).standard_normal(500)}, schemes="ternary"
    ).tensors
    assert picture_of(plots.plot_tensor(tensor), "png").startswith(b"\x89PNG")
    assert b"<svg" in picture_of(plots.plot_audit(audit([-1, 0.3, 2])), "svg")


def test_data_of_a_later_format_is_refused(tmp_path):
    (tmp_path / "vector.json").write_text('{"format_version": 2, "points": []}')
    with pytest.raises(InputError, match="format version 2"):
        stored_points("vector", tmp_path / "vector.json")

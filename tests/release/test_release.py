"""All that release d32089f offered is still offered, and what it saved still opens."""

import json
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.figure import Figure

import rdverify
from rdverify import plots
from tests.release import survey

RECORD = json.loads((survey.HERE / "d32089f.json").read_text())


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    survey.furnish(tmp_path)
    monkeypatch.chdir(tmp_path)


def saved(name):
    return json.loads((survey.SAVED / name).read_text())


@pytest.mark.parametrize("subject", RECORD)
def test_nothing_is_lost(subject):
    assert survey.losses(RECORD[subject], survey.SURVEYS[subject]()) == []


@pytest.mark.parametrize("name", ["scalar.json", "uniform.json", "constrained.json"])
def test_a_saved_scalar_design_opens_whole(name):
    design, found = saved(name), rdverify.audit(name).to_dict()
    assert found["source"] == design["source"]
    np.testing.assert_array_equal(np.float64(found["levels"]), np.float64(design["levels"]))
    assert float(found["sigma"]) == float(design["sigma"])


def test_a_saved_vector_design_opens_whole():
    design, found = saved("vector.json"), survey.vector_audit()
    assert (found.source, found.sigma) == (design["source"], design["sigma"])
    assert found.levels.tolist() == design["codebook"]


def test_a_saved_sweep_is_drawn_whole():
    points = saved("sweep.json")["points"]
    ax = plots.plot_vector(Figure().subplots(), points=points)
    drawn = {tuple(sorted(xy)) for line in ax.lines for xy in line.get_xydata()}
    assert {tuple(sorted((p["rate"], p["distortion"]))) for p in points} <= drawn


def test_the_cached_points_of_a_sweep_are_used():
    entry = json.loads(next((survey.SAVED / "cache").iterdir()).read_text())
    with pytest.MonkeyPatch.context() as patch:  # a point is kept for one version of NumPy
        patch.setattr(np, "__version__", entry["key"]["numpy"])
        found = rdverify.sweep(2, "0.3,0.6", levels=4, effort=0.01, cache="cache")
    assert (found.reused, list(found.points)) == (2, saved("sweep.json")["points"])


def test_saved_figure_data_is_drawn():
    points = saved("comparison.json")["points"]
    axes = plots.plot_comparison(Figure().subplots(1, 2), points=points)
    assert any(f"{points[0]['rate']:.3f}" in ax.get_title() for ax in axes)


def released(a, b=1, *, c=2): ...


@pytest.mark.parametrize(
    ("function", "is_kept"),
    [
        (lambda a, b=1, *, c=2: 0, True),
        (lambda a=0, b=1, d=3, *, e=4, c=2, **more: 0, True),
        (lambda a, b=1: 0, False),
        (lambda x, b=1, *, c=2: 0, False),
        (lambda a, d=3, b=1, *, c=2: 0, False),
        (lambda a, *, b=1, c=2: 0, False),
        (lambda a, b=0, *, c=2: 0, False),
        (lambda a, b, *, c=2: 0, False),
        (lambda a, b=1, *, c=2, d: 0, False),
    ],
)
def test_arguments_may_only_be_added(function, is_kept):
    before, now = ({"f": survey.arguments(f)} for f in (released, function))
    assert (survey.losses(before, now) == []) == is_kept


def test_a_lost_name_is_noticed(monkeypatch):
    monkeypatch.setattr(plots, "__all__", [name for name in plots.__all__ if name != "plot_gap"])
    now = survey.names("rdverify.plots")
    assert survey.losses(RECORD["module rdverify.plots"], now) == ["plot_gap is gone"]


def test_a_lost_attribute_is_noticed():
    design = rdverify.design(4, digits=5)
    object.__setattr__(design, "certified", SimpleNamespace())
    lost = survey.losses(RECORD["result of scalar design"], survey.attributes(design))
    assert ".certified.levels is gone" in lost


@pytest.mark.parametrize(
    ("subject", "fault", "loss"),
    [
        ("flags of rdverify table", lambda c, o: (c, o.replace("--at", "--on")), "--at VALUE"),
        (
            "rdverify table scaled-sign",
            lambda c, o: (c, o.replace("gap_db", "db")),
            ".rows[].gap_db",
        ),
        ("rdverify audit rough.txt", lambda c, o: (0, o), "exit code 1"),
    ],
)
def test_a_faulty_command_is_noticed(monkeypatch, subject, fault, loss):
    run = survey.run
    monkeypatch.setattr(survey, "run", lambda line: fault(*run(line)))
    assert f"{loss} is gone" in survey.losses(RECORD[subject], survey.SURVEYS[subject]())

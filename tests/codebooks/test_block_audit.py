import json
from decimal import Decimal

import numpy as np
import pytest
from matplotlib.figure import Figure

from rdverify import InputError, audit, design, plots, table
from rdverify.model.formats.format import named_format

NF4 = np.array(named_format("nf4").levels, dtype=np.float64)
MXFP4 = [sign * v for sign in (1, -1) for v in (0, 1, 2, 3, 4, 6, 8, 12)]
OWN = design(6, block=16, pin=[-1, 0, 1])


def test_nf4_as_it_is_used(cli, tmp_path):
    (path := tmp_path / "nf4.json").write_text(json.dumps(NF4.tolist()))
    run = cli("audit", path, "--block", 64, "--pin", "-1,0,1", "--format", "json")
    found = run.json
    assert (run.code, found["known_grid"]["name"], found["proved_optimal"]) == (1, "NF4", False)
    assert (found["distortion"], found["optimal_distortion"]) == (
        "0.008460052907",
        "0.007991525669",
    )
    assert float(found["excess"]) == pytest.approx(0.00846005290661 / 0.0079915256689 - 1, 1e-9)
    assert audit([-1, 0, 1]).to_dict().keys() <= found.keys()
    assert "sigma" not in " ".join(found["causes"])


@pytest.mark.parametrize("scaling", ["floor", "ceil", "rceil", "even"])
def test_a_table_in_code_order_has_its_formats_error(scaling):
    found = audit(MXFP4, block=32, scaling=scaling)
    (row,) = table("mxfp4", scaling=scaling).to_dict()["rows"]
    assert found.distortion == row["distortion"]
    assert len(set(found.optimal_levels)) == 16
    assert "two codes are 0" in found.causes[0]


def test_the_rival_under_even_has_the_tables_own_scales():
    """Under `even`, m over its scale runs up to 14 for this table."""
    rival = design(16, block=32, scaling="rceil", full_scale=14).certified.distortion
    assert audit(MXFP4, block=32, scaling="even").optimal_distortion == rival


def test_a_design_passes_scaled_mirrored_and_as_float32():
    for levels, pin in ((OWN.levels * 127, [-127, 0]), (-OWN.levels, [-1, 0])):
        found = audit(levels, block=16, pin=pin, tolerance=0)
        assert (found.passed, found.excess, found.distortion) == (True, 0, OWN.certified.distortion)
    assert audit(np.float32(OWN.levels), block=16, pin=OWN.levels[:4]).passed
    rounded = audit(-OWN.levels.round(4), block=16, pin=[-1, 0])
    assert 0 < rounded.excess < Decimal("1e-6")
    assert np.abs(rounded.levels - rounded.optimal_levels).max() < 1e-4
    assert audit([0, 1], half=True, block=4, pin=[-1, 0]).proved_optimal


@pytest.mark.parametrize(
    ("levels", "options", "cause"),
    [
        (OWN.levels, {"pin": None}, "pass --pin=-1,0,1"),
        (OWN.levels, {"block": 256}, "made for --block 16"),
        (OWN.levels, {"source": "uniform"}, "made for --source gaussian"),
        (OWN.levels + [0, 0, 0, 0.1, 0, 0], {}, "one mistyped entry"),  # noqa: RUF005
        (range(-4, 4), {"pin": 0}, "--scaling signed-max"),
        (range(-4, 4), {"pin": 0}, "unused levels: 1 of 8"),
        (np.where(NF4[3] == NF4, -0.349, NF4), {}, "NF4, with -0.349 for -0.3949175"),
    ],
)
def test_a_faulty_table_fails_with_its_cause(levels, options, cause):
    found = audit(levels, **{"block": 16, "pin": [-1, 0, 1], **options})
    assert found.exit_code == 1
    assert cause in " ".join(found.causes), found


def test_a_saved_design_supplies_its_use_and_options_override_it(tmp_path):
    made = design(4, block=8, scaling="signed-max", pin=0, full_scale=2, source="uniform", sigma=5)
    (path := tmp_path / "saved.json").write_text(made.render("json"))
    found = audit(path)
    assert (found.block, found.scaling, found.pins, found.full_scale) == (8, "signed-max", (0,), 2)
    assert (found.distortion, found.excess) == (made.certified.distortion, 0)
    assert not audit(path, block=64).passed
    assert audit(path, pin="").pins == ()


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"format_version": 3}, "upgrade"),
        ({"block": 1.5}, "whole number"),
        ({"block": None}, "whole number"),
        ({"pins": [[0]]}, "pins"),
        ({"scaling": ["x"]}, "scaling"),
    ],
)
def test_a_damaged_or_later_file_is_refused(change, cause, tmp_path):
    (path := tmp_path / "saved.json").write_text(
        json.dumps(json.loads(OWN.render("json")) | change)
    )
    with pytest.raises(InputError, match=cause):
        audit(path)


@pytest.mark.parametrize(
    ("levels", "options", "cause"),
    [
        (NF4, {"block": 1}, "block must be from 2"),
        ([-1, 0.5, 0.5, 1], {}, "repeats the level 0.5"),
        ([-1, 0, 0, 1], {}, "repeats the level 0"),
        (np.where(NF4[3] == NF4, 0, NF4)[1:], {}, "repeats the level 0"),
        ([-1, np.nan, 1], {}, "finite"),
        (NF4, {"scaling": "even"}, "mantissa"),
        (NF4, {"scaling": "norm"}, "do not support norm"),
        (NF4, {"pin": 0.5}, "0.5 is not in the table"),
        (NF4, {"thresholds": NF4[1:]}, "no thresholds"),
        (NF4[7:], {}, "--half"),
        (NF4.reshape(4, 4), {}, "vectors"),
        (range(-128, 129), {}, "limit is 256"),
        (NF4, {"block": None, "scaling": "floor"}, "scaling needs a block"),
    ],
)
def test_bad_requests(levels, options, cause):
    with pytest.raises(InputError, match=cause):
        audit(levels, **{"block": 8, **options})


def test_the_picture_marks_pins_and_strays():
    found = audit(np.where(NF4[3] == NF4, -0.349, NF4), block=16, scaling="floor", pin=[-1, 1])
    ax = plots.plot_audit(found, Figure().subplots())
    drawn = {line.get_label(): line.get_xydata().tolist() for line in ax.lines}
    assert [found.optimal_levels[int(k)] for k, _ in drawn["pinned"]] == [-1, 1]
    assert drawn["not in NF4"] == [[3, -0.349]]
    assert "blocks of 16, floor" in ax.get_title()

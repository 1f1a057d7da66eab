import math

import numpy as np
import pytest

from rdverify import design, measure
from rdverify.tensors.rotated import rotation

GENERATOR = np.random.default_rng(0)
NORMAL = GENERATOR.standard_normal((800, 256))


def row_of(values, **options):
    (row,) = measure(values, schemes="rotated", **options).tensors[0].schemes
    return row


def sphere_table(dim, bits):
    return design(2**bits, source=f"sphere({dim})").levels / dim**0.5


def test_one_bit_has_closed_forms():
    # With c = dim E[|u|]^2, each scaling's error is known; the last takes E[1 / |u|_1^2].
    c = 8 * (math.gamma(4) / math.gamma(4.5)) ** 2 / math.pi
    expected = {"none": 1 - c, "least-squares": 7 / 8 * (1 - 2 / math.pi), "unbiased": 0.507952}
    for scaling, error in expected.items():
        row = row_of(NORMAL, dim=8, bits=1, scaling=scaling)
        assert (row.distortion, row.predicted_distortion) == pytest.approx([error] * 2, rel=0.015)
        assert row.stored_bits == 5


def test_it_is_the_definition_with_short_blocks_turned_by_themselves():
    values, error = GENERATOR.standard_t(3, (5, 20)), 0
    for block in (row[start : start + 16] for row in values for start in (0, 16)):
        turn, levels = rotation(len(block), 7), sphere_table(len(block), 3)
        norm = np.linalg.norm(block)
        rounded = levels[np.abs((block @ turn / norm)[:, None] - levels).argmin(axis=1)]
        error += np.sum((np.float32(norm) * (turn @ rounded) - block) ** 2)
    row = row_of(values, dim=16, bits=3, seed=7)
    assert row.distortion == pytest.approx(error / np.sum(values**2))
    assert row.stored_bits == pytest.approx(3 + 2 * 32 / 20)
    assert row.distortion != row_of(values, dim=16, bits=3).distortion


def test_spikes_and_offsets_get_the_predicted_error():
    spikes = np.eye(128) * GENERATOR.uniform(1, 2, 128)
    for values in (spikes, NORMAL + 0.5, np.concatenate([NORMAL, np.zeros((9, 256))])):
        row = row_of(values, bits=2)
        assert row.predicted_distortion == pytest.approx(0.11600007028, rel=1e-9)
        assert row.distortion == pytest.approx(row.predicted_distortion, rel=0.05)


def test_a_grid_for_sigma_1_is_noted():
    wide = measure(NORMAL[:20], schemes="rotated", dim=64, grid=8 * sphere_table(64, 2))
    assert "read as for sigma 1" in wide.notes[0]
    assert wide.totals[0].distortion == pytest.approx(
        row_of(NORMAL[:20], dim=64, bits=2).distortion
    )


def test_a_last_block_of_one_value_is_exact():
    whole, longer = (row_of(NORMAL[:20, :size], dim=8, bits=2) for size in (8, 9))
    assert longer.predicted_distortion == pytest.approx(whole.predicted_distortion * 8 / 9)


def test_its_options_on_the_command_line(cli, tmp_path):
    np.save(path := tmp_path / "w.npy", NORMAL[:20])
    grid = "--grid=" + ",".join(map(str, sphere_table(64, 2)))
    words = ["measure", path, "--scheme", "rotated"]
    run = cli(
        *words, "--scheme", "nf4", "--dim", 64, grid, "--scaling", "unbiased", "--format", "json"
    )
    own, nf4 = run.json["tensors"][0]["schemes"]
    expected = row_of(NORMAL[:20], dim=64, bits=2, scaling="unbiased")
    assert (nf4["scheme"], own["distortion"]) == ("nf4", pytest.approx(expected.distortion))
    for more, cause in {
        "--dim 4097": "4,096",
        "--bits 2.5": "whole",
        "--scaling absmax": "least-squares",
        "--grid e2m1": "list of levels",
        "--grid=-0.1,0.1 --bits 1": "not both",
        "--block 32": "option of formats",
    }.items():
        cli(*words, *more.split()).assert_refused(cause)

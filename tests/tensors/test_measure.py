import csv
import io
import pickle
import zipfile

import ml_dtypes
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from safetensors.numpy import save_file
from scipy import stats

from rdverify import InputError, Kept, beta, design, measure
from rdverify.model.catalogue import find_scheme
from rdverify.model.sources import SOURCES
from rdverify.sampling.quantizers import apply_scheme
from rdverify.tensors.reading import tensor as tensors
from rdverify.testing import strategies
from tests import practical

GENERATOR = np.random.default_rng(0)
NORMAL = GENERATOR.standard_normal(200_000)
SKEWED = GENERATOR.standard_t(4, 30_000) * (GENERATOR.random(30_000) < 0.7) + 0.0


def one(values, **options):
    (tensor,) = measure(values, **options).tensors
    return tensor


def figures(tensor):
    return [
        tensor.kurtosis,
        *(value for row in tensor.schemes for value in (row.rate, row.distortion)),
    ]


def rounded(values, bits):
    """To the middles of 2^bits equal cells over the range of the largest magnitude."""
    step = 2 * np.abs(values).max() / 2**bits
    return (np.clip(np.ceil(values / step), 1 - 2 ** (bits - 1), 2 ** (bits - 1)) - 0.5) * step


def test_statistics_and_schemes_are_those_of_numpy(monkeypatch):
    monkeypatch.setattr(tensors, "CHUNK", 7_001)
    values = SKEWED + 0.2 * (SKEWED != 0)
    found, rms = one(values, beta=0.7), np.sqrt(np.mean(values**2))
    expected = [
        values.mean(),
        values.std(),
        stats.kurtosis(values, fisher=False),
        np.mean(values == 0),
    ]
    assert [found.mean, found.deviation, found.kurtosis, found.zero_share] == pytest.approx(
        expected, rel=1e-11
    )
    rows = {row.scheme: row for row in found.schemes}
    outputs = {
        "scaled-sign": np.abs(values).mean() * np.where(values > 0, 1, -1),
        "topk": rounded(values, 8) * (np.abs(values) > 0.7 * rms),
        "ternary": practical.ternary_means(values, 0.7 * rms),
        "ternary-threshold": practical.ternary_threshold(values, 0.7 * rms),
    }
    for name, output in outputs.items():
        assert rows[name].distortion == pytest.approx(
            np.mean((values - output) ** 2) / rms**2, rel=1e-10
        )
    counts = np.unique(outputs["ternary"], return_counts=True)[1]
    assert rows["ternary"].rate == pytest.approx(stats.entropy(counts, base=2), rel=1e-10)


@given(
    strategies.schemes()
    | st.sampled_from([find_scheme("qsgd", clip=0.8), find_scheme("terngrad", clip=3)])
)
def test_any_scheme_measures_as_it_quantizes(scheme):
    values = SKEWED[SKEWED != 0] / np.sqrt(np.mean(SKEWED[SKEWED != 0] ** 2))
    (row,) = one(values, schemes=[scheme], beta=1.3).schemes
    repeated = np.tile(values, 10)
    really = apply_scheme(scheme.fix(beta=1.3), repeated, np.random.default_rng(0))
    outputs = really.values.copy()
    cells = np.searchsorted([float(edge.subs(beta, 1.3)) for edge in scheme.edges], repeated)
    for index, rule in enumerate(scheme.cells):
        if isinstance(rule, Kept):
            kept = (cells == index) & (outputs != 0)
            outputs[kept] *= (rounded(repeated, int(rule.bits)) / repeated)[kept]
    errors = (outputs - repeated) ** 2
    assert abs(row.distortion - errors.mean()) < 7 * errors.std() / len(errors) ** 0.5 + 1e-12
    bits = sum(really.counts[code] * size for code, size in really.extra_bits.items()) / len(errors)
    assert row.rate == pytest.approx(
        stats.entropy(list(really.counts.values()), base=2) + bits, abs=0.1
    )


def test_gaussian_data_meets_the_prediction_and_the_exact_design():
    for row in one(NORMAL).schemes:
        assert (row.rate, row.distortion) == pytest.approx(
            (row.predicted_rate, row.predicted_distortion), rel=0.015
        )
    trained = one(NORMAL, rate=2).trained_at_budget["distortion"]
    assert trained == pytest.approx(design(rate=2).distortion, rel=0.01)


def test_the_fit_names_the_source_or_says_that_none_fits():
    for name, source in SOURCES.items():
        assert one(1e4 + source.draw(GENERATOR, 50_000)).best_fit == name
    assert one(SKEWED).best_fit == one(GENERATOR.standard_t(3, 50_000)).best_fit == "none"
    assert "no source fits" in repr(measure(SKEWED))
    distance = stats.kstest(stats.zscore(SKEWED), "norm").statistic
    assert one(SKEWED).fit_distances["gaussian"] == pytest.approx(distance, abs=1e-3)


def test_a_budget_ranks_the_schemes():
    rows = one(NORMAL, rate=0.5).schemes
    assert (rows[0].scheme, rows[-1].scheme, rows[-1].meets_budget) == (
        "ternary",
        "scaled-sign",
        False,
    )
    assert all(row.rate <= 0.5 for row in rows[:-1])
    best = one(NORMAL, distortion=0.1).schemes[0]
    assert (best.scheme, best.distortion <= 0.1) == ("qsgd", True)


@pytest.mark.parametrize(
    ("scale", "dtype"),
    [(2.0**-83, "f4"), (2.0**66, "f4"), (2.0**-1000, "f8"), (2.0**1000, "f8"), (2.0**11, "f2")],
)
def test_extreme_scales_change_nothing(scale, dtype):
    values = np.round(NORMAL * 64) / 64
    assert figures(one((values * scale).astype(dtype))) == pytest.approx(
        figures(one(values)), rel=1e-9
    )


def test_every_format_and_layout_gives_the_same(tmp_path):
    values = NORMAL[:6000].astype(ml_dtypes.bfloat16).reshape(60, 100)
    wide = values.astype(np.float32)
    np.save(tmp_path / "f.npy", np.asfortranarray(wide.astype(">f8")))
    np.save(tmp_path / "b.npy", values)
    np.savez_compressed(tmp_path / "z.npz", g=wide)
    save_file({"h": values, "s": wide}, tmp_path / "s.safetensors")
    found = measure(
        *sorted(tmp_path.iterdir()), {"strided": np.repeat(wide, 2, axis=1)[:, ::2]}
    ).tensors
    assert [tensor.name for tensor in found] == ["b", "f", "s", "h", "g", "strided"]
    assert all(figures(tensor) == pytest.approx(figures(found[0]), rel=1e-9) for tensor in found)


def test_what_cannot_be_measured_is_named_and_the_rest_goes_on():
    bad = {
        "empty": np.zeros((0, 3)),
        "constant": np.ones(9),
        "zero": np.zeros(9),
        "integer": np.arange(9),
        "NaN": np.array([1, np.nan]),
    }
    found = measure(bad | {"good": NORMAL[:99]})
    assert [tensor.name for tensor in found.tensors] == ["good"]
    assert [skipped.name in skipped.reason for skipped in found.skipped] == [True] * 5
    with pytest.raises(InputError, match="no tensor can be measured"):
        measure(bad)


def test_truncated_files_and_pickles_are_refused(cli, tmp_path):
    np.save(tmp_path / "a.npy", NORMAL)
    np.savez(tmp_path / "a.npz", NORMAL)
    save_file({"g": NORMAL}, tmp_path / "a.safetensors")
    for path in list(tmp_path.iterdir()):
        whole = path.read_bytes()
        for size in (len(whole) - 9, 20, 3):
            path.write_bytes(whole[:size])
            cli("measure", path).assert_refused("truncated")
    (tmp_path / "old.pt").write_bytes(pickle.dumps({}, protocol=2))
    with zipfile.ZipFile(tmp_path / "new.pt", "w") as archive:
        archive.writestr("archive/data.pkl", b"")
    for name in ("old.pt", "new.pt"):
        cli("measure", tmp_path / name).assert_refused("pickle", "safetensors.torch.save_file")


def test_many_tensors_stay_readable_and_names_stay_text(pdflatex):
    model = {f"=layer_{k}\x1b[0m$\\x": NORMAL[k : k + 200] for k in range(40)}
    found = measure(model, schemes=["ternary", "scaled-sign"], rate=1)
    assert len(repr(found).splitlines()) < 50
    assert "\x1b" not in repr(found)
    assert all(
        row["name"].startswith("'=") for row in csv.DictReader(io.StringIO(found.render("csv")))
    )
    pdflatex(found.render("latex", standalone=True))
    assert len(measure(model, only="layer_3", schemes="topk", bits=4).tensors) == 11


@pytest.mark.parametrize("bits", [1, 2, 10, 12])
def test_kept_values_pay_for_their_rounding(bits):
    values = np.random.default_rng(0).normal(size=100_000)
    (tensor,) = measure(values, distortion=1e-12, schemes="random-k", bits=bits).tensors
    (row,) = tensor.schemes
    error = np.mean((values - rounded(values, bits)) ** 2) / np.mean(values**2)
    assert not row.meets_budget
    assert row.distortion == pytest.approx(
        1 - row.beta + row.beta * error, rel=1e-7 if bits <= 10 else 0.02
    )

import importlib.util
import re
import subprocess
import sys
from pathlib import Path

import gguf
import ml_dtypes
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from rdverify import Format, InputError, measure, table
from rdverify.model.formats.format import SCALINGS
from rdverify.model.formats.named import NAMED
from rdverify.sampling.formats import apply_format
from rdverify.tensors.reading import tensor

GENERATOR = np.random.default_rng(0)
NORMAL = GENERATOR.standard_normal((800, 256), dtype=np.float32)
HEAVY = GENERATOR.standard_t(3, (12, 75)).astype(np.float32)
# Eighths tie with midpoints and with each other, and one row has no scale.
TIED = np.round(HEAVY.clip(-2, 2) * 8) / 8 * (np.arange(12) != 3)[:, None]


def row_of(values, scheme, **options):
    (row,) = measure(values, schemes=[scheme], **options).tensors[0].schemes
    return row


def relative(output, values):
    values = np.asarray(values, np.float64)
    return np.sum((output - values) ** 2) / np.sum(values**2)


def assert_as_on_arrays(format, values):
    """Each row by itself, through the literal implementation."""
    encoded = [apply_format(format, row) for row in values]
    row = row_of(values, format)
    assert row.distortion == pytest.approx(relative([e.values for e in encoded], values), rel=1e-12)
    scale_bits = sum(len(e.scales) for e in encoded) * format._scale_bits * (format.block or 0)
    counts = np.bincount(np.concatenate([e.codes for e in encoded]))
    assert row.rate == pytest.approx(stats.entropy(counts, base=2) + scale_bits / values.size)
    code_bits = format.stored_bits - format._scale_bits
    assert row.stored_bits == pytest.approx(code_bits + scale_bits / values.size)


@pytest.mark.parametrize("name", [name for name in NAMED if "float16" not in name])
def test_each_format_runs_along_the_last_axis(name, monkeypatch):
    monkeypatch.setattr(tensor, "CHUNK", 101)
    format = Format.named(name).replace(tensor_scale=0.25 if name == "nvfp4" else None)
    for values in (HEAVY, np.asfortranarray(TIED)):
        assert_as_on_arrays(format, values)


@given(
    st.sets(st.integers(-40, 40), max_size=9),
    st.sampled_from([2, 5, 32, 75, 600]),
    st.sampled_from([rule for rule in SCALINGS if rule != "even"]),
    st.sampled_from(["float32", "float16", "e4m3"]),
    st.sampled_from(["nearest", "nearest-even", "nearest-away"]),
    st.sampled_from([1, 1e-9, 1e7]),
    st.integers(7, 1000),
)
def test_any_format_measures_as_it_quantizes(levels, block, rule, kind, rounding, scale, chunk):
    options = {"block": block, "scaling": rule, "scale_dtype": kind, "rounding": rounding}
    format = Format("own", levels | {-16, 0, 16}, **options)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tensor, "CHUNK", chunk)
        assert_as_on_arrays(format, TIED * scale)
        assert_as_on_arrays(format.replace(tensor_scale="auto"), HEAVY.reshape(1, -1) * scale)


def test_other_libraries_get_the_same_error():
    for name in ("q4_0", "q8_0", "mxfp4"):
        kind = gguf.GGMLQuantizationType[name.upper()]
        output = gguf.dequantize(gguf.quantize(NORMAL, kind), kind)
        assert row_of(NORMAL, name).distortion == pytest.approx(relative(output, NORMAL), rel=1e-6)
    for kind in (np.float16, ml_dtypes.bfloat16):
        expected = relative(NORMAL.astype(kind).astype(np.float64), NORMAL)
        assert row_of(NORMAL, kind.__name__).distortion == pytest.approx(expected, rel=1e-9, abs=0)


def test_the_tensors_scale_comes_from_all_of_it(monkeypatch):
    monkeypatch.setattr(tensor, "CHUNK", 101)
    values = HEAVY[:, :64] * np.logspace(-9, -3, 12)[:, None]
    output = apply_format(Format.named("nvfp4"), values.ravel()).values
    assert row_of(values, "nvfp4").distortion == pytest.approx(relative(output, values.ravel()))


def test_flatten_lets_blocks_run_on():
    kernel = HEAVY.reshape(20, 15, 3)
    assert row_of(kernel, "nf4").stored_bits == pytest.approx(4 + 32 / 3)
    assert "--flatten" in measure(kernel, schemes="nf4").notes[0]
    assert row_of(kernel, "nf4", flatten=True) == row_of(kernel.ravel(), "nf4")


def test_stochastic_rounding_is_averaged_out():
    row = row_of(np.array([0.25, 1.5, 3, -1]), Format("own", [0, 1, 2], rounding="stochastic"))
    assert row.distortion == pytest.approx((0.25 * 0.75 + 0.25 + 1 + 1) / 12.3125)
    assert row.rate == pytest.approx(stats.entropy([1.75, 0.75, 1.5], base=2))


@pytest.mark.parametrize("name", ["nf4", "mxfp4", "e2m1", "e5m2"])
def test_the_prediction_is_the_certified_value_at_the_rms(name):
    values = NORMAL[:9].astype(np.float64)
    row = row_of(values * 0.3 / np.sqrt(np.mean(values**2)), name)
    (certified,) = table(name, sigma="0.3").rows
    assert row.predicted_distortion * 0.09 == pytest.approx(float(certified.distortion), rel=1e-8)
    assert row.predicted_rate == pytest.approx(float(certified.rate), rel=1e-8)


@pytest.mark.parametrize(
    ("name", "options", "sigma", "row", "method"),
    [
        ("nvfp4", {}, 1e-6, 256, "formula"),
        ("q4_0", {}, 1, 40, "formula"),
        ("mxfp4", {}, 1, 1, "formula"),
        ("q8_0", {}, 1, 1, "sampled"),
        ("q8_0", {}, 1e-5, 256, "sampled"),
        ("int4", {"scaling": "min-max"}, 1, 256, "sampled"),
    ],
)
def test_gaussian_data_meets_the_prediction(name, options, sigma, row, method):
    found = row_of(sigma * NORMAL.reshape(-1, row), name, **options)
    assert found.prediction == method
    assert found.distortion == pytest.approx(found.predicted_distortion, rel=0.03)
    assert found.rate == pytest.approx(found.predicted_rate, abs=0.01)


def test_the_prediction_takes_the_tensors_scale_from_gaussian_data():
    predicted = row_of(1 + NORMAL[:2] / 100, "nvfp4").predicted_distortion
    assert predicted == pytest.approx(float(table("nvfp4").rows[0].distortion), rel=0.005)


@pytest.mark.parametrize("size", [128, 4096])
@pytest.mark.parametrize("top", [7, 127, 511])
def test_a_cast_under_the_tensors_scale_clips_nothing(size, top):
    tensors = np.random.default_rng(size).standard_normal((2**21 // size, size))
    steps = np.abs(tensors).max(axis=1, keepdims=True) / top
    expected = relative(np.rint(tensors / steps) * steps, tensors)
    row = row_of(tensors[0], Format("cast", range(-top, top + 1), tensor_scale="auto"))
    assert row.predicted_distortion == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("name", "options"),
    [("mxfp4", {}), ("mxfp4", {"scaling": "rceil"}), ("int8", {"scale_dtype": "e4m3"})],
)
def test_the_prediction_averages_over_the_tensors_scale(name, options):
    format = Format.named(name).replace(tensor_scale="auto", **options)
    tensors = np.random.default_rng(1).standard_normal((200, 4096))
    expected = relative(np.array([apply_format(format, one).values for one in tensors]), tensors)
    assert row_of(tensors[0], format).predicted_distortion == pytest.approx(expected, rel=0.02)


def test_a_format_that_short_blocks_take_over_the_budget_is_named():
    values = NORMAL.ravel()[:4000]
    slightly = measure(values.reshape(4, 1000), rate=4.5, schemes=["q4_0", "mxfp4"])
    assert (slightly.totals[0].stored_bits, slightly.totals[0].meets_budget) == (4.512, True)
    assert slightly.notes[-1].endswith("up to 1% over it on a tensor or in total: q4_0/32")
    far = measure(values.reshape(100, 40), rate=4.5, schemes="q4_0")
    assert (far.totals[0].meets_budget, far.notes) == (False, ())
    assert measure(values, rate=4.5, schemes="q4_0").notes == ()


def test_formats_join_a_ranking_by_their_stored_bits():
    def formats(found):
        return [row.scheme for row in found.tensors[0].schemes if row.stored_bits]

    values = NORMAL[:40]
    assert formats(measure(values)) == formats(measure(values, rate=5, schemes="topk")) == []
    assert formats(found := measure(values, rate=4)) == ["e2m1", "int3", "int2"]
    assert "nf4 (4.5)" in found.notes[0]
    assert formats(found := measure(values, rate=4.5))[:4] == ["q4_0", "nf4", "nvfp4", "mxfp4"]
    assert found.tensors[0].schemes[0].scheme == "q4_0"
    assert formats(measure(values, distortion=0.01))[:4] == ["q4_0", "nf4", "nvfp4", "int4"]
    assert "int4" in formats(measure(values, rate=4.25, block=128))
    # Its codes' entropy is within the budget, and what it stores is not.
    row = row_of(values, "q4_0", rate=4.4)
    assert (row.rate < 4.4, row.meets_budget) == (True, False)


def test_the_total_is_weighted_by_size_and_names_the_worst():
    model = {"normal": NORMAL[:9], "heavy": 10 * HEAVY, "flat": GENERATOR.uniform(-1, 1, 64)}
    found = measure(model, schemes=["int4", "ternary"])
    total, sizes = found.totals[0], [values.size for values in model.values()]
    rows = [row_of(values, "int4") for values in model.values()]
    for key in ("distortion", "predicted_distortion", "rate", "stored_bits"):
        expected = np.average([getattr(row, key) for row in rows], weights=sizes)
        assert getattr(total, key) == pytest.approx(expected)
    squares = [np.sum(values**2) for values in model.values()]
    pooled = np.average([row.distortion for row in rows], weights=squares)
    assert total.pooled_distortion == pytest.approx(pooled)
    assert [hurt.name for hurt in total.worst] == ["heavy", "normal", "flat"]
    assert "hurt most" in repr(found)


def test_a_total_counts_the_tensors_on_which_a_format_misses_the_budget():
    found = measure({"wide": NORMAL[:1], "narrow": NORMAL[1].reshape(-1, 4)}, rate=4)
    total = next(total for total in found.totals if total.scheme == "int3")
    assert (total.stored_bits, total.meets_budget, total.tensors_within_budget) == (7.5, False, 1)
    assert [row.meets_budget for row in found.tensors[1].schemes[-2:]] == [False, False]
    assert row_of(NORMAL.ravel()[:1000], "nf4", rate=4.5).meets_budget  # with 4.512 bits
    assert not row_of(NORMAL[:1], "nf4", rate=4.49).meets_budget
    found = measure({"wide": NORMAL[:1], "tiny": NORMAL[:1] / 1000}, distortion=0.05)
    total = next(total for total in found.totals if total.scheme == "e2m1")
    assert (total.distortion > 0.5, total.trained_distortion) == (True, None)
    assert "e2m1" not in [row.scheme for row in found.tensors[1].schemes]
    assert "nan," not in found.render("json").lower()


def test_nan_and_infinity_are_counted_and_the_rest_stays_in_its_blocks(monkeypatch):
    monkeypatch.setattr(tensor, "CHUNK", 64)
    values = NORMAL[:4].copy()
    values[0, :70], values[1, 5], values[3, -1] = np.nan, np.inf, -np.inf
    with pytest.raises(InputError, match=r"70 NaN and 2 infinite, of 1,024.*--finite-only"):
        measure(values)
    model = {"w": values, "void": np.full(3, np.nan)}
    found = measure(model, schemes=["q4_0", "ternary"], finite_only=True)
    (report,), (skipped,), kept = found.tensors, found.skipped, np.isfinite(values)
    assert (report.size, report.nans, report.infinities, skipped.nans) == (952, 70, 2, 3)
    assert report.schemes[1].distortion == pytest.approx(row_of(values[kept], "ternary").distortion)
    output = apply_format(Format.named("q4_0"), np.where(kept, values, 0).ravel()).values
    assert report.schemes[0].distortion == pytest.approx(
        relative(output[kept.ravel()], values[kept])
    )
    assert "70 NaN and 2 infinite" in repr(found)


@pytest.mark.parametrize("scale", [2.0**-1060, 2.0**1000])
def test_what_no_scale_reaches_is_lost_whole(scale):
    found = measure(HEAVY.astype("f8") * scale, schemes=["q4_0", "mxfp4", "e4m3", "rotated"])
    assert [total.distortion for total in found.totals] == pytest.approx([1] * 4)


def test_the_manual_shows_what_silero_vad_gives(cli):
    if not (package := importlib.util.find_spec("silero_vad")):
        pytest.skip("silero-vad is not installed")
    page = (Path(__file__).parents[2] / "docs/measure.md").read_text()
    words, shown = re.search(r"16k.safetensors (.*?)\n.*?```text\n(.*?)```", page, re.S).groups()
    path = Path(package.origin).parent / "data/silero_vad_16k.safetensors"
    printed = cli("measure", path, *words.split()).out
    assert [line for line in shown.splitlines() if line not in printed + "..."] == []


def test_a_grid_and_options_on_the_command_line(cli, tmp_path):
    np.save(path := tmp_path / "w.npy", HEAVY)
    words = ["--grid=-1,0,0.5,1", "--scheme", "nf4", "--block", "8,16", "--format", "json"]
    rows = cli("measure", path, *words).json["tensors"][0]["schemes"]
    names = [(name, block) for name in ("nf4", "custom") for block in (8, 16)]
    assert [(row["scheme"], row["block"]) for row in rows] == names
    own = Format("own", [-1, 0, 0.5, 1], block=16)
    assert rows[-1]["distortion"] == row_of(HEAVY, own).distortion
    for words, cause in {
        "--block 32": "option of formats",
        "--scheme nf4 --beta 1": "no beta",
        "--scheme nf4 --bits 4": "unknown parameter",
        "--scheme nf5": "nf4",
        "--rate 4 --scaling abs": "scaling",
        "--scheme nf4 --block 2:300:1": "limit",
        "--set flatten=1": "not one",
    }.items():
        cli("measure", path, *words.split()).assert_refused(cause)


def test_what_a_users_script_has_buffered_is_written(tmp_path):
    np.save(path := tmp_path / "w.npy", HEAVY)
    (script := tmp_path / "own.py").write_text(
        "from rdverify import Format\n"
        "log = open(__file__ + '.log', 'w')\n"
        "def note(text): log.write(text)\n"
        "note('kept')\n"
        "own = Format('own', [-1, 0, 1], block=32)\n"
    )
    words = ["-m", "rdverify", "measure", path, "--scheme", f"{script}:own"]
    subprocess.run([sys.executable, *words], check=True, capture_output=True)
    assert Path(f"{script}.log").read_text() == "kept"

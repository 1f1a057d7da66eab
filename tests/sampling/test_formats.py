"""The array implementation, against real code and against values worked out from the rules."""

import ml_dtypes
import numpy as np
import pytest

from rdverify import Format, InputError
from rdverify.sampling.formats import apply_format

TYPES = {
    "e2m1": ml_dtypes.float4_e2m1fn,
    "e2m3": ml_dtypes.float6_e2m3fn,
    "e3m2": ml_dtypes.float6_e3m2fn,
    "e4m3": ml_dtypes.float8_e4m3fn,
    "e5m2": ml_dtypes.float8_e5m2,
    "float16": np.float16,
    "bfloat16": ml_dtypes.bfloat16,
}


def applied(name, values, **options):
    return apply_format(Format.named(name).replace(**options), values).values


def cast_differences(name, **options):
    """At every midpoint, and at the float32 values on either side of it."""
    levels = np.array(Format.named(name).levels, dtype=np.float64)
    ties = np.float32((levels[1:] + levels[:-1]) / 2)
    x = np.concatenate([ties, np.nextafter(ties, -np.inf), np.nextafter(ties, np.inf)])
    return np.count_nonzero(applied(name, x, **options) != np.float64(x.astype(TYPES[name])))


@pytest.mark.parametrize("name", TYPES)
def test_a_cast_has_the_values_and_the_ties_of_ml_dtypes(name):
    bits = ml_dtypes.finfo(TYPES[name]).bits
    codes = np.arange(2**bits, dtype=np.uint16 if bits > 8 else np.uint8).view(TYPES[name])
    with np.errstate(invalid="ignore"):
        values = codes.astype(np.float64)
    format = Format.named(name)
    assert np.unique(values[np.isfinite(values)]).tolist() == list(map(float, format.levels))
    assert format.stored_bits == bits
    assert cast_differences(name) == 0


@pytest.mark.parametrize("rounding", ["nearest", "nearest-away"])
def test_other_ties_are_told_from_those_of_ml_dtypes(rounding):
    assert cast_differences("e4m3", rounding=rounding) > 100


def share_unlike_gguf(name, **options):
    gguf = pytest.importorskip("gguf", reason="the extra 'test' is not installed")
    generator = np.random.default_rng(0)
    x = generator.standard_normal((2_000, 32)) * 10 ** generator.uniform(-6, 3, (2_000, 1))
    x, kind = np.float32(x), gguf.GGMLQuantizationType[name.upper()]
    x[7] = 0
    with np.errstate(invalid="ignore"):
        theirs = gguf.dequantize(gguf.quantize(x, kind), kind)
    return np.mean(np.float32(applied(name, x.ravel(), **options)) != theirs.ravel())


@pytest.mark.parametrize(("name", "most"), [("mxfp4", 0), ("q4_0", 1e-3), ("q8_0", 1e-3)])
def test_ggml_formats_give_the_bits_of_gguf(name, most):
    # gguf divides in float32, so a value or a scale within an ulp of a tie may go the other way.
    assert share_unlike_gguf(name) <= most


@pytest.mark.parametrize(
    ("name", "fault"),
    [
        ("mxfp4", {"scaling": "even"}),
        ("q4_0", {"scaling": "absmax"}),
        ("q4_0", {"scale_dtype": "float32"}),
        ("q8_0", {"full_scale": 127.5}),
        ("q8_0", {"block": 64}),
    ],
)
def test_a_format_with_one_defect_is_told_from_gguf(name, fault):
    assert share_unlike_gguf(name, **fault) > 0.05


def test_nvfp4_is_two_casts_and_a_scale_for_the_tensor():
    x = np.random.default_rng(0).laplace(size=(500, 16)) * np.geomspace(1e-7, 1, 500)[:, None]
    tensor = np.abs(x).max() / 6 / 448
    wanted = np.abs(x).max(axis=1, keepdims=True) / 6 / tensor
    scales = tensor * np.clip(wanted, 2**-9, 448).astype(TYPES["e4m3"]).astype(float)
    expected = np.clip(x / scales, -6, 6).astype(TYPES["e2m1"]).astype(float) * scales
    assert applied("nvfp4", x.ravel()) == pytest.approx(expected.ravel(), rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("rule", "scales"),
    [
        ("floor", [1, 1, 1, 1, 1, 1, 2]),
        ("ceil", [1, 2, 2, 2, 2, 2, 2]),
        ("rceil", [1, 1, 1, 2, 2, 2, 2]),
        ("even", [1, 1, 1, 1, 1, 2, 2]),
    ],
)
def test_each_power_of_two_rule_jumps_where_it_should(rule, scales):
    blocks = np.outer([4, 4.001, 6, 6.001, 6.999, 7, 8], [-1, 0]).ravel()
    format = Format.named("mxfp4").replace(scaling=rule, block=2)
    assert apply_format(format, blocks).scales.tolist() == scales


@pytest.mark.parametrize(
    ("name", "options", "values", "expected"),
    [
        ("int8", {}, [0] * 32 + [127], [0] * 32 + [127]),
        ("int8", {}, [127, 0.9], [127, 1]),
        ("mxfp4", {}, [0] * 32 + [5.5], [0] * 32 + [6]),
        ("nvfp4", {}, [0, 0], [0, 0]),
        ("q4_0", {}, [8, -8, 1], [8, -7, 1]),
        ("e4m3", {}, [400.2, 1e9], [416, 448]),
        ("e4m3", {"tensor_scale": "auto"}, [896, 3.1], [896, 3]),
        ("int2", {"scaling": "min-max"}, [1, 5, 3.4], [1, 5, 3]),
        ("int2", {"scaling": "min-max"}, [3, 3], [3, 3]),
        ("int2", {"scaling": "norm"}, [3, -4, 0], [5, -5, 0]),
    ],
)
def test_short_zero_and_saturating_blocks(name, options, values, expected):
    assert applied(name, values, **options).tolist() == expected


def test_what_cannot_be_quantized_is_refused():
    with pytest.raises(InputError, match="finite"):
        applied("nf4", [1, np.nan])
    with pytest.raises(InputError, match="generator"):
        applied("nf4", [1, 2], rounding="stochastic")

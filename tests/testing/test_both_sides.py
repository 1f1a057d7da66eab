"""Right subjects pass, whatever freedoms they take. Plainly wrong ones fail what is about them."""

import math
from fractions import Fraction

import numpy as np
import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy import stats

from rdverify import Centroid, Format, InputError, Kept, Level, beta
from rdverify.arithmetic.dtypes import DTYPES
from rdverify.model.formats.format import ROUNDINGS, SCALINGS
from rdverify.sampling.formats import apply_format
from rdverify.testing import check_quantizer, strategies
from tests import practical
from tests.effort import IS_THOROUGH, thorough_only
from tests.testing import compressors, format_subjects
from tests.testing.subjects import BETA, generator, keep, largest_tenth, norm, tenth, ternary

FEW = settings(max_examples=max(2, settings().max_examples // 10))
RUNS = st.fixed_dictionaries(
    {"dtype": st.sampled_from(list(DTYPES)), "seed": st.integers(0, 3), "samples": st.just(1 << 16)}
)
LAWS = {
    "gaussian": stats.norm(),
    "laplace": stats.laplace(scale=0.5**0.5),
    "uniform": stats.uniform(-(3**0.5), 12**0.5),
}


def assert_not_refuted(subject, scheme, run, **parameters):
    """The output is rounded to the dtype of the input, as a real subject's is."""
    report = check_quantizer(
        lambda u: subject(u.astype(float)).astype(u.dtype), scheme, **run, **parameters
    )
    assert report.exit_code != 1, repr(report)


def implementation(scheme, value, sigma, source, digits, side, by_sample):
    def exact(formula):
        return float(sp.S(formula).subs(beta, value))

    def typed(formula):
        return float(f"{sigma * exact(formula):.{digits}g}")

    edges, ends = [*map(typed, scheme.edges)], [-np.inf, *map(exact, scheme.edges), np.inf]

    def centroid(index):
        lower, upper = np.clip(ends[index : index + 2], *LAWS[source].support())
        if by_sample or lower >= upper:
            return None
        mean = LAWS[source].expect(lb=lower, ub=upper, conditional=True)
        return float(f"{sigma * round(mean, 9):.{digits}g}")

    def action(index, rule):
        if isinstance(rule, Level):
            level = typed(rule.value)
            return lambda u: level
        if isinstance(rule, Centroid):
            level = centroid(index)
            return np.mean if level is None else lambda u: level
        if isinstance(rule, Kept):
            gain, chance = float(rule.gain), float(rule.probability)
            return lambda u: gain * u * (generator().random(len(u)) < chance)
        grid = np.array([*map(typed, rule.levels)])
        places = np.arange(len(grid))
        return lambda u: grid[compressors.at_random(np.interp(u, grid, places)).astype(int)]

    actions = [action(*pair) for pair in enumerate(scheme.cells)]

    def subject(u):
        cells, y = np.searchsorted(edges, u, side), np.zeros(len(u))
        for index in np.unique(cells):
            y[cells == index] = actions[index](u[cells == index])
        return y

    return subject


@thorough_only
@FEW
@given(
    strategies.schemes(),
    st.sampled_from(["1", "0.6", "1.2815516", "2/sqrt(3)"]),
    st.sampled_from([1, 0.02, 3]),
    strategies.sources(),
    st.tuples(st.sampled_from([4, 17]), st.sampled_from(["left", "right"]), st.booleans()),
    RUNS,
)
def test_any_fixed_scheme_passes(scheme, value, sigma, source, freedoms, run):
    subject = implementation(scheme, sp.S(value), sigma, source, *freedoms)
    assert_not_refuted(subject, scheme, run, beta=value, sigma=sigma, source=source)


@thorough_only
@FEW
@given(
    st.sampled_from(["0.01", "0.1", "1/3", "0.9"]),
    st.sampled_from([math.floor, math.ceil, lambda k: max(1, math.floor(k))]),
    st.sampled_from(["largest", "positions", "times d / K", "coins"]),
    st.sampled_from([None, 3, 8]),
    st.sampled_from([2, 16, 199, 256]),
    RUNS,
)
def test_any_sparsifier_passes(ratio, count, way, bits, length, run):
    share = float(Fraction(ratio))

    def subject(u):
        k = count(share * len(u))
        if way == "largest":
            return practical.topk_largest(u, k, bits)
        chosen = generator().choice(len(u), k, replace=False)
        kept = np.flatnonzero(generator().random(len(u)) < share) if way == "coins" else chosen
        y = np.zeros(len(u))
        y[kept] = practical.round_to_bits(u[kept], bits)
        return y * {"times d / K": len(u) / max(k, 1), "coins": 1 / share}.get(way, 1)

    options = {"ratio": ratio, "bits": bits, "length": length}
    options |= {} if way == "largest" else {"unbiased": way != "positions"}
    run |= {"samples": 1 << 16 if length > 100 else 1 << 12}
    assert_not_refuted(subject, "topk" if way == "largest" else "random-k", run, **options)


@thorough_only
@FEW
@given(
    st.sampled_from(["int2", "int4", "q4_0", "q8_0", "nf4", "mxfp4", "mxint8", "nvfp4", "e5m2"]),
    st.fixed_dictionaries(
        {},
        optional={
            "block": st.sampled_from([2, 7, 16, 300]),
            "scaling": st.sampled_from(SCALINGS),
            "scale_dtype": st.sampled_from(["float32", "float16", "bfloat16", "e4m3"]),
            "tensor_scale": st.sampled_from(["auto", "0.25", "0.3"]),
            "rounding": st.sampled_from(ROUNDINGS),
        },
    ),
    st.sampled_from([1, 0.02, 30]),
    strategies.sources(),
    RUNS,
)
def test_any_format_passes(name, options, sigma, source, run):
    try:
        format = Format.named(name).replace(**options)
    except InputError:
        assume(False)
    assert_not_refuted(
        lambda u: apply_format(format, u, generator()).values,
        *(format, run),
        sigma=sigma,
        source=source,
    )


COMPRESSORS = [
    (compressors.bucketed(5, 128, norm), "qsgd", {"levels": 5, "block": 128}),
    (compressors.bucketed(70_000, None), "qsgd", {"levels": 70_000, "scaling": "absmax"}),
    (compressors.bucketed(1, 100), "terngrad", {"block": 100}),
    (compressors.clipped_terngrad(ddof=0), "terngrad", {"clip": 2.5}),
    (compressors.clipped_terngrad(ddof=1), "terngrad", {"clip": 2.5}),
    (compressors.natural, "natural", {}),
    (compressors.min_max(8), "min-max", {}),
    (compressors.min_max(4, zero_point=True), "min-max", {"bits": 4, "zero_point": 1}),
    (
        compressors.min_max(1, 512, True),
        "min-max",
        {"bits": 1, "block": 512, "rounding": "stochastic"},
    ),
]


@thorough_only
@FEW
@given(st.sampled_from(COMPRESSORS), RUNS)
def test_any_compressor_passes(case, run):
    subject, scheme, parameters = case
    assert_not_refuted(subject, scheme, run, **parameters)


@pytest.mark.parametrize(("subject", "scheme", "parameters"), COMPRESSORS)
def test_each_compressor_passes_on_long_vectors(subject, scheme, parameters):
    run = {"dtype": "float32", "only": "long-vector"}
    assert_not_refuted(subject, scheme, run, **parameters)


STRUCTURE = "ties,constant-vector,long-vector,strided,scaling,distortion"
BLOCKS = "blocks,zero-block,partial-block,midpoints"
# The right subject, the scheme, and the checks that are about each output.
SCHEMES = {
    "scaled-sign": (practical.scaled_sign, {}, f"scale,{STRUCTURE}"),
    "topk": (largest_tenth, {"ratio": 0.1}, f"largest-k,{STRUCTURE}"),
    "ternary": (ternary, {"beta": BETA}, f"cells,{STRUCTURE}"),
    "ternary-threshold": (
        lambda u: practical.ternary_threshold(u, 6),
        *({"beta": 6}, "cells,ties,constant-vector,long-vector,strided,scaling"),
    ),
    "qsgd": (
        lambda u: practical.qsgd(u, 20, 4, generator()),
        *({"beta": 20}, f"cells,{STRUCTURE},unbiased"),
    ),
    "terngrad": (compressors.bucketed(1, None), {}, f"neighbours,{STRUCTURE},unbiased"),
    "natural": (compressors.natural, {}, f"neighbours,{STRUCTURE},unbiased"),
    "random-k": (
        lambda u: practical.random_k(u, tenth(u), generator()),
        *({"ratio": 0.1}, f"kept-values,{STRUCTURE}"),
    ),
    "int4": (format_subjects.integers(7), {}, f"levels,{STRUCTURE},{BLOCKS}"),
    "mxfp4": (format_subjects.mx(), {}, f"levels,{STRUCTURE},{BLOCKS},scale-jumps"),
}
# Where the input is itself the right output.
FIXED_POINTS = {
    "scaled-sign": {"constant-vector"},
    "terngrad": {"constant-vector"},
    "int4": {"constant-vector"},
    "mxfp4": {"ties"},
}
WRONG = {
    "zeros": lambda right: np.zeros_like,
    "identity": lambda right: np.copy,
    "negation": lambda right: lambda u: -right(u),
}


@pytest.mark.parametrize("wrong", WRONG)
@pytest.mark.parametrize("scheme", SCHEMES if IS_THOROUGH else ["terngrad", "random-k"])
def test_a_plainly_wrong_subject_fails_every_check_that_is_about_it(scheme, wrong, unexplained):
    right, parameters, only = SCHEMES[scheme]
    options = {"only": only, "dtype": "float32", "samples": 1 << 17, **parameters}
    report = check_quantizer(WRONG[wrong](right), scheme, **options)
    passed = {check.id for check in report.checks if check.verdict != "refuted"}
    assert passed == (FIXED_POINTS.get(scheme, set()) if wrong == "identity" else set())


def test_positions_that_are_kept_must_be_as_many_as_promised():
    options = {"ratio": 0.1, "only": "kept-count,frequencies,unbiased", "samples": 1 << 16}
    for subject in (np.zeros_like, np.copy, lambda u: keep(u, np.arange(len(u) // 2))):
        assert {c.verdict for c in check_quantizer(subject, "random-k", **options).checks} == {
            "refuted"
        }

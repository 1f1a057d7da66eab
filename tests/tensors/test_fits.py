import math

import numpy as np
import pytest
from scipy import stats

from rdverify import curve, measure
from rdverify.model.sources import find_source
from rdverify.model.sources.floats import floats_of
from rdverify.tensors.shapes import GeneralizedGaussian, StudentT

SIZE = (400, 512)
LAWS = {
    "student-t(5)": stats.t(5),
    "generalized-gaussian(0.5)": stats.gennorm(0.5),
    "generalized-gaussian(4)": stats.gennorm(4),
    "laplace": stats.laplace(),
    "gaussian": stats.norm(),
    "uniform": stats.uniform(-1, 2),
}


def values_of(name):
    return LAWS[name].rvs(SIZE, np.random.default_rng(0))


@pytest.mark.parametrize("shape", [StudentT(2.5), StudentT(7), GeneralizedGaussian(0.4)])
def test_the_tails_are_those_of_the_source(shape):
    sizes, source = np.array([0, 0.01, 1, 3, 40.0]), floats_of(find_source(shape.name))
    for power in range(3):
        assert shape.above(sizes, power) == pytest.approx(source.above(sizes, power), rel=1e-9)


@pytest.mark.parametrize("name", LAWS)
def test_the_law_is_found_and_predicts_the_errors(name):
    values = 0.02 * (values_of(name) + 0.3 * LAWS[name].std())
    (tensor,) = measure(values, schemes=["scaled-sign", "ternary", "qsgd", "nf4", "mxfp4"]).tensors
    (family, _, shape), found = name.partition("("), tensor.fitted_source.partition("(")
    assert (found[0], tensor.is_fitted) == (family, True)
    assert float(found[2][:-1] or 0) == pytest.approx(float(shape[:-1] or 0), rel=0.1)
    for row in tensor.schemes:
        fitted = row.fitted_rate, row.fitted_distortion
        assert fitted == pytest.approx((row.rate, row.distortion), rel=0.06), row.scheme


def test_a_distance_is_kolmogorovs_and_released_keys_keep_their_meaning():
    values = values_of("generalized-gaussian(0.5)").ravel()
    result = measure(values, schemes="ternary")
    (tensor,), law = result.tensors, stats.gennorm(0.5)
    expected = stats.kstest(stats.zscore(values) * law.std(), law.cdf).statistic
    assert tensor.shape_distances["generalized-gaussian(0.5)"] == pytest.approx(expected, abs=5e-4)
    assert (tensor.best_fit, tensor.nearest_source) == ("none", "laplace")
    assert [*tensor.fit_distances] == ["gaussian", "laplace", "uniform"]
    assert tensor.schemes[0].predicted_distortion == curve("ternary").distortion(1)
    assert result.totals[0].fitted_distortion == pytest.approx(tensor.schemes[0].fitted_distortion)


def test_a_prediction_is_the_derived_formula():
    half = values_of("laplace")
    (tensor,) = measure(np.array([half, -half]), schemes=["topk", "terngrad"]).tensors
    for row in tensor.schemes:
        formulas = curve(row.scheme, source="laplace")
        expected = formulas.rate(row.beta), formulas.distortion(row.beta)
        assert (row.fitted_rate, row.fitted_distortion) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    "values", [[0.0] * 999 + [1.0], [1e300, -1e300] * 99, 1e6 + np.arange(200.0) % 2]
)
def test_what_no_shape_fits_says_so(values):
    result = measure(np.array(values), schemes=["topk", "int4", "rotated"])
    assert not result.tensors[0].is_fitted
    assert "does not fit either" in " ".join(repr(result).split())
    assert all(math.isfinite(row.fitted_distortion) for row in result.tensors[0].schemes)

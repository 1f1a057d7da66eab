"""Each source in float64, in Arb and in samples, against SciPy; and what is no source."""

import math
from itertools import pairwise

import numpy as np
import pytest
import sympy as sp
from flint import arb
from scipy import integrate, stats

from rdverify import InputError, UndecidedError, density, derive, table
from rdverify.model.sources import find_source
from rdverify.model.sources.balls import balls_of
from rdverify.model.sources.density.integrals import _Entropy
from rdverify.model.sources.floats import floats_of
from rdverify.turns import working_precision
from tests.effort import some

TWINS = {
    "student-t(2.5)": stats.t(2.5),
    "laplace": stats.laplace(),
    "student-t(1000)": stats.t(1000),
    "sphere(2)": stats.beta(0.5, 0.5),
    "sphere(128)": stats.beta(63.5, 63.5),
    "sphere(1000000)": stats.beta(499999.5, 499999.5),
    "generalized-gaussian(0.731)": stats.gennorm(0.731),
    "generalized-gaussian(8)": stats.gennorm(8),
    "density(x*exp(-x^2/2), 0, inf)": stats.rayleigh(),
    "logistic": stats.logistic(),
    "density(exp(-abs(x-3)^1.5))": stats.gennorm(1.5),
    "density(x^1.3*(1-x)^0.4, 0, 1)": stats.beta(2.3, 1.4),
    "density(x^(-1/2)*exp(-x), 0, inf)": stats.gamma(0.5),
    "density(x^-4.5, 1, inf)": stats.pareto(3.5),
    "density(exp(-x-exp(-x)))": stats.gumbel_r(),
    "density(max(0, 1-abs(x)))": stats.triang(0.5),
    "density(exp(-ln(x)^2/2)/x, 0, inf)": stats.lognorm(1),
    "density(x^2/(1+x^3)^3, 0, inf)": stats.burr12(3, 2),
    "density(exp(-(x-1000)^2))": stats.norm(),
    "density(x^(-3/2)*exp(-(x-1)^2/(2*x)), 0, inf)": stats.invgauss(1),
    "density(1+cos(x), -pi, pi)": stats.cosine(),
    "density(1/cosh(x))": stats.hypsecant(),
    "density(x^-5*exp(-1/x), 0, inf)": stats.invgamma(4),
}
POINTS = np.array([-6, -1.3, -0.5, -1e-9, 0, 0.2, 1.1, 4, 9, 25])


@pytest.mark.parametrize("name", some(TWINS, 8))
def test_a_source_is_its_twin_in_scipy(name):
    source, twin = find_source(name), TWINS[name]
    law, mean, deviation = floats_of(source), twin.mean(), twin.std()
    at = mean + deviation * POINTS
    with np.errstate(all="ignore"):
        expected = [twin.pdf(at) * deviation, twin.sf(at), twin.cdf(at)]
    found = [law.pdf(POINTS), law.above(POINTS), law.below(POINTS)]
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-280, equal_nan=False)
    moments = [
        integrate.quad(lambda z, k=k: z**k * twin.pdf(mean + deviation * z) * deviation, 0.2, 1.1)[
            0
        ]
        for k in range(3)
    ]
    assert law.moments(0.2, 1.1) == pytest.approx(moments, rel=1e-10)
    power = math.exp(2 * twin.entropy() - 1) / (2 * math.pi * deviation**2)
    assert float(source.entropy_power) == pytest.approx(power, rel=1e-8)
    samples = mean + deviation * source.draw(np.random.default_rng(0), 20_000)
    assert stats.kstest(samples, twin.cdf).pvalue > 1e-4
    assert law.above(law.point_above([1e-4, 0.3, 0.9])) == pytest.approx([1e-4, 0.3, 0.9])
    assert (source.doubt, find_source(source.name)) == ("", source)


@pytest.mark.parametrize("name", some(TWINS, 8))
def test_arb_and_float64_agree_on_cells_even_narrow_or_far(name):
    source, ends = find_source(name), [None, *map(arb, POINTS), None]
    with working_precision(140):
        cells = [balls_of(source).moments(a, b) for a, b in pairwise(ends)]
        for k, whole in enumerate((1, 0, 1)):
            total = sum(cell[k] for cell in cells)
            assert total.contains(whole)
            assert total.rad() < 1e-30
    found = floats_of(source).moments([-np.inf, *POINTS], [*POINTS, np.inf]).T
    expected = [[float(moment) for moment in cell] for cell in cells]
    np.testing.assert_allclose(found, expected, rtol=1e-10, atol=1e-280, equal_nan=False)


@pytest.mark.parametrize(
    ("name", "is_symmetric", "is_log_concave", "moment_limit"),
    [
        ("student-t(5)", True, False, 5),
        ("generalized-gaussian(0.5)", True, False, math.inf),
        ("sphere(2)", True, False, math.inf),
        ("sphere(8)", True, True, math.inf),
        ("density(exp(-x), 0, inf)", False, True, math.inf),
        ("density(exp(-(x-1000)^2))", True, True, math.inf),
        ("density(x^-4.5, 1, inf)", False, False, 3.5),
        ("density(1 + x/10^30, -1, 1)", False, True, math.inf),
    ],
)
def test_a_shape_is_claimed_only_where_it_holds(name, is_symmetric, is_log_concave, moment_limit):
    source = find_source(name)
    found = source.is_symmetric, source.is_log_concave, source.moment_limit
    assert found == (is_symmetric, is_log_concave, moment_limit)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("student-t(2)", "no finite variance"),
        ("student-t", "write it like student-t"),
        ("studentt(5)", "did you mean 'student-t'"),
        ("sphere(2.5)", "whole number"),
        ("generalized-gaussian(0)", "from 0.1 to 50"),
        ("gaussian(1)", "takes no arguments"),
        ("density(sin(x), 0, 7)", "negative at x = 5"),
        ("density(exp(-x^2)*((x-5)^2-1e-20))", "negative at x = 5"),
        ("density(sqrt(x)^2, -1, 1)", "undefined at x = -0.5"),
        ("density(1/(1+abs(x))^3)", "no finite variance"),
        ("density((2+sin(x))/(1+x^2))", "no finite variance"),
        ("density(1/(x^3*ln(x)), 2, inf)", "no finite variance"),
        ("density(-1/(x*ln(x)), 0, 1/2)", "no finite mass"),
        ("density(1/x, 0, 1)", "no finite mass"),
        ("density(exp(-x^2)", "does not parse"),
        ("density(__import__('os'))", "does not parse"),
        ("density(a*x, 0, 1)", "give a a value"),
        ("density(0)", "0 everywhere"),
        ("density(x, 1, 0)", "range of the density is empty"),
        ("mine.py:source", "unknown source"),
    ],
)
def test_what_is_no_source_is_refused_with_the_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        find_source(name)


def test_finite_moments_with_no_enclosure_are_not_the_users_fault():
    with pytest.raises(UndecidedError, match="may well be finite"):
        find_source("density((2+sin(x))/x^6, 1, inf)")


def test_the_entropy_is_enclosed_across_a_zero_that_has_no_closed_form():
    (row,) = table("shannon", rate=0, source="density((x-cos(x))^2, -2, 3)").rows
    assert str(row.distortion) == "0.2019571919"  # by SciPy, with a cut at the zero


def test_the_entropy_waits_until_it_is_needed(monkeypatch):
    monkeypatch.setattr(_Entropy, "_whole", lambda self, bits: arb.nan())
    name = "density(2+x+x^5, 0, 1)"
    assert 0.2 < float(derive("scaled-sign", source=name, sigma=1).distortion) < 0.3
    with pytest.raises(UndecidedError, match="entropy of the density"):
        table("shannon", rate=0, source=name)


def test_a_density_from_python_is_the_typed_one():
    t = sp.Symbol("t")
    forms = [lambda v: np.exp(-v), lambda v: sp.exp(-v), sp.exp(-t), "exp(-x)"]
    assert {density(form, 0) for form in forms} == {"density(exp(-x), 0, inf)"}


@pytest.mark.parametrize("function", [math.exp, lambda v: 1 if v > 0 else 0, stats.norm.pdf])
def test_a_function_with_no_formula_is_refused(function):
    with pytest.raises(InputError, match="cannot be read as a formula"):
        density(function, 0, 1)


def test_the_command_line_takes_a_density_from_a_file(cli, tmp_path):
    (script := tmp_path / "mine.py").write_text(
        "from rdverify import density\nf = density('1', 0, 1)"
    )
    assert "0.2500000000" in cli("table", "scaled-sign", "--source", f"{script}:f").out
    assert cli("table", "scaled-sign", "--source", "density(x, -1, 1)").code == 2

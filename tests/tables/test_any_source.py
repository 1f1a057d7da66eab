"""Tables off the three classic sources, against mpmath's quadrature of the definition."""

from itertools import product

import numpy as np
import pytest
from mpmath import mp, mpf

from rdverify import UndecidedError, table
from rdverify.engine.formats.sided import SidedIntegral
from rdverify.model.catalogue import find_scheme
from rdverify.model.formats.format import named_format
from rdverify.model.inline import inline_scheme
from rdverify.model.sources import find_source
from rdverify.sampling.format_errors import sample_format
from tests import literal
from tests.effort import some

SKEWED = "density(exp(-x), 0, inf)"
SCHEMES = [
    *(find_scheme(name) for name in ("asymmetric-binary", "topk", "ternary", "ternary-threshold")),
    find_scheme("qsgd", levels=2, clip="0.6"),
    find_scheme("terngrad"),
    find_scheme("random-k"),
    inline_scheme("-beta, beta, 3", "0, centroid, centroid, kept(4)"),
]


def assert_right(row, scheme, source):
    scheme = scheme.with_defaults()
    with mp.workdps(18):
        expected = literal.rate_and_distortion(
            scheme.fix(**{scheme.free[0].name: row.beta}), source
        )
    assert [float(row.rate), float(row.distortion)] == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize(("source", "scheme"), some(product(literal.SHAPES, SCHEMES), 59))
def test_a_row_is_the_integral_of_the_definition(source, scheme):
    assert_right(table(scheme, source=source, beta="0.7", digits=16).rows[0], scheme, source)


@pytest.mark.parametrize("source", some(literal.SHAPES, 12))
def test_both_roots_of_a_budget_are_found_and_proved_to_be_all(source):
    ternary = find_scheme("ternary")
    budget = table("scaled-sign", source=source).rows[0].rate * 101 / 100
    found = table(ternary, source=source, rate=budget, all_roots=True, digits=16)
    assert (len(found.rows), found.all_roots_proved) == (2, True)
    for row in found.rows:
        assert_right(row, ternary, source)


def test_only_symmetry_makes_a_central_centroid_the_level_zero():
    scheme = inline_scheme("-1/2, 1/2", "0, centroid, 0")
    assert table(scheme, source="logistic").rows[0].rate == 0
    p = mp.exp(-0.5) - mp.exp(-1.5)
    entropy = -p * mp.log(p, 2) - (1 - p) * mp.log(1 - p, 2)
    assert float(table(scheme, source=SKEWED).rows[0].rate) == pytest.approx(entropy)


def test_an_exact_tie_is_rounded_by_the_elementary_form():

    assert (
        str(table("scaled-sign", source="density(1, 0, 1)", digits=1).rows[0].distortion) == "0.2"
    )
    row = table("ternary", source="generalized-gaussian(0.5)", distortion="0.7", all_roots=True)
    assert row.rows[0].beta == 0


def test_many_digits_far_out_in_a_tail():
    found = table("topk", source="student-t(5)", beta=10**6, digits=40).rows[0].rate
    with mp.workdps(70):
        p = mp.betainc(2.5, 0.5, 0, 3 / (3 + mpf(10) ** 12), regularized=True)
        expected = 8 * p - (p * mp.log(p) + (1 - p) * mp.log1p(-p)) / mp.log(2)
        assert abs(mpf(str(found)) / expected - 1) < 1e-39


def test_the_lower_bound_of_a_skewed_source():
    found = table("shannon", source=SKEWED, rate=1).rows[0].distortion
    assert float(found) == pytest.approx(np.e / (2 * np.pi) / 4)


def test_digits_that_rest_on_an_unbounded_tail_say_so():
    assert "not certified" in table("scaled-sign", source="density(-ln(x), 0, 1)").notes[0]
    assert table("scaled-sign", source=SKEWED).notes == ()


FORMAT_CASES = [
    (SKEWED, "int3"),
    ("student-t(5)", "int4"),
    ("generalized-gaussian(0.5)", "nf4"),
    (SKEWED, "q4_0"),
    ("sphere(8)", "int4"),
    ("density(abs(x), -1, 2)", "mxfp4"),
    ("logistic", "e4m3"),
    ("density(max(0, abs(x) - 1), -2, 2)", "q4_0"),
    ("density(exp(x - x^4))", "mxfp6-e2m3"),
]


@pytest.mark.parametrize(("source", "name"), some(FORMAT_CASES, 9))
def test_a_format_is_certified_and_matches_samples(source, name):
    (row,) = table(name, source=source).rows
    generator = np.random.default_rng(0)
    found = sample_format(named_format(name), find_source(source), 1.0, 1 << 18, generator)
    assert row.method == "certified"
    assert abs(found.distortion - float(row.distortion)) < 5 * found.standard_error
    assert found.entropy == pytest.approx(float(row.entropy), abs=0.02)


def test_a_faulty_integral_is_not_printed_as_certified(monkeypatch):
    totals = SidedIntegral.totals

    def faulty(self):
        found = totals(self)
        found.squared *= 1 + 1e-9
        return found

    monkeypatch.setattr(SidedIntegral, "totals", faulty)
    with pytest.raises(UndecidedError, match="float64 quadrature and Arb disagree"):
        table("mxfp4", source="student-t(3)", block=8)


def test_samples_are_refused_without_a_fourth_moment():
    with pytest.raises(UndecidedError, match="no finite fourth moment"):
        table("int4", source="student-t(4)", scaling="min-max")


def test_a_row_that_mpmath_cannot_work_out_is_undecided(monkeypatch):
    monkeypatch.setattr("rdverify.tables.rows.run_mpmath", lambda *_: 1 / 0)
    with pytest.raises(UndecidedError, match="cannot confirm"):
        table("ternary", beta="0.3", source="logistic")

import json
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from flint import arb

from rdverify import InputError, UndecidedError, derive, table
from rdverify.tables.bound import enclosure, search
from rdverify.tables.bound.envelope import Envelope, Line
from tests.effort import IS_THOROUGH, some
from tests.tables.bound.sources import SOURCES


def row(source, **given):
    (only,) = table("rate-distortion", source=source, **given).rows
    return only


def test_laplace_at_one_bit():
    laplace = row("laplace", rate=1)
    assert Decimal("0.2171217") <= laplace.distortion_lower
    assert laplace.distortion_lower < laplace.distortion_upper <= Decimal("0.2171225")


def test_uniform_at_one_bit_against_its_best_channel_of_three_points():
    nodes, shares = np.polynomial.legendre.leggauss(80)
    x, mass = 3**0.5 * nodes[:, None], shares[:, None] / 2
    points, weights, slope = np.array([-1.0, 0, 1]), np.ones(3) / 3, 2.5
    for _ in range(2_000):
        chances = weights * np.exp(-slope * (x - points) ** 2)
        chances /= chances.sum(axis=1, keepdims=True)
        weights = (mass * chances).sum(axis=0)
        rate = (mass * chances * np.log2(chances / weights)).sum()
        error = (mass * chances * (x - points) ** 2).sum()
        points, slope = (mass * chances * x).sum(axis=0) / weights, slope + 1 - rate
    found = row("uniform", rate=1)
    assert rate == pytest.approx(1, abs=1e-12)
    assert found.distortion_lower < error < found.distortion_upper
    assert error == pytest.approx(0.2072355, abs=1e-7)


def test_the_gaussian_is_exact_and_rounded_outward():
    rows = table("rate-distortion", rate="0,1,1/4,3000", sigma=2, digits=30).rows
    assert [(r.distortion_lower, r.distortion_upper) for r in rows[:2]] == [(4, 4), (1, 1)]
    lower, upper = Fraction(rows[2].distortion_lower), Fraction(rows[2].distortion_upper)
    assert lower**2 < 8 < upper**2
    assert upper - lower == Fraction(1, 10**29)
    assert rows[3].distortion_lower < Fraction(4, 4**3000) < rows[3].distortion_upper
    assert {r.method for r in rows} == {"certified"}
    rows = table("rate-distortion", distortion="1/8,0.1,1,2", digits=4).rows
    ends = [f"{r.rate_lower} {r.rate_upper}" for r in rows]
    assert ends == ["1.500 1.500", "1.660 1.661", "0 0", "0 0"]


@pytest.mark.parametrize(
    ("source", "rate"),
    some([(source, rate) for source in SOURCES for rate in (0.01, 0.05, 0.3, 1, 2.5, 4)], 23),
)
def test_the_bounds_agree_both_ways_and_with_each_other(source, rate):
    forth = row(source, rate=rate)
    back = row(source, distortion=forth.distortion_upper)
    assert 0 < forth.distortion_upper / forth.distortion_lower - 1 <= 1e-4
    assert 0 < back.rate_upper / back.rate_lower - 1 <= 1e-4
    assert forth.agree
    assert back.agree
    assert back.rate_lower <= forth.rate
    assert float(back.rate_upper) == pytest.approx(rate, rel=2e-4)
    assert forth.distortion_lower < 4**-rate
    if IS_THOROUGH:
        assert row(source, distortion=forth.distortion_lower).rate_upper >= forth.rate


def test_sigma_scales_the_distortion_and_few_digits_round_outward():
    found = row("laplace", rate=1, sigma=10, digits=3)
    assert (str(found.distortion_lower), str(found.distortion_upper)) == ("21.7", "21.8")
    assert found.agree
    found = row("uniform", distortion="20.72355", sigma=10, digits=3)
    assert (str(found.rate_lower), str(found.rate_upper)) == ("0.999", "1.01")


def test_float64_is_never_called_certified():
    found = table("rate-distortion", rate="0,1", source="laplace", digits=40)
    zero, one = json.loads(found.render("json"))["rows"]
    assert (zero["method"], one["method"]) == ("certified", "float64")
    assert len(one["distortion_lower"]) == len("0.") + 8
    assert found.render("csv").splitlines()[2].endswith(",yes,float64")
    for format in ("text", "markdown", "latex"):
        assert "are not certified" in " ".join(found.render(format).split())


def test_bounds_that_do_not_agree_say_so_and_still_hold():
    found = table("rate-distortion", rate="1,20", source="uniform")
    near, far = found.rows
    assert (near.agree, far.agree) == (True, False)
    assert found.notes == ("at rate 20 the bounds do not agree to 1e-4 relative; they still hold",)
    assert found.render().split()[-1] == "no"
    # At high rates the curve tends to the Shannon lower bound, here 6 / (pi e) 4^-R, from above.
    assert far.distortion_lower < 0.702598 * 4.0**-20 * 1.00001 < far.distortion_upper
    assert far.relative_width < 0.01


def test_bounds_that_cross_are_not_printed(monkeypatch):
    monkeypatch.setattr(search, "envelope_at", lambda *_: Envelope([Line(1, 2)]))
    with pytest.raises(UndecidedError, match="exceeds the upper"):
        row("laplace", rate=1)


def test_rounding_is_outward_on_both_sides_of_zero():
    assert enclosure.outward(arb(-1.25), arb(1.21875), 2) == (Decimal("-1.3"), Decimal("1.3"))
    assert enclosure.outward(arb(1.28125), arb(-1.28125), 2) == (Decimal("1.2"), Decimal("-1.2"))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({}, "give a distortion or a rate"),
        ({"beta": 1}, "give a distortion or a rate"),
        ({"rate": -1}, "rate -1 is out of reach"),
        ({"distortion": 0}, "distortion 0 is out of reach"),
        ({"rate": 3001}, "past the limit of 3,000 bits"),
        ({"rate": "0:1:0.001"}, "past the limit of 500"),
        ({"rate": 1, "bits": 4}, "takes no bits"),
        ({"rate": 1, "true_gap": True}, "takes no true_gap"),
    ],
)
def test_bad_requests_name_their_cause(given, message):
    with pytest.raises(InputError, match=message):
        table("rate-distortion", source="laplace", **given)


def test_it_is_no_scheme():
    with pytest.raises(InputError, match="add --true-gap"):
        table(["ternary", "rate-distortion"], rate=1)
    with pytest.raises(InputError, match="is a bound, not a quantizer"):
        derive("rate-distortion")

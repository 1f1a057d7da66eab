"""Designs for sources that are asymmetric, heavy-tailed, bounded or not log-concave."""

from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import pytest
from mpmath import mp, mpf
from scipy import optimize

from rdverify import InputError, UndecidedError, design
from rdverify.model.sources import find_source
from rdverify.scalar import enclosures, paths
from rdverify.scalar.cells import cells_of
from rdverify.scalar.law import law_of
from rdverify.scalar.mesh import mesh_of
from rdverify.scalar.newton import refined
from rdverify.scalar.uniform import best_even, evenly
from tests.effort import some, thorough_only

CUSP, EXPONENTIAL = "generalized-gaussian(0.5)", "density(exp(-x), 0, inf)"
TWO_PEAKS = "density(exp(-8*(x+2)^2) + 2*exp(-2*(x-1)^2))"
DENSITIES = {
    CUSP: (lambda x: mp.sqrt(120) / 4 * mp.exp(-mp.sqrt(mp.sqrt(120) * abs(x))), 0),
    EXPONENTIAL: (lambda x: mp.exp(-x - 1) * (x >= -1), -1),
}


def law(name):
    return law_of(find_source(name))


@pytest.mark.parametrize(
    ("source", "count", "distortion", "is_proved"),
    [
        ("student-t(5)", 4, "0.18464106944", False),
        ("logistic", 4, "0.14722999559", True),
        ("sphere(8)", 4, "0.094770530290", True),
        ("sphere(128)", 16, "0.0093147879538", True),
        (CUSP, 4, "0.26648126113", False),
        (EXPONENTIAL, 4, "0.10895197583", True),
    ],
)
def test_known_optima_and_whether_they_are_proved(source, count, distortion, is_proved):
    found = design(count, source=source, digits=11)
    assert str(found.certified.distortion) == distortion
    assert found.to_dict()["proved_optimal"] is is_proved
    assert ("best found" in found.render()) is not is_proved


def test_the_best_four_levels_at_a_cusp_are_not_the_symmetric_ones():
    symmetric = refined(law(CUSP), np.array([-1.0, 0.0, 1.0]))
    assert (symmetric.converged, round(symmetric.distortion, 6)) == (True, 0.278449)
    assert design(4, source=CUSP).thresholds[1] > 0.1


def test_a_symmetric_optimum_is_exactly_symmetric():
    assert design(6, source="student-t(5)", digits=12).certified.thresholds[2] == 0


@pytest.mark.parametrize("source", DENSITIES)
@pytest.mark.parametrize("uniform", [False, True])
def test_certified_digits_are_stationary_by_quadrature(source, uniform):
    found, (pdf, kink) = design(4, source=source, uniform=uniform, digits=20), DENSITIES[source]
    with mp.workdps(22):
        edges = [-mp.inf, *(mpf(str(t)) for t in found.certified.thresholds), mp.inf]
        levels = [mpf(str(level)) for level in found.certified.levels]
        routes = [[a, *[kink] * (a < kink < b), b] for a, b in pairwise(edges)]
        pulls, errors = (
            [
                mp.quad(lambda x, y=y, k=k: (x - y) ** k * pdf(x), r)
                for y, r in zip(levels, routes, strict=True)
            ]
            for k in (1, 2)
        )
        conditions = [sum(pulls), mp.fdot(pulls, levels)] if uniform else pulls
        assert max(map(abs, conditions)) < 1e-17
        assert abs(sum(errors) - mpf(str(found.certified.distortion))) < 1e-17
    assert found.thresholds == pytest.approx((found.levels[1:] + found.levels[:-1]) / 2)


@pytest.mark.parametrize("error", [1e-6, -1e-6])
def test_a_point_beside_an_asymmetric_optimum_gets_no_certificate(monkeypatch, error):
    monkeypatch.setattr(enclosures, "_MOST_STEPS", 0)
    own = law(EXPONENTIAL)
    t, even = design(3, source=EXPONENTIAL).thresholds, best_even(own, 3)
    assert enclosures.enclose_stationary(own, cells_of(own, t), 10).thresholds[0].contains(t[0])
    assert enclosures.enclose_shifted(own, 3, even.centre, even.step, 10)[1].contains(even.step)
    for attempt in (
        lambda: enclosures.enclose_stationary(own, cells_of(own, t + error), 10),
        lambda: enclosures.enclose_shifted(own, 3, even.centre + error, even.step, 10),
        lambda: enclosures.enclose_shifted(own, 3, even.centre, even.step + error, 10),
    ):
        with pytest.raises(UndecidedError, match="could not be enclosed"):
            attempt()


def test_dynamic_programming_beats_every_other_choice():
    own, places = law(CUSP), np.sinh(np.linspace(-2, 2.4, 9))
    for count, found in zip((3, 4), paths.best_among(own, places, (3, 4)), strict=True):
        choices = map(np.array, combinations(places, count - 1))
        assert list(found) == list(min(choices, key=lambda t: cells_of(own, t).distortion))


def test_a_window_of_places_finds_the_same_path(monkeypatch):
    own = law(CUSP)
    places = mesh_of(own).companded(640)
    (whole,) = paths.best_among(own, places, [40])
    monkeypatch.setattr(paths, "_MOST_ROWS", 200)
    assert cells_of(own, *paths.best_among(own, places, [40])).distortion == pytest.approx(
        cells_of(own, whole).distortion, rel=1e-12
    )


@pytest.mark.parametrize(
    ("source", "count"),
    some(
        [
            (CUSP, 10),
            *((s, n) for s in (TWO_PEAKS, CUSP, "student-t(2.5)") for n in (2, 5, 24, 101)),
        ],
        99,
    ),
)
def test_no_shifted_start_beats_the_search(source, count):
    own, best = law(source), design(count, source=source).distortion
    bulge = np.sin(np.pi * np.arange(1, count) / count) * min(1, count / 10)
    starts = ((np.arange(1, count) + shift * bulge) / count for shift in np.linspace(-3, 3, 13))
    ends = [refined(own, mesh_of(own).points(start)).distortion for start in starts]
    assert min(ends) >= best * (1 - 1e-11)


def test_a_uniform_design_finds_its_centre():
    found = design(4, source=CUSP, uniform=True)

    def error(point):
        return evenly(law(CUSP), 4, *point).cells.distortion

    centred = optimize.minimize_scalar(lambda step: error((0.0, step)), bounds=(0.1, 5)).fun
    assert found.distortion == pytest.approx(error((found.centre, found.step)))
    assert found.distortion < 0.9 * centred


@pytest.mark.parametrize(
    ("source", "options"),
    some(
        [
            ("student-t(3)", {"levels": 9, "rate": 1.5}),
            ("student-t(2.1)", {"rate": 1}),
            ("student-t(3)", {"distortion": 0.99}),
            ("sphere(2)", {"rate": 1}),
            ("student-t(5)", {"rate": 2}),
            (EXPONENTIAL, {"rate": 2}),
        ],
        6,
    ),
)
def test_an_entropy_constraint_is_met_at_a_stationary_point(source, options):
    found = design(source=source, **options)
    kind = "rate" if "rate" in options else "distortion"
    assert getattr(found, kind) == pytest.approx(options[kind], rel=1e-7)
    cells = cells_of(law(source), found.thresholds)
    of_distortion, of_rate = cells.slopes()
    used = np.minimum(cells.probabilities[1:], cells.probabilities[:-1]) > 1e-7
    assert of_distortion[used] == pytest.approx(-found.lam * of_rate[used], rel=1e-3, abs=1e-6)
    assert not found.proved_optimal


def test_a_heavy_tail_gets_a_limit_on_its_levels_and_says_so():
    found = design(rate=2, source="student-t(5)", uniform=True)
    assert len(found.levels) <= 512
    assert "stops at 512 levels" in found.notes[0]


@thorough_only
def test_the_best_entropy_coded_exponential_has_even_cells_from_its_end():
    found = design(rate=1, source=EXPONENTIAL)
    widths = np.diff([-1, *found.thresholds])[:6]
    assert widths == pytest.approx(np.log(1 / (1 - found.probabilities[0])))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"levels": 70_000, "source": CUSP}, "limited to 65,536"),
        ({"levels": 5_000, "source": CUSP, "uniform": True}, "limited to 4,096"),
        ({"levels": 8, "block": 16, "source": "student-t(3)"}, "too heavy to search"),
        ({"levels": 4, "dim": 2, "source": "student-t(4)"}, "no finite variance"),
        ({"levels": 4, "dim": 2, "source": "generalized-gaussian(0.1)"}, "too rare"),
    ],
)
def test_what_cannot_be_done_is_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        design(**options)


def test_no_digit_is_certified_for_a_source_in_doubt():
    source = replace(find_source("logistic"), doubt="its tail has no bound")
    found = design(4, source=source, digits=10)
    assert (found.certified, found.to_dict()["doubt"]) == (None, source.doubt)
    assert all(
        "its tail has no" in " ".join(found.render(f).replace("//", "").split())
        for f in ("text", "c")
    )

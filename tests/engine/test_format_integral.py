"""The certified integral, against arrays, float64, mpmath and closed forms."""

import math
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import arb
from hypothesis import given, reject
from hypothesis import strategies as st

from rdverify import Format, InputError, UndecidedError, table
from rdverify.arithmetic.rounding import round_fraction
from rdverify.engine.formats import certified
from rdverify.engine.formats import confirmed as second_route
from rdverify.engine.formats.certified import enclose_format
from rdverify.engine.formats.float64 import Scaling, estimate, spread
from rdverify.engine.formats.gauss import gauss_rule
from rdverify.engine.formats.tails import Tails
from rdverify.model.formats.format import POWERS_OF_TWO, PROPORTIONAL, ROUNDINGS
from rdverify.model.sources import SOURCES
from rdverify.sampling.estimates import entropy, mean_is_within
from rdverify.sampling.formats import apply_format
from rdverify.turns import working_precision

GAUSSIAN = SOURCES["gaussian"]
sources = st.sampled_from(list(SOURCES.values()))


@st.composite
def formats(draw, blocks):
    halves = [draw(st.sets(st.integers(1, 12), min_size=1, max_size=4)) for _ in range(2)]
    listed = [*(-k for k in halves[0]), *[0] * draw(st.booleans()), *halves[1]]
    grid = draw(st.sampled_from([[Fraction(k, 4) for k in listed]] * 3 + ["e2m1"]))
    options = {
        "rounding": draw(st.sampled_from(ROUNDINGS)),
        "tensor_scale": draw(st.sampled_from([None, "3/7"])),
    }
    if rule := draw(st.sampled_from([*PROPORTIONAL * 2, *POWERS_OF_TWO, None])):
        options |= {
            "block": draw(blocks),
            "scaling": rule,
            "scale_dtype": draw(st.sampled_from([None, "e4m3", "e2m1"])),
            "full_scale": draw(st.sampled_from([None, None, "2.3"])),
        }
    try:
        return Format("drawn", grid, **options)
    except InputError:
        reject()


def disagreements(described, subject, source, sigma, seed):
    """The quantities of `described` that arrays quantized by `subject` do not give."""
    found = enclose_format(described, source, sigma, 40)
    generator, size = np.random.default_rng(seed), subject.block or 1
    x = float(sigma) * source.draw(generator, 2**17 // size * size)
    encoded = apply_format(subject, x, generator)
    errors = np.abs(encoded.values - x).reshape(-1, size) / float(sigma)
    wrong = []
    for name, power in (("distortion", 2), ("mean_absolute_error", 1)):
        means, value = (errors**power).mean(axis=1), float(getattr(found, name))
        # Twice the variance seen, and room for what is too rare to be seen.
        variance = 2 * means.var() + value**2 / 100
        wrong += [name] * (not mean_is_within(means, value, value, variance, 1e-9))
    shares = np.bincount(encoded.codes) / len(x)
    surprise = -np.log2(shares[encoded.codes]).reshape(-1, size).mean(axis=1)
    room = 7 * surprise.std() / math.sqrt(len(surprise)) + 2e-3
    return wrong + ["entropy"] * (not abs(entropy(shares) - float(found.entropy)) < room)


@given(formats(st.integers(2, 40)), sources, st.integers(3, 40), st.integers(0, 2**32))
def test_the_integral_is_what_arrays_give(format, source, tenths, seed):
    levels = format.levels
    if any(abs(a + b) == 2 * abs(format._target) for a in levels for b in levels if a < b):
        reject()  # every extreme value is on a tie, which float arithmetic decides at random
    assert disagreements(format, format, source, sp.Rational(tenths, 10), seed) == []


@pytest.mark.parametrize(
    ("name", "fault", "quantity"),
    [
        ("nf4", {"block": 32}, "distortion"),
        ("nf4", {"rounding": "stochastic"}, "mean_absolute_error"),
        ("q4_0", {"scaling": "absmax"}, "distortion"),
        ("int4", {"scaling": "signed-max", "block": 2}, "entropy"),
        ("mxfp4", {"scaling": "ceil"}, "entropy"),
        ("nvfp4", {"scale_dtype": "e2m1"}, "distortion"),
    ],
)
def test_arrays_with_one_defect_are_noticed(name, fault, quantity):
    right = Format.named(name).replace(tensor_scale=1)
    assert disagreements(right, right, GAUSSIAN, sp.S.One, 0) == []
    assert quantity in disagreements(right, right.replace(**fault), GAUSSIAN, sp.S.One, 0)


@given(formats(st.sampled_from([2, 3, 16, 1_000, 65_536])), sources, st.integers(-12, 12))
def test_float64_agrees_and_a_rough_enclosure_holds_a_fine_one(format, source, exponent):
    sigma = sp.Integer(7) ** exponent
    fine = second_route.confirmed(format, source, sigma, 110)
    # At this tolerance the bounds on the tails and on the Gauss rules are what makes the ball.
    rough = enclose_format(format, source, sigma, 4)
    assert fine.distortion.rel_accuracy_bits() > 60
    for name, ball in vars(fine).items():
        assert getattr(rough, name).overlaps(ball), name


@pytest.mark.parametrize("block", [2, 64, 4_096])
@pytest.mark.parametrize("source", ["gaussian", "laplace"])
def test_a_gauss_rule_is_within_its_bound(source, block):
    with working_precision(120):
        tails = Tails(SOURCES[source])
        nodes, error = gauss_rule(tails, block, arb(1), arb(6), arb(2) ** -20)
        total = sum(2 * w * tails.at(m)[0] * tails.all_within(m, block - 1) for m, w in nodes)
        exact = (tails.all_within(arb(6), block) - tails.all_within(arb(1), block)) / block
        assert abs(total - exact) < error < 2**-14


@pytest.mark.parametrize("block", [2, 33, 65_536])
def test_integers_on_a_uniform_source_have_their_closed_form(block):
    # B - 1 values are uniform over whole cells of width m / 7, and E[m^2] = 3 B / (B + 2).
    (row,) = table("int4", block=block, source="uniform", digits=100).rows
    assert row.distortion == round_fraction(Fraction(block - 1, 4 * 49 * (block + 2)), 100)


def test_digits_past_float64_are_those_of_mpmath():
    mp = mpmath.MPContext()
    mp.dps = 34

    def cell(a, b, c):
        ends = [(1 + c * c) * mp.ncdf(x) + (2 * c - x) * mp.npdf(x) for x in (a, b)]
        return ends[1] - ends[0]

    def integrand(m):  # the levels -2, 0 and 1 times m, in blocks of 3
        inside = mp.erf(m / mp.sqrt(2))
        others = cell(-m, m / 2, 0) + cell(m / 2, m, m)
        return 2 * mp.npdf(m) * (inside**2 * m**2 / 2 + 2 * inside * others)

    expected = mp.quad(integrand, [0, 1, 2, 4, 6, 9, 14], method="gauss-legendre")
    (row,) = table(grid=[-2, 0, 1], block=3, digits=28).rows
    assert row.distortion == Decimal(mp.nstr(expected, 28))


@pytest.mark.parametrize("quantity", ["distortion", "mean_absolute_error", "entropy"])
def test_no_row_is_printed_that_float64_contradicts(monkeypatch, quantity):
    def faulty(*arguments):
        found = enclose_format(*arguments)
        return replace(found, **{quantity: getattr(found, quantity) * (1 + 1e-10)})

    monkeypatch.setattr(second_route, "enclose_format", faulty)
    with pytest.raises(UndecidedError, match="disagree"):
        table("mxfp4")


def test_the_spread_of_plain_levels_gives_their_error():
    levels, scaling = np.array([-0.8, -0.1, 0.3, 0.9]), Scaling(16, signed=True)
    rule = spread(levels, scaling, GAUSSIAN)
    errors = np.abs(rule.points[:, None] - levels).min(axis=1)
    assert rule.weights[0].sum() == pytest.approx(1, rel=1e-13)
    assert rule.weights[2] @ rule.points**2 == pytest.approx(1, rel=1e-13)
    expected = estimate(levels, scaling, GAUSSIAN).distortion
    assert rule.weights[2] @ errors**2 == pytest.approx(expected, rel=1e-13)


def test_an_enclosure_without_its_tail_bounds_misses(monkeypatch):
    format, totals = Format.named("nvfp4"), certified._Integral.totals
    fine = enclose_format(format, GAUSSIAN, sp.S.One, 60).distortion
    assert enclose_format(format, GAUSSIAN, sp.S.One, 4).distortion.contains(fine)

    def forgetful(self):
        found, self.slack = totals(self), arb(0)
        return found

    monkeypatch.setattr(certified._Integral, "totals", forgetful)
    assert not enclose_format.__wrapped__(format, GAUSSIAN, sp.S.One, 4).distortion.overlaps(fine)

"""The law of a random subject, in every corner of its input."""

import itertools
import re

import numpy as np
import pytest

from rdverify import InputError
from rdverify.testing import check_quantizer
from rdverify.testing.catalogue import contract_for
from rdverify.testing.coins import strata
from rdverify.testing.settings import Settings
from tests.effort import IS_THOROUGH
from tests.testing import tossing
from tests.testing.subjects import generator


def telling(cases, *names):
    return cases if IS_THOROUGH else names


def run(case, only, samples=1 << 20, **options):
    subject, scheme, own = case
    options |= {"only": only, "samples": None if IS_THOROUGH else samples, "timeout": 100}
    return check_quantizer(subject, scheme, **own | options)


@pytest.mark.parametrize(
    "name", telling(tossing.RIGHT, "e4m3, added in its own type", "fixed, one level, 8 bits")
)
def test_few_random_bits_and_narrow_sums_pass(name):
    only = () if IS_THOROUGH else "constant-vector,distortion,unbiased,independence"
    run(tossing.RIGHT[name], only).raise_for_failure()


@pytest.mark.parametrize(
    "name",
    telling(tossing.BIASED, "in subnormals", "in bfloat16", "in views", "fixed, in float32"),
)
def test_a_bias_in_one_corner_is_found(name, unexplained):
    assert run(tossing.BIASED[name], "unbiased")["unbiased"].verdict == "refuted"


EIGHT_BITS = tossing.by_size(draws=tossing.bits(8))


def wide_steps(u):
    return 300 * EIGHT_BITS(np.clip(u.astype(float) / 300, -1, 1), None)


@pytest.mark.parametrize(
    ("case", "check", "verdict"),
    [
        (tossing.int8(EIGHT_BITS), "unbiased", "undecided"),
        (tossing.qsgd(EIGHT_BITS), "unbiased", "refuted"),
        ((wide_steps, "qsgd", {"beta": 300, "levels": 1}), "distortion", "refuted"),
    ],
)
def test_few_random_bits_pass_only_if_they_are_stated(case, check, verdict, unexplained):
    found = run(case, check, dtype="float32")[check]
    assert (found.verdict, "random_bits=8" in found.evidence) == (verdict, True)
    stated = run(case, check, dtype="float32", random_bits=8)
    assert stated[check].verdict != "refuted"
    assert "may be off by 2^-8" in stated.notes[0]


def test_draws_in_a_narrow_type_may_not_swamp_small_chances(unexplained):
    report = run(tossing.qsgd(EIGHT_BITS), "unbiased", dtype="bfloat16")
    assert report["unbiased"].verdict == "refuted"


def test_narrow_draws_are_not_refuted_where_no_step_tried_is_wide(unexplained):
    subject = tossing.even(EIGHT_BITS, 127, None, lambda rows: np.linalg.norm(rows, axis=1))
    report = run((subject, "qsgd", {"levels": 127}), "unbiased", 1 << 22, dtype="bfloat16")
    assert report["unbiased"].verdict == "undecided"


@pytest.mark.parametrize(("scheme", "bits"), [("int8", 8), ("terngrad", 7), ("terngrad", 8.5)])
def test_random_bits_are_checked(scheme, bits):
    with pytest.raises(InputError, match="random_bits"):
        check_quantizer(np.sign, scheme, random_bits=bits)


def test_a_fine_grid_does_not_excuse_a_slip_far_past_its_end(unexplained):
    right, *scheme = tossing.fixed(tossing.FAIR, 31)

    def subject(u):
        return right(u) * np.where((abs(u) > 3) & (generator().random(len(u)) < 0.025), 30 / 31, 1)

    assert run((subject, *scheme), "unbiased", dtype="float32")["unbiased"].verdict == "refuted"


@pytest.mark.parametrize(
    ("clip", "step", "verdict"),
    [(1.414, 0.04562, "supported"), (1.4134, 0.045645, "refuted")],
)
def test_a_typed_clip_need_not_be_a_whole_number_of_typed_steps(clip, step, verdict, unexplained):
    def subject(u):
        v = np.clip(u.astype(float), -clip, clip) / step
        return np.clip(tossing.FAIR(v, None), -31, 31) * step

    case = subject, "qsgd", {"beta": "sqrt(2)", "levels": 31}
    assert run(case, "unbiased", dtype="float32")["unbiased"].verdict == verdict


@pytest.mark.parametrize(("beta", "sigma"), [("1.15045", 0.7), ("1.15", 1)])
def test_constants_may_be_typed_in_units_of_sigma_and_in_the_options(beta, sigma):
    contract = contract_for("qsgd", Settings().density, sigma, {"beta": beta, "levels": 3})
    slips = 3 - 1.150 / 0.3835
    assert slips <= 1 - contract.odds(np.array([2.0 * sigma]), 1e-6).low[0] < 2 * slips


@pytest.mark.parametrize(
    ("ratio", "gain", "exit_code"),
    [(0.3, 3.333, 0), (0.3, 3.3333, 0), (0.3, 3.331, 1), (0.64, 1.563, 0), (0.64, 1.562, 0)],
)
def test_the_gain_of_random_k_may_be_typed(ratio, gain, exit_code, unshrunk):
    case = (lambda u: u * (tossing.uniform(u) < ratio) * gain, "random-k", {"ratio": ratio})
    report = run(case, "strided", dtype="float32", unbiased=1)
    assert report.exit_code == exit_code
    assert "only then" not in report["strided"].evidence


@pytest.mark.parametrize(
    ("coin", "verdict"),
    [
        (tossing.only(lambda at: abs(at.x) < 1e-20, lambda v, at: 0 * v), "supported"),
        (tossing.by_size(lambda p: p / 10), "supported"),
        (tossing.only(lambda at: abs(at.x) > 1e15, lambda v, at: np.nan * v), "undecided"),
        (tossing.only(lambda at: abs(at.x) < 1e-20, tossing.RESEEDED), "refuted"),
        (tossing.by_size(lambda p: 8 * p - 3.5), "supported"),
        (tossing.nearest, "undecided"),
    ],
)
def test_draws_are_blamed_only_for_their_own_faults(coin, verdict, unexplained):
    report = run(tossing.terngrad(coin), "independence", dtype="float32")
    assert report["independence"].verdict == verdict


def test_an_output_that_is_not_finite_is_traced_to_its_input(unexplained):
    right, *scheme = tossing.terngrad(tossing.FAIR)
    case = (lambda u: right(u) * (np.nan if abs(u).max() > 1e15 else 1), *scheme)
    evidence = run(case, "unbiased", 1 << 16, dtype="float32")["unbiased"].evidence
    assert re.search(r"not finite in float32, for \d+ values up to [\d.]+e\+20", evidence)


def test_the_evidence_names_the_corner(unexplained):
    case = tossing.int4(tossing.only(lambda at: at.is_partial, tossing.by_size(lambda p: 0.7 * p)))
    evidence = run(case, "unbiased", dtype="float32")["unbiased"].evidence
    assert "partial block" in evidence


@pytest.mark.parametrize(
    "name",
    telling(
        tossing.SHARING,
        "one draw in subnormals",
        "an offset that moves by 4",
        "draws kept for three calls",
    ),
)
def test_shared_draws_in_one_corner_are_found(name, unexplained):
    assert run(tossing.SHARING[name], "independence")["independence"].verdict == "refuted"


def test_a_pass_rules_out_no_bias_that_is_there():
    case = tossing.e4m3(tossing.by_size(lambda p: p - 0.003))
    (_, note, _) = run(case, "unbiased", dtype="float32", random_bits=8).notes
    assert 0.003 < float(re.search(r"In float32: all inputs ([\d.]+),", note)[1]) < 0.015


@pytest.mark.parametrize("nats", [1, 3, 6])
def test_the_bound_holds_for_unequal_chances(nats):
    chances = np.array([0.01, 0.02, 0.1, 0.1, 0.3, 0.5, 0.5, 0.7, 0.9, 0.99])
    outcomes = np.array([*itertools.product([0, 1], repeat=len(chances))])
    mass, events = np.where(outcomes, chances, 1 - chances).prod(axis=1), outcomes.sum(axis=1)
    sums = np.array(np.broadcast_arrays(events, len(chances), chances.sum(), chances.sum()))
    assert 0 < mass[strata.surprise(sums) >= nats].sum() <= 2 * np.exp(-nats)


@pytest.mark.parametrize("times", [0, 1])
def test_the_outermost_level_may_slip_only_as_a_rounded_sum_does(times, unexplained):
    def subject(u):
        slips = generator().random(len(u)) < (1 if times else 2**-9)
        return np.where(slips & (u < -3), -2.25, tossing.fixed(tossing.FAIR)[0](u))

    report = check_quantizer(subject, "qsgd", beta=3, only="long-vector", dtype="float32")
    assert report.exit_code == times


@pytest.mark.parametrize("index", [np.int32, np.uint16])
def test_random_k_reaches_the_end_of_a_long_vector(index, unshrunk):
    def random_k(u):
        kept = generator().choice(len(u), len(u) // 10, replace=False).astype(index)
        y = np.zeros_like(u)
        y[kept] = u[kept]
        return y

    report = check_quantizer(random_k, "random-k", ratio=0.1, only="long-vector", timeout=100)
    assert report.checks[0].verdict.value == ("supported" if index is np.int32 else "refuted")

from decimal import Decimal

import numpy as np
import pytest
from mpmath import mp, mpf, ncdf, npdf, nstr

from rdverify import (
    Centroid,
    InputError,
    Kept,
    Level,
    Parameter,
    Scheme,
    UndecidedError,
    beta,
    curve,
    table,
)
from rdverify.arithmetic import multiprecision
from rdverify.tables import inversion
from tests.reference import REFERENCE


def betas(*arguments, **options):
    return [str(row.beta) for row in table(*arguments, all_roots=True, digits=5, **options).rows]


@pytest.mark.parametrize(
    ("given", "known"),
    [("beta", row) for row in REFERENCE["points"]]
    + [("distortion", row) for row in REFERENCE["inversions"]],
)
def test_forty_digits_of_independent_values(given, known):
    (row,) = table(known["scheme"], digits=40, **{given: known[given]}).rows
    assert (row.beta, row.rate, row.distortion) == tuple(
        Decimal(known[k]) for k in ("beta", "rate", "distortion")
    )


def test_a_thousand_digits():
    (row,) = table("ternary", distortion=0.6, digits=1000).rows
    with mp.workdps(1050):
        root = mp.findroot(lambda b: 1 - 2 * npdf(b) ** 2 / ncdf(-b) - mpf("0.6"), 1.694)
        p = ncdf(-root)
        rate = -2 * p * mp.log(p, 2) - (1 - 2 * p) * mp.log(1 - 2 * p, 2)
        gap = rate + mp.log(mpf("0.6"), 2) / 2
        expected = [
            Decimal(nstr(value, 1000)) for value in (root, rate, gap, gap * 20 * mp.log10(2))
        ]
    assert [row.beta, row.rate, row.gap_bits, row.gap_db] == expected


def test_the_far_tail():
    (row,) = table("ternary", beta=40, digits=20).rows
    with mp.workdps(500):
        shannon = -mp.log(1 - 2 * npdf(40) ** 2 / ncdf(-40), 2) / 2
    assert (row.distortion, row.shannon_rate) == (1, Decimal(nstr(shannon, 20)))
    assert curve("ternary").distortion(1e7) == table("ternary", beta=1e7).rows[0].distortion == 1
    assert table("asymmetric-binary", beta=-100_000).rows[0].rate.adjusted() < -2_000_000_000


def test_exact_values_zeros_and_ties():
    assert str(table("ternary", beta=0, digits=4).rows[0].rate) == "1.000"
    kept = table("topk", beta=0).rows[0]
    assert (kept.rate, kept.distortion, kept.shannon_rate) == (8, 0, Decimal("inf"))
    assert str(table("scaled-sign", source="uniform", digits=1).rows[0].distortion) == "0.2"
    assert str(table("random-k", distortion=0.875, digits=2).rows[0].beta) == "0.12"
    assert table("shannon", rate=1).rows[0].distortion == Decimal("0.25")
    assert table("shannon", distortion=0.25, sigma=2).rows[0].rate == 2


def test_all_roots_and_the_better_one():
    assert betas("ternary", distortion=0.25) == ["0.26428", "0.96467"]
    assert betas("ternary", rate=1) == ["0", "1.2079"]
    assert len(betas("topk", rate=8.003)) == 2
    best = table("ternary", distortion=0.25, digits=5)
    assert (str(best.rows[0].beta), best.all_roots_proved) == ("0.96467", True)
    assert table("asymmetric-binary", distortion=0.5).rows[0].beta > 0


def test_budgets_next_to_a_turning_point():
    least = next(r for r in REFERENCE["lloyd_max"] if r["levels"] == 3)["distortion"]
    low, high = table("ternary", distortion=f"{least} + 1e-38", digits=30, all_roots=True).rows
    assert 1e-20 < high.beta - low.beta < 1e-18
    with pytest.raises(InputError, match=r"from 0\.1901740392 to 1"):
        table("ternary", distortion=f"{least} - 1e-38")


def test_a_budget_at_or_above_the_variance_costs_nothing():
    for scheme in ("ternary", "scaled-sign", "qsgd", "shannon"):
        assert [row.rate for row in table(scheme, distortion=[4, 9], sigma=2).rows] == [0, 0]


def test_budgets_out_of_reach_are_left_out_with_a_note():
    found = table("asymmetric-binary", distortion="0.1:0.5:0.1")
    assert len(found.rows) == 2
    assert "3 of 5 left out" in found.notes[0]
    assert "0.3633802276" in found.notes[0]


def test_branches_of_a_users_scheme_with_many_turns():
    wavy = Scheme("wavy", [], [Level(beta * (beta - 1) * (beta - 2))], [Parameter("beta", upper=3)])
    found = table(wavy, distortion=1.01, all_roots=True)
    roots = np.sort(np.concatenate([np.roots([1, -3, 2, level]) for level in (0.1, -0.1)]))
    assert [float(row.beta) for row in found.rows[:-1]] == pytest.approx(roots[roots > 0])


def test_where_every_parameter_meets_the_budget_the_best_is_found():
    (row,) = table(Scheme("fixed levels", [0], [-beta, beta]), rate=1, digits=5).rows
    assert (str(row.beta), str(row.distortion)) == ("0.79788", "0.36338")
    assert table(Scheme("all kept", [], [Kept(beta)]), rate=2.5).rows[0].beta == Decimal("2.5")


def test_unproved_branches_are_said_to_be_so(monkeypatch):
    monkeypatch.setattr(inversion, "PROOF_SECONDS", 1e-4)
    scheme = Scheme("slow", [-3 * beta, -beta, beta, 3 * beta], [Centroid()] * 5)
    found = table(scheme, distortion=0.25, all_roots=True)
    assert (len(found.rows), found.all_roots_proved) == (2, False)
    assert "not proved" in found.notes[-1]


def test_no_digits_are_printed_if_mpmath_and_arb_disagree(monkeypatch):
    monkeypatch.setattr(
        multiprecision._Mpmath, "phi", lambda self, u: self.context.npdf(u) * 1.000001
    )
    with pytest.raises(UndecidedError, match="disagree"):
        table("ternary", beta=1, digits=23)


@pytest.mark.parametrize("source", ["gaussian", "laplace", "uniform"])
@pytest.mark.parametrize("scheme", ["asymmetric-binary", "topk", "ternary", "terngrad"])
def test_float_functions_keep_their_digits_in_the_tails(scheme, source):
    points = np.array([[0, 2.0**-66, 2.0**-20, 0.125], [1, 1.75, 12, 36]])
    exact = table(
        scheme, beta=[Decimal(p) for p in points.ravel()], source=source, sigma=0.5, digits=20
    ).rows
    ours = curve(scheme, source=source, sigma=0.5)
    for name in ("rate", "distortion"):
        expected = np.reshape([float(getattr(row, name)) for row in exact], points.shape)
        assert (np.abs(getattr(ours, name)(points) - expected) <= 1e-13 * expected).all()


def test_float_functions_refuse_what_is_outside_the_domain():
    for bad in (-1, np.nan):
        with pytest.raises(InputError):
            curve("ternary").rate([1, bad])


@pytest.mark.parametrize("digits", [6, 14, 200])
def test_a_latex_table_stays_on_the_page(pdflatex, digits):
    found = table("topk", beta="0:12:0.25" if digits < 20 else "1,9", digits=digits)
    pdflatex(found.render("latex", standalone=True))

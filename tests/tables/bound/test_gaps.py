import json
import math
from decimal import Decimal

import pytest

from rdverify import table


def test_the_released_columns_stay_and_the_true_gap_follows_them():
    plain = table("scaled-sign", source="uniform", sigma=3)
    found = table("scaled-sign", source="uniform", sigma=3, true_gap=True)
    for old, new in zip(*(t.render("csv").splitlines() for t in (plain, found)), strict=True):
        assert new.startswith(old + ",")
    assert found.render().startswith(plain.render())
    (old,), (new,) = (json.loads(t.render("json"))["rows"] for t in (plain, found))
    assert old.items() < new.items()
    assert new["true_gap_method"] == "float64"
    (row,) = found.rows
    assert 0 < row.true_gap_db_upper - row.true_gap_db_lower < 1e-4
    assert float(row.true_gap_db_lower) == pytest.approx(10 * math.log10(0.25 / 0.2072355), 1e-4)
    (bound,) = table("rate-distortion", distortion=0.25, source="uniform").rows
    assert row.true_gap_bits_lower <= 1 - bound.rate_upper
    assert (
        1 - bound.rate_lower <= row.true_gap_bits_upper < row.true_gap_bits_lower + Decimal("1e-5")
    )


@pytest.mark.parametrize("digits", [2, 12])
def test_for_the_gaussian_it_encloses_the_released_gap(digits):
    given = {"beta": "0.5,2", "sigma": "1,1/3"}
    close = table(["topk", "ternary"], digits=20, **given).rows
    found = table(["topk", "ternary"], digits=digits, true_gap=True, **given).rows
    for exact, row in zip(close, found, strict=True):
        assert row.true_gap_bits_lower <= exact.gap_bits <= row.true_gap_bits_upper
        assert row.true_gap_db_lower <= exact.gap_db <= row.true_gap_db_upper
        assert row.true_gap_db_upper / row.true_gap_db_lower - 1 < 2 * 10 ** (1 - min(digits, 6))
        assert row.true_gap_method == "certified"


def test_rows_at_the_ends_of_the_curve():
    (lossless,) = table("topk", beta=0, true_gap=True).rows
    assert lossless.true_gap_bits_upper == lossless.gap_bits == Decimal("-inf")
    (silent,) = table("ternary", beta=10**6, true_gap=True).rows
    assert (
        -1e-9 < silent.true_gap_bits_lower <= silent.gap_bits <= silent.true_gap_bits_upper < 1e-9
    )


def test_a_sampled_row_has_no_true_gap(monkeypatch):
    monkeypatch.setattr("rdverify.tables.formats.rows.SAMPLES", 1 << 12)
    found = table("int4", scaling="min-max", true_gap=True)
    assert (found.rows[0].method, found.rows[0].true_gap_db_lower) == ("sampled", None)
    assert "row 1 has no true gap" in found.notes[-1]

"""Wording that carries a number."""

import pytest
import sympy as sp

from rdverify import Effort, Identity, Inequality, MatchesSamples, symbol
from rdverify.claims import sampled
from rdverify.claims.evidence import describe_work, number_text
from rdverify.prover.chart import Work


@pytest.mark.parametrize(
    ("work", "text"),
    [
        (Work(1, 0), "1 piece at up to 96 bits."),
        (Work(2, 224, ["a", "b", "a", "c", "d"]), "2 pieces at up to 224 bits; a; b; c; d."),
        (Work(3, 96, [*"abcde"]), "3 pieces at up to 96 bits; a; b; c; and others."),
    ],
)
def test_the_work_of_a_proof(work, text):
    assert describe_work(work) == f"Taylor models on {text}"


def test_a_number_has_ten_digits_at_most():
    shown = [number_text(c) for c in (sp.S(10**10 - 1), sp.S(10**10), sp.exp(sp.exp(99)))]
    assert shown == ["9999999999", "1.000000000e+10", "too large or too small to print"]


@pytest.mark.parametrize("order", [1, -1])
def test_sides_that_print_alike_come_with_their_difference(order):
    sides = [1 + sp.exp(-60), 1][::order]
    gap = "left less right is " + "-" * (order < 0) + "8.76e-27."
    assert Identity("claim", *sides).check(Effort()).evidence.endswith(gap)
    claim = Inequality("claim", sides[0], "<" if order > 0 else ">", sides[1])
    assert claim.check(Effort()).evidence.endswith(gap)


def test_stretches_are_listed_only_for_one_symbol():
    x, y = symbol("x"), symbol("y")
    assert "fails for" not in Inequality("claim", x * y, ">", 0).check(Effort()).evidence


def test_a_sampled_claim_splits_its_false_alarms_between_rate_and_distortion(monkeypatch):
    spent = {}
    for name in ("rate_interval", "mean_is_within", "mean_tolerance"):
        real = getattr(sampled, name)

        def recorded(*given, name=name, real=real):
            spent[name] = given[-1]
            return real(*given)

        monkeypatch.setattr(sampled, name, recorded)
    found = MatchesSamples("claim", "scaled-sign").check(Effort())
    assert list(spent.values()) == [0.5e-7] * 3
    assert found.verdict == "supported"
    assert "on 4,194,304 samples" in found.evidence
    assert found.evidence.endswith("False-alarm rate 1e-07.")

"""A new cell rule needs its meaning and its action on numbers. All else follows from the two."""

from dataclasses import dataclass

import numpy as np
import pytest
import sympy as sp
from scipy import stats

from rdverify import Effort, MatchesSamples, Scheme, beta, derive, measure, table
from rdverify.model.inline import inline_scheme, spelling
from rdverify.model.rules import Output, Rule
from rdverify.sampling.actions import Choice, Piece, action
from rdverify.symbolic.symbols import x
from rdverify.testing import check_quantizer


@dataclass(frozen=True)
class Shifted(Rule):
    """The value is moved by `by`, and sent in `bits` bits."""

    by: sp.Expr
    bits: sp.Expr

    def stretches(self, cell):
        sent = Output(sp.S.One, x + cell.value(self.by), "shifted", cell.value(self.bits))
        yield cell.lower, cell.upper, [sent]


@action.register
def _(rule: Shifted, numbers):
    sent = Choice("shifted", numbers.length(rule.by), gain=1.0, bits=numbers.plain(rule.bits))
    yield Piece(-np.inf, np.inf, [sent])


@dataclass(frozen=True)
class Misread(Shifted):
    """Its action differs from its meaning."""


@action.register
def _(rule: Misread, numbers):
    yield from action(Shifted(rule.by * sp.Rational(9, 10), rule.bits), numbers)


def soft_threshold(rule=Shifted, bits=12):
    return Scheme("custom", [-beta, beta], [rule(beta, bits), 0, rule(-beta, bits)])


def shrink(u, by=1.0):
    return np.sign(u) * np.maximum(np.abs(u) - by, 0)


def test_it_is_derived():
    (row,) = table(soft_threshold(), beta=1).rows
    tails = 2 * stats.norm.sf(1)
    assert float(row.distortion) == pytest.approx(stats.chi2.cdf(1, 3) + tails, rel=1e-9)
    entropy = stats.entropy([tails, 1 - tails], base=2)
    assert float(row.rate) == pytest.approx(entropy + 12 * tails, rel=1e-9)
    assert "Total expectation" in derive(soft_threshold(), steps=True).render()


def test_it_is_spelled_in_one_line():
    cells = "shifted(beta, 12), 0, shifted(-beta, 12)"
    assert inline_scheme("-beta, beta", cells) == soft_threshold()
    assert f"--cells '{cells}'" in spelling(soft_threshold())


@pytest.mark.parametrize(("rule", "verdict"), [(Shifted, "supported"), (Misread, "refuted")])
def test_samples_hold_its_action_against_its_meaning(rule, verdict):
    claim = MatchesSamples("sampled", soft_threshold(rule), {"beta": 1})
    assert claim.check(Effort()).verdict == verdict


def test_an_implementation_of_it_is_checked():
    options = {"beta": 0.5, "sigma": 2, "samples": 1 << 20, "dtype": "float64"}
    report = check_quantizer(shrink, soft_threshold(), **options)
    report.raise_for_failure()
    assert len(report.checks) == len(check_quantizer(shrink, "topk", **options).checks)
    hard = check_quantizer(lambda u: u * (np.abs(u) > 1), soft_threshold(), only="cells", **options)
    assert hard["cells"].verdict == "refuted"


@pytest.mark.parametrize("bits", [3, 40])
def test_it_is_measured(bits):
    u = np.random.default_rng(0).laplace(0.3, size=10_000)
    u /= np.sqrt(np.mean(u**2))
    step = 2 * np.abs(u).max() / 2**bits
    rounded = (np.clip(np.ceil(u / step), 1 - 2 ** (bits - 1), 2 ** (bits - 1)) - 0.5) * step
    output = (rounded - np.sign(u)) * (np.abs(u) > 1)
    (row,) = measure(u, schemes=[soft_threshold(bits=bits)], beta=1).tensors[0].schemes
    assert row.distortion == pytest.approx(np.mean((u - output) ** 2), rel=1e-10)

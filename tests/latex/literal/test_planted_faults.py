"""With one fault planted in the first route, its wrong verdict is never printed."""

import pytest
import sympy as sp

from rdverify import Effort, latex_claim
from rdverify.latex.check import statements
from rdverify.latex.mean import functions, quantities, scope
from rdverify.prover import identities, inequalities
from rdverify.symbolic.symbols import Phi

FAULTS = {
    "Q is the lower tail": (
        lambda patch: patch.setitem(functions._LETTERS, "Q", Phi),
        [(r"Q(x) = \Phi(x)", None, ()), (r"Q(x) = 1 - \Phi(x)", None, ())],
    ),
    "sgn is 1": (
        lambda patch: patch.setitem(functions._ALWAYS, "sgn", lambda _: sp.S.One),
        [(r"\operatorname{sgn}(x - 10^{-400}) > 0", None, "x > 0")],
    ),
    "a logarithm has no guard": (
        lambda patch: patch.setattr(scope, "written_guards", lambda *_: ()),
        [(r"e^{\ln(x - \sqrt{2})} > -9", None, "x > 0")],
    ),
    "an inequality skips its closed ends": (
        lambda patch: patch.setattr(inequalities, "boundaries", lambda *_: ()),
        [(r"e^x > 1 + x", None, r"x \ge 0"), (r"p_1 > 0", "ternary", ())],
    ),
    "an identity skips its cuts": (
        lambda patch: patch.setattr(identities, "boundaries", lambda *_: ()),
        [(r"\operatorname{sgn}(x - \pi)^2 = 1", None, ())],
    ),
    "D is the rate": (
        lambda patch: patch.setattr(quantities, "_quantity", lambda _, case: case.rate),
        [("D = R", "topk", ())],
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_the_second_route_catches_it(fault, monkeypatch, disagreement_is_expected):
    plant, claims = FAULTS[fault]

    def outcomes():
        return [latex_claim(t, scheme, assume=a).check(Effort()) for t, scheme, a in claims]

    right = [found.verdict for found in outcomes()]
    plant(monkeypatch)
    for found in outcomes():
        assert (found.verdict, found.method) == ("undecided", disagreement_is_expected)
    monkeypatch.setattr(statements, "cross_examined", lambda outcome, *_, **__: outcome)
    for found, verdict in zip(outcomes(), right, strict=True):
        assert {found.verdict, verdict} == {"proved", "refuted"}

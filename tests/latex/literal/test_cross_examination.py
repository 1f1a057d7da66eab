"""Wrong verdicts are withdrawn, and right ones stand."""

import time
from dataclasses import replace

import pytest

from rdverify import Effort, latex_claim
from rdverify.latex.check import cross_examination
from rdverify.latex.check.cross_examination import ABSTAINS, AGREES
from rdverify.symbolic.numbers import TOO_LONG
from tests.latex.literal.reading import context, examined

STEP = r"\begin{cases} 0 & x \ge 0 \\ 5 & x < 0 \end{cases}"

FALSE = [
    (r"|\ln\Phi(7)+Q(7)| < 0", {}),
    (r"|Q(3000)-\phi(3000)/3000| < 0", {}),
    (r"\max(\ln(1+x),x/2) = x/2", {"assume": "x=10^{-10}"}),
    (r"\operatorname{sgn}((\log_2 3-\frac{\ln 3}{\ln 2})^2) = 1", {}),
    (
        r"\frac{d^2}{d\beta^2} D \ge 0",
        {"assume": r"\beta>0", "scheme": "topk", "source": "uniform"},
    ),
    (r"\frac{d}{dt}\Pr(tX \ge 0) = 0", {"assume": "-1 < t < 1"}),
    (r"\frac{1}{x} < \infty", {"assume": r"x \ge 0"}),
    (r"\int_0^\infty e^{-ax} dx < \infty", {"assume": r"a \ge 0"}),
    (r"\int_0^\infty a e^{-ax} dx = 1", {"assume": r"a \ge 0"}),
    ("x > 0", {"assume": f"x + {STEP} > 0"}),
    (r"\log(2) = 1", {"let": [r"\log(x) = \ln(x)"]}),
    (r"\frac{a^2-b^2}{a-b} = a+b", {"assume": ["a > 0", "b > 0"]}),
    (r"\ln 6 = \ln 2 + \ln 3 + 10^{-2000}", {}),
    (r"(x^2 - 2)^2 > 0", {}),
    (r"\frac{e^x - 3x}{e^x - 3x} = 1", {"assume": "x > 0"}),
    (r"x \ln x < 0", {"assume": r"0 \le x < 1"}),
    (r"\frac{e^x - 1}{x} > 1", {"assume": r"x \ge 0"}),
    (r"\frac{e^x - 1}{x} > 0", {"assume": "x = 0"}),
    (r"a + b > 0", {"assume": [r"a \ge 0", r"b \ge 0"]}),
    (r"\frac{x}{x} > 0", {"assume": r"x^2 \ge 0"}),
    (r"a > b", {"assume": r"a \ge b"}),
    (r"\mathbb{1}[7 < x < 7 + 10^{-30}] = 0", {}),
    (r"\pi = 3.1417", {}),
    (r"D = 0.3635 \sigma^2", {"scheme": "scaled-sign"}),
    (r"\hat X = \sigma \operatorname{sgn}(X)", {"scheme": "scaled-sign"}),
    (r"R > 1", {"scheme": "ternary", "assume": r"\beta < 1"}),
    (r"H(\hat X) = R", {"scheme": "ternary-threshold"}),
    (r"\sigma < 2", {"let": [r"\sigma = 2"]}),
]
TRUE = [
    (r"|\ln\Phi(7)+Q(7)/2| > 0", {}),
    ("x > 0", {"assume": r"e^{\ln x}<1"}),
    ("x > -30", {"assume": r"x > \ln(\ln(1+10^{-10}) - 10^{-11})"}),
    (r"\sqrt{x-\ln(1+x)} < x", {"assume": r"10^{-10} \le x \le 1"}),
    (r"\frac{a^2-b^2}{a-b} = a+b", {}),
    (r"\frac{e^x - 1}{x} \ge 1", {"assume": r"x \ge 0"}),
    (r"\operatorname{sgn}(e^{\ln x}) = \operatorname{sgn}(x)", {"assume": r"x \ge 0"}),
    (r"\operatorname{sgn}(x) + \frac{x}{x} = 1 + \operatorname{sgn}(x)", {"assume": r"x \ge 0"}),
    (r"\frac{\ln(1 + x)}{x} \le 1", {"assume": r"\sqrt{x} \le 1"}),
    (r"\lim_{z \to \infty} e^{-(\ln 6 - \ln 2 - \ln 3 + Q(20)) z} = 0", {}),
    (r"\frac{d}{dx} |x| = 1", {"assume": r"x \ge 0"}),
    (r"\lim_{x \to 0} \frac{|x|}{x} = 1", {"assume": "x > 0"}),
    (r"x \ln x = 0", {"assume": "x = 0"}),
    (r"a = 2 b", {"assume": ["a - 2 b = 0", "b > 1"]}),
    (r"\pi = 3.1415", {}),
    (r"-3.1416 = -\pi", {}),
    (r"Q(\beta) < \phi(\beta)/\beta", {"scheme": "ternary"}),
    (r"R = H(2Q(\beta)) + 16Q(\beta)", {"scheme": "topk"}),
    (r"D(0) = (1 - 2/\pi) \sigma^2", {"scheme": "ternary", "let": [r"\beta = 1"]}),
    (r"R > 1", {"scheme": "ternary", "assume": r"\beta < 1", "closed_ends": False}),
]


@pytest.mark.parametrize(("text", "setting"), FALSE)
def test_a_wrong_proof_is_withdrawn(text, setting, disagreement_is_expected):
    found = examined(text, **setting)
    assert (found.verdict, found.method) == ("undecided", disagreement_is_expected), found


@pytest.mark.parametrize(("text", "setting"), TRUE)
def test_a_right_proof_stands(text, setting):
    found = examined(text, **setting)
    assert found.verdict == "proved"
    assert AGREES in found.evidence


@pytest.mark.parametrize(
    ("text", "at", "assume"),
    [
        (r"|\ln\Phi(7)+Q(7)/2| > 0", {}, ()),
        ("x > 0", {"x": "-1"}, r"e^{\ln x}<1"),
        ("x^2 > 2", {"x": "about 1.5"}, ()),
        ("x + y^2 > 0", {"x": "1e-2000"}, ()),
        (r"\frac{e^x - 1}{x} > 0", {"x": "0"}, r"x \ge 0"),
        ("x > 2", {"x": "1"}, "x = 3"),
    ],
)
def test_a_wrong_counterexample_is_withdrawn(text, at, assume, disagreement_is_expected):
    found = examined(text, "refuted", at, assume=assume)
    assert (found.verdict, found.method) == ("undecided", disagreement_is_expected), found
    assert found.counterexample is None


@pytest.mark.parametrize(
    ("text", "at", "assume"),
    [
        ("x^2 > 2", {"x": "sqrt(2)"}, ()),
        (r"\frac{1}{x - e} > -5", {"x": "E"}, ()),
        (r"\frac1x > 0", {"x": "0"}, r"x \ge 0"),
        (r"(e^x - 3x)^2 > 0", {"x": "about 0.619061286736"}, ()),
        (r"\frac{a - b}{a - b} = 1", {"a": "b"}, ["a > 0", "b > 0"]),
        (r"\pi = 3.1417", None, ()),
        (r"\operatorname{sgn}(x) = -1", {}, ()),
        (r"\operatorname{sgn}(x - y)^2 = 1", {"y": "2"}, ()),
    ],
)
def test_a_right_counterexample_stands(text, at, assume):
    found = examined(text, "refuted", at, assume=assume)
    assert (found.verdict, found.evidence) == ("refuted", f"So it is. {AGREES}.")


def test_a_disagreement_says_what_each_route_found_and_where(disagreement_is_expected):
    evidence = examined("x^2 > 0").evidence
    assert "The first found it proved: So it is." in evidence
    assert "at x = 0, the left side is 0 and the right side is 0" in evidence


@pytest.mark.parametrize("verdict", ["supported", "undecided"])
def test_other_verdicts_are_left_alone(verdict):
    found = examined("x = x", verdict)
    assert (found.verdict, found.evidence) == (verdict, "So it is.")


def test_it_says_why_it_cannot_evaluate():
    unknown = replace(context(), source=replace(context().source, name="cauchy"))
    assert examined(r"\mathbb{E}[X] = 0", context=unknown).evidence.endswith("source cauchy.")
    assert f"{ABSTAINS} this: a value is too near zero" in examined(r"\Phi(3000) < 1").evidence


def test_a_fault_of_its_own_costs_no_verdict(monkeypatch, disagreement_is_expected):
    monkeypatch.setattr(cross_examination, "read_domain", lambda *_, **__: 1 / 0)
    found = examined("x = x")
    assert found.verdict == "proved"
    assert found.evidence.endswith("ZeroDivisionError.")


def test_it_keeps_to_its_time():
    nested = r"\int_0^1 \int_0^1 \int_0^1 e^{x y z} dx \, dy \, dz > 0"
    start = time.process_time()
    assert "the time ran out" in examined(nested, seconds=0.01).evidence
    assert time.process_time() - start < 1


def test_its_evidence_repeats():
    text, scheme = r"D > \sigma^2 2^{-2R}", "asymmetric-binary"
    assert len({examined(text, scheme=scheme).evidence for _ in range(3)}) == 1


def test_limits_along_the_edges_do_not_vouch_for_a_corner():
    claim = latex_claim(r"\frac{b}{b + a} > -1", assume=[r"a \ge 0", r"b \ge 0"])
    assert claim.check(Effort()).verdict == "refuted"


def test_a_counterexample_that_cannot_be_shown_is_not_read_as_a_formula():
    found = examined("a > 1/4", "refuted", at={"a": TOO_LONG}, assume=r"0 < a \le 1/2")
    assert found.verdict == "refuted"
    assert ABSTAINS in found.evidence

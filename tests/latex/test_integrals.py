"""The field's integrals as claims, each with a near miss."""

import random
from collections import Counter

import pytest
import sympy as sp

from rdverify import Effort, Identity, Inequality, Monotone, Printed, latex_claim, phi, symbol
from rdverify.latex.check import statements
from tests.effort import some, thorough_only
from tests.latex.hunt.integrals import law
from tests.latex.hunt.running import fate
from tests.latex.hunt.strategy import Drawn
from tests.latex.hunt.terms import Terms

SEEDS = 400
EFFORT = Effort(time_limit=120)
LINE = r"\int_{-\infty}^\infty "
UNIT, LAPLACE, UNIFORM = r"\sigma = 1", {"source": "laplace"}, {"source": "uniform"}


@pytest.fixture(autouse=True)
def no_search_for_a_mending_edit(monkeypatch):
    monkeypatch.setattr(statements, "small_edits", lambda *sides: ())


def outcome(text, *assume, **options):
    return latex_claim(text, assume=assume, **options).check(EFFORT)


CLOSED_FORMS = [
    (r"\int_{-2}^{-1} \frac{1}{x} dx = -\ln 2", [], {}),
    (r"\mathbb{E}[e^{t|X|}] = 2 e^{t^2/2} \Phi(t)", [UNIT], {}),
    pytest.param(
        r"\mathbb{E}[e^{t|X|}] = 2 e^{t^2\sigma^2/2} \Phi(t\sigma)", [], {}, marks=thorough_only
    ),
    (r"\mathbb{E}[X e^{a+bX}] = b e^{a+b^2/2}", ["b > 0", UNIT], {}),
    (
        r"\mathbb{E}[e^{tbX}] = \frac{2}{2-b^2t^2}",
        ["b > 0", "|t| < \\sqrt{2}/b", UNIT],
        LAPLACE,
    ),
    (r"\Pr(a+bX < 0) = 1/2 - a/(2b)", ["-b < a < b", "b > 0", r"\sigma = 3^{-1/2}"], UNIFORM),
    (LINE + r"v \phi((v-m)/s)/s \, dv = m", ["s > 0"], {}),
    ("(" + LINE + r"p(x)^{1/3} dx)^3 = 6\sqrt{3}\pi\sigma^2", [], {}),
    ("(" + LINE + r"\sqrt[3]{p(x)} dx)^3 = 54\sigma^2", [], LAPLACE),
    ("-" + LINE + r"p(v) \ln p(v) dv = \ln(2\sqrt{3}\sigma)", [], UNIFORM),
    (r"\mathbb{E}[-\ln p(X)] = \frac{1}{2}\ln(2\pi e\sigma^2)", [], {}),
    (LINE + r"\phi(x) \ln\frac{\phi(x)}{\phi(x-m)} dx = m^2/2", [], {}),
    (LINE + r"|\phi(x)-\phi(x-m)| dx = 4\Phi(m/2)-2", ["m > 0"], {}),
    (r"\int_t^\infty (v-t)^2 e^{-v/s}/s \, dv = 2s^2 e^{-t/s}", ["s > 0"], {}),
    (r"\int_t^\infty \frac{\phi(v)}{v^2} dv = \phi(t)/t - Q(t)", ["t > 0"], {}),
    (r"\mathbb{E}[\Phi(1+2X)] = \Phi(1/\sqrt{5})", [UNIT], {}),
    pytest.param(r"\mathbb{E}[\Phi(a+bX)] = \Phi(a/\sqrt{1+b^2})", [UNIT], {}, marks=thorough_only),
    (r"\mathbb{E}[1/X^2 \mid X > 1] = \phi(1)/Q(1) - 1", [UNIT], {}),
    (r"\int_{-2}^2 \sqrt{4-x^2} dx = 2\pi", [], {}),
    pytest.param(r"\int_{-r}^r \sqrt{r^2-x^2} dx = \pi r^2/2", ["r > 0"], {}, marks=thorough_only),
    (r"\int_{x > 0} e^{-x}/\sqrt{x} \, dx = \sqrt{\pi}", [], {}),
    pytest.param(r"\int_0^1 H(x) dx = \frac{1}{2\ln 2}", [], {}, marks=thorough_only),
    (r"\int_0^{2\pi} \cos^2(t) dt = \pi", [], {}),
    (r"\int_{-1}^1 \int_0^w |z| dz \, dw = 0", [], {}),
    pytest.param(r"\frac{d}{dx} \int_0^x e^{t^3} dt = e^{x^3}", [], {}, marks=thorough_only),
]


def text_alone(value):
    return value if isinstance(value, str) else ""


@pytest.mark.parametrize(("text", "assume", "options"), CLOSED_FORMS, ids=text_alone)
def test_a_closed_form_is_proved(text, assume, options):
    assert outcome(text, *assume, **options).verdict == "proved"


@pytest.mark.parametrize(("text", "assume", "options"), some(CLOSED_FORMS, 6), ids=text_alone)
def test_a_near_miss_of_a_closed_form_is_refuted(text, assume, options):
    assert outcome(f"{text} + 10^{{-30}}", *assume, **options).verdict == "refuted"


@pytest.mark.parametrize(
    ("text", "assume", "verdict"),
    [
        (r"\int_{-1}^1 \frac{1}{x^2} dx = -2", [], "refuted"),
        (r"\int_{-1}^1 \frac{1}{x} dx = 0", [], "refuted"),
        (r"\int_1^\infty \frac{1}{x} dx < \infty", [], "refuted"),
        (r"\int_1^\infty \frac{1}{x} dx = \infty", [], "proved"),
        (r"\int_1^\infty \frac{1}{x} dx > 5", [], "undecided"),
        (r"\int_1^\infty \frac{1}{x} dx > -\infty", [], "undecided"),
        (r"-\int_1^\infty \frac{1}{x} dx < \infty", [], "undecided"),
        (r"\int_\infty^1 \frac{1}{x} dx > -\infty", [], "refuted"),
        (r"\int_{-1}^0 e^x/x \, dx > -\infty", [], "refuted"),
        (r"\int_{-1}^0 e^x/x \, dx < \infty", [], "undecided"),
        (r"\int_1^\infty \frac{1}{x} dx = \int_0^1 \frac{1}{t} dt", [], "undecided"),
        (r"\exp(-\int_1^\infty \frac{1}{x} dx) = 0", [], "undecided"),
        (r"\int_0^\infty e^{-ax} dx > 0", [r"a \ge 0"], "undecided"),
        (r"\int_0^\infty e^{-ax} dx = 1/a", [r"a \ge 0"], "refuted"),
        (r"\int_0^\infty e^{-ax} dx = 1/a", [], "refuted"),
        (r"\int_1^x \frac{1}{t} dt = \ln x", [], "undecided"),
        (r"\int_1^x \frac{1}{t} dt = \ln |x|", [], "refuted"),
        (r"\int_1^\infty x^a dx = \infty", ["a > -2"], "refuted"),
        (r"\int_0^1 x^a dx = \frac{1}{a+1}", ["a > -1.001"], "refuted"),
        (r"\int_{-1}^1 \sqrt{x}^2 dx = 0", [], "undecided"),
        (r"\int_0^\infty (a-b)^2 e^{-(a-b)^2 x} dx = 1", [], "undecided"),
        (r"\int_0^1 e^{(a-b)x} dx = \frac{e^{a-b}-1}{a-b}", [], "proved"),
        (r"\int_0^1 e^{-x}/x \, dx < \infty", [], "refuted"),
        pytest.param(r"\int_0^1 e^{-x}/x^{0.9} \, dx < \infty", [], "proved", marks=thorough_only),
        (r"\int_0^{2\pi} |\sin(3-2x)| dx = 4", [], "proved"),
        (r"\int_{1/2}^1 \Phi^{-1}(u) du = \phi(0)", [], "proved"),
        (r"\lim_{a \to 0^+} \int_0^1 e^{ax^2} dx = 1", [], "undecided"),
        (LINE + r"a \phi(ax) dx = 1", [], "refuted"),
        pytest.param(r"\mathbb{E}[\ln X] < 0", [], "undecided", marks=thorough_only),
        (r"\int_0^\infty e^{-x^3} dx \approx 0.892979511569249", [], "proved"),
        (r"\int_0^\infty e^{-x^3} dx \approx 0.892979511569248", [], "refuted"),
        (r"\mathbb{E}[|X|^{3/2}] < 0.86004 \sigma^{3/2}", [], "proved"),
        (r"\mathbb{E}[|X|^{3/2}] < 0.86003 \sigma^{3/2}", [], "refuted"),
        (r"\int_0^1 \frac{\ln(1+x)}{x} dx = \pi^2/12", [], "supported"),
        (r"\int_0^1 \frac{\ln(1+x)}{x} dx = \pi^2/12 + 10^{-40}", [], "refuted"),
        (r"\int_0^1 \frac{\ln(1+x)}{x} dx = \pi^2/12 + 10^{-400}", [], "supported"),
        (r"\int_0^1 e^{ax^3} dx < e^a", ["0 < a < 9"], "supported"),
        (r"\int_0^1 e^{ax^3} dx < 2", ["a > 0"], "refuted"),
        (r"\int_1^\infty e^{ax^3} dx - \int_1^\infty e^{ax^3} dx = 0", ["a < 2"], "undecided"),
    ],
    ids=str,
)
def test_divergence_and_enclosures(text, assume, verdict):
    found = outcome(text, *assume)
    assert found.verdict == verdict, found.evidence


def test_python_claims():
    x, a = map(symbol, "xa")
    cubic = sp.Integral(sp.exp(-a * x**3), (x, 0, 1))
    shifted = sp.Integral(x**2 * phi(x - a), (x, -sp.oo, sp.oo))
    claims = {
        Identity("shifted", shifted, 1 + a**2): "proved",
        Identity("fixed", sp.Integral(sp.exp(a * x), (x, 0, 1)), 1, assume="a = 0"): "proved",
        Identity("pole", sp.Integral(1 / x**2, (x, -1, 1)), -2): "refuted",
        Printed("decimal", cubic, "0.8075111821", assume="a = 1"): "proved",
        Inequality("false", cubic, ">", "1/2", assume="a > 0"): "refuted",
        Monotone("falls", cubic, a, "decreasing"): "undecided",
    }
    assert {c.id: c.check(EFFORT).verdict for c in claims} == {c.id: v for c, v in claims.items()}


def test_a_python_claim_keeps_the_guards_of_what_an_integral_removes():
    x, y, a = map(symbol, "xya")
    odd, span = sp.Integral(y, (y, -1, 1)), (x, -1, 1)

    def root_past(start):
        return sp.Integral(sp.Piecewise((sp.sqrt(a), x > start), (0, True)), span)

    claims = {
        Identity("factor", sp.log(a) * odd, 0, assume="a < 0"): "refuted",
        Identity("defined", sp.log(a) * odd, 0, assume="a > 0"): "proved",
        Identity("outer", sp.Integral(sp.log(x) * odd, span), 0): "undecided",
        Identity("taken", root_past(0) ** 2, a, assume="a < 0"): "refuted",
        Identity("untaken", root_past(2), 0, assume="a < 0"): "proved",
    }
    assert {c.id: c.check(EFFORT).verdict for c in claims} == {c.id: v for c, v in claims.items()}


@thorough_only
def test_the_routes_agree_on_random_laws(tmp_path):
    kinds = Counter()
    for seed in range(SEEDS):
        t = Terms(random.Random(seed), ["x"])
        left, right, source = law(t)
        assume = t.pick(["x > 0", r"x \ge 0", "0 < x < 1", r"x \ge 1"])
        found = fate(Drawn(f"{left} = {right}", (assume,), source=source), tmp_path, 60)
        assert not found.is_fault, (left, right, assume, found)
        kinds[found.kind] += 1
    assert kinds["proved"] + kinds["refuted"] > SEEDS // 2


def test_the_right_formula_is_written_with_the_density(cli):
    run = cli("verify", "--claim", r"\int_t^\infty x^2 \phi(x)\,dx = Q(t) - t \phi(t)")
    assert "right formula: t phi(t) + Phi(-t)" in " ".join(run.out.split())
